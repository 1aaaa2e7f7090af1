"""Names stay with their targets on every engine. A dictionary beside the set is the judge."""

import pickle
import random

import numpy as np
import pandas as pd
import pytest

import cold
from cold import OnEdge

AWKWARD = ["Spar", "Spar", "=1+1", 'a,"b"\n{c}\\', "NULL", " ", "Żabka 🐸", "007"]


def test_names_come_in_a_list_or_by_id_and_need_not_differ(roads):
    listed = roads.set_targets("a", [3, 1, 2, 4], names=iter(["Spar", "Spar", None, ""]))
    assert list(listed.names().items()) == [(1, "Spar"), (3, "Spar")]
    by_id = roads.set_targets("b", {7: 1, 8: OnEdge(10, 0.5)}, names={"8": "Inn", 9: "Unused"})
    assert by_id.names() == {8: "Inn"}
    assert roads.set_targets("c", [1, 2], names=[np.nan, np.int64(12)]).names() == {2: "12"}
    assert roads.set_targets("d", [1, 1], names=[None, "Inn"]).names() == {1: "Inn"}
    assert roads.set_targets("a", [1, 3]).names() == {}
    with pytest.warns(cold.ColdWarning, match="No key of names"):
        roads.set_targets("a", [1, 3], ids=[7, 8], names={1: "Inn"})


def test_a_series_of_names_counts_by_position(roads):
    frame = pd.DataFrame({"id": [1, 0, 2], "vertex": [1, 2, 3], "name": ["a", "b", "c"]})
    for rows in frame, frame.set_axis([7, 8, 9]), frame.set_index("id", drop=False):
        found = roads.set_targets("a", rows.vertex, ids=rows.id, names=rows.name)
        assert found.names() == {0: "b", 1: "a", 2: "c"}


@pytest.mark.parametrize("moving", [False, True])
def test_names_follow_any_history_of_a_set(roads, moving):
    rng, places, names = random.Random(5), {}, {}
    targets = roads.set_targets("shops", [], kmax=2, moving=moving)
    for step in range(30):
        ids = rng.sample(range(40), 30 if step % 10 == 3 else 3)
        if step % 4 == 2:
            targets.remove(ids)
            for id in ids:
                places.pop(id, None), names.pop(id, None)
        else:
            spots = [1, 2, OnEdge(11, 0.5)] if 10 < step < 16 else [1, 2]
            added = {id: rng.choice(spots) for id in ids}
            given = {id: rng.choice([None, None, "", *AWKWARD]) for id in ids if step % 3}
            before = {id: (places.get(id), names.get(id)) for id in ids}
            places |= added
            names |= {id: name for id, name in given.items() if name is not None}
            names = {id: name for id, name in names.items() if name}
            changed = sum(before[id] != (places[id], names.get(id)) for id in ids)
            assert targets.add(added, names=given or None) == changed
        assert list(targets.names().items()) == sorted(names.items())
        assert roads.members("shops") == places
    at_2 = sorted(id for id, place in places.items() if place == 2)
    assert [row.target for row in targets.within(2, 0)] == at_2
    if hasattr(roads, "verify"):
        roads.verify(sources=1)


@pytest.mark.parametrize(
    ("targets", "names", "message"),
    [
        ([1, 2], ["Inn"], "2 targets and 1 names do not pair up"),
        ([1, 1], ["Inn", "Spar"], 'target id "1" is given two names'),
        ([1, 2], {"Inn", "Spar"}, "a set have no order"),
        ([1, 2], pd.Series({2: "Spar", 1: "Inn"}), "in another order"),
        ([1], "I", "names must be a collection"),
        ([1], ["a\0b"], "cannot name a target"),
        ([1], [b"Inn"], "cannot name a target"),
    ],
)
def test_names_that_do_not_fit_change_nothing(roads, targets, names, message):
    shops = roads.set_targets("shops", [3], names=["Mill"])
    with pytest.raises(cold.InvalidArgumentError, match=message):
        roads.set_targets("shops", targets, names=names)
    with pytest.raises(cold.InvalidArgumentError, match=message):
        shops.add(targets, names=names)
    assert (roads.members("shops"), shops.names()) == ({3: 3}, {3: "Mill"})


def test_a_dropped_set_has_no_names_to_give(roads, shops):
    roads.drop_targets("shops")
    with pytest.raises(cold.UnknownTargetSetError):
        shops.names()


def test_names_travel_between_engines_and_through_files(engine, roads, tmp_path):
    names = dict(enumerate(AWKWARD))
    roads.set_targets("shops", dict.fromkeys(range(10), 2), names=names)
    memory = roads.to_memory() if hasattr(roads, "to_memory") else roads
    copies = [pickle.loads(pickle.dumps(memory))]
    if engine.labelled:
        memory.save(path := tmp_path / "roads.cold")
        copies += cold.SearchOracle(path), engine.load(path), cold.LabelOracle.open(path)
        copies[-1].targets("shops").add([2], ids=[0], names=["Lidl"])
        assert pickle.loads(pickle.dumps(copies.pop().targets("shops"))).names()[0] == "Lidl"
    for copy in copies:
        assert copy.targets("shops").names() == names


@pytest.mark.parametrize("kind", [cold.LabelOracle, cold.SearchOracle])
def test_in_memory_a_name_outlasts_new_edges_and_goes_with_its_vertex(kind):
    roads = kind([(1, 2), (2, 3)])
    shops = roads.set_targets("shops", [1, 3], names=["Inn", "Secret"])
    roads.add_edges([(3, 4)])
    assert shops.knn(4) == [(3, 1)]
    assert shops.names() == {1: "Inn", 3: "Secret"}
    roads.remove_vertices([3])
    assert shops.names() == {1: "Inn"}
    assert b"Secret" not in pickle.dumps(roads)


def test_an_ad_hoc_set_keeps_its_names_in_a_pickle():
    inns = cold.SearchOracle([(1, 2)]).ad_hoc([1, 2], names=["Inn", None])
    assert pickle.loads(pickle.dumps(inns)).names() == {1: "Inn"}
