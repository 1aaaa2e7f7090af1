"""One unchanging graph, and the answers on it that need no target set.

An engine subclasses `GraphSnapshot` and `TargetSetBackend`, and sees only vertex numbers and slots.
"""

import itertools
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, Self

import numpy as np

from cold.api.arguments import check_pairs, check_place, just_above
from cold.api.batches import Places, has_edge_places
from cold.api.protocols import Arc, Distance, Neighbor, Step
from cold.api.set_spec import SetOptions
from cold.dynamic.graph import DynamicGraph
from cold.dynamic.unlabelled import UnlabelledGraph
from cold.errors import UnknownEdgeError, UnknownVertexError
from cold.geo import geojson
from cold.geo.geometry import Lines
from cold.graph.adjacency import Arcs, Graph
from cold.graph.arrays import UNREACHED, Flags, Floats, Int32s, Int64s
from cold.graph.places import OnEdge, Place, Position, locate
from cold.graph.route_joins import BestRoutes, Trips
from cold.oracles.backend import NO_ROWS, Rows, TargetSetBackend
from cold.oracles.filters import PassingIds
from cold.oracles.members import Members
from cold.oracles.path_arcs import arcs_between
from cold.oracles.paths import Leg, Remaining, route_between, shortest_arcs, steps_of
from cold.oracles.turn_paths import by_choice
from cold.oracles.units import integer_range, neighbors, unscaled, unscaled_or_inf
from cold.search.vertices import VertexSearch
from cold.search.workspace import Workspace
from cold.targets.index import slots_by_edge
from cold.targets.lists import AccessVertices

ChangingGraph = DynamicGraph | UnlabelledGraph


