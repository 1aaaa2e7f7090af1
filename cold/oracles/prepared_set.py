"""A target set whose every change goes into its backend, so that it answers all queries."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from cold.api.answers import AnswerRows
from cold.api.arguments import check_reverse_k, just_above, listed, no_farthest, opposed_sets
from cold.api.batches import Places, has_edge_places
from cold.api.protocols import Neighbor
from cold.api.set_spec import SetOptions, TargetSetSpec
from cold.graph.arrays import Flags, Int32s, Int64s, row_of_each_entry
from cold.graph.ids import Id
from cold.graph.places import OnEdge, Place, Position, locate
from cold.graph.scale import LONGEST_DISTANCE
from cold.oracles.backend import EVERY, NO_ROWS, BatchQuery, Rows, TargetSetBackend
from cold.oracles.filters import PassingIds, first_passing, is_in
from cold.oracles.graph_snapshot import GraphSnapshot
from cold.oracles.members import Members
from cold.oracles.precomputed import PrecomputedNearest
from cold.oracles.set_snapshot import SetSnapshot
from cold.oracles.units import integer_range, neighbors, unscaled


@dataclass(frozen=True, eq=False)
class PreparedSet(SetSnapshot):
    backend: TargetSetBackend
    precomputed: PrecomputedNearest | None = None

    @classmethod
    def prepare(cls, on: GraphSnapshot, spec: TargetSetSpec, eagerly: bool = True) -> Self:
        """Without `eagerly`, the first query does what preparation can wait."""
        name, options, places = spec.name, spec.options, spec.members
        facing = on.facing(options.inbound)
        members = Members.locate(facing.graph, places, spec.names)
        backend = facing.prepare(members, options)
        if eagerly:
            backend.warm_up()
        lists = PrecomputedNearest.of(members, options.kmax) if options.precompute else None
        return cls(name, on, backend, lists)

    @property
    def options(self) -> SetOptions:
        return self.backend.options

    @property
    def members(self) -> Members:
        return self.backend.members

    @property
    def size(self) -> int:
        return len(self.members)

    @property
    def has_edge_targets(self) -> bool:
        return self.backend.members.has_edge_targets

    def place_of(self, target: Id) -> Place | None:
        return self.members.places.get(target)

    def name_of(self, target: Id) -> str | None:
        return self.members.names.get(target)

    def changed(
        self, added: Mapping[Id, Place], removed: Collection[Id], names: Mapping[Id, str]
    ) -> Self:
        members = self.members.changed(added, removed, names)
        lists = self.precomputed and self.precomputed.updated(members)
        return replace(self, backend=self.backend.updated(members), precomputed=lists)

    def knn(self, source: Place | None, k: int, among: PassingIds = None) -> list[Neighbor]:
        if source is None:
            return []
        if among is None and (lists := self._lists_for(k)) and not isinstance(source, OnEdge):
            return self._neighbors(lists.nearest(self.on.number(source), k))
        return self._nearest(source, k, 0, LONGEST_DISTANCE, among)

    def rows(self, source: Place, k: int, low: int, high: int) -> Rows:
        """The first k targets in a range: in edge units from an edge, and else in the set's."""
        if isinstance(source, OnEdge):
            position = self._locate(source)
            return NO_ROWS if low > high else self.backend.nearest_from(position, k, low, high)
        vertex = self.on.number(source)
        return NO_ROWS if low > high else self.backend.nearest(vertex, k, low, high)

    def rows_passing(
        self,
        source: Place,
        k: int,
        low: int,
        high: int,
        passes: Callable[[NDArray[Any]], Flags],
        most: int,
    ) -> Rows:
        """`rows` for the targets whose id `passes`. There are at `most` so many."""
        if not (most := min(most, self.size)):
            self._locate(source)
            return NO_ROWS
        nearest, ids = partial(self.rows, source, low=low, high=high), self.members.ids
        share = most / self.size
        rows = first_passing(nearest, lambda slots: passes(ids[slots]), min(k, most), share)
        assert rows is not None
        return rows

    def rknn(self, source: Place | None, k: int, method: str | None = None) -> list[Neighbor]:
        if isinstance(source, OnEdge):
            return self.route_rknn([source], k, method)
        k = self._reverse_k(k)
        if source is None:
            return []
        return self._neighbors(self.backend.reverse_nearest(self.on.number(source), k, method))

    def rkfn(self, source: Place | None, k: int) -> list[Neighbor]:
        k = self._reverse_k(k)
        if not self.backend.farthest:
            raise no_farthest(self.name)
        if source is None:
            return []
        if isinstance(source, OnEdge):
            rows = self.backend.reverse_farthest_at(self._locate(source), k)
            return self._neighbors(rows, edge_units=True)
        return self._neighbors(self.backend.reverse_farthest(self.on.number(source), k))

    def bichromatic_rknn(
        self, rivals: "PreparedSet", source: Place | None, k: int
    ) -> list[Neighbor]:
        if rivals.options.inbound != self.options.inbound:
            raise opposed_sets(self.name, rivals.name)
        k = rivals._reverse_k(k)
        if source is None:
            return []
        if isinstance(source, OnEdge):
            rows = self.backend.bichromatic_at(self._locate(source), rivals.backend, k)
            return self._neighbors(rows, edge_units=True)
        return self._neighbors(self.backend.bichromatic(self.on.number(source), rivals.backend, k))

    def route_rknn(
        self, route: Iterable[Place], k: int, method: str | None = None
    ) -> list[Neighbor]:
        k, places = self._reverse_k(k), listed(route, "route")
        slots, dists = self.backend.reverse_nearest_at(list(map(self._locate, places)), k, method)
        if has_edge_places(places):
            return self._neighbors((slots, dists), edge_units=True)
        return self._neighbors((slots, dists // self.members.to_edge_units))

    def batch(self, query: str, arguments: tuple[Any, ...], sources: Places) -> AnswerRows:
        getattr(self, query)(None, *arguments)  # checks them, even if there is no source
        is_plain = not (
            has_edge_places(sources) or any(isinstance(a, np.ndarray) for a in arguments)
        )
        if not is_plain or (found := self._at_once(query, arguments, sources)) is None:
            return super().batch(query, arguments, sources)
        queries, slots, dists = found
        distances = unscaled(dists, self.on.graph.scale, self.has_edge_targets)
        return AnswerRows(queries, self.members.ids[slots], distances)

    def _nearest(
        self, source: Place, k: int, low: int, high: int, among: PassingIds
    ) -> list[Neighbor]:
        if among is None:
            rows = self.rows(source, k, low, high)
        else:
            passes = partial(is_in, ascending=among)
            rows = self.rows_passing(source, k, low, high, passes, len(among))
        return self._neighbors(rows, isinstance(source, OnEdge))

    def _lists_for(self, k: int) -> PrecomputedNearest | None:
        """Choose how `knn` answers from vertices: by the precomputed lists if they are so deep."""
        return self.precomputed if k <= self.backend.kmax else None

    def _at_once(
        self, query: str, numbers: tuple[Any, ...], sources: Places
    ) -> tuple[Int64s, Int32s, Int64s] | None:
        """Answer a batch of vertices together, if that is quicker: source, slot and distance."""
        vertices = self.on.graph.ids.numbers(sources)
        if query == "knn" and (lists := self._lists_for(numbers[0])):
            return lists.nearest_of_each(vertices, numbers[0])
        if (table := self.backend.batch(self._for_backend(query, numbers), vertices)) is None:
            return None
        return row_of_each_entry(table.start).astype(np.int64), table.slots, table.dists

    def _for_backend(self, query: str, numbers: tuple[Any, ...]) -> BatchQuery:
        if query in ("rknn", "rkfn"):
            return BatchQuery(
                "reverse_nearest" if query == "rknn" else "reverse_farthest", *numbers
            )
        if query in ("one_to_many", "knn"):
            return BatchQuery("nearest", numbers[0] if numbers else EVERY)
        k, low, high = (EVERY, 0, just_above(numbers[0])) if query == "within" else numbers
        bounds = integer_range(low, high, self.on.graph.scale, self.members.has_edge_targets)
        return BatchQuery("nearest", k, *bounds)

    def _reverse_k(self, k: int) -> int:
        return check_reverse_k(k, self.backend.kmax, self.name)

    def _locate(self, place: Place) -> Position:
        return locate(self.members.graph, place)

    def _neighbors(self, rows: Rows, edge_units: bool = False) -> list[Neighbor]:
        """Rows in the set's units, or in edge units if `edge_units`, as callers see them."""
        members, (slots, dists) = self.backend.members, rows
        distances = unscaled(dists, members.graph.scale, edge_units or members.has_edge_targets)
        return neighbors(members.ids.take(slots), distances)
