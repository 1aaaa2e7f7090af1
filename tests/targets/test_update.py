"""An updated index is the index that would be built afresh."""

import numpy as np
import pytest

from cold.graph.adjacency import Graph
from cold.graph.places import locate
from cold.labels.construction.labelling import build_labels
from cold.loaders import read_graph
from cold.targets.index import TargetLabels
from cold.targets.update import update_index
from tests.strategies import KINDS, awkward_case


def contents(index):
    lists = [
        (np.arange(len(start) - 1).repeat(np.diff(start)), slots, dists)
        for start, slots, dists in (index.inward, index.outward, index.reverse)
    ]
    return lists, index.near_slots, index.near_dists, index.far_slots, index.far_dists


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_runs_of_updates_end_where_a_new_build_does(kind):
    case = awkward_case(kind, seed=0)
    graph, rng = Graph.from_edges(case.edge_list()), case.rng("updates")
    labels, unit = build_labels(graph), graph.scale.edge_unit if kind.edge_ids else 1
    kmax, farthest = rng.randint(1, 3), kind.weights != "byte"
    members, index = [], TargetLabels(labels, [], unit).index(kmax, farthest)
    for coming, going in [(3, 0), (9, 1), *[(1, 0), (0, 1), (2, 2)] * 6, (70, 5), (1, 9), (0, 99)]:
        before = members
        newcomers = [(rng.random(), rng.choice(case.places)) for _ in range(coming)]
        members = sorted(rng.sample(before, max(0, len(before) - going)) + newcomers)
        old_slots = np.array([before.index(m) if m in before else -1 for m in members], np.int64)
        target_labels = TargetLabels(labels, [locate(graph, place) for _, place in members], unit)
        index = update_index(index, target_labels, old_slots)
        np.testing.assert_equal(contents(index), contents(target_labels.index(kmax, farthest)))


def test_only_the_affected_targets_are_searched():
    graph = Graph.from_edges(read_graph([(v, v + 1) for v in range(99)]).edges)
    labels, searched = build_labels(graph), []
    before = [locate(graph, vertex) for vertex in range(0, 100, 10)]
    old = TargetLabels(labels, before, 1).index(kmax=1, farthest=False)
    after = TargetLabels(
        labels, [*before, locate(graph, 44)], 1, progress=lambda *report: searched.append(report)
    )
    update_index(old, after, np.array([*range(10), -1]))
    assert searched == [("nearest targets", 3, 3)]  # 40, 44 and 50
