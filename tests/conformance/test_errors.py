"""Every engine refuses the same things with the same class of error, and names the value."""

import math
import re

import pytest

from cold import (
    InvalidArgumentError,
    NotPreparedError,
    OnEdge,
    UnknownEdgeError,
    UnknownTargetSetError,
    UnknownVertexError,
)

TAKING_A_PLACE = {
    "distance from": lambda graph, shops, place: graph.distance(place, 1),
    "distance to": lambda graph, shops, place: graph.distance(1, place),
    "distance to itself": lambda graph, shops, place: graph.distance(place, place),
    "distances from": lambda graph, shops, place: graph.distances([1, place], [1, 2]),
    "distances to": lambda graph, shops, place: graph.distances([1, 2], [1, place]),
    "matrix row": lambda graph, shops, place: graph.distance_matrix([1, place], [2]),
    "matrix column": lambda graph, shops, place: graph.distance_matrix([2], [1, place]),
    "one_to_many": lambda graph, shops, place: shops.one_to_many(place),
    "knn": lambda graph, shops, place: shops.knn(place),
    "top_k_range": lambda graph, shops, place: shops.top_k_range(place, 1, 0, 9),
    "empty range": lambda graph, shops, place: shops.top_k_range(place, 1, 3, 3),
    "rknn": lambda graph, shops, place: shops.rknn(place),
    "rkfn": lambda graph, shops, place: shops.rkfn(place),
    "bichromatic": lambda graph, shops, place: shops.bichromatic_rknn("shops", place),
    "route": lambda graph, shops, place: shops.route_rknn([1, place]),
    "add": lambda graph, shops, place: shops.add([1, place], ids=[7, 8]),
    "set_targets": lambda graph, shops, place: graph.set_targets("shops", [1, place], ids=[7, 8]),
}
BAD_PLACES = [
    (99, UnknownVertexError, "99"),
    (-1, UnknownVertexError, "-1"),
    (2**70, UnknownVertexError, str(2**70)),
    ("01", UnknownVertexError, "01"),
    (1.5, UnknownVertexError, "1.5"),
    (True, UnknownVertexError, "True"),
    (OnEdge(99, 0.5), UnknownEdgeError, "99"),
    (OnEdge(99, 0), UnknownEdgeError, "99"),
    (OnEdge("x", 0.5), UnknownEdgeError, "x"),
    (OnEdge(10, 1.5), InvalidArgumentError, "1.5"),
    (OnEdge(10, -0.5), InvalidArgumentError, "-0.5"),
    (OnEdge(10, math.nan), InvalidArgumentError, "nan"),
]
REVERSE = {
    "rknn": lambda shops, k: shops.rknn(1, k),
    "rknn on an edge": lambda shops, k: shops.rknn(OnEdge(10, 0.5), k),
    "rkfn": lambda shops, k: shops.rkfn(1, k),
    "bichromatic": lambda shops, k: shops.bichromatic_rknn("shops", 1, k),
    "route": lambda shops, k: shops.route_rknn([1], k),
}
TAKING_K = REVERSE | {
    "knn": lambda shops, k: shops.knn(1, k),
    "top_k_range": lambda shops, k: shops.top_k_range(1, k, 0, 9),
}
BAD_MEMBERS = {
    "edge without id": ([OnEdge(10, 0.5)], None, "no id"),
    "too few ids": ([1, 2], [7], "2 targets and 1 ids"),
    "one id in two places": ([1, 2], [7, 7], '"7"'),
    "id of another type": ([1], ["seven"], "seven"),
    "None as an id": ([1], [None], "None"),
    "text for a list": ("12", None, "collection"),
    "number for a list": (1, None, "collection"),
    "place for a list": (OnEdge(1, 1), None, "collection"),
}


def refused(error, *words):
    return pytest.raises(error, match="(?s)" + ".*".join(map(re.escape, words)))


def assert_untouched(shops):
    assert (shops.kmax, shops.one_to_many(1)) == (2, [(2, 4), (3, 10)])


@pytest.mark.parametrize("ask", TAKING_A_PLACE.values(), ids=TAKING_A_PLACE)
def test_bad_place_is_named_and_changes_nothing(roads, shops, ask):
    for place, error, word in BAD_PLACES:
        with refused(error, word):
            ask(roads, shops, place)
    assert_untouched(shops)


def test_unknown_source_is_an_error_also_in_an_empty_set(roads):
    empty = roads.set_targets("empty", [])
    for ask in (empty.one_to_many, empty.knn, empty.rknn, empty.rkfn):
        with refused(UnknownVertexError, "99"):
            ask(99)


def test_none_in_a_collection_is_no_vertex(roads, shops):
    for name in ("distances to", "matrix row", "route", "add", "set_targets"):
        with refused(UnknownVertexError, "None"):
            TAKING_A_PLACE[name](roads, shops, None)


