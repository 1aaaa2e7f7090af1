"""A graph's second cost, such as metres or tolls. It is added up along routes, and chooses none."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.errors import InputError, NotPreparedError
from cold.graph import units
from cold.graph.arrays import Int64s, first_of_each_run
from cold.graph.edges import EdgeList
from cold.graph.scale import NO_EDGE, Scale, scale_weights, weights_in_scale
from cold.runtime.notices import option

METRES = units.METRES
"""The name of the lengths that an edge's line can give."""


class Lengths(NamedTuple):
    """The second cost as integers, in a scale of its own."""

    name: str
    scale: Scale
    values: Int64s
    """If edges have ids, a row along them and a row back, with NO_EDGE where there is no way.

    Otherwise one row, with the least length among the lightest edges of each forward arc.
    """

    @classmethod
    def of(
        cls, name: str, given: NDArray[Any], vertex_count: int, again: NDArray[Any] | None = None
    ) -> "Lengths":
        """Scale `given`. A route may add up all of them, and those in `again` once more."""
        flat = given.ravel() if again is None else np.append(given, again)
        try:
            scaled, scale = scale_weights(flat, vertex_count)
        except InputError:
            raise InputError(
                f'the lengths in "{name}", up to {flat.max():g}, are too large to be added up '
                "exactly. Divide them by a constant, or round them."
            ) from None
        return cls(name, scale, scaled[: given.size].reshape(given.shape))

    @property
    def notices(self) -> list[str]:
        return [notice.replace("Weights", "Lengths") for notice in self.scale.notices]

    def unscaled(self) -> NDArray[Any]:
        """The values as they were given."""
        return self.scale.unscale_weights(self.values)


def no_lengths() -> NotPreparedError:
    return NotPreparedError(
        "the graph has no second cost to add up along a route. Load it again, and name a column "
        f"with {option('length', 'NAME')}, or pass {option('length', METRES)} if it has geometry."
    )


def unmeasured() -> InputError:
    return InputError(
        f'there is no column "{METRES}", and the edges have no lines to measure. Name a column '
        f"with {option('length', 'NAME')}, or pass {option('coordinates', 'FILE')}."
    )


def lengths_both_ways(
    rows: EdgeList, scale: Scale | None = None
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Each row's weights, in `scale` if they fit it, and its lengths: along it, and back.

    In an undirected graph both ways take the lighter weight, and the least length that goes with
    that. A way that is closed has NO_EDGE for both.
    """
    assert rows.lengths is not None
    along = np.ones(len(rows.sources), np.int64) if rows.weights is None else rows.weights
    back = np.full(len(along), NO_EDGE) if rows.directed else along
    weights = np.array((along, back if rows.reverse_weights is None else rows.reverse_weights))
    if scale and (scaled := weights_in_scale(weights.ravel(), scale)) is not None:
        weights = scaled.reshape(2, -1)
    reverse = rows.lengths if rows.reverse_lengths is None else rows.reverse_lengths
    is_open = weights >= 0
    lengths = np.where(is_open, np.array((rows.lengths, reverse)), NO_EDGE)
    if (wrong := is_open & ~(np.isfinite(lengths) & (lengths >= 0))).any():
        way, row = np.argwhere(wrong)[0]
        ends = rows.ids.values[[rows.sources[row], rows.targets[row]]][:: -1 if way else 1]
        raise InputError(
            f'the edge from "{ends[0]}" to "{ends[1]}" has the length {lengths[way, row]}. '
            "Give it a number that is finite and not negative."
        )
    if not rows.directed:
        is_less = np.where(np.equal(*weights), lengths[1] < lengths[0], weights[1] < weights[0])
        takes_back = is_open[1] & (is_less | ~is_open[0])
        chosen = np.tile(takes_back.astype(np.intp), (2, 1)), np.arange(len(along))
        return weights[chosen], lengths[chosen]
    return weights, lengths


def best_ways(
    tails: NDArray[Any], heads: NDArray[Any], weights: NDArray[Any], lengths: NDArray[Any]
) -> Int64s:
    """List, by tail and head, the first of each run of parallel ways by weight and then length.

    Loops and closed ways are left out, so there is one for each arc.
    """
    ways = np.flatnonzero((weights >= 0) & (tails != heads))
    pairs = tails[ways].astype(np.int64) << 32 | heads[ways]
    order = np.lexsort((lengths[ways], weights[ways], pairs))
    found: Int64s = ways[order[first_of_each_run(pairs[order])]]
    return found
