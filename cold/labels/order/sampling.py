"""How central each vertex is, judged from a sample of shortest-path trees."""

import math

import numpy as np

from cold.graph.adjacency import Arcs
from cold.graph.arrays import Floats, Int32s, Int64s
from cold.labels.memory import MemoryBudget
from cold.labels.order.trees import TREE_BYTES_PER_VERTEX, Tree, grow_tree, new_tree
from cold.runtime.workers import WorkerPool

TREES = 64
_TREES_PER_PROBE = 4
_UNIT = 1024
"""Scores are counted in whole parts of one, so that their sum does not depend on the threads."""


class PathSample:
    """Shortest-path trees from random roots. It grows only as many as a question needs."""

    def __init__(
        self,
        sides: tuple[Arcs, ...],
        weighted: bool,
        degree: Int32s,
        pool: WorkerPool,
        budget: MemoryBudget,
    ) -> None:
        self._count = count = len(sides[0].start) - 1
        budget.check((pool.size * (TREE_BYTES_PER_VERTEX + 24) + 16) * count)
        self._sides, self._weighted, self._pool = sides, weighted, pool
        self._roots = np.random.default_rng(0).choice(count, min(count, TREES), replace=False)
        self._degree, self._mass = degree, np.ones(count, dtype=np.int32)
        self._score = np.zeros(count, dtype=np.int64)
        self._grown = self._paths = self._hops = 0

    def has_long_paths(self) -> bool:
        """Whether the mean shortest path has too many edges for a small world.

        A few trees settle a clear case; a close one takes them all.
        """
        while True:
            limit = self._paths * 2 * math.log2(self._count + 1)
            clear = self._paths >= self._count and not limit / 1.5 < self._hops < limit * 1.5
            if clear or self._grown == len(self._roots):
                return self._hops > limit
            self._grow(self._grown + _TREES_PER_PROBE)

    def centrality(self, trees: int = TREES) -> Floats:
        """Score each vertex by its subtree in each tree and by its degree: high for a good hub.

        Both count by their square roots. Taken in full, the huge subtrees next to a root would
        drown all else; without the degree, the lower ranks would be noise.
        """
        self._grow(trees)
        mean_score = self._score / (_UNIT * max(1, self._grown))
        return np.multiply(mean_score + 0.002, np.sqrt(self._degree + 1))

    def _grow(self, total: int) -> None:
        """Grow trees until there are `total`, forward and backward by turns."""
        if not self._grown:
            self._pool.begin_stage("sampling paths", len(self._roots))
        trees = [new_tree(self._sides[0], self._weighted) for _ in range(self._pool.size)]
        calls = [(number,) for number in range(self._grown, min(total, len(self._roots)))]
        for inner, scores, paths, hops in self._pool.map(self._score_tree, trees, calls):
            self._score[inner] += scores
            self._paths += paths
            self._hops += hops
            self._grown += 1
            self._pool.report(self._grown)

    def _score_tree(
        self, signals: Int64s, tree: Tree, number: int
    ) -> tuple[Int64s, Int32s, int, int]:
        """Return a tree's inner vertices, their scores, its paths, and their edges in all."""
        arcs, root = self._sides[number % len(self._sides)], int(self._roots[number])
        reached = grow_tree(signals, tree, arcs, self._weighted, self._degree, self._mass, root)
        tree.subtree[root] = 0
        inner = np.flatnonzero(tree.subtree > 1)
        scores = (_UNIT * (np.sqrt(tree.subtree[inner]) - 1)).astype(np.int32)
        return inner, scores, reached - 1, int(tree.subtree.sum())
