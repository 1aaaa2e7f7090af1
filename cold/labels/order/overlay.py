"""The overlay graph of a contraction: the vertices that remain, with their arcs and shortcuts.

Removing vertices from an overlay keeps every distance between the others.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.graph.adjacency import Arcs
from cold.graph.arrays import (
    UNREACHED,
    Flags,
    Int32s,
    Int64s,
    first_of_each_run,
    row_of_each_entry,
    starts_from_sizes,
)
from cold.graph.scale import LONGEST_DISTANCE
from cold.labels.order.detours import keep_arcs
from cold.runtime.jit import search_kernel
from cold.runtime.workers import STOP, WorkerPool

LARGEST_DEGREE = 63
"""A vertex with more neighbours cannot be removed: its shortcuts would not fit in the masks."""

_NO_ARC = LONGEST_DISTANCE + 1
_ARCS_PER_WITNESS_SEARCH = 200
_VERTICES_PER_CALL = 128


class Overlay(NamedTuple):
    """The neighbours of vertex v, in either direction, are `heads[start[v]:start[v + 1]]`."""

    start: Int64s
    heads: NDArray[np.uint32]
    outward: Int64s
    """The weight of the arc to each neighbour, or _NO_ARC."""

    inward: Int64s
    """The weight of the arc from each neighbour. It is `outward` if the graph is symmetric."""

    @classmethod
    def from_sides(cls, sides: tuple[Arcs, ...]) -> "Overlay":
        """Join the forward and backward arcs of a graph. A symmetric graph has one side."""
        if len(sides) == 1:
            start, heads, weights = sides[0]
            return cls(start, heads.view(np.uint32), weights, weights)
        keys = [row_of_each_entry(side.start).astype(np.int64) << 32 | side.heads for side in sides]
        pairs = np.sort(np.concatenate(keys), kind="stable")
        pairs = pairs[first_of_each_run(pairs)]
        both = np.full((2, len(pairs)), _NO_ARC)
        for weights, side, side_keys in zip(both, sides, keys, strict=True):
            weights[np.searchsorted(pairs, side_keys)] = side.weights
        start = starts_from_sizes(np.bincount(pairs >> 32, minlength=len(sides[0].start) - 1))
        return cls(start, pairs.astype(np.uint32), both[0], both[1])

    @property
    def symmetric(self) -> bool:
        return self.inward is self.outward

    def sides(self) -> tuple[Arcs, ...]:
        """Undo `from_sides`, except that a vertex's arcs are in no order."""
        heads = self.heads.view(np.int32)
        if self.symmetric:
            return (Arcs(self.start, heads, self.outward),)
        both = self.outward, self.inward
        return tuple(keep_arcs(Arcs(self.start, heads, way), way != _NO_ARC) for way in both)

    def arc_counts(self) -> Int64s:
        """The number of arcs that leave and enter each vertex."""
        if self.symmetric:
            return 2 * np.diff(self.start)
        ways = np.add(self.outward != _NO_ARC, self.inward != _NO_ARC, dtype=np.int8)
        return np.diff(starts_from_sizes(ways)[self.start])


class Shortcuts(NamedTuple):
    """The shortcuts that the removal of some vertices needs."""

    masks: Int64s
    """For each neighbour of such a vertex, a bit for each other neighbour that it must lead to.

    With the neighbours 4, 9 and 7, the masks 0b110, 0 and 0 ask for arcs from 4 to 9 and to 7.
    """

    counts: Int64s
    """For each vertex, the number of bits in its masks."""


class _Scratch(NamedTuple):
    """One thread's arrays for witness searches."""

    distance: Int64s
    """Twice the distance, plus 1 if the path has a removed vertex. UNREACHED between searches."""

    queue: NDArray[np.uint32]


class WitnessSearch:
    """Finds shortcuts in overlays of up to `count` vertices."""

    def __init__(self, count: int, pool: WorkerPool) -> None:
        longest_queue = _ARCS_PER_WITNESS_SEARCH + LARGEST_DEGREE + 1
        self._pool = pool
        self._scratches = [
            _Scratch(np.full(count, UNREACHED), np.empty(longest_queue, dtype=np.uint32))
            for _ in range(pool.size)
        ]

    def estimate(self, overlay: Overlay, asked: Flags) -> Int64s:
        """Count the shortcuts for each asked vertex on its own, with witnesses of two arcs."""
        return self._search(overlay, asked, np.zeros_like(asked), 1).counts

    def shortcuts(self, overlay: Overlay, removed: Flags) -> Shortcuts:
        """Find the shortcuts for removing vertices together. No two of them may be neighbours."""
        return self._search(overlay, removed, removed, _ARCS_PER_WITNESS_SEARCH)

    def _search(self, overlay: Overlay, asked: Flags, removed: Flags, effort: int) -> Shortcuts:
        vertices = np.flatnonzero(asked)
        found = Shortcuts(np.zeros_like(overlay.outward), np.zeros(len(asked), dtype=np.int64))
        calls = (
            (overlay, overlay.symmetric, removed, effort, vertices[first:last], found)
            for first, last in self._pool.split(len(vertices), _VERTICES_PER_CALL)
        )
        list(self._pool.map(_find_shortcuts, self._scratches, calls))
        return found


