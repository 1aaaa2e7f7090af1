"""A graph that changes as a `DynamicGraph` does, and has no labels."""

from collections.abc import Sequence

from cold.dynamic.network import DynamicNetwork
from cold.graph.adjacency import Graph
from cold.graph.edges import EdgeList
from cold.graph.ids import Id
from cold.runtime.journal import Journal


class UnlabelledGraph:
    """A `DynamicNetwork` in which a change that fails or is interrupted is undone."""

    def __init__(self, graph: Graph) -> None:
        self._network, self._journal = DynamicNetwork(graph), Journal()

    @property
    def network(self) -> DynamicNetwork:
        """The vertices and edges, to be read only."""
        self._journal.roll_back()
        return self._network

    def frozen(self) -> Graph:
        """Copy the graph as it is now."""
        return self.network.frozen(self.network.vertices.by_id())

    def add_vertices(self, ids: Sequence[Id]) -> None:
        with self._journal.change():
            self._network.add_vertices(ids, self._journal)

    def replace_pairs(self, pairs: Sequence[tuple[Id, Id]] | None, rows: EdgeList | None) -> None:
        """Without `pairs`, all edges are replaced."""
        with self._journal.change():
            self._network.replace(pairs, rows, self._journal)

    def remove_vertices(self, ids: Sequence[Id]) -> None:
        slots = self.network.vertices.known_slots(ids)
        with self._journal.change():
            self._journal.keep_attributes(self)
            self._network.remove_edges_at(slots, self._journal)
            self._network = DynamicNetwork(self._network.without(slots)[0])
