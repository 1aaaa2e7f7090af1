"""Edges from a query, with pgRouting's columns and meaning."""

import itertools
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from operator import itemgetter
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import numpy as np

from cold.errors import DatabaseError, InputError, InvalidArgumentError
from cold.graph.edges import EdgeList
from cold.graph.ids import IdType
from cold.graph.lengths import METRES
from cold.loaders.columns.heading import Heading, Roles
from cold.loaders.columns.roles import Convention, find_roles
from cold.loaders.context import ReadContext
from cold.loaders.edges.builder import EdgeListBuilder
from cold.loaders.edges.direction import UNDECLARED, Direction
from cold.loaders.edges.frames import BATCH_ROWS, read_frames
from cold.loaders.edges.id_types import no_ids
from cold.loaders.geo.features import guess_roles
from cold.loaders.geo.layers import LineTable
from cold.loaders.geo.line_ends import names_its_ends
from cold.loaders.geo.one_ways import notice_odd_directions
from cold.loaders.geo.tables import described_by, find_shapes, may_hold_lines
from cold.loaders.options import (
    Guesses,
    QueryColumns,
    ReadOptions,
    ReadResult,
    ShapeColumns,
    Spelling,
)
from cold.loaders.points.tables import PlaceTable, table_of
from cold.loaders.restrictions import with_restrictions, with_table
from cold.loaders.sources.locating import located
from cold.loaders.text.cells import Batch
from cold.runtime.notices import option
from cold.runtime.progress import Progress, silent

if TYPE_CHECKING:
    import psycopg

_NAME = "the edges query"
_CURSOR = "cold_edges"
_DIRECTED = Direction(True, "as in pgRouting")

# The oids of types, which are the same on every server.
_INTEGERS = {20, 21, 23}
_NUMBERS = {*_INTEGERS, 700, 701, 1700}
_TEXTS = {25, 1042, 1043}
_UUID = 2950

_TIMEOUTS = ("25P03", "25P04", "55P03", "57014")
_SETTINGS = {"client_encoding": "UTF8", "extra_float_digits": "3", "DateStyle": "ISO"}
"""What changes how the server writes a value. Settings that change a query's meaning are kept."""


class QueryKind(NamedTuple):
    """How errors speak of a query."""

    name: str
    columns: str


EDGES_QUERY = QueryKind(_NAME, "source, target and cost")
RESTRICTIONS_QUERY = QueryKind("the restrictions query", "path and cost")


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
    return reread_edges_sql(connection, query, None, progress, options)


def reread_edges_sql(
    connection: "psycopg.Connection[Any]",
    query: str,
    earlier: Guesses | None,
    progress: Progress,
    options: ReadOptions,
) -> ReadResult:
    """Read a query. With the guesses of an `earlier` reading, it must have just those columns."""
    given, asked = options.get("restrictions"), options.get("restrictions_sql")
    if given is not None and asked is not None:
        raise InvalidArgumentError(
            f"restrictions come from one input. Pass {option('restrictions')}, or else "
            f"{option('restrictions-sql')}."
        )
    reading = _read_edges(connection, query, earlier, progress, options)
    if asked is not None:
        return with_table(reading, _restrictions_table(connection, asked))
    return reading if given is None else with_restrictions(reading, given, progress)


def _restrictions_table(connection: "psycopg.Connection[Any]", query: str) -> PlaceTable:
    import psycopg

    context = ReadContext({})
    context.name, context.unit = RESTRICTIONS_QUERY.name, "row"
    with (
        blaming_the_query(connection, RESTRICTIONS_QUERY),
        connection.transaction(),
        _exact_output(connection),
        psycopg.RawServerCursor(connection, _CURSOR) as cursor,
    ):
        columns = cursor.execute(query.encode()).description or []
        chunks = _chunks(connection, [column.type_code for column in columns])
        rows = list(itertools.chain.from_iterable(chunks))
    cells = [[row[at] for row in rows] for at in range(len(columns))]
    return table_of(context, [column.name for column in columns], cells)


