"""`nearest`, filters, moving sets, inbound searches and all shortest paths, against the judge."""

import itertools
import math
import random

import numpy as np
import pytest

import cold
from cold import Arc, InvalidArgumentError, NotPreparedError, OnEdge, UnknownVertexError
from tests.reference import Edge, Examined, Judge, assert_same
from tests.strategies import KINDS, awkward_case


@pytest.fixture(scope="module", params=[*KINDS[2:5], *KINDS[8:10], *KINDS[-3:]], ids=str)
def awkward(engine, request):
    case = awkward_case(request.param, seed=21)
    return case, Examined(engine.load(case.edge_list()), case.judge())


def some_of(ids, rng):
    """A filter of any size, with repeats."""
    return rng.choices(ids, k=rng.choice([0, 1, 3, len(ids), 3 * len(ids)]))


def ask_forward_queries(targets, source, ids, rng):
    distances = [distance for _, distance in targets.one_to_many(source)] or [1]
    low, high = sorted(rng.choices(distances, k=2))
    k = rng.choice([1, 2, 5, 99])
    targets.top_k_range(source, k, low, high)
    for among in (None, some_of(ids, rng)):
        targets.knn(source, k, among=among)
        targets.within(source, high, among=among)


def assert_batch_agrees(targets, query, sources, number, among):
    found = getattr(targets.engine, f"{query}_batch")(sources, number, among=among)
    answers = [getattr(targets.judge, query)(source, number, among=among) for source in sources]
    expected = [(at, *row) for at, rows in enumerate(answers) for row in rows]
    assert list(zip(*(column.tolist() for column in found), strict=True)) == expected


def test_nearest_and_reachable_both_ways_from_every_place(awkward):
    case, graph = awkward
    rng = case.rng("nearest")
    for source, inbound in itertools.product(case.places, (False, True)):
        rows = graph.nearest(source, rng.choice([1, 3, 99]), inbound=inbound)
        graph.reachable(source, rows[-1].distance if rows else 1, inbound=inbound)
        among = some_of(case.vertices + case.own_ids, rng)
        graph.nearest(source, rng.choice([1, 2, 99]), among=among, inbound=inbound)


def test_all_shortest_paths_between_places(awkward):
    case, graph = awkward
    pairs = list(itertools.product(case.places, repeat=2))
    for source, target in [*case.rng("arcs").sample(pairs, 40), *pairs[:: len(case.places) + 1]]:
        graph.shortest_path_edges(source, target)


@pytest.mark.parametrize("option", ["inbound", "precompute", "moving"])
def test_filters_on_every_kind_of_set(awkward, option):
    case, graph = awkward
    rng, ids = case.rng(option), case.vertices + case.own_ids
    places, own = case.targets(rng.choice(["vertices", "shared", "edges"]), rng)
    targets = graph.set_targets("some", places, 2, ids=own, **{option: True})
    for source in rng.sample(case.places, 4):
        ask_forward_queries(targets, source, ids, rng)
    assert_batch_agrees(targets, "knn", case.vertices, 2, some_of(ids, rng))
    assert_batch_agrees(targets, "within", case.places, math.inf, some_of(ids, rng))


def test_a_moving_set_answers_as_any_other_while_it_changes(awkward):
    case, graph = awkward
    rng = case.rng("moves")
    places, ids = case.targets("edges", rng)
    vans = graph.set_targets("vans", places, 1, ids=ids, moving=True, inbound=rng.random() < 0.5)
    for _ in range(10):
        if rng.random() < 0.3:
            vans.remove(rng.sample(case.own_ids, 3))
        else:
            places = rng.choices(rng.choice([case.vertices, case.places]), k=3)
            vans.add(places, ids=rng.sample(case.own_ids, 3))
        assert len(vans.engine) == len(vans.judge)
        ask_forward_queries(vans, rng.choice(case.places), case.own_ids, rng)
    assert graph.engine.members("vans") == vans.judge.places
    assert_batch_agrees(vans, "knn", case.vertices, 2, None)


@pytest.fixture(scope="module")
def town(engine):
    """A grid that is large enough for a filter to need several rounds, or labels."""
    rng, size = random.Random(5), 14
    ends = [(v, v + 1) for v in range(size**2) if (v + 1) % size]
    ends += [(v, v + size) for v in range(size**2 - size)]
    edges = [Edge(*pair, rng.randint(1, 4), rng.randint(-1, 4), n) for n, pair in enumerate(ends)]
    rows = [
        dict(zip(("source", "target", "cost", "reverse_cost", "id"), e, strict=True)) for e in edges
    ]
    return Examined(engine.load(rows, directed=True), Judge(edges, directed=True))


