"""Some vertices of a graph with all that their rows hold, so that they can be written alone."""

from typing import NamedTuple

import numpy as np

from cold.graph.adjacency import Arcs, Graph, NamedEdges
from cold.graph.arrays import Int64s
from cold.graph.ids import Ids


class GraphPart(NamedTuple):
    """The arcs have a row for each of `own`, and `edges` are those whose source is one of them."""

    ids: Ids
    """The vertices and their neighbours."""

    own: Int64s
    """The numbers of the vertices themselves, ascending."""

    weighted: bool
    forward: Arcs
    backward: Arcs
    arc_edge_ids: Int64s | None
    edges: NamedEdges | None

    @classmethod
    def whole(cls, graph: Graph) -> "GraphPart":
        own, arcs = np.arange(graph.vertex_count), (graph.forward, graph.backward)
        return cls(graph.ids, own, graph.weighted, *arcs, graph.arc_edge_ids, graph.edges)
