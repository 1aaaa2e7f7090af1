"""The offline phases of ReHub and ReFar: all that a target set needs from the labels.

A target's slot is its place in the order of ids, so to break a tie by slot is to break it by id.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cold.graph.arrays import UNREACHED, Int32s, Int64s, row_of_each_entry
from cold.graph.places import Position
from cold.labels.labels import Labels
from cold.progress import Progress, silent
from cold.targets.lists import Doors, Entries, HubLists
from cold.targets.scan import Scan, Table

__all__ = ["HubLists", "TargetIndex", "build_index", "slots_by_edge"]


@dataclass(frozen=True, eq=False)
class TargetIndex:
    """A prepared target set. Its matrices have a row per slot and kmax columns.

    A row that has fewer targets to name is padded with slot -1 and distance UNREACHED.
    """

    inward: HubLists
    """Distances from hubs to targets: the labels-to-many."""

    outward: HubLists
    """Distances from targets to hubs; `inward` itself when the graph is undirected."""

    reverse: HubLists
    """The entries of `outward` no longer than their target's last `near_dists`: RkNN labels."""

    near_slots: Int32s
    near_dists: Int64s
    """The other targets that each target reaches, by distance and then by slot."""

    far_slots: Int32s | None
    far_dists: Int64s | None
    """The same by descending distance and then by ascending slot, if they were asked for."""


def build_index(
    labels: Labels,
    positions: Sequence[Position],
    *,
    fine: bool,
    edge_unit: int,
    kmax: int,
    farthest: bool,
    threads: int | None = None,
    progress: Progress = silent,
) -> TargetIndex:
    """Index the targets at `positions`, in fine units if `fine`, as any inside an edge needs.

    `labels` need only hold the vertices that are doors of the positions.
    """
    count, unit = len(positions), edge_unit if fine else 1
    leaving = Entries.through(Doors.of_places(p.exits for p in positions), labels.forward, unit)
    inward = outward = leaving.by_hub()
    if labels.backward is not labels.forward:
        entrances = Doors.of_places(p.entrances for p in positions)
        inward = Entries.through(entrances, labels.backward, unit).by_hub()

    between = inward
    onto, along = _ways_along_edges(positions, max(len(inward.start), len(outward.start)))
    if len(onto.slots):
        leaving, between = leaving.joined(onto), Entries.of_lists(inward).joined(along).by_hub()
    own_labels, everyone = leaving.by_slot(count), np.arange(count, dtype=np.int32)

    def others(stage: str, descending: bool) -> tuple[Int32s, Int64s]:
        scan = Scan(between, count, 1, kmax + 1, descending=descending)
        return _without_self(scan.table(own_labels, everyone, threads, progress, stage), kmax)

    near_slots, near_dists = others("nearest targets", descending=False)
    far = others("farthest targets", descending=True) if farthest else (None, None)
    reverse = outward.keeping(outward.dists <= near_dists[:, -1][outward.slots])
    return TargetIndex(inward, outward, reverse, near_slots, near_dists, *far)


def slots_by_edge(positions: Sequence[Position]) -> dict[int, list[int]]:
    """The slots of the targets inside each edge that has any."""
    found = defaultdict(list)
    for slot, position in enumerate(positions):
        if position.edge is not None:
            found[position.edge].append(slot)
    return dict(found)


def _ways_along_edges(positions: Sequence[Position], first_hub: int) -> tuple[Entries, Entries]:
    """Label entries and list entries for the ways between targets that pass no vertex.

    Each target that has such a way becomes a hub of its own, numbered from `first_hub`.
    """
    ways = [
        (other, first_hub + slot, distance)
        for sharing in slots_by_edge(positions).values()
        for slot in sharing
        for other in sharing
        if other != slot
        and (distance := positions[slot].direct_distance(positions[other])) is not None
    ]
    along = Entries(*np.array(ways, dtype=np.int64).reshape(-1, 3).T)
    hubs = np.unique(along.hubs)
    return Entries(hubs - first_hub, hubs, np.zeros_like(hubs)), along


def _without_self(table: Table, kmax: int) -> tuple[Int32s, Int64s]:
    """The first kmax rows of each target's answer that name another target, as matrices."""
    rows = row_of_each_entry(table.start)
    other = np.flatnonzero(table.slots != rows)
    columns = np.arange(len(other)) - other.searchsorted(table.start)[rows[other]]
    other, columns = other[columns < kmax], columns[columns < kmax]
    shape = len(table.start) - 1, kmax
    slots, dists = np.full(shape, -1, dtype=np.int32), np.full(shape, UNREACHED, dtype=np.int64)
    slots[rows[other], columns] = table.slots[other]
    dists[rows[other], columns] = table.dists[other]
    return slots, dists