def _read_edges(
    connection: "psycopg.Connection[Any]",
    query: str,
    earlier: Guesses | None,
    progress: Progress,
    options: ReadOptions,
) -> ReadResult:
    import psycopg

    context = ReadContext(options, progress)
    context.name, context.unit, context.facts["format"] = _NAME, "row", "SQL query"
    context.is_query, context.earlier = True, earlier and earlier.spelling
    context.refuse_options("a query", "format", "header", "delimiter", "encoding")
    columns = earlier and earlier.columns
    edges: EdgeList | None = None
    with blaming_the_query(connection), ExitStack() as transaction:
        transaction.enter_context(connection.transaction())
        transaction.enter_context(_exact_output(connection))
        cursor = transaction.enter_context(psycopg.RawServerCursor(connection, _CURSOR))
        cursor.execute(query.encode())
        names = [column.name for column in cursor.description or ()]
        types = [column.type_code for column in cursor.description or ()]
        with_decimals = {column.name for column in cursor.description or () if column.scale}

        def frames() -> Iterator[list[Any]]:
            for chunk in _chunks(connection, types):
                yield [tuple(map(itemgetter(at), chunk)) for at in range(len(types))]
            transaction.close()  # so that it does not sit idle while the ids are numbered

        def choose_roles(heading: Heading, convention: Convention) -> Roles:
            nonlocal columns
            roles = find_roles(heading, convention)
            columns = _used_columns(names, types, roles, None)
            return roles

        first = list(itertools.islice(rest := frames(), 1))
        rows = itertools.chain(first, rest)
        if not first:
            columns = columns or _columns_without_rows(context, names, types)
        elif shapes := columns.shapes if columns else find_shapes(names, first[0]):
            layer = LineTable(context, names, _batches(context, rows), ShapeColumns(*shapes))
            edges, columns = _read_lines(layer, types, columns)
        elif columns is None:
            edges = read_frames(context, names, rows, None, "pgrouting", _DIRECTED, choose_roles)
        else:
            roles = _remembered_roles(context, columns)
            edges = EdgeListBuilder(context, roles, _batches(context, rows)).finish(_DIRECTED)
    if edges is None:
        assert columns is not None
        guesses = earlier or Guesses(columns, Spelling(), names, is_open=True)
        return replace(_no_edges(context, columns, with_decimals), guesses=guesses)
    if columns is None:  # a matrix
        return located(edges, context)
    if edges.ids.type == "bigint" and _end_types(columns) <= _TEXTS and not earlier:
        _notice_digits(context)
    reading = located(edges, context)
    columns = columns._replace(types=types if earlier else columns.types)
    heading = earlier.heading if earlier else names
    return replace(reading, guesses=Guesses(columns, context.spelling, heading))


@contextmanager
def blaming_the_query(
    connection: "psycopg.Connection[Any]", kind: QueryKind = EDGES_QUERY
) -> Iterator[None]:
    """Make an InputError of what the server has against a user's query."""
    import psycopg

    try:
        yield
    except UnicodeError as error:
        raise InputError(
            f"{kind.name}: {error}. Write the query and its ids in valid Unicode."
        ) from None
    except psycopg.Error as error:
        if error.sqlstate in _TIMEOUTS:
            raise  # The query is not at fault, and the client knows each setting's remedy.
        if connection.closed:
            raise DatabaseError(
                f"the connection was lost while reading the edges ({error}). Try again."
            ) from error
        cause = error.diag.message_primary or str(error)
        hint = error.diag.message_hint or f"Pass one SELECT that gives {kind.columns}."
        raise InputError(f"{kind.name}: {cause}. {hint}") from error


def _used_columns(
    names: list[str], types: list[int], roles: Roles, shapes: ShapeColumns | None
) -> QueryColumns:
    used = sorted({*roles.used(), *(shapes.used() if shapes else ())})
    places = [None if at is None else used.index(at) for at in roles.columns()]
    kept = [names[at] for at in used], [types[at] for at in used]
    return QueryColumns(*kept, places, shapes and shapes.among(used))


def _remembered_roles(context: ReadContext, columns: QueryColumns) -> Roles:
    lengths = columns.roles[8:] or (None, None)
    roles = Roles._make((*columns.roles[:8], True, columns.names, *lengths))
    return roles._replace(type=None) if context.earlier and context.earlier.flags is None else roles


