"""One geometry as other programs write it: WKB, WKT, GeoJSON, GeoArrow, Esri's JSON or Shapely's.

The releases read lines with no further library, so this needs none. Heights and measures are
dropped.
"""

import json
import re
import struct
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any, Literal, NamedTuple

import numpy as np

from cold.graph.arrays import Floats

Kind = Literal["point", "line", "area", "curve"]

_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("point", "multipoint"), "point"),
    **dict.fromkeys(("linestring", "multilinestring", "linearring"), "line"),
    **dict.fromkeys(("polygon", "multipolygon", "curvepolygon", "multisurface"), "area"),
    **dict.fromkeys(("circularstring", "compoundcurve", "multicurve"), "curve"),
}
_COLLECTION = "geometrycollection"
_WKB_TYPES = (
    *("", "point", "linestring", "polygon", "multipoint", "multilinestring", "multipolygon"),
    *(_COLLECTION, "circularstring", "compoundcurve", "curvepolygon", "multicurve", "multisurface"),
)
_HAS_Z, _HAS_M, _HAS_SRID = 0x80000000, 0x40000000, 0x20000000
_TYPE_NAMES = "|".join([*_KINDS, _COLLECTION])
_WKT = re.compile(
    rf"(?:SRID=(\d+);\s*|<([^>]*)>\s*)?({_TYPE_NAMES})\s*(?:ZM|Z|M)?\s*(?=\(|EMPTY\b)", re.I
)
_HEX = re.compile(r"(?:\\x|0x)?((?:0[01]|4750)[0-9a-f]{14,})", re.I)
_PATH = re.compile(r"\[\(-?\d[^,()]*,[^,()]+\),\(")
_BLANK = re.compile(r"|null|none|nan|<?na>?|n/a|\\N", re.I)
_FAULTS = (
    *(ValueError, TypeError, LookupError, AttributeError),
    *(struct.error, OverflowError, RecursionError),
)
_VALUES_TO_JUDGE_BY = 50


class GeometryError(Exception):
    """Shapes that cannot be used. The message has the cause and the remedy."""


class Shape(NamedTuple):
    kind: Kind
    parts: list[Floats]
    """Each has rows of x and y. None is empty. An area has its rings, and a curve has no parts."""

    crs: object = None
    """The system of coordinates, if the value itself names one."""


def parse_shape(value: Any) -> Shape | None:
    """Read a geometry in any form. None stands for a null and for an empty geometry."""
    try:
        shape = _parse(value)
    except _FAULTS:
        raise GeometryError(
            "a shape is cut off, or is not WKT, WKB or GeoJSON. Export it again."
        ) from None
    if shape is None or shape.kind in ("area", "curve"):
        return shape
    parts = [part for part in shape.parts if len(part) and not _is_empty_point(part)]
    return Shape(shape.kind, parts, shape.crs) if parts else None


def plain_line(value: Any) -> Floats | None:
    """The points of the commonest shape, a bare LineString of GeoJSON, in a third of the time."""
    if type(value) is not dict or len(value) != 2 or value.get("type") != "LineString":
        return None
    try:
        points = np.array(value["coordinates"], np.float64)
    except _FAULTS:
        return None
    return points if points.ndim == 2 and len(points) > 1 and points.shape[1] == 2 else None


def kinds_in(values: Iterable[Any]) -> set[Kind]:
    """The kinds of the first geometries in a column. There are none if it holds something else."""
    kinds: set[Kind] = set()
    faults = 0
    for value in islice((v for v in values if not is_blank(v)), _VALUES_TO_JUDGE_BY):
        try:
            if shape := parse_shape(value):
                kinds.add(shape.kind)
        except GeometryError:
            if isinstance(value, str) and (named := _WKT.match(value)):
                kinds.add(_KINDS.get(named[3].lower(), "line"))
            elif (faults := faults + 1) > 2 and not kinds:
                break
    return kinds


def is_blank(value: object) -> bool:
    """Whether a cell is a null, as Python, pandas or a text file has it."""
    if isinstance(value, str):
        return len(value) < 9 and bool(_BLANK.fullmatch(value.strip()))
    if isinstance(value, float | np.floating):
        return bool(np.isnan(value))
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def _is_empty_point(part: Floats) -> bool:
    return len(part) == 1 and bool(np.isnan(part).all())


def _parse(value: Any) -> Shape | None:
    if type(value) is dict:
        return _from_mapping(value)
    if is_blank(value):
        return None
    if isinstance(value, str):
        return _from_text(value.strip())
    if isinstance(value, Mapping):
        return _from_mapping(value)
    if isinstance(value, list | np.ndarray):
        return _from_geoarrow(value)
    data = bytes(value) if isinstance(value, bytes | bytearray | memoryview) else value.wkb
    return _from_bytes(data) if data else None


