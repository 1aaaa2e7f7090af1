"""Lines as other programs write them: WKB, WKT, GeoJSON, or objects of Shapely."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from cold.geo.geometry import Lines
from cold.graph.arrays import Floats, Int64s
from cold.loaders.geo.crs import check_crs, check_degrees
from cold.loaders.geo.shapes import GeometryError, kinds_in, parse_shape

__all__ = ["GeometryError", "check_crs", "check_degrees"]


def is_line(value: object) -> bool:
    return "line" in kinds_in([value])


def parts_of(value: Any) -> list[Floats]:
    """The points of each connected part of a line, as rows of longitude and latitude."""
    if (shape := parse_shape(value)) is None:
        return []
    if shape.kind != "line":
        raise GeometryError("a shape is not a line. Give each edge a LineString.")
    check_crs(shape.crs)
    parts = [part for part in shape.parts if len(part) > 1]
    joined = parts[:1]
    for part in parts[1:]:
        if (joined[-1][-1] == part[0]).all():
            joined[-1] = np.vstack((joined[-1], part[1:]))
        else:
            joined.append(part)
    return joined


def lines_of(values: Sequence[Any]) -> Lines:
    """The lines of the rows that have one, with the rows' numbers."""
    found = {row: parts for row, value in enumerate(values) if (parts := parts_of(value))}
    if any(len(parts) > 1 for parts in found.values()):
        raise GeometryError("the line of an edge has a gap. Join its parts, or split the edge.")
    return measured(np.fromiter(found, np.int64), [parts[0] for parts in found.values()])


def measured(rows: Int64s, lines: Sequence[Floats]) -> Lines:
    lon, lat = np.ascontiguousarray(np.vstack([np.empty((0, 2)), *lines]).T, np.float64)
    check_degrees(lon, lat)
    return Lines.of(rows, np.fromiter(map(len, lines), np.int64), lon, lat)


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
    listed = re.match(r"""\[(['"])(.+?)\1, ['"].*\]$""", value)
    return (listed[2] if listed else value).replace("\0", "").encode(errors="replace").decode()
