"""What the in-memory oracles share. Each query checks its arguments and asks the snapshot."""

from collections.abc import Iterable
from functools import partial
from typing import Any, Generic, Self, TypeVar

from cold.api.arguments import (
    check_k,
    check_place,
    check_radii,
    check_radius,
    check_set_name,
    check_set_options,
    possible_ids,
    vertices_of_path,
)
from cold.api.batches import Places, known_distances, known_matrix, listed_places, skips
from cold.api.names import check_set
from cold.api.protocols import (
    DEFAULT_KMAX,
    Arc,
    Distance,
    GivenNames,
    Missing,
    Neighbor,
    Oracle,
    Radius,
    Step,
    Street,
    documented_by,
)
from cold.api.report import LoadReport
from cold.api.routes import FoundRoutes, RouteQueries
from cold.api.set_spec import TargetSetSpec
from cold.api.streets import streets_of
from cold.geo.geojson import geometry_of, position_of
from cold.geo.isochrones import AreaRequest, Catchments, lines_in
from cold.geo.line_index import LineIndex
from cold.geo.snapping import Snapping, locate_with, snap_with
from cold.graph.adjacency import Graph
from cold.graph.arrays import Flags, Floats
from cold.graph.ids import Id
from cold.graph.lengths import no_lengths
from cold.graph.places import DEFAULT_SNAP_METRES, OnEdge, Place
from cold.graph.route_joins import Trips
from cold.oracles.changeable import ChangeableOracle
from cold.oracles.dynamic_answers import dynamic_distance
from cold.oracles.moving_set import prepare_set
from cold.oracles.paths import edge_facts
from cold.oracles.state import AnyGraph, OracleState, Snapshot
from cold.oracles.target_set import MemoryTargetSet

_Set = TypeVar("_Set", bound=MemoryTargetSet)


