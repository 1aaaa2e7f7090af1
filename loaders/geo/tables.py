"""The geometry in a table of edges: a column of lines, or x1, y1, x2 and y2."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from cold.geo.geometry import NO_LINES, OPENSTREETMAP, Geometry, Lines
from cold.graph.edges import EdgeList
from cold.loaders.columns.names import key
from cold.loaders.context import ReadContext
from cold.loaders.geo.lines import GeometryError, check_degrees, described, is_line, lines_of
from cold.loaders.options import ShapeColumns

_CORNERS = ("x1", "y1", "x2", "y2")
_WAYS = ("osmid", "wayid", "osmwayid")


def find_shapes(titles: Sequence[str], columns: Sequence[Sequence[Any]]) -> ShapeColumns | None:
    """Find the columns by their names, and that of lines by its first value."""
    keys = list(map(key, titles))
    firsts = (next((value for value in column if value is not None), None) for column in columns)
    line = [at for at, first in enumerate(firsts) if is_line(first)][:1]
    if not line and set(_CORNERS) <= set(keys):
        line = list(map(keys.index, _CORNERS))
    return described_by(line, titles) if line else None


def described_by(line: Sequence[int], titles: Sequence[str]) -> ShapeColumns:
    """The columns of the `line`, with those of the way and the name."""
    keys = list(map(key, titles))
    way = next((keys.index(name) for name in _WAYS if name in keys), None)
    return ShapeColumns(line, way, keys.index("name") if "name" in keys else None)


def table_lines(shapes: ShapeColumns, columns: Sequence[Sequence[Any]]) -> Lines:
    """The lines of a table's rows."""
    ways, names = (None if at is None else columns[at] for at in shapes[1:])
    if len(shapes.line) == 1:
        return described(lines_of(columns[shapes.line[0]]), ways, names)
    try:
        corners = np.array([columns[at] for at in shapes.line], np.float64)
    except (TypeError, ValueError):
        raise GeometryError("x1, y1, x2 and y2 are not all numbers. Correct them.") from None
    rows = np.flatnonzero(~np.isnan(corners).any(axis=0))
    lon, lat = (corners[axis::2, rows].T.ravel() for axis in (0, 1))
    check_degrees(lon, lat)
    return described(Lines.of(rows, np.full(len(rows), 2), lon, lat), ways, names)


def of_lines(edges: EdgeList, lines: Lines = NO_LINES, is_osm: bool = False) -> Geometry:
    """A geometry whose vertices have no coordinates yet."""
    credit = OPENSTREETMAP if is_osm or lines.ways.any() else None
    lon, lat = np.full((2, len(edges.ids)), np.nan)
    return Geometry(lon, lat, lines, credit)


@contextmanager
def refusing_geometry(context: ReadContext) -> Iterator[None]:
    """Refuse an input whose geometry cannot be used."""
    try:
        yield
    except GeometryError as error:
        raise context.error(str(error)) from None


@contextmanager
def doing_without_geometry(context: ReadContext) -> Iterator[None]:
    """Refuse just the geometry, of an input that is a sound graph without it."""
    try:
        yield
    except GeometryError as error:
        context.notices.append(f"The graph has no coordinates, because {error}")
