"""The parts of a report, in order."""

import re
from collections.abc import Iterator

from cold.bench.report import moving, plots, tables
from cold.bench.report.history import GraphHistory, MergedRuns
from cold.bench.report.numbers import amount
from cold.bench.report.parts import ReportHeading, ReportPart, ReportTable
from cold.bench.results import GraphResults
from cold.bench.workload.points import SWEEPS

_CONTENDERS = {
    "cold": "COLD's SQL functions, as prepared statements through libpq, like all SQL below",
    "cold-python": "the same through COLD's Python client",
    "cold-precomputed": "cold, on a set made with precompute=True",
    "cold-per-pair": "a matrix by one call of distance for each pair",
    "knn_batch": "knn_batch of COLD's Python client, up to the finished arrays",
    "lateral knn": "cold's knn in a lateral join, up to the last byte of its rows",
    "within": "cold's within",
    "top_k_range": "cold's top_k_range with a huge k, for the same rows as within",
    "order by": "ORDER BY distance(...) LIMIT 5, over the rows or the ids that pass",
    "plain search": "breadth first or Dijkstra in PL/pgSQL, until 5 of the ids are found",
    "two-way search": "breadth first or Dijkstra in PL/pgSQL, from both ends of a path",
    "plain join": "a join of one_to_many from the source with one_to_many from each rival",
    "moving set": "add_targets on 500 targets, set with moving => true",
    "default set": "the same on a set with the default options",
    "empty": "SELECT 1 through libpq: the least that any statement takes",
    "empty-python": "SELECT 1 through a psycopg cursor: the least that cold-python can take",
    "paper": "the COLD paper's statements, corrected, on its own tables, filled with our labels",
    "hldb": "HLDB's statements on a clustered row for each entry of our labels",
    "cte": "a recursive CTE over a table of arcs",
    "pgrouting": "pgr_dijkstraCost, pgr_dijkstra for a path, and pgr_drivingDistance",
    "ladybug": "shortest paths in Cypher, in an embedded graph database",
    "igraph": "a search in memory",
    "networkit": "a search in memory, bidirectional for one pair",
    "networkit-labels": "NetworKit's PrunedLandmarkLabeling, and a loop over its query",
    "networkit-dynamic": "NetworKit's DynPrunedLandmarkLabeling, which inserts and cannot delete",
    "pandarm": "contraction hierarchies in memory; a batch or a matrix is pairs on all cores",
    "osrm": "OSRM's table, with contraction hierarchies and its own profile, on the same extract",
    "label-oracle": "cold.LabelOracle, in memory",
    "reload": "a replacement of the graph by what its table says now",
    "other": "the cold command, or the SQL functions, of the installation that --other-cold named",
    "import psycopg": "a Python that only imports psycopg: the least that a query command takes",
    "search-oracle": "cold.SearchOracle, in memory",
}


def report_parts(merged: MergedRuns) -> list[ReportPart]:
    parts: list[ReportPart] = []
    stems: list[str] = []
    for history in merged.histories():
        results = history.merged()
        stem = re.sub(r"[^a-z0-9]+", "-", results.title.lower()).strip("-")[:60] or "graph"
        stems.append(stem)
        repeats = stems.count(stem)
        parts += _graph_section(history, results, stem if repeats == 1 else f"{stem}--{repeats}")
    parts += [ReportHeading("Method"), _contenders(merged), _runs(merged)]
    return [part for part in parts if not isinstance(part, ReportTable) or part.rows]


def _graph_section(history: GraphHistory, results: GraphResults, stem: str) -> Iterator[ReportPart]:
    yield ReportHeading(results.title)
    yield ReportTable(
        "", ["Fact", "Value"], [[k, _words(v)] for k, v in results.facts.items()], words=2
    )
    yield tables.problems(results)
    yield from plots.latency_plot(results, stem)
    yield tables.latencies(results)
    yield from (tables.speed_ups(history), tables.batches(history), tables.payback(history))
    yield from (tables.builds(results), tables.throughput(results), tables.cold_cache(results))
    for name in SWEEPS:
        yield tables.sweep_table(results, name)
        yield from plots.sweep_plot(results, name, stem)
    yield from (tables.precomputed(results), tables.repairs(results), tables.syncs(results))
    yield tables.large_syncs(results)
    yield from (moving.filtered(history), moving.among(history), moving.moves(history))
    yield moving.traffic(results)
    yield from (tables.commands(results), tables.other_work(results))


def _contenders(merged: MergedRuns) -> ReportTable:
    seen = {s.contender for run in merged.runs for results in run.graphs for s in results.series}
    return ReportTable(
        "Contenders",
        ["Name", "What it is"],
        [[name, meaning] for name, meaning in _CONTENDERS.items() if name in seen],
        "They take turns at the same seeded questions, and an independent search checks every "
        "answer. A slow one takes fewer samples.",
        words=2,
    )


def _runs(merged: MergedRuns) -> ReportTable:
    """Each run's command, with its machine and versions where they differ from the run before."""
    rows = []
    before: dict[str, str] = {}
    for run in merged.runs:
        took = amount(run.seconds) + ("" if run.finished else ", interrupted")
        facts = run.machine | run.versions
        changed = {name: value for name, value in facts.items() if before.get(name) != value}
        rows.append([f"{run.started}, {took}", run.command, _words(changed)])
        before = facts
    note = "The machine and the versions are given where they differ from the run before."
    return ReportTable("Runs", ["When", "Command", "Machine and versions"], rows, note, words=3)


def _words(value: object) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{name} {part}" for name, part in value.items())
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,}" if isinstance(value, int) else str(value)
