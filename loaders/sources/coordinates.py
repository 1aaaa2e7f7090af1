"""`--coordinates`: a DIMACS .co file, a table or a layer of points, or a dictionary."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from cold.errors import InputError, UnknownVertexError
from cold.graph.arrays import Floats
from cold.graph.ids import Ids
from cold.loaders.columns.heading import Heading
from cold.loaders.context import ReadContext, RowError, shown
from cold.loaders.edges.numbering import integer_ids
from cold.loaders.formats.dialect import Expectation, Rows, likeliest_delimiter
from cold.loaders.geo.crs import check_crs, check_degrees
from cold.loaders.geo.tables import refusing_geometry
from cold.loaders.points.columns import PointColumns, find_points, oriented
from cold.loaders.points.ids import other_columns, ranked_by_name
from cold.loaders.points.names import is_header_of_points
from cold.loaders.points.rows import point_rows
from cold.loaders.points.tables import PlaceTable, binary_table, table_of, text_table
from cold.loaders.text.cells import Cells, values_of
from cold.loaders.text.decoding import Text
from cold.loaders.text.numbers import NumberReader, is_number
from cold.loaders.text.splitting import SPACE, LineShape, batches
from cold.loaders.text.streams import is_file, open_stream
from cold.runtime.notices import flag, option

_DIMACS = re.compile(r"\s*(p\s+aux\s+sp\s+co\s+(?P<count>\d+)|v\s+\d+\s+-?\d+\s+-?\d+)\s*")
_VERTEX = ("vertex", "vertexid", "node", "nodeid", "v", "id", "osmid")
_DEGREES_FROM_ZERO = 4
"""The nearest land is farther."""

_REMEDY = "Give the columns vertex, lon and lat."

_Part = tuple[Any, Floats, Floats]


def read_coordinates(source: Any, ids: Ids, graph: ReadContext) -> tuple[Floats, Floats]:
    """The longitude and the latitude of each of `ids`, or NaN. Other vertices are passed over."""
    context = ReadContext({}, graph.progress)
    context.name, context.unit = "the coordinates", "row"
    points = np.full((2, len(ids)), np.nan)
    read = _from_file if is_file(source) else _from_object
    with _without_options(), refusing_geometry(context):
        for vertices, *given in read(source, ids, context):
            numbers = _numbers(ids, vertices)
            kept = (numbers >= 0) & ~np.isnan(given).any(axis=0)
            numbers, known = numbers[kept], np.array(given)[:, kept]
            points[:, numbers] = np.where(np.isnan(points[:, numbers]), known, points[:, numbers])
            if (differs := (points[:, numbers] != known).any(axis=0)).any():
                vertex = shown(ids.values[numbers[differs.argmax()]])
                raise context.error(f"vertex {vertex} is in two places. Remove one of its rows.")
    if np.isnan(points).all():
        raise context.error(f"none of the graph's vertices is there. {_REMEDY}")
    graph.notices += [f"In {context.name}: {n}{_caveat(n)}" for n in context.notices]
    graph.notices += _forget_zeros(points)
    return points[0], points[1]


def _caveat(message: str) -> str:
    """What to add to a message of the table reader's, if it names one of that reader's options."""
    options = map(option, ("delimiter", "decimal", "encoding", "columns"))
    if not any(one.strip() in message for one in (*options, flag("header"), flag("no-header"))):
        return ""
    return " Such options apply only to the graph's file, so change this file instead."


@contextmanager
def _without_options() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (f"{error}{_caveat(str(error))}",)
        raise


def _forget_zeros(points: Floats) -> list[str]:
    """(0, 0) is what many programs write for no point, unless the graph lies around it."""
    is_zero = (points == 0).all(axis=0)
    others = np.abs(points[:, ~is_zero & ~np.isnan(points[0])]).max(axis=0)
    if not is_zero.any() or not len(others) or others.min() < _DEGREES_FROM_ZERO:
        return []
    points[:, is_zero] = np.nan
    return [
        f"(0, 0) is far from the rest of the graph, so it was read as no coordinates for "
        f"{is_zero.sum():,} of the vertices. Fill them in."
    ]


def _numbers(ids: Ids, vertices: Any) -> Any:
    if ids.type == "bigint" and isinstance(vertices, Cells):
        vertices = integer_ids(vertices)
    if ids.type == "bigint" and isinstance(vertices, np.ndarray) and vertices.dtype.kind == "i":
        numbers = ids.values.searchsorted(vertices)
        return np.where(ids.values.take(numbers, mode="clip") == vertices, numbers, -1)

    def number(vertex: object) -> int:
        try:
            return ids.number(vertex)
        except UnknownVertexError:
            return -1

    return np.fromiter(map(number, values_of(vertices)), np.int64)


def _from_file(source: object, ids: Ids, context: ReadContext) -> Iterator[_Part]:
    def has_names(row: list[str], _: Rows) -> bool:
        return not all(map(is_number, row[1:]))

    context.unit = "line"
    with open_stream(source, context) as stream:
        if (table := binary_table(stream, context)) is None:
            text = Text(stream, context)
            line, first = next(text.head_rows("c#%"), (0, ""))
            if dimacs := _DIMACS.fullmatch(first):
                yield from _from_dimacs(text, line, dimacs["count"])
                return
            expected = Expectation(is_header_of_points, has_names, likeliest_delimiter)
            table = text_table(text, expected)
        if table:
            yield from _from_table(table, ids)


def _from_dimacs(text: Text, line: int, declared: str | None) -> Iterator[_Part]:
    reader, count = NumberReader(None, "coordinate", "Correct the row, or remove it."), 0
    for batch in batches(text, LineShape(SPACE, 4, line * bool(declared), "c#%")):
        try:
            lon, lat = (reader.read_signed(column) / 1e6 for column in batch.columns[2:])
        except RowError as error:
            raise text.context.error(str(error), batch.lines[error.row]) from None
        check_degrees(lon, lat)
        count += len(lon)
        yield batch.columns[1], lon, lat
    if count < int(declared or 0):
        raise text.context.error(f"it ends after {count:,} of its vertices. Get it again.")


def _from_object(source: Any, ids: Ids, context: ReadContext) -> Iterator[_Part]:
    if hasattr(source, "columns"):
        check_crs(getattr(source, "crs", None))
        frame = source.reset_index() if hasattr(source, "reset_index") else source
        titles = list(getattr(frame, "column_names", frame.columns))
        columns = [np.asarray(frame[title]) for title in titles]
        return _from_table(table_of(context, list(map(str, titles)), columns), ids)
    try:
        rows = ((v, *at) for v, at in source.items()) if isinstance(source, Mapping) else source
        vertices, lon, lat = zip(*rows, strict=True)
    except (TypeError, ValueError):
        raise context.error("they are not a file, a table or (vertex, lon, lat) rows.") from None
    columns = [np.fromiter(column, object) for column in (vertices, lon, lat)]
    return _from_table(table_of(context, ("vertex", "lon", "lat"), columns), ids)


def _from_table(table: PlaceTable, ids: Ids) -> Iterator[_Part]:
    heading = table.heading
    is_bare = heading.names is None and heading.width == 3
    found = [PointColumns((1, 2))] if is_bare else find_points(table, 1, None)
    if len(found) != 1 or (vertex := _vertex_column(heading, found, ids)) is None:
        raise heading.error(f"it is not clear which columns hold the coordinates. {_REMEDY}")
    for batch, [(lon, lat)] in point_rows(table, [oriented(heading, found[0], None)]):
        yield batch.columns[vertex], lon, lat


def _vertex_column(heading: Heading, points: list[PointColumns], ids: Ids) -> int | None:
    """By its name, or else by the vertices in its first rows."""
    others = other_columns(heading, points)
    others = others or [c for c in range(heading.width) if c not in points[0].columns]
    if len(others) == 1:
        return others[0]
    known = {c: int((_numbers(ids, heading.samples[c]) >= 0).sum()) for c in others}
    named = heading.named(*_VERTEX)
    if named in known and (known[named] or not any(known.values())):
        return named
    like_ids = ranked_by_name(heading, others)
    fitting = [column for column in dict.fromkeys([*like_ids, *others]) if known[column]]
    if not fitting:
        return next(iter(like_ids), None)
    best = max(fitting, key=known.__getitem__)
    if len(fitting) > 1 or best not in like_ids:
        heading.context.notices.append(
            f"The coordinates were matched to vertices by {heading.label(best)}. "
            'If another column holds the vertices, name it "vertex".'
        )
    return best