def test_path_needs_two_known_vertices(roads):
    for ends in [(1, 99), (99, 1), (99, 99)]:
        with refused(UnknownVertexError, "99"):
            roads.path(*ends)
    for ends in [(1, OnEdge(10, 0.5)), (OnEdge(10, 0.5), 1)]:
        with refused(InvalidArgumentError, "between vertices"):
            roads.path(*ends)
    for ends in [(99, OnEdge(10, 0.5)), (OnEdge(10, 0.5), 99)]:
        with refused(UnknownVertexError, "99"):
            roads.path_steps(*ends)


def test_graph_without_edge_ids_has_no_places_on_edges(engine):
    with refused(UnknownEdgeError, "edge ids"):
        engine.load([(0, 1), (1, 2)]).distance(OnEdge(0, 0.5), 1)


@pytest.mark.parametrize("ask", TAKING_K.values(), ids=TAKING_K)
def test_k_must_be_whole_and_positive(shops, ask):
    for k in (0, -3, 1.5, "1", None):
        with refused(InvalidArgumentError, f"k = {k}"):
            ask(shops, k)


@pytest.mark.parametrize("ask", REVERSE.values(), ids=REVERSE)
def test_reverse_query_refuses_k_above_kmax(shops, ask):
    with refused(NotPreparedError, "k = 3", '"shops"', "2", "kmax"):
        ask(shops, 3)


def test_bichromatic_k_is_limited_by_the_rivals_alone(roads, shops):
    wide = roads.set_targets("wide", [1], kmax=3)
    assert shops.bichromatic_rknn(wide, 1, 3) == [(2, 4), (3, 10)]
    with refused(NotPreparedError, "k = 3", '"shops"'):
        wide.bichromatic_rknn(shops, 1, 3)


def test_rivals_must_be_of_the_same_graph(engine, shops):
    foreign = engine.load([(2, 3)]).set_targets("shops", [2])
    for rivals in (foreign, [2, 3]):
        with refused(InvalidArgumentError):
            shops.bichromatic_rknn(rivals, 1)


@pytest.mark.parametrize(
    ("low", "high"), [(5, 4), (math.nan, 4), (0, math.nan), ("0", 4), (0, None)]
)
def test_bounds_must_be_a_range(shops, low, high):
    with refused(InvalidArgumentError, f"low = {low}", f"high = {high}"):
        shops.top_k_range(1, 1, low, high)


def test_rkfn_without_farthest_says_how_to_get_it(roads):
    shops = roads.set_targets("shops", [2, 3], farthest=False)
    shops.add([4])
    for source in (1, OnEdge(10, 0.5)):
        with refused(NotPreparedError, '"shops"', "farthest"):
            shops.rkfn(source)
    assert shops.rknn(1) == [(2, 4)]


def test_unknown_set_is_named(roads, shops):
    for ask in (roads.targets, roads.drop_targets, lambda name: shops.bichromatic_rknn(name, 1)):
        with refused(UnknownTargetSetError, '"Shops"', "set_targets"):
            ask("Shops")


def test_dropped_set_answers_nothing(roads, shops):
    roads.drop_targets("shops")
    asks = [len, lambda s: s.one_to_many(1), lambda s: s.add([1]), lambda s: s.remove([2])]
    for ask in [*asks, *(lambda s, ask=ask: ask(s, 1) for ask in TAKING_K.values())]:
        with refused(UnknownTargetSetError, '"shops"'):
            ask(shops)


@pytest.mark.parametrize("name", ["", "x" * 201, "a\0b", None, 7], ids=lambda name: repr(name)[:9])
def test_bad_name_makes_no_set(roads, name):
    with refused(InvalidArgumentError, "cannot name"):
        roads.set_targets(name, [1])
    assert roads.target_sets() == []


@pytest.mark.parametrize("kmax", [0, 1025, 2.5, None])
def test_bad_kmax_keeps_the_old_set(roads, shops, kmax):
    with refused(InvalidArgumentError, f"kmax = {kmax}"):
        roads.set_targets("shops", [1], kmax)
    assert_untouched(shops)


@pytest.mark.parametrize(("targets", "ids", "word"), BAD_MEMBERS.values(), ids=BAD_MEMBERS)
def test_bad_members_keep_the_old_set(roads, shops, targets, ids, word):
    with refused(InvalidArgumentError, word):
        roads.set_targets("shops", targets, ids=ids)
    with refused(InvalidArgumentError, word):
        shops.add(targets, ids=ids)
    assert_untouched(shops)


def test_remove_refuses_what_cannot_be_an_id(shops):
    for ids, word in [([2, "seven"], "seven"), ("2", "collection")]:
        with refused(InvalidArgumentError, word):
            shops.remove(ids)
    assert_untouched(shops)


def test_pairs_must_pair_up(roads):
    with refused(InvalidArgumentError, "2 sources and 1 targets", "distance_matrix"):
        roads.distances([1, 2], [3])
    for ask in (roads.distances, roads.distance_matrix):
        with refused(InvalidArgumentError, "collection"):
            ask("12", [1, 2])
