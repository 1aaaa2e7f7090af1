"""The k nearest vertices, on an index that sets a graph's trees apart from its core.

After Kobayashi, Matsugu and Shiokawa, "Fast Indexing Algorithm for Efficient kNN Queries on Complex
Networks". A tree is kept as a run of vertices by ascending distance from its root, so a search that
settles the root takes them without looking at an edge. The paper takes a tree whole or queues all
of it; here any part that is known to come next is taken, and only the rest's first vertex is
queued. The source's own tree is searched edge by edge, since its paths need not pass the root.
"""

from typing import NamedTuple

import numpy as np

from cold.graph.adjacency import Arcs, Graph
from cold.graph.arrays import UNREACHED, Int32s, Int64s, row_of_each_entry, starts_from_sizes
from cold.runtime.jit import search_kernel
from cold.search.frontier import Frontier, begin_from, next_distance, offer, take

_END = -1


class CoreTree(NamedTuple):
    core: Arcs
    """The arcs between core vertices. A graph that is one tree keeps one vertex as its core."""

    roots: Int32s
    """The core vertex from which each vertex hangs; itself if it is in the core."""

    following: Int32s
    """The next vertex of the same tree by distance from the root, which comes first, or _END."""

    gaps: Int64s
    """How much farther from the root that next vertex is."""


def build_core_tree(graph: Graph) -> CoreTree:
    """Index an undirected graph."""
    arcs, count = graph.forward, graph.vertex_count
    roots, depths = np.arange(count, dtype=np.int32), np.zeros(count, dtype=np.int64)
    degrees = np.diff(arcs.start)
    _peel(arcs, degrees, np.empty(count, dtype=np.int32), roots, depths)
    in_core = roots == np.arange(count)
    tails = row_of_each_entry(arcs.start)
    kept = in_core[tails] & in_core[arcs.heads]
    core = Arcs(starts_from_sizes(degrees), arcs.heads[kept], arcs.weights[kept])
    runs = np.lexsort((~in_core, depths, roots))
    same_tree = roots[runs[:-1]] == roots[runs[1:]]
    before, after = runs[:-1][same_tree], runs[1:][same_tree]
    following, gaps = np.full(count, _END, dtype=np.int32), np.zeros(count, dtype=np.int64)
    following[before], gaps[before] = after, depths[after] - depths[before]
    return CoreTree(core, roots, following, gaps)


@search_kernel
def _peel(arcs: Arcs, degrees: Int64s, peeled: Int32s, roots: Int32s, depths: Int64s) -> None:
    """Merge vertices of degree 1 into their neighbours, leaving the core's degrees."""
    count = 0
    for first in range(len(degrees)):
        leaf = first
        while degrees[leaf] == 1:
            arc = arcs.start[leaf]
            while not degrees[arcs.heads[arc]]:
                arc += 1
            parent = arcs.heads[arc]
            roots[leaf], depths[leaf], peeled[count] = parent, arcs.weights[arc], leaf
            count += 1
            degrees[leaf] = 0
            degrees[parent] -= 1
            leaf = parent
    for index in range(count - 1, -1, -1):
        leaf = peeled[index]
        depths[leaf] += depths[roots[leaf]]
        roots[leaf] = roots[roots[leaf]]


@search_kernel
def nearest_by_weight(
    arcs: Arcs, index: CoreTree, frontier: Frontier, source: int, k: int
) -> tuple[int, int]:
    """List the k nearest vertices and their ties in `frontier.order`, by ascending distance.

    Returns how many it listed, and how many of them went through the heap.
    """
    distances, order = frontier.distances, frontier.order
    own_root = index.roots[source]
    begin_from(frontier, source)
    count, visits, limit = 0, 0, UNREACHED
    while next_distance(frontier) < limit:
        vertex = take(frontier)
        distance = frontier.distances[vertex]
        visits += 1
        in_own_tree = index.roots[vertex] == own_root
        start, heads, weights = arcs if in_own_tree else index.core
        for arc in range(start[vertex], start[vertex + 1]):
            offer(frontier, heads[arc], distance + weights[arc])
        while True:
            order[count], distances[vertex] = vertex, distance
            count += 1
            if count == k:
                limit = distance + 1
            if in_own_tree or index.following[vertex] == _END:
                break
            distance += index.gaps[vertex]
            vertex = index.following[vertex]
            if distance >= limit or distance > next_distance(frontier):
                offer(frontier, vertex, distance)
                break
    return count, visits


@search_kernel
def nearest_by_hops(
    arcs: Arcs, index: CoreTree, frontier: Frontier, source: int, k: int
) -> tuple[int, int]:
    """`nearest_by_weight` where every arc weighs 1, level by level.

    A tree's level is taken in one go from the last vertex of the level before it, and only the
    vertices that an arc led to count as visited.
    """
    stamps, distances, _, _, _, order = frontier
    own_root = index.roots[source]
    begin_from(frontier, source)
    stamp, order[0] = stamps[-1], source
    scanned, count, visits, distance = 0, 1, 1, 0
    while scanned < count < k:
        level, scanned, distance = range(scanned, count), count, distance + 1
        for place in level:
            vertex = order[place]
            in_own_tree = index.roots[vertex] == own_root
            start, heads, _ = arcs if in_own_tree else index.core
            for arc in range(start[vertex], start[vertex + 1]):
                head = heads[arc]
                if stamps[head] != stamp:
                    stamps[head], distances[head], order[count] = stamp, distance, head
                    count += 1
                    visits += 1
            goes_on = not in_own_tree and index.gaps[vertex] == 1
            while goes_on:
                vertex = index.following[vertex]
                distances[vertex], order[count] = distance, vertex
                count += 1
                goes_on = index.following[vertex] != _END and index.gaps[vertex] == 0
    return count, visits
