"""Conditional tags, such as `access:conditional=no @ (Mo-Fr 07:00-10:00)`.

A graph has no clock, so they are settled once: for the profile's vehicle, at its moment.
"""

import operator
import re
from collections.abc import Mapping
from typing import NamedTuple

from cold.loaders.roads import measures
from cold.loaders.roads.patterns import Tags

_DAYS = ("mo", "tu", "we", "th", "fr", "sa", "su")
_DAY = rf"(?:{'|'.join(_DAYS)}|ph|sh)"
_DAY_RANGE = rf"{_DAY}(?:-{_DAY})?"
_HOUR_RANGE = r"\d\d?:\d\d-\d\d?:\d\d"
_PERIOD = re.compile(
    rf"(?:({_DAY_RANGE}(?:,{_DAY_RANGE})*) ?)?({_HOUR_RANGE}(?:,{_HOUR_RANGE})*)?( ?off)?"
)
_NEXT_PERIOD = re.compile(r";|(?<=\d),(?=[a-z])")
_CLAUSE = re.compile(r"([^@;]+(?:;[^@;]+)*?)@\s*(\([^@]*\)|[^;]*)\s*(?:;|$)")
_COMPARISON = re.compile(r"([a-z]+) ?([<>]=?|=) ?(.+)")
_OPERATORS = {
    **{"<": operator.lt, "<=": operator.le, "=": operator.eq},
    **{">": operator.gt, ">=": operator.ge},
}
_WEIGHTS = {"weight": "weight", "weightrating": "weight", "axleload": "axle_load"}
SUFFIX = ":conditional"


class Moment(NamedTuple):
    """A day of the week, from 0 for Monday, and a minute of it. It is no holiday."""

    day: int
    minute: int

    @classmethod
    def parse(cls, written: str) -> "Moment":
        """Raises ValueError unless it is like "We 12:00"."""
        found = re.fullmatch(r"(\w\w) ([01]?\d|2[0-3]):([0-5]\d)", written)
        if not found:
            raise ValueError(written)
        return cls(_DAYS.index(found[1].lower()), 60 * int(found[2]) + int(found[3]))


class Circumstances(NamedTuple):
    moment: Moment | None
    """Without one, no conditional tag counts."""

    sizes: Mapping[str, float]
    """The vehicle's, in metres and tonnes."""

    def settled(self, tags: Tags) -> Tags:
        """Put the last value whose condition holds in place of each plain tag."""
        found = {
            key.removesuffix(SUFFIX): value
            for key, written in tags.items()
            if key.endswith(SUFFIX)
            for value, condition in clauses(written)
            if self.holds(condition)
        }
        return {**tags, **found} if found else tags

    def holds(self, condition: str) -> bool | None:
        """None if that depends on anything but the weekday, the hour and the vehicle's size."""
        if self.moment is None:
            return False
        tidy = re.sub(r" ?([-,;]) ?", r"\1", " ".join(re.sub("[()]", " ", condition).split()))
        parts = [self._part_holds(part, self.moment) for part in tidy.lower().split(" and ")]
        return False if False in parts else None if None in parts else True

    def _part_holds(self, part: str, moment: Moment) -> bool | None:
        if not (found := _COMPARISON.fullmatch(part)):
            return _is_during(part, moment)
        name, sign, written = found.groups()
        limit = (measures.tonnes if name in _WEIGHTS else measures.metres)(written)
        size = self.sizes.get(_WEIGHTS.get(name, name))
        return None if limit is None or size is None else _OPERATORS[sign](size, limit)


def clauses(written: str) -> list[tuple[str, str]]:
    """The values of a conditional tag, each with its condition."""
    return [
        (value.strip(), condition.strip("() ")) for value, condition in _CLAUSE.findall(written)
    ]


def _is_during(periods: str, moment: Moment) -> bool | None:
    if periods == "24/7":
        return True
    is_during = False
    for period in filter(None, _NEXT_PERIOD.split(periods)):
        if not (found := _PERIOD.fullmatch(period)):
            return None
        days, hours, is_off = found.groups()
        for span in (hours or "0:00-24:00").split(","):
            start, end = (60 * int(at[:-3]) + int(at[-2:]) for at in span.split("-"))
            end += 1440 * (end <= start)  # A night belongs to the day on which it begins.
            for ago in (0, 1):
                if start <= moment.minute + 1440 * ago < end and _has_day(days, moment.day - ago):
                    is_during = not is_off
    return is_during


def _has_day(days: str | None, day: int) -> bool:
    for span in (days or "mo-su").split(","):
        if span[:2] in _DAYS and span[-2:] in _DAYS:
            first, last = _DAYS.index(span[:2]), _DAYS.index(span[-2:])
            if (day - first) % 7 <= (last - first) % 7:
                return True
    return False
