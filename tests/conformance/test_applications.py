"""Unknown ids, radii, inbound sets, batches and pickles, against the judge."""

import math
import pickle

import numpy as np
import pytest

import cold
from cold import OnEdge
from tests.reference import Examined, Judge, ask_every_query, assert_same
from tests.strategies import KINDS, awkward_case

BATCHES = {
    "one_to_many": (),
    "knn": (2,),
    "top_k_range": (2, 1, 300),
    "within": (2,),
    "rknn": (2,),
    "rkfn": (1,),
}


@pytest.fixture(scope="module", params=KINDS[1:3] + KINDS[7:], ids=str)
def examined(engine, request):
    case = awkward_case(request.param, seed=5)
    return case, Examined(engine.load(case.edge_list()), case.judge())


def some_set(case, graph, name, **options):
    places, ids = case.targets("edges" if case.points else "shared", case.rng(name))
    return graph.set_targets(name, places, 2, ids=ids, **options)


@pytest.mark.slow
def test_reachable_with_radii_on_between_and_beyond_distances(examined):
    case, graph = examined
    rng = case.rng("radii")
    for source in case.places:
        distances = [distance for _, distance in graph.reachable(source, math.inf)] or [1]
        for radius in (0, rng.choice(distances), rng.choice(distances) + 0.01):
            graph.reachable(source, radius)


def test_reachable_on_a_grid_with_detours(engine):
    rng, side = np.random.default_rng(1), 75
    pairs = [(v, v + step) for v in range(side * side) for step in (1, -1, side, -side)]
    edges = [(*pair, int(2 ** rng.uniform(0, 12))) for pair in pairs if 0 <= pair[1] < side * side]
    graph = Examined(engine.load(edges, directed=True), Judge(edges, directed=True))
    assert len(graph.reachable(7, math.inf)) == side * side
    assert 100 < len(graph.reachable(2800, 1000)) < side * side


@pytest.mark.slow
def test_an_inbound_set_answers_every_query_on_the_reversed_graph(examined):
    case, graph = examined
    rng = case.rng("inbound")
    vans = some_set(case, graph, "vans", inbound=True, precompute=True)
    depots = graph.set_targets("depots", case.vertices[::2], 2, inbound=True)
    for _ in range(3):
        for source in rng.sample(case.places, 3):
            for targets, rivals in ((vans, depots), (depots, vans)):
                ask_every_query(targets, source, ks=[rng.randint(1, 3)])
                targets.bichromatic_rknn(rivals, source, rng.randint(1, 2))
        vans.route_rknn(rng.sample(case.places, 3), 2)
        depots.route_rknn(rng.sample(case.vertices, 3), 1)
        vans.remove(rng.sample(list(vans.judge.places), 1))
        vans.add(rng.choices(case.places, k=2), ids=rng.sample(case.own_ids, 2))
        depots.add(rng.sample(case.vertices, 1))
        for source in case.vertices:
            vans.knn(source, 2)
    assert vans.engine.inbound
    if isinstance(graph.engine, cold.StoredGraph):
        graph.engine.verify(1)


def test_the_ambulance_that_arrives_first_is_not_the_one_that_is_reached_first(engine):
    ring = engine.load([(1, 2, 1), (2, 3, 1), (3, 4, 1), (4, 1, 5)], directed=True)
    outbound = ring.set_targets("out", [1, 3])
    inbound = ring.set_targets("in", [1, 3], inbound=True)
    assert (outbound.knn(2), inbound.knn(2)) == ([(3, 1)], [(1, 1)])
    with pytest.raises(cold.NotPreparedError, match='one of the target sets "in" and "out"'):
        inbound.bichromatic_rknn(outbound, 2)


@pytest.mark.slow
@pytest.mark.parametrize("inbound", [False, True])
def test_a_batch_has_the_rows_of_its_single_queries(examined, inbound):
    case, graph = examined
    plain = graph.set_targets("plain", case.vertices[::2], 2, inbound=inbound)
    placed = some_set(case, graph, "placed", inbound=inbound, precompute=True)
    for targets, places in ((plain, case.vertices), (placed, case.vertices), (plain, case.places)):
        sources = case.rng("batch").choices(places, k=8)
        floats = any(isinstance(source, OnEdge) for source in sources)
        for query, numbers in [*BATCHES.items(), ("knn", (3,))]:
            answers = getattr(targets.engine, f"{query}_batch")(sources, *numbers)
            expected = [
                (at, target, float(distance) if floats else distance)
                for at, source in enumerate(sources)
                for target, distance in getattr(targets.judge, query)(source, *numbers)
            ]
            assert_same(list(zip(*(column.tolist() for column in answers), strict=True)), expected)


