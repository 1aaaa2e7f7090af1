"""The reference answers, against SciPy's Floyd-Warshall and the queries' definitions."""

import numpy as np
import pytest

from cold.bench.workload.points import TARGET_QUERIES, QueryPoint
from cold.graph.arrays import UNREACHED
from tests.bench.graphs import all_distances, expected_rows, random_edges, workload_of

SIZE = 150  # more than two words of sources for the breadth-first search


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


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_bulk_and_bichromatic_answers_follow_the_definitions(tmp_path, directed, weighted):
    edges = random_edges(SIZE, weighted)
    workload, distances = workload_of(tmp_path, edges, directed), all_distances(edges, directed)

    bulk = workload.task(QueryPoint("bulk_knn", density=0.1, k=3))
    targets = bulk.targets.vertices.tolist()
    assert bulk.answers[0] == [
        (source, *row)
        for source in range(SIZE)
        for row in expected_rows("knn", distances, targets, source, 3)
    ]

    task = workload.task(QueryPoint("bichromatic_rknn", density=0.1, k=2))
    second_rival = np.sort(distances[:, task.rivals.vertices])[:, 1]
    assert any(task.answers)
    for (source,), answer in zip(task.questions, task.answers, strict=True):
        rows = sorted((distances[target, source], target) for target in targets)
        assert answer == [(p, d) for d, p in rows if d < np.inf and d <= second_rival[p]]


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
