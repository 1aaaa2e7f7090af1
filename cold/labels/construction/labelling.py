"""From a graph to its hub labels."""

from collections.abc import Callable
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from cold.api.arguments import check_limit
from cold.errors import InvalidArgumentError
from cold.graph.adjacency import Arcs, Graph
from cold.graph.arrays import Int32s
from cold.labels.compact import regions
from cold.labels.compact.sides import compact_sides, with_inner_hubs
from cold.labels.construction.by_distance import LEAST_BYTES_PER_ENTRY, label_by_distance
from cold.labels.construction.by_hub import label_by_hub
from cold.labels.construction.forecast import Forecast, forecast
from cold.labels.construction.top_down import label_top_down
from cold.labels.labels import LabelArrays, Labels, Order, as_targets
from cold.labels.memory import MemoryBudget, bytes_of, in_bytes
from cold.labels.order.contraction import Contraction, Hierarchy
from cold.labels.order.detours import drop_detours
from cold.labels.order.ranking import (
    chosen_order,
    rank_by_contraction,
    rank_by_degree,
    rank_by_sample,
    ranks_of,
)
from cold.labels.order.sampling import PathSample
from cold.labels.order.trees import degrees
from cold.labels.store import ENTRY_BYTES, pack
from cold.runtime.progress import Progress, silent
from cold.runtime.workers import WorkerPool, usable_cores

_SAMPLES_OF_SMALL_WORLDS = 16
_SAMPLES_OF_ROADS = 6
"""Their labels differ less, and a search is a larger share of their labelling."""


def build_labels(
    graph: Graph,
    *,
    order: Order = "auto",
    rank: ArrayLike | None = None,
    compact: bool = False,
    threads: int | None = None,
    max_memory: int | None = None,
    progress: Progress = silent,
    foresee: Callable[[Forecast], None] = lambda expected: None,
    expected: Forecast | None = None,
) -> Labels:
    """Rank the vertices of `graph` by `order` and compute their hub labels.

    The labels are the canonical ones of the ranks: v has the hub h unless a vertex that outranks h
    lies on a shortest path between them. So they do not depend on the threads or the algorithm.
    With `compact` that holds for the graph without its regions, whose labels are never built.

    "auto" is "sampled" for a small world, and else "contraction". With `rank`, each vertex's place
    in an order as in `Labels.rank`, nothing is ranked and `order` is only the name to record.

    `threads` is by default, and at most, the number of cores. `max_memory` is in bytes, by default
    most of what is free; work that would take more, the graph aside, raises MemoryLimitError.
    `foresee` is called before the labelling itself, and may stop it by raising. It is not called
    if earlier labels give an `expected` size, which spares the sample.
    """
    check_order(order)
    check_limit("max_memory", max_memory)
    ranks = None if rank is None else _checked_rank(rank, graph.vertex_count)
    arcs, budget = sides_of(graph), MemoryBudget(max_memory, compact)
    degree, kept = degrees(arcs), graph.vertex_count
    with worker_pool(threads, progress) as pool:
        arcs, budget = _without_detours(graph, arcs, pool, budget)
        sample = PathSample(arcs, graph.weighted, degree, pool, budget)
        is_decided = graph.weighted and ranks is not None and order != "auto"
        small_world = not is_decided and not sample.has_long_paths()
        order = chosen_order(order, small_world)
        if ranks is None and order != "contraction":
            ranks = rank_by_degree(degree) if order == "degree" else rank_by_sample(sample)
        del sample

        if compact:
            pool.begin_stage("finding regions", None)
            arcs = sides_of(graph)
            budget.check(regions.BYTES_PER_ARC * len(arcs) * len(arcs[0].heads))
            members = regions.find_members(arcs, rank_by_degree(degree) if ranks is None else ranks)
            reduction = regions.reduce(arcs, members)
            budget = budget.holding(bytes_of(reduction))
            arcs, budget = _without_detours(graph, reduction.overlay, pool, budget)
        hierarchy = None
        if ranks is None:
            ranks, hierarchy = rank_by_contraction(arcs, pool, budget)
        if compact and rank is None:
            ranks, kept = regions.ranked_last(ranks, members), kept - len(members)

        by_distance = small_world and not graph.weighted
        if expected is None:
            samples = _SAMPLES_OF_SMALL_WORLDS if small_world else _SAMPLES_OF_ROADS
            expected = forecast(arcs, ranks, kept, samples, pool)
            entry_bytes = LEAST_BYTES_PER_ENTRY if by_distance else ENTRY_BYTES
            if not budget.allows(needed := expected.fewest_entries * entry_bytes):
                raise budget.error(needed, _about_compact(arcs, ranks, needed, budget))
            in_regions = reduction.entry_count(len(members)) if compact else 0
            foresee(expected._replace(in_regions=in_regions))

        total, sides = expected.entries + len(arcs) * (graph.vertex_count - kept), None
        if by_distance:
            pool.begin_stage("labelling", total)
            sides = label_by_distance(arcs, ranks, expected, pool, budget)
        if sides is None:
            hierarchy = hierarchy or Contraction(arcs, pool, budget).in_order(ranks)
            pool.begin_stage("labelling", total)
            sides = _label_hierarchy(hierarchy, ranks, pool, budget.holding(bytes_of(hierarchy)))
        pool.report(total)
    if not compact:
        return as_targets(Labels(sides[0], sides[-1], order, ranks), graph)
    owns = [with_inner_hubs(*pair, ranks) for pair in zip(sides, reduction.inner, strict=True)]
    both = compact_sides(owns, list(reduction.parents))
    return as_targets(Labels(both[0], both[-1], order, ranks), graph)


def check_order(order: str) -> None:
    if order not in get_args(Order):
        raise InvalidArgumentError(
            f"{order!r} is not an order. Pass one of {', '.join(get_args(Order))}."
        )


def sides_of(graph: Graph) -> tuple[Arcs, ...]:
    """The arcs that need labels: forward, and backward unless those are the same."""
    return (graph.forward,) if graph.symmetric else (graph.forward, graph.backward)


def worker_pool(threads: int | None, progress: Progress) -> WorkerPool:
    check_limit("threads", threads)
    return WorkerPool(min(int(threads or usable_cores()), usable_cores()), progress)


def _without_detours(
    graph: Graph, arcs: tuple[Arcs, ...], pool: WorkerPool, budget: MemoryBudget
) -> tuple[tuple[Arcs, ...], MemoryBudget]:
    if not graph.weighted:
        return arcs, budget
    pool.begin_stage("pruning arcs", None)
    fewer = drop_detours(arcs, pool, budget)
    return fewer, budget if fewer[0] is arcs[0] else budget.holding(bytes_of(fewer))


def _about_compact(arcs: tuple[Arcs, ...], rank: Int32s, needed: int, budget: MemoryBudget) -> str:
    """Say whether compact labels would fit where whole ones, of `needed` bytes, do not."""
    share = 1 - len(regions.find_members(arcs, rank)) / len(rank)
    if not budget.allows(int(share * needed)):
        return f"Even with --compact they would need over {in_bytes(int(share * needed))}."
    return f"Pass --compact (compact=True), which keeps only {share:.0%} of them."


def _label_hierarchy(
    hierarchy: Hierarchy, rank: Int32s, pool: WorkerPool, budget: MemoryBudget
) -> list[LabelArrays]:
    """Label the core by pruned searches, and the other vertices by merging."""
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
