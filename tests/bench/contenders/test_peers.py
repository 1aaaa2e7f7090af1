"""Accepting a peer's own choice among targets at equal distance, and nothing else."""

import numpy as np
import pytest

from cold.bench.contenders.peers import with_expected_ties
from cold.bench.workload.task import Task
from tests.bench.graphs import workload_of

STAR = [(0, 1, 2), (0, 2, 5), (0, 3, 5), (0, 4, 6), (0, 5, 5)]
EXPECTED = [(1, 2), (2, 5)]


@pytest.mark.parametrize(
    ("second", "accepted"),
    [((2, 5), True), ((3, 5), True), ((4, 5), False), ((4, 6), False), ((5, 5), False)],
    ids=["the same", "a tie", "a false distance", "a farther target", "no target"],
)
def test_only_a_true_tie_may_replace_a_target(tmp_path, second, accepted):
    targets = workload_of(tmp_path, STAR).targets_at(np.int32([1, 2, 3, 4]), kmax=2)
    task = Task("knn", [(0,)], [EXPECTED], 1, targets, k=2)
    assert (with_expected_ties(task, (0,), [(0, 1, 2), (0, *second)]) == EXPECTED) is accepted
