"""The parts of a report, in order."""

import re
from collections.abc import Iterator

from cold.bench.points import SWEEPS
from cold.bench.records import Sheet
from cold.bench.report import plots, tables
from cold.bench.report.figures import amount
from cold.bench.report.goals import goals_table
from cold.bench.report.parts import Heading, Part, Table
from cold.bench.report.results import History, Results

_CONTENDERS = {
    "cold": "COLD's SQL functions, as prepared statements through libpq, like all SQL below",
    "cold-python": "the same through COLD's Python client",
    "cold-per-pair": "a matrix by one call of distance for each pair",
    "empty": "SELECT 1 through libpq: the floor for every statement",
    "empty-python": "SELECT 1 through a psycopg cursor: the floor for cold-python",
    "paper": "the COLD paper's statements, corrected, on its own tables, filled with our labels",
    "hldb": "HLDB's statements on a clustered row for each entry of our labels",
    "cte": "a recursive CTE over a table of arcs",
    "pgrouting": "pgr_dijkstraCost",
    "ladybug": "shortest paths in Cypher, in an embedded graph database",
    "igraph": "a search in memory",
    "networkit": "a search in memory, bidirectional for one pair",
    "networkit-labels": "NetworKit's PrunedLandmarkLabeling, and a loop over its query",
    "label-oracle": "cold.LabelOracle, in memory",
    "search-oracle": "cold.SearchOracle, in memory",
}


def report_parts(results: Results) -> list[Part]:
    parts: list[Part] = []
    goals = goals_table(results)
    if any(row[1] != "not measured" or row[2] for row in goals.rows):
        parts += [Heading("Goals"), goals]
    stems: list[str] = []
    for history in results.subjects():
        sheet = history.merged()
        stem = re.sub(r"[^a-z0-9]+", "-", sheet.title.lower()).strip("-")[:60] or "graph"
        stems.append(stem)
        repeats = stems.count(stem)
        parts += _subject(history, sheet, stem if repeats == 1 else f"{stem}--{repeats}")
    parts += [Heading("Method"), _contenders(results), _runs(results)]
    return [part for part in parts if not isinstance(part, Table) or part.rows]


def _subject(history: History, sheet: Sheet, stem: str) -> Iterator[Part]:
    yield Heading(sheet.title)
    yield Table("", ["Fact", "Value"], [[k, _words(v)] for k, v in sheet.facts.items()], words=2)
    yield tables.problems(sheet)
    yield from plots.latency_plot(sheet, stem)
    yield tables.latencies(sheet)
    yield from (tables.speed_ups(history), tables.payback(history))
    yield from (tables.builds(sheet), tables.throughput(sheet), tables.cold_cache(sheet))
    for name in SWEEPS:
        yield tables.sweep_table(sheet, name)
        yield from plots.sweep_plot(sheet, name, stem)
    yield tables.other_work(sheet)


def _contenders(results: Results) -> Table:
    seen = {s.contender for run in results.runs for sheet in run.sheets for s in sheet.series}
    return Table(
        "Contenders",
        ["Name", "What it is"],
        [[name, meaning] for name, meaning in _CONTENDERS.items() if name in seen],
        "They take turns at the same seeded questions, and an independent search checks every "
        "answer. A slow one takes fewer samples.",
        words=2,
    )


def _runs(results: Results) -> Table:
    """Each run's command, with its machine and versions where they differ from the run before."""
    rows = []
    before: dict[str, str] = {}
    for run in results.runs:
        took = amount(run.seconds) + ("" if run.finished else ", interrupted")
        facts = run.machine | run.versions
        changed = {name: value for name, value in facts.items() if before.get(name) != value}
        rows.append([f"{run.started}, {took}", run.command, _words(changed)])
        before = facts
    note = "The machine and the versions are given where they differ from the run before."
    return Table("Runs", ["When", "Command", "Machine and versions"], rows, note, words=3)


def _words(value: object) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{name} {part}" for name, part in value.items())
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,}" if isinstance(value, int) else str(value)