class GraphSnapshot(ABC):
    """A graph that never changes, as one engine answers on it. Any number of threads may ask.

    The abstract queries take vertex numbers, in contiguous arrays, and return distances in the
    graph's units, with UNREACHED where there is no path. The others take and give what callers do.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        ids, count = graph.ids.values, graph.vertex_count
        gapless = graph.ids.type == "bigint" and count and int(ids[-1]) - int(ids[0]) == count - 1
        self._first, self._last = (int(ids[0]), int(ids[-1])) if gapless else (0, -1)

    @abstractmethod
    def between(self, source: int, target: int) -> int: ...

    @abstractmethod
    def pairs(self, sources: Int32s, targets: Int32s) -> Int64s:
        """Pair by pair. There may be no pair."""

    @abstractmethod
    def matrix(self, sources: Int32s, targets: Int32s) -> Int64s:
        """A row per source and a column per target. Either may repeat vertices or be empty."""

    @abstractmethod
    def remaining(self, source: int, target: int) -> Remaining:
        """A function that gives vertices' distances to `target`, for `shortest_arcs`."""

    @abstractmethod
    def best_routes(self, trips: Trips) -> BestRoutes:
        """Distances with their lengths. The graph has a second cost."""

    @abstractmethod
    def nearest_among(self, source: Position, edge_units: bool, k: int, vertices: Int32s) -> Rows:
        """The first k of at least so many ascending vertices. It measures as `VertexSearch`."""

    @abstractmethod
    def nearest_members(
        self, source: Position, members: Members, k: int, low: int, high: int
    ) -> Rows:
        """`TargetSetBackend.nearest_from` for a few targets that have not been prepared."""

    @abstractmethod
    def prepare(self, members: Members, options: SetOptions) -> TargetSetBackend:
        """Make the backend of a set on this graph. Ask `facing(inbound)` for an inbound one."""

    @abstractmethod
    def changeable(self) -> ChangingGraph:
        """Copy the graph into one that can change."""

    @abstractmethod
    def successor(self, changed: Any) -> Self:
        """Take a snapshot of what `changeable` returned, as that is now."""

    @abstractmethod
    def _reverse(self) -> Self:
        """Make the snapshot of the reversed graph, which shares all arrays."""

    def facing(self, inbound: bool) -> Self:
        """This snapshot or, for inbound queries, that of the reversed graph."""
        return self._reversed if inbound and self.graph.directed else self

    @cached_property
    def _reversed(self) -> Self:
        return self._reverse()

    @cached_property
    def workspace(self) -> Workspace:
        return Workspace(self.graph.vertex_count)

    @cached_property
    def vertex_search(self) -> VertexSearch:
        return VertexSearch(self.graph, self.workspace)

    def number(self, vertex: object) -> int:
        """`Ids.number`, with a short cut that matters to queries of a microsecond."""
        if type(vertex) is int and self._first <= vertex <= self._last:
            return vertex - self._first
        return self.graph.ids.number(vertex)

    def has(self, place: object) -> bool:
        try:
            if isinstance(place, OnEdge):
                locate(self.graph, place)
            else:
                self.graph.public_ids.number(place)
        except (UnknownVertexError, UnknownEdgeError):
            return False
        return True

    def known(self, places: Places) -> Flags:
        """Whether the graph has each of `places`."""
        ids = self.graph.public_ids
        if isinstance(places, np.ndarray) and ids.type == "bigint" and len(ids):
            found: Flags = ids.values.take(ids.values.searchsorted(places), mode="clip") == places
            return found
        return np.fromiter(map(self.has, places), np.bool_, len(places))

    def distance(self, source: Place, target: Place) -> Distance | None:
        if isinstance(source, OnEdge) or isinstance(target, OnEdge):
            length = float(self.distances([source], [target])[0])
            return None if length == np.inf else length
        distance = self.between(self.number(source), self.number(target))
        return None if distance >= UNREACHED else self.graph.scale.unscale(distance)

    def distances(self, froms: Places, tos: Places) -> Floats:
        check_pairs(len(froms), len(tos))
        graph = self.graph
        if not has_edge_places(froms) and not has_edge_places(tos):
            dists = self.pairs(graph.ids.numbers(froms), graph.ids.numbers(tos))
            return unscaled_or_inf(dists, graph.scale)
        pairs = list(zip(self._positions(froms), self._positions(tos), strict=True))
        ways = [
            (pair, leave.vertex, enter.vertex, leave.distance + enter.distance)
            for pair, (source, target) in enumerate(pairs)
            for leave in source.exits
            for enter in target.entrances
        ]
        owners, tails, heads, beyond = np.array(ways, dtype=np.int64).reshape(-1, 4).T
        between = self.pairs(tails.astype(np.int32), heads.astype(np.int32))
        dists = np.array([_direct(source, target) for source, target in pairs], dtype=np.int64)
        np.minimum.at(dists, owners, self._in_edge_units(between) + beyond)
        return self._unscaled_mixed(dists, _on_edges(froms) | _on_edges(tos))

    def distance_matrix(self, froms: Places, tos: Places) -> Floats:
        graph = self.graph
        if not has_edge_places(froms) and not has_edge_places(tos):
            dists = self.matrix(graph.ids.numbers(froms), graph.ids.numbers(tos))
            return unscaled_or_inf(dists, graph.scale)
        rows, columns = self._positions(froms), self._positions(tos)
        exits = AccessVertices.of_places(row.exits for row in rows)
        entrances = AccessVertices.of_places(column.entrances for column in columns)
        between = self._in_edge_units(self.matrix(exits.vertices, entrances.vertices))
        dists = np.full((len(rows), len(columns)), UNREACHED)
        cells = exits.owners[:, None], entrances.owners
        np.minimum.at(dists, cells, between + exits.dists[:, None] + entrances.dists)
        on_edge = slots_by_edge(columns)
        for edge, sharing in slots_by_edge(rows).items():
            for row, column in itertools.product(sharing, on_edge.get(edge, ())):
                dists[row, column] = min(dists[row, column], _direct(rows[row], columns[column]))
        return self._unscaled_mixed(dists, _on_edges(froms)[:, None] | _on_edges(tos))

    def path_steps(self, source: Place, target: Place) -> list[Step] | None:
        if isinstance(source, OnEdge) or isinstance(target, OnEdge):
            legs = self._route(source, target)
            return None if legs is None else steps_of(self.graph, legs)
        graph, first = self.graph, self.number(source)
        if (arcs := self._arcs(first, self.number(target))) is None:
            return None
        vertices = graph.ids.values[
            np.append(first, graph.junctions(graph.forward.heads[arcs]))
        ].tolist()
        lengths = itertools.accumulate(graph.forward.weights[arcs].tolist(), initial=0)
        named = graph.arc_edge_ids
        edges = [None] * len(arcs) if named is None else named[arcs].tolist()
        distances = map(graph.scale.unscale, lengths)
        return list(map(Step, itertools.count(1), vertices, distances, [*edges, None]))

    def path_geojson(self, source: Place, target: Place) -> geojson.GeoJson | None:
        geojson.geometry_of(self.graph)
        if (legs := self._route(source, target)) is None:
            return None
        return geojson.line_string(self.graph, source, (leg[2] for leg in legs if leg[2]))

    def shortest_path_edges(self, source: Place, target: Place) -> list[Arc]:
        graph, (start, goal) = self.graph, self._positions([source, target])
        dists, tails, heads = arcs_between(graph, start, goal, self.between, self.remaining).T
        edge_units = has_edge_places([source, target])
        dists = dists if edge_units else dists // graph.scale.edge_unit
        ends = graph.ids.values[tails].tolist(), graph.ids.values[heads].tolist()
        return list(map(Arc, *ends, unscaled(dists, graph.scale, edge_units).tolist()))

    def nearest(self, source: Place, k: int, among: PassingIds) -> list[Neighbor]:
        start, edge_units = locate(self.graph, source), isinstance(source, OnEdge)
        if among is None:
            return self.neighbors(*self.vertex_search.nearest(start, edge_units, k), edge_units)
        vertices = self.graph.ids.numbers(among[self.known(among)])
        k = min(k, len(vertices))
        rows = self.nearest_among(start, edge_units, k, vertices) if k else NO_ROWS
        return self.neighbors(*rows, edge_units)

    def reachable(self, source: Place, radius: float) -> list[Neighbor]:
        """Search outwards. Labels could not do better: the answer is what is visited."""
        edge_units = isinstance(source, OnEdge)
        _, high = integer_range(0, just_above(radius), self.graph.scale, edge_units)
        rows = self.vertex_search.within(locate(self.graph, source), edge_units, high)
        return self.neighbors(*rows, edge_units)

    def reachable_geojson(self, source: Place, radius: float) -> geojson.GeoJson:
        return geojson.multi_line_string(self.reachable_lines(source, radius))

    def reachable_lines(self, source: Place, radius: float) -> Lines:
        graph, edge_units = self.graph, isinstance(source, OnEdge)
        _, high = integer_range(0, just_above(radius), graph.scale, edge_units)
        reached = self.vertex_search.copies_within(locate(graph, source), edge_units, high)
        stretches = geojson.stretches_within(
            graph, check_place(source, graph.ids.type), radius, *reached
        )
        return geojson.lines_along(geojson.geometry_of(graph).lines, *stretches)

    def neighbors(self, vertices: Int32s, dists: Int64s, edge_units: bool) -> list[Neighbor]:
        """Rows of vertex numbers and integer distances, as callers see them."""
        graph = self.graph
        return neighbors(graph.ids.values.take(vertices), unscaled(dists, graph.scale, edge_units))

    def _arcs(self, first: int, last: int) -> list[int] | None:
        graph, remaining = self.graph, self.remaining(first, last)
        if graph.turns is None:
            return shortest_arcs(graph.forward, first, last, remaining)
        arcs, numbers = self._by_choice
        found = shortest_arcs(arcs, first, int(graph.turns.twin[last]), remaining)
        return found and [arc for arc in numbers[found].tolist() if arc >= 0]

    @cached_property
    def _by_choice(self) -> tuple[Arcs, Int64s]:
        return by_choice(self.graph)

    def _route(self, source: Place, target: Place) -> list[Leg] | None:
        return route_between(self.graph, source, target, self.between, self._arcs)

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
