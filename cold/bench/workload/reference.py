"""The plain searches that give the right answers. They share no search code with the engines."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from cold.bench.workload.task import OtherTargets
from cold.errors import InputError
from cold.graph.adjacency import Arcs, Graph
from cold.graph.arrays import UNREACHED, Int32s, Int64s
from cold.jit import kernel

_AT_ONCE = 64
_LONGEST_EXACT = 2**50
"""The longest distance that stays exact as a float, even after scaling by a power of ten."""


class Reference:
    """Integer distances between vertex numbers, UNREACHED where there is no path."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph

    def outward(self, sources: Int32s, targets: Int32s) -> Int64s:
        """d(source, target), with a row per source. The targets are distinct."""
        return np.concatenate(list(self._rows(self._graph.forward, sources, targets)))

    def inward(self, sources: Int32s, targets: Int32s) -> Int64s:
        """d(target, source), with a row per source."""
        return np.concatenate(list(self._rows(self._graph.backward, sources, targets)))

    def extremes(self, targets: Int32s, count: int) -> tuple[OtherTargets, OtherTargets]:
        """Each target's `count` nearest other targets, and the farthest that it reaches."""
        nearest, farthest, done = [], [], 0
        for rows in self._rows(self._graph.forward, targets, targets):
            own = np.arange(len(rows))
            rows[own, done + own] = UNREACHED
            done += len(rows)
            rows = np.pad(rows, ((0, 0), (0, count)), constant_values=UNREACHED)
            nearest.append(_first(rows, rows, count))
            farthest.append(_first(rows, np.where(rows == UNREACHED, 1, -rows), count))
        near, far = (
            OtherTargets(targets.take(columns, mode="clip"), distances)
            for columns, distances in (np.concatenate(side, axis=1) for side in (nearest, farthest))
        )
        return near, far

    def _rows(self, arcs: Arcs, sources: Int32s, targets: Int32s) -> Iterator[Int64s]:
        size = self._graph.vertex_count
        column_of = np.full(size, -1, dtype=np.int32)
        column_of[targets] = np.arange(len(targets))
        matrix = csr_array((arcs.weights.astype(float), arcs.heads, arcs.start), (size, size))
        for first in range(0, len(sources), _AT_ONCE):
            some = sources[first : first + _AT_ONCE].astype(np.int32)
            rows = np.full((len(some), len(targets)), UNREACHED, dtype=np.int64)
            if self._graph.weighted:
                found = dijkstra(matrix, indices=some)[:, targets]
                reached = np.isfinite(found)
                if found[reached].max(initial=0) > _LONGEST_EXACT:
                    raise InputError(
                        "the distances have more digits than the search that checks them can keep. "
                        "Round the weights, or pass --unweighted to count hops."
                    )
                rows[reached] = found[reached]
            else:
                _count_hops(arcs.start, arcs.heads, some, column_of, rows)
            yield rows


def _first(rows: Int64s, keys: Int64s, count: int) -> Int64s:
    """The columns of each row's `count` smallest keys in order, stacked on their values."""
    columns = np.argpartition(keys, count - 1, axis=1)[:, :count]
    order = np.argsort(np.take_along_axis(keys, columns, axis=1), axis=1)
    columns = np.take_along_axis(columns, order, axis=1)
    return np.stack((columns, np.take_along_axis(rows, columns, axis=1)))


@kernel
def _count_hops(
    start: Int64s, heads: Int32s, sources: Int32s, column_of: Int32s, rows: Int64s
) -> None:
    """Breadth-first search from up to 64 sources at once: bit i of a word stands for source i.

    The reverse queries need a search from every target, for which SciPy would take minutes.
    """
    seen = np.zeros(len(column_of), np.int64)
    fresh = np.zeros(len(column_of), np.int64)
    arriving = np.zeros(len(column_of), np.int64)
    level = np.zeros(len(column_of), np.int32)
    following = np.zeros(len(column_of), np.int32)
    size, hops = 0, 0
    for bit in range(len(sources)):
        if not arriving[sources[bit]]:
            following[size] = sources[bit]
            size += 1
        arriving[sources[bit]] |= 1 << bit
    while size:
        level, following = following, level
        level_size, size = size, 0
        for vertex in level[:level_size]:
            fresh[vertex], arriving[vertex] = arriving[vertex], 0
            seen[vertex] |= fresh[vertex]
            if column_of[vertex] >= 0:
                for bit in range(len(sources)):
                    if fresh[vertex] >> bit & 1:
                        rows[bit, column_of[vertex]] = hops
        for vertex in level[:level_size]:
            for head in heads[start[vertex] : start[vertex + 1]]:
                news = fresh[vertex] & ~seen[head]
                if news:
                    if not arriving[head]:
                        following[size] = head
                        size += 1
                    arriving[head] |= news
        hops += 1
