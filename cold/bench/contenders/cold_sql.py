"""COLD's SQL functions, under the server's own settings, as any client would call them."""

import itertools
from collections.abc import Collection
from typing import Any, ClassVar

from psycopg import sql

from cold.bench.contenders.base import Contender
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import ResultRows, SqlSession, StatementRunner, scratch_name
from cold.bench.harness.timing import timed
from cold.bench.workload.points import PAIR_QUERIES, TARGET_QUERIES
from cold.bench.workload.task import Answer, Question, TargetSample, Task
from cold.db.client.database import connect
from cold.db.client.graph import StoredGraph
from cold.graph.ids import Id

TARGET_SET = "targets"
RIVAL_SET = "rivals"


class StoredGraphSql(Contender):
    """Calls the functions of the stored graph `schema`."""

    def __init__(self, context: BenchContext, schema: str, dsn: str | None = None) -> None:
        super().__init__(context)
        self.schema = schema
        self.session = SqlSession(dsn or context.dsn, (schema,))
        context.cleanup.callback(self.session.close)

    def statement(self, task: Task) -> str:
        vertex = self.graph.ids.type
        arrays = f"$1::{vertex}[], $2::{vertex}[]"
        if task.query == "distance":
            return f"SELECT distance($1::{vertex}, $2::{vertex})"
        if task.query == "batch":
            return f"SELECT distance(s, t) FROM unnest({arrays}) AS pair (s, t)"
        if task.query == "matrix":
            return f"SELECT * FROM distance_matrix({arrays})"
        if task.query == "path":
            return f"SELECT vertex FROM path($1::{vertex}, $2::{vertex})"
        if task.query == "reachable":
            return f"SELECT * FROM reachable($1::{vertex}, $2)"
        sets = f"'{TARGET_SET}', '{RIVAL_SET}'" if task.rivals else f"'{TARGET_SET}'"
        more = "".join(f", {value}" for value in self.workload.parameters(task))
        if task.batched:
            function = task.query.removeprefix("bulk_")
            return f"SELECT * FROM unnest($1::{vertex}[]) AS s, LATERAL {function}({sets}, s{more})"
        return f"SELECT * FROM {task.query}({sets}, $1::{vertex}{more})"

    def runner(self, task: Task) -> StatementRunner:
        workload = self.workload

        def ids(question: Question) -> list[Any]:
            if task.query == "reachable":
                return [workload.ids(question[0]), self.graph.scale.unscale(question[1])]
            return [workload.ids(part) for part in question]

        def answer(question: Question, rows: ResultRows) -> Answer:
            if task.query == "path":
                return workload.path_answer(question, workload.numbers([row[0] for row in rows]))
            if task.batched:
                sources = workload.numbers([row[0] for row in rows])
                found_rows = workload.rows([row[1:] for row in rows])
                return [(source, *row) for source, row in zip(sources, found_rows, strict=True)]
            if task.targets or task.query == "reachable":
                return workload.rows(rows)
            if task.query != "matrix":
                return workload.integers(row[0] for row in rows)
            found = {(source, target): distance for source, target, distance in rows}
            return workload.integers(map(found.get, itertools.product(*ids(question))))

        return StatementRunner(
            self.session, self.statement(task), task.limit, answer, ids
        ).prepare()


class ColdSql(StoredGraphSql):
    """Stores the shared labels as a graph of its own, and makes its sets through the client."""

    name = "cold"
    queries: ClassVar[Collection[str]] = (
        *PAIR_QUERIES,
        *TARGET_QUERIES,
        "bichromatic_rknn",
        "bulk_knn",
        "reachable",
    )
    sweeps = True

    def __init__(self, context: BenchContext) -> None:
        super().__init__(context, scratch_name())
        oracle = context.oracle
        # A copy, since a load would also store the oracle's target sets.
        bare = type(oracle).from_labels(oracle.graph, oracle.labels)
        with connect(context.dsn) as db:
            with self.building():
                stored = db.load(self.schema, bare)
            context.cleanup.callback(drop_graph, context.dsn, self.schema)
            self.build_facts["label bytes"] = stored.info().label_bytes
        self._bytes_without_sets = self.stored_bytes()

    def stored_bytes(self) -> dict[str, int]:
        return self.session.table_bytes()

    def target_bytes(self) -> int:
        """How much the sets have added to the graph's tables."""
        return sum(self.stored_bytes().values()) - sum(self._bytes_without_sets.values())

    def set_targets(self, targets: TargetSample) -> None:
        self.clear_targets()
        with connect(self.context.dsn) as db:
            ids = self.workload.ids(targets.vertices)
            seconds, _ = timed(self._create_set, db.graph(self.schema), ids, targets.kmax)
        self.vacuum_targets()
        self.target_facts = {"set-up": seconds, "bytes": self.target_bytes()}

    def _create_set(self, graph: StoredGraph, ids: list[Id], kmax: int) -> None:
        graph.set_targets(TARGET_SET, ids, kmax, farthest=True)

    def set_rivals(self, rivals: TargetSample) -> None:
        with connect(self.context.dsn) as db:
            ids = self.workload.ids(rivals.vertices)
            db.graph(self.schema).set_targets(RIVAL_SET, ids, rivals.kmax, farthest=False)
        self.vacuum_targets()

    def clear_targets(self) -> None:
        """Leave the target tables as if they had never held a set."""
        self.targets = None
        with connect(self.context.dsn) as db:
            graph = db.graph(self.schema)
            for name in graph.target_sets():
                graph.drop_targets(name)
        self.vacuum_targets("FULL")

    def vacuum_targets(self, option: str = "ANALYZE") -> None:
        """Vacuum the tables that hold sets: those whose size has changed since the load."""
        changed = self.stored_bytes().items() - self._bytes_without_sets.items()
        connection = self.session.for_building()
        for table, _ in sorted(changed):
            connection.execute(f"VACUUM ({option}) {sql.Identifier(table).as_string()}")


class ColdPrecomputed(ColdSql):
    """A second copy of the graph, whose set keeps the nearest targets of every vertex."""

    name = "cold-precomputed"
    queries = ()
    precomputed = ("knn", "bulk_knn")

    def _create_set(self, graph: StoredGraph, ids: list[Id], kmax: int) -> None:
        graph.set_targets(TARGET_SET, ids, kmax, farthest=True, precompute=True)


class ColdPerPair(StoredGraphSql):
    """The matrix without `distance_matrix`."""

    name = "cold-per-pair"
    queries = ("matrix",)

    def __init__(self, context: BenchContext) -> None:
        super().__init__(context, ColdSql.built(context).schema)

    def statement(self, task: Task) -> str:
        vertices = f"{self.graph.ids.type}[]"
        pairs = f"unnest($1::{vertices}) AS s, unnest($2::{vertices}) AS t"
        return f"SELECT s, t, distance(s, t) FROM {pairs}"


def drop_graph(dsn: str, name: str) -> None:
    with connect(dsn) as db:
        db.drop(name)
