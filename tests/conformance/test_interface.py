"""What the interface promises beside distances: types, names, None, and the life of a set."""

import math
from decimal import Decimal
from uuid import UUID

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import cold
from cold import (
    InvalidArgumentError,
    Neighbor,
    NotPreparedError,
    OnEdge,
    Step,
    UnknownTargetSetError,
)
from cold.api.protocols import DEFAULT_KMAX, FARTHEST_BY_DEFAULT_UP_TO, LARGEST_KMAX
from tests.reference import assert_same


def test_graph_and_set_follow_the_protocols(roads, shops):
    assert isinstance(roads, cold.Oracle)
    assert isinstance(shops, cold.TargetSet)
    assert (shops.name, shops.kmax, len(shops)) == ("shops", 2, 2)
    assert roads.set_targets("plain", [1]).kmax == DEFAULT_KMAX


def test_rows_have_named_fields(roads, shops):
    [row], [first, _] = shops.knn(1), roads.path_steps(1, 2)
    assert (type(row), row.target, row.distance) == (Neighbor, 2, 4)
    assert (type(first), first._asdict()) == (
        Step,
        {"seq": 1, "vertex": 1, "distance": 0, "edge": 10},
    )


def test_arguments_have_the_same_names_everywhere(roads, shops):
    assert roads.distance(source=1, target=3) == 10
    assert roads.distances(sources=[1], targets=[3]).tolist() == [10]
    assert roads.distance_matrix(sources=[1], targets=[3]).tolist() == [[10]]
    assert roads.path(source=1, target=3) == [1, 2, 3]
    assert len(roads.path_steps(source=1, target=3)) == 3
    assert shops.one_to_many(source=1) == shops.knn(source=1, k=2) == [(2, 4), (3, 10)]
    assert shops.top_k_range(source=1, k=2, low=5, high=11) == [(3, 10)]
    assert shops.rknn(source=1, k=1) == shops.route_rknn(route=[1], k=1) == [(2, 4)]
    assert shops.rkfn(source=1, k=1) == [(3, 10)]
    assert shops.bichromatic_rknn(rivals="shops", source=1, k=2) == [(2, 4)]
    assert (shops.add(targets=[1], ids=[7]), shops.remove(ids=[7])) == (1, 1)


def test_k_is_one_unless_given(shops):
    assert shops.knn(1) == shops.rknn(1) == shops.route_rknn([1]) == [(2, 4)]
    assert shops.rkfn(1) == [(3, 10)]
    assert shops.bichromatic_rknn(shops, 1) == []


def test_none_gives_none_or_no_rows(roads, shops):
    for ask in (roads.distance, roads.path, roads.path_steps):
        assert [ask(None, 1), ask(1, None), ask(None, None)] == [None] * 3
    for ask in (shops.one_to_many, shops.knn, shops.rknn, shops.rkfn):
        assert ask(None) == []
    assert shops.top_k_range(None, 1, 0, 9) == shops.bichromatic_rknn(shops, None) == []


def test_path_to_itself_has_one_vertex(roads):
    assert_same(roads.path_steps(2, 2), [(1, 2, 0, None)])


@pytest.mark.parametrize("one", [np.int32(1), np.uint64(1), 1.0, "1"], ids=repr)
def test_integer_id_may_come_in_another_type(roads, shops, one):
    assert_same(roads.distance(one, 3), 10)
    assert_same(roads.distances([one], [3]), np.array([10.0]))
    assert_same(roads.path(one, 2), [1, 2])
    assert_same(shops.knn(one, np.int64(1)), [(2, 4)])


def test_text_id_may_come_as_an_integer(engine):
    assert engine.load([("7", "07"), ("07", "x")]).path(7, "x") == ["7", "07", "x"]


def test_uuid_may_come_as_text(engine):
    one, other = UUID(int=1), UUID(int=2**127)
    assert engine.load([(one, other)]).path(str(one), str(other).upper()) == [one, other]


@pytest.mark.parametrize("collection", [tuple, iter, np.array, lambda v: np.array(v, np.uint8)])
def test_any_iterable_of_ids_will_do(roads, collection):
    assert roads.distances(collection([1, 1]), collection([3, 5])).tolist() == [10, math.inf]
    assert roads.distance_matrix(collection([1]), collection([2, 3])).tolist() == [[4, 10]]
    shops = roads.set_targets("shops", collection([3, 2]), ids=collection([8, 9]))
    assert_same(shops.route_rknn(collection([1])), [(9, 4)])
    assert (shops.add(collection([1])), shops.remove(collection([1, 8]))) == (1, 2)


