"""What the one shortest route needs on a graph with turn rules. It may pass a junction twice."""

import numpy as np

from cold.graph.adjacency import Arcs, Graph
from cold.graph.arrays import Int64s, row_of_each_entry


def choices(graph: Graph, arcs: Int64s | list[int]) -> Int64s:
    """For each arc a row that ranks it among equals: by junction, by weight, and then by edge."""
    assert graph.turns is not None
    assert graph.arc_edge_ids is not None
    heads, weights = graph.forward.heads[arcs], graph.forward.weights[arcs]
    return np.column_stack((graph.turns.junction[heads], weights, graph.arc_edge_ids[arcs], heads))


def by_choice(graph: Graph) -> tuple[Arcs, Int64s]:
    """Sort each vertex's arcs as a route tries them, with the one to its arrival first.

    Also returns the number that each has in the graph, or -1 for those to arrivals.
    """
    assert graph.turns is not None
    start, heads, weights = graph.forward
    is_step = graph.turns.is_public[heads] | (graph.turns.twin[heads] == heads)
    ranks = choices(graph, np.arange(len(heads)))
    order = np.lexsort((*ranks.T[::-1], is_step, row_of_each_entry(start)))
    return Arcs(start, heads[order], weights[order]), np.where(is_step[order], order, -1)


def goes_round_backwards(graph: Graph, row: int, tail: int, arc: int) -> bool:
    """Whether an arc from `tail` travels the loop in `row` of the edges backwards."""
    assert graph.edges is not None
    assert graph.turns is not None
    edges, backwards, tails, heads, costs = graph.turns.passages
    same = (edges == graph.edges.ids[row]) & (tails == tail) & (heads == graph.forward.heads[arc])
    return graph.forward.weights[arc] not in costs[same & ~backwards] + graph.edges.weights[row]
