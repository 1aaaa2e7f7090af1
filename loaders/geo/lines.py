"""The lines in a column of geometries, with their ways and names."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from cold.geo.geometry import Lines
from cold.graph.arrays import Floats, Int64s
from cold.loaders.context import shown
from cold.loaders.geo.crs import check_crs, check_degrees
from cold.loaders.geo.shapes import GeometryError, parse_shape, plain_line

_METRES_PER_DEGREE = 111_195
_LIST_OF_NAMES = re.compile(r"""\[(['"])(.+?)\1, ['"].*\]$""")


class LineParts:
    """Collects the connected parts of each row's line, in whatever coordinates they have."""

    def __init__(self, crs: object = None) -> None:
        self.row_count = 0
        self.others = 0
        """How many rows have a point or an area."""

        self._systems = [crs]
        self._rows: list[int] = []
        self._parts: list[Floats] = []

    def add(self, value: object) -> None:
        """Take the next row's geometry."""
        if (points := plain_line(value)) is not None:
            self._parts.append(points)
            self._rows.append(self.row_count)
            self.row_count += 1
            return
        try:
            shape = parse_shape(value)
        except GeometryError:
            if not isinstance(value, str):
                raise
            raise GeometryError(
                f"{shown(value)} is cut off, or is not WKT, WKB or GeoJSON. "
                "Fix the row, or remove it."
            ) from None
        if shape and shape.kind == "curve":
            raise GeometryError(
                "a line has circular arcs. Make them straight segments, with ST_CurveToLine or "
                "ogr2ogr -nlt CONVERT_TO_LINEAR."
            )
        if shape and shape.kind == "line":
            if shape.crs and shape.crs not in self._systems:
                self._systems.append(shape.crs)
            parts = _chained(part for part in shape.parts if len(part) > 1)
            self._parts += parts
            self._rows += [self.row_count] * len(parts)
        elif shape:
            self.others += 1
        self.row_count += 1

    def lines(self) -> Lines:
        """A line for each part, with its row's number."""
        for crs in self._systems:
            check_crs(crs)
        return measured(np.array(self._rows, np.int64), self._parts)

    def first_without_numbers(self) -> int | None:
        """The first row that has a coordinate which is missing or infinite."""
        parts = zip(self._rows, self._parts, strict=True)
        return next((row for row, part in parts if not np.isfinite(part).all()), None)

    def sketch(self) -> Lines:
        """Lines that are not in degrees, shrunk as if from metres. They show only what meets."""
        points = np.nan_to_num(np.vstack([np.empty((0, 2)), *self._parts]), posinf=0, neginf=0)
        x, y = (points - points[:1]).T / _METRES_PER_DEGREE
        sizes = np.fromiter(map(len, self._parts), np.int64)
        return Lines.of(np.array(self._rows, np.int64), sizes, x.clip(-180, 180), y.clip(-90, 90))


def lines_of(values: Sequence[Any]) -> Lines:
    """The lines of the rows that have one, with the rows' numbers. None may have a gap."""
    parts = LineParts()
    for value in values:
        parts.add(value)
    if parts.others:
        raise GeometryError("a shape is not a line. Give each edge a LineString.")
    lines, gaps = one_for_each_row(parts.lines())
    if len(gaps):
        raise GeometryError(f"the line of an edge has a gap. {gap_remedy()}")
    return lines


def one_for_each_row(parts: Lines) -> tuple[Lines, Int64s]:
    """Merge each row's parts, in any order. Also give the rows that cannot be, and so have none."""
    rows, first, counts = np.unique(parts.edges, return_index=True, return_counts=True)
    if (counts == 1).all():
        return parts, rows[:0]
    merged = {}
    for row, at, count in np.column_stack((rows, first, counts))[counts > 1].tolist():
        own = slice(parts.start[at], parts.start[at + count])
        points = np.column_stack((parts.lon[own], parts.lat[own]))
        line = _merged(np.split(points, parts.start[at + 1 : at + count] - own.start))
        if line is not None:
            merged[row] = line
    whole = parts.take(first[counts == 1])
    lines = whole.joined(measured(np.fromiter(merged, np.int64), list(merged.values())))
    return lines, np.setdiff1d(rows, lines.edges)


def gap_remedy() -> str:
    remedy = "Join its parts, or split the edge."
    if _shapely() is None:
        return f"{remedy} To merge parts that are only out of order: pip install 'cold[geo]'"
    return remedy


def measured(rows: Int64s, lines: Sequence[Floats]) -> Lines:
    lon, lat = np.ascontiguousarray(np.vstack([np.empty((0, 2)), *lines]).T, np.float64)
    # Maps of the Pacific count on beyond 180 degrees.
    is_one_side = lon.min(initial=360) >= 90 or lon.max(initial=-360) <= -90
    if is_one_side and np.abs(lon).max(initial=0) <= 360:
        lon = np.where(np.abs(lon) > 180, lon - np.copysign(360, lon), lon)
    check_degrees(lon, lat)
    return Lines.of(rows, np.fromiter(map(len, lines), np.int64), lon, lat)


def straight_lines(corners: Sequence[Sequence[Any]]) -> Lines:
    """The lines of the rows that have all of x1, y1, x2 and y2."""
    try:
        given = np.array(corners, np.float64)
    except (TypeError, ValueError):
        raise GeometryError("x1, y1, x2 and y2 are not all numbers. Correct them.") from None
    rows = np.flatnonzero(~np.isnan(given).any(axis=0))
    lon, lat = (given[axis::2, rows].T.ravel() for axis in (0, 1))
    check_degrees(lon, lat)
    return Lines.of(rows, np.full(len(rows), 2), lon, lat)


def described(lines: Lines, ways: Sequence[Any] | None, names: Sequence[Any] | None) -> Lines:
    """Give lines the way and the name of their rows. Of several, as OSMnx has, the first counts."""
    rows = lines.edges.tolist()
    if ways is not None:
        numbers = (re.match(r"\[?(\d{1,18})\b", str(ways[row])) for row in rows)
        lines = lines._replace(ways=np.array([int(n[1]) if n else 0 for n in numbers], np.int64))
    if names is not None:
        lines = lines._replace(names=np.array([_name(names[row]) for row in rows], object))
    return lines


def _name(value: object) -> str:
    value = value[0] if isinstance(value, list) and value else value
    if not isinstance(value, str):
        return ""
    if value.isprintable() and not value.startswith("["):
        return value
    listed = _LIST_OF_NAMES.match(value)
    return (listed[2] if listed else value).replace("\0", "").encode(errors="replace").decode()


def _chained(parts: Iterable[Floats]) -> list[Floats]:
    """Join each part to the one before it if it begins where that ends, also across 180 degrees."""
    joined: list[Floats] = []
    for part in parts:
        if joined and _is_same_point(joined[-1][-1], part[0]):
            joined[-1] = np.vstack((joined[-1], part[1:]))
        else:
            joined.append(part)
    return joined


def _is_same_point(one: Floats, other: Floats) -> bool:
    return bool(one[1] == other[1] and (one[0] == other[0] or abs(one[0]) == abs(other[0]) == 180))


def _merged(parts: list[Floats]) -> Floats | None:
    if (shapely := _shapely()) is not None:
        for keeps_directions in (True, False):
            line = shapely.line_merge(shapely.MultiLineString(parts), directed=keeps_directions)
            if line.geom_type == "LineString":
                return np.asarray(line.coords)
    return None


def _shapely() -> Any:
    try:
        import shapely
    except ImportError:
        return None
    return shapely
