"""Conversions that the adapters of other engines share: of the graph, and of their answers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.bench.workload.task import Answer, Question, TargetSample, Task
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


def with_expected_ties(task: Task, question: Question, rows: list[tuple[int, int, int]]) -> Answer:
    """The answer to knn or bulk_knn, from a peer's rows of (source, target, distance).

    A peer may pick other targets among those at equal distance. If that is the only difference,
    and a search confirms the distances to the targets it picked, this gives the expected answer.
    """
    assert task.targets is not None
    answer = task.answers[task.questions.index(question)]
    bulk = task.query == "bulk_knn"
    expected = [row if bulk else (*question, *row) for row in answer if isinstance(row, tuple)]
    same_distances = [row[::2] for row in rows] == [row[::2] for row in expected]
    if same_distances and len({row[:2] for row in rows}) == len(rows):
        others = set(rows).difference(expected)
        if not others or _are_true(task.targets, *np.array(list(others)).T):
            return answer
    return rows if bulk else [row[1:] for row in rows]


def _are_true(members: TargetSample, sources: Any, targets: Any, distances: Any) -> bool:
    """Whether each of `targets` is in the set, and at that distance from its source."""
    (starts, row), (ends, column) = (np.unique(v, return_inverse=True) for v in (sources, targets))
    found = members.reference.outward(starts, ends)[row, column]
    return bool(np.isin(ends, members.vertices).all() and (found == distances).all())
