"""pgRouting's searches, which read the edges in every call."""

import numpy as np
import psycopg
from psycopg import sql

from cold.bench.contenders.base import Contender
from cold.bench.contenders.copy_rows import flat_rows, load
from cold.bench.contenders.peers import edge_rows
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import (
    NO_JIT,
    ResultRows,
    StatementRunner,
    plain_answer,
    scratch_schema,
)
from cold.bench.harness.servers import own_pgrouting_server
from cold.bench.harness.timing import Runner, UnavailableError
from cold.bench.workload.task import Answer, Question, Task

_EDGES = "CREATE TABLE edges (id integer, source integer, target integer, cost double precision)"
_EXTENSION = (
    "SELECT nspname, extversion, current_setting('server_version') FROM pg_extension "
    "JOIN pg_namespace ON pg_namespace.oid = extnamespace WHERE extname = 'pgrouting'"
)


class PgRouting(Contender):
    name = "pgrouting"
    queries = ("distance", "matrix", "path", "one_to_many", "knn", "reachable")

    def __init__(self, context: BenchContext) -> None:
        super().__init__(context)
        dsn = self.workload.settings.pgrouting_dsn
        dsn = dsn or context.cleanup.enter_context(own_pgrouting_server(context.folder)).dsn
        with psycopg.connect(dsn) as connection:
            if (found := connection.execute(_EXTENSION).fetchone()) is None:
                raise UnavailableError("not installed; run CREATE EXTENSION pgrouting CASCADE")
        context.results.facts["pgRouting"] = f"{found[1]} on PostgreSQL {found[2]}"
        self.session = context.cleanup.enter_context(scratch_schema(dsn, found[0]))
        tails, heads, weights = edge_rows(self.graph)
        rows = flat_rows(np.arange(len(tails), dtype=np.int32), tails, heads, weights.astype(float))
        with self.building():
            load(self.session.for_building(), _EDGES, "edges", "id", rows)

    def stored_bytes(self) -> dict[str, int]:
        return self.session.table_bytes()

    def runner(self, task: Task) -> Runner:
        if task.query == "path":
            return self._path_runner(task)

        def costs(sources: str, targets: str) -> str:
            """pgRouting gives no row for a vertex and itself, so that row is added."""
            return (
                f"(SELECT * FROM pgr_dijkstraCost('SELECT * FROM edges', {sources}, {targets}, "
                f"directed => {self.graph.directed}) UNION ALL "
                f"SELECT v, v, 0 FROM unnest({sources}) AS v WHERE v = ANY ({targets})) AS costs"
            )

        if task.query == "reachable":
            text = (
                "SELECT node, agg_cost FROM pgr_drivingDistance('SELECT * FROM edges', $1::bigint, "
                f"$2::float8, directed => {self.graph.directed}) ORDER BY agg_cost, node"
            )
        elif task.query == "distance":
            text = f"SELECT min(agg_cost) FROM {costs('ARRAY[$1::bigint]', 'ARRAY[$2::bigint]')}"
        elif task.targets is None:
            text = f"SELECT * FROM {costs('$1::bigint[]', '$2::bigint[]')}"
        else:
            targets = sql.quote(task.targets.vertices.tolist())
            found = costs("ARRAY[$1::bigint]", f"{targets}::bigint[]")
            most = task.k if task.query == "knn" else "ALL"
            text = f"SELECT end_vid, agg_cost FROM {found} ORDER BY agg_cost, end_vid LIMIT {most}"
        answer = plain_answer(task)
        return StatementRunner(self.session, text, task.limit, answer, settings=NO_JIT).prepare()

    def _path_runner(self, task: Task) -> Runner:
        def answer(question: Question, rows: ResultRows) -> Answer:
            """pgRouting gives no row for the path from a vertex to itself, so that is added."""
            itself = [question[0]] if question[0] == question[1] else []
            return self.workload.path_answer(question, [node for (node,) in rows] or itself)

        text = (
            "SELECT node FROM pgr_dijkstra('SELECT * FROM edges', $1::bigint, $2::bigint, "
            f"directed => {self.graph.directed})"
        )
        return StatementRunner(self.session, text, task.limit, answer, settings=NO_JIT).prepare()
