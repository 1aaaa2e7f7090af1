"""Tiny islands of road, on which a trip should neither begin nor end."""

import numpy as np

from cold.graph.adjacency import Graph
from cold.graph.arrays import Flags, Int32s, Int64s
from cold.graph.scale import NO_EDGE
from cold.runtime.jit import kernel

FEWEST_VERTICES = 200
"""A strongly connected part with fewer is an island, if another has twice as many."""


def island_lines(graph: Graph) -> Flags:
    """For each of the graph's lines, whether its edge is closed, or has an end on an island."""
    assert graph.geometry is not None
    assert graph.edges is not None
    parts = strongly_connected_components(*graph.forward[:2], *graph.backward[:2])
    sizes = np.bincount(parts)
    is_tiny = ((sizes < FEWEST_VERTICES) & (2 * sizes <= sizes.max()))[parts]
    ids, sources, targets, weights, reverse_weights = graph.edges
    flags = is_tiny[sources] | is_tiny[targets] | (np.maximum(weights, reverse_weights) == NO_EDGE)
    found: Flags = flags[ids.searchsorted(graph.geometry.lines.edges)]
    return found


@kernel
def strongly_connected_components(
    start: Int64s, heads: Int32s, back_start: Int64s, tails: Int32s
) -> Int32s:
    """Name each vertex's strongly connected part after a vertex in it, by Kosaraju's method."""
    count = len(start) - 1
    stack, finished = np.empty(count, np.int32), np.empty(count, np.int32)
    next_arc, entered, done = start[:-1].copy(), np.zeros(count, np.bool_), 0
    for root in range(count):
        depth = 0 if entered[root] else 1
        stack[0], entered[root] = root, True
        while depth:
            vertex = stack[depth - 1]
            if next_arc[vertex] == start[vertex + 1]:
                finished[done] = vertex
                done, depth = done + 1, depth - 1
                continue
            head = heads[next_arc[vertex]]
            next_arc[vertex] += 1
            if not entered[head]:
                stack[depth], entered[head] = head, True
                depth += 1
    parts = np.full(count, -1, np.int32)
    for root in finished[::-1]:
        if parts[root] >= 0:
            continue
        stack[0], parts[root], depth = root, root, 1
        while depth:
            depth -= 1
            vertex = stack[depth]
            for tail in tails[back_start[vertex] : back_start[vertex + 1]]:
                if parts[tail] < 0:
                    stack[depth], parts[tail] = tail, root
                    depth += 1
    return parts
