"""The check of a path."""

import pytest

from cold.bench.workload.reference import WrongAnswerError
from cold.graph.arrays import UNREACHED
from tests.bench.graphs import workload_of


@pytest.fixture
def reference(tmp_path):
    edges = [(0, 1, 2), (1, 0, 0), (1, 2, 3), (0, 2, 9), (2, 3, 1)]
    return workload_of(tmp_path, edges, directed=True).reference


def test_path_is_as_long_as_its_arcs(reference):
    lengths = [reference.path_length(0, 3, path) for path in ([0, 1, 2, 3], [0, 2, 3], [])]
    assert lengths == [6, 10, UNREACHED]


@pytest.mark.parametrize(
    ("path", "message"),
    [([0, 1, 2], "leads from 0 to 2"), ([0, 1, 3], "no arc"), ([0, 1, 0, 2, 3], "twice")],
)
def test_what_is_no_path_between_the_ends_is_wrong(reference, path, message):
    with pytest.raises(WrongAnswerError, match=message):
        reference.path_length(0, 3, path)
