"""The reversed graph, on which an inbound target set lives."""

from dataclasses import replace

from cold.graph.adjacency import Graph


def reversed_graph(graph: Graph) -> Graph:
    """Turn every way around, and share all arrays. It has no edge ids for paths.

    An edge keeps its ends and swaps its two weights, so that a place on it keeps its fraction.
    """
    if not graph.directed:
        return graph
    if (edges := graph.edges) is not None:
        edges = edges._replace(weights=edges.reverse_weights, reverse_weights=edges.weights)
    return replace(
        graph, forward=graph.backward, backward=graph.forward, edges=edges, arc_edge_ids=None
    )
