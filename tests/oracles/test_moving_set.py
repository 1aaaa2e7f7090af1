"""A moving set in memory: what a move leaves alone, and how the set is stored."""

import pickle

import pytest

import cold
from cold.oracles.prepared_set import PreparedSet

LINE = [(vertex, vertex + 1) for vertex in range(500)]


@pytest.mark.parametrize("engine", [cold.LabelOracle, cold.SearchOracle])
def test_a_few_moves_and_queries_leave_the_prepared_set_alone(engine, monkeypatch):
    vans = engine(LINE).set_targets("vans", range(400), moving=True)
    monkeypatch.setattr(PreparedSet, "changed", None)
    for van in range(20):
        assert vans.add([480 + van], ids=[van]) == 1
        assert (vans.knn(500), vans.knn(0)) == ([(van, 20 - van)], [(van + 1, van + 1)])


@pytest.mark.parametrize("engine", [cold.LabelOracle, cold.SearchOracle])
def test_it_survives_a_pickle_and_a_change_of_the_graph(engine):
    roads = engine(LINE, directed=True)
    vans = roads.set_targets("vans", [1, 2], moving=True, inbound=True)
    vans.add([7], ids=[1])
    roads.add_edges([(2, 9, 3)])
    for one in (vans, pickle.loads(pickle.dumps(vans))):
        assert (one.knn(9, 2), one.moving) == ([(1, 2), (2, 3)], True)
        assert "2 targets, inbound, moving" in repr(one)


def test_only_a_file_with_a_moving_set_has_version_3(tmp_path):
    path, roads = tmp_path / "line.cold", cold.LabelOracle(LINE)
    roads.set_targets("shops", [1])
    roads.save(path)
    assert (path.read_bytes()[8], b"moving" in path.read_bytes()) == (2, False)
    roads.set_targets("vans", [1, 2], moving=True).add([7], ids=[1])
    roads.save(path)
    assert path.read_bytes()[8] == 3
    for copy in (cold.LabelOracle.open(path), cold.SearchOracle(path)):
        assert (copy.targets("vans").moving, copy.targets("shops").moving) == (True, False)
        assert copy.targets("vans").knn(9, 2) == [(1, 2), (2, 7)]
