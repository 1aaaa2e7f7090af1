"""Tiny islands of road, on which a trip should neither begin nor end."""

import numpy as np

from cold.graph.adjacency import Arcs, Graph, NamedEdges
from cold.graph.arrays import Flags, Int32s, Int64s, entries_from
from cold.graph.junctions import SplitJunctions
from cold.graph.scale import NO_EDGE
from cold.runtime.jit import kernel

FEWEST_VERTICES = 200
"""A strongly connected part with fewer is an island, if another has twice as many."""


def island_lines(graph: Graph) -> Flags:
    """For each of the graph's lines, whether its edge is closed, or has an end on an island."""
    assert graph.geometry is not None
    assert graph.edges is not None
    plain = graph.without_turns()
    assert plain.edges is not None
    is_tiny = _is_on_island(plain)
    ids, sources, targets, weights, reverse_weights = plain.edges
    flags = is_tiny[sources] | is_tiny[targets] | (np.maximum(weights, reverse_weights) == NO_EDGE)
    if graph.turns is not None:
        flags |= _is_cut_off(graph, graph.turns, graph.edges)
    found: Flags = flags[ids.searchsorted(graph.geometry.lines.edges)]
    return found


def _is_on_island(graph: Graph) -> Flags:
    parts = strongly_connected_components(*graph.forward[:2], *graph.backward[:2])
    sizes = np.bincount(parts)
    flags: Flags = ((sizes < FEWEST_VERTICES) & (2 * sizes <= sizes.max(initial=0)))[parts]
    return flags


def _is_cut_off(graph: Graph, turns: SplitJunctions, edges: NamedEdges) -> Flags:
    """For each edge, whether turn rules bar all routes to it from the mainland, or all back."""
    mainland = ~_is_on_island(graph)
    reached, returning = _spread(graph.forward, mainland), _spread(graph.backward, mainland)
    ends, is_open = np.array(edges[1:3]), np.array(edges[3:]) != NO_EDGE
    entered, left = reached[ends] & is_open, returning[ends[::-1]] & is_open
    named, backwards, tails, heads, _ = turns.passages
    ways = backwards.astype(np.intp), edges.ids.searchsorted(named)
    left[ways] = False
    np.logical_or.at(entered, ways, reached[tails])
    np.logical_or.at(left, ways, returning[heads] & turns.is_public[tails])
    flags: Flags = ~(entered.any(axis=0) & left.any(axis=0))
    return flags


def _spread(arcs: Arcs, seeds: Flags) -> Flags:
    """Which vertices the arcs lead to from `seeds`."""
    found, last = seeds.copy(), np.flatnonzero(seeds)
    while len(last):
        heads = arcs.heads[entries_from(arcs.start[last], arcs.start[last + 1] - arcs.start[last])]
        last = np.unique(heads[~found[heads]])
        found[last] = True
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
