"""How large the labels of a graph would be, found in a small share of the time to build them."""

import math
from typing import NamedTuple

import numpy as np

from cold.graph.adjacency import Arcs, Graph
from cold.graph.arrays import Int32s, row_of_each_entry, starts_from_sizes
from cold.graph.ids import Ids
from cold.labels.compact.regions import find_members, ranked_last, reduce
from cold.labels.construction.forecast import Forecast, forecast
from cold.labels.construction.labelling import build_labels, check_order, sides_of, worker_pool
from cold.labels.labels import Order
from cold.labels.memory import MemoryBudget
from cold.labels.order.ranking import rank_by_degree, rank_by_sample
from cold.labels.order.sampling import PathSample
from cold.labels.order.trees import degrees, grow_tree, new_tree
from cold.runtime.progress import Progress, silent
from cold.runtime.workers import WorkerPool

_SAMPLES = 32
_TREES = 16
_REGIONS = 3
_SHARE_OF_A_REGION = 1 / 64
_SMALLEST_REGION = 2000
_GROWTH = 0.25
"""The labels of a road network grow about as this power of its vertices."""


class LabelEstimate(NamedTuple):
    whole: Forecast
    compact: Forecast
    by_distance: bool
    """Whether they are built one distance at a time, which takes less memory."""


def estimate_labels(
    graph: Graph, order: Order = "auto", threads: int | None = None, progress: Progress = silent
) -> LabelEstimate:
    """Measure a sample of labels. On roads, where ranking is most of the work, label regions."""
    check_order(order)
    arcs, count = sides_of(graph), graph.vertex_count
    degree = degrees(arcs)
    with worker_pool(threads, progress) as pool:
        sample = PathSample(arcs, graph.weighted, degree, pool, MemoryBudget(None))
        small_world = not sample.has_long_paths()
        by_regions = not small_world and order in ("auto", "contraction")
        by_degree = by_regions or order == "degree"
        rank = rank_by_degree(degree) if by_degree else rank_by_sample(sample, _TREES)
        members = find_members(arcs, rank)
        kept = count - len(members)
        if by_regions:
            whole = _from_regions(graph, degree, pool, threads)._replace(labels=count * len(arcs))
            compact = whole._replace(labels=kept * len(arcs))
        else:
            whole = forecast(arcs, rank, count, _SAMPLES, pool)
            compact = forecast(arcs, ranked_last(rank, members), kept, _SAMPLES // 2, pool)
    compact = compact._replace(in_regions=reduce(arcs, members).entry_count(len(members)))
    return LabelEstimate(whole, compact, small_world and not graph.weighted)


def _from_regions(graph: Graph, degree: Int32s, pool: WorkerPool, threads: int | None) -> Forecast:
    """Label the surroundings of a few random vertices, and scale up to all that they reach."""
    count, tree = graph.vertex_count, new_tree(graph.forward, weighted=False)
    wanted = max(_SMALLEST_REGION, int(count * _SHARE_OF_A_REGION))
    sizes, longest = [], []
    pool.begin_stage("labelling regions", _REGIONS)
    for root in np.random.default_rng(0).integers(count, size=_REGIONS).tolist():
        reached = pool.run(grow_tree, tree, graph.forward, False, degree, degree, root)
        region = np.sort(tree.settled[: min(reached, wanted)])
        labels = build_labels(_part_of(graph, region), order="contraction", threads=threads)
        ratio = reached / len(region)
        sizes.append(labels.mean_size * ratio**_GROWTH)
        longest.append(labels.longest_entry * math.sqrt(ratio))
        pool.report(len(sizes))
    error = float(np.std(sizes)) / math.sqrt(_REGIONS)
    return Forecast(0, float(np.mean(sizes)), error, int(max(longest)), float(np.mean(longest)))


def _part_of(graph: Graph, vertices: Int32s) -> Graph:
    """The graph of the arcs between some ascending vertices."""
    number = np.full(graph.vertex_count, -1, dtype=np.int32)
    number[vertices] = np.arange(len(vertices))
    tails, heads = number[row_of_each_entry(graph.forward.start)], number[graph.forward.heads]
    inside = (tails >= 0) & (heads >= 0)
    start = starts_from_sizes(np.bincount(tails[inside], minlength=len(vertices)))
    arcs = Arcs(start, heads[inside], graph.forward.weights[inside])
    return Graph.from_arcs(
        Ids("bigint", np.arange(len(vertices))), graph.directed, graph.scale, arcs
    )
