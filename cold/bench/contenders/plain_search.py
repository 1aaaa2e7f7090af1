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

_TABLE = "CREATE TABLE {} (v integer NOT NULL, heads integer[], weights bigint[])"
_SETTINGS = {"jit": "off", "work_mem": "256MB", "plan_cache_mode": "force_generic_plan"}


def _function(search: str, size: int) -> str:
    parts = {part: sql_file(f"searches/{part}.sql") for part in ("heap_pop", "heap_push")}
    return sql_file(f"searches/{search}.sql", size=size, **parts)


class PlainSearch(Contender):
    """Stops at the k-th vertex to pass a filter."""

    name = "plain search"
    queries = ("nearest among",)

    def __init__(self, context: BenchContext) -> None:
        super().__init__(context)
        self.session = context.cleanup.enter_context(scratch_schema(context.dsn))
        arcs, size = self.graph.forward, self.graph.vertex_count
        rows = array_rows(np.arange(size, dtype=np.int32), arcs.start, arcs.heads, arcs.weights)
        search = "dijkstra" if self.graph.weighted else "breadth_first"
        with self.building():
            connection = self.session.for_building()
            load(connection, _TABLE.format("neighbours"), "neighbours", "v", rows)
            connection.execute(_function(search, size))

    def stored_bytes(self) -> dict[str, int]:
        return self.session.table_bytes()

    def runner(self, task: Task) -> StatementRunner:
        text = f"SELECT * FROM search_nearest($1, {task.k}, $2)"
        answer = plain_answer(task)
        return StatementRunner(self.session, text, task.limit, answer, settings=_SETTINGS).prepare()


class TwoWaySearch(Contender):
    """Finds a path from both ends. Its table has the graph, and then the reversed graph."""

    name = "two-way search"
    queries = ("path",)

    def __init__(self, context: BenchContext) -> None:
        super().__init__(context)
        self.session = context.cleanup.enter_context(scratch_schema(context.dsn))
        out, back, size = self.graph.forward, self.graph.backward, self.graph.vertex_count
        rows = array_rows(
            np.arange(2 * size, dtype=np.int32),
            np.concatenate([out.start, back.start[1:] + out.start[-1]]),
            np.concatenate([out.heads, back.heads + np.int32(size)]),
            np.concatenate([out.weights, back.weights]),
        )
        search = "dijkstra" if self.graph.weighted else "breadth_first"
        with self.building():
            connection = self.session.for_building()
            load(connection, _TABLE.format("two_ways"), "two_ways", "v", rows)
            connection.execute(_function(f"two_way_{search}", size))

    def stored_bytes(self) -> dict[str, int]:
        return self.session.table_bytes()

    def runner(self, task: Task) -> StatementRunner:
        def answer(question: Question, rows: ResultRows) -> Answer:
            return self.workload.path_answer(question, [row[0] for row in rows])

        text = "SELECT * FROM search_route($1, $2)"
        return StatementRunner(self.session, text, task.limit, answer, settings=_SETTINGS).prepare()
