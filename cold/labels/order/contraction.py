"""Contraction hierarchies (Geisberger et al., 2008), built in parallel rounds.

A round removes vertices that are less important than all their neighbours, and shortcuts keep the
distances between the others. A removed vertex is thus a hub of no vertex that remains. The rounds
end at a core that is small, or too dense to contract.
"""

import math
from typing import NamedTuple

import numpy as np

from cold.graph.adjacency import Arcs
from cold.graph.arrays import UNREACHED, Flags, Int32s, Int64s, entries_from, starts_from_sizes
from cold.labels.memory import MemoryBudget, bytes_of
from cold.labels.order.overlay import LARGEST_DEGREE, Overlay, WitnessSearch, remove_vertices
from cold.runtime.jit import search_kernel
from cold.runtime.workers import STOP, WorkerPool

_SMALLEST_CORE = 64
_LEAST_SHARE_REMOVED = 0.005
_BYTES_PER_VERTEX = 112
_BYTES_PER_ARC = 48


class Round(NamedTuple):
    """Vertices that were removed together. No two of them were neighbours."""

    vertices: Int32s
    upward: tuple[Arcs, ...]
    """For each side, row i has the arcs that `vertices[i]` had left, to vertices of the graph."""


class Hierarchy(NamedTuple):
    rounds: list[Round]
    core: Int32s
    """The vertices that were not removed."""

    core_sides: tuple[Arcs, ...]
    """The arcs and shortcuts of the core, whose vertices are numbered by their index in `core`."""


class Contraction:
    """A graph that is being contracted."""

    def __init__(self, sides: tuple[Arcs, ...], pool: WorkerPool, budget: MemoryBudget) -> None:
        self._count = count = len(sides[0].start) - 1
        self._pool, self._budget = pool, budget
        self._rounds: list[Round] = []
        self._check_memory(len(sides) * len(sides[0].heads))
        self._overlay = Overlay.from_sides(sides)
        self._vertices = np.arange(count, dtype=np.int32)
        self._witnesses = WitnessSearch(count, pool)

    def in_order(self, rank: Int32s) -> Hierarchy:
        """Remove vertices that rank below all their neighbours."""
        self._pool.begin_stage("adding shortcuts", self._count)
        while (removed := self._select(-rank[self._vertices].astype(np.int64))) is not None:
            self._remove(removed)
        return Hierarchy(self._rounds, self._vertices, self._overlay.sides())

    def cheapest_first(self) -> tuple[Hierarchy, Int32s]:
        """Remove vertices that cost less than all their neighbours. Also return the core's masses.

        A vertex costs the shortcuts that it needs per arc, which keeps the overlay sparse, plus
        the logarithm of its mass, which spreads the removals evenly. Mass is the number of
        vertices that it stands for: a removed vertex shares its own among its neighbours.
        """
        self._pool.begin_stage("ranking hubs", self._count)
        ties = np.random.default_rng(0).permutation(self._count)
        mass, costs = np.ones(self._count), np.zeros(self._count, dtype=np.int64)
        stale = np.ones(self._count, dtype=np.bool_)
        while len(mass) > core_size(self._count):
            overlay = self._overlay
            stale &= np.diff(overlay.start) <= LARGEST_DEGREE
            per_arc = self._witnesses.estimate(overlay, stale) / np.maximum(overlay.arc_counts(), 1)
            costs[stale] = 1000 * (2 * per_arc[stale] + np.log2(mass[stale]))
            costs[np.diff(overlay.start) > LARGEST_DEGREE] = UNREACHED >> 32
            removed = self._select(costs << 32 | ties[self._vertices])
            if removed is None:
                break
            degree, neighbours = self._remove(removed)
            shares = np.repeat(mass[removed] / np.maximum(degree, 1), degree)
            gains = np.bincount(neighbours, shares, len(mass))
            kept = np.flatnonzero(~removed)
            mass, costs, stale = (mass + gains)[kept], costs[kept], gains[kept] > 0
        hierarchy = Hierarchy(self._rounds, self._vertices, self._overlay.sides())
        return hierarchy, mass.astype(np.int32)

    def _select(self, importance: Int64s) -> Flags | None:
        """Flag the vertices of the next round, or return None if it is not worth making."""
        if len(importance) <= core_size(self._count):
            return None
        removed = np.diff(self._overlay.start) <= LARGEST_DEGREE
        self._pool.run(_keep_local_minima, self._overlay, importance, removed)
        return removed if np.count_nonzero(removed) > _LEAST_SHARE_REMOVED * len(removed) else None

    def _remove(self, removed: Flags) -> tuple[Int64s, Int32s]:
        """Make a round. Return its vertices' degrees and neighbours in the overlay before it."""
        overlay, vertices = self._overlay, self._vertices
        indexes = np.flatnonzero(removed)
        degree = overlay.start[indexes + 1] - overlay.start[indexes]
        arcs = entries_from(overlay.start[indexes], degree)
        neighbours = overlay.heads[arcs].view(np.int32)
        outward = overlay.outward[arcs]
        inward = outward if overlay.symmetric else overlay.inward[arcs]
        heads = vertices[neighbours].view(np.uint32)
        upward = Overlay(starts_from_sizes(degree), heads, outward, inward)
        self._rounds.append(Round(vertices[indexes], upward.sides()))
        self._budget = self._budget.holding(bytes_of(self._rounds[-1]))

        shortcuts = self._witnesses.shortcuts(overlay, removed)
        self._check_memory(len(overlay.heads) + int(shortcuts.counts.sum()))
        self._overlay = remove_vertices(overlay, removed, shortcuts, self._pool)
        self._vertices = vertices[~removed]
        self._pool.report(self._count - len(self._vertices))
        return degree, neighbours

    def _check_memory(self, arc_count: int) -> None:
        per_vertex = _BYTES_PER_VERTEX + 8 * self._pool.size
        self._budget.check(per_vertex * self._count + _BYTES_PER_ARC * arc_count)


def core_size(count: int) -> int:
    """The size of core at which contraction stops: its pairs grow only as the graph does."""
    return max(_SMALLEST_CORE, 2 * math.isqrt(count))


@search_kernel
def _keep_local_minima(signals: Int64s, overlay: Overlay, importance: Int64s, flags: Flags) -> None:
    """Clear the flag of each vertex that has a less important neighbour."""
    start, heads = overlay.start, overlay.heads
    for vertex in range(len(flags)):
        if signals[STOP]:
            return
        least = flags[vertex]
        if least:
            for arc in range(np.uint64(start[vertex]), np.uint64(start[vertex + 1])):
                least &= importance[heads[arc]] > importance[vertex]
            flags[vertex] = least
