"""What `LabelOracle` offers beside the queries of the conformance suite."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from cold import InvalidArgumentError, LabelOracle, MemoryLimitError, UnknownTargetSetError
from tests.reference import Judge
from tests.strategies import PAPER_EDGES, PAPER_TARGETS


@pytest.fixture
def oracle():
    return LabelOracle(PAPER_EDGES, order="degree")


def test_labels_are_the_papers(oracle):
    printed = {
        2: [(0, 1), (2, 0)],
        4: [(0, 1), (4, 0)],
        7: [(0, 2), (1, 1), (7, 0)],
        10: [(0, 2), (4, 1), (10, 0)],
        12: [(0, 3), (1, 2), (6, 1), (12, 0)],
    }
    start, hubs, dists = oracle.labels.forward
    entries = list(zip(hubs.tolist(), dists.tolist(), strict=True))
    assert {vertex: entries[start[vertex] : start[vertex + 1]] for vertex in printed} == printed


def test_graph_and_labels_of_one_oracle_make_another(oracle):
    assert LabelOracle(oracle.graph).distance(2, 7) == 3
    assert LabelOracle.from_labels(oracle.graph, oracle.labels).distance(2, 7) == 3


def test_labels_of_another_graph_are_refused(oracle):
    with pytest.raises(InvalidArgumentError, match="not those of this graph"):
        LabelOracle.from_labels(oracle.graph, LabelOracle([(0, 1)]).labels)


def test_read_option_for_a_graph_already_read_is_refused(oracle):
    with pytest.raises(InvalidArgumentError, match="directed"):
        LabelOracle(oracle.graph, directed=True)


@pytest.mark.parametrize("threads", [0, 1.5])
def test_bad_number_of_threads_is_refused(oracle, threads):
    with pytest.raises(InvalidArgumentError, match="threads"):
        LabelOracle(PAPER_EDGES, threads=threads)
    with pytest.raises(InvalidArgumentError, match="threads"):
        LabelOracle.from_labels(oracle.graph, oracle.labels, threads=threads)


def test_labelling_reports_progress_and_minds_the_memory_limit():
    stages = []
    LabelOracle(PAPER_EDGES, progress=lambda stage, done, total: stages.append(stage))
    assert "labelling" in stages
    with pytest.raises(MemoryLimitError):
        LabelOracle(PAPER_EDGES, max_memory=1)


def test_members_are_a_copy_by_ascending_id(oracle):
    oracle.set_targets("shops", [4, 4, 10], ids=[30, 20, 10])
    oracle.members("shops").clear()
    assert list(oracle.members("shops").items()) == [(10, 10), (20, 4), (30, 4)]
    with pytest.raises(UnknownTargetSetError):
        oracle.members("stops")


def test_repr_says_what_it_is(oracle):
    targets = oracle.set_targets("paper", PAPER_TARGETS)
    assert repr(oracle) == "<LabelOracle: 14 vertices, 13 edges, undirected>"
    assert repr(targets) == "<LabelTargetSet 'paper': 3 targets>"
    oracle.drop_targets("paper")
    assert repr(targets) == "<LabelTargetSet 'paper': dropped>"


def test_readers_see_a_set_before_or_after_an_update_and_never_between(oracle):
    judge, targets = Judge(PAPER_EDGES), oracle.set_targets("paper", PAPER_TARGETS)
    versions = [PAPER_TARGETS, [*PAPER_TARGETS, 1, 13]]
    allowed = [judge.set_targets("paper", version).rknn(0) for version in versions]

    def write():
        for _ in range(100):
            targets.add([1, 13])
            targets.rknn(0)
            targets.remove([1, 13])

    def read():
        while not writer.done():
            assert targets.rknn(0) in allowed
            assert oracle.distance(12, 10) == 5

    with ThreadPoolExecutor(3) as pool:
        writer = pool.submit(write)
        for work in [writer, pool.submit(read), pool.submit(read)]:
            work.result()


def test_concurrent_writers_lose_no_target(oracle):
    targets = oracle.set_targets("crowd", [])
    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(lambda n: targets.add([n % 14], ids=[n]), range(300))) == 300
    assert oracle.members("crowd") == {n: n % 14 for n in range(300)}
