"""Writing calls of a graph's functions, and running them while the graph may be replaced."""

import dataclasses
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, TypeVar, cast

import psycopg

from cold.api.arguments import check_place, listed, possible_ids
from cold.api.batches import Among
from cold.db.connection.driver import Connection, Row, contained, query, quoted, transaction
from cold.db.connection.providers import ConnectionProvider
from cold.db.schema import catalogue
from cold.db.storage.constants import ON_AN_EDGE
from cold.db.storage.metadata import GraphMetadata
from cold.errors import ColdError
from cold.graph.places import OnEdge, Place
from cold.migrations.formats import Feature

_Result = TypeVar("_Result")
_Work = Callable[[Connection, "CallBuilder"], _Result]

_SQL_TYPES = ((str, "text"), (bool, "boolean"), (int, "integer"), (float, "float8"))


class Source(NamedTuple):
    """An argument that is a vertex, or a place in the function's twin."""

    place: object


class Sources(NamedTuple):
    """The same for an array. `what` names it in errors."""

    places: Iterable[object]
    what: str


class Sql(NamedTuple):
    """An argument that is written already."""

    text: str


Argument = Source | Sources | Among | Sql | str | float


class CallBuilder:
    """One statement in the making. Each method adds parameters and returns the SQL for them."""

    def __init__(self, name: str, stored: GraphMetadata) -> None:
        self.stored, self.variant = stored, stored.variant
        self.name, self.schema = name, quoted(name)
        self._build = stored.build.int
        self._parameters: list[object] = []

    def function(self, name: str, *arguments: Argument, at: bool | None = None) -> str:
        """Write a call of `name`, or of its twin if `at`: by default, if a place is on an edge."""
        given = [self._checked_argument(argument) for argument in arguments]
        if at is None:
            at = any(map(is_on_an_edge, given))
        name += "_at" * at
        self.variant.format.require_function(name, self.name)
        return f"{self.schema}.{name}({', '.join([self._written(one, at) for one in given])})"

    def require(self, feature: Feature) -> None:
        self.variant.format.require(feature, self.name)

    def _checked_argument(self, argument: Argument) -> Argument:
        if isinstance(argument, Source):
            return Source(self.checked(argument.place))
        if isinstance(argument, Sources):
            return argument._replace(places=self.all_checked(*argument))
        return argument

    def _written(self, argument: Any, at: bool) -> str:
        if isinstance(argument, Source):
            return (self.place if at else self.vertex)(cast(Place, argument.place))
        if isinstance(argument, Sources):
            return (self.places if at else self.vertices)(cast(list[Place], argument.places))
        if isinstance(argument, Among):
            self.require(Feature.AMONG)
            return self.vertices(possible_ids(argument.ids, "among", self.variant.id_type).tolist())
        if isinstance(argument, Sql):
            return argument.text
        return self.value(argument, next(t for k, t in _SQL_TYPES if isinstance(argument, k)))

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

    @property
    def may_have_edge_targets(self) -> bool:
        """Whether a set could have distances that are not whole, where the graph's are."""
        return self.variant.edge_ids and not self.variant.decimals

    def has_edge_targets(self, name: str) -> str:
        """The condition that a set has a target on an edge. `name` is the SQL for its name."""
        marked = self.variant.edge_targets_column
        if self.variant.format.has(Feature.MOVING_SETS):
            placed = f"{self.schema}.moving_entries WHERE hub = {ON_AN_EDGE} AND target_set = s.id"
            marked = f"({marked} OR moving AND (SELECT true FROM {placed} ORDER BY dist LIMIT 1))"
        return f"EXISTS (SELECT FROM {self.schema}.target_sets s WHERE name = {name} AND {marked})"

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


def is_on_an_edge(argument: Any) -> bool:
    if isinstance(argument, Sources):
        return any_on_edge(cast(list[Place], argument.places))
    return isinstance(argument, Source) and isinstance(argument.place, OnEdge)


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

    def rows(self, function: str, *arguments: Argument, needs: Feature | None = None) -> list[Row]:
        """Call a function that only reads, or its twin. `needs` is for a later overload."""

        def work(connection: Connection, call: CallBuilder) -> list[Row]:
            if needs:
                call.require(needs)
            return call.run(connection, f"SELECT * FROM {call.function(function, *arguments)}")

        return self.read(work)

    def unit(self) -> str | None:
        """The unit as it is now, which changes with no new version of the graph."""
        return self.read(lambda connection, _: catalogue.read_metadata(connection, self.name)).unit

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
