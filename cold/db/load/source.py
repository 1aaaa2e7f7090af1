"""What a graph remembers of its source, and asking a remembered query again."""

import json
import re
import secrets
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from psycopg import postgres
from psycopg.errors import InvalidParameterValue

from cold.db.connection.driver import Connection, contained, execute, literal, query, quoted, undone
from cold.db.storage.variant import SchemaVariant
from cold.errors import InputError
from cold.graph.adjacency import as_directed
from cold.graph.edges import EdgeList
from cold.loaders.options import Guesses, QueryColumns, ReadOptions, ReadResult
from cold.loaders.sources.query import (
    EDGES_QUERY,
    RESTRICTIONS_QUERY,
    QueryKind,
    blaming_the_query,
    read_edges_sql,
    reread_edges_sql,
)
from cold.runtime.notices import flag, option
from cold.runtime.progress import Progress, silent

_ENDING = re.compile(r";\s*(--.*\s*)*$")

_SETTINGS = (
    *("TimeZone", "DateStyle", "IntervalStyle", "bytea_output", "array_nulls"),
    *("standard_conforming_strings", "transform_null_equals", "default_text_search_config"),
    *("lc_monetary", "lc_numeric", "lc_time", "row_security"),
)
"""Those that can change what a query gives. The load's hold for each later reading."""

_FRACTIONAL_TYPES = {postgres.types[name].oid for name in ("float4", "float8", "numeric")}
"""These write one number in several ways."""

_FEW_ENDS = 30
"""Up to so many, an index is asked for each combination of two."""

_ENTER = """
    SELECT rolname::text, role.oid, rolname = session_user AND rolname = current_user,
        (SELECT count(set_config(name, value, true))
        FROM unnest($2::text[], $3::text[]) AS setting (name, value))
    FROM pg_catalog.pg_namespace JOIN pg_catalog.pg_roles AS role ON role.oid = nspowner
    WHERE nspname = $1
"""


class RememberedSource(NamedTuple):
    """The options that a graph was read with and, if it came from a query, all about that."""

    options: ReadOptions
    edges_sql: str | None = None
    columns: QueryColumns | None = None
    search_path: Sequence[str] = ()

    @classmethod
    def from_json(cls, stored: dict[str, Any] | None) -> "RememberedSource":
        found = cls(**(stored or {"options": {}}))
        options = found.options.copy()
        if isinstance(options.get("closed"), str):  # JSON has no infinity.
            options["closed"] = float(options["closed"] or 0)
        return found._replace(
            options=options, columns=found.columns and QueryColumns(*found.columns)
        )

    def as_json(self) -> dict[str, Any]:
        """Leave out what the graph itself keeps, and whose file may not last."""
        given = self.options | {"coordinates": None, "restrictions": None, "unit": None}
        options = {name: value for name, value in given.items() if value is not None}
        text = json.dumps(self._asdict() | {"options": options}, default=_as_json)
        return dict(json.loads(text, parse_constant=str))

    @contextmanager
    def opened(
        self, connection: Connection, name: str, variant: SchemaVariant, settings: Mapping[str, str]
    ) -> Iterator["OpenQuery"]:
        """Make the query ready to be asked. Whatever happens in the block is undone."""
        assert self.edges_sql is not None
        values = {key: settings[key] for key in _SETTINGS if key in settings}
        with undone(connection):
            given = name, list(values), list(values.values())
            try:
                [(owner, oid, is_caller, _)] = query(connection, _ENTER, *given, reusable=True)
            except InvalidParameterValue as error:
                raise InputError(
                    f"the graph was loaded with a setting that this server lacks ({error}). Sync "
                    f"with {option('edges-sql')} to have today's remembered."
                ) from error
            text = _ENDING.sub("", self.edges_sql)
            yield OpenQuery(
                connection, name, variant, self, text, oid, None if is_caller else owner
            )


class FirstReading(NamedTuple):
    reading: ReadResult
    source: RememberedSource
    settings: dict[str, str]


def read_and_remember(
    connection: Connection, edges_sql: str, options: ReadOptions, progress: Progress
) -> FirstReading:
    """Read a query for the first time."""
    reading = read_edges_sql(connection, edges_sql, progress=progress, **options)
    with contained(connection):
        current = ", ".join(f"current_setting('{name}')" for name in _SETTINGS)
        [(path, *values)] = query(connection, f"SELECT current_schemas(false)::text[], {current}")
    lasting = [schema for schema in path if not schema.startswith("pg_temp_")]
    columns = reading.guesses and reading.guesses.columns
    source = RememberedSource(options, edges_sql, columns, lasting)
    return FirstReading(reading, source, dict(zip(_SETTINGS, values, strict=True)))


