"""From a graph to its hub labels."""

import numbers
import os
from typing import get_args

import numpy as np

from cold.errors import InvalidArgumentError
from cold.graph.adjacency import Arcs, Graph
from cold.graph.arrays import Int32s, row_of_each_entry, starts_from_sizes
from cold.labels.by_hub import label_by_hub
from cold.labels.crew import Crew
from cold.labels.labels import Labels, Order
from cold.labels.memory import Budget
from cold.progress import Progress, silent


def build_labels(
    graph: Graph,
    *,
    order: Order = "auto",
    threads: int | None = None,
    max_memory: int | None = None,
    progress: Progress = silent,
) -> Labels:
    """Label `graph`. The same graph and order give the same labels with any number of threads."""
    if order not in get_args(Order):
        raise InvalidArgumentError(
            f"{order!r} is not an order. Pass one of {', '.join(get_args(Order))}."
        )
    if threads is not None and (not isinstance(threads, numbers.Integral) or threads < 1):
        raise InvalidArgumentError(f"threads = {threads} is out of range. Pass 1 or more.")
    count = graph.vertex_count
    degree = np.diff(graph.forward.start) + np.diff(graph.backward.start)
    ties = np.arange(count) if order == "degree" else np.random.default_rng(0).permutation(count)
    rank = np.argsort(np.lexsort((ties, -degree))).astype(np.int32)
    sides = (graph.forward, graph.backward) if graph.directed else (graph.forward,)
    with Crew(threads or os.cpu_count() or 1, progress) as crew:
        crew.begin("labelling", count)
        arcs = tuple(_renumbered(side, rank) for side in sides)
        labels = label_by_hub(arcs, rank, crew, Budget(max_memory))
    return Labels(labels[0], labels[-1], "degree")


def _renumbered(arcs: Arcs, rank: Int32s) -> Arcs:
    tails, heads = rank[row_of_each_entry(arcs.start)], rank[arcs.heads]
    order = np.argsort(tails.astype(np.int64) << 32 | heads)
    start = starts_from_sizes(np.bincount(tails, minlength=len(rank)))
    return Arcs(start, heads[order], arcs.weights[order])
