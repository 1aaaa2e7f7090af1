"""Queries on a target set of a graph with turn rules, answered by searching.

A route cannot be cut at a target and go on as if it began there. So the targets are placed twice,
as ends and as beginnings, and no search is pruned by the targets that it passes.
"""

from functools import cached_property
from typing import Self

import numpy as np

from cold.api.set_spec import SetOptions
from cold.graph.places import Position
from cold.graph.scale import LONGEST_DISTANCE
from cold.oracles.backend import EVERY, Rows, TargetSetBackend
from cold.oracles.members import Members
from cold.search.bounded import Bounds, expand_from, rows_found
from cold.search.network import Network, PlacedTargets, Seeds, place_targets
from cold.search.workspace import Workspace


class TurnSearchBackend(TargetSetBackend):
    def __init__(self, members: Members, options: SetOptions, workspace: Workspace) -> None:
        super().__init__(members, options)
        self._workspace = workspace
        self._ends = place_targets(members.graph, members.positions)

    def nearest(self, vertex: int, k: int, low: int, high: int) -> Rows:
        unit = self.members.to_edge_units
        bounds = min(low * unit, LONGEST_DISTANCE + 1), min(high * unit, LONGEST_DISTANCE)
        slots, dists = self._search(self._ends, self._ends.forward, Seeds.at(vertex), k, *bounds)
        return slots, dists // unit

    def nearest_from(
        self, source: Position, k: int, low: int = 0, high: int = LONGEST_DISTANCE
    ) -> Rows:
        seeds = self._ends.seeds([source], leaving=True)
        return self._search(self._ends, self._ends.forward, seeds, k, low, high)

    def reaching(self, vertex: int, high: int = LONGEST_DISTANCE) -> Rows:
        placed, unit = self._beginnings, self.members.to_edge_units
        seeds = Seeds.at(int(self.members.graph.twins(vertex)))
        high = min(high * unit, LONGEST_DISTANCE)
        slots, dists = self._search(placed, placed.backward, seeds, EVERY, 0, high)
        return slots, dists // unit

    def reverse_nearest(self, vertex: int, k: int, method: str | None) -> Rows:
        """Search as far as the largest radius."""
        radii = self.near_radii(np.arange(len(self.members), dtype=np.int32), k)
        slots, dists = self.reaching(vertex, int(radii.max(initial=0)))
        wanted = dists <= radii[slots]
        return slots[wanted], dists[wanted]

    def updated(self, members: Members) -> Self:
        return type(self)(members, self.options, self._workspace)

    @cached_property
    def _beginnings(self) -> PlacedTargets:
        return place_targets(self.members.graph, self.members.positions, as_ends=False)

    def _search(
        self, placed: PlacedTargets, network: Network, seeds: Seeds, k: int, low: int, high: int
    ) -> Rows:
        frontier, size = self._workspace.with_room(placed.node_count).answers, len(self.members)
        count = expand_from(network, frontier, seeds, Bounds(low, high + 1, min(k, size), k < size))
        self._workspace.visits += count
        return rows_found(placed.by_node, frontier, count, low, k)
