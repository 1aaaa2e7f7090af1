"""Making compact sides from the labels of an overlay."""

import numpy as np

from cold.graph.adjacency import Arcs
from cold.graph.arrays import Int32s, Int64s, row_of_each_entry
from cold.labels.labels import CompactSide, LabelArrays, LabelDistances
from cold.labels.store import grow
from cold.runtime.jit import kernel


def with_inner_hubs(labels: LabelArrays, inner: Arcs, rank: Int32s) -> LabelArrays:
    """Add each row's hubs in its region. The arrays of `labels` grow in place, and are used up."""
    start, hubs, dists = labels
    if dists.dtype == np.uint8 and inner.weights.max(initial=0) > np.iinfo(np.uint8).max:
        dists = dists.astype(np.int64)
    more_hubs = rank[inner.heads]
    order = np.lexsort((more_hubs, row_of_each_entry(inner.start)))
    grow(hubs, dists, len(hubs) + len(order))
    _insert(start, hubs, dists, inner.start, more_hubs[order], inner.weights[order])
    return LabelArrays(start + inner.start, hubs, dists)


def compact_sides(owns: list[LabelArrays], parents: list[Arcs]) -> list[CompactSide]:
    """Pair each side's own entries with its parents, in a type that holds every sum."""
    sides = list(map(CompactSide, owns, parents))
    narrow = all(side.longest_entry <= np.iinfo(np.uint8).max for side in sides)
    for index, (own, arcs) in enumerate(sides):
        dists = own.dists.astype(np.uint8 if narrow else np.int64, copy=False)
        sides[index] = CompactSide(own._replace(dists=dists), arcs)  # type: ignore[arg-type]
    return sides


@kernel
def _insert(
    start: Int64s,
    hubs: Int32s,
    dists: LabelDistances,
    more_start: Int64s,
    more_hubs: Int32s,
    more_dists: Int64s,
) -> None:
    """Merge more entries into each row, last entry first, so that nothing unread is overwritten."""
    for row in range(len(start) - 2, -1, -1):
        old, new = start[row + 1], more_start[row + 1]
        while old > start[row] or new > more_start[row]:
            to = old + new - 1
            if new == more_start[row] or (old > start[row] and hubs[old - 1] > more_hubs[new - 1]):
                old -= 1
                hubs[to], dists[to] = hubs[old], dists[old]
            else:
                new -= 1
                hubs[to], dists[to] = more_hubs[new], more_dists[new]
