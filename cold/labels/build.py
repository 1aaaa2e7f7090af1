"""From a graph to its hub labels."""

from typing import get_args

from cold.arguments import check_limit
from cold.errors import InvalidArgumentError
from cold.graph.adjacency import Graph
from cold.labels.by_distance import label_by_distance
from cold.labels.by_hub import label_by_hub
from cold.labels.labels import Labels, Order
from cold.labels.memory import MemoryBudget
from cold.labels.orders import rank_vertices
from cold.labels.workers import WorkerPool, usable_cores
from cold.progress import Progress, silent


def build_labels(
    graph: Graph,
    *,
    order: Order = "auto",
    threads: int | None = None,
    max_memory: int | None = None,
    progress: Progress = silent,
) -> Labels:
    """Label `graph`. The same graph and order give the same labels with any number of threads.

    `threads` is by default, and at most, the number of cores. `max_memory` is in bytes, by default
    most of what is free; work that would take more, the graph aside, raises MemoryLimitError.
    """
    if order not in get_args(Order):
        raise InvalidArgumentError(
            f"{order!r} is not an order. Pass one of {', '.join(get_args(Order))}."
        )
    check_limit("threads", threads)
    check_limit("max_memory", max_memory)
    arcs = (graph.forward, graph.backward) if graph.directed else (graph.forward,)
    budget, cores = MemoryBudget(max_memory), usable_cores()
    with WorkerPool(min(int(threads or cores), cores), progress) as pool:
        ranking = rank_vertices(graph, order, pool, budget)
        sides = None
        if not graph.weighted and not ranking.long_paths:
            sides = label_by_distance(arcs, ranking.rank, pool, budget)
        sides = sides or label_by_hub(arcs, ranking.rank, pool, budget)
    return Labels(sides[0], sides[-1], ranking.order)
