"""The reference answers, against SciPy's Floyd-Warshall and the queries' definitions."""

from dataclasses import replace

import numpy as np
import pytest

from cold.bench.settings import BenchSettings
from cold.bench.workload.points import TARGET_QUERIES, QueryPoint
from cold.bench.workload.questions import Workload
from cold.graph.arrays import UNREACHED
from tests.bench.graphs import TINY, all_distances, expected_rows, random_edges, write_edges

SIZE = 150  # more than two words of sources for the breadth-first search


def workload_of(folder, edges, directed=False, seed=0):
    file = write_edges(folder / "graph.csv", edges)
    effort = replace(TINY, pairs=SIZE, sources=SIZE)
    return Workload(file, BenchSettings([file], [], [], effort, seed, {"directed": directed}))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_expected_answers_follow_the_definitions(tmp_path, directed, weighted):
    edges = random_edges(SIZE, weighted)
    workload, distances = workload_of(tmp_path, edges, directed), all_distances(edges, directed)

    batch = workload.task(QueryPoint("batch"))
    found = distances[batch.questions[0]]
    assert batch.answers[0] == [UNREACHED if d == np.inf else d for d in found]
    assert UNREACHED in batch.answers[0]

    for query in TARGET_QUERIES:
        task = workload.task(QueryPoint(query, density=0.1, k=2, tertile=1))
        targets = task.targets.vertices.tolist()
        assert any(task.answers)
        assert task.answers == [
            expected_rows(query, distances, targets, source, 2, task.low, task.high)
            for (source,) in task.questions
        ]


def test_clustered_targets_lie_closer_together_than_scattered_ones(tmp_path):
    edges = [(vertex, vertex + 1, 1) for vertex in range(SIZE - 1)]
    workload = workload_of(tmp_path, edges)
    assert np.ptp(workload.target_vertices(0.1, ball=0.16)) < 0.16 * SIZE
    assert np.ptp(workload.target_vertices(0.1)) > 0.5 * SIZE


def test_the_seed_alone_fixes_the_questions(tmp_path):
    edges = random_edges(SIZE, weighted=False)
    first, again, other = (workload_of(tmp_path, edges, seed=seed) for seed in (1, 1, 2))
    again.task(QueryPoint("batch"))
    questions = [
        workload.task(QueryPoint("distance")).questions for workload in (first, again, other)
    ]
    assert questions[0] == questions[1] != questions[2]
