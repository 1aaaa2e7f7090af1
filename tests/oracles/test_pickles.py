"""What travels when an oracle in memory is pickled."""

import pickle
from importlib import metadata

import joblib
import pytest

import cold

LINE = [(vertex, vertex + 1) for vertex in range(2000)]


@pytest.fixture
def opened(tmp_path):
    oracle = cold.LabelOracle(LINE)
    oracle.set_targets("ends", [0, 2000])
    oracle.save(tmp_path / "line.cold")
    return cold.LabelOracle.open(tmp_path / "line.cold")


def test_an_opened_oracle_travels_as_its_path_with_the_sets_as_they_are_now(opened):
    assert len(pickle.dumps(opened.targets("ends"))) < 1000
    opened.targets("ends").add([10])
    assert len(sent := pickle.dumps(opened)) < 1000
    assert pickle.loads(sent).targets("ends").knn(12) == [(10, 2)]


def test_a_file_that_was_replaced_is_never_taken_for_the_old_one(opened, tmp_path):
    before = pickle.dumps(opened)
    cold.LabelOracle([(0, 2000)]).save(tmp_path / "line.cold")
    with pytest.raises(cold.InputError, match="has changed"):
        pickle.loads(before)
    assert pickle.loads(pickle.dumps(opened)).distance(0, 2000) == 2000


def test_an_ad_hoc_set_travels_with_its_members():
    vans = cold.SearchOracle(LINE, directed=True).ad_hoc([5, 9], ids=[1, 2], inbound=True)
    assert pickle.loads(pickle.dumps(vans)).one_to_many(8) == [(1, 3)]


def test_joblib_takes_a_set(opened):
    jobs = (joblib.delayed(opened.targets("ends").knn)(source) for source in (3, 1999))
    assert joblib.Parallel(2, backend="multiprocessing")(jobs) == [[(0, 3)], [(2000, 1)]]


def test_the_version_is_that_of_the_installation():
    assert cold.__version__ == metadata.version("cold")


@pytest.mark.parametrize("kind", [cold.LabelOracle, cold.SearchOracle])
def test_batches_inbound_sets_and_pickles_follow_changed_edges(kind, tmp_path):
    cold.LabelOracle([(1, 2, 5), (2, 3, 5)], directed=True).save(tmp_path / "way.cold")
    oracle = kind(tmp_path / "way.cold")
    sets = [oracle.set_targets("vans", [1], inbound=True)]
    sets += [oracle.ad_hoc([1], inbound=True)] if kind is cold.SearchOracle else []
    oracle.add_edges([(1, 3, 2), (3, 4, 1)])
    for vans in (*sets, *pickle.loads(pickle.dumps(sets))):
        assert vans.knn_batch([3, 9, 4], missing="skip").distance.tolist() == [2, 3]
        assert vans.knn(4) == vans.within(4, 3) == [(1, 3)]
    for one in (oracle, pickle.loads(pickle.dumps(oracle))):
        assert (4 in one, one.vertices()) == (True, [1, 2, 3, 4])
        assert one.reachable(1, 3) == [(1, 0), (3, 2), (4, 3)]
