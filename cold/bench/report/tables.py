"""The tables of one graph. One that has no rows is left out of the report."""

import math
import statistics
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from cold.bench.report.history import (
    GraphHistory,
    NotMeasuredError,
    query_key,
    series_key,
)
from cold.bench.report.numbers import amount, median, number, times
from cold.bench.report.parts import ReportTable
from cold.bench.results import GraphResults, Series
from cold.bench.workload.points import DEFAULT, MAIN_QUERIES, SIX_QUERIES, SWEEPS

_SEARCHES = ("cte", "pgrouting", "ladybug", "igraph", "networkit", "search-oracle")
_PEERS = ("paper", "hldb", *_SEARCHES, "pandarm")
FEWEST_FOR_P99 = 100
_HDD_SECONDS_PER_BLOCK = 0.0127
"""A seek of 8.5 ms and half a turn at 7,200 rpm."""

_OTHER_WORK = (
    "scale",
    "compact",
    "knn on standbys",
    "matrix to Parquet",
    "saved oracle",
    "snap",
    "nearest of all",
    "legal routes",
    "turns",
    "durations",
    "route matrix",
    "labelling",
    "label size",
    "label batch",
    "load",
    "to_memory",
    "size after replay",
    "size after a new load",
    "matrix",
    "path",
    "knn_batch",
    "within",
    "reachable",
    "bichromatic_rknn",
    "set_targets",
    "rebuild",
    "add_targets",
    "remove_targets",
    "rknn offline",
    "rknn online",
    "core-tree index",
    "nearest",
    "read",
)
_WORK_HEADER = ["Contender", "Details", "Median", "Samples"]
_FACTS: dict[str, Callable[..., str]] = {
    "peak": lambda size: f"peak memory {amount(size, 'B')}",
    "entries": lambda count: f"{count:,} label entries",
    "set-up": lambda seconds: f"set up in {amount(seconds)}",
    "bytes": lambda size: f"stored in {amount(size, 'B')}",
    "order": lambda name: f"order {name}",
    "seconds": lambda seconds: f"built in {amount(seconds)}",
    "visits": lambda count: f"visits {number(count)} vertices",
}


def latencies(results: GraphResults) -> ReportTable:
    rows = [
        [name, series.contender, *_latency_cells(series)]
        for name in MAIN_QUERIES
        for series in results.select(name, **DEFAULT)
    ]
    return ReportTable(
        "Queries, warm, with 1% targets and k = 4",
        ["Query", "Contender", "Plan", "p50", "p99", "Samples", "Blocks"],
        rows,
        "A batch is shown per pair. Blocks are those of 8 kB that a statement touches. "
        "A baseline runs with the fastest of six planner settings, chosen in a short trial, from "
        f"which its time with stock settings comes too. p99 needs {FEWEST_FOR_P99} samples.",
        words=3,
    )


def _latency_cells(series: Series) -> list[str]:
    if not series.measured:
        return ["", series.status, "", "", ""]
    pairs, count = series.facts.get("pairs", 1), len(series.samples)
    tail = amount(series.percentile(99) / pairs) if count >= FEWEST_FOR_P99 else ""
    blocks = number(series.facts["blocks"] / pairs) if "blocks" in series.facts else ""
    plan, stock = series.facts.get("plan", ""), series.facts.get("trials", {}).get("stock")
    if stock and plan != "stock":
        plan += f" (stock: {amount(stock / pairs)})"
    return [plan, median(series, pairs), tail, f"{count:,}", blocks]


def speed_ups(history: GraphHistory) -> ReportTable:
    def cell(peer: str, name: str) -> str:
        theirs, ours = history.together(query_key(name, peer), query_key(name, "cold"))
        return times(theirs.median / ours.median)

    note = "The other's median over that of COLD's SQL functions. Below 1, COLD loses."
    rows = _grid((*_PEERS, "label-oracle"), MAIN_QUERIES, cell)
    return ReportTable("Speed-up of the SQL functions", ["Against", *MAIN_QUERIES], rows, note)


def batches(history: GraphHistory) -> ReportTable:
    """The time of a call, of many in one statement, beside the paper's in the same run."""
    rows = []
    for name in SIX_QUERIES:
        work = "batch" if name == "distance" else f"{name} in a batch"
        with suppress(NotMeasuredError):
            ours, theirs = history.together(query_key(work, "cold"), query_key(work, "paper"))
            calls = ours.facts.get("calls") or ours.facts["pairs"]
            ratio = times(theirs.median / ours.median)
            rows.append([name, f"{calls:,}", median(ours, calls), median(theirs, calls), ratio])
    return ReportTable(
        "Many calls in one statement",
        ["Query", "Calls", "cold", "paper", "Speed-up"],
        rows,
        "Times are for one call. The paper's statement is a lateral subquery, which PostgreSQL "
        "starts once for all the calls.",
    )