@pytest.mark.parametrize("count", [2, 20, 60, 190])
def test_nearest_among_few_or_many_that_are_scattered_or_far_away(town, count):
    rng = random.Random(count)
    for among in (rng.sample(range(196), count), list(range(196 - count, 196))):
        for source, inbound in itertools.product((0, 100, OnEdge(3, 0.5)), (False, True)):
            town.nearest(source, rng.choice([1, 5]), among=among, inbound=inbound)


def test_a_fleet_through_many_moves(town):
    rng, ids = random.Random(1), list(range(1000, 1100))
    vans = town.set_targets("vans", rng.choices(range(196), k=100), ids=ids, moving=True)
    for step in range(90):
        place = OnEdge(rng.randrange(9), 0.25) if step % 40 == 9 else rng.randrange(196)
        vans.add([place], ids=[rng.choice(ids)])
        if step % 7 == 0:
            vans.remove([rng.choice(ids)])
        source = rng.randrange(196)
        vans.knn(source, 5, among=rng.choice([None, ids[::3], ids[:4]]))
        if step % 15 == 0:
            ask_forward_queries(vans, source, ids, rng)
            assert_batch_agrees(vans, "knn", rng.sample(range(196), 1 + step % 10), 3, None)


@pytest.mark.parametrize("collection", [list, set, iter, np.array, dict.fromkeys])
def test_a_filter_is_any_collection(roads, shops, collection):
    def among():
        given = collection([3, 3, 99])
        return given.keys() if isinstance(given, dict) else given

    assert_same(roads.nearest(1, 9, among=among()), [(3, 10)])
    assert_same(shops.knn(1, 9, among=among()), [(3, 10)])
    assert shops.within_batch([1, 4], 10, among=among()).distance.tolist() == [10, 2]


def test_what_cannot_be_an_id_matches_nothing(roads, shops):
    among = [None, "x", 2**70, 2.5, "3"]
    assert roads.nearest(1, 9, among=among) == shops.knn(1, 9, among=among) == [(3, 10)]
    assert roads.nearest(1, among=[]) == shops.knn(1, among=[]) == []
    for ask in (roads.nearest, shops.knn):
        with pytest.raises(InvalidArgumentError, match="among must be a collection"):
            ask(1, among="3")
        with pytest.raises(UnknownVertexError):
            ask(99, among=[])
        with pytest.raises(InvalidArgumentError, match="k = 0"):
            ask(1, 0, among=[3])


def test_none_gives_no_rows(roads, shops):
    assert roads.nearest(None) == roads.reachable(None, 1, inbound=True) == []
    assert shops.knn(None, among=[2]) == shops.within(None, 9, among=[2]) == []
    assert roads.shortest_path_edges(None, 1) == roads.shortest_path_edges(1, None) == []


def test_all_shortest_paths_are_arcs_and_take_cycles_of_weight_zero(engine):
    edges = [(1, 2, 1), (1, 3, 1), (2, 4, 1), (3, 4, 1), (1, 4, 3), (4, 5, 0), (5, 4, 0), (1, 1, 0)]
    graph = engine.load(edges, directed=True)
    arcs = graph.shortest_path_edges(1, 4)
    assert arcs == [(1, 2, 1), (1, 3, 1), (2, 4, 2), (3, 4, 2), (4, 5, 2), (5, 4, 2)]
    assert {type(arc) for arc in arcs} == {Arc}
    assert graph.shortest_path_edges(4, 4) == [(4, 5, 0), (5, 4, 0)]
    assert graph.shortest_path_edges(1, 1) == graph.shortest_path_edges(4, 1) == []


def test_an_inbound_catchment_lies_against_the_traffic(engine):
    coordinates = {1: (8.0, 50.0), 2: (8.01, 50.0), 3: (8.02, 50.0)}
    lane = engine.load([(1, 2, 60), (2, 3, 60)], directed=True, coordinates=coordinates)
    drawn = lane.reachable_geojson(2, 30, inbound=True)
    assert drawn["coordinates"] == [[[8.005, 50.0], [8.01, 50.0]]]


def test_a_moving_set_takes_part_in_no_reverse_query(roads, shops):
    vans = roads.set_targets("vans", [1, 4], moving=True)
    assert (vans.moving, vans.farthest, shops.moving) == (True, False, False)
    for ask in (
        lambda: vans.rknn(2),
        lambda: vans.rkfn(2),
        lambda: vans.route_rknn([2]),
        lambda: vans.bichromatic_rknn(shops, 2),
        lambda: shops.bichromatic_rknn("vans", 2),
        lambda: vans.rknn_batch([2]),
        lambda: vans.rkfn_batch([]),
    ):
        with pytest.raises(NotPreparedError, match='"vans" is moving'):
            ask()


@pytest.mark.parametrize("option", ["farthest", "precompute"])
def test_a_moving_set_refuses_what_each_move_would_have_to_update(roads, option):
    with pytest.raises(cold.InvalidArgumentError, match=f"moving set cannot have {option}"):
        roads.set_targets("vans", [1], moving=True, **{option: True})
    assert roads.target_sets() == []