@documented_by(Oracle)
class MemoryOracle(ChangeableOracle[AnyGraph], RouteQueries, Generic[AnyGraph, _Set]):
    """A `cold.Oracle` in memory. `cold.oracles.state` tells how it changes under its queries."""

    _set_type: type[_Set]

    def _begin(
        self, graph: AnyGraph, sets: Iterable[TargetSetSpec] = (), report: LoadReport | None = None
    ) -> None:
        """Set up a new oracle. The sets' first queries finish preparing them."""
        prepared = {spec.name: prepare_set(graph, spec, eagerly=False) for spec in sets}
        self._state, self.report = OracleState(Snapshot(graph, prepared)), report

    @property
    def graph(self) -> Graph:
        """The arrays of the graph as it is now."""
        return self._now().graph

    @property
    def unit(self) -> str | None:
        return self._state.latest.graph.graph.unit

    def __repr__(self) -> str:
        graph = self.graph
        kind = "directed" if graph.directed else "undirected"
        size = f"{len(graph.public_ids):,} vertices, {graph.edge_count:,} edges"
        return f"<{type(self).__name__}: {size}, {kind}>"

    def __contains__(self, vertex: object) -> bool:
        return self._now().has(vertex)

    def vertices(self) -> list[Id]:
        return list(self.graph.public_ids.values.tolist())

    def nearest(
        self,
        source: Place | None,
        k: int = 1,
        *,
        among: Iterable[Id] | None = None,
        inbound: bool = False,
    ) -> list[Neighbor]:
        now, k = self._now().facing(inbound), check_k(k)
        passing = None if among is None else possible_ids(among, "among", now.graph.ids.type)
        return [] if source is None else now.nearest(source, k, passing)

    def reachable(
        self, source: Place | None, radius: Radius, *, inbound: bool = False
    ) -> list[Neighbor]:
        bound = check_radius(radius, lambda: self.unit)
        return [] if source is None else self._now().facing(inbound).reachable(source, bound)

    def distance(self, source: Place | None, target: Place | None) -> Distance | None:
        if source is None or target is None:
            return None
        if (snapshot := self._state.current) is None:
            if found := dynamic_distance(self._state, source, target):
                return found[0]
            snapshot = self._state.snapshot()
        return snapshot.graph.distance(source, target)

    def distances(
        self, sources: Iterable[Place], targets: Iterable[Place], *, missing: Missing = "raise"
    ) -> Floats:
        now = self._now()
        if skips(missing):
            return known_distances(sources, targets, now.known, now.distances)
        return now.distances(listed_places(sources, "sources"), listed_places(targets, "targets"))

    def distance_matrix(
        self, sources: Iterable[Place], targets: Iterable[Place], *, missing: Missing = "raise"
    ) -> Floats:
        now = self._now()
        if skips(missing):
            return known_matrix(sources, targets, now.known, now.distance_matrix)
        froms, tos = listed_places(sources, "sources"), listed_places(targets, "targets")
        return now.distance_matrix(froms, tos)

    def path(self, source: Id | None, target: Id | None) -> list[Id] | None:
        return vertices_of_path(self, source, target)

    def path_steps(self, source: Place | None, target: Place | None) -> list[Step] | None:
        if source is None or target is None:
            return None
        return self._now().path_steps(source, target)

    def path_streets(self, source: Place | None, target: Place | None) -> list[Street] | None:
        now = self._now()
        geometry_of(now.graph)
        if source is None or target is None or (steps := now.path_steps(source, target)) is None:
            return None
        return streets_of(steps, source, target, edge_facts(now.graph, steps))

    def shortest_path_edges(self, source: Place | None, target: Place | None) -> list[Arc]:
        if source is None or target is None:
            return []
        return self._now().shortest_path_edges(source, target)

    def snap(
        self,
        lon: Any,
        lat: Any,
        max_metres: float = DEFAULT_SNAP_METRES,
        *,
        islands: bool = False,
        motorways: bool = True,
        missing: Missing = "raise",
    ) -> Any:
        graph, how = self.graph, Snapping.of(max_metres, islands, motorways)
        geometry_of(graph)
        index = LineIndex.of(graph, how.islands, how.motorways)
        return snap_with(index.nearest, lon, lat, how, missing)

    def locate(
        self,
        lon: Any,
        lat: Any,
        max_metres: float = DEFAULT_SNAP_METRES,
        *,
        islands: bool = False,
        motorways: bool = True,
        missing: Missing = "raise",
    ) -> Any:
        graph, how = self.graph, Snapping.of(max_metres, islands, motorways)
        lines = geometry_of(graph).lines

        def describe(place: OnEdge, _: object) -> list[Any]:
            return [*position_of(graph, place), lines.names[lines.edges.searchsorted(place.edge)]]

        index = LineIndex.of(graph, how.islands, how.motorways)
        return locate_with(index.nearest, describe, lon, lat, how, missing)

    def path_geojson(self, source: Place | None, target: Place | None) -> dict[str, Any] | None:
        if source is None or target is None:
            return None
        return self._now().path_geojson(source, target)

    def reachable_geojson(
        self, source: Place | None, radius: Radius, *, inbound: bool = False
    ) -> dict[str, Any] | None:
        bound = check_radius(radius, lambda: self.unit)
        return (
            None if source is None else self._now().facing(inbound).reachable_geojson(source, bound)
        )

    def isochrones(
        self,
        source: Place | None,
        radii: Radius | Iterable[Radius],
        inbound: bool = False,
        *,
        tolerance: float | None = None,
    ) -> dict[str, Any] | None:
        request = AreaRequest.of(check_radii(radii, lambda: self.unit), inbound, tolerance)
        if source is None:
            return None
        now = self._now()
        geometry = geometry_of(now.graph)
        found = Catchments.gather(
            request,
            position_of(now.graph, check_place(source, now.graph.ids.type)),
            partial(now.facing(request.inbound).reachable_lines, source),
            partial(lines_in, geometry.lines),
        )
        return found.features(now.graph.unit, geometry.credit)

    def set_targets(
        self,
        name: str,
        targets: Iterable[Place],
        kmax: int = DEFAULT_KMAX,
        *,
        ids: Iterable[Id] | None = None,
        names: GivenNames | None = None,
        farthest: bool | None = None,
        precompute: bool = False,
        inbound: bool = False,
        moving: bool = False,
    ) -> _Set:
        check_set_name(name)
        options = check_set_options(kmax, farthest, precompute, inbound, moving)
        with self._state.lock:
            self._restore(check_set(name, options, targets, ids, names, self.graph.ids.type))
        return self._set_type(self, name)

    def targets(self, name: str) -> _Set:
        self._state.latest.targets(name)
        return self._set_type(self, name)

    def target_sets(self) -> list[str]:
        return sorted(self._state.latest.sets)

    def drop_targets(self, name: str) -> None:
        with self._state.lock:
            self._state.latest.targets(name)
            self._state.replace_set(name, None)

    def members(self, name: str) -> dict[Id, Place]:
        """Get the targets of the set called `name`, as a dictionary from id to place, by id.

        `set_targets` and `add` take such a dictionary. Raises UnknownTargetSetError if there is no
        such set.

        >>> roads.members("shops")
        {'Ayr': 'Ayr', 'Oban': 'Oban', 'Wick': 'Wick'}
        """
        return dict(self._state.latest.targets(name).members.places)

    def _has_coordinates(self) -> bool:
        return self.graph.geometry is not None

    def _length_name(self) -> str | None:
        return None if (lengths := self.graph.lengths) is None else lengths.name

    def _now(self) -> AnyGraph:
        return self._state.snapshot().graph

    def _known(self, places: Places) -> Flags:
        return self._now().known(places)

    def _routes(self, sources: Places, targets: Places, paired: bool) -> FoundRoutes:
        now = self._now()
        if (lengths := now.graph.lengths) is None:
            raise no_lengths()
        trips = Trips.of(now.graph, sources, targets, paired)
        return FoundRoutes(trips, now.best_routes(trips), now.graph.scale, lengths.scale)

    def _specs(self) -> list[TargetSetSpec]:
        """The target sets, as another engine can take them."""
        return self._state.latest.specs()

    def _restore(self, spec: TargetSetSpec) -> None:
        """Create or replace a set whose arguments have been checked."""
        with self._state.lock:
            self._state.replace_set(spec.name, prepare_set(self._now(), spec))

    def _pinned(self) -> Self:
        """Make an oracle that stays as this one is now."""
        pinned = object.__new__(type(self))
        pinned._state, pinned.report = OracleState(self._state.snapshot()), self.report
        return pinned
