"""A graph without labels, at one moment."""

from functools import cached_property
from typing import Self

from cold.api.protocols import Neighbor
from cold.api.set_spec import SetOptions
from cold.dynamic.unlabelled import UnlabelledGraph
from cold.graph.adjacency import Graph, reversed_graph
from cold.graph.arrays import Int32s, Int64s
from cold.graph.places import Place, Position
from cold.graph.route_joins import BestRoutes, Trips, join_pairs
from cold.graph.routes import Costs, ways_of
from cold.oracles.backend import EVERY, Rows, TargetSetBackend
from cold.oracles.graph_snapshot import GraphSnapshot
from cold.oracles.members import Members
from cold.oracles.paths import Remaining
from cold.oracles.search.backend import SearchBackend
from cold.oracles.search.turn_backend import TurnSearchBackend
from cold.search.bounded import rows_found
from cold.search.core_tree import CoreTree, build_core_tree, nearest_by_hops, nearest_by_weight
from cold.search.distances import DistanceSearch
from cold.search.routes import RouteSearch
from cold.search.workspace import Workspace

AD_HOC = SetOptions(EVERY, farthest=True)
"""The options of an ad hoc set. No other has such a kmax."""


class SearchSnapshot(GraphSnapshot):
    """Answers by searching. Snapshots with as many vertices may share a `workspace`."""

    def __init__(self, graph: Graph, workspace: Workspace | None = None) -> None:
        super().__init__(graph)
        self.workspace = workspace or Workspace(graph.vertex_count)
        self._search = DistanceSearch(graph, self.workspace)

    def between(self, source: int, target: int) -> int:
        return self._search.between(source, self._end(target))

    def pairs(self, sources: Int32s, targets: Int32s) -> Int64s:
        return self._search.pairs(sources, self.graph.twins(targets))

    def matrix(self, sources: Int32s, targets: Int32s) -> Int64s:
        return self._search.matrix(sources, self.graph.twins(targets))

    def remaining(self, source: int, target: int) -> Remaining:
        return self._search.remaining(source, self._end(target))

    def best_routes(self, trips: Trips) -> BestRoutes:
        search = RouteSearch(self._ways, trips.units(self.graph))

        def ends(exits: Costs, entrances: Costs) -> tuple[Costs, Costs]:
            """Labels whose hubs are the vertices through which the targets are reached."""
            entrances = entrances._replace(numbers=self.graph.twins(entrances.numbers))
            return search.reaching(exits, entrances.numbers), entrances

        if trips.paired:
            return trips.pair_by_pair(1, lambda *pair: join_pairs(*ends(*pair)))
        return trips.joined(*ends(trips.sources.access, trips.targets.access))

    @cached_property
    def _ways(self) -> Costs:
        return ways_of(self.graph)[0]

    def nearest_among(self, source: Position, edge_units: bool, k: int, vertices: Int32s) -> Rows:
        return self.vertex_search.nearest_among(source, edge_units, k, vertices)

    def nearest_members(
        self, source: Position, members: Members, k: int, low: int, high: int
    ) -> Rows:
        return self.prepare(members, AD_HOC).nearest_from(source, k, low, high)

    def prepare(self, members: Members, options: SetOptions) -> TargetSetBackend:
        if self.graph.turns is not None:
            return TurnSearchBackend(members, options, self.workspace)
        return SearchBackend(members, options, self.workspace, lasting=options.kmax != AD_HOC.kmax)

    def changeable(self) -> UnlabelledGraph:
        return UnlabelledGraph(self.graph.without_turns())

    def successor(self, changed: UnlabelledGraph) -> Self:
        graph = changed.frozen()
        if self.graph.turns is not None:
            graph = graph.with_turns(self.graph.turns.rules)
        fits = graph.vertex_count == self.graph.vertex_count
        return type(self)(graph, self.workspace if fits else None)

    def nearest_by_core_tree(self, source: Place, k: int) -> list[Neighbor]:
        """Find the vertices nearest to a vertex of an undirected graph."""
        graph, frontier = self.graph, self.workspace.frontiers.answers
        search = nearest_by_weight if graph.weighted else nearest_by_hops
        vertex = self.number(source)
        count, visits = search(graph.forward, self._core_tree, frontier, vertex, k)
        self.workspace.visits += visits
        rows = rows_found(self.vertex_search.every_vertex, frontier, count, 0, k)
        return self.neighbors(*rows, edge_units=False)

    def _end(self, target: int) -> int:
        return target if self.graph.turns is None else int(self.graph.turns.twin[target])

    def _reverse(self) -> Self:
        return type(self)(reversed_graph(self.graph), self.workspace)

    @cached_property
    def _core_tree(self) -> CoreTree:
        return build_core_tree(self.graph)
