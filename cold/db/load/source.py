"""What a graph remembers of its source, and asking a remembered query again."""

import json
import re
import secrets
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from psycopg import postgres

from cold.db.connection.driver import (
    Connection,
    contained,
    execute,
    literal,
    query,
    query_value,
    quoted,
)
from cold.graph.edges import EdgeList
from cold.loaders.options import QueryColumns, ReadOptions, ReadResult
from cold.loaders.sources.query import read_edges_sql, reread_edges_sql
from cold.runtime.progress import Progress, silent

_ENDING = re.compile(r";\s*(--.*\s*)*$")
_EXACT_TYPES = ("int2", "int4", "int8", "float4", "float8", "numeric", "bool", "uuid")
_FRACTIONAL_TYPES = {"float4", "float8", "numeric"}
_TYPE_BY_OID = {postgres.types[name].oid: name for name in _EXACT_TYPES}

_FEW_ENDS = 30
"""Up to so many, an index is asked for each combination of two."""

_OWNER = """
    SELECT rolname::text, rolname = session_user AND rolname = current_user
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
        """Leave out the coordinates: the graph has them, and their file may not last."""
        given = self.options | {"coordinates": None}
        options = {name: value for name, value in given.items() if value is not None}
        text = json.dumps(self._asdict() | {"options": options}, default=_as_json)
        return dict(json.loads(text, parse_constant=str))

    def read(
        self,
        connection: Connection,
        graph_name: str,
        directed: bool,
        pairs: Collection[tuple[str, str]] | None = None,
        progress: Progress = silent,
        limit: int | None = None,
    ) -> EdgeList | None:
        """Ask the query for its edges: all, or at least those between some `pairs`, either way.

        It runs with the rights of the graph's owner, and whatever it writes is undone.
        """
        assert self.edges_sql is not None
        assert self.columns is not None
        names = [quoted(name) for name in self.columns.names]
        types = [_TYPE_BY_OID.get(oid, "text") for oid in self.columns.types]
        # Other types are read as text anyway. A number keeps its type, which may have changed.
        listed = ", ".join(
            f"e.{n}{'::text' * (t == 'text')}" for n, t in zip(names, types, strict=True)
        )
        select = f"SELECT {listed} FROM ({_ENDING.sub('', self.edges_sql)}\n) AS e"
        if pairs is not None:
            first, second = (place or 0 for place in self.columns.roles[:2])
            is_plain = not {types[first], types[second]} & _FRACTIONAL_TYPES
            ends = f"e.{names[first]}", f"e.{names[second]}"
            select += f" WHERE {_between(connection, *ends, pairs, is_plain)}"
        select += "" if limit is None else f" LIMIT {limit}"
        with connection.transaction(force_rollback=True):
            path = ", ".join(map(quoted, self.search_path))
            query(connection, "SELECT set_config('search_path', $1, true)", path)
            select = _as_owner(connection, graph_name, select, names, types)
            options = self.options | {"directed": directed}
            found = reread_edges_sql(connection, select, self.columns, progress, options)
        return None if found is None else found.edges


def read_and_remember(
    connection: Connection, edges_sql: str, options: ReadOptions, progress: Progress
) -> tuple[ReadResult, RememberedSource]:
    """Read a query for the first time."""
    reading = read_edges_sql(connection, edges_sql, progress=progress, **options)
    with contained(connection):
        path = query_value(connection, "SELECT current_schemas(false)::text[]")
    lasting = [schema for schema in path if not schema.startswith("pg_temp_")]
    return reading, RememberedSource(options, edges_sql, reading.query_columns, lasting)


def _as_owner(
    connection: Connection, graph_name: str, select: str, names: list[str], types: list[str]
) -> str:
    """A query with the same rows that runs as the graph's owner, until the next rollback.

    SET ROLE alone would not do, for the query could reset it. Inside a SECURITY DEFINER function
    it cannot.
    """
    [(owner, is_caller)] = query(connection, _OWNER, graph_name)
    if is_caller:
        return select
    function = quoted(graph_name, f"_edges_{secrets.token_hex(8)}")
    # Values go by their text, so that a column whose type has changed is refused and not rounded.
    wide = {"int2": "int8", "int4": "int8", "float4": "float8"}
    columns = [(name, wide.get(kind, kind)) for name, kind in zip(names, types, strict=True)]
    cast = ", ".join(f"{name}::text::{kind}" for name, kind in columns)
    inner = literal(connection, f"SELECT {cast} FROM ({select}) AS e")
    body = literal(connection, f"BEGIN RETURN QUERY EXECUTE {inner}; END")
    execute(
        connection,
        f"SET LOCAL ROLE {quoted(owner)}; CREATE FUNCTION {function}() RETURNS SETOF record "
        f"LANGUAGE plpgsql SECURITY DEFINER AS {body}",
    )
    return f"SELECT * FROM {function}() AS e ({', '.join(map(' '.join, columns))})"


def _between(
    connection: Connection, one: str, other: str, pairs: Collection[tuple[str, str]], is_plain: bool
) -> str:
    """A condition on two columns that the pairs meet. Plain columns are written as the ids are."""
    ends = {end for pair in pairs for end in pair}
    # A literal without a type takes that of the column, whose index can then be used.
    listed = literal(connection, _array_text(ends))
    if len(ends) <= _FEW_ENDS or not is_plain or any("|" in end for end in ends):
        return f"{one} = ANY ({listed}) AND {other} = ANY ({listed})"
    both_ways = {*map("|".join, pairs), *(f"{b}|{a}" for a, b in pairs)}
    joined = f"{literal(connection, _array_text(both_ways))}::text[]"
    return f"{one} = ANY ({listed}) AND {one}::text || '|' || {other}::text = ANY ({joined})"


def _array_text(ids: Collection[str]) -> str:
    escaped = (id.replace("\\", "\\\\").replace('"', '\\"') for id in ids)
    return "{" + ",".join(f'"{id}"' for id in escaped) + "}"


def _as_json(value: Any) -> object:
    return value.tolist() if hasattr(value, "tolist") else str(value)
