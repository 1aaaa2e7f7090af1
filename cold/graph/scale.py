"""Weights as integers, so that sums and ties are exact."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from cold.errors import InputError
from cold.runtime.lazy import np
from cold.runtime.notices import flag, option

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from cold.graph.arrays import Floats, Int64s

LONGEST_DISTANCE = 2**60
"""No distance, in the graph's unit or in the finer unit of places on edges, is longer."""

NO_EDGE = -1
"""The weight of a direction in which an edge cannot be travelled."""

_MOST_DECIMALS = 290
_MOST_EDGE_DECIMALS = 9

# Rounding errors, as shares of a light weight: one that is worth a notice, and one that is refused.
_NOTABLE_ERROR = 1e-9
_RUINOUS_ERROR = 1e-3
_AMPLE_DECIMALS = 9
"""With this many decimals kept, rounding is not refused: it loses only the likes of 1e-20."""


@dataclass(frozen=True)
class Scale:
    """How the integers inside relate to the distances that callers see."""

    decimals: int = 0
    """A distance is an integer number of 10^-decimals. With 0, callers see integers."""

    edge_decimals: int = _MOST_EDGE_DECIMALS
    """Distances to and from places on edges have this many more decimals."""

    rounded: bool = False
    """Whether some weight has more decimals than could be kept."""

    coarse: bool = field(default=False, compare=False)
    """Whether that rounding can show in a distance. This is not stored."""

    @property
    def edge_unit(self) -> int:
        """How many edge units make one of the graph's."""
        return int(10**self.edge_decimals)

    @property
    def notices(self) -> list[str]:
        """What a load must say about the scale."""
        if not self.coarse:
            return []
        return [f"Weights were rounded to {self.decimals} decimals, so that no sum can overflow."]

    def divisor(self, edge_units: bool = False) -> float:
        """Every engine shows an integer distance as `float(distance) / divisor`."""
        return float(f"1e{self.decimals + (self.edge_decimals if edge_units else 0)}")

    def unscale(self, distance: int, edge_units: bool = False) -> int | float:
        """An integer distance as callers see it."""
        return (
            float(distance) / self.divisor(edge_units)
            if self.decimals or edge_units
            else int(distance)
        )

    def unscale_weights(self, weights: Int64s) -> NDArray[Any]:
        """Convert weights back to those that were given. NO_EDGE stays."""
        if not self.decimals:
            return weights
        given = weights / self.divisor()
        # Python's division of integers is rounded once, even where floats hold neither.
        inexact = (weights >= 2**53) | (self.decimals > 22)
        given[inexact] = [weight / 10**self.decimals for weight in weights[inexact].tolist()]
        given[weights == NO_EDGE] = NO_EDGE
        return given


def scale_weights(weights: NDArray[Any], vertex_count: int) -> tuple[Int64s, Scale]:
    """Turn finite weights into integers. A negative one becomes NO_EDGE."""
    present = weights >= 0
    kept = np.where(present, weights, 0)
    heaviest = float(kept.max(initial=0))
    with np.errstate(over="ignore"):
        longest = longest_distance(float(kept.sum(dtype=np.float64)), heaviest, vertex_count)
    if longest > LONGEST_DISTANCE:
        raise InputError(
            f"weights up to {heaviest:g} could add up to more than 2^60, the longest distance. "
            f"{_if_closed(heaviest)} Else divide them by a constant, or pass {flag('unweighted')}."
        )
    room = _MOST_DECIMALS
    if longest:
        room = min(room, math.floor(math.log10(LONGEST_DISTANCE) - math.log10(longest)))
    if kept.dtype.kind == "f":
        scaled, decimals, rounded = _scale_decimals(kept.astype(np.float64, copy=False), room)
    else:
        scaled, decimals, rounded = kept.astype(np.int64, copy=False), 0, False
    error = _rounding_error(kept, scaled, decimals) if rounded else 0
    if error > _RUINOUS_ERROR and decimals < _AMPLE_DECIMALS:
        raise InputError(
            f"beside the weight {heaviest:g}, the others would be rounded to {decimals} decimals, "
            f"which spoils the distances. {_if_closed(heaviest)} Else round the weights yourself."
        )
    scaled[~present] = NO_EDGE
    edge_decimals = min(room - decimals, _MOST_EDGE_DECIMALS)
    return scaled, Scale(decimals, edge_decimals, rounded, error > _NOTABLE_ERROR)


def longest_distance(total: float, heaviest: float, vertex_count: int) -> float:
    """Bound the distances in a graph whose weights add up to `total`.

    A shortest path repeats neither an edge nor a vertex; it may begin and end on part of an edge.
    """
    return min(total, heaviest * vertex_count) + 2 * heaviest


def weights_in_scale(weights: NDArray[Any], scale: Scale) -> Int64s | None:
    """Turn weights into the integers of an existing scale. None if one is too fine or too heavy.

    A scale that has rounded weights rounds these too. A negative weight becomes NO_EDGE.
    """
    if weights.dtype == np.int64 and not scale.decimals:
        return None if weights.max(initial=0) > LONGEST_DISTANCE else np.maximum(weights, NO_EDGE)
    kept = np.maximum(weights, 0)
    if float(kept.max(initial=0)) * scale.divisor() > LONGEST_DISTANCE:
        return None
    scaled, decimals, rounded = kept.astype(np.int64), 0, False
    if kept.dtype.kind == "f" and (scaled != kept).any():
        scaled, decimals, rounded = _scale_decimals(kept.astype(np.float64), scale.decimals)
    if rounded and not scale.rounded:
        return None
    # Only zeros can need more than 18 more digits.
    return np.where(weights < 0, NO_EDGE, scaled * 10 ** min(scale.decimals - decimals, 18))


def _if_closed(weight: float) -> str:
    return f"If it means that there is no way, pass {option('closed', weight)}."


def _rounding_error(weights: Floats, scaled: Int64s, decimals: int) -> float:
    """The largest error, as a share of the lower quartile of the distinct weights.

    Neither a huge weight that occurs often nor a few tiny ones move that quartile.
    """
    errors = np.abs(scaled / float(f"1e{decimals}") - weights)
    error = float(errors.max(where=errors > 2 * np.spacing(weights), initial=0))
    distinct = np.unique(weights[weights > 0])
    return error / float(distinct[(len(distinct) - 1) // 4])


def _scale_decimals(weights: Floats, room: int) -> tuple[Int64s, int, bool]:
    """Scale by the fewest decimals, `room` at most, that write every weight as it was given.

    Each weight is first written with its own fewest decimals and then padded with zeros as an
    integer: multiplied as a float, 0.1 + 0.2 would stop being 0.3 beside one very small weight.
    """
    digits = np.zeros(len(weights), dtype=np.int64)
    own_decimals = np.zeros(len(weights), dtype=np.int16)
    pending = np.flatnonzero(weights)
    decimals = 0
    for tried in range(max(0, room - 18), room + 1):
        if not len(pending):
            break
        decimals, power = tried, float(f"1e{tried}")
        given = weights[pending]
        nearest = np.rint(given * power)
        digits[pending], own_decimals[pending] = nearest, tried
        pending = pending[np.abs(nearest / power - given) > _slack(given, nearest, tried)]
    padding = np.where(digits != 0, decimals - own_decimals, 0).astype(np.int64)
    return digits * 10**padding, decimals, bool(len(pending))


def _slack(given: Floats, digits: Floats, decimals: int) -> Floats:
    """The error to allow: none while floats are exact, a unit or so past 53 bits or 10^22."""
    return np.where((digits >= 2**53) | (decimals > 22), 2 * np.spacing(given), 0.0)
