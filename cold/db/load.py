"""A load from beginning to end: read, label, store. Only the last step keeps the database busy."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from cold.db import access, catalogue, dependants, reshape, schema, store
from cold.db.catalogue import Description
from cold.db.driver import Connection, query_value, transaction
from cold.db.links import Link
from cold.db.members import GivenSet, carry_over, read_sets
from cold.db.shape import Shape
from cold.db.upgrade import ensure_catalogue
from cold.db.upkeep import tidy
from cold.errors import DatabaseError, InvalidArgumentError, NameTakenError
from cold.graph.adjacency import Graph
from cold.labels.build import build_labels
from cold.labels.labels import Order
from cold.loaders import read_edges_sql
from cold.loaders.building import BuiltGraph, build_graph
from cold.loaders.reading import ReadOptions
from cold.notices import announce, wording_errors
from cold.oracles.label_oracle import LabelOracle
from cold.progress import Progress
from cold.report import LoadReport

_MAY_CREATE_SCHEMAS = "SELECT has_database_privilege(current_database(), 'CREATE')"


@dataclass
class Load:
    """The arguments of `Database.load`."""

    link: Link
    name: str
    replace: bool
    drop_lost_targets: bool
    order: Order
    threads: int | None
    max_memory: int | None
    progress: Progress

    def run(self, source: object, edges_sql: str | None, options: ReadOptions) -> LoadReport:
        if (source is None) == (edges_sql is None):
            raise InvalidArgumentError(
                "a load needs exactly one input. Pass a file or an object, or else edges_sql."
            )
        with self.link.writing() as connection, transaction(connection):
            self._predecessor(connection)
            written = query_value(connection, "SELECT quote_ident($1)", self.name)

        seconds: dict[str, float] = {}
        with _timed(seconds, "reading"):
            graph, facts, notices = self._read(source, edges_sql, options)
        own_sets = _sets_of(source) if isinstance(source, LabelOracle) else []
        self._look_ahead(graph, own_sets)
        with _timed(seconds, "labelling"):
            labels = (
                source.labels
                if isinstance(source, LabelOracle)
                else build_labels(
                    graph,
                    order=self.order,
                    threads=self.threads,
                    max_memory=self.max_memory,
                    progress=self.progress,
                )
            )
        cargo = store.Cargo(graph, labels, own_sets, self.drop_lost_targets, self.progress)
        with _timed(seconds, "storing"):
            self._store(cargo)
        if written != self.name:
            notices += announce([f"In SQL this name needs its quotes: {written}.distance(...)."])
        return LoadReport(facts, (*notices, *announce(cargo.notices)), seconds)

    def _predecessor(self, connection: Connection) -> Description | None:
        """The graph that this load may replace, if there is one."""
        catalogue.check_format(connection, catalogue.CATALOGUE)
        old = catalogue.find(connection, self.name)
        if old is not None and not self.replace:
            raise NameTakenError(
                f'graph "{self.name}" exists. Pass --replace (replace=True in Python) to replace '
                "it, or choose another name."
            )
        if old is not None:
            access.check_owner(connection, self.name, "replace")
            if query_value(connection, "SHOW transaction_isolation") != "read committed":
                raise DatabaseError(
                    "a replacement must see the latest target sets, and this transaction keeps one "
                    "snapshot. Load outside it, or at isolation level READ COMMITTED."
                )
        elif not query_value(connection, _MAY_CREATE_SCHEMAS):
            raise DatabaseError(
                "this role may not create schemas, and each graph is one. "
                "Have the database's owner run GRANT CREATE ON DATABASE ... TO it."
            )
        return old

    def _read(self, source: object, edges_sql: str | None, options: ReadOptions) -> BuiltGraph:
        if edges_sql is None:
            given = source.graph if isinstance(source, LabelOracle) else source
            return build_graph(given, self.progress, **options)
        with wording_errors(), self.link.writing() as connection:
            reading = read_edges_sql(connection, edges_sql, progress=self.progress, **options)
        return build_graph(reading)

    def _look_ahead(self, graph: Graph, own_sets: list[GivenSet]) -> None:
        """Refuse before labelling what would be refused after it."""
        if not self.replace:
            return
        with self.link.writing() as connection, transaction(connection):
            self._wait_for_turn(connection)
            if (old := self._predecessor(connection)) is not None:
                stored = read_sets(connection, self.name)
                carry_over(stored, own_sets, graph, self.drop_lost_targets)
                if not old.shape.holds(narrowest := Shape.of(graph, 0, old.shape.label_layers)):
                    dependants.check(connection, self.name, old.shape, narrowest)

    def _wait_for_turn(self, connection: Connection) -> None:
        self.progress("waiting for other loads", 0, None)
        catalogue.lock(connection, self.name)

    def _store(self, cargo: store.Cargo) -> None:
        shape = Shape.of(cargo.graph, cargo.layout.longest_entry, cargo.layout.label_width > 0)
        with self.link.writing() as connection:
            with transaction(connection) as own:
                self._wait_for_turn(connection)
                old = self._predecessor(connection)
                ensure_catalogue(connection)
                if old is None:
                    store.store_new(connection, self.name, shape, cargo, freeze=own)
                elif old.shape.holds(shape):
                    store.replace_rows(connection, self.name, old.shape, cargo)
                else:
                    reshape.replace_tables(
                        connection, self.name, old.shape, shape, cargo, commits=own
                    )
            self.progress("gathering statistics", 0, None)
            tidy(connection, self.name, schema.tables(shape), vacuum=old is not None)


def _sets_of(oracle: LabelOracle) -> list[GivenSet]:
    sets = map(oracle.targets, oracle.target_sets())
    return [GivenSet(s.name, s.kmax, s.farthest, oracle.members(s.name)) for s in sets]


@contextmanager
def _timed(seconds: dict[str, float], stage: str) -> Iterator[None]:
    began = time.perf_counter()
    yield
    seconds[stage] = time.perf_counter() - began
