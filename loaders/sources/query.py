"""Edges from a query, with pgRouting's columns and meaning."""

import itertools
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

from cold.errors import DatabaseError
from cold.geo.geometry import NO_LINES, Lines
from cold.loaders.columns.heading import Heading, Roles
from cold.loaders.columns.roles import Convention, find_roles
from cold.loaders.context import ReadContext
from cold.loaders.edges.direction import Direction
from cold.loaders.edges.frames import BATCH_ROWS, read_frames
from cold.loaders.geo.tables import (
    doing_without_geometry,
    find_shapes,
    of_lines,
    refusing_geometry,
    table_lines,
)
from cold.loaders.options import QueryColumns, ReadOptions, ReadResult, ShapeColumns
from cold.loaders.sources.locating import located
from cold.runtime.progress import Progress, silent

if TYPE_CHECKING:
    import psycopg

_CURSOR = "cold_edges"
_TIMEOUTS = ("25P03", "25P04", "55P03", "57014")
_SETTINGS = {"client_encoding": "UTF8", "extra_float_digits": "3", "DateStyle": "ISO"}
"""What changes how the server writes a value. Settings that change a query's meaning are kept."""


def read_edges_sql(
    connection: "psycopg.Connection[Any]",
    query: str,
    *,
    progress: Progress = silent,
    **options: Unpack[ReadOptions],
) -> ReadResult:
    """Stream `source, target[, cost[, reverse_cost]][, id]` from a query.

    The graph is directed unless told otherwise, and a negative or infinite cost means no edge.
    Neither the session's settings nor the connection's adapters change what is read.
    The query runs under a savepoint, so its failure leaves the caller's transaction usable.
    """
    found = _read(connection, query, None, progress, options)
    assert found is not None
    return found


def reread_edges_sql(
    connection: "psycopg.Connection[Any]",
    query: str,
    columns: QueryColumns,
    progress: Progress,
    options: ReadOptions,
) -> ReadResult | None:
    """Read a query that has just those columns, guessing nothing. None if it has no rows."""
    return _read(connection, query, columns, progress, options)


def _read(
    connection: "psycopg.Connection[Any]",
    query: str,
    known: QueryColumns | None,
    progress: Progress,
    options: ReadOptions,
) -> ReadResult | None:
    import psycopg

    context = ReadContext(options, progress)
    context.name, context.unit, context.facts["format"] = "the edges query", "row", "SQL query"
    context.is_query, columns, drawing = True, known, _Drawing(context, known)
    context.refuse_options("a query", "format", "header", "delimiter", "encoding")
    try:
        with ExitStack() as transaction:
            transaction.enter_context(connection.transaction())
            transaction.enter_context(_exact_output(connection))
            cursor = transaction.enter_context(psycopg.RawServerCursor(connection, _CURSOR))
            cursor.execute(query.encode())
            names = [column.name for column in cursor.description or ()]
            types = [column.type_code for column in cursor.description or ()]

            def frames() -> Iterator[list[Any]]:
                for chunk in _chunks(connection, types):
                    drawing.add(names, frame := list(zip(*chunk, strict=True)))
                    yield frame
                transaction.close()  # so that it does not sit idle while the ids are numbered

            def choose_roles(heading: Heading, convention: Convention) -> Roles:
                nonlocal columns
                if known is not None:
                    return Roles._make((*known.roles, True, known.names))
                roles = find_roles(heading, convention)
                shapes = drawing.shapes
                used = sorted({*roles.used(), *(shapes.used() if shapes else ())})
                places = [None if at is None else used.index(at) for at in roles.columns()]
                kept = [names[at] for at in used], [types[at] for at in used]
                columns = QueryColumns(*kept, places, shapes and shapes.among(used))
                return roles

            first = list(itertools.islice(rest := frames(), 1))
            if known is not None and not first:
                return None
            direction = Direction(True, "as in pgRouting")
            rows = itertools.chain(first, rest)
            edges = read_frames(context, names, rows, None, "pgrouting", direction, choose_roles)
    except UnicodeError as error:
        raise context.error(f"{error}. Write the query and its ids in valid Unicode.") from None
    except psycopg.Error as error:
        if error.sqlstate in _TIMEOUTS:
            raise  # The query is not at fault, and the client knows each setting's remedy.
        if connection.closed:
            raise DatabaseError(
                f"the connection was lost while reading the edges ({error}). Try again."
            ) from error
        cause = error.diag.message_primary or str(error)
        hint = error.diag.message_hint or "Pass one SELECT that gives source, target and cost."
        raise context.error(f"{cause}. {hint}") from error
    if drawing.shapes:
        context.geometry = of_lines(edges, drawing.lines())
    elif columns:
        columns = columns._replace(shapes=None)
    return replace(located(edges, context), query_columns=columns)


