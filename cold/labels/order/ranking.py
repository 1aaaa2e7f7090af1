"""The order in which vertices become hubs. It decides the size of the labels, never an answer."""

import numpy as np

from cold.graph.adjacency import Arcs
from cold.graph.arrays import Int32s, Int64s
from cold.labels.labels import Order
from cold.labels.memory import MemoryBudget, bytes_of
from cold.labels.order.contraction import Contraction, Hierarchy, core_size
from cold.labels.order.path_cover import greedy_order
from cold.labels.order.sampling import TREES, PathSample
from cold.labels.order.trees import degrees
from cold.runtime.workers import WorkerPool


def chosen_order(asked: Order, is_small_world: bool) -> Order:
    """What "auto" stands for. `PathSample.has_long_paths` tells roads from small worlds."""
    if asked != "auto":
        return asked
    return "sampled" if is_small_world else "contraction"


def rank_by_degree(degree: Int32s) -> Int32s:
    """Rank by descending degree, with ties by vertex."""
    return ranks_of(np.argsort(-degree, kind="stable"))


def rank_by_sample(sample: PathSample, trees: int = TREES) -> Int32s:
    """Rank by descending centrality."""
    return ranks_of(_by_centrality(sample, trees))


def rank_by_contraction(
    sides: tuple[Arcs, ...], pool: WorkerPool, budget: MemoryBudget
) -> tuple[Int32s, Hierarchy]:
    """Rank the core of a contraction hierarchy first, and then its rounds from last to first."""
    count = len(sides[0].start) - 1
    hierarchy, mass = Contraction(sides, pool, budget).cheapest_first()
    budget = budget.holding(bytes_of(hierarchy))
    core = hierarchy.core_sides
    if len(hierarchy.core) <= 2 * core_size(count):
        core_order = greedy_order(core, mass, pool, budget)
        pool.report(count)
    else:
        core_order = _by_centrality(PathSample(core, True, degrees(core), pool, budget))
    removed = [past.vertices for past in reversed(hierarchy.rounds)]
    return ranks_of(np.concatenate((hierarchy.core[core_order], *removed))), hierarchy


def ranks_of(vertices: Int32s | Int64s) -> Int32s:
    """Each vertex's place in a list of all vertices."""
    rank = np.empty(len(vertices), dtype=np.int32)
    rank[vertices] = np.arange(len(vertices))
    return rank


def _by_centrality(sample: PathSample, trees: int = TREES) -> Int64s:
    centrality = sample.centrality(trees)
    # Ties fall at random: taken by id, a chain that no sample met would get labels of its length.
    return np.lexsort((np.random.default_rng(0).permutation(len(centrality)), -centrality))
