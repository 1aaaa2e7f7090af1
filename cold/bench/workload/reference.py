"""The plain searches that give the right answers. They share no search code with the engines."""

import heapq
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from cold.errors import InputError
from cold.graph.adjacency import Arcs, Graph
from cold.graph.arrays import UNREACHED, Int32s, Int64s
from cold.runtime.jit import kernel

_AT_ONCE = 64
_LONGEST_EXACT = 2**50
"""The longest distance that stays exact as a float, even after scaling by a power of ten."""


class WrongAnswerError(Exception):
    """A contender's answer differs from the reference's."""


class RankedTargets(NamedTuple):
    """A row of targets for each source, and the distances to them; UNREACHED pads short rows."""

    vertices: Int32s
    distances: Int64s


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

    def nearest(self, sources: Int32s, targets: Int32s, count: int) -> RankedTargets:
        """Each source's `count` nearest targets, by distance and vertex. The targets ascend."""
        if not self._graph.weighted:
            size = self._graph.vertex_count
            found = [
                _first(rows, np.minimum(rows, size) * size + targets, count)
                for rows in self._rows(self._graph.forward, sources, targets)
            ]
            return _ranked(targets, found)
        shape = self._graph.vertex_count, count
        vertices, distances = np.zeros(shape, np.int32), np.full(shape, UNREACHED, np.int64)
        arcs = self._graph.backward
        _spread_targets(arcs.start, arcs.heads, arcs.weights, targets, vertices, distances)
        return RankedTargets(vertices[sources], distances[sources])

    def nearest_others(self, targets: Int32s, count: int) -> RankedTargets:
        """Each target's `count` nearest other targets."""
        vertices, distances = self.nearest(targets, targets, count + 1)
        itself_last = np.argsort(vertices == targets[:, None], axis=1, kind="stable")[:, :count]
        return RankedTargets(
            np.take_along_axis(vertices, itself_last, axis=1),
            np.take_along_axis(distances, itself_last, axis=1),
        )

    def farthest_others(self, targets: Int32s, count: int) -> RankedTargets:
        """The `count` farthest other targets that each target reaches. It searches from each."""
        found, done = [], 0
        for rows in self._rows(self._graph.forward, targets, targets):
            own = np.arange(len(rows))
            rows[own, done + own] = UNREACHED
            done += len(rows)
            found.append(_first(rows, np.where(rows == UNREACHED, 1, -rows), count))
        return _ranked(targets, found)

    def path_length(self, source: int, target: int, vertices: Sequence[int]) -> int:
        """Add up the arcs along `vertices`, of which there are none if no path was found.

        Raises WrongAnswerError unless they lead from `source` to `target` with no vertex twice.
        """
        if not vertices:
            return UNREACHED
        path = f"the path from vertex number {source} to {target}"
        if (vertices[0], vertices[-1]) != (source, target):
            raise WrongAnswerError(f"{path} leads from {vertices[0]} to {vertices[-1]}")
        if len(set(vertices)) < len(vertices):
            raise WrongAnswerError(f"{path} visits a vertex twice")
        arcs, length = self._graph.forward, 0
        for tail, head in itertools.pairwise(vertices):
            first, end = arcs.start[tail], arcs.start[tail + 1]
            heads = arcs.heads[first:end].tolist()
            if head not in heads:
                raise WrongAnswerError(f"{path} steps from {tail} to {head}, where there is no arc")
            length += int(arcs.weights[first + heads.index(head)])
        return length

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
    columns = np.argpartition(keys, min(count, keys.shape[1]) - 1, axis=1)[:, :count]
    order = np.argsort(np.take_along_axis(keys, columns, axis=1), axis=1)
    columns = np.take_along_axis(columns, order, axis=1)
    found = np.stack((columns, np.take_along_axis(rows, columns, axis=1)))
    missing = count - columns.shape[1]
    return np.pad(found, ((0, 0), (0, 0), (0, missing)), constant_values=UNREACHED)


def _ranked(targets: Int32s, parts: list[Int64s]) -> RankedTargets:
    """Join the results of `_first` for successive sources."""
    columns, distances = np.concatenate(parts, axis=1)
    return RankedTargets(targets.take(columns, mode="clip"), distances)


@kernel
def _spread_targets(
    start: Int64s,
    heads: Int32s,
    weights: Int64s,
    targets: Int32s,
    nearest: Int32s,
    distances: Int64s,
) -> None:
    """Fill each vertex's row with its nearest targets, by Dijkstra's search from all at once.

    The arcs are reversed. A vertex accepts each target once, until its row is full.
    """
    filled = np.zeros(len(nearest), np.int64)
    count = nearest.shape[1]
    heap = [(np.int64(0), target, target) for target in targets]
    heapq.heapify(heap)
    while heap:
        distance, target, vertex = heapq.heappop(heap)
        if filled[vertex] == count or target in nearest[vertex, : filled[vertex]]:
            continue
        nearest[vertex, filled[vertex]], distances[vertex, filled[vertex]] = target, distance
        filled[vertex] += 1
        for arc in range(start[vertex], start[vertex + 1]):
            head = heads[arc]
            if filled[head] < count and target not in nearest[head, : filled[head]]:
                heapq.heappush(heap, (distance + weights[arc], target, head))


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
