"""Shortest-path trees of a whole graph, from which the orders judge vertices."""

from typing import NamedTuple

import numpy as np

from cold.graph.adjacency import Arcs
from cold.graph.arrays import UNREACHED, Int32s, Int64s
from cold.labels.heap import is_empty, new_heap, pop, push, restart
from cold.runtime.jit import search_kernel
from cold.runtime.workers import STOP

TREE_BYTES_PER_VERTEX = 60
"""What a `Tree` takes, with the part of its heap that a search usually fills."""


class Tree(NamedTuple):
    """The arrays in which `grow_tree` leaves a tree."""

    distance: Int64s
    """From the root, or UNREACHED."""

    parent: Int32s
    subtree: Int64s
    """The mass of each vertex and its descendants; 0 outside the tree."""

    settled: Int32s
    """The tree's vertices, each after its parent."""

    heap: Int64s


def new_tree(arcs: Arcs, weighted: bool = True) -> Tree:
    count = len(arcs.start) - 1
    return Tree(
        np.empty(count, dtype=np.int64),
        np.empty(count, dtype=np.int32),
        np.zeros(count, dtype=np.int64),
        np.empty(count, dtype=np.int32),
        new_heap(len(arcs.heads) + 1 if weighted else 0),
    )


@search_kernel
def grow_tree(
    signals: Int64s, tree: Tree, arcs: Arcs, weighted: bool, degree: Int32s, mass: Int32s, root: int
) -> int:
    """Search from `root` and return the number of vertices reached.

    Of equally good parents a vertex takes the one of highest degree, the likeliest hub.
    """
    start, heads, weights = arcs
    distance, parent, subtree, settled, heap = tree
    if signals[STOP]:
        return 0
    for vertex in range(len(distance)):
        distance[vertex], subtree[vertex] = UNREACHED, 0
    distance[root], parent[root] = 0, root
    count, queued, settled[0] = 0, 1, root
    if weighted:
        restart(heap, root)
    while not (signals[STOP] or (is_empty(heap) if weighted else count == queued)):
        if weighted:
            reach, vertex = pop(heap)
            if reach > distance[vertex]:
                continue
        else:  # vertices are reached in order of distance, so `settled` serves as the queue
            vertex = settled[count]
            reach = distance[vertex]
        settled[count], subtree[vertex] = vertex, mass[vertex]
        count += 1
        for arc in range(np.uint64(start[vertex]), np.uint64(start[vertex + 1])):
            head, further = np.uint32(heads[arc]), reach + (weights[arc] if weighted else 1)
            if further < distance[head]:
                distance[head], parent[head] = further, vertex
                if weighted:
                    push(heap, further, np.int64(head))
                else:
                    settled[queued] = head
                    queued += 1
            elif further == distance[head] > reach and degree[vertex] > degree[parent[head]]:
                parent[head] = vertex
    for index in range(count - 1, 0, -1):
        subtree[parent[settled[index]]] += subtree[settled[index]]
    return count


def degrees(sides: tuple[Arcs, ...]) -> Int32s:
    """The number of arcs that leave and enter each vertex."""
    return (np.diff(sides[0].start) + np.diff(sides[-1].start)).astype(np.int32)
