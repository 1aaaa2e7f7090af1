"""What an in-memory engine supplies for a target set, and the queries that follow from that."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Literal, NamedTuple, Self
from weakref import WeakKeyDictionary

import numpy as np

from cold.api.protocols import LARGEST_K
from cold.api.set_spec import SetOptions
from cold.graph.arrays import UNREACHED, Flags, Int32s, Int64s
from cold.graph.places import Position
from cold.graph.scale import LONGEST_DISTANCE
from cold.oracles.members import Members
from cold.targets.scan import Table

Rows = tuple[Int32s, Int64s]
"""Slots and their distances, by distance and then by slot."""

NO_ROWS: Rows = np.empty(0, np.int32), np.empty(0, np.int64)
EVERY = LARGEST_K

_UNKNOWN = -1


class BatchQuery(NamedTuple):
    """The name of a method of `TargetSetBackend`, and its arguments after the vertex."""

    method: Literal["nearest", "reverse_nearest", "reverse_farthest"]
    k: int
    low: int = 0
    high: int = LONGEST_DISTANCE


class TargetSetBackend(ABC):
    """Answers queries on one state of a target set, from any number of threads.

    An engine writes the abstract methods, and may override the methods after them with something
    faster. All of those take a vertex number as the source, get valid arguments, must cope with
    an empty set, and measure in the set's units (`Members.unit`). The methods that take a
    `Position` are built from them, and measure in edge units.
    """

    def __init__(self, members: Members, options: SetOptions) -> None:
        self.members = members
        self.options = options.at_size(len(members))
        self.kmax, self.farthest = options.kmax, self.options.has_farthest
        self._near_radii: dict[int, Int64s] = {}
        self._far_radii: dict[int, Int64s] = {}
        self._rival_radii: WeakKeyDictionary[TargetSetBackend, dict[int, Int64s]] = (
            WeakKeyDictionary()
        )

    @abstractmethod
    def nearest(self, vertex: int, k: int, low: int, high: int) -> Rows:
        """The first k targets with `low <= d(vertex, target) <= high`.

        k may exceed kmax and the size of the set. `0 <= low <= high <= LONGEST_DISTANCE`.
        """

    @abstractmethod
    def reaching(self, vertex: int) -> Rows:
        """Every target that reaches `vertex`, with `d(target, vertex)`."""

    @abstractmethod
    def reverse_nearest(self, vertex: int, k: int, method: str | None) -> Rows:
        """The rows of `reaching` within their `near_radii`. `method` is the engine's own choice."""

    @abstractmethod
    def updated(self, members: Members) -> Self:
        """The backend for the set's next state. Queries may still be running on this one.

        `self.members.slots_in(members)` is -1 for the targets that left, and
        `members.slots_in(self.members)` for those that came; one that moved did both.
        The set's unit changes when its first target on an edge comes or its last one leaves.
        """

    def warm_up(self) -> None:  # noqa: B027 (an engine may have nothing to do)
        """Do now what the first query would otherwise have to."""

    def batch(self, query: BatchQuery, vertices: Int32s) -> Table | None:
        """Answer for many sources at once, or give None if that is no quicker than one by one."""
        return None

    def reverse_farthest(self, vertex: int, k: int) -> Rows:
        """The rows of `reaching` that are not below their `far_radii`."""
        slots, dists = self.reaching(vertex)
        return _kept(slots, dists, dists >= self.far_radii(slots, k))

    def bichromatic(self, vertex: int, rivals: "TargetSetBackend", k: int) -> Rows:
        """The rows of `reaching` within their `rival_radii`."""
        slots, dists = self.reaching(vertex)
        radii = self.rival_radii(slots, rivals, k)
        return _kept(slots, dists, dists * self.members.to_edge_units <= radii)

    def near_radii(self, slots: Int32s, k: int) -> Int64s:
        """How far each target's k-th nearest other target is; UNREACHED if it has fewer."""

        def radius(slot: int) -> int:
            others = self._others(slot, k + 1)
            return int(others[k - 1]) if k <= len(others) else UNREACHED

        return self._remembered(self._near_radii, k, slots, radius)

    def far_radii(self, slots: Int32s, k: int) -> Int64s:
        """How far each target's k-th farthest other target is; 0 if it reaches fewer."""

        def radius(slot: int) -> int:
            others = self._others(slot, EVERY)
            return int(others[-k]) if k <= len(others) else 0

        return self._remembered(self._far_radii, k, slots, radius)

    def rival_radii(self, slots: Int32s, rivals: "TargetSetBackend", k: int) -> Int64s:
        """How far each target's k-th nearest rival is, in edge units; UNREACHED if it has fewer."""

        def radius(slot: int) -> int:
            _, dists = rivals.nearest_from(self.members.positions[slot], k)
            return int(dists[k - 1]) if k <= len(dists) else UNREACHED

        return self._remembered(self._rival_radii.setdefault(rivals, {}), k, slots, radius)

    def nearest_from(
        self, source: Position, k: int, low: int = 0, high: int = LONGEST_DISTANCE
    ) -> Rows:
        """`nearest` from any place."""
        to_edge_units, positions = self.members.to_edge_units, self.members.positions
        parts = [self._along_edge(source, lambda slot: source.direct_distance(positions[slot]))]
        for vertex, distance in source.exits:
            if distance <= high:
                # Apply `low` only after merging the exits. Here it would drop a target's
                # shortest way, and let a longer way through the other exit pass for its distance.
                slots, dists = self.nearest(
                    vertex, EVERY if low else k, 0, (high - distance) // to_edge_units
                )
                parts.append((slots, dists * to_edge_units + distance))
        slots, dists = _least(parts)
        slots, dists = _kept(slots, dists, (low <= dists) & (dists <= high))
        return slots[:k], dists[:k]

    def reverse_nearest_at(self, route: Iterable[Position], k: int, method: str | None) -> Rows:
        """The union of `reverse_nearest` over any places, with the distance to the nearest."""
        slots, dists = self._arriving(route, partial(self.reverse_nearest, k=k, method=method))
        return _kept(slots, dists, self._in_own_units(dists) <= self.near_radii(slots, k))

    def reverse_farthest_at(self, source: Position, k: int) -> Rows:
        """`reverse_farthest` at any place."""
        slots, dists = self._arriving([source], self.reaching)
        return _kept(slots, dists, dists >= self.far_radii(slots, k) * self.members.to_edge_units)

    def bichromatic_at(self, source: Position, rivals: "TargetSetBackend", k: int) -> Rows:
        """`bichromatic` at any place."""
        slots, dists = self._arriving([source], partial(self.bichromatic, rivals=rivals, k=k))
        return _kept(slots, dists, dists <= self.rival_radii(slots, rivals, k))

    def _arriving(self, places: Iterable[Position], at_vertex: Callable[[int], Rows]) -> Rows:
        """Merge the answers of `at_vertex` at the entrances of `places`, in edge units.

        Targets that reach a place along its own edge are added. A distance is exact if `at_vertex`
        names the target at the entrance that its shortest path takes.
        """
        positions, parts = self.members.positions, []
        entrances: dict[int, int] = {}
        for place in places:
            parts.append(self._along_edge(place, partial(_way_to, place, positions)))
            for vertex, distance in place.entrances:
                entrances[vertex] = min(distance, entrances.get(vertex, distance))
        for vertex, distance in entrances.items():
            slots, dists = at_vertex(vertex)
            parts.append((slots, dists * self.members.to_edge_units + distance))
        return _least(parts)

    def _along_edge(self, place: Position, way: Callable[[int], int | None]) -> Rows:
        sharing = () if place.edge is None else self.members.on_edge.get(place.edge, ())
        ways = {slot: distance for slot in sharing if (distance := way(slot)) is not None}
        return np.fromiter(ways, np.int32), np.fromiter(ways.values(), np.int64)

    def _in_own_units(self, dists: Int64s) -> Int64s:
        """Convert edge units to the set's, rounding up. Multiplying a radius could overflow."""
        return -(-dists // self.members.to_edge_units)

    def _others(self, slot: int, k: int) -> Int64s:
        """The distances from a target to the others among its k nearest."""
        slots, dists = self.nearest_from(self.members.positions[slot], k)
        others: Int64s = dists[slots != slot] // self.members.to_edge_units
        return others

    def _remembered(
        self, known: dict[int, Int64s], k: int, slots: Int32s, radius: Callable[[int], int]
    ) -> Int64s:
        """Look up the radii of `slots` for this k, and compute those that are not yet known."""
        if k not in known:
            known[k] = np.full(len(self.members), _UNKNOWN)
        radii = known[k]
        for slot in slots[radii[slots] == _UNKNOWN].tolist():
            radii[slot] = radius(slot)
        return radii[slots]


def first_rows(dists: Int64s, k: int, low: int = 0, high: int = LONGEST_DISTANCE) -> Rows:
    """The first k rows from `low` to `high`, given the distance of every slot."""
    if k < len(dists) and not low:
        high = min(high, int(np.partition(dists, k - 1)[k - 1]))
    slots = np.flatnonzero((low <= dists) & (dists <= high)).astype(np.int32)
    slots = slots[dists[slots].argsort(kind="stable")[:k]]
    return slots, dists[slots]


def _way_to(place: Position, positions: Sequence[Position], slot: int) -> int | None:
    return positions[slot].direct_distance(place)


def _kept(slots: Int32s, dists: Int64s, wanted: Flags) -> Rows:
    return slots[wanted], dists[wanted]


def _least(parts: Sequence[Rows]) -> Rows:
    """Each slot that is in any of `parts`, with its least distance."""
    slots = np.concatenate([np.empty(0, np.int32), *(part[0] for part in parts)])
    dists = np.concatenate([np.empty(0, np.int64), *(part[1] for part in parts)])
    order = np.lexsort((slots, dists))
    order = order[np.sort(np.unique(slots[order], return_index=True)[1])]
    return slots[order], dists[order]
