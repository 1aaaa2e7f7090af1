"""The target sets of the in-memory oracles, as callers see them."""

from collections.abc import Iterable
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from cold.api.answers import AnswerRows, Answers
from cold.api.arguments import (
    check_k,
    check_radius,
    check_range,
    check_target_ids,
    foreign_set,
    no_reverse_queries,
    outgrew_farthest,
    possible_ids,
)
from cold.api.batches import Among, BatchQueries, Places, has_edge_places, kept_places, source_ids
from cold.api.names import check_named_members
from cold.api.protocols import GivenNames, Neighbor, Radius, TargetSet, documented_by
from cold.graph.ids import Id
from cold.graph.places import Place
from cold.oracles.dynamic_answers import dynamic_knn
from cold.oracles.prepared_set import PreparedSet
from cold.oracles.set_snapshot import SetSnapshot
from cold.oracles.state import AdHocSet, OracleState
from cold.runtime.notices import announce


@documented_by(TargetSet)
class MemoryTargetSet(BatchQueries):
    """A `cold.TargetSet` of an in-memory oracle. Each query asks the set's current snapshot."""

    def __init__(self, oracle: Any, name: str, ad_hoc: AdHocSet | None = None) -> None:
        self._oracle, self._name, self._ad_hoc = oracle, name, ad_hoc
        self._state: OracleState[Any] = oracle._state

    @property
    def name(self) -> str:
        return self._name

    @property
    def kmax(self) -> int:
        return self._latest().options.kmax

    @property
    def farthest(self) -> bool:
        """Whether the set is prepared for `rkfn`."""
        return self._latest().options.has_farthest

    @property
    def precompute(self) -> bool:
        """Whether the set keeps each vertex's nearest targets."""
        return self._latest().options.precompute

    @property
    def inbound(self) -> bool:
        """Whether the set's queries measure the other way, as on the reversed graph."""
        return self._latest().options.inbound

    @property
    def moving(self) -> bool:
        """Whether the set is made for targets that move often, and so has no reverse queries."""
        return self._latest().options.moving

    def __len__(self) -> int:
        return self._latest().size

    def __repr__(self) -> str:
        if self._ad_hoc is None and self._name not in self._state.latest.sets:
            return f"<{type(self).__name__} {self._name!r}: dropped>"
        facts = f"{len(self):,} targets{', inbound' * self.inbound}{', moving' * self.moving}"
        return f"<{type(self).__name__} {self._name!r}: {facts}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel as the oracle and a name, or with the members if the oracle does not list it."""
        targets = self._latest()
        if self._ad_hoc is None:
            return self._oracle.targets, (self._name,)
        ad_hoc = partial(self._oracle.ad_hoc, names=self.names(), inbound=targets.options.inbound)
        return ad_hoc, (targets.members.places,)

    def names(self) -> dict[Id, str]:
        return dict(self._latest().members.names)

    def one_to_many(self, source: Place | None) -> list[Neighbor]:
        return self._snapshot().one_to_many(source)

    def knn(
        self, source: Place | None, k: int = 1, *, among: Iterable[Id] | None = None
    ) -> list[Neighbor]:
        if among is not None:
            return self._snapshot().knn(source, check_k(k), self._filter(among))
        if self._state.current is None:
            found = dynamic_knn(self._state, self._latest, source, k)
            if found is not None:
                return found
        return self._snapshot().knn(source, check_k(k))

    def top_k_range(
        self, source: Place | None, k: int, low: Radius, high: Radius
    ) -> list[Neighbor]:
        return self._snapshot().top_k_range(source, check_k(k), *check_range(low, high, self._unit))

    def within(
        self, source: Place | None, radius: Radius, *, among: Iterable[Id] | None = None
    ) -> list[Neighbor]:
        passing = None if among is None else self._filter(among)
        return self._snapshot().within(source, check_radius(radius, self._unit), passing)

    def rknn(self, source: Place | None, k: int = 1) -> list[Neighbor]:
        return self._prepared().rknn(source, k)

    def rkfn(self, source: Place | None, k: int = 1) -> list[Neighbor]:
        return self._prepared().rkfn(source, k)

    def bichromatic_rknn(
        self, rivals: str | TargetSet, source: Place | None, k: int = 1
    ) -> list[Neighbor]:
        others = type(self)(self._oracle, rivals) if isinstance(rivals, str) else rivals
        if not isinstance(others, MemoryTargetSet) or others._state is not self._state:
            raise foreign_set(rivals)
        while True:
            ours, theirs = self._prepared(), others._prepared()
            if ours.on is theirs.on:  # or else the graph changed between the two
                return ours.bichromatic_rknn(theirs, source, k)

    def route_rknn(self, route: Iterable[Place], k: int = 1) -> list[Neighbor]:
        return self._prepared().route_rknn(route, k)

    def add(
        self,
        targets: Iterable[Place],
        *,
        ids: Iterable[Id] | None = None,
        names: GivenNames | None = None,
    ) -> int:
        with self._state.lock:
            before = after = self._snapshot()
            given, named = check_named_members(targets, ids, names, before.on.graph.ids.type)
            renamed = {id for id, name in named.items() if name != (before.name_of(id) or "")}
            added = {id: p for id, p in given.items() if before.place_of(id) != p or id in renamed}
            if added:
                named = {id: name for id in added if (name := named.get(id, before.name_of(id)))}
                self._replace(after := before.changed(added, (), named))
        if before.options.has_farthest and not after.options.has_farthest:
            announce([outgrew_farthest(self._name)])
        return len(added)

    def remove(self, ids: Iterable[Id]) -> int:
        with self._state.lock:
            before = self._snapshot()
            given = check_target_ids(ids, before.on.graph.ids.type)
            removed = {id for id in given if before.place_of(id) is not None}
            if removed:
                self._replace(before.changed({}, removed, {}))
        return len(removed)

    def _unit(self) -> str | None:
        unit: str | None = self._oracle.unit
        return unit

    def _batch(self, query: str, numbers: tuple[Any, ...], sources: Places, skip: bool) -> Answers:
        targets = self._snapshot()
        numbers = tuple(self._filter(n.ids) if isinstance(n, Among) else n for n in numbers)
        if skip:
            known = targets.on.known(sources)
            rows = targets.batch(query, numbers, kept_places(sources, known))
            distance = rows.distance.astype(float) if has_edge_places(sources) else rows.distance
            rows = AnswerRows(np.flatnonzero(known)[rows.query], rows.target, distance)
        else:
            rows = targets.batch(query, numbers, sources)
        return Answers._of(rows, source_ids(sources, targets.on.graph.ids.type))

    def _filter(self, among: Iterable[object]) -> NDArray[Any]:
        return possible_ids(among, "among", self._latest().on.graph.ids.type)

    def _pinned(self) -> Self:
        """Make a set that stays as this one is now, on a graph that does too."""
        with self._state.lock:
            return type(self)(self._oracle._pinned(), self._name, AdHocSet(self._snapshot()))

    def _snapshot(self) -> SetSnapshot:
        if self._ad_hoc is None:
            return self._state.snapshot().targets(self._name)
        return self._state.snapshot_of(self._ad_hoc)

    def _prepared(self) -> PreparedSet:
        """The snapshot, for a reverse query."""
        if not isinstance(targets := self._snapshot(), PreparedSet):
            raise no_reverse_queries(self._name)
        return targets

    def _latest(self) -> SetSnapshot:
        """The set's members and options. Unlike `_snapshot`, it never copies a changed graph."""
        if self._ad_hoc is None:
            return self._state.latest.targets(self._name)
        return self._ad_hoc.latest

    def _replace(self, targets: SetSnapshot) -> None:
        if self._ad_hoc is None:
            self._state.replace_set(self._name, targets)
        else:
            self._ad_hoc.latest = targets
