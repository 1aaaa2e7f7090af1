"""The units of distances: their names, distances in words, and words as distances.

A unit is a name. Those of time and of length can be converted, and any other is only shown.
"""

import math
import re
from fractions import Fraction
from typing import Literal, NamedTuple

from cold.errors import InvalidArgumentError
from cold.runtime.notices import option, remedy

SECONDS, METRES = "seconds", "metres"

WORDS_FOR_LENGTH = frozenset(("length", "len", "distance", "dist"))


class _Unit(NamedTuple):
    name: str
    kind: Literal["time", "length"]
    size: Fraction
    """In seconds or in metres."""

    spellings: str


_FOOT = Fraction("0.3048")
_UNITS = (
    _Unit("milliseconds", "time", Fraction(1, 1000), "ms millisecond"),
    _Unit("deciseconds", "time", Fraction(1, 10), "ds decisecond"),
    _Unit(SECONDS, "time", Fraction(1), "s sec secs second"),
    _Unit("minutes", "time", Fraction(60), "min mins minute"),
    _Unit("hours", "time", Fraction(3600), "h hr hrs hour"),
    _Unit("days", "time", Fraction(86400), "d day"),
    _Unit("millimetres", "length", Fraction(1, 1000), "mm millimetre millimeter millimeters"),
    _Unit("centimetres", "length", Fraction(1, 100), "cm centimetre centimeter centimeters"),
    _Unit("decimetres", "length", Fraction(1, 10), "dm decimetre decimeter decimeters"),
    _Unit(METRES, "length", Fraction(1), "m metre meter meters"),
    _Unit("kilometres", "length", Fraction(1000), "km kilometre kilometer kilometers"),
    _Unit("feet", "length", _FOOT, "ft foot"),
    _Unit("yards", "length", 3 * _FOOT, "yd yard"),
    _Unit("miles", "length", 5280 * _FOOT, "mi mile"),
)
_SPELLED = {word: unit for unit in _UNITS for word in (unit.name, *unit.spellings.split())}
_IMPERIAL = ("feet", "yards", "miles")
_LONGEST_NAME = 40
_UNCLEAR = ("min", "ds", "dm", "day", "hour", "second", "foot")
"""In a column's name these may mean something else, as may any single letter."""

_NUMBER = r"([0-9]{1,30}(?:\.[0-9]{0,30})?|\.[0-9]{1,30})"
_PART = re.compile(rf"\s*{_NUMBER}\s*([^\W\d_]+)\s*")
_WORDED = re.compile(rf"\s*{_NUMBER}\s*([^\s0-9.,_].*?)\s*")
_EXPONENT = re.compile(r"\s*[0-9.]+[eE][-+]?[0-9]+\s*")


def unit_named(name: object) -> str:
    """Check a unit, and give one that can be converted its full name: "km" is "kilometres"."""
    text = name.strip() if isinstance(name, str) else ""
    if not (text.isprintable() and 0 < len(text) <= _LONGEST_NAME) or text[0] in "0123456789.":
        raise InvalidArgumentError(
            f"{name!r:.60} is not a unit. Pass a name of up to {_LONGEST_NAME} characters that "
            "begins with no digit, such as minutes, km or euros."
        )
    known = _SPELLED.get(text.lower())
    return known.name if known else text


