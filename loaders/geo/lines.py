"""Lines as other programs write them: WKB, WKT, GeoJSON, or objects of Shapely."""

import json
import re
import struct
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cold.geo.geometry import Lines
from cold.geo.sphere import are_degrees, why_not_degrees
from cold.graph.arrays import Floats, Int64s

_LIKE_WGS_84 = {4326, 4979, 4258, 4269, 4283, 7844, 4167, 4490, 4617, 4674, 6318, 6668}
"""EPSG codes of longitudes and latitudes that are within a few metres of WGS 84's."""

_WRITTEN_LINE = re.compile(
    r"\s*(SRID=\d+;)?(MULTI)?LINESTRING\b|(?=[0-9A-F]{82})(01(0[25]00|E[AD]03)|00..00(000[25]|03E[AD]))"
    r'|\s*\{.{0,200}"(Multi)?LineString"|\[\(-?\d[^,()]*,[^,()]+\),\(',
    re.IGNORECASE,
)
_HAS_Z, _HAS_M, _HAS_SRID = 0x80000000, 0x40000000, 0x20000000


class GeometryError(Exception):
    """Shapes that cannot be used. The message has the cause and the remedy."""


def is_line(value: object) -> bool:
    if isinstance(value, str):
        return bool(_WRITTEN_LINE.match(value))
    if isinstance(value, bytes):
        return is_line(value[:41].hex())
    return getattr(value, "geom_type", None) in ("LineString", "MultiLineString")


def check_crs(crs: object) -> None:
    """Refuse a system of coordinates, given by name, by number or as pyproj's, unless it fits."""
    if not crs:
        return
    name = str(getattr(crs, "srs", crs))
    is_degrees = getattr(crs, "is_geographic", None) or re.search(
        "(?i)CRS:?84|longlat|latlong", name
    )
    code = re.search(r"(?:^|:)(\d{4,6})\b", name)
    if not (int(code[1]) in _LIKE_WGS_84 if code else is_degrees):
        raise GeometryError(
            f"the coordinates are in {f'EPSG:{code[1]}' if code else 'another system'}, which is "
            "projected or is not WGS 84. Convert them to EPSG:4326, with ST_Transform or to_crs."
        )


def check_degrees(lon: Floats, lat: Floats) -> None:
    if not (sound := are_degrees(lon, lat)).all():
        worst = np.where(sound, 0, np.nan_to_num(np.abs(lon) + np.abs(lat), nan=np.inf)).argmax()
        raise GeometryError(why_not_degrees(lon[worst], lat[worst]))


def parts_of(value: Any) -> list[Floats]:
    """The points of each connected part of a line, as rows of longitude and latitude."""
    if value is None or (isinstance(value, float) and np.isnan(value)):
        return []
    try:
        parts = [part[:, :2] for part in _parts(value) if len(part) > 1]
    except (ValueError, TypeError, LookupError, AttributeError, struct.error, RecursionError):
        raise GeometryError("a shape is not a line. Give each edge a LineString.") from None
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


def _parts(value: Any) -> list[Floats]:
    if isinstance(value, str):
        text = value.strip()
        if text.startswith("{"):
            return _parts(json.loads(text))
        return _from_wkb(bytes.fromhex(text), 0)[0] if text[:1] == "0" else _from_wkt(text)
    if not isinstance(value, Mapping):
        return _from_wkb(value if isinstance(value, bytes) else value.wkb, 0)[0]
    check_crs((value.get("crs") or {}).get("properties", {}).get("name"))
    parts = {"LineString": [value["coordinates"]], "MultiLineString": value["coordinates"]}
    return [np.array([point[:2] for point in part], float) for part in parts[value["type"]]]


def _from_wkt(text: str) -> list[Floats]:
    if text and not is_line(text):
        raise ValueError(text)
    if srid := re.match(r"SRID=(\d+);", text, re.IGNORECASE):
        check_crs(int(srid[1]))
    bodies = re.findall(r"\(([^()]+)\)", text)
    if text.startswith("["):  # PostgreSQL's own path or lseg
        return [np.array([body.split(",") for body in bodies], float)]
    return [np.array([point.split() for point in body.split(",")], float) for body in bodies]


def _from_wkb(data: bytes, at: int) -> tuple[list[Floats], int]:
    """Read the geometry that begins `at`, in ISO's or PostGIS's form. Also say where it ends."""
    order = "<" if data[at] else ">"
    kind, count = struct.unpack_from(f"{order}II", data, at + 1)
    at += 9
    if kind & _HAS_SRID:
        if count not in _LIKE_WGS_84:
            check_crs(count)
        (count,), at = struct.unpack_from(f"{order}I", data, at), at + 4
    more, plain = divmod(kind & 0xFFFF, 1000)
    if plain == 2:
        width = 2 + bool(kind & _HAS_Z) + bool(kind & _HAS_M) + (more + 1) // 2
        points = np.frombuffer(data, f"{order}f8", count * width, at)
        return [points.reshape(-1, width)], at + points.nbytes
    if plain != 5:
        raise ValueError(kind)
    parts = []
    for _ in range(count):
        found, at = _from_wkb(data, at)
        parts += found
    return parts, at