def test_a_graph_knows_its_vertices(examined):
    case, graph = examined
    assert_same(graph.engine.vertices(), case.vertices)
    assert all(place in graph.engine for place in case.places)
    strangers = [*case.own_ids[5:8], None, 1.5, math.nan, 2**70, "\0", [1], OnEdge(777, 0.5)]
    assert not any(stranger in graph.engine for stranger in strangers)


@pytest.mark.parametrize("stranger", [99, "x", None, math.nan, OnEdge(99, 0.5)], ids=repr)
def test_unknown_places_are_refused_unless_they_are_to_be_skipped(roads, shops, stranger):
    for query, numbers in BATCHES.items():
        ask = getattr(shops, f"{query}_batch")
        with pytest.raises((cold.UnknownVertexError, cold.UnknownEdgeError)):
            ask([1, stranger], *numbers)
        found, known = (
            ask([stranger, 1, stranger, 4], *numbers, missing="skip"),
            ask([1, 4], *numbers),
        )
        np.testing.assert_equal(tuple(found), (2 * known.query + 1, *known[1:]))
    np.testing.assert_equal(
        roads.distances([1, stranger, 1, 1], [3, 1, stranger, 5], missing="skip"),
        [10, np.nan, np.nan, np.inf],
    )
    np.testing.assert_equal(
        roads.distance_matrix([stranger, 1], [5, stranger, 2], missing="skip"),
        [[np.nan] * 3, [np.inf, np.nan, 4]],
    )
    assert np.isnan(roads.distance_matrix([stranger], [stranger], missing="skip")).all()


def test_the_nearest_target_of_every_vertex_as_a_frame(roads, shops):
    frame = shops.knn_batch(roads.vertices()).to_pandas()
    expected = {"source": [1, 2, 3, 4], "target": [2, 2, 3, 3], "distance": [4, 0, 0, 2]}
    assert frame.to_dict("list") == expected
    assert list(frame.dtypes) == [np.int64] * 3
    typed = shops.knn_batch(["x", "4", 1.0], missing="skip")
    assert pickle.loads(pickle.dumps(typed)).to_pandas().source.tolist() == [4, 1]
    assert shops.knn_batch([OnEdge(10, 0.5), 4]).to_pandas().source.tolist() == [(10, 0.5), 4]
    assert shops.knn_batch([]).to_pandas().shape == (0, 3)


def test_errors_name_the_way_out(roads, shops):
    for many in ([1, 2], np.array([1, 2]), range(2)):
        with pytest.raises(cold.UnknownVertexError, match="knn_batch"):
            shops.knn(many)
    with pytest.raises(cold.UnknownVertexError, match=r'vertex in graph.*missing="skip"'):
        shops.knn(99)
    with pytest.raises(cold.UnknownVertexError, match='"99"'):
        roads.reachable(99, 1)
    with pytest.raises(cold.UnknownEdgeError):
        roads.reachable(OnEdge(99, 0.5), 1)
    with pytest.raises(cold.UnknownTargetSetError, match=r'Did you mean "shops"\?'):
        roads.targets("Shop")
    with pytest.raises(cold.InvalidArgumentError, match='"raise" or "skip"'):
        shops.knn_batch([1], missing="ignore")
    with pytest.raises(cold.NotPreparedError, match="kmax"):
        shops.rknn_batch([], 3)
    for radius in (-1, math.nan, "far", None):
        for ask in (shops.within, roads.reachable):
            with pytest.raises(cold.InvalidArgumentError, match="is not a distance"):
                ask(1, radius)
    assert shops.within(None, 1) == roads.reachable(None, 1) == []
    assert shops.knn(1, np.int64(2**40)) == [(2, 4), (3, 10)]


def test_a_graph_and_its_sets_survive_a_pickle(examined):
    case, graph = examined
    vans = some_set(case, graph, "pickled", inbound=True)
    oracle, targets = pickle.loads(pickle.dumps((graph.engine, vans.engine)))
    Examined(oracle, graph.judge).distance_matrix(case.places, case.vertices)
    ask_every_query(Examined(targets, vans.judge), case.places[-1], ks=[2])
    assert targets.remove(list(vans.judge.places)[:1]) == 1
    assert len(oracle.targets("pickled")) == len(vans.judge) - 1
