"""The nearest of those that pass a filter, beside the ways to find them without `among`."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any

from cold.bench.contenders.cold_sql import ColdSql
from cold.bench.contenders.fleet_sql import StoredFleet
from cold.bench.contenders.plain_search import PlainSearch
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import NO_JIT, SqlSession, StatementRunner, scratch_schema
from cold.bench.harness.timing import Runner, recording_failure
from cold.bench.workload.fleet import Fleet, K, SearchedSources, nearest_rows
from cold.bench.workload.task import Answer, Question, Task

FILTERED_TARGETS = 10_000
PERCENTAGES = (0.01, 0.1, 1, 3, 30, 100)
AMONG_SIZES = (10, 30, 100, 300, 1000, 3000, 10_000, 30_000)


def filtered(context: BenchContext) -> None:
    """`knn` on a moving set, among the rows of an application's table that pass a condition."""
    if "cold" not in context.settings.contenders:
        return
    with recording_failure(failure := context.record("filtered knn", "cold")), ExitStack() as stack:
        functions, workload = ColdSql.built(context), context.workload
        functions.clear_targets()
        stack.callback(functions.clear_targets)
        fleet = Fleet(workload, SearchedSources(workload), FILTERED_TARGETS)
        stored = StoredFleet(fleet, context.dsn, functions.schema, stack, moving=True)
        functions.vacuum_targets()
        application = stack.enter_context(scratch_schema(context.dsn))
        _fill_table(application, fleet)
        asking, schema = stored.asking, application.schemas[0]
        source = f"$1::{workload.graph.ids.type}"
        for passing in sorted({max(1, round(share * fleet.size / 100)) for share in PERCENTAGES}):
            rows = f"FROM van WHERE lot <= {passing}"
            knn = f"SELECT * FROM knn('{stored.name}', {source}, {K}, ARRAY(SELECT id {rows}))"
            ordered = f"SELECT id, distance({source}, vertex) {rows} ORDER BY 2, 1 LIMIT {K}"
            makers: dict[str, Callable[[], Runner]] = {
                "cold": partial(asking, knn, schema),
                "order by": partial(asking, ordered, schema, settings=NO_JIT),
            }
            where = {"targets": fleet.size, "passing": passing}
            task = fleet.task(passing)
            context.time_runners("filtered knn", task, makers, context.effort.seconds, **where)
        context.results.series.remove(failure)


def _fill_table(session: SqlSession, fleet: Fleet) -> None:
    """The application's table. Its rows lie in no order, and the filter's column has an index."""
    id_type, connection = fleet.workload.graph.ids.type, session.for_building()
    connection.execute(
        f"CREATE TABLE van AS SELECT id {_bytewise(id_type)} AS id, vertex, lot "
        f"FROM unnest(%s::{id_type}[], %s::{id_type}[]) WITH ORDINALITY AS van (id, vertex, lot) "
        "ORDER BY hashint8(lot)",
        (fleet.ids, fleet.workload.ids(fleet.spots)),
    )
    connection.execute("CREATE INDEX ON van (lot)")
    connection.execute("VACUUM (ANALYZE) van")


def _bytewise(id_type: str) -> str:
    return 'COLLATE "C"' if id_type == "text" else ""


def among(context: BenchContext) -> None:
    """`nearest` with no set. Each question has its own random ids, and all get them as an array."""
    if "cold" not in context.settings.contenders:
        return
    workload = context.workload
    sources, rng = SearchedSources(workload), workload.rng("among")
    id_type, count = workload.graph.ids.type, workload.graph.vertex_count
    source, ids = f"$1::{id_type}", f"$2::{id_type}[]"
    nearest = f"SELECT * FROM nearest({source}, {K}, {ids})"
    ordered = (
        f"SELECT v {_bytewise(id_type)}, distance({source}, v) FROM unnest({ids}) AS v "
        f"ORDER BY 2, 1 LIMIT {K}"
    )
    for size in sorted({min(size, count) for size in AMONG_SIZES}):
        questions: list[Question] = []
        answers = []
        for vertex, distances in zip(sources.vertices.tolist(), sources.distances, strict=True):
            passing = rng.choice(count, size, replace=False)
            questions.append((vertex, passing.tolist()))
            answers.append(nearest_rows(passing, distances[passing], K))
        task = Task("nearest among", questions, answers, context.effort.query_limit, k=K)
        with ExitStack() as stack:
            makers: dict[str, Callable[[], Runner]] = {
                "cold": partial(_on_the_graph, context, stack, nearest, {}),
                "order by": partial(_on_the_graph, context, stack, ordered, NO_JIT),
                PlainSearch.name: partial(PlainSearch.ready_for, context, task),
            }
            context.time_runners(task.query, task, makers, context.effort.seconds, ids=size)


def _on_the_graph(
    context: BenchContext, cleanup: ExitStack, text: str, settings: dict[str, str]
) -> Runner:
    workload = context.workload
    session = SqlSession(context.dsn, (ColdSql.built(context).schema,))
    cleanup.callback(session.close)

    def ids(question: Question) -> list[Any]:
        return [workload.ids(part) for part in question]

    def answer(_: Question, rows: list[Any]) -> Answer:
        return workload.rows([row for row in rows if row[1] is not None])

    limit = context.effort.query_limit
    return StatementRunner(session, text, limit, answer, ids, settings).prepare()