def payback(history: GraphHistory) -> ReportTable:
    """How many queries it takes until labelling and storing have cost less than searching."""

    def cell(peer: str, name: str) -> str:
        builds = series_key("build", "labels"), series_key("build", "cold")
        labels, storing, theirs, ours = history.together(
            *builds, query_key(name, peer), query_key(name, "cold")
        )
        if (saved := theirs.median - ours.median) <= 0:
            return "never"
        return number(math.ceil((labels.median + storing.median) / saved))

    names = ("distance", "knn", "one_to_many")
    note = "Labelling and storing, over the time that a query saves. Targets are not counted."
    rows = _grid(_SEARCHES, names, cell)
    return ReportTable("Queries that repay the build", ["Against", *names], rows, note)


def _grid(
    peers: Iterable[str], names: Iterable[str], cell: Callable[[str, str], str]
) -> list[list[str]]:
    """A row for each peer that has a figure, or a reason to lack one."""

    def text(peer: str, name: str) -> str:
        try:
            return cell(peer, name)
        except NotMeasuredError as reason:
            return str(reason).removeprefix(f"{peer}: ")

    rows = [[peer, *(text(peer, name) for name in names)] for peer in peers]
    return [row for row in rows if any(row[1:])]


def builds(results: GraphResults) -> ReportTable:
    rows = []
    for series in results.select("build"):
        whole = sum(series.facts.get("tables", {}).values())
        sizes = [size and amount(size, "B") for size in (_label_bytes(series), whole)]
        targets = series_key("target bytes", series.contender).within(results)
        rows.append([series.contender, median(series), *(s or "" for s in sizes), median(targets)])
    return ReportTable(
        "Building and storing",
        ["Contender", "Time", "Labels", "Whole graph", "1% targets"],
        rows,
        'cold, paper, hldb and label-oracle all need the work of "labels" first. '
        "Sizes include TOAST and indexes.",
    )


def _label_bytes(build: Series) -> int:
    """The size that the contender gave, or else that of the papers' label tables."""
    tables = build.facts.get("tables", {})
    by_name = sum(tables.get(name, 0) for name in ("forwcold", "backcold", "forward", "backward"))
    return int(build.facts.get("label bytes", by_name))


def throughput(results: GraphResults) -> ReportTable:
    rows: dict[tuple[str, str], dict[int, str]] = {}
    for name in SIX_QUERIES:
        for series in results.select(f"{name} throughput"):
            rows.setdefault((name, series.contender), {})[series.where["clients"]] = median(series)
    counts = sorted({count for cells in rows.values() for count in cells})
    return ReportTable(
        "Throughput",
        ["Query", "Contender", *(f"{count} client{'s' * (count > 1)}" for count in counts)],
        [[*key, *(cells.get(count, "") for count in counts)] for key, cells in rows.items()],
        "The clients are threads of the benchmark, and share the cores with its own server.",
        words=2,
    )


def cold_cache(results: GraphResults) -> ReportTable:
    rows = [
        [name, series.contender, *_cold_cells(series)]
        for name in SIX_QUERIES
        for series in results.select(f"cold {name}")
    ]
    device = results.facts.get("storage", "an unknown device")
    header = ["Query", "Contender", "First", "Mean", "Samples", "Blocks read"]
    return ReportTable(
        f"After a restart with empty caches, on {device}",
        [*header, "From the device", "Again, warm", "HDD (modelled)"],
        rows,
        "Blocks read are per query. The bytes from the device are the kernel's counts for all the "
        "queries, and then for the same once more. The last column is not measured: it is the "
        f"mean plus a seek of {amount(_HDD_SECONDS_PER_BLOCK)} for each block read.",
        words=2,
    )


def _cold_cells(series: Series) -> list[str]:
    if not series.measured:
        return [series.status, *[""] * 6]
    facts, count, mean = series.facts, len(series.samples), statistics.mean(series.samples)
    blocks = facts["blocks read"] / count
    return [
        *map(amount, (series.samples[0], mean)),
        f"{count:,}",
        number(blocks),
        *(amount(facts[name], "B") for name in ("device bytes", "device bytes when warm")),
        amount(mean + blocks * _HDD_SECONDS_PER_BLOCK),
    ]


def other_work(results: GraphResults) -> ReportTable:
    rows = [[work, *_work_cells(series)] for work in _OTHER_WORK for series in results.select(work)]
    return ReportTable("Other work", ["Work", *_WORK_HEADER], rows, words=3)


def commands(results: GraphResults) -> ReportTable:
    rows = []
    for series in results.select("command"):
        command, ratio = series.where["command"], ""
        for ours in results.select("command", command=command):
            if ours.contender == "cold" != series.contender and ours.measured and series.measured:
                ratio = f"{series.median / ours.median:.2f}"
        stages = ", ".join(f"{name} {amount(seconds)}" for name, seconds in series.facts.items())
        cells = median(series), ratio, f"{len(series.samples):,}"
        rows.append([f"cold {command}", series.contender, stages, *cells])
    header = ["Command", "Contender", "Stages", "Median", "Over cold's", "Samples"]
    note = "Each is a process of its own, on an embedded server that is already running."
    return ReportTable("Whole commands", header, rows, note, words=3)