def _batches(context: ReadContext, frames: Iterable[list[Any]]) -> Iterator[Batch]:
    done = 0
    for frame in frames:
        start, done = done, done + len(frame[0])
        yield Batch(frame, range(start + 1, done + 1))
        context.progress("reading", done, None)


def _read_lines(
    layer: LineTable, types: list[int], known: QueryColumns | None
) -> tuple[EdgeList | None, QueryColumns]:
    """Read a query that has lines. Only its first reading may do without them."""
    context, shapes = layer.context, layer.shapes
    if known is None:
        roles = guess_roles(layer, "query")
        if roles.source != shapes.line[0] and context.options.get("join") is None:
            layer.shapes = shapes = shapes._replace(levels=())  # They then change no edge.
        columns = _used_columns([*layer.titles], types, roles, None if layer.fault else shapes)
    elif layer.fault is not None:
        raise context.error(*layer.fault)
    else:
        roles, columns = _remembered_roles(context, known), known
        if shapes.line[0] in roles.used() and not len(layer.lines.edges):
            return None, columns
    # Bare lines are no edges of pgRouting's, and are two-way unless a column says otherwise.
    is_plain = roles.source == shapes.line[0] and roles.type is None
    edges = layer.edges(roles, UNDECLARED if is_plain else _DIRECTED)
    if known is None:
        notice_odd_directions(layer, roles, edges)
    return edges, columns


def _columns_without_rows(context: ReadContext, names: list[str], types: list[int]) -> QueryColumns:
    """Choose columns by their names alone, until there are rows."""
    heading = Heading(context, names, [[] for _ in names])
    line = next((at for at, name in enumerate(names) if may_hold_lines(name, ())), None)
    if line is None:
        return _used_columns(names, types, find_roles(heading, "pgrouting"), None)
    heading = replace(heading, shapes=described_by([line], names))
    has_ends = context.options.get("ends") is not False and names_its_ends(names)
    roles = find_roles(heading, "pgrouting", ends=None if has_ends else (line, line))
    return _used_columns(names, types, roles, heading.shapes)


def _no_edges(context: ReadContext, columns: QueryColumns, with_decimals: set[str]) -> ReadResult:
    """An empty graph, whose types are those of the columns."""
    ends = _end_types(columns)
    id_type: IdType = "uuid" if ends == {_UUID} else "bigint" if ends <= _NUMBERS else "text"
    if any(columns.names[at or 0] in with_decimals for at in columns.roles[:2]):
        id_type = "text"  # as 1.0 is
    id_type = context.options.get("id_type") or id_type
    directed = context.options.get("directed") is not False
    has_ids = columns.shapes is not None or _types_of(columns, 4) & _INTEGERS
    edge_ids = np.empty(0, np.int64) if has_ids else None
    context.facts |= {"ids": id_type, "rows": "0"}
    context.facts["direction"] = "directed" if directed else "undirected"
    context.notices.append(
        "The query gives no rows, so the graph has no edges. A sync adds those that come."
    )
    if context.options.get("coordinates") is not None:
        context.notices.append("The coordinates were not kept. Load them again with the edges.")
    none = np.empty(0, np.int32)
    edges = EdgeList(no_ids(id_type), none, none, directed, edge_ids=edge_ids)
    if context.options.get("length") not in (None, False):
        at = next(iter(columns.roles[8:]), None)
        name = METRES if at is None else columns.names[at]
        edges = replace(edges, lengths=np.empty(0, np.int64), length_name=name)
    return context.result(replace(edges, unit=context.options.get("unit")))


def _end_types(columns: QueryColumns) -> set[int]:
    return _INTEGERS if columns.is_bare else _types_of(columns, 0, 1)


def _types_of(columns: QueryColumns, *roles: int) -> set[int]:
    return {columns.types[at] for role in roles if (at := columns.roles[role]) is not None}


def _notice_digits(context: ReadContext) -> None:
    if context.options.get("id_type") is None:
        context.notices.append(
            "The ids are text that has only digits so far, so the graph's ids are bigint. "
            f"If others may come, pass {option('id-type', 'text')}."
        )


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