def _from_text(text: str) -> Shape | None:
    if text.startswith("{"):
        return _from_mapping(json.loads(text))
    if digits := _HEX.fullmatch(text):
        return _from_bytes(bytes.fromhex(digits[1]))
    if _PATH.match(text):  # PostgreSQL's own path or lseg
        return Shape("line", [_points(p.split(",") for p in re.findall(r"\(([^()]+)\)", text))])
    named = _WKT.match(text)
    if not named or text.count("(") != text.count(")"):
        raise ValueError(text)
    crs, name = int(named[1]) if named[1] else named[2], named[3].lower()
    if "(" not in (body := text[named.end() :]):
        return None
    if name == _COLLECTION:
        starts = [member.start() for member in _WKT.finditer(body)]
        members = (body[a:b] for a, b in zip(starts, [*starts[1:], -1], strict=True))
        return _collected((_from_text(member.strip(", ")) for member in members), crs)
    if _KINDS[name] in ("area", "curve") and name not in ("polygon", "multipolygon"):
        return Shape(_KINDS[name], [], crs)
    lists = re.findall(r"\(([^()]+)\)", body)
    return Shape(_KINDS[name], [_points(map(str.split, one.split(","))) for one in lists], crs)


def _points(points: Iterable[Any]) -> Floats:
    return np.array([(point[0], point[1]) for point in points], np.float64).reshape(-1, 2)


def _collected(members: Iterable[Shape | None], crs: object) -> Shape | None:
    """A collection counts as its lines if it has any, as clipping leaves points beside them."""
    shapes = [shape for shape in members if shape]
    for kind in ("curve", "line", "area", "point"):
        if alike := [shape for shape in shapes if shape.kind == kind]:
            return Shape(alike[0].kind, [part for shape in alike for part in shape.parts], crs)
    return None


def _from_mapping(value: Mapping[str, Any]) -> Shape | None:
    crs = value.get("crs") or value.get("spatialReference")
    if "type" not in value:  # Esri's JSON, or a point of GeoArrow
        if "paths" in value:
            return Shape("line", list(map(_points, value["paths"])), crs)
        if "rings" in value or "curvePaths" in value:
            return Shape(
                "area" if "rings" in value else "curve",
                [*map(_points, value.get("rings", ()))],
                crs,
            )
        return Shape("point", [_points([(value["x"], value["y"])])], crs)
    if (name := value["type"].lower()) == "feature":
        return _parse(value["geometry"])
    if name == _COLLECTION:
        return _collected(map(_parse, value["geometries"]), crs)
    kind, given = _KINDS[name], value["coordinates"]
    if given is None or len(given) == 0 or given == [[]]:
        return None
    if name in ("polygon", "multipolygon"):
        rings = given if name == "polygon" else [ring for polygon in given for ring in polygon]
        return Shape(kind, list(map(_points, rings)), crs)
    if kind in ("area", "curve"):
        return Shape(kind, [], crs)
    parts = [[given]] if name == "point" else given if name == "multilinestring" else [given]
    return Shape(kind, list(map(_points, parts)), crs)


def _from_geoarrow(value: Any) -> Shape | None:
    """A line is a list of points that have an x and a y, and may be one of a list of lines."""
    if not len(value):
        return None
    parts = [value] if isinstance(value[0], Mapping) else value
    if any(len(point) > 4 for part in parts for point in part[:1]):
        raise ValueError(value)
    return Shape("line", [_points((p["x"], p["y"]) for p in part) for part in parts])


def _from_bytes(data: bytes) -> Shape | None:
    if data.startswith(b"GP"):  # GeoPackage puts the system and a box before the WKB.
        (srid,) = struct.unpack_from("<i" if data[3] & 1 else ">i", data, 4)
        shape = _from_bytes(data[8 + (0, 32, 48, 48, 64)[data[3] >> 1 & 7] :])
        return shape and shape._replace(crs=max(srid, 0))
    shape, end = _from_wkb(data, 0)
    if end != len(data):
        raise ValueError(data)
    return shape


def _from_wkb(data: bytes, at: int) -> tuple[Shape | None, int]:
    """Read the geometry that begins `at`, in ISO's or PostGIS's form. Also say where it ends."""
    order = "><"[data[at]]

    def number() -> int:
        nonlocal at
        at += 4
        return int(struct.unpack_from(f"{order}I", data, at - 4)[0])

    def points(count: int) -> Floats:
        nonlocal at
        found = np.frombuffer(data, f"{order}f8", count * width, at)
        at += found.nbytes
        return found.reshape(-1, width)[:, :2]

    at += 1
    code = number()
    crs = number() if code & _HAS_SRID else None
    more, plain = divmod(code & 0x1FFFFFFF, 1000)
    name, width = _WKB_TYPES[plain], (2, 3, 3, 4)[more] + bool(code & _HAS_Z) + bool(code & _HAS_M)
    if name in ("point", "linestring", "circularstring"):
        part = points(1 if name == "point" else number())
        return Shape(_KINDS[name], [part] * (name != "circularstring"), crs), at
    if name == "polygon":
        rings = [points(number()) for _ in range(number())]
        return Shape("area", rings, crs) if rings else None, at
    if not name:
        raise ValueError(code)
    members = []
    for _ in range(number()):
        member, at = _from_wkb(data, at)
        members.append(member)
    shape = _collected(members, crs)
    return Shape("area", shape.parts, crs) if shape and _KINDS.get(name) == "area" else shape, at
