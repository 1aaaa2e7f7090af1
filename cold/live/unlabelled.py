"""A graph that changes as a `LiveGraph` does, and has no labels."""

from collections.abc import Sequence

from cold.graph.adjacency import Graph
from cold.graph.edges import EdgeList
from cold.graph.ids import Id
from cold.live.journal import Journal
from cold.live.network import LiveNetwork


class UnlabelledGraph:
    """A `LiveNetwork` in which a change that fails or is interrupted is undone."""

    def __init__(self, graph: Graph) -> None:
        self._network, self._journal = LiveNetwork(graph), Journal()

    @property
    def network(self) -> LiveNetwork:
        """The vertices and edges, to be read only."""
        self._journal.roll_back()
        return self._network

    def frozen(self) -> tuple[Graph]:
        """Copy the graph as it is now."""
        return (self.network.frozen(self.network.vertices.by_id()),)

    def add_vertices(self, ids: Sequence[Id]) -> None:
        with self._journal.change():
            self._network.add_vertices(ids, self._journal)

    def replace_pairs(self, pairs: Sequence[tuple[Id, Id]], rows: EdgeList | None) -> None:
        with self._journal.change():
            self._network.replace(pairs, rows, self._journal)
