"""The target sets of the in-memory oracles, as callers see them."""

import threading
from collections.abc import Iterable
from functools import partial
from typing import Any, Generic, Self, TypeVar

import numpy as np

from cold.api.answers import AnswerRows, Answers
from cold.api.arguments import (
    check_k,
    check_members,
    check_radius,
    check_range,
    check_reverse_k,
    check_target_ids,
    foreign_set,
    just_above,
    listed,
    no_farthest,
    opposed_sets,
    outgrew_farthest,
    unknown_target_set,
)
from cold.api.batches import BatchQueries, Places, has_edge_places, kept_places, source_ids
from cold.api.protocols import Neighbor, TargetSet, documented_by
from cold.graph.adjacency import Graph
from cold.graph.ids import Id, unknown_vertex
from cold.graph.places import OnEdge, Place, locate
from cold.graph.scale import LONGEST_DISTANCE
from cold.oracles.backend import EVERY, Rows, TargetSetBackend
from cold.oracles.dynamic_answers import dynamic_knn
from cold.oracles.members import Members
from cold.oracles.units import integer_range, neighbors, unscaled
from cold.oracles.versions import NO_VERSIONS, Versioned, Versions, not_passed_on
from cold.oracles.vertices import known_places
from cold.runtime.notices import announce

AnyBackend = TypeVar("AnyBackend", bound=TargetSetBackend)


class Registry(Generic[AnyBackend]):
    """The current version of each target set of a graph.

    Writers take `lock` and replace a backend whole, so readers neither wait nor see half an update.
    """

    versions = NO_VERSIONS

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.backends: dict[str, AnyBackend] = {}
        self.lock = threading.Lock()
        ids, count = graph.ids.values, graph.vertex_count
        gapless = graph.ids.type == "bigint" and count and int(ids[-1]) - int(ids[0]) == count - 1
        self._first, self._last = (int(ids[0]), int(ids[-1])) if gapless else (0, -1)

    def find(self, name: str) -> AnyBackend:
        try:
            return self.backends[name]
        except (KeyError, TypeError):
            raise unknown_target_set(name, list(self.backends)) from None

    def number(self, vertex: object) -> int:
        """`Ids.number`, with a short cut that matters to queries of a microsecond."""
        if type(vertex) is int and self._first <= vertex <= self._last:
            return vertex - self._first
        return self.graph.ids.number(vertex)


class LatestRegistry(Registry[AnyBackend]):
    """The registry of the oracle that callers hold. It reads that of the newest version."""

    def __init__(self, versions: Versions) -> None:
        self.versions = versions

    def __getattr__(self, name: str) -> Any:
        return getattr(self.versions.last._sets, name)