def precomputed(results: GraphResults) -> ReportTable:
    return ReportTable(
        "knn with and without precomputed answers",
        _WORK_HEADER,
        [_work_cells(series) for series in results.select("precompute")],
        "With 1% targets and k = 4; the time is for all the sources of one call. cold-precomputed "
        "and pandarm find the nearest targets of every vertex when the set is made, and then look "
        "them up. COLD's sets are also prepared for the other queries.",
        words=2,
    )


def repairs(results: GraphResults) -> ReportTable:
    note = (
        "The edges are random. An insertion puts back an edge that was deleted. A batch that "
        "passes the budget of a repair is labelled again in the same order."
    )
    return _changes("Repairing the labels in memory", results.select("repair"), note)


def syncs(results: GraphResults) -> ReportTable:
    note = (
        "A change is timed from its commit until SQL shows it, with a follower in another "
        "process. An INSERT is timed with its commit, and with no follower."
    )
    return _changes("Following a table, with 1% targets", results.select("follow"), note)


def large_syncs(results: GraphResults) -> ReportTable:
    note = (
        "A change is timed from its commit until SQL shows it, with a follower running. The reload "
        "is that of a second graph of the same table, after the same change. A follower's start "
        "and cold sync are whole commands, and so is the cold load --replace beside them."
    )
    rows = []
    for sync in results.select("sync", "cold"):
        reloads = [one for one in results.select("sync", "reload") if one.where == sync.where]
        beside = [(median(one), times(sync.median / one.median)) for one in reloads[:1]]
        rows.append([*_repair_cells(sync)[1:3], *(beside[0] if beside else ("", ""))])
    header = ["Change", "Sync", "Reload", "Sync over reload"]
    return ReportTable("Large syncs, with 1% targets", header, rows, note)


def _changes(title: str, found: list[Series], note: str) -> ReportTable:
    header = ["Contender", "Change", "Median", "Mean", "p99", "Samples"]
    return ReportTable(title, header, list(map(_repair_cells, found)), note, words=2)


def _repair_cells(series: Series) -> list[str]:
    where, count = series.where, len(series.samples)
    change = where["change"] + (f", {where['edges']:,} edges" if "edges" in where else "")
    mean = amount(statistics.mean(series.samples)) if series.measured and count > 1 else ""
    tail = amount(series.percentile(99)) if series.measured and count >= FEWEST_FOR_P99 else ""
    return [series.contender, change, median(series), mean, tail, f"{count:,}"]


def _work_cells(series: Series) -> list[str]:
    where = {name: value for name, value in series.where.items() if name != "all_cores"}
    details = [
        f"{name} {v}" if isinstance(v, str) else f"{name} {v:,}" for name, v in where.items()
    ]
    details += [show(series.facts[name]) for name, show in _FACTS.items() if name in series.facts]
    if series.work == "path" and series.measured and len(series.samples) >= FEWEST_FOR_P99:
        details.append(f"p99 {amount(series.percentile(99))}")
    return [series.contender, ", ".join(details), median(series), f"{len(series.samples):,}"]


def sweep_lines(results: GraphResults, name: str) -> Iterator[tuple[str, str, list[Series | None]]]:
    """For each query and contender that went along a sweep, its series at each value."""
    sweep = SWEEPS[name]
    for asked in sweep.queries:
        points = [
            results.select(asked, **sweep.point(asked, value).where) for value in sweep.values
        ]
        for contender in dict.fromkeys(series.contender for found in points for series in found):
            line = [next((s for s in found if s.contender == contender), None) for found in points]
            if sum(series is not None for series in line) > 1:
                yield asked, contender, line


def sweep_table(results: GraphResults, name: str) -> ReportTable:
    sweep = SWEEPS[name]
    rows = [[asked, who, *map(median, line)] for asked, who, line in sweep_lines(results, name)]
    header = ["Query", "Contender", *(f"{value:g}" for value in sweep.values)]
    return ReportTable(f"p50 by {sweep.meaning}", header, rows, words=2)


def problems(results: GraphResults) -> ReportTable:
    """Why figures are missing, with each reason once."""
    reasons: dict[tuple[str, str, str], dict[str, None]] = {}
    for series in results.series:
        if series.status != "ok":
            reasons.setdefault((series.contender, series.status, series.note), {})[series.work] = (
                None
            )
    rows = [[*reason, ", ".join(works)] for reason, works in reasons.items()]
    return ReportTable("Not measured", ["Contender", "Status", "Reason", "Work"], rows, words=4)
