"""`remove_vertices` in memory: the answers afterwards, and that nothing keeps the ids."""

import pickle
from functools import partial

import pytest

import cold
from cold import OnEdge
from tests.reference import Examined, Judge, ask_every_query
from tests.strategies import KINDS, awkward_case

ENGINES = {
    "labels": cold.LabelOracle,
    "compact": partial(cold.LabelOracle, compact=True),
    "search": cold.SearchOracle,
}


@pytest.fixture(params=ENGINES)
def engine(request):
    return ENGINES[request.param]


@pytest.mark.parametrize("kind", KINDS[1::2], ids=str)
def test_answers_while_vertices_go_until_none_is_left(engine, kind):
    case = awkward_case(kind, seed=3)
    rng, oracle = case.rng("erasure"), engine(case.edge_list())
    vertices, edges, whole = list(case.vertices), list(case.edges), case.judge()._whole
    places, ids = case.targets("edges", rng)
    members = dict(zip(ids, places, strict=True))
    sets = [oracle.set_targets("still", members, 2), oracle.set_targets("vans", {}, moving=True)]
    sets[1].add(members)
    while len(vertices) > 3:
        gone = rng.sample(vertices, rng.randint(1, 3))
        assert oracle.remove_vertices([*gone, gone[0], None]) == len(gone)
        vertices = [vertex for vertex in vertices if vertex not in gone]
        edges = [edge for edge in edges if edge.source in vertices and edge.target in vertices]
        left = [*vertices, *(p for p in case.points if p.edge in {edge.id for edge in edges})]
        members = {target: place for target, place in members.items() if place in left}
        assert oracle.members("still") == oracle.members("vans") == members

        judge = Judge(edges, case.directed, vertices)
        judge._whole = whole
        graph, source = Examined(oracle, judge), rng.choice(left)
        judged = judge.set_targets("", members.values(), 2, ids=members)
        assert oracle.vertices() == vertices
        graph.distance_matrix(left, left)
        graph.nearest(source, 3, among=case.vertices[::2], inbound=True)
        graph.shortest_path_edges(source, rng.choice(left))
        ask_every_query(Examined(sets[0], judged), source, ks=[2])
        Examined(sets[1], judged).knn(source, 3)
    assert oracle.remove_vertices(case.vertices) == len(vertices)
    assert (oracle.vertices(), len(sets[0]), len(sets[1])) == ([], 0, 0)
    assert oracle.add_vertices(case.vertices[:1]) == 1
    assert oracle.nearest(case.vertices[0], 2) == [(case.vertices[0], 0)]


def test_no_file_or_pickle_holds_a_removed_id_and_it_may_come_again(tmp_path):
    path = tmp_path / "friends.cold"
    friends = cold.LabelOracle([("ann", "bertrand"), ("bertrand", "cy"), ("cy", "di")])
    friends.set_targets("online", ["bertrand", "di"])
    friends.save(path)
    opened, search = cold.LabelOracle.open(path), cold.SearchOracle(friends)
    chosen = search.ad_hoc(["bertrand", "cy"])
    for oracle in (friends, opened, search):
        assert oracle.remove_vertices(["bertrand"]) == 1
        assert b"bertrand" not in pickle.dumps(oracle)
        assert "bertrand" not in pickle.loads(pickle.dumps(oracle))
    assert b"bertrand" not in pickle.dumps(chosen)
    opened.save(path)
    assert b"bertrand" not in path.read_bytes()
    for oracle in (friends, opened, search):
        oracle.add_edges([("bertrand", "di")])
        assert oracle.distance("bertrand", "ann") is None
        assert oracle.targets("online").knn("bertrand", 2) == [("di", 1)]
    assert chosen.knn("bertrand", 2) == [("cy", 2)]


def test_a_report_that_quotes_a_removed_id_loses_that_line():
    friends = cold.SearchOracle([("ann", "bertrand")])
    friends.report = type(friends.report)((("first row", "ann,bertrand"),), ("bertrand?", "ok"), {})
    friends.remove_vertices(["bertrand"])
    assert (friends.report.facts, friends.report.notices) == ((), ("ok",))


def test_the_map_that_is_left_keeps_its_coordinates(engine):
    coordinates = {1: (8.0, 50.0), 2: (8.01, 50.0), 3: (8.02, 50.0)}
    lane = engine([(1, 2, 60), (2, 3, 60)], coordinates=coordinates)
    stops = lane.set_targets("stops", lane.snap([8.005, 8.015], [50.0, 50.0]), ids=[7, 8])
    assert lane.remove_vertices([1]) == 1
    assert lane.path_geojson(2, 3)["coordinates"] == [[8.01, 50.0], [8.02, 50.0]]
    assert [row.target for row in stops.one_to_many(2)] == [8]
    assert lane.snap(8.005, 50.0) == OnEdge(lane.members("stops")[8].edge, 0)
