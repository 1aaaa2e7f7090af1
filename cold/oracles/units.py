"""Conversions between the integer distances inside and the distances that callers see."""

import bisect
import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.api.protocols import Neighbor
from cold.graph.arrays import UNREACHED, Floats, Int64s
from cold.graph.scale import LONGEST_DISTANCE, Scale

_neighbor = partial(tuple.__new__, Neighbor)  # twice as fast as Neighbor._make


def unscaled(dists: Int64s, scale: Scale, edge_units: bool) -> NDArray[Any]:
    """`Scale.unscale` for an array."""
    return dists / scale.divisor(edge_units) if edge_units or scale.decimals else dists


def unscaled_or_inf(dists: Int64s, scale: Scale, edge_units: bool = False) -> Floats:
    floats = dists / scale.divisor(edge_units)
    floats[dists >= UNREACHED] = np.inf
    return floats


def neighbors(targets: NDArray[Any], distances: NDArray[Any]) -> list[Neighbor]:
    rows: Iterable[Any] = zip(targets.tolist(), distances.tolist())  # noqa: B905
    return list(map(_neighbor, rows))


def integer_range(low: float, high: float, scale: Scale, edge_units: bool) -> tuple[int, int]:
    """Convert `low <= distance < high` to the least and greatest integer distance that fit."""
    return _least_showing(low, scale, edge_units), _least_showing(high, scale, edge_units) - 1


def _least_showing(bound: float, scale: Scale, edge_units: bool) -> int:
    if bound <= 0:
        return 0
    if bound > scale.unscale(LONGEST_DISTANCE, edge_units):
        return LONGEST_DISTANCE + 1
    guess = math.ceil(bound * scale.divisor(edge_units))
    if scale.unscale(guess - 1, edge_units) < bound <= scale.unscale(guess, edge_units):
        return guess
    return bisect.bisect_left(
        range(LONGEST_DISTANCE), bound, key=partial(scale.unscale, edge_units=edge_units)
    )
