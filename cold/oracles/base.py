"""What the in-memory oracles share: ids, checks, places on edges, paths and the target sets.

An engine subclasses `MemoryOracle` and `TargetSetBackend`, and sees only vertex numbers and slots.
"""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, Generic, TypeVar

import numpy as np

from cold.api.arguments import (
    check_members,
    check_pairs,
    check_radius,
    check_set_name,
    check_set_options,
    vertices_of_path,
)
from cold.api.batches import (
    Places,
    has_edge_places,
    known_distances,
    known_matrix,
    listed_places,
    skips,
)
from cold.api.protocols import (
    DEFAULT_KMAX,
    Distance,
    Missing,
    Neighbor,
    Oracle,
    Step,
    documented_by,
)
from cold.api.report import LoadReport
from cold.api.set_spec import SetOptions, TargetSetSpec
from cold.geo import geojson
from cold.geo.line_index import LineIndex
from cold.geo.snapping import check_metres, snap_with
from cold.graph.adjacency import Graph, reversed_graph
from cold.graph.arrays import UNREACHED, Flags, Floats, Int32s, Int64s
from cold.graph.ids import Id
from cold.graph.places import DEFAULT_SNAP_METRES, OnEdge, Place, Position, locate
from cold.oracles.changeable import ChangeableOracle
from cold.oracles.dynamic_answers import dynamic_distance
from cold.oracles.members import Members
from cold.oracles.paths import Remaining, shortest_arcs
from cold.oracles.precomputed import PrecomputedNearest
from cold.oracles.routes import Leg, route_between, steps_of
from cold.oracles.target_set import AnyBackend, MemoryTargetSet, Registry
from cold.oracles.units import unscaled_or_inf
from cold.oracles.versions import not_passed_on
from cold.oracles.vertices import has_place, known_places, vertices_within
from cold.search.workspace import Workspace
from cold.targets.index import slots_by_edge
from cold.targets.lists import AccessVertices

_Set = TypeVar("_Set", bound=MemoryTargetSet[Any])


