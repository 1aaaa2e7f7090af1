"""The labels of targets, turned inside out: for each hub, the targets that have it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from cold.graph.arrays import (
    Int32s,
    Int64s,
    entries_from,
    first_of_each_run,
    row_of_each_entry,
    starts_from_sizes,
)
from cold.graph.places import AccessVertex
from cold.labels.labels import LabelArrays, Side


class HubLists(NamedTuple):
    """The list of hub h is `start[h]:start[h + 1]`, by distance and then by slot.

    Hubs past the end of `start` have no list.
    """

    start: Int64s
    slots: Int32s
    dists: Int64s

    def within(self, radii: Int64s) -> "HubLists":
        """The lists with only the entries that are no longer than their slot's radius."""
        kept = np.flatnonzero(self.dists <= radii[self.slots])
        return HubLists(kept.searchsorted(self.start), self.slots[kept], self.dists[kept])

    def followed_by(self, more: "HubLists", first_hub: int) -> "HubLists":
        """These lists, and then `more` with `first_hub` added to each of its hubs."""
        start = np.pad(self.start, (0, first_hub - len(self.start)), mode="edge")
        return HubLists(
            np.concatenate((start, more.start + len(self.slots))),
            np.concatenate((self.slots, more.slots)),
            np.concatenate((self.dists, more.dists)),
        )


class AccessVertices(NamedTuple):
    """Access vertices of many places as columns. `owners` has the place of each, ascending."""

    owners: Int64s
    vertices: Int32s
    dists: Int64s

    @classmethod
    def of_places(cls, access: Iterable[Sequence[AccessVertex]]) -> "AccessVertices":
        rows = [(owner, *vertex) for owner, own in enumerate(access) for vertex in own]
        owners, vertices, dists = np.array(rows, dtype=np.int64).reshape(-1, 3).T.copy()
        return cls(owners, vertices.astype(np.int32), dists)

    @classmethod
    def of_vertices(cls, vertices: Int32s) -> "AccessVertices":
        return cls(np.arange(len(vertices)), vertices, np.zeros(len(vertices), dtype=np.int64))

    def owned_by(self, slots: Int64s) -> "AccessVertices":
        """The same access vertices, with place i numbered `slots[i]`."""
        return self._replace(owners=slots[self.owners])


class Entries(NamedTuple):
    """Label entries of targets as columns, one at most for each slot and hub."""

    slots: Int64s
    hubs: Int64s
    dists: Int64s

    @classmethod
    def through(cls, access: AccessVertices, side: Side, unit: int) -> "Entries":
        """For each place and hub, the least of access distance + `unit` * label distance."""
        labels, rows = side.fetch(access.vertices)
        first = labels.start[rows]
        sizes = labels.start[rows + 1] - first
        at = entries_from(first, sizes)
        slots, hubs = np.repeat(access.owners, sizes), labels.hubs[at].astype(np.int64)
        dists = labels.dists[at].astype(np.int64) * unit + np.repeat(access.dists, sizes)
        if first_of_each_run(access.owners).all():
            return cls(slots, hubs, dists)
        slots, hubs, dists = sorted_rows(slots, hubs, dists)
        least = first_of_each_run(slots, hubs)
        return cls(slots[least], hubs[least], dists[least])

    @classmethod
    def of_lists(cls, lists: HubLists) -> "Entries":
        hubs = row_of_each_entry(lists.start).astype(np.int64)
        return cls(lists.slots.astype(np.int64), hubs, lists.dists)

    def joined(self, other: "Entries") -> "Entries":
        return Entries(*map(np.concatenate, zip(self, other, strict=True)))

    def by_hub(self) -> HubLists:
        hubs, dists, slots = sorted_rows(self.hubs, self.dists, self.slots)
        return HubLists(starts_from_sizes(np.bincount(hubs)), slots.astype(np.int32), dists)

    def by_slot(self, count: int) -> LabelArrays:
        """The labels of `count` targets, as if each were a vertex."""
        slots, hubs, dists = sorted_rows(*self)
        start = starts_from_sizes(np.bincount(slots, minlength=count))
        return LabelArrays(start, hubs.astype(np.int32), dists)


def sorted_rows(first: Int64s, second: Int64s, third: Int64s) -> tuple[Int64s, Int64s, Int64s]:
    """Three columns without negative numbers, with their rows in lexicographic order."""
    high, middle, low = (int(c.max(initial=0)).bit_length() for c in (first, second, third))
    if high + middle + low > 63:
        order = np.lexsort((third, second, first))
        return first[order], second[order], third[order]
    words = (first << middle | second) << low | third
    words.sort()  # many times faster than finding the order
    return words >> (middle + low), words >> low & ((1 << middle) - 1), words & ((1 << low) - 1)
