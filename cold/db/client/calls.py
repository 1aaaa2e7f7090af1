"""Writing calls of a graph's functions, and running them while the graph may be replaced."""

import dataclasses
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from typing import TypeVar

import psycopg

from cold.api.arguments import check_place, listed
from cold.db.connection.driver import Connection, Row, contained, query, quoted, transaction
from cold.db.connection.providers import ConnectionProvider
from cold.db.schema import catalogue
from cold.db.storage.metadata import GraphMetadata
from cold.errors import ColdError
from cold.graph.places import OnEdge, Place

_Result = TypeVar("_Result")
_Work = Callable[[Connection, "CallBuilder"], _Result]


class CallBuilder:
    """One statement in the making. Each method adds an argument and returns the SQL for it."""

    def __init__(self, name: str, stored: GraphMetadata) -> None:
        self.stored, self.variant = stored, stored.variant
        self.schema = quoted(name)
        self._build = stored.build.int
        self._parameters: list[object] = []

    def value(self, value: object, sql_type: str) -> str:
        self._parameters.append(value)
        return f"${len(self._parameters)}::{sql_type}"

    def checked(self, place: object) -> Place | None:
        return None if place is None else check_place(place, self.variant.id_type)

    def all_checked(self, places: Iterable[object], what: str) -> list[Place]:
        return [check_place(place, self.variant.id_type) for place in listed(places, what)]

    def vertex(self, vertex: Place | None) -> str:
        return self.value(vertex, self.variant.id_type)

    def vertices(self, vertices: Sequence[Place | None]) -> str:
        return self.value(vertices, f"{self.variant.id_type}[]")

    def place(self, place: Place | None) -> str:
        if not isinstance(place, OnEdge):
            return f"{self.schema}.at_vertex({self.vertex(place)})"
        edge, fraction = self.value(place.edge, "bigint"), self.value(place.fraction, "float8")
        return f"{self.schema}.on_edge({edge}, {fraction})"

    def places(self, places: Sequence[Place]) -> str:
        rows = f"unnest({', '.join(self.place_columns(places))}) AS given (vertex, edge, fraction)"
        return f"ARRAY(SELECT ROW(given.*)::{self.schema}.place FROM {rows})"

    def has_edge_targets(self, name: str) -> str:
        """The condition that a set has a target on an edge. `name` is the SQL for its name."""
        marked = f"name = {name} AND {self.variant.edge_targets_column}"
        return f"EXISTS (SELECT FROM {self.schema}.target_sets WHERE {marked})"

    def place_columns(self, places: Sequence[Place | None]) -> Sequence[str]:
        """Three arrays: of vertices, of edges and of fractions."""
        on_edges = [place if isinstance(place, OnEdge) else None for place in places]
        return (
            self.value(
                [None if isinstance(p, OnEdge) else p for p in places], f"{self.variant.id_type}[]"
            ),
            self.value([place and place.edge for place in on_edges], "bigint[]"),
            self.value([place and place.fraction for place in on_edges], "float8[]"),
        )

    def run(self, connection: Connection, statement: str) -> list[Row]:
        # The build makes it a new statement after a replacement: a prepared one keeps its types.
        return query(connection, f"{statement} -- {self._build}", *self._parameters, reusable=True)


def any_on_edge(places: Iterable[Place | None]) -> bool:
    return any(isinstance(place, OnEdge) for place in places)


class GraphRunner:
    """Runs work against one graph, and again if it failed because the graph was replaced."""

    def __init__(self, provider: ConnectionProvider, name: str) -> None:
        self.provider = provider
        self.name = name
        self._stored = provider.read(lambda connection: catalogue.describe(connection, name))

    @property
    def last_seen(self) -> GraphMetadata:
        """The graph as it was when this object last had to look."""
        return self._stored

    def __getstate__(self) -> dict[str, object]:
        """Leave out how the graph was read: its query is the user's text, and may hold anything."""
        return vars(self) | {"_stored": dataclasses.replace(self._stored, source=None)}

    def read(self, work: _Work[_Result]) -> _Result:
        return self.provider.attempt(lambda connection: self._follow(connection, contained, work))

    def write(self, work: _Work[_Result]) -> _Result:
        with self.provider.writing() as connection:
            return self._follow(connection, transaction, work)

    def has_graph_of(self, other: "GraphRunner") -> bool:
        """Whether both lead to one graph, though perhaps by different connections."""
        if self.name != other.name:
            return False
        return self.provider is other.provider or self._identity() == other._identity()

    def _identity(self) -> Row:
        """A copy of the graph shares its build, but not the oids of its database and its table."""
        columns = (
            "build, tableoid, "
            "(SELECT oid FROM pg_catalog.pg_database WHERE datname = current_database())"
        )
        return self.read(lambda on, _: catalogue.graph_row(on, self.name, columns))

    def _follow(
        self,
        connection: Connection,
        enclosure: Callable[[Connection], AbstractContextManager[object]],
        work: _Work[_Result],
    ) -> _Result:
        """After a failure, ask the same server which graph it has: a standby may be behind."""
        stored = self._stored
        while True:
            try:
                with enclosure(connection):
                    return work(connection, CallBuilder(self.name, stored))
            except (ColdError, psycopg.Error):
                if connection.closed:  # with no verdict, a write may or may not have happened
                    raise
                tried = stored
                with contained(connection):
                    stored = self._stored = catalogue.describe(connection, self.name)
                if stored.is_same_version(tried):
                    raise
