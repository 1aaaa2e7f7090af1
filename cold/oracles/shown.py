"""Between the integer distances inside and the distances that callers see."""

import bisect
import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.graph.arrays import UNREACHED, Floats, Int64s
from cold.graph.scale import LONGEST_DISTANCE, Scale
from cold.interface import Neighbor

_neighbor = partial(tuple.__new__, Neighbor)  # twice as fast as Neighbor._make


def shown(dists: Int64s, scale: Scale, fine: bool) -> NDArray[Any]:
    """`Scale.show` for an array."""
    return dists / scale.divisor(fine) if fine or scale.decimals else dists


def shown_or_inf(dists: Int64s, scale: Scale, fine: bool = False) -> Floats:
    floats = dists / scale.divisor(fine)
    floats[dists >= UNREACHED] = np.inf
    return floats


def neighbors(targets: NDArray[Any], distances: NDArray[Any]) -> list[Neighbor]:
    rows: Iterable[Any] = zip(targets.tolist(), distances.tolist())  # noqa: B905
    return list(map(_neighbor, rows))


def integer_range(low: float, high: float, scale: Scale, fine: bool) -> tuple[int, int]:
    """The least and the greatest integer distance that show as `low <= distance < high`."""
    return _least_showing(low, scale, fine), _least_showing(high, scale, fine) - 1


def _least_showing(bound: float, scale: Scale, fine: bool) -> int:
    if bound <= 0:
        return 0
    if bound > scale.show(LONGEST_DISTANCE, fine):
        return LONGEST_DISTANCE + 1
    guess = math.ceil(bound * scale.divisor(fine))
    if scale.show(guess - 1, fine) < bound <= scale.show(guess, fine):
        return guess
    return bisect.bisect_left(range(LONGEST_DISTANCE), bound, key=partial(scale.show, fine=fine))
