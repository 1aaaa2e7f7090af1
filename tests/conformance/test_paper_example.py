"""The answers that the COLD and ReHub papers print for their example."""

import pytest

from tests.strategies import PAPER_EDGES, PAPER_TARGETS


@pytest.fixture(scope="module")
def graph(engine):
    return engine.load(PAPER_EDGES, **({"order": "degree"} if engine.labelled else {}))


@pytest.fixture(scope="module")
def targets(graph):
    return graph.set_targets("paper", PAPER_TARGETS, kmax=2)


def test_distance(graph):
    assert graph.distance(2, 7) == 3


def test_one_to_many_of_figure_2(targets):
    assert targets.one_to_many(6) == [(12, 1), (4, 3), (10, 4)]


def test_top_k_range_of_figure_3(targets):
    assert targets.top_k_range(6, 1, 3, 4) == [(4, 3)]
    assert targets.top_k_range(6, 2, 1, 4) == [(12, 1), (4, 3)]


@pytest.mark.parametrize(("target", "nearest"), [(4, (10, 1)), (10, (4, 1)), (12, (4, 4))])
def test_nearest_other_targets_of_table_8(targets, target, nearest):
    assert targets.knn(target, 2) == [(target, 0), nearest]


@pytest.mark.parametrize(("target", "farthest"), [(4, (12, 4)), (10, (12, 5)), (12, (10, 5))])
def test_farthest_targets_of_table_9(targets, target, farthest):
    assert targets.one_to_many(target)[-1] == farthest


def test_rknn_of_rehubs_online_phase(targets):
    assert targets.rknn(0, 1) == [(4, 1), (12, 3)]


def test_rkfn_includes_a_source_exactly_as_far_as_the_farthest_target(targets):
    assert targets.rkfn(12, 1) == [(4, 4), (10, 5)]
    assert targets.rkfn(6, 1) == []