@documented_by(TargetSet)
class MemoryTargetSet(Versioned, BatchQueries, Generic[AnyBackend]):
    """A `cold.TargetSet` of an in-memory oracle.

    `named` holds the oracle's sets. `registry` holds this one, if it is not among those.
    """

    _oracle: Any
    """The oracle that callers hold, with which the set is pickled."""

    def __init__(
        self, name: str, named: Registry[AnyBackend], registry: Registry[AnyBackend] | None = None
    ) -> None:
        self._name = name
        self._named = named
        self._registry = registry or named
        self._graph = named.graph
        self._versions, self._key = named.versions, name if registry is None else NO_VERSIONS

    @property
    def name(self) -> str:
        return self._name

    @property
    def kmax(self) -> int:
        return self._backend().kmax

    @property
    def farthest(self) -> bool:
        """Whether the set is prepared for `rkfn`."""
        return self._backend().farthest

    @property
    def precompute(self) -> bool:
        """Whether the set keeps each vertex's nearest targets."""
        return self._backend().options.precompute

    @property
    def inbound(self) -> bool:
        """Whether the set's queries measure the other way, as on the reversed graph."""
        return self._backend().options.inbound

    def __len__(self) -> int:
        return len(self._backend().members)

    def __repr__(self) -> str:
        backend = self._registry.backends.get(self._name)
        if backend is None:
            return f"<{type(self).__name__} {self._name!r}: dropped>"
        facts = f"{len(backend.members):,} targets{', inbound' * backend.options.inbound}"
        return f"<{type(self).__name__} {self._name!r}: {facts}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel as the oracle and a name, or with the members if the oracle does not list it."""
        backend = self._backend()
        if self._key is not NO_VERSIONS:
            return self._oracle.targets, (self._name,)
        ad_hoc = partial(self._oracle.ad_hoc, inbound=backend.options.inbound)
        return ad_hoc, (backend.members.places,)

    def one_to_many(self, source: Place | None) -> list[Neighbor]:
        return self._nearest(self._backend(), source, EVERY)

    @not_passed_on
    def knn(self, source: Place | None, k: int = 1) -> list[Neighbor]:
        now: MemoryTargetSet[AnyBackend] | None = self._versions.current.get(self._key)
        if now is None:
            if (found := dynamic_knn(self._versions, self._backend, source, k)) is not None:
                return found
            now = self._version()
        backend, k = now._backend(), check_k(k)
        stored = backend.precomputed
        if stored and k <= backend.kmax and source is not None and not isinstance(source, OnEdge):
            return now._neighbors(backend, stored.nearest(now._registry.number(source), k))
        return now._nearest(backend, source, k)

    def top_k_range(self, source: Place | None, k: int, low: float, high: float) -> list[Neighbor]:
        backend, k = self._backend(), check_k(k)
        edge_units = backend.members.has_edge_targets or isinstance(source, OnEdge)
        bounds = integer_range(*check_range(low, high), self._graph.scale, edge_units)
        return self._nearest(backend, source, k, *bounds)

    def within(self, source: Place | None, radius: float) -> list[Neighbor]:
        return self.top_k_range(source, EVERY, 0, just_above(check_radius(radius)))

    def rknn(self, source: Place | None, k: int = 1) -> list[Neighbor]:
        return self._rknn(source, k, None)

    def rkfn(self, source: Place | None, k: int = 1) -> list[Neighbor]:
        backend = self._backend()
        k = self._check_farthest_k(backend, k)
        if source is None:
            return []
        if isinstance(source, OnEdge):
            rows = backend.reverse_farthest_at(locate(backend.members.graph, source), k)
            return self._neighbors(backend, rows, edge_units=True)
        return self._neighbors(backend, backend.reverse_farthest(self._registry.number(source), k))

    def bichromatic_rknn(
        self, rivals: str | TargetSet, source: Place | None, k: int = 1
    ) -> list[Neighbor]:
        backend = self._backend()
        others, k = self._check_rivals(rivals, k, backend.options.inbound)
        if source is None:
            return []
        if isinstance(source, OnEdge):
            rows = backend.bichromatic_at(locate(backend.members.graph, source), others, k)
            return self._neighbors(backend, rows, edge_units=True)
        return self._neighbors(
            backend, backend.bichromatic(self._registry.number(source), others, k)
        )

    def route_rknn(self, route: Iterable[Place], k: int = 1) -> list[Neighbor]:
        return self._route_rknn(route, k, None)

    def add(self, targets: Iterable[Place], *, ids: Iterable[Id] | None = None) -> int:
        given = check_members(targets, ids, self._graph.ids.type)
        with self._registry.lock:
            backend = self._backend()
            places = backend.members.places
            added = {
                target: place for target, place in given.items() if places.get(target) != place
            }
            if added:
                self._update(backend, backend.members.changed(added, ()))
        if backend.farthest and not self.farthest:
            announce([outgrew_farthest(self._name)])
        return len(added)

    def remove(self, ids: Iterable[Id]) -> int:
        given = check_target_ids(ids, self._graph.ids.type)
        with self._registry.lock:
            backend = self._backend()
            removed = {target for target in given if target in backend.members.places}
            if removed:
                self._update(backend, backend.members.changed({}, removed))
        return len(removed)

    def _batch(self, query: str, numbers: tuple[Any, ...], sources: Places, skip: bool) -> Answers:
        if skip:
            known = known_places(self._graph, sources)
            rows = self._stored_rows(query, numbers, kept_places(sources, known))
            distance = rows.distance.astype(float) if has_edge_places(sources) else rows.distance
            rows = AnswerRows(np.flatnonzero(known)[rows.query], rows.target, distance)
        else:
            rows = self._stored_rows(query, numbers, sources)
        return Answers._of(rows, source_ids(sources, self._graph.ids.type))

    def _stored_rows(self, query: str, numbers: tuple[Any, ...], sources: Places) -> AnswerRows:
        """Look the answers up if the set has precomputed them, and otherwise work them out."""
        backend = self._backend()
        stored, members = backend.precomputed, backend.members
        if not stored or query != "knn" or numbers[0] > backend.kmax or has_edge_places(sources):
            return self._rows(query, numbers, sources)
        queries, slots, dists = stored.nearest_of_each(self._graph.ids.numbers(sources), numbers[0])
        distances = unscaled(dists, self._graph.scale, members.has_edge_targets)
        return AnswerRows(queries, members.ids[slots], distances)

    def _rows(self, query: str, numbers: tuple[Any, ...], sources: Places) -> AnswerRows:
        """Answer for one source after another."""
        ask, members = getattr(self, query), self._backend().members
        ask(None, *numbers)  # checks the numbers, even if there is no source
        places = sources.tolist() if isinstance(sources, np.ndarray) else sources
        if any(place is None for place in places):
            raise unknown_vertex(None)
        answers = [ask(place, *numbers) for place in places]
        rows = [row for rows in answers for row in rows]
        floats = self._graph.scale.decimals or members.has_edge_targets or has_edge_places(sources)
        return AnswerRows(
            np.arange(len(answers)).repeat(list(map(len, answers))),
            np.fromiter((row.target for row in rows), members.ids.dtype),
            np.fromiter((row.distance for row in rows), np.float64 if floats else np.int64),
        )

    def _of(self, oracle: Any) -> Self:
        self._oracle = oracle
        return self

    def _version(self) -> Self:
        if self._versions is NO_VERSIONS:
            return self
        current = self._versions.catch_up()
        named = current[None]._sets
        if self._registry is self._named:
            version: Self = current.setdefault(self._key, type(self)(self._name, named))
            return version
        if (registry := self._registry).graph is not named.graph:
            with self._versions.lock:
                oracle = self._versions.catch_up()[None]
                old = self._backend()
                again = oracle.ad_hoc(old.members.places, inbound=old.options.inbound)
                self._registry = again._registry
                named, registry = oracle._sets, self._registry
        return type(self)(self._name, named, registry)

    def _update(self, old: AnyBackend, members: Members) -> None:
        new = old.updated(members)
        new.precomputed = old.precomputed and old.precomputed.updated(members)
        self._registry.backends[self._name] = new

    def _backend(self) -> AnyBackend:
        return self._registry.find(self._name)

    def _nearest(
        self,
        backend: TargetSetBackend,
        source: Place | None,
        k: int,
        low: int = 0,
        high: int = LONGEST_DISTANCE,
    ) -> list[Neighbor]:
        if source is None:
            return []
        if isinstance(source, OnEdge):
            position = locate(backend.members.graph, source)
            if low > high:
                return []
            return self._neighbors(
                backend, backend.nearest_from(position, k, low, high), edge_units=True
            )
        vertex = self._registry.number(source)
        return [] if low > high else self._neighbors(backend, backend.nearest(vertex, k, low, high))

    def _rknn(self, source: Place | None, k: int, method: str | None) -> list[Neighbor]:
        """`rknn` for an engine that has several methods."""
        if isinstance(source, OnEdge):
            return self._route_rknn([source], k, method)
        backend = self._backend()
        k = check_reverse_k(k, backend.kmax, self._name)
        if source is None:
            return []
        return self._neighbors(
            backend, backend.reverse_nearest(self._registry.number(source), k, method)
        )

    def _route_rknn(self, route: Iterable[Place], k: int, method: str | None) -> list[Neighbor]:
        backend = self._backend()
        k = check_reverse_k(k, backend.kmax, self._name)
        places = listed(route, "route")
        positions = [locate(backend.members.graph, place) for place in places]
        slots, dists = backend.reverse_nearest_at(positions, k, method)
        if any(isinstance(place, OnEdge) for place in places):
            return self._neighbors(backend, (slots, dists), edge_units=True)
        return self._neighbors(backend, (slots, dists // backend.members.to_edge_units))

    def _check_farthest_k(self, backend: TargetSetBackend, k: int) -> int:
        k = check_reverse_k(k, backend.kmax, self._name)
        if not backend.farthest:
            raise no_farthest(self._name)
        return k

    def _check_rivals(self, rivals: Any, k: int, inbound: bool) -> tuple[AnyBackend, int]:
        if isinstance(rivals, str):
            name, backend = rivals, self._named.find(rivals)
        elif isinstance(rivals, MemoryTargetSet) and rivals._named is self._named:
            name, backend = rivals.name, rivals._backend()
        else:
            raise foreign_set(rivals)
        if backend.options.inbound != inbound:
            raise opposed_sets(self._name, name)
        return backend, check_reverse_k(k, backend.kmax, name)

    def _neighbors(
        self, backend: TargetSetBackend, rows: Rows, edge_units: bool = False
    ) -> list[Neighbor]:
        """Rows in the set's units, or in edge units if `edge_units`, as callers see them."""
        members, (slots, dists) = backend.members, rows
        distances = unscaled(dists, self._graph.scale, edge_units or members.has_edge_targets)
        return neighbors(members.ids.take(slots), distances)
