"""Dropping arcs that lie on no shortest path. In a weighted small world, most arcs are such."""

import numpy as np

from cold.graph.adjacency import Arcs
from cold.graph.arrays import Flags
from cold.labels.memory import MemoryBudget
from cold.labels.order.trees import TREE_BYTES_PER_VERTEX, degrees, grow_tree, new_tree
from cold.runtime.workers import WorkerPool

_MOST_LANDMARKS = 32
_LEAST_SHARE_DROPPED = 0.01
_BYTES_PER_ARC = 29


def drop_detours(
    sides: tuple[Arcs, ...], pool: WorkerPool, budget: MemoryBudget
) -> tuple[Arcs, ...]:
    """Drop arcs that are longer than the way through a landmark, a vertex of high degree.

    Every shortest path stays, so the labels do not change. Landmarks are tried while they pay.
    """
    degree, arc_count = degrees(sides), len(sides[0].heads)
    budget.check(len(sides) * (TREE_BYTES_PER_VERTEX * len(degree) + _BYTES_PER_ARC * arc_count))
    trees = [new_tree(arcs) for arcs in sides]
    for landmark in np.argsort(-degree, kind="stable")[:_MOST_LANDMARKS].tolist():
        for arcs, tree in zip(sides, trees, strict=True):
            pool.run(grow_tree, tree, arcs, True, degree, degree, landmark)
        before, kept = len(sides[0].heads), []
        for side, arcs in enumerate(sides):
            around = np.repeat(trees[-1 - side].distance, np.diff(arcs.start))
            around += trees[side].distance[arcs.heads]
            kept.append(arcs.weights <= around)
        if np.count_nonzero(kept[0]) >= (1 - _LEAST_SHARE_DROPPED) * before:
            break
        sides = tuple(map(keep_arcs, sides, kept))
    return sides


def keep_arcs(arcs: Arcs, kept: Flags) -> Arcs:
    """The same vertices with only the arcs flagged in `kept`."""
    indexes = np.flatnonzero(kept)
    return Arcs(np.searchsorted(indexes, arcs.start), arcs.heads[indexes], arcs.weights[indexes])
