"""COLD's SQL functions, under the server's own settings, as any client would call them."""

from collections.abc import Collection
from typing import Any, ClassVar

from psycopg import sql

from cold.bench.contenders.base import Contender
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import ResultRows, SqlSession, StatementRunner, scratch_name
from cold.bench.workload.points import PAIR_QUERIES, TARGET_QUERIES
from cold.bench.workload.task import Answer, Question, TargetSample, Task
from cold.db.database import connect

TARGET_SET = "targets"


class StoredGraphSql(Contender):
    """Calls the functions of the stored graph `schema`."""

    def __init__(self, context: BenchContext, schema: str) -> None:
        super().__init__(context)
        self.schema = schema
        self.session = SqlSession(context.dsn, (schema,))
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
        more = "".join(f", {value}" for value in self.workload.parameters(task))
        return f"SELECT * FROM {task.query}('{TARGET_SET}', $1::{vertex}{more})"

    def runner(self, task: Task) -> StatementRunner:
        workload = self.workload

        def ids(question: Question) -> list[Any]:
            return [workload.ids(part) for part in question]

        def answer(question: Question, rows: ResultRows) -> Answer:
            if task.targets:
                return workload.rows(rows)
            if task.query != "matrix":
                return workload.integers(row[0] for row in rows)
            found = {(source, target): distance for source, target, distance in rows}
            sources, targets = ids(question)
            return workload.integers(found.get((s, t)) for s in sources for t in targets)

        return StatementRunner(
            self.session, self.statement(task), task.limit, answer, ids
        ).prepare()


class ColdSql(StoredGraphSql):
    name = "cold"
    queries: ClassVar[Collection[str]] = (*PAIR_QUERIES, *TARGET_QUERIES)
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

    def set_targets(self, targets: TargetSample) -> None:
        self.clear_targets()
        with connect(self.context.dsn) as db:
            vertices = self.workload.ids(targets.vertices)
            db.graph(self.schema).set_targets(TARGET_SET, vertices, targets.kmax, farthest=True)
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
