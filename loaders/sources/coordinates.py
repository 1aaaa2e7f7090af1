"""`--coordinates`: a DIMACS .co file, a table of vertex, lon and lat, or a dictionary."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from cold.errors import UnknownVertexError
from cold.graph.arrays import Floats
from cold.graph.ids import Ids
from cold.loaders.columns import names
from cold.loaders.columns.heading import Heading
from cold.loaders.context import ReadContext, RowError, shown
from cold.loaders.edges.numbering import integer_ids
from cold.loaders.formats.dialect import Expectation, find_layout, likeliest_delimiter
from cold.loaders.geo.lines import check_crs, check_degrees
from cold.loaders.geo.tables import refusing_geometry
from cold.loaders.text.cells import Batch, Cells, values_of
from cold.loaders.text.decoding import Text
from cold.loaders.text.numbers import NumberReader, is_number
from cold.loaders.text.splitting import SPACE, LineShape, batches
from cold.loaders.text.streams import is_file, open_stream

_DIMACS = re.compile(r"\s*(p\s+aux\s+sp\s+co\s+(?P<count>\d+)|v\s+\d+\s+-?\d+\s+-?\d+)\s*")
_VERTEX = ("vertex", "vertexid", "node", "nodeid", "v", "id", "osmid")
_REMEDY = "Give the columns vertex, lon and lat."

_Part = tuple[Any, Floats, Floats]


def read_coordinates(source: Any, ids: Ids, graph: ReadContext) -> tuple[Floats, Floats]:
    """The longitude and the latitude of each of `ids`, or NaN. Other vertices are passed over."""
    context = ReadContext({}, graph.progress)
    context.name, context.unit = "the coordinates", "row"
    points = np.full((2, len(ids)), np.nan)
    with refusing_geometry(context):
        for vertices, *given in (_from_file if is_file(source) else _from_object)(source, context):
            check_degrees(*given)
            numbers = _numbers(ids, vertices)
            numbers, known = numbers[numbers >= 0], np.array(given)[:, numbers >= 0]
            points[:, numbers] = np.where(np.isnan(points[:, numbers]), known, points[:, numbers])
            if (differs := (points[:, numbers] != known).any(axis=0)).any():
                vertex = shown(ids.values[numbers[differs.argmax()]])
                raise context.error(f"vertex {vertex} is in two places. Remove one of its rows.")
    if np.isnan(points).all():
        raise context.error(f"none of the graph's vertices is there. {_REMEDY}")
    graph.notices += context.notices
    return points[0], points[1]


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


def _from_file(source: object, context: ReadContext) -> Iterator[_Part]:
    context.unit = "line"
    with open_stream(source, context) as stream:
        text = Text(stream, context)
        line, first = next(text.head_rows("c#%"), (0, ""))
        if dimacs := _DIMACS.fullmatch(first):
            shape = LineShape(SPACE, 4, line * bool(dimacs["count"]), "c#%")
            count = 0
            for vertices, lon, lat in _parts(batches(text, shape), (1, 2, 3), context):
                count += len(lon)
                yield vertices, lon / 1e6, lat / 1e6
            if count < int(dimacs["count"] or 0):
                raise context.error(f"it ends after {count:,} of its vertices. Get it again.")
            return

        def has_names(row: list[str], _: object) -> bool:
            return not all(map(is_number, row[1:]))

        if layout := find_layout(text, Expectation(has_names, has_names, likeliest_delimiter)):
            yield from _parts(batches(text, layout.shape), _find(layout.heading), context)


def _from_object(source: Any, context: ReadContext) -> Iterator[_Part]:
    if hasattr(source, "columns"):
        check_crs(getattr(source, "crs", None))
        frame = source.reset_index() if hasattr(source, "reset_index") else source
        titles = list(frame.columns)
        chosen = _find(Heading(context, list(map(str, titles)), [[]] * len(titles)))
        columns = [np.asarray(frame[titles[at]]) for at in chosen]
    else:
        try:
            rows = ((v, *at) for v, at in source.items()) if isinstance(source, Mapping) else source
            vertices, lon, lat = zip(*rows, strict=True)
        except (TypeError, ValueError):
            raise context.error(
                "they are not a file, a table or (vertex, lon, lat) rows."
            ) from None
        columns = [np.fromiter(column, object) for column in (vertices, lon, lat)]
    return _parts([Batch(list(columns), range(1, len(columns[0]) + 1))], (0, 1, 2), context)


def _find(heading: Heading) -> Sequence[int]:
    if heading.names is None and heading.width == 3:
        return 0, 1, 2
    if (point := names.point_columns(heading.names or ())) is not None:
        others = [c for c in range(heading.width) if c not in point]
        named = [c for c in others if not names.is_index(heading.name(c))] or others
        if (vertex := named[0] if len(named) == 1 else heading.named(*_VERTEX)) is not None:
            return vertex, *point
    raise heading.error(f"it is not clear which columns hold the coordinates. {_REMEDY}")


def _parts(rows: Iterable[Batch], chosen: Sequence[int], context: ReadContext) -> Iterator[_Part]:
    reader = NumberReader(None, "coordinate", "Correct the row, or remove it.")
    for batch in rows:
        try:
            lon, lat = (reader.read_signed(batch.columns[at]) for at in chosen[1:])
        except RowError as error:
            raise context.error(str(error), batch.lines[error.row]) from None
        yield batch.columns[chosen[0]], lon, lat
