"""Searches in PL/pgSQL, which need no labels."""

import numpy as np

from cold.bench.contenders.base import Contender
from cold.bench.contenders.copy_rows import array_rows, load
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import (
    ResultRows,
    StatementRunner,
    plain_answer,
    scratch_schema,
    sql_file,
)
from cold.bench.workload.task import Answer, Question, Task
from cold.graph.adjacency import Arcs
from cold.graph.arrays import starts_from_sizes

_SETTINGS = {"jit": "off", "work_mem": "256MB", "plan_cache_mode": "force_generic_plan"}


class _Search(Contender):
    """A function of sql/searches, on a table of its own with a row of arcs for each vertex."""

    def __init__(self, context: BenchContext, prefix: str, table: str, *sides: Arcs) -> None:
        """The vertices of a second side are numbered after those of the first."""
        super().__init__(context)
        self.session = context.cleanup.enter_context(scratch_schema(context.dsn))
        size = self.graph.vertex_count
        rows = array_rows(
            np.arange(len(sides) * size, dtype=np.int32),
            starts_from_sizes(np.concatenate([np.diff(side.start) for side in sides])),
            np.concatenate([side.heads + np.int32(at * size) for at, side in enumerate(sides)]),
            np.concatenate([side.weights for side in sides]),
        )
        create = f"CREATE TABLE {table} (v integer NOT NULL, heads integer[], weights bigint[])"
        search = "dijkstra" if self.graph.weighted else "breadth_first"
        parts = {part: sql_file(f"searches/{part}.sql") for part in ("heap_pop", "heap_push")}
        with self.building():
            connection = self.session.for_building()
            load(connection, create, table, "v", rows)
            connection.execute(sql_file(f"searches/{prefix}{search}.sql", size=size, **parts))

    def stored_bytes(self) -> dict[str, int]:
        return self.session.table_bytes()


class PlainSearch(_Search):
    """Stops at the k-th vertex to pass a filter."""

    name = "plain search"
    queries = ("nearest among",)

    def __init__(self, context: BenchContext) -> None:
        super().__init__(context, "", "neighbours", context.workload.graph.forward)

    def runner(self, task: Task) -> StatementRunner:
        text = f"SELECT * FROM search_nearest($1, {task.k}, $2)"
        answer = plain_answer(task)
        return StatementRunner(self.session, text, task.limit, answer, settings=_SETTINGS).prepare()


class TwoWaySearch(_Search):
    """Finds a path from both ends. Its table has the graph, and then the reversed graph."""

    name = "two-way search"
    queries = ("path",)

    def __init__(self, context: BenchContext) -> None:
        graph = context.workload.graph
        super().__init__(context, "two_way_", "two_ways", graph.forward, graph.backward)

    def runner(self, task: Task) -> StatementRunner:
        def answer(question: Question, rows: ResultRows) -> Answer:
            return self.workload.path_answer(question, [row[0] for row in rows])

        text = "SELECT * FROM search_route($1, $2)"
        return StatementRunner(self.session, text, task.limit, answer, settings=_SETTINGS).prepare()
