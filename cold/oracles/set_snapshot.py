"""One state of a target set on one snapshot of its graph, and the answers on it."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from cold.api.answers import AnswerRows
from cold.api.arguments import check_reverse_k, just_above, listed, no_farthest, opposed_sets
from cold.api.batches import Places, has_edge_places
from cold.api.protocols import Neighbor
from cold.api.set_spec import SetOptions, TargetSetSpec
from cold.graph.arrays import Int32s, Int64s, row_of_each_entry
from cold.graph.ids import Id, unknown_vertex
from cold.graph.places import OnEdge, Place, Position, locate
from cold.graph.scale import LONGEST_DISTANCE
from cold.oracles.backend import EVERY, BatchQuery, Rows, TargetSetBackend
from cold.oracles.graph_snapshot import GraphSnapshot
from cold.oracles.members import Members
from cold.oracles.precomputed import PrecomputedNearest
from cold.oracles.units import integer_range, neighbors, unscaled


@dataclass(frozen=True, eq=False)
class SetSnapshot:
    """A target set that never changes. It checks what depends on the set, and trusts the rest."""

    name: str
    on: GraphSnapshot
    backend: TargetSetBackend
    precomputed: PrecomputedNearest | None = None

    @classmethod
    def prepare(cls, on: GraphSnapshot, spec: TargetSetSpec, eagerly: bool = True) -> Self:
        """Without `eagerly`, the first query does what preparation can wait."""
        name, options, places = spec
        facing = on.facing(options.inbound)
        members = Members.locate(facing.graph, places)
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
    def spec(self) -> TargetSetSpec:
        return TargetSetSpec(self.name, self.options, self.members.places)

    def changed(self, added: Mapping[Id, Place], removed: Collection[Id]) -> Self:
        """The set after an update. An added id that is in the set moves."""
        members = self.members.changed(added, removed)
        lists = self.precomputed and self.precomputed.updated(members)
        return replace(self, backend=self.backend.updated(members), precomputed=lists)

    def one_to_many(self, source: Place | None) -> list[Neighbor]:
        return self._nearest(source, EVERY)

    def knn(self, source: Place | None, k: int) -> list[Neighbor]:
        if (lists := self._lists_for(k)) and source is not None and not isinstance(source, OnEdge):
            return self._neighbors(lists.nearest(self.on.number(source), k))
        return self._nearest(source, k)

    def top_k_range(self, source: Place | None, k: int, low: float, high: float) -> list[Neighbor]:
        edge_units = self.members.has_edge_targets or isinstance(source, OnEdge)
        return self._nearest(source, k, *integer_range(low, high, self.on.graph.scale, edge_units))

    def within(self, source: Place | None, radius: float) -> list[Neighbor]:
        return self.top_k_range(source, EVERY, 0, just_above(radius))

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
        self, rivals: "SetSnapshot", source: Place | None, k: int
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

    def batch(self, query: str, numbers: tuple[Any, ...], sources: Places) -> AnswerRows:
        """Answer the method called `query` for each source, with `numbers` as further arguments."""
        getattr(self, query)(None, *numbers)  # checks the numbers, even if there is no source
        found = None if has_edge_places(sources) else self._at_once(query, numbers, sources)
        if found is None:
            return self._one_by_one(query, numbers, sources)
        queries, slots, dists = found
        distances = unscaled(dists, self.on.graph.scale, self.members.has_edge_targets)
        return AnswerRows(queries, self.members.ids[slots], distances)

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

    def _one_by_one(self, query: str, numbers: tuple[Any, ...], sources: Places) -> AnswerRows:
        ask, graph = getattr(self, query), self.on.graph
        places = sources.tolist() if isinstance(sources, np.ndarray) else sources
        if any(place is None for place in places):
            raise unknown_vertex(None)
        answers = [ask(place, *numbers) for place in places]
        rows = [row for rows in answers for row in rows]
        floats = graph.scale.decimals or self.members.has_edge_targets or has_edge_places(sources)
        return AnswerRows(
            np.arange(len(answers)).repeat(list(map(len, answers))),
            np.fromiter((row.target for row in rows), graph.ids.values.dtype),
            np.fromiter((row.distance for row in rows), np.float64 if floats else np.int64),
        )

    def _nearest(
        self, source: Place | None, k: int, low: int = 0, high: int = LONGEST_DISTANCE
    ) -> list[Neighbor]:
        if source is None:
            return []
        if isinstance(source, OnEdge):
            position = self._locate(source)
            if low > high:
                return []
            rows = self.backend.nearest_from(position, k, low, high)
            return self._neighbors(rows, edge_units=True)
        vertex = self.on.number(source)
        return [] if low > high else self._neighbors(self.backend.nearest(vertex, k, low, high))

    def _reverse_k(self, k: int) -> int:
        return check_reverse_k(k, self.backend.kmax, self.name)

    def _locate(self, place: Place) -> Position:
        return locate(self.members.graph, place)

    def _neighbors(self, rows: Rows, edge_units: bool = False) -> list[Neighbor]:
        """Rows in the set's units, or in edge units if `edge_units`, as callers see them."""
        members, (slots, dists) = self.backend.members, rows
        distances = unscaled(dists, members.graph.scale, edge_units or members.has_edge_targets)
        return neighbors(members.ids.take(slots), distances)