class _Drawing:
    """Collects the lines of a query's rows. Only the first reading may do without them."""

    def __init__(self, context: ReadContext, known: QueryColumns | None) -> None:
        self.shapes = ShapeColumns(*known.shapes) if known and known.shapes else None
        self._context, self._is_first = context, known is None
        self._parts, self._rows = [NO_LINES], 0

    def add(self, names: list[str], frame: list[Any]) -> None:
        if self._is_first and not self._rows:
            self.shapes = find_shapes(names, frame)
        if shapes := self.shapes:
            self.shapes = None
            with (doing_without_geometry if self._is_first else refusing_geometry)(self._context):
                lines = table_lines(shapes, frame)
                self._parts.append(lines._replace(edges=lines.edges + self._rows))
                self.shapes = shapes
                self._rows += len(frame[0])

    def lines(self) -> Lines:
        return self._parts[0].joined(*self._parts[1:])


@contextmanager
def _exact_output(connection: "psycopg.Connection[Any]") -> Iterator[None]:
    """Have values written in full and in UTF-8. After an error, the rollback undoes that."""
    from psycopg import RawCursor

    def run(calls: list[str]) -> list[bytes]:
        with RawCursor(connection) as cursor:
            result = cursor.execute(f"SELECT {', '.join(calls)}".encode(), prepare=False).pgresult
            assert result is not None
            return [bytes(result.get_value(0, at) or b"") for at in range(len(calls))]

    def change(values: dict[str, str]) -> None:
        run([f"pg_catalog.set_config('{name}', '{values[name]}', true)" for name in values])

    before = run([f"pg_catalog.current_setting('{name}')" for name in _SETTINGS])
    change(_SETTINGS)
    yield
    change(dict(zip(_SETTINGS, map(bytes.decode, before), strict=True)))


def _chunks(connection: "psycopg.Connection[Any]", types: list[int]) -> Iterator[list[Any]]:
    """Fetch the open cursor's rows through psycopg's own loaders, and never the caller's."""
    from psycopg import RawCursor, postgres
    from psycopg.rows import tuple_row
    from psycopg.types import bool, numeric, string, uuid

    by_name = {
        **dict.fromkeys(("int2", "int4", "int8", "oid"), numeric.IntLoader),
        **dict.fromkeys(("float4", "float8"), numeric.FloatLoader),
        "numeric": numeric.NumericLoader,
        "bool": bool.BoolLoader,
        "uuid": uuid.UUIDLoader,
        "bytea": string.ByteaLoader,
    }
    loaders: dict[int, Any] = {postgres.types[name].oid: by_name[name] for name in by_name}
    with RawCursor(connection, row_factory=tuple_row) as cursor:
        for oid in types:
            cursor.adapters.register_loader(oid, loaders.get(oid, string.TextLoader))
        fetch = f"FETCH FORWARD {BATCH_ROWS} FROM {_CURSOR}".encode()
        while rows := cursor.execute(fetch, prepare=False).fetchall():
            yield rows
