"""Round ranges of distance, each of which has a colour."""

import bisect
import itertools
import math
from collections.abc import Sequence

from cold.graph.units import in_words, kind_of, size_of

_BANDS = 5
_ROUND_SECONDS = (
    *(1, 2, 5, 10, 15, 20, 30, 45),
    *(60 * minutes for minutes in (1, 2, 3, 4, 5, 7, 10, 15, 20, 30, 60, 120, 180, 360, 720)),
)


class DistanceBands:
    """Bands of one width. The last is open, so that a few outliers do not empty the others."""

    def __init__(self, distances: Sequence[float], unit: str | None) -> None:
        ordered = sorted(distances) or [0]
        typical = ordered[math.ceil(0.95 * (len(ordered) - 1))] or ordered[-1] or 1
        width = _rounded(typical / _BANDS, unit)
        self._limits = [float(f"{width * n:.12g}") for n in range(1, _BANDS)]
        words = [in_words(limit, unit) for limit in self._limits]
        between = (f"{low} to {high}" for low, high in itertools.pairwise(words))
        texts = f"Up to {words[0]}", *between, f"Over {words[-1]}"
        self.legend = {f"band{number}": text for number, text in enumerate(texts)}

    def look(self, distance: float) -> str:
        return f"band{bisect.bisect_left(self._limits, distance)}"


def _rounded(width: float, unit: str | None) -> float:
    power = 10.0 ** math.floor(math.log10(width))
    choices = [power * times for times in (1, 1.5, 2, 3, 4, 5, 7.5, 10)]
    if unit and kind_of(unit) == "time":
        size = float(size_of(unit))
        if _ROUND_SECONDS[0] <= width * size <= _ROUND_SECONDS[-1]:
            choices = [seconds / size for seconds in _ROUND_SECONDS]
    return next((choice for choice in choices if choice >= width), width)
