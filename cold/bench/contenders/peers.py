"""Conversions that the adapters of other engines share: of the graph, and of their answers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.bench.workload.task import Answer, Task
from cold.graph.adjacency import Graph
from cold.graph.arrays import Int32s, Int64s, row_of_each_entry


def edge_rows(graph: Graph) -> tuple[Int32s, Int32s, Int64s]:
    """Tails, heads and weights, with an undirected edge listed once."""
    tails, heads = row_of_each_entry(graph.forward.start), graph.forward.heads
    once = graph.directed | (tails < heads)
    return tails[once], heads[once], graph.forward.weights[once]


def nearest_first(task: Task, distances: NDArray[Any], farthest: float = np.inf) -> Answer:
    """The answer to knn or one_to_many, from a peer's distance to every target."""
    assert task.targets is not None
    order = np.argsort(distances, kind="stable")
    order = order[distances[order] < farthest][: task.k if task.query == "knn" else None]
    return [(int(task.targets.vertices[at]), int(distances[at])) for at in order]
