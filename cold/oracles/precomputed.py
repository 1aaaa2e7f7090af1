"""Each vertex's nearest targets, for a set with `precompute`. Both oracles keep them so."""

from typing import NamedTuple

import numpy as np

from cold.graph.arrays import Int32s, Int64s
from cold.oracles.members import Members
from cold.search import nearest_lists
from cold.search.nearest_lists import NearestLists
from cold.search.network import place_targets
from cold.search.workspace import Workspace


class PrecomputedNearest(NamedTuple):
    """The lists of eager-M, which a change to the set updates only where they change."""

    members: Members
    lists: NearestLists
    workspace: Workspace

    @classmethod
    def of(cls, members: Members, kmax: int) -> "PrecomputedNearest":
        placed = place_targets(members.graph, members.positions)
        workspace = Workspace(members.graph.vertex_count)
        frontier = workspace.with_room(placed.node_count).spare
        return cls(members, nearest_lists.materialise(placed, kmax, frontier)[0], workspace)

    def updated(self, members: Members) -> "PrecomputedNearest":
        placed = place_targets(members.graph, members.positions)
        frontier = self.workspace.with_room(placed.node_count).spare
        lists, _ = nearest_lists.updated(
            self.lists, self.members.slots_in(members), placed, frontier
        )
        return self._replace(members=members, lists=lists)

    def nearest(self, vertex: int, k: int) -> tuple[Int32s, Int64s]:
        """The first k slots, for k up to kmax, and their distances in the set's units."""
        lists = self.lists
        count = min(k, max(int(lists.tallies[vertex]) - lists.floor, 0))
        dists = np.floor_divide(lists.distances[vertex, :count], self.members.to_edge_units)
        return lists.slots[vertex, :count], dists

    def nearest_of_each(self, vertices: Int32s, k: int) -> tuple[Int64s, Int32s, Int64s]:
        """The rows of `nearest` for all of `vertices`, each with its vertex's position first."""
        lists = self.lists
        filled = np.arange(k) < (lists.tallies[vertices] - lists.floor)[:, None]
        dists = lists.distances[vertices, :k][filled] // self.members.to_edge_units
        return filled.nonzero()[0], lists.slots[vertices, :k][filled], dists
