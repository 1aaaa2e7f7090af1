"""Pruning arcs removes most of a weighted small world, and no shortest path."""

import numpy as np
import pytest

from cold.graph.arrays import row_of_each_entry
from cold.labels.memory import MemoryBudget
from cold.labels.order.detours import drop_detours
from cold.runtime.progress import silent
from cold.runtime.workers import WorkerPool
from tests.labels.graphs import graph_of, searched_distances


def arc_set(arcs):
    return set(zip(row_of_each_entry(arcs.start), arcs.heads, arcs.weights, strict=True))


@pytest.mark.parametrize("directed", [False, True])
def test_most_arcs_go_but_none_that_is_a_shortest_path(directed):
    random = np.random.default_rng(0)
    pairs, weights = random.integers(100, size=(4000, 2)), random.integers(100, size=4000)
    graph = graph_of(100, pairs, directed=directed, weights=weights)
    sides = (graph.forward, graph.backward)[: 1 + directed]
    with WorkerPool(1, silent) as pool:
        pruned = drop_detours(sides, pool, MemoryBudget(None))

    distances, arcs = searched_distances(graph, np.arange(100)), arc_set(graph.forward)
    shortest = {
        (tail, head, weight) for tail, head, weight in arcs if weight == distances[tail, head]
    }
    kept = arc_set(pruned[0])
    assert shortest <= kept <= arcs
    assert len(kept) < len(arcs) / 2
    assert arc_set(pruned[-1]) == {(head, tail, weight) for tail, head, weight in kept}
