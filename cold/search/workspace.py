"""The scratch arrays of one graph's searches. Each thread has its own."""

import threading

import numpy as np

from cold.graph.arrays import Int64s
from cold.search.frontier import new_frontier
from cold.search.nearest_lists import NearestLists
from cold.search.reverse import Frontiers


class Workspace(threading.local):
    """Scratch arrays, kept from a thread's first search on, so that no query costs O(vertices)."""

    def __init__(self, vertex_count: int) -> None:
        self.visits = 0
        """How many times this thread's searches have visited a node."""

        self._vertex_count = vertex_count
        self._floor = 0
        self._entry_slots = np.zeros(0, dtype=np.int32)
        self._entry_distances = np.zeros(0, dtype=np.int64)
        self._allocate(vertex_count)

    def with_room(self, node_count: int) -> Frontiers:
        """`frontiers`, for a network that has nodes inside edges too."""
        if node_count > len(self._tallies):
            self._allocate(2 * node_count - self._vertex_count)
        return self.frontiers

    def fresh_tallies(self, largest: int) -> tuple[Int64s, int]:
        """Hand out a counter for each node, and the floor that stands for zero in them.

        Raising the floor resets all counters without a write. They may rise by `largest` above it.
        """
        floor = self._floor
        self._floor += largest
        return self._tallies, floor

    def fresh_lists(self, depth: int) -> NearestLists:
        """An empty list of that depth for each vertex."""
        shape, size = (self._vertex_count, depth), self._vertex_count * depth
        if size > len(self._entry_slots):
            self._entry_distances = np.zeros(size, dtype=np.int64)
            self._entry_slots = np.zeros(size, dtype=np.int32)
        tallies, floor = self.fresh_tallies(depth)
        slots, distances = self._entry_slots[:size], self._entry_distances[:size]
        return NearestLists(
            slots.reshape(shape), distances.reshape(shape), tallies[: self._vertex_count], floor
        )

    def _allocate(self, node_count: int) -> None:
        self.frontiers = Frontiers(*(new_frontier(node_count) for _ in range(3)))
        self._tallies = np.zeros(node_count, dtype=np.int64)
