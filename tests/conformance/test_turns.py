"""Every query on graphs with turn rules, against a search that remembers its last edges."""

import math
import pickle

import pytest

import cold
from tests.reference import Examined, ask_every_query
from tests.strategies import awkward_case
from tests.turns.cases import KINDS, judge_of, rows_of, some_rules

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=KINDS, ids=str)
def examined(engine, request):
    case = awkward_case(request.param, seed=0)
    rules = some_rules(case)
    return case, Examined(engine.load(rows_of(case, rules)), judge_of(case, rules))


def test_the_copies_of_junctions_do_not_show(examined):
    case, graph = examined
    pairs = {ends[:2] for ends in graph.judge.ways.values() if ends[0] != ends[1]}
    assert graph.engine.vertices() == case.vertices
    assert f"{len(case.vertices)} vertices, {len(pairs)} edges" in repr(graph.engine)


def test_distances_and_searches_around_a_place(examined):
    case, graph = examined
    rng = case.rng("searches")
    graph.distance_matrix(case.vertices, case.vertices)
    graph.distance_matrix(case.places, case.places)
    graph.distances(case.places, rng.sample(case.places, len(case.places)))
    for source in rng.sample(case.vertices, 4) + rng.sample(case.points, 3):
        graph.distance(source, rng.choice(case.places))
        for inbound in (False, True):
            rows = graph.reachable(source, math.inf, inbound=inbound)
            graph.reachable(source, rng.choice([0, *dict(rows).values()]), inbound=inbound)
            graph.nearest(source, rng.randint(1, 6), inbound=inbound)
            graph.nearest(source, 2, among=rng.sample(case.vertices, 5), inbound=inbound)


def test_routes_are_lawful_and_the_first_of_equals(examined):
    case, graph = examined
    rng, judge = case.rng("routes"), graph.judge
    peer = cold.SearchOracle(rows_of(case, some_rules(case)))
    has_choice = case.kind.weights == "whole"
    for source, target in (rng.sample(case.places, 2) for _ in range(25)):
        graph.shortest_path_edges(source, target)
        steps, distance = graph.engine.path_steps(source, target), judge.distance(source, target)
        assert (steps and steps[-1].distance) == distance
        assert steps is None or judge.allows(source, target, steps)
        assert steps == peer.path_steps(source, target)
        if has_choice and source in case.vertices and target in case.vertices:
            graph.path_steps(source, target)


@pytest.mark.parametrize("inbound", [False, True])
def test_target_sets_as_they_change(examined, inbound):
    case, graph = examined
    rng = case.rng(f"sets {inbound}")
    places, ids = case.targets("edges", rng)
    vans = graph.set_targets("vans", places, 2, ids=ids, inbound=inbound, precompute=True)
    shops = graph.set_targets("shops", case.vertices[::2], 2, inbound=inbound, precompute=True)
    cabs = graph.set_targets("cabs", places, ids=ids, inbound=inbound, moving=True)
    for _ in range(2):
        for source in (rng.choice(case.vertices), rng.choice(case.points)):
            for targets, rivals in ((vans, shops), (shops, vans)):
                ask_every_query(targets, source, ks=[rng.randint(1, 2)])
                targets.bichromatic_rknn(rivals, source, rng.randint(1, 2))
            vans.knn(source, 2, among=ids[::2])
            cabs.knn(source, 3)
        vans.route_rknn(rng.sample(case.places, 3), 2)
        for targets in (vans, shops):
            targets.remove(rng.sample(list(targets.judge.places), 1))
        for targets in (vans, cabs):
            targets.add(rng.choices(case.places, k=2), ids=rng.sample(case.own_ids, 2))
        shops.add(rng.sample(case.vertices, 1))
        for targets in (vans, shops):
            rows = [row for source in case.vertices for row in targets.knn(source, 2)]
            batch = targets.engine.knn_batch(case.vertices, 2)
            assert list(zip(batch.target.tolist(), batch.distance.tolist(), strict=True)) == rows
    if isinstance(graph.engine, cold.StoredGraph):
        graph.engine.verify(2)


def test_copies_of_an_oracle_keep_the_rules(examined, tmp_path):
    case, graph = examined
    oracle = graph.engine
    oracle = oracle.to_memory() if isinstance(oracle, cold.StoredGraph) else oracle
    copies = [pickle.loads(pickle.dumps(oracle))]
    if isinstance(oracle, cold.LabelOracle):
        oracle.save(tmp_path / "turns.cold")
        copies.append(cold.LabelOracle.open(tmp_path / "turns.cold"))
    for copy in copies:
        Examined(copy, graph.judge).distance_matrix(case.places, case.places)
        assert copy.add_vertices(case.own_ids[-1:]) == 1  # which splits the junctions anew
        Examined(copy, graph.judge).distance_matrix(case.places, case.places)
