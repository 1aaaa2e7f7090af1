"""A target set in which a move is cheap.

Most targets are *settled*, in a prepared set. A change only notes which of those are out of date,
and lists the new places apart. A query merges the two. Once the list has grown to about the square
root of the set's size, it is folded into the prepared set, which balances the cost of both.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from cold.api.answers import AnswerRows
from cold.api.arguments import no_reverse_queries
from cold.api.batches import Places
from cold.api.protocols import Neighbor
from cold.api.set_spec import SetOptions, TargetSetSpec
from cold.graph.arrays import Flags, Int64s
from cold.graph.ids import Id
from cold.graph.places import OnEdge, Place, locate
from cold.graph.scale import LONGEST_DISTANCE
from cold.oracles.backend import EVERY
from cold.oracles.filters import PassingIds, is_in
from cold.oracles.graph_snapshot import GraphSnapshot
from cold.oracles.members import Members
from cold.oracles.prepared_set import PreparedSet
from cold.oracles.set_snapshot import SetSnapshot
from cold.oracles.units import neighbors, unscaled

_Found = tuple[NDArray[Any], Int64s]
"""Targets' ids, and their distances in edge units."""

_FEW_RECENT = 16
_TARGETS_PER_SOURCE = 32
"""Folding in so many targets takes about as long as answering for one source apart."""


@dataclass(frozen=True, eq=False)
class MovingSet(SetSnapshot):
    settled: PreparedSet
    outdated: frozenset[Id]
    """The settled targets that have since moved or left."""

    recent: Members
    """The targets that have since moved or come."""

    on_edges: int
    """How many targets of the whole set are on an edge."""

    @classmethod
    def of(cls, settled: PreparedSet) -> Self:
        graph, places = settled.members.graph, settled.members.places.values()
        recent = Members(graph, {}, [])
        return cls(settled.name, settled.on, settled, frozenset(), recent, _on_edges(places))

    @property
    def options(self) -> SetOptions:
        return self.settled.options

    @property
    def members(self) -> Members:
        return self._folded.members

    @property
    def size(self) -> int:
        return self.settled.size - len(self.outdated) + len(self.recent)

    @property
    def has_edge_targets(self) -> bool:
        return self.on_edges > 0

    def place_of(self, target: Id) -> Place | None:
        if target in self.recent.places or target in self.outdated:
            return self.recent.places.get(target)
        return self.settled.place_of(target)

    def name_of(self, target: Id) -> str | None:
        if target in self.recent.places or target in self.outdated:
            return self.recent.names.get(target)
        return self.settled.name_of(target)

    def changed(
        self, added: Mapping[Id, Place], removed: Collection[Id], names: Mapping[Id, str]
    ) -> Self:
        touched, settled = {*added, *removed}, self.settled.members.places
        left = _on_edges([self.place_of(target) for target in touched])
        after = replace(
            self,
            outdated=self.outdated.union(target for target in touched if target in settled),
            recent=self.recent.changed(added, removed, names),
            on_edges=self.on_edges - left + _on_edges(added.values()),
        )
        if max(len(after.outdated), len(after.recent)) > _FEW_RECENT + math.isqrt(after.size):
            return self.of(after._folded)
        return after

    def batch(self, query: str, arguments: tuple[Any, ...], sources: Places) -> AnswerRows:
        if query in ("rknn", "rkfn"):
            raise no_reverse_queries(self.name)
        if self._is_settled or len(sources) * _TARGETS_PER_SOURCE > self.size:
            return self._folded.batch(query, arguments, sources)
        return super().batch(query, arguments, sources)

    @property
    def _is_settled(self) -> bool:
        return not (self.outdated or len(self.recent))

    @cached_property
    def _folded(self) -> PreparedSet:
        if self._is_settled:
            return self.settled
        left = self.outdated - self.recent.places.keys()
        return self.settled.changed(self.recent.places, left, self.recent.names)

    @cached_property
    def _outdated_ids(self) -> NDArray[Any]:
        return np.fromiter(sorted(self.outdated), self.on.graph.ids.values.dtype)

    def _nearest(
        self, source: Place, k: int, low: int, high: int, among: PassingIds
    ) -> list[Neighbor]:
        if self._is_settled:
            return self.settled._nearest(source, k, low, high, among)
        scale, edge_units = self.on.graph.scale, self.has_edge_targets or isinstance(source, OnEdge)
        unit = 1 if edge_units else scale.edge_unit
        low, high = low * unit, min(high * unit, LONGEST_DISTANCE)
        ids, dists = self._nearest_settled(source, k, low, high, among)
        if len(self.recent) and low <= high:
            high = int(dists[-1]) if len(dists) == k else high
            more = self._nearest_recent(source, k, low, high, among)
            ids, dists = np.concatenate((ids, more[0])), np.concatenate((dists, more[1]))
            first = np.lexsort((ids, dists))[:k]
            ids, dists = ids[first], dists[first]
        return neighbors(ids, unscaled(dists // unit, scale, edge_units))

    def _nearest_settled(
        self, source: Place, k: int, low: int, high: int, among: PassingIds
    ) -> _Found:
        def passes(ids: NDArray[Any]) -> Flags:
            in_place = ~is_in(ids, self._outdated_ids)
            return in_place if among is None else in_place & is_in(ids, among)

        members = self.settled.members
        unit = 1 if isinstance(source, OnEdge) else members.to_edge_units
        most = min(len(members) - len(self.outdated), EVERY if among is None else len(among))
        bounds = -(-low // unit), high // unit
        slots, dists = self.settled.rows_passing(source, k, *bounds, passes, most)
        return members.ids[slots], dists * unit

    def _nearest_recent(
        self, source: Place, k: int, low: int, high: int, among: PassingIds
    ) -> _Found:
        facing, depth = self.on.facing(self.options.inbound), k if among is None else EVERY
        start = locate(facing.graph, source)
        slots, dists = facing.nearest_members(start, self.recent, depth, low, high)
        ids = self.recent.ids[slots]
        kept = slice(None) if among is None else is_in(ids, among)
        return ids[kept], dists[kept]


def prepare_set(on: GraphSnapshot, spec: TargetSetSpec, eagerly: bool = True) -> SetSnapshot:
    """Prepare a set of the kind that its options ask for."""
    prepared = PreparedSet.prepare(on, spec, eagerly)
    return MovingSet.of(prepared) if spec.options.moving else prepared


def _on_edges(places: Collection[Place | None]) -> int:
    return sum(isinstance(place, OnEdge) for place in places)
