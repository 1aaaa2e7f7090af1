"""Coordinates as people and programs write them. A blank gives NaN, and nonsense infinity."""

import contextlib
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np

from cold.graph.arrays import Flags, Floats
from cold.loaders.geo.crs import check_crs
from cold.loaders.geo.shapes import GeometryError, Shape, is_blank, parse_shape
from cold.loaders.points.tables import as_text
from cold.loaders.text.cells import Cells, Column, values_of
from cold.loaders.text.numbers import NumberReader, is_number, stands_for_a_number

_NUMBER = r"\d+(?:[.,]\d*)?"
_ANGLE = re.compile(
    rf"(?P<side>[NSEW])?\s*(?P<sign>[-+])?(?P<d>{_NUMBER})\s*(?:[°o:d ]\s*"
    rf"(?:(?P<m>{_NUMBER})\s*(?:[':m ]\s*(?:(?P<s>{_NUMBER})\s*(?:\"|'')?)?)?)?)?"
    r"\s*(?P<end>[NSEW])?"
)
_TWO_DECIMALS = re.compile(r"-?\d+\.\d+\s+\d+\.\d+")
"""A point, and not degrees and minutes."""

_SIGNS = str.maketrans("\u2212\u2013\u2032\u2019\u2033\u201d\u02da", "--''\"\"°")
_BEFORE_TWO = re.compile(r"\A(geo:|c\()")  # a URI, and a vector of R's
_BETWEEN_TWO = [re.compile(mark) for mark in (r"[;/|]", r",\s+", r",", r"(?<=[NSEW])\s+", r"\s+")]


def degrees(column: Column) -> Floats:
    """A column of one axis. No angle has thousands, so a comma in it marks decimals."""
    if isinstance(column, np.ndarray) and column.dtype.kind in "iuf":
        return NumberReader(".").read_signed(column)
    if not isinstance(column, Cells):
        plain = (v if type(v) is float else _angle(as_text(v)) for v in values_of(column))
        return np.fromiter(plain, np.float64)
    values = column.decimals(".")
    if len(rest := np.flatnonzero(np.isnan(values))):
        values[rest] = column[rest].decimals(",")
        rest = np.flatnonzero(np.isnan(values))
        values[rest] = list(map(_angle, column[rest].texts()))
    return values


def two_numbers(column: Column) -> Floats:
    """Both rows of numbers from cells such as "50.1, 8.2" or "(8.2 50.1)", in their order."""
    return np.array([_two(as_text(value)) for value in values_of(column)]).reshape(-1, 2).T


def shape_points(values: Iterable[Any]) -> tuple[Floats, Flags]:
    """The rows of x and y of the point that stands for each shape, and which had to be chosen."""
    points, are_chosen = [], []
    for value in values:
        try:
            shape = parse_shape(value)
        except GeometryError:
            shape = Shape("curve", [])
        if shape:
            check_crs(shape.crs)
        points.append(_middle(shape) if shape else (np.nan, np.nan))
        are_chosen.append(bool(shape and sum(map(len, shape.parts)) > 1))
    return np.array(points, np.float64).reshape(-1, 2).T, np.array(are_chosen, bool)


def _middle(shape: Shape) -> Any:
    """The first point, the middle of the longest line, or the centroid of the largest ring."""
    if not (parts := [part for part in shape.parts if len(part)]):
        return np.inf, np.inf
    if shape.kind == "point":
        return parts[0][0]
    weighed = []
    for part in parts:
        x, y = (part - part[0]).T
        x = np.where(np.abs(part).max() <= 180, (x + 180) % 360 - 180, x)  # over the antimeridian
        crosses = x[:-1] * y[1:] - x[1:] * y[:-1]
        if shape.kind == "area" and abs(size := crosses.sum()) > 1e-18:
            middle = [((axis[:-1] + axis[1:]) * crosses).sum() / (3 * size) for axis in (x, y)]
        else:
            steps = np.hypot(np.diff(x) * np.cos(np.radians(part[0, 1])), np.diff(y))
            along = np.append(0, steps.cumsum())
            middle = [np.interp(along[-1] / 2, along, axis) for axis in (x, y)]
            size = along[-1] * (shape.kind == "line")
        lon, lat = part[0] + middle
        weighed.append((abs(size), lon - 360 * np.sign(lon) * (180 < abs(lon) < 181), lat))
    return max(weighed)[1:]


def _angle(text: str) -> float:
    """Read 8.5, "8,5", 8.5°E, W 8.5 or 8°30'00"E."""
    text = unicodedata.normalize("NFKC", text.translate(_SIGNS)).strip().removeprefix("'")
    if is_number(text):
        with contextlib.suppress(ValueError):
            return float(text.replace(",", "."))
        mark = "," if text.rfind(",") > text.rfind(".") and text.count(",") == 1 else "."
        if text.count(mark) < 2 and not re.fullmatch(r"[-+]?[\d ]{1,7}", text):
            return float(re.sub(rf"[^\deE+{mark}-]", "", text).replace(",", "."))  # metres
    elif is_blank(text) or stands_for_a_number(text):
        return np.nan
    if not (found := _ANGLE.fullmatch(text)):
        return np.inf
    given = [float(found[part].replace(",", ".")) for part in "dms" if found[part]]
    sides = [side for side in found.group("side", "end", "sign") if side and side != "+"]
    are_whole = not any(part % 1 for part in given[:-1]) and not _TWO_DECIMALS.fullmatch(text)
    if max(given[1:], default=0) >= 60 or not are_whole or len(sides) > 1:
        return np.inf
    size = sum(part / 60**place for place, part in enumerate(given))
    return float(-size if sides and sides[0] in "SW-" else size)


def _two(text: str) -> tuple[float, float]:
    if not (text := _BEFORE_TWO.sub("", text).strip("()[] ")) or is_blank(text):
        return np.nan, np.nan
    for mark in _BETWEEN_TWO:
        if len(halves := mark.split(text)) == 2:
            first, second = map(_angle, halves)
            if not np.isinf(first) and not np.isinf(second):
                return first, second
    return np.inf, np.inf
