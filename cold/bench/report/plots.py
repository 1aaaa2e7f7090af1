"""Log-scale plots as SVG. They hold no text of the user's: a graph's name is in the heading."""

import io
import math
from collections.abc import Iterator

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from cold.bench.report.numbers import amount
from cold.bench.report.parts import ReportPlot
from cold.bench.report.tables import FEWEST_FOR_P99, sweep_lines
from cold.bench.results import GraphResults, Series
from cold.bench.workload.points import DEFAULT, MAIN_QUERIES, SWEEPS

_STYLE = {
    "cold": ("#0072b2", "o"),
    "cold-python": ("#56b4e9", "o"),
    "paper": ("#d55e00", "s"),
    "hldb": ("#e69f00", "^"),
    "label-oracle": ("#009e73", "D"),
    "search-oracle": ("#009e73", "v"),
}
_PEER = ("#666666", "o")


def latency_plot(results: GraphResults, stem: str) -> Iterator[ReportPlot]:
    groups = {
        name: [s for s in results.select(name, **DEFAULT) if s.measured] for name in MAIN_QUERIES
    }
    groups = {name: found for name, found in groups.items() if found}
    if not groups:
        return
    heights = [len(found) + 0.6 for found in groups.values()]
    figure = Figure((9, 0.7 + 0.2 * sum(heights) + 0.1 * len(groups)), layout="constrained")
    panels = figure.subplots(len(groups), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    for axes, (name, found) in zip(panels, groups.items(), strict=True):
        _draw_dots(axes, sorted(found, key=lambda series: -series.median))
        axes.set_ylabel("batch, per pair" if name == "batch" else name, weight="bold", fontsize=9)
        axes.yaxis.label.set(rotation=0, horizontalalignment="right", verticalalignment="center")
        axes.yaxis.labelpad = 12
    figure.align_ylabels()
    panels[-1].set_xlabel("p50, with a line to p99", fontsize=9)
    yield ReportPlot("The time of each query", f"{stem}-queries", _svg(figure))


def _draw_dots(axes: Axes, found: list[Series]) -> None:
    for row, series in enumerate(found):
        pairs = series.facts.get("pairs", 1)
        rank = 99 if len(series.samples) >= FEWEST_FOR_P99 else 50
        typical, tail = series.median / pairs, series.percentile(rank) / pairs
        colour, marker = _STYLE.get(series.contender, _PEER)
        axes.plot([typical, tail], [row, row], color=colour, marker=marker, markevery=[0])
        place = {"xytext": (-7, 0), "textcoords": "offset points", "ha": "right", "va": "center"}
        axes.annotate(amount(typical), (typical, row), fontsize=8, **place)  # type: ignore[arg-type]
    axes.set_yticks(range(len(found)), [series.contender for series in found], parse_math=False)
    axes.set(xscale="log", ylim=(-0.8, len(found) - 0.2), xmargin=0.1)
    _show_seconds(axes, axes.xaxis)


def sweep_plot(results: GraphResults, name: str, stem: str) -> Iterator[ReportPlot]:
    sweep, lines = SWEEPS[name], list(sweep_lines(results, name))
    queries = list(dict.fromkeys(asked for asked, _, _ in lines))
    if not queries:
        return
    figure = Figure((min(10, 1.5 + 2.8 * len(queries)), 3.4), layout="constrained")
    panels = figure.subplots(1, len(queries), sharey=True, squeeze=False)[0]
    legend = {}
    for asked, contender, line in lines:
        medians = [series.median if series and series.measured else math.nan for series in line]
        colour, marker = _STYLE.get(contender, _PEER)
        [legend[contender]] = panels[queries.index(asked)].plot(
            sweep.values, medians, color=colour, marker=marker, markersize=4
        )
    for axes, asked in zip(panels, queries, strict=True):
        axes.set(xscale="linear" if name == "range" else "log", yscale="log")
        axes.set_title(asked, fontsize=10)
        crowded = name == "density"
        axes.set_xticks(sweep.values, [f"{v:g}" for v in sweep.values], rotation=60 * crowded)
        axes.xaxis.set_minor_locator(NullLocator())
        _show_seconds(axes, axes.yaxis)
    lowest, highest = map(math.log10, panels[0].get_ylim())
    panels[0].set_ylim(10 ** math.floor(lowest), 10 ** math.ceil(highest))
    figure.supxlabel(sweep.meaning, fontsize=10)
    figure.legend(
        legend.values(), legend, loc="outside upper center", ncols=4, frameon=False, fontsize=9
    )
    yield ReportPlot(f"p50 by {sweep.meaning}", f"{stem}-{name}", _svg(figure))


def _show_seconds(axes: Axes, axis: Axis) -> None:
    axis.set_major_locator(LogLocator(numticks=12))
    axis.set_major_formatter(FuncFormatter(lambda seconds, _: amount(seconds)))
    axis.set_minor_locator(NullLocator())
    axis.grid(color="#e4e4e4")
    axes.tick_params(labelsize=8.5, length=0)
    axes.spines[:].set_color("#bbbbbb")


def _svg(figure: Figure) -> str:
    text = io.StringIO()
    # Text stays text, and equal data gives an equal file.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "cold"}):
        figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()