@documented_by(Oracle)
class MemoryOracle(ChangeableOracle, ABC, Generic[AnyBackend, _Set]):
    """A `cold.Oracle` in memory.

    The abstract methods take vertex numbers, in contiguous arrays, and return distances in the
    graph's units, with UNREACHED where there is no path. Any number of threads may call them.
    """

    _set_type: type[_Set]
    """`MemoryTargetSet`, or the engine's subclass of it."""

    _workspace: Workspace | None = None
    """The scratch arrays of an engine that searches anyway."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.report: LoadReport | None = None
        self._sets: Registry[AnyBackend] = Registry(graph)

    @abstractmethod
    def _distance(self, source: int, target: int) -> int: ...

    @abstractmethod
    def _distances(self, sources: Int32s, targets: Int32s) -> Int64s:
        """Pair by pair. There may be no pair."""

    @abstractmethod
    def _matrix(self, sources: Int32s, targets: Int32s) -> Int64s:
        """A row per source and a column per target. Either may repeat vertices or be empty."""

    @abstractmethod
    def _remaining(self, source: int, target: int) -> Remaining:
        """A function that gives vertices' distances to `target`, for `shortest_arcs`."""

    @abstractmethod
    def _prepare(self, members: Members, options: SetOptions) -> AnyBackend:
        """The backend of a new target set. An inbound set's members are on the reversed graph."""

    def __repr__(self) -> str:
        graph = self._version().graph
        kind = "directed" if graph.directed else "undirected"
        size = f"{graph.vertex_count:,} vertices, {graph.edge_count:,} edges"
        return f"<{type(self).__name__}: {size}, {kind}>"

    def __contains__(self, vertex: object) -> bool:
        return has_place(self.graph, vertex)

    def vertices(self) -> list[Id]:
        return list(self.graph.ids.values.tolist())

    def reachable(self, source: Place | None, radius: float) -> list[Neighbor]:
        radius = check_radius(radius)
        if source is None:
            return []
        return vertices_within(self.graph, source, radius, self._workspace)

    @not_passed_on
    def distance(self, source: Place | None, target: Place | None) -> Distance | None:
        if source is None or target is None:
            return None
        if isinstance(source, OnEdge) or isinstance(target, OnEdge):
            length = float(self.distances([source], [target])[0])
            return None if length == np.inf else length
        now: MemoryOracle[AnyBackend, _Set] | None = self._versions.current.get(None)
        if now is None:
            if found := dynamic_distance(self._versions, source, target):
                return found[0]
            now = self._version()
        distance = now._distance(now._sets.number(source), now._sets.number(target))
        return None if distance >= UNREACHED else now.graph.scale.unscale(distance)

    def distances(
        self, sources: Iterable[Place], targets: Iterable[Place], *, missing: Missing = "raise"
    ) -> Floats:
        if skips(missing):
            return known_distances(sources, targets, self._known, self.distances)
        froms, tos = listed_places(sources, "sources"), listed_places(targets, "targets")
        check_pairs(len(froms), len(tos))
        graph = self.graph
        if not has_edge_places(froms) and not has_edge_places(tos):
            dists = self._distances(graph.ids.numbers(froms), graph.ids.numbers(tos))
            return unscaled_or_inf(dists, graph.scale)
        pairs = list(zip(self._positions(froms), self._positions(tos), strict=True))
        ways = [
            (pair, leave.vertex, enter.vertex, leave.distance + enter.distance)
            for pair, (source, target) in enumerate(pairs)
            for leave in source.exits
            for enter in target.entrances
        ]
        owners, tails, heads, beyond = np.array(ways, dtype=np.int64).reshape(-1, 4).T
        between = self._distances(tails.astype(np.int32), heads.astype(np.int32))
        dists = np.array([_direct(source, target) for source, target in pairs], dtype=np.int64)
        np.minimum.at(dists, owners, self._in_edge_units(between) + beyond)
        return self._unscaled_mixed(dists, _on_edges(froms) | _on_edges(tos))

    def distance_matrix(
        self, sources: Iterable[Place], targets: Iterable[Place], *, missing: Missing = "raise"
    ) -> Floats:
        if skips(missing):
            return known_matrix(sources, targets, self._known, self.distance_matrix)
        froms, tos = listed_places(sources, "sources"), listed_places(targets, "targets")
        graph = self.graph
        if not has_edge_places(froms) and not has_edge_places(tos):
            dists = self._matrix(graph.ids.numbers(froms), graph.ids.numbers(tos))
            return unscaled_or_inf(dists, graph.scale)
        rows, columns = self._positions(froms), self._positions(tos)
        exits = AccessVertices.of_places(row.exits for row in rows)
        entrances = AccessVertices.of_places(column.entrances for column in columns)
        between = self._in_edge_units(self._matrix(exits.vertices, entrances.vertices))
        dists = np.full((len(rows), len(columns)), UNREACHED)
        cells = exits.owners[:, None], entrances.owners
        np.minimum.at(dists, cells, between + exits.dists[:, None] + entrances.dists)
        on_edge = slots_by_edge(columns)
        for edge, sharing in slots_by_edge(rows).items():
            for row, column in itertools.product(sharing, on_edge.get(edge, ())):
                dists[row, column] = min(dists[row, column], _direct(rows[row], columns[column]))
        return self._unscaled_mixed(dists, _on_edges(froms)[:, None] | _on_edges(tos))

    def path(self, source: Id | None, target: Id | None) -> list[Id] | None:
        return vertices_of_path(self, source, target)

    def path_steps(self, source: Place | None, target: Place | None) -> list[Step] | None:
        if source is None or target is None:
            return None
        if isinstance(source, OnEdge) or isinstance(target, OnEdge):
            legs = self._route(source, target)
            return None if legs is None else steps_of(self.graph, legs)
        graph, first = self.graph, self._sets.number(source)
        if (arcs := self._arcs(first, self._sets.number(target))) is None:
            return None
        vertices = graph.ids.values[np.append(first, graph.forward.heads[arcs])].tolist()
        lengths = itertools.accumulate(graph.forward.weights[arcs].tolist(), initial=0)
        named = graph.arc_edge_ids
        edges = [None] * len(arcs) if named is None else named[arcs].tolist()
        distances = map(graph.scale.unscale, lengths)
        return list(map(Step, itertools.count(1), vertices, distances, [*edges, None]))

    def snap(
        self,
        lon: Any,
        lat: Any,
        max_metres: float = DEFAULT_SNAP_METRES,
        *,
        islands: bool = False,
        missing: Missing = "raise",
    ) -> Any:
        geojson.geometry_of(self.graph)
        index = LineIndex.of(self.graph, bool(islands))
        return snap_with(index.nearest, lon, lat, check_metres(max_metres), bool(islands), missing)

    def path_geojson(self, source: Place | None, target: Place | None) -> dict[str, Any] | None:
        if source is None or target is None:
            return None
        geojson.geometry_of(self.graph)
        if (legs := self._route(source, target)) is None:
            return None
        return geojson.line_string(self.graph, source, (leg[2] for leg in legs if leg[2]))

    def reachable_geojson(self, source: Place | None, radius: float) -> dict[str, Any] | None:
        graph, radius = self.graph, check_radius(radius)
        if source is None:
            return None
        stretches = geojson.stretches_within(graph, source, radius, self.reachable(source, radius))
        return geojson.multi_line_string(graph, stretches)

    def set_targets(
        self,
        name: str,
        targets: Iterable[Place],
        kmax: int = DEFAULT_KMAX,
        *,
        ids: Iterable[Id] | None = None,
        farthest: bool | None = None,
        precompute: bool = False,
        inbound: bool = False,
    ) -> _Set:
        check_set_name(name)
        options = check_set_options(kmax, farthest, precompute, inbound)
        self._restore(
            TargetSetSpec(name, options, check_members(targets, ids, self.graph.ids.type))
        )
        return self._set_type(name, self._sets)

    @not_passed_on
    def targets(self, name: str) -> _Set:
        self._sets.find(name)
        return self._set_type(name, self._sets)._of(self)

    @not_passed_on
    def target_sets(self) -> list[str]:
        return sorted(self._sets.backends)

    def drop_targets(self, name: str) -> None:
        with self._sets.lock:
            self._sets.find(name)
            del self._sets.backends[name]

    @not_passed_on
    def members(self, name: str) -> dict[Id, Place]:
        """Get the targets of the set called `name`, as a dictionary from id to place, by id.

        `set_targets` and `add` take such a dictionary. Raises UnknownTargetSetError if there is no
        such set.

        >>> roads.members("shops")
        {'Ayr': 'Ayr', 'Oban': 'Oban', 'Wick': 'Wick'}
        """
        return dict(self._sets.find(name).members.places)

    def _has_coordinates(self) -> bool:
        return self.graph.geometry is not None

    def _arcs(self, first: int, last: int) -> list[int] | None:
        return shortest_arcs(self.graph.forward, first, last, self._remaining(first, last))

    def _route(self, source: Place, target: Place) -> list[Leg] | None:
        return route_between(self.graph, source, target, self._distance, self._arcs)

    def _specs(self) -> list[TargetSetSpec]:
        """The target sets, as another engine can take them."""
        with self._sets.lock:
            backends = sorted(self._sets.backends.items())
        return [TargetSetSpec(name, b.options, b.members.places) for name, b in backends]

    def _restore(self, spec: TargetSetSpec, eagerly: bool = True) -> None:
        """Create or replace a set whose arguments have been checked."""
        graph = reversed_graph(self.graph) if spec.options.inbound else self.graph
        members = Members.locate(graph, spec.members)
        backend = self._prepare(members, spec.options)
        if eagerly:
            backend.warm_up()
        if spec.options.precompute:
            backend.precomputed = PrecomputedNearest.of(members, spec.options.kmax)
        with self._sets.lock:
            self._sets.backends[spec.name] = backend

    def _members(
        self, targets: Iterable[Place], ids: Iterable[Id] | None, inbound: bool
    ) -> Members:
        graph = reversed_graph(self.graph) if inbound else self.graph
        return Members.locate(graph, check_members(targets, ids, graph.ids.type))

    def _known(self, places: Places) -> Flags:
        return known_places(self.graph, places)

    def _unnamed(self, backend: AnyBackend) -> _Set:
        """A set that the oracle does not list, and that lives as long as the caller keeps it."""
        registry: Registry[AnyBackend] = Registry(self.graph)
        registry.backends["ad hoc"] = backend
        return self._set_type("ad hoc", self._sets, registry)

    def _positions(self, places: Places) -> list[Position]:
        return [locate(self.graph, place) for place in places]

    def _in_edge_units(self, dists: Int64s) -> Int64s:
        return np.where(dists < UNREACHED, dists * self.graph.scale.edge_unit, UNREACHED)

    def _unscaled_mixed(self, dists: Int64s, edge_units: Flags) -> Floats:
        """Convert distances in edge units to floats that equal those of `distance` bit for bit."""
        scale = self.graph.scale
        whole = np.where(dists < UNREACHED, dists // scale.edge_unit, UNREACHED)
        return np.where(
            edge_units,
            unscaled_or_inf(dists, scale, edge_units=True),
            unscaled_or_inf(whole, scale),
        )


def _direct(source: Position, target: Position) -> int:
    distance = source.direct_distance(target)
    return UNREACHED if distance is None else distance


def _on_edges(places: Places) -> Flags:
    return np.array([isinstance(place, OnEdge) for place in places], dtype=np.bool_)
