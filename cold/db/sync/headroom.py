"""Knowing when changes to some pairs would make a fresh load choose another scale.

The decimals that a graph can keep follow from the sum of all its weights, the heaviest, and the
number of vertices. That matters only where they are too few: see `is_limited`.
"""

import math
from collections.abc import Sequence

import numpy as np

from cold.dynamic.network import DynamicNetwork
from cold.errors import UnknownVertexError
from cold.graph.arrays import Floats, Int32s, Int64s
from cold.graph.edges import EdgeList
from cold.graph.ids import Id
from cold.graph.scale import LONGEST_DISTANCE, Scale, longest_distance


def is_limited(network: DynamicNetwork) -> bool:
    """Whether weights, or places on edges, have fewer decimals than they could use."""
    scale = network.scale
    return scale.rounded or (
        network.edges is not None and scale.edge_decimals < Scale().edge_decimals
    )


class Headroom:
    """The weights of a whole reading by pair, kept up to date as pairs are read again.

    The graph itself would not do: it has rounded them, and dropped loops and parallel edges.
    """

    def __init__(self, rows: EdgeList, scale: Scale) -> None:
        self._ids, self._scale = rows.ids, scale
        keys = _keys(rows.sources, rows.targets)
        order = keys.argsort()
        self._keys, self._weights = keys[order], _weights(rows)[:, order]
        self._later: dict[frozenset[Id], Floats] = {}
        """The weights of the pairs that have been read again. In `_weights` they are 0."""

        self._total, self._heaviest = float(self._weights.sum()), self._weights.max(initial=0)
        self._rounded = self._count_rounded(self._weights)

    @classmethod
    def of(cls, rows: EdgeList, network: DynamicNetwork) -> "Headroom | None":
        """None if the scale is ample, or so coarse that each sync had better read all weights."""
        return (
            cls(rows, network.scale) if is_limited(network) and not network.scale.coarse else None
        )

    def holds_after(self, pairs: Sequence[tuple[Id, Id]], rows: EdgeList) -> bool:
        """Take note that `rows` are all the edges between `pairs`. Tell if the scale holds."""
        new = _weights(rows)
        places: dict[frozenset[Id], list[int]] = {frozenset(pair): [] for pair in pairs}
        for at, pair in enumerate(rows.pairs()):
            places[frozenset(pair)].append(at)
        old = np.concatenate([np.empty(0), *(self._take(pair) for pair in places)])
        self._later.update((pair, new[:, at].ravel()) for pair, at in places.items())
        self._total += new.sum() - old.sum()
        self._rounded += self._count_rounded(new) - self._count_rounded(old)
        if old.max(initial=0) >= self._heaviest:
            parts = self._weights, *self._later.values()
            self._heaviest = max(part.max(initial=0) for part in parts)
        self._heaviest = max(self._heaviest, new.max(initial=0))
        # Each pair may have brought two vertices, or taken two away.
        counts = (len(self._ids) + sign * 2 * len(self._later) for sign in (-1, 1))
        kept = self._scale.decimals + self._scale.edge_decimals
        return (self._rounded > 0) == self._scale.rounded and all(
            self._room(max(count, 0)) == kept for count in counts
        )

    def _take(self, pair: frozenset[Id]) -> Floats:
        """Remove a pair's weights, and return them."""
        if pair in self._later:
            return self._later.pop(pair)
        try:
            ends = self._ids.numbers(pair)
        except UnknownVertexError:
            return np.empty(0)
        [key] = _keys(ends[:1], ends[-1:])
        span = slice(*self._keys.searchsorted([key, key + 1]))
        taken, self._weights[:, span] = self._weights[:, span].flatten(), 0
        return taken

    def _room(self, vertex_count: int) -> int | None:
        longest = longest_distance(self._total, self._heaviest, vertex_count)
        return math.floor(math.log10(LONGEST_DISTANCE / longest)) if longest > 0 else None

    def _count_rounded(self, weights: Floats) -> int:
        power = self._scale.divisor()
        errors = np.abs(np.rint(weights * power) / power - weights)
        return int(np.count_nonzero(errors > 2 * np.spacing(weights)))


def _keys(sources: Int32s, targets: Int32s) -> Int64s:
    lower: Int64s = np.minimum(sources, targets).astype(np.int64)
    keys: Int64s = lower << 32 | np.maximum(sources, targets)
    return keys


def _weights(rows: EdgeList) -> Floats:
    """One or two rows of weights, with 0 where there is no way."""
    along = np.ones(len(rows.sources)) if rows.weights is None else rows.weights
    given = [along] if rows.reverse_weights is None else [along, rows.reverse_weights]
    return np.maximum(np.array(given, np.float64), 0)
