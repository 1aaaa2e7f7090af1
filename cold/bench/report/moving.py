"""The tables on filters and on targets that move."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from cold.bench.report.history import GraphHistory, NotMeasuredError, series_key
from cold.bench.report.numbers import amount, median, number, times
from cold.bench.report.parts import ReportTable
from cold.bench.results import GraphResults


def filtered(history: GraphHistory) -> ReportTable:
    rows = [
        [f"{at['passing']:,} of {at['targets']:,}", *cells]
        for at, cells in _compared(history, "filtered knn", ("cold", "order by"), _speed_up)
    ]
    return ReportTable(
        "The 5 nearest targets of a moving set that pass a filter",
        ["Passing", "cold", "order by", "Speed-up"],
        rows,
        "Both statements read the application's table themselves. Below 1, COLD loses.",
    )


def among(history: GraphHistory) -> ReportTable:
    names = ("cold", "order by", "plain search")
    rows = [
        [f"{at['ids']:,}", *cells]
        for at, cells in _compared(history, "nearest among", names, _speed_up)
    ]
    return ReportTable(
        "The 5 nearest among some vertices, with no set",
        ["Ids", *names, "Speed-up"],
        rows,
        "The speed-up is over the better of the other two. Below 1, COLD loses.",
    )


def moves(history: GraphHistory) -> ReportTable:
    names = ("moving set", "default set")
    rows = [
        [at["on"], str(at["writers"]), *cells]
        for at, cells in _compared(history, "moves", names, lambda ours, others: ours / others[0])
    ]
    return ReportTable(
        "Moves a second, a transaction each",
        ["Targets on", "Writers", *names, "Speed-up"],
        rows,
        "Each move is to a random place. The writers share the cores with the server.",
    )


def traffic(results: GraphResults) -> ReportTable:
    rows = [
        [
            f"{series.where['moves']:,}",
            times(series.where["speed_up"]),
            number(series.facts["rate"]) if "rate" in series.facts else "",
            median(series),
            amount(series.percentile(99)),
            amount(series.facts["bytes"], "B"),
            str(series.facts["vacuums"]),
        ]
        for series in results.select("traffic")
        if series.measured
    ]
    return ReportTable(
        "A long run of moves, with autovacuum",
        ["Moves", "Clock", "Moves a second", "knn p50", "knn p99", "Largest size", "Vacuums"],
        rows,
        "A row covers the moves since the row before. The aim is 170 moves a second, times the "
        "clock. Autovacuum's pauses are the stock ones divided by the clock, so a rate below the "
        "aim gives it more turns for each move than it would have had.",
        words=0,
    )


def _speed_up(ours: float, others: Sequence[float]) -> float:
    return min(others) / ours


def _compared(
    history: GraphHistory,
    work: str,
    names: Sequence[str],
    ratio: Callable[[float, Sequence[float]], float],
) -> Iterator[tuple[dict[str, Any], list[str]]]:
    """At each point, the median of each of `names`, and the first one's ratio to the others."""
    results = history.merged()
    for ours in results.select(work, names[0]):
        if not ours.where:
            continue  # It stands for a failure to set up, which the table of problems shows.
        keys = [series_key(work, name, **ours.where) for name in names]
        found = [key.within(results) for key in keys]
        rivals = [key for key, s in zip(keys[1:], found[1:], strict=True) if s and s.measured]
        try:
            first, *others = (series.median for series in history.together(keys[0], *rivals))
            verdict = times(ratio(first, others)) if others else ""
        except NotMeasuredError:
            verdict = ""
        yield ours.where, [*map(median, found), verdict]
