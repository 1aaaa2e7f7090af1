"""A search in PL/pgSQL that stops at the k-th vertex to pass a filter. It needs no labels."""

import numpy as np

from cold.bench.contenders.base import Contender
from cold.bench.contenders.copy_rows import array_rows, load
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import StatementRunner, plain_answer, scratch_schema, sql_file
from cold.bench.workload.task import Task

_NEIGHBOURS = "CREATE TABLE neighbours (v integer NOT NULL, heads integer[], weights bigint[])"
_SETTINGS = {"jit": "off", "work_mem": "256MB", "plan_cache_mode": "force_generic_plan"}


class PlainSearch(Contender):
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
            load(connection, _NEIGHBOURS, "neighbours", "v", rows)
            connection.execute(sql_file(f"searches/{search}.sql", size=size))

    def stored_bytes(self) -> dict[str, int]:
        return self.session.table_bytes()

    def runner(self, task: Task) -> StatementRunner:
        text = f"SELECT * FROM search_nearest($1, {task.k}, $2)"
        answer = plain_answer(task)
        return StatementRunner(self.session, text, task.limit, answer, settings=_SETTINGS).prepare()
