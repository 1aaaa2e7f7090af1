"""The order in which vertices become hubs. It decides the size of the labels, never an answer."""

import math
from typing import NamedTuple

import numpy as np

from cold.graph.adjacency import Graph
from cold.graph.arrays import Int32s, Int64s
from cold.labels.contraction import contraction_times
from cold.labels.labels import Order
from cold.labels.memory import MemoryBudget
from cold.labels.sampling import sample_trees
from cold.labels.workers import WorkerPool


class Ranking(NamedTuple):
    rank: Int32s
    """Each vertex's place in the order."""

    order: Order
    long_paths: bool
    """Whether the graph is known not to be a small world."""


def rank_vertices(graph: Graph, order: Order, pool: WorkerPool, budget: MemoryBudget) -> Ranking:
    """Rank by `order`. "auto" is "sampled" for a small world, and else "contraction"."""
    count = graph.vertex_count
    degree = (np.diff(graph.forward.start) + np.diff(graph.backward.start)).astype(np.int32)
    if order == "degree":
        return Ranking(_ranks_of(np.argsort(-degree, kind="stable")), order, long_paths=False)

    centrality, mean_hops = sample_trees(graph, degree, pool, budget)
    long_paths = mean_hops > 2 * math.log2(count + 1)
    if order == "auto":
        order = "contraction" if long_paths else "sampled"
    # Ties fall at random: taken by id, a chain that no sample met would get labels of its length.
    keys = [np.random.default_rng(0).permutation(count), -centrality]
    if order == "contraction":
        keys.append(-contraction_times(graph, pool, budget))
    return Ranking(_ranks_of(np.lexsort(keys)), order, long_paths)


def _ranks_of(vertices: Int64s) -> Int32s:
    rank = np.empty(len(vertices), dtype=np.int32)
    rank[vertices] = np.arange(len(vertices))
    return rank