def unit_in_name(name: str | None) -> str | None:
    """The unit that the name of a column ends with, as `length_km` and `time (s)` do."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name or "").lower())
    if not words or "per" in words or "/" in (name or "") or words[-1] not in _SPELLED:
        return None
    is_unclear = len(words[-1]) == 1 or words[-1] in _UNCLEAR
    unit = _SPELLED[words[-1]]
    said = {"time", "duration"} if unit.kind == "time" else WORDS_FOR_LENGTH
    return None if is_unclear and said.isdisjoint(words) else unit.name


def kind_of(unit: str | None) -> Literal["time", "length"] | None:
    """What a unit measures, if it is one that can be converted."""
    return known.kind if (known := _SPELLED.get(unit or "")) else None


def size_of(unit: str) -> Fraction:
    """How many seconds or metres a unit that can be converted is."""
    return _SPELLED[unit].size


def in_words(distance: float | None, unit: str | None) -> str:
    """Word a distance for a reader, rounded: "1 min 43 s", "2.1 km" or "12.5 euros".

    With no unit it is the exact number. None and infinity are "unreachable".
    """
    if distance is None or distance == math.inf:
        return "unreachable"
    if unit is None:
        return f"{distance:,}".removesuffix(".0")
    if (known := _SPELLED.get(unit)) is None:
        return "1 hop" if (distance, unit) == (1, "hops") else f"{_number(distance, 2)} {unit}"
    amount = distance * float(known.size)
    if known.kind == "time":
        return _time(amount)
    if unit in _IMPERIAL:
        feet = amount / float(_FOOT)
        return f"{_short(feet)} ft" if feet < 999.5 else f"{_short(feet / 5280, 100)} mi"
    return f"{_short(amount)} m" if amount < 999.5 else f"{_short(amount / 1000, 100)} km"


def has_unit(text: str) -> bool:
    """Whether `text` is a number and then a word, as "10min" is, and "10" and "1e3" are not."""
    return bool(_WORDED.fullmatch(text)) and not _EXPONENT.fullmatch(text)


def parse_distance(text: str, unit: str | None, said: str) -> float:
    """Convert "10min", "1h30min" or "2 km" to `unit`. `said` is how errors name the text.

    The sum is exact and is rounded once, so it is the very float that such a distance is.
    """
    if (
        (given := _WORDED.fullmatch(text))
        and unit
        and given[2].lower()
        in (
            unit.lower(),
            unit.lower().removesuffix("s"),
        )
    ):
        return float(given[1])
    parts = [(number, word.lower()) for number, word in _PART.findall(text)]
    if not parts or _PART.sub("", text) or any(word not in _SPELLED for _, word in parts):
        raise InvalidArgumentError(f"{said} is not a distance. {_how_to_write(unit)}")
    units = [_SPELLED[word] for _, word in parts]
    if len({one.kind for one in units}) > 1:
        raise InvalidArgumentError(
            f"{said} adds a length to a time. Minutes are written min, as in 1h30min."
        )
    kind = units[0].kind
    if unit is None:
        raise InvalidArgumentError(
            f"{said} is a {kind}, and the graph does not know its unit. Pass a bare number, or "
            f"{remedy('no_unit')}"
        )
    if kind_of(unit) != kind:
        raise InvalidArgumentError(
            f"{said} is a {kind}, and the graph's distances are in {unit}. "
            + ("Minutes are written min. " if parts[0][1] == "m" and kind_of(unit) else "")
            + f"{_how_to_write(unit)} For a {kind}, load the graph with such weights"
            + (f", as a map has with {option('weight', 'length')}." if kind == "length" else ".")
        )
    total = sum(Fraction(number) * one.size for (number, _), one in zip(parts, units, strict=True))
    return float(total / size_of(unit))


def _how_to_write(unit: str | None) -> str:
    examples = {"time": "90s, 10min or 1h30min", "length": "500m, 2km or 1.5mi", None: ""}
    example = examples[kind_of(unit)]
    return f"Pass a number{f' of {unit}' if unit else ''}{example and f', or one like {example}'}."


def _time(seconds: float) -> str:
    if seconds < 59.5:
        return f"{_short(seconds)} s"
    if seconds < 3599.5:
        names, (large, small) = ("min", "s"), divmod(int(seconds + 0.5), 60)
    else:
        names, (large, small) = ("h", "min"), divmod(int(seconds / 60 + 0.5), 60)
    return f"{large:,} {names[0]}" + f" {small} {names[1]}" * bool(small)


def _short(amount: float, whole_from: int = 10) -> str:
    return _number(amount, 1 if amount < whole_from else 0)


def _number(amount: float, decimals: int) -> str:
    """With no zeros at its end, and with more decimals where it would otherwise read 0."""
    if 0 < amount < 1:
        decimals = max(decimals, -math.floor(math.log10(amount)))
    text = f"{amount:,.{decimals}f}"
    return text.rstrip("0").removesuffix(".") if decimals else text
