"""The geometry in a table of edges: a column of lines, or x1, y1, x2 and y2."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from cold.geo.geometry import NO_LINES, OPENSTREETMAP, Geometry, Lines
from cold.graph.edges import EdgeList
from cold.loaders.columns.names import key
from cold.loaders.context import ReadContext
from cold.loaders.geo.levels import level_columns
from cold.loaders.geo.shapes import GeometryError, is_blank, kinds_in
from cold.loaders.options import ShapeColumns

_CORNERS = ("x1", "y1", "x2", "y2")
_WAYS = ("osmid", "wayid", "osmwayid")
_LINES = ("geometry", "geom", "thegeom", "wkt", "wkb", "wkbgeometry", "geomway", "shape")


def find_shapes(titles: Sequence[str], columns: Sequence[Sequence[Any]]) -> ShapeColumns | None:
    """Find the column of lines by its first values, or else the four corners by their names."""
    keys = list(map(key, titles))
    if (line := find_line_column(titles, columns)) is not None:
        return described_by([line], titles)
    return described_by([*map(keys.index, _CORNERS)], titles) if {*_CORNERS} <= {*keys} else None


def find_line_column(titles: Sequence[str], columns: Sequence[Sequence[Any]]) -> int | None:
    """The first column whose first values have lines, which may be curved."""
    return next(
        (at for at in range(len(titles)) if kinds_in(columns[at]) & {"line", "curve"}), None
    )


def may_hold_lines(title: str, sample: Sequence[Any]) -> bool:
    """Whether a column is named for geometry, and its first values are too empty to tell."""
    return key(title) in _LINES and all(is_blank(v) or str(v).endswith("EMPTY") for v in sample)


def described_by(line: Sequence[int], titles: Sequence[str]) -> ShapeColumns:
    """The columns of the `line`, with those of the way, the name and the levels."""
    keys = list(map(key, titles))
    way = next((keys.index(name) for name in _WAYS if name in keys), None)
    name = keys.index("name") if "name" in keys else None
    return ShapeColumns(line, way, name, level_columns(titles))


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
