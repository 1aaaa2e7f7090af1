"""The greedy order of a small graph, from the shortest-path trees of all its vertices.

The next hub is the vertex that covers the most paths not yet covered, for each label entry that it
adds (the weighted greedy order of Delling et al., 2014). Time and memory are quadratic.
"""

from typing import NamedTuple

import numpy as np

from cold.graph.adjacency import Arcs
from cold.graph.arrays import Int32s, Int64s
from cold.labels.memory import MemoryBudget
from cold.labels.order.trees import Tree, degrees, grow_tree, new_tree
from cold.runtime.jit import search_kernel
from cold.runtime.workers import STOP, WorkerPool

_BYTES_PER_PAIR = 17


class _Forest(NamedTuple):
    """Row r is what is left of the `Tree` of root r: the paths that no hub covers yet."""

    parent: Int32s
    subtree: Int64s
    settled: Int32s
    sizes: Int64s
    """How much of each row of `settled` is in use."""


def greedy_order(
    sides: tuple[Arcs, ...], mass: Int32s, pool: WorkerPool, budget: MemoryBudget
) -> Int64s:
    """List the vertices, best hub first. Vertex v counts as `mass[v]` ends of paths."""
    count, degree = len(mass), degrees(sides)
    budget.check(_BYTES_PER_PAIR * count**2)
    forest = _Forest(
        np.empty((count, count), dtype=np.int32),
        np.empty((count, count), dtype=np.int64),
        np.empty((count, count), dtype=np.int32),
        np.empty(count, dtype=np.int64),
    )

    def grow_rows(signals: Int64s, tree: Tree, first: int, last: int) -> None:
        for root in range(first, last):
            rows = forest.parent[root], forest.subtree[root], forest.settled[root]
            row = Tree(tree.distance, *rows, tree.heap)
            forest.sizes[root] = grow_tree(signals, row, sides[0], True, degree, mass, root)

    trees = [new_tree(sides[0]) for _ in range(pool.size)]
    list(pool.map(grow_rows, trees, pool.split(count, 64)))
    paths = np.einsum("r,rv->v", mass, forest.subtree)
    entries = np.einsum("r,rv->v", mass, forest.subtree > 0, dtype=np.int64)
    order = np.empty(count, dtype=np.int64)
    pool.run(_pick_hubs, forest, mass, paths, entries, order)
    return order


@search_kernel
def _pick_hubs(
    signals: Int64s, forest: _Forest, mass: Int32s, paths: Int64s, entries: Int64s, order: Int64s
) -> None:
    """Fill `order`, cutting each hub's subtree out of every tree.

    `paths[v]` is the number of uncovered paths through v. As a hub, v would enter the labels of
    the `entries[v]` roots whose trees have it, and of the vertices of its own tree.
    """
    parent, subtree, settled, sizes = forest
    for place in range(len(order)):
        if signals[STOP]:
            return
        hub, best = 0, -1.0
        for vertex in range(len(order)):
            gain = paths[vertex] / (entries[vertex] + subtree[vertex, vertex] + 1)
            if gain > best:
                hub, best = vertex, gain
        for root in range(len(order)):
            cut = subtree[root, hub]
            if not cut:
                continue
            vertex = hub
            while vertex != root:
                vertex = parent[root, vertex]
                subtree[root, vertex] -= cut
                paths[vertex] -= cut * mass[root]
            kept = 0
            for index in range(sizes[root]):
                vertex = settled[root, index]
                if vertex == hub or not subtree[root, parent[root, vertex]]:
                    paths[vertex] -= subtree[root, vertex] * mass[root]
                    entries[vertex] -= mass[root]
                    subtree[root, vertex] = 0
                else:
                    settled[root, kept] = vertex
                    kept += 1
            sizes[root] = kept
        order[place], paths[hub] = hub, -1