@dataclass
class OpenQuery:
    """A remembered query, which runs with the rights of the graph's owner and its own path.

    For another caller SET ROLE alone would not do, since the query could reset it. Inside a
    SECURITY DEFINER function it cannot.
    """

    connection: Connection
    name: str
    variant: SchemaVariant
    source: RememberedSource
    text: str
    owner_oid: int
    other_owner: str | None
    """The owner's name, unless that is the caller."""

    scaffolds: list[str] = field(default_factory=list)
    """The views that have been made of the query, as SQL."""

    def read(
        self,
        guesses: Guesses | None,
        pairs: Collection[tuple[str, str]] | None = None,
        progress: Progress = silent,
        limit: int | None = None,
    ) -> ReadResult:
        """Read all edges, or at least those between some `pairs`, either way.

        Without `guesses`, or with open ones, they are made as by a load.
        """
        known = None if guesses is None or guesses.is_open else guesses
        select = self.select(known and known.columns)
        if known is not None and pairs is not None:
            select += f" WHERE {_between(self.connection, known.columns, pairs)}"
        select += "" if limit is None else f" LIMIT {limit}"
        turns = self.restrictions_select if pairs is None and limit is None else None
        if self.other_owner is None:
            self._use_own_path()
        else:
            select = self._as_owner(select, EDGES_QUERY)
            turns = turns and self._as_owner(turns, RESTRICTIONS_QUERY)
        options = self.source.options | {"id_type": self.variant.id_type, "restrictions_sql": turns}
        found = reread_edges_sql(self.connection, select, known, progress, options)
        return replace(found, edges=self._in_direction(found.edges))

    def select(self, columns: QueryColumns | None) -> str:
        """The query as `e`, with just those columns."""
        listed = ", ".join(f"e.{quoted(name)}" for name in columns.names) if columns else "*"
        return f"SELECT {listed} FROM ({self.text}\n) AS e"

    @property
    def restrictions_select(self) -> str | None:
        """The query of turn restrictions, if there is one."""
        text = self.source.options.get("restrictions_sql")
        return text and f"SELECT * FROM ({_ENDING.sub('', text)}\n) AS r"

    def view(self, select: str, kind: QueryKind = EDGES_QUERY) -> str:
        """Make a view of a statement. Returns its name, as SQL."""
        self.scaffolds.append(view := quoted(self.name, f"_edges_{secrets.token_hex(8)}"))
        self.run(f"CREATE VIEW {view} AS {select}", None, kind)
        return view

    def run(self, statement: str, result_type: str | None, kind: QueryKind = EDGES_QUERY) -> Any:
        """Run a statement that has the query in it, and return its one value, if it has a type."""
        with blaming_the_query(self.connection, kind):
            if self.other_owner is None:
                self._use_own_path()
            else:
                statement = f"SELECT * FROM {self._function(result_type, statement)}"
            rows = query(self.connection, statement)
        self.use_catalogue()
        return rows[0][0] if result_type else None

    def use_catalogue(self) -> None:
        """Keep the owner's objects out of COLD's own statements, until the query is asked again."""
        self._set_path("pg_catalog, pg_temp")

    def _as_owner(self, select: str, kind: QueryKind) -> str:
        view = self.view(select, kind)
        return f"SELECT * FROM {self._function(view, f'TABLE {view}')}"

    def _use_own_path(self) -> None:
        self._set_path(self._path)

    @property
    def _path(self) -> str:
        """A temporary table of the session comes last, where it hides nothing."""
        return ", ".join([*map(quoted, self.source.search_path), "pg_temp"])

    def _set_path(self, path: str) -> None:
        change = "SELECT pg_catalog.set_config('search_path', $1, true)"
        query(self.connection, change, path, reusable=True)

    def _function(self, row_type: str | None, statement: str) -> str:
        """A call that runs `statement` as the owner."""
        assert self.other_owner is not None
        function = quoted(self.name, f"_edges_{secrets.token_hex(8)}")
        action = f"{'RETURN QUERY ' * bool(row_type)}EXECUTE {literal(self.connection, statement)}"
        self.use_catalogue()
        execute(
            self.connection,
            f"SET LOCAL ROLE {quoted(self.other_owner)}; CREATE FUNCTION {function}() "
            f"RETURNS SETOF {row_type or 'text'} LANGUAGE plpgsql SECURITY DEFINER "
            f"SET search_path = {self._path} AS {literal(self.connection, f'BEGIN {action}; END')}",
        )
        return f"{function}()"

    def _in_direction(self, edges: EdgeList) -> EdgeList:
        """The edges with the graph's direction, which their flags may not show."""
        if edges.directed == self.variant.directed or not len(edges.sources):
            return replace(edges, directed=self.variant.directed)
        if edges.directed:
            raise InputError(
                "the edges query: some edges are one-way now, and the graph is undirected. Correct "
                f"them, or load the graph again with {flag('replace')}."
            )
        return as_directed(edges)


def end_names(columns: QueryColumns) -> tuple[str, str]:
    source, target = (columns.names[at or 0] for at in columns.roles[:2])
    return source, target


def _between(
    connection: Connection, columns: QueryColumns, pairs: Collection[tuple[str, str]]
) -> str:
    """A condition on the query's ends that the pairs meet, which are written as the ids are."""
    one, other = (f"e.{quoted(end)}" for end in end_names(columns))
    ends = {end for pair in pairs for end in pair}
    # A literal without a type takes that of the column, whose index can then be used.
    listed = literal(connection, _array_text(ends))
    is_plain = not {columns.types[at or 0] for at in columns.roles[:2]} & _FRACTIONAL_TYPES
    if len(ends) <= _FEW_ENDS or not is_plain or any("|" in end for end in ends):
        return f"{one} = ANY ({listed}) AND {other} = ANY ({listed})"
    both_ways = {*map("|".join, pairs), *(f"{b}|{a}" for a, b in pairs)}
    joined = f"{literal(connection, _array_text(both_ways))}::text[]"
    return f"{one} = ANY ({listed}) AND concat({one}, '|', {other}) = ANY ({joined})"


def _array_text(ids: Collection[str]) -> str:
    escaped = (id.replace("\\", "\\\\").replace('"', '\\"') for id in ids)
    return "{" + ",".join(f'"{id}"' for id in escaped) + "}"


def _as_json(value: Any) -> object:
    return value.tolist() if hasattr(value, "tolist") else str(value)