def remove_vertices(
    overlay: Overlay, removed: Flags, shortcuts: Shortcuts, pool: WorkerPool
) -> Overlay:
    """Build the overlay of the other vertices. They keep their order and are numbered anew."""
    numbers = np.cumsum(~removed, dtype=np.int32) - np.int32(1)
    room = len(overlay.heads) + 2 * int(shortcuts.counts.sum())
    start, heads = np.zeros(numbers[-1] + 2, dtype=np.int64), np.empty(room, dtype=np.uint32)
    weights = np.empty((1 if overlay.symmetric else 2, room), dtype=np.int64)
    smaller = Overlay(start, heads, weights[0], weights[-1])
    pool.run(
        _rebuild, overlay, removed, shortcuts.masks, numbers, np.full(len(removed), -1), smaller
    )
    used = [way[: start[-1]] for way in weights]
    return Overlay(start, heads[: start[-1]], used[0], used[-1])


@search_kernel
def _find_shortcuts(
    signals: Int64s,
    scratch: _Scratch,
    overlay: Overlay,
    symmetric: bool,
    removed: Flags,
    effort: int,
    vertices: Int64s,
    found: Shortcuts,
) -> None:
    """Mark each pair of a vertex's neighbours for which no witness, a way around it, is found.

    The search is breadth-first, reads about `effort` arcs, and then looks one arc back from each
    target. A missed witness costs a needless shortcut, never exactness. A witness through another
    removed vertex must be strictly shorter, or two such vertices could each rely on the other.
    """
    start, heads, outward, inward = overlay
    distance, queue = scratch
    masks, counts = found
    one = np.uint64(1)
    for vertex in vertices:
        if signals[STOP]:
            return
        begin, end = np.uint64(start[vertex]), np.uint64(start[vertex + 1])
        for first in range(begin, end):
            others = range(first + one if symmetric else begin, end)
            longest = -1
            for second in others:
                through = inward[first] + outward[second]
                if second != first and through < _NO_ARC and 2 * through > longest:
                    longest = 2 * through
            if longest < 0:
                continue

            queue[0] = heads[first]
            distance[queue[0]], distance[vertex] = 0, -1
            done, queued, read = np.uint64(0), one, 0
            while done < queued and read < effort:
                tail = queue[done]
                done += one
                low, high = start[tail], start[tail + 1]
                if high - low > LARGEST_DEGREE:
                    continue
                read += high - low
                reach = distance[tail] | removed[tail]
                for arc in range(np.uint64(low), np.uint64(high)):
                    head, further = heads[arc], reach + 2 * outward[arc]
                    known = distance[head]
                    better = (further < known) & (further <= longest)
                    distance[head] = further if better else known
                    queue[queued] = head
                    queued += np.uint64(better)
            distance[vertex] = UNREACHED

            for second in others:
                through, target = inward[first] + outward[second], heads[second]
                if through >= _NO_ARC or distance[target] <= 2 * through:
                    continue
                low, high, needed = start[target], start[target + 1], True
                if high - low <= LARGEST_DEGREE:
                    for arc in range(np.uint64(low), np.uint64(high)):
                        reach = distance[heads[arc]] | removed[heads[arc]]
                        needed &= reach + 2 * inward[arc] > 2 * through
                if needed:
                    counts[vertex] += 1 + symmetric
                    masks[first] |= 1 << np.int64(second - begin)
                    masks[second] |= np.int64(symmetric) << np.int64(first - begin)
            for index in range(queued):
                distance[queue[index]] = UNREACHED


@search_kernel
def _rebuild(
    signals: Int64s,
    overlay: Overlay,
    removed: Flags,
    masks: Int64s,
    numbers: Int32s,
    positions: Int64s,
    smaller: Overlay,
) -> None:
    """Copy the arcs between kept vertices into `smaller`, and add the shortcuts in `masks`.

    `positions[v]` is where v was last written as a head, so parallel arcs merge into the lightest.
    """
    start, heads, outward, inward = overlay
    new_start, new_heads, new_outward, new_inward = smaller
    size = 0
    for vertex in range(len(removed)):
        if signals[STOP]:
            return
        if removed[vertex]:
            continue
        row = size
        own = range(np.uint64(start[vertex]), np.uint64(start[vertex + 1]))
        for arc in own:
            head = heads[arc]
            if not removed[head]:
                positions[head], new_heads[size] = size, numbers[head]
                new_outward[size], new_inward[size] = outward[arc], inward[arc]
                size += 1
        for arc in own:
            middle = heads[arc]
            if not removed[middle]:
                continue
            begin = back = start[middle]
            while heads[back] != vertex:
                back += 1
            for onward in range(begin, start[middle + 1]):
                leaves = masks[back] >> (onward - begin) & 1
                enters = masks[onward] >> (back - begin) & 1
                if not leaves | enters:
                    continue
                head = heads[onward]
                at = positions[head]
                if at < row:
                    at = positions[head] = size
                    new_heads[at], new_outward[at], new_inward[at] = numbers[head], _NO_ARC, _NO_ARC
                    size += 1
                if leaves and outward[arc] + outward[onward] < new_outward[at]:
                    new_outward[at] = outward[arc] + outward[onward]
                if enters and inward[onward] + inward[arc] < new_inward[at]:
                    new_inward[at] = inward[onward] + inward[arc]
        new_start[numbers[vertex] + 1] = size
