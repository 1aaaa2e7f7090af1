"""Whether a column beside lines is fit to be their weight, judged by the lengths of the lines."""

from typing import NamedTuple

import numpy as np

from cold.geo.geometry import Lines
from cold.geo.sphere import EARTH_RADIUS
from cold.graph.arrays import Floats
from cold.loaders.columns import names
from cold.loaders.columns.heading import Heading
from cold.loaders.context import RowError, counted
from cold.loaders.geo.layers import LineTable
from cold.loaders.text.numbers import MissingNumberError, NumberReader, are_numbers
from cold.runtime.notices import option

_UNITS = {
    "metres": (1, "m meter meters metre metres"),
    "feet": (0.3048, "ft feet foot"),
    "kilometres": (1000, "km kilometers kilometres"),
    "miles": (1609.344, "mi mile miles"),
    "centimetres": (0.01, "cm centimeters centimetres"),
}
"""How many metres each is, and the words for it in the name of a column."""

_DEGREES, _MERCATOR = "degrees", "metres of Web Mercator"
_OF_LENGTHS = {"length", "len", "distance", "dist", "km", "miles"}
_OF_LENGTHS |= {"meters", "metres", "kilometers", "kilometres"}
_OF_LIMITS = {"limit", "limits", "max", "maximum", "restriction", "restrictions", "restricted"}
_OF_OTHER_THINGS = {"speed", "class", "code", "center", "centre", "width", "rating", "posted"}
_OF_POSITIONS = {"from", "to", "begin", "beg", "start", "end", "post", "marker"}
_OF_ANYTHING = ({"value"}, {"w"})
"""These name a weight in a list of edges, but a count or a width beside lines."""

_MOST_ROWS = 0.8


class _Fit(NamedTuple):
    unit: str | None
    """None if most rows fit no unit."""

    too_short: int = 0
    """How many rows have less than half the length of their line."""


class LengthJudge:
    """Judges a layer's columns, and says in notices what it doubts."""

    def __init__(self, layer: LineTable, heading: Heading) -> None:
        self._layer, self._heading = layer, heading
        self._notices = layer.context.notices
        self._measure = option("weight", "geometry")
        self._fits: dict[int, _Fit | None] = {}

    def is_false(self, column: int) -> bool:
        """Whether a column that could be the weight would make distances wrong or fail."""
        heading, name = self._heading, self._heading.name(column)
        words, fit = set(names.words(name)), self._fit(column)
        is_length, unit = bool(words & _OF_LENGTHS), fit and fit.unit
        if words & (_OF_LIMITS | _OF_OTHER_THINGS | (_OF_POSITIONS if is_length else set())):
            if unit:
                return False
            reason = "it is not the length of the lines"
        elif not are_numbers(heading.samples[column]):
            if not any(heading.samples[column]):
                return True
            reason = "it does not hold numbers"
        elif unit in (_DEGREES, _MERCATOR) and (is_length or not names.is_weight(name)):
            reason = f"it is in {unit}, whose size on the ground varies"
        elif is_length and fit is None:
            reason = "some of its values are missing"
        else:
            return False
        is_usable = fit and are_numbers(heading.samples[column])
        first = "" if is_usable else "give each row a number and "
        self._notices.append(
            f"{heading.label(column)} was not taken as the weight, since {reason}. To use it, "
            f"{first}pass {option('weight', name)}; for the lines' metres, {self._measure}."
        )
        return True

    def is_length(self, column: int) -> bool:
        fit = self._fit(column)
        return fit is not None and fit.unit in _UNITS

    def notice_doubts(self, column: int, is_guess: bool) -> None:
        """Say what is odd about the weight. One that the user chose may be anything but degrees."""
        words, fit = set(names.words(self._heading.name(column))), self._fit(column)
        is_checked = is_guess and (words & _OF_LENGTHS or words in _OF_ANYTHING)
        if fit is None or not (fit.unit == _DEGREES or is_checked):
            return
        if fit.unit is None:
            doubt = "does not agree with the lengths of the lines"
        elif fit.unit not in _UNITS:
            doubt = f"is in {fit.unit}, whose size on the ground varies"
        elif fit.too_short:
            doubt = f"is less than half the length of the line in {counted(fit.too_short, 'row')}"
        elif _unit_in(words) != fit.unit:
            doubt = f"is in {fit.unit}, and so are distances"
        else:
            return
        self._notices.append(
            f"The weight {self._heading.label(column)} {doubt}. To weigh each line by its metres, "
            f"pass {self._measure}."
        )

    def _fit(self, column: int) -> _Fit | None:
        """None if values are missing."""
        if column not in self._fits:
            reader = NumberReader(self._layer.context.options.get("decimal"))
            metres = self._layer.metres
            rows = np.flatnonzero(~np.isnan(metres))
            try:
                values = reader.read_signed(np.asarray(self._layer.columns[column])[rows])
            except RowError as error:
                self._fits[column] = None if isinstance(error, MissingNumberError) else _Fit(None)
            else:
                is_whole = np.isfinite(values).all()
                self._fits[column] = _fit(values, rows, self._layer.lines) if is_whole else None
        return self._fits[column]


def _unit_in(words: set[str]) -> str:
    return next((u for u, (_, said) in _UNITS.items() if words & set(said.split())), "metres")


def _fit(values: Floats, rows: np.ndarray, lines: Lines) -> _Fit:
    """Find the unit in which the `values` of some `rows` are the lengths of their lines."""
    if not (is_open := values >= 0).any() or not values.any():
        return _Fit(None)
    values, rows = values[is_open], rows[is_open]
    metres = np.bincount(lines.edges, lines.lengths)[rows]
    decimals = next((d for d in range(9) if np.allclose(values, values.round(d), 0, 1e-12)), 9)
    rounding = 0.5 * 10.0**-decimals

    def agrees(expected: Floats, share: float, slack: float = 0) -> bool:
        is_close = np.abs(values - expected) <= share * expected + rounding + slack
        # Coarse rounding makes any small number close to any other.
        is_like = 0.5 < values.sum() / max(expected.sum(), 1e-300) < 2
        return bool(is_like and is_close.mean() >= _MOST_ROWS)

    north = np.log(np.tan(np.radians(45 + lines.lat.clip(-89, 89) / 2)))
    if agrees(_flat_lengths(lines, lines.lat)[rows], 0.01):
        return _Fit(_DEGREES)
    mercator = EARTH_RADIUS * np.radians(_flat_lengths(lines, np.degrees(north))[rows])
    if agrees(mercator, 0.004) and not agrees(metres, 0.01):
        return _Fit(_MERCATOR)
    for unit, (size, _) in _UNITS.items():
        if agrees(metres / size, 0.1, 1 / size):
            return _Fit(unit, int(np.count_nonzero(2 * (values + rounding) * size + 2 < metres)))
    return _Fit(None)


def _flat_lengths(lines: Lines, y: Floats) -> Floats:
    """Each row's length on a flat map of longitude and `y`."""
    steps = np.append(0, np.hypot(np.diff(lines.lon), np.diff(y)))
    steps[lines.start[:-1]] = 0
    return np.bincount(lines.edges, np.add.reduceat(steps, lines.start[:-1])).astype(np.float64)