def test_no_pairs_give_an_empty_array(roads):
    assert_same(roads.distances([], []), np.empty(0))
    assert_same(roads.distance_matrix([], []), np.empty((0, 0)))


def test_k_and_bounds_may_be_as_large_as_one_likes(shops):
    everyone = [(2, 4), (3, 10)]
    assert shops.knn(1, 10**30) == shops.top_k_range(1, 2**31, -1e300, 1e300) == everyone
    assert shops.top_k_range(1, 9, 1e300, math.inf) == shops.top_k_range(1, 9, 4, 4) == []
    assert shops.top_k_range(1, 9, Decimal("3.5"), np.float32(4.5)) == [(2, 4)]


def test_largest_kmax_works(roads):
    shops = roads.set_targets("shops", [2, 3], LARGEST_KMAX)
    assert shops.rknn(1, LARGEST_KMAX) == shops.rkfn(1, LARGEST_KMAX) == [(2, 4), (3, 10)]


def test_repeated_target_counts_once(roads):
    assert len(roads.set_targets("shops", [2, 2, 3])) == 2
    assert len(roads.set_targets("shops", [2, 2], ids=[7, 7])) == 1


def test_updates_count_what_changed(shops):
    assert shops.add([]) == shops.add([2]) == shops.remove([]) == shops.remove([1, 999]) == 0
    assert shops.add([1, 1, 2]) == 1
    assert shops.add([4], ids=[2]) == 1
    assert shops.remove([3, 3, 999]) == 1
    assert shops.one_to_many(1) == [(1, 0), (2, 12)]


def test_distances_are_floats_while_a_target_is_on_an_edge(shops):
    shops.add([OnEdge(10, 0.5)], ids=[7])
    assert_same(shops.knn(1, 2), [(7, 2.0), (2, 4.0)])
    shops.remove([7])
    assert_same(shops.knn(1, 2), [(2, 4), (3, 10)])


def test_thirds_of_an_edge_are_right_to_nine_decimals(roads):
    assert roads.distance(1, OnEdge(10, 1 / 3)) == 1.333333333
    assert roads.distance(OnEdge(10, 1 / 3), 2) == 2.666666667


def test_set_follows_its_name(roads, shops):
    roads.set_targets("shops", [1], kmax=5)
    assert (len(shops), shops.kmax, shops.rknn(2, 5)) == (1, 5, [(1, 4)])
    roads.targets("shops").add([OnEdge(10, 0.25)], ids=[7])
    assert_same(shops.one_to_many(2), [(7, 3.0), (1, 4.0)])
    roads.drop_targets("shops")
    with pytest.raises(UnknownTargetSetError, match="shops"):
        shops.knn(1)
    roads.set_targets("shops", [4])
    assert_same(shops.knn(1), [(4, 12)])


def test_names_are_any_text_and_are_listed_in_order(roads):
    names = ["b", "B", "é", "a'; DROP TABLE x; --", 'q"%s\\', " ", "x" * 200]
    for count, name in enumerate(names):
        roads.set_targets(name, [1] * count, ids=range(count))
    assert roads.target_sets() == sorted(names, key=str.encode)
    assert [len(roads.targets(name).one_to_many(1)) for name in names] == list(range(len(names)))
    roads.drop_targets("b")
    assert roads.target_sets() == sorted(names[1:], key=str.encode)


def test_large_set_is_prepared_for_rkfn_only_if_asked(roads):
    ids = range(FARTHEST_BY_DEFAULT_UP_TO + 1)
    crowd = roads.set_targets("crowd", [1 + target % 5 for target in ids], 1, ids=ids)
    assert crowd.knn(2) == [(1, 0)]
    with pytest.raises(NotPreparedError, match="farthest"):
        crowd.rkfn(1)


def test_a_mapping_of_targets_is_from_id_to_place(roads):
    roads.set_targets("a", [3, OnEdge(10, 0.5)], ids=[1, 2])
    copy = roads.set_targets("b", roads.members("a"))
    assert copy.add({4: 1}) == 1
    assert roads.members("b") == {1: 3, 2: OnEdge(10, 0.5), 4: 1}
    assert len(roads.set_targets("nodes", nx.path_graph([1, 2, 3]).nodes)) == 3
    with pytest.warns(cold.ColdWarning, match="keys of a mapping"):
        assert roads.distance_matrix({1: 3}, [2]).tolist() == [[4]]
    with pytest.raises(InvalidArgumentError, match="Leave ids out"):
        roads.set_targets("c", {1: 3}, ids=[2])
    with pytest.raises(InvalidArgumentError, match="Select the column"):
        roads.set_targets("c", pd.DataFrame({1: [3], 2: [4]}))
