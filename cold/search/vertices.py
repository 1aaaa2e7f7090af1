"""Searches for vertices around a place, with no target set."""

import numpy as np

from cold.graph.adjacency import Graph
from cold.graph.arrays import UNREACHED, Int32s, Int64s
from cold.graph.places import Position
from cold.search.bounded import Bounds, expand_from, rows_found
from cold.search.network import Seeds, TargetsByNode, every_vertex, plain_network
from cold.search.workspace import Workspace


class VertexSearch:
    """Finds vertex numbers and their distances, by distance and then by number.

    The distances are in edge units if `edge_units`, which a source inside an edge needs.
    """

    def __init__(self, graph: Graph, workspace: Workspace) -> None:
        self._graph, self._workspace = graph, workspace
        self.every_vertex = every_vertex(graph)

    def within(self, source: Position, edge_units: bool, high: int) -> tuple[Int32s, Int64s]:
        bounds = Bounds(0, high + 1, self._graph.vertex_count, True)
        return self._search(source, edge_units, self.every_vertex, bounds)

    def copies_within(self, source: Position, edge_units: bool, high: int) -> tuple[Int32s, Int64s]:
        """As `within`, but each vertex stands for itself, and hidden ones count."""
        numbers = self.every_vertex.slots
        targets = TargetsByNode(numbers, numbers, np.ones_like(numbers), 1)
        return self._search(source, edge_units, targets, Bounds(0, high + 1, len(numbers), True))

    def nearest(self, source: Position, edge_units: bool, k: int) -> tuple[Int32s, Int64s]:
        return self._search(source, edge_units, self.every_vertex, Bounds(0, UNREACHED, k, True))

    def nearest_among(
        self, source: Position, edge_units: bool, k: int, vertices: Int32s
    ) -> tuple[Int32s, Int64s]:
        """`nearest` of some distinct vertices, of which there are at least k."""
        counts = np.zeros(self._graph.vertex_count, np.int32)
        counts[self._graph.twins(vertices)] = 1
        targets = self.every_vertex._replace(counts=counts)
        return self._search(source, edge_units, targets, Bounds(0, UNREACHED, k, True))

    def _search(
        self, source: Position, edge_units: bool, targets: TargetsByNode, bounds: Bounds
    ) -> tuple[Int32s, Int64s]:
        graph, frontier = self._graph, self._workspace.frontiers.answers
        network = plain_network(graph, graph.forward, targets.counts)
        if edge_units:
            network = network._replace(unit=graph.scale.edge_unit)
        count = expand_from(network, frontier, Seeds.of(source.exits), bounds)
        self._workspace.visits += count
        return rows_found(targets, frontier, count, 0, bounds.wanted)
