"""Rows that join the same two vertices in opposite directions."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.graph.arrays import Flags, Int32s, Int64s, first_of_each_run
from cold.graph.edges import EdgeList
from cold.loaders.context import LayerFacts, shown
from cold.runtime.notices import flag

_ODD = np.uint64(0x9E3779B97F4A7C15)


def pair_keys(sources: Int32s, targets: Int32s) -> Int64s:
    """One integer for each ordered pair of vertex numbers."""
    return sources.astype(np.int64) << 32 | targets


def listed_ways_back(
    edges: EdgeList, among: Flags, layer: LayerFacts | None = None
) -> tuple[Int64s, NDArray[Any], NDArray[Any]]:
    """Find the rows in `among` whose opposite, from target to source, is in `among` too.

    Returns those rows, and for each the lightest weight that is listed along it and against it.
    In a `layer`, only a row with the same line is the way back: any other is another street.
    """
    assert edges.weights is not None
    rows = np.flatnonzero(among & (edges.sources != edges.targets))
    sources, targets = edges.sources[rows], edges.targets[rows]
    count = len(edges.ids)
    if layer is not None:  # Each line gets vertices of its own.
        lines = np.unique(layer.shape_keys[rows], return_inverse=True)[1].astype(np.int32)
        ends = [pair_keys(lines, sources), pair_keys(lines, targets)]
        own, numbers = np.unique(ends, return_inverse=True)
        count, (sources, targets) = len(own), numbers.reshape(2, -1).astype(np.int32)
    lower = np.minimum(sources, targets)
    # With the lower end first, and the direction in the last bit, opposite rows sort side by side.
    keys = pair_keys(lower, np.maximum(sources, targets)) << 1
    keys |= sources > targets
    # A sort is many times faster than finding the order, and leaves few rows that need it.
    ordered = np.sort(keys)
    has_opposites = np.zeros(count, dtype=np.bool_)
    has_opposites[ordered[1:][ordered[1:] == ordered[:-1] ^ 1] >> 33] = True
    rows, keys = rows[has_opposites[lower]], keys[has_opposites[lower]]
    order = np.argsort(keys)
    rows, keys = rows[order], keys[order]
    is_first = first_of_each_run(keys)
    starts, run = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    lightest = np.minimum.reduceat(edges.weights[rows], starts)
    opposite = np.clip(run + 1 - 2 * (keys & 1), 0, max(len(starts) - 1, 0))
    found = keys[starts[opposite]] == keys ^ 1
    return rows[found], lightest[run[found]], lightest[opposite[found]]


def listed_lengths_back(edges: EdgeList, among: Flags, layer: LayerFacts | None) -> NDArray[Any]:
    """The length of each row's way back: that of the best row that lists it, or else its own."""
    assert edges.weights is not None
    assert edges.lengths is not None
    order = np.lexsort((edges.lengths, edges.weights))
    rows, along, back = listed_ways_back(replace(edges, weights=order.argsort()), among, layer)
    along, back, found = order[along], order[back], edges.lengths.copy()
    differs = (edges.weights[along] != edges.weights[back]) | (found[along] != found[back])
    found[rows[differs]] = edges.lengths[back[differs]]
    return found


def notice_unequal_ways(edges: EdgeList, layer: LayerFacts | None = None) -> list[str]:
    """A notice if a graph that is taken for undirected lists two ways with different weights."""
    if edges.weights is None or _mirrors_itself(edges):
        return []
    rows, along, back = listed_ways_back(edges, edges.weights >= 0, layer)
    if not len(unequal := np.flatnonzero(along != back)):
        return []
    first = unequal[rows[unequal].argmin()]
    return [
        f"The two ways differ: {both_ways(edges, rows[first], along[first], back[first])}. The "
        f"graph is undirected, so the lighter counts for both. Pass {flag('directed')} to keep "
        "each."
    ]


def _mirrors_itself(edges: EdgeList) -> bool:
    """Whether each row is listed both ways alike, by a checksum that spares the sorting."""
    assert edges.weights is not None
    weights = edges.weights.astype(np.float64).view(np.uint64)

    def checksum(sources: Int32s, targets: Int32s) -> int:
        hashes = pair_keys(sources, targets).view(np.uint64) * _ODD
        for part in (weights, 0):
            hashes ^= hashes >> 32
            hashes += part
            hashes *= _ODD
        return int((hashes ^ hashes >> 32).sum())

    return checksum(edges.sources, edges.targets) == checksum(edges.targets, edges.sources)


def both_ways(edges: EdgeList, row: int, along: float, back: float) -> str:
    source, target = (shown(edges.ids.values[end[row]]) for end in (edges.sources, edges.targets))
    return f"{source} to {target} weighs {along:.15g}, and back {back:.15g}"
