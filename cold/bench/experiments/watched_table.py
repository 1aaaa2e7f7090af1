"""A graph's edges in a table, a stored graph that watches it, and a follower in its own process."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from cold.bench.contenders.copy_rows import flat_rows, load
from cold.bench.harness.child import Job, child
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import Connection, scratch_schema
from cold.bench.harness.timing import timed
from cold.bench.workload.reference import Reference, WrongAnswerError
from cold.db.client.database import Database, connect
from cold.graph.adjacency import Graph
from cold.graph.arrays import UNREACHED, Int64s, row_of_each_entry
from cold.loaders import read_edges_sql

INSERT = "INSERT INTO way VALUES (%s, %s, %s)"

_CHECKED_SOURCES = 4
_CHECKED_TARGETS = 2000


class WatchedTable:
    """Its rows are two vertex numbers and an integer weight. 1% of the vertices are targets."""

    def __init__(
        self, context: BenchContext, db: Database, connection: Connection, schema: str, rows: Int64s
    ) -> None:
        self.context, self.db, self.connection = context, db, connection
        self.name = f"{schema}_graph"
        self.twin = f"{schema}_twin"
        self.query = f"SELECT source, target, cost FROM {schema}.way"
        create = "CREATE TABLE way (source bigint, target bigint, cost bigint)"
        load(connection, create, "way", "", flat_rows(*rows.T))
        connection.execute("CREATE INDEX ON way (source, target)")
        self._table = f"{schema}.way"
        self.vertices = np.unique(rows[:, :2])
        self.load()
        self.graph = db.graph(self.name)

    def load(self, name: str | None = None) -> None:
        self.reload(name)
        targets = self._some(max(1, len(self.vertices) // 100))
        self.db.graph(name or self.name).set_targets("targets", targets)

    def reload(self, name: str | None = None) -> float:
        """Time a replacement, of the graph or its twin, by what the table says now."""
        replace = partial(
            self.db.load,
            edges_sql=self.query,
            directed=self.context.workload.graph.directed,
            replace=True,
            drop_lost_targets=True,
        )
        return timed(replace, name or self.name)[0]

    def watch(self) -> None:
        self.graph.watch(self._table, ["source", "target"])

    def run(self, statement: str, parameters: Sequence[int] = ()) -> float:
        """Time a statement with its commit."""
        return timed(lambda: self.connection.execute(statement, parameters, prepare=True))[0]

    def value(self, select: str) -> Any:
        return self.connection.execute(select).fetchall()[0][0]

    @contextmanager
    def followed(self) -> Iterator[None]:
        """Run a follower, which has caught up when the block begins."""
        limit = self.context.effort.build_limit
        with child(_follow, self.context.dsn, self.name, limit=limit) as follower:
            follower.ask()
            self.graph.wait_for_sync(limit)
            yield

    def check(self, *sources: int) -> None:
        """Compare the stored graph's distances with those of a search of the table's rows."""
        directed = self.context.workload.graph.directed
        graph = Graph.from_edges(
            read_edges_sql(self.connection, self.query, directed=directed).edges
        )
        present = set(graph.ids.values.tolist())
        asked = [v for v in (*sources, *self._some(_CHECKED_SOURCES)) if v in present]
        targets = [v for v in self._some(_CHECKED_TARGETS) if v in present]
        expected = Reference(graph).outward(graph.ids.numbers(asked), graph.ids.numbers(targets))
        found = self.graph.distance_matrix(asked, targets)
        if (found != np.where(expected == UNREACHED, np.inf, expected)).any():
            raise WrongAnswerError("the stored graph differs from its table")

    def _some(self, count: int) -> list[int]:
        rng = self.context.workload.rng(f"watched {count}")
        return list(rng.permutation(self.vertices)[:count].tolist())


def edge_rows(graph: Graph) -> Int64s:
    arcs = graph.forward
    columns = row_of_each_entry(arcs.start), arcs.heads, arcs.weights
    rows: Int64s = np.column_stack(columns).astype(np.int64)
    return rows if graph.directed else rows[rows[:, 0] < rows[:, 1]]


@contextmanager
def watched_table(
    context: BenchContext, rows: Int64s, twin: bool = False
) -> Iterator[WatchedTable]:
    with scratch_schema(context.dsn) as session, connect(context.dsn) as db:
        schema = session.schemas[0]
        try:
            table = WatchedTable(context, db, session.connect({}), schema, rows)
            if twin:
                table.load(table.twin)
            yield table
        finally:
            for name in {f"{schema}_graph", f"{schema}_twin"}.intersection(db.graphs()):
                db.drop(name)


def _follow(dsn: str, name: str) -> Job:
    threading.Thread(target=connect(dsn).graph(name).follow, daemon=True).start()
    while True:
        yield None
