"""The offline phases of ReHub and ReFar: all that a target set needs from the labels.

A target's slot is its place in the order of ids, so to break a tie by slot is to break it by id.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cold.graph.arrays import UNREACHED, Int32s, Int64s, row_of_each_entry
from cold.graph.places import Position
from cold.labels.labels import LabelArrays, Labels, Side
from cold.runtime.progress import Progress, silent
from cold.targets.lists import AccessVertices, Entries, HubLists
from cold.targets.scan import Scan, Table

__all__ = ["HubLists", "TargetIndex", "TargetLabels", "build_index", "slots_by_edge"]


@dataclass(frozen=True, eq=False)
class TargetIndex:
    """A prepared target set. Its matrices have a row per slot and kmax columns.

    A row that has fewer targets to name is padded with slot -1 and distance UNREACHED.
    """

    inward: HubLists
    """Distances from hubs to targets: the labels-to-many."""

    outward: HubLists
    """Distances from targets to hubs; `inward` itself when the graph is undirected."""

    near_slots: Int32s
    near_dists: Int64s
    """The other targets that each target reaches, by distance and then by slot."""

    far_slots: Int32s | None
    far_dists: Int64s | None
    """The same by descending distance and then by ascending slot, if they were asked for."""

    @cached_property
    def reverse(self) -> HubLists:
        """The entries of `outward` no longer than their target's last `near_dists`: RkNN labels."""
        return self.outward.within(self.near_dists[:, -1])


def build_index(
    labels: Labels,
    positions: Sequence[Position],
    *,
    edge_units: bool,
    edge_unit: int,
    kmax: int,
    farthest: bool,
    threads: int | None = None,
    progress: Progress = silent,
) -> TargetIndex:
    """Index the targets at `positions`, in edge units if `edge_units`, as any inside an edge needs.

    `labels` need only hold the access vertices of the positions.
    """
    target_labels = TargetLabels(
        labels, positions, edge_unit if edge_units else 1, threads, progress
    )
    return target_labels.index(kmax, farthest)


@dataclass(frozen=True, eq=False)
class TargetLabels:
    """Targets on a labelled graph. Its steps take ascending slots, so an update can pass a few."""

    labels: Labels
    positions: Sequence[Position]
    unit: int
    """How many of the set's units make one of the graph's."""

    threads: int | None = None
    progress: Progress = silent

    def index(self, kmax: int, farthest: bool) -> TargetIndex:
        everyone = np.arange(len(self.positions))
        inward, outward = self.lists(everyone)
        near = self.others(everyone, inward, kmax, farthest=False)
        far = self.others(everyone, inward, kmax, farthest=True) if farthest else (None, None)
        return TargetIndex(inward, outward, *near, *far)

    def lists(self, slots: Int64s) -> tuple[HubLists, HubLists]:
        """The inward and the outward lists of those targets."""
        outward = self.leaving(slots).by_hub()
        if self.labels.backward is self.labels.forward:
            return outward, outward
        return self.entering(slots).by_hub(), outward

    def others(
        self, slots: Int64s, inward: HubLists, kmax: int, farthest: bool
    ) -> tuple[Int32s, Int64s]:
        """Compute those targets' rows of the near or far matrices, from all `inward` lists."""
        count, sources = len(self.positions), slots.astype(np.int32)
        labels: Side
        if self._vertices is None:
            labels, inward = self._own_labels(slots, inward)
            scan = Scan(inward, count, 1, kmax + 1, descending=farthest)
        else:
            labels, sources = self.labels.forward, self._vertices[slots]
            scan = Scan(inward, count, self.unit, kmax + 1, descending=farthest)
        stage = "farthest targets" if farthest else "nearest targets"
        table = scan.table(labels, sources, self.threads, self.progress, stage)
        return _without_self(table, slots, kmax)

    def leaving(self, slots: Int64s) -> Entries:
        """The label entries from those targets to their hubs."""
        access = AccessVertices.of_places(self.positions[slot].exits for slot in slots.tolist())
        return Entries.through(access.owned_by(slots), self.labels.forward, self.unit)

    def entering(self, slots: Int64s) -> Entries:
        """The label entries from hubs to those targets."""
        access = AccessVertices.of_places(self.positions[slot].entrances for slot in slots.tolist())
        return Entries.through(access.owned_by(slots), self.labels.backward, self.unit)

    @cached_property
    def on_edge(self) -> dict[int, list[int]]:
        return slots_by_edge(self.positions)

    @cached_property
    def _vertices(self) -> Int32s | None:
        """Each target's vertex, unless some target lies inside an edge."""
        if self.on_edge:
            return None
        return np.array([position.exits[0].vertex for position in self.positions], dtype=np.int32)

    def _own_labels(self, slots: Int64s, inward: HubLists) -> tuple[LabelArrays, HubLists]:
        """Build the targets' labels by slot, and the hub lists to scan them against.

        Two targets on one edge may have a way between them that passes no vertex. To cover it, each
        target inside an edge is a hub of its own, numbered after the graph's hubs.
        """
        positions, leaving = self.positions, self.leaving(slots)
        ways = [
            (other, slot, distance)
            for slot in slots.tolist()
            if (edge := positions[slot].edge) is not None
            for other in self.on_edge[edge]
            if (distance := positions[slot].direct_distance(positions[other])) is not None
        ]
        along = Entries(*np.array(ways, dtype=np.int64).reshape(-1, 3).T)
        first_hub = max(len(inward.start), int(leaving.hubs.max(initial=0)) + 1)
        inside = np.unique(along.hubs)
        onto = Entries(inside, first_hub + inside, np.zeros_like(inside))
        labels = leaving.joined(onto).by_slot(len(positions))
        return labels, inward.followed_by(along.by_hub(), first_hub)


def slots_by_edge(positions: Sequence[Position]) -> dict[int, list[int]]:
    """The slots of the targets inside each edge that has any."""
    found = defaultdict(list)
    for slot, position in enumerate(positions):
        if position.edge is not None:
            found[position.edge].append(slot)
    return dict(found)


def _without_self(table: Table, askers: Int64s, kmax: int) -> tuple[Int32s, Int64s]:
    """The first kmax rows of each target's answer that name another target, as matrices."""
    rows = row_of_each_entry(table.start)
    other = np.flatnonzero(table.slots != askers[rows])
    columns = np.arange(len(other)) - other.searchsorted(table.start)[rows[other]]
    other, columns = other[columns < kmax], columns[columns < kmax]
    shape = len(askers), kmax
    slots, dists = np.full(shape, -1, dtype=np.int32), np.full(shape, UNREACHED, dtype=np.int64)
    slots[rows[other], columns] = table.slots[other]
    dists[rows[other], columns] = table.dists[other]
    return slots, dists
