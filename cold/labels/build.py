"""From a graph to its hub labels."""

from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from cold.arguments import check_limit
from cold.errors import InvalidArgumentError
from cold.graph.adjacency import Arcs, Graph
from cold.graph.arrays import Int32s
from cold.labels.by_distance import label_by_distance
from cold.labels.by_hub import label_by_hub
from cold.labels.contraction import Contraction, Hierarchy
from cold.labels.detours import drop_detours
from cold.labels.labels import LabelArrays, Labels, Order
from cold.labels.memory import MemoryBudget, bytes_of
from cold.labels.orders import rank_by_contraction, rank_by_degree, rank_by_sample, ranks_of
from cold.labels.sampling import PathSample
from cold.labels.store import pack
from cold.labels.top_down import label_top_down
from cold.labels.trees import degrees
from cold.labels.workers import WorkerPool, usable_cores
from cold.progress import Progress, silent


def build_labels(
    graph: Graph,
    *,
    order: Order = "auto",
    rank: ArrayLike | None = None,
    threads: int | None = None,
    max_memory: int | None = None,
    progress: Progress = silent,
) -> Labels:
    """Rank the vertices of `graph` by `order` and compute their hub labels.

    The labels are the canonical ones of the ranks: v has the hub h unless a vertex that outranks h
    lies on a shortest path between them. So they do not depend on the threads or the algorithm.

    "auto" is "sampled" for a small world, and else "contraction". With `rank`, each vertex's place
    in an order as in `Labels.rank`, nothing is ranked and `order` is only the name to record.

    `threads` is by default, and at most, the number of cores. `max_memory` is in bytes, by default
    most of what is free; work that would take more, the graph aside, raises MemoryLimitError.
    """
    if order not in get_args(Order):
        raise InvalidArgumentError(
            f"{order!r} is not an order. Pass one of {', '.join(get_args(Order))}."
        )
    check_limit("threads", threads)
    check_limit("max_memory", max_memory)
    ranks = None if rank is None else _checked_rank(rank, graph.vertex_count)
    arcs: tuple[Arcs, ...] = (
        (graph.forward,) if graph.symmetric else (graph.forward, graph.backward)
    )
    degree = degrees(arcs)
    if ranks is None and order == "degree":
        ranks = rank_by_degree(degree)
    budget, cores = MemoryBudget(max_memory), usable_cores()
    with WorkerPool(min(int(threads or cores), cores), progress) as pool:
        if graph.weighted:
            pool.begin_stage("pruning arcs", None)
            arcs = drop_detours(arcs, pool, budget)
            if arcs[0] is not graph.forward:
                budget = budget.holding(bytes_of(arcs))
        sample = PathSample(arcs, graph.weighted, degree, pool, budget)
        if order == "auto":
            order = "contraction" if sample.has_long_paths() else "sampled"
        by_distance = not graph.weighted and not sample.has_long_paths()
        hierarchy = None
        if ranks is None and order == "contraction":
            ranks, hierarchy = rank_by_contraction(arcs, pool, budget)
        elif ranks is None:
            ranks = rank_by_sample(sample)
        del sample

        sides = label_by_distance(arcs, ranks, pool, budget) if by_distance else None
        if sides is None:
            hierarchy = hierarchy or Contraction(arcs, pool, budget).in_order(ranks)
            sides = _label_hierarchy(hierarchy, ranks, pool, budget.holding(bytes_of(hierarchy)))
    return Labels(sides[0], sides[-1], order, ranks)


def _label_hierarchy(
    hierarchy: Hierarchy, rank: Int32s, pool: WorkerPool, budget: MemoryBudget
) -> list[LabelArrays]:
    """Label the core by pruned searches, and the other vertices by merging."""
    pool.begin_stage("labelling", len(rank))
    core_rank = ranks_of(np.argsort(rank[hierarchy.core]))
    core_sides = drop_detours(hierarchy.core_sides, pool, budget)
    stores = label_by_hub(core_sides, core_rank, pool, budget)
    if hierarchy.rounds:
        label_top_down(hierarchy, stores, rank, pool, budget)
    return pack(stores, pool, budget)


def _checked_rank(rank: ArrayLike, count: int) -> Int32s:
    """Copy a caller's ranks. The kernels check no index, so they must be a permutation."""
    given = np.asarray(rank)
    whole = given.dtype.kind in "iu" or not given.size
    if not (whole and given.ndim == 1 and np.array_equal(np.sort(given), np.arange(count))):
        raise InvalidArgumentError(
            f"rank is not an order of the graph's {count:,} vertices. Pass each whole number "
            f"below {count:,} once, or leave rank out."
        )
    return given.astype(np.int32)
