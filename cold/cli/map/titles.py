"""Questions and distances in plain words."""

import math
from collections.abc import Sequence
from pathlib import Path

from cold.graph.units import in_words, kind_of

_TRAVEL = {"car": "by car", "bike": "by bike", "foot": "on foot"}


def label_of(argument: str, otherwise: str) -> str:
    """What to call a set or a file in a sentence: day_clinics.csv holds "day clinics"."""
    stem = Path(argument).name.partition(".")[0].replace("_", " ").strip()
    return otherwise if stem in ("", "-", "stdin") or argument.startswith("/dev/") else stem


def question(
    asked: str, source: str, sets: Sequence[str], numbers: Sequence[float], unit: str | None
) -> str:
    """The title for the query `asked`, whose arguments after the source are `numbers`."""
    targets, rivals = [*sets, ""][:2]
    k = numbers[0] if numbers else 1
    if asked in ("one_to_many", "distance_matrix"):
        return f"How far are the {targets} from {source}?"
    if asked == "within":
        return f"Which {targets} are within {unbroken(numbers[0], unit)} of {source}?"
    if asked.endswith(("rknn", "rkfn")):
        extreme = "farthest" if asked == "rkfn" else "nearest"
        rank = f"the {extreme}" if k == 1 else f"among the {k:,} {extreme}"
        beside = f"the {rivals}" if asked == "bichromatic_rknn" else f"the other {targets}"
        return f"For which {targets} is {source} {rank}, compared with {beside}?"
    which = f"of the {targets} is" if k == 1 else f"{k:,} {targets} are"
    return f"Which {which} nearest to {source}{_range(*numbers[1:], unit=unit)}?"


def reach(source: str, limit: str, inbound: bool) -> str:
    if inbound:
        return f"From where can {source} be reached within {limit}?"
    return f"What can be reached within {limit} from {source}?"


def measured(unit: str | None, profile: str | None, ends: Sequence[str] = ()) -> str:
    """What the numbers on a page are, and between which two `ends`."""
    what = "Travel times" if kind_of(unit) == "time" else "Distances"
    own = "" if unit else ", in the unit of the map's data"
    how = _TRAVEL.get((profile or "").removesuffix("-basic"), "by road")
    way = f" from {ends[0]} to {ends[1]}" if ends else ""
    return f"{what} {how}{way}{own}."


def worded(distance: float, unit: str | None) -> str:
    """As on a terminal, except that a number with no unit is rounded too."""
    if distance == math.inf:
        return "any distance"
    if unit is None:
        distance = round(distance) if distance >= 1000 else float(f"{distance:.4g}")
    return in_words(distance, unit)


def unbroken(distance: float, unit: str | None) -> str:
    """A distance in words that stay on one line."""
    return worded(distance, unit).replace(" ", "\N{NO-BREAK SPACE}")


def _range(low: float = 0, high: float = math.inf, *, unit: str | None) -> str:
    limits = [f"at least {unbroken(low, unit)}"] * (low > 0)
    limits += [f"under {unbroken(high, unit)}"] * (high < math.inf)
    return f", {' and '.join(limits)} away" if limits else ""
