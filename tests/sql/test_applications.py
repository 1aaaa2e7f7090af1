"""Unknown ids, any kind of k, inbound sets and radii, as a client in SQL meets them."""

import random

import networkx as nx
import psycopg
import pytest

import cold
from tests.reference import Examined, Judge, ask_every_query
from tests.sql.contents import contents, set_in_sql
from tests.strategies import KINDS, PAPER_EDGES, PAPER_TARGETS, awkward_case

WITH_K = [
    "knn('shops', 0, {k})",
    "top_k_range('shops', 0, {k}, 0, 9)",
    "rknn('shops', 0, {k})",
    "rkfn('shops', 11, {k})",
    "route_rknn('shops', '{{0}}', {k})",
    "bichromatic_rknn('shops', 'shops', 4, {k})",
    "knn_at('shops', at_vertex(0), {k})",
    "top_k_range_at('shops', at_vertex(0), {k}, 0, 9)",
    "rknn_at('shops', at_vertex(0), {k})",
    "rkfn_at('shops', at_vertex(11), {k})",
    "route_rknn_at('shops', ARRAY[at_vertex(0)], {k})",
    "bichromatic_rknn_at('shops', 'shops', at_vertex(4), {k})",
]


@pytest.fixture
def ask(load, connection):
    graph = load(PAPER_EDGES)
    graph.set_targets("shops", PAPER_TARGETS, 2)
    connection.execute(f"SET search_path = {graph.name}")
    return lambda statement, *values: connection.execute(statement, values or None).fetchall()


def test_if_known_lets_a_lateral_join_pass_over_unknown_ids(ask):
    join = (
        "SELECT id, near.* FROM unnest('{8, 99, NULL}'::bigint[]) AS id, knn('shops', %s) AS near"
    )
    with pytest.raises(psycopg.Error) as raised:
        ask(join % "id")
    assert all(name in raised.value.diag.message_hint for name in ("if_known", "has_vertex"))
    assert ask(join % "if_known(id)") == [(8, 4, 3)]
    assert ask("SELECT has_vertex(8), has_vertex(99), has_vertex(NULL)") == [(True, False, None)]
    assert ask("SELECT vertex FROM vertices ORDER BY 1") == [(v,) for v in range(14)]


def test_k_may_be_of_any_integer_type_or_of_none(ask):
    for call in WITH_K:
        expected = ask(f"SELECT * FROM {call.format(k=2)}")
        assert expected
        for k in ("2::smallint", "2::bigint", "'2'", "(SELECT count(*) + 1)"):
            assert ask(f"SELECT * FROM {call.format(k=k)}") == expected
        assert ask(f"SELECT * FROM {call.format(k='%s')}", "2") == expected
    named = "SELECT * FROM knn(k => %s, source => %s, target_set => %s)"
    assert ask(named, "1", "0", "shops") == ask(named, 1, 0, "shops") == [(4, 1)]


def test_a_k_beyond_the_integers_is_just_large(ask):
    for call in WITH_K:
        statement = f"SELECT * FROM {call.format(k=2**40)}"
        if call.startswith(("knn", "top_k")):
            assert ask(statement) == [(4, 1), (10, 2), (12, 3)]
        else:
            with pytest.raises(psycopg.Error, match=f"k = {2**40} is above the kmax"):
                ask(statement)


@pytest.mark.parametrize("call", ["within('shops', 0", "reachable(0", "reachable_at(at_vertex(0)"])
def test_a_radius_must_be_a_distance(ask, call):
    for radius in ("-1", "'NaN'"):
        with pytest.raises(psycopg.errors.InvalidParameterValue, match="is not a distance"):
            ask(f"SELECT * FROM {call}, {radius})")


@pytest.mark.parametrize("kind", KINDS[8::2], ids=str)
def test_sql_and_python_write_the_same_inbound_set(load, connection, kind):
    case = awkward_case(kind, seed=7)
    graph = load(case.edge_list())
    places, ids = case.targets("edges" if case.points else "shared", case.rng("inbound"))
    graph.set_targets("python", places, 3, ids=ids, precompute=True, inbound=True)
    set_in_sql(connection, graph, "sql", places, 3, ids, precompute=True, inbound=True)
    assert contents(connection, graph, "sql") == contents(connection, graph, "python")


@pytest.mark.slow
@pytest.mark.parametrize("heaviest", [1, 1000], ids=["layers", "lists"])
def test_a_larger_inbound_set_through_changes_a_replacement_and_a_file(
    db, load, connection, layers_everywhere, tmp_path, heaviest
):
    rng, arcs = random.Random(3), nx.gnm_random_graph(90, 300, seed=3, directed=True).edges
    edges = [(*arc, rng.randint(1, heaviest)) for arc in arcs]
    stored, judge = load(edges[20:], directed=True), Judge(edges, directed=True)
    members = stored.vertices()[:60]
    set_in_sql(connection, stored, "vans", members, 3, inbound=True)
    stored.verify(1)
    db.load(stored.name, edges, directed=True, replace=True)
    judge.set_targets("vans", members, 3, inbound=True)
    vans = Examined(stored, judge).targets("vans")
    vans.add([70, 71])
    vans.remove([3])
    stored.verify(1)
    stored.to_memory().save(file := tmp_path / "saved.cold")
    for engine in (stored, cold.LabelOracle.open(file), cold.SearchOracle(file)):
        vans = Examined(engine, judge).targets("vans")
        for source in (5, 80):
            ask_every_query(vans, source, ks=(2, 5))
            vans.bichromatic_rknn(vans, source, 2)
        assert vans.engine.knn_batch([80], 2).target.tolist() == [t for t, _ in vans.knn(80, 2)]


@pytest.mark.parametrize("directed", [True, False])
def test_radii_agree_with_pgr_driving_distance(pgrouting_dsn, directed):
    rng, grid = random.Random(1), nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 20))
    costs = [(rng.randint(1, 40) / 4, rng.choice([-1, 2, 7.5])) for _ in grid.edges]
    edges, name = f"SELECT * FROM streets_{directed}", f"driving_{directed}".lower()
    with psycopg.connect(pgrouting_dsn, autocommit=True) as connection:
        columns = "id serial, source int, target int, cost float8, reverse_cost float8"
        connection.execute(f"CREATE TABLE streets_{directed} ({columns})")
        connection.cursor().executemany(
            f"INSERT INTO streets_{directed} VALUES (DEFAULT, %s, %s, %s, %s)",
            [(*ends, *both) for ends, both in zip(grid.edges, costs, strict=True)],
        )
        graph = cold.connect(connection).load(name, edges_sql=edges, directed=directed)
        shops = graph.set_targets("shops", range(0, 400, 3))
        for source in rng.sample(range(400), 12):
            radius = rng.randint(0, 200) / 4
            expected = connection.execute(
                "SELECT node, agg_cost FROM pgr_drivingDistance(%s, %s::bigint, %s::float8, %s) "
                "ORDER BY agg_cost, node",
                [edges, source, radius, directed],
            ).fetchall()
            assert graph.reachable(source, radius) == expected
            assert shops.within(source, radius) == [row for row in expected if row[0] % 3 == 0]


def test_an_inbound_set_and_radii_follow_a_sync(load):
    edges = [(v, (v + 1) % 30, 5) for v in range(30)]
    stored, judge = load(edges, directed=True), Judge([*edges, (0, 2, 1)], directed=True)
    for graph in (stored, judge):
        graph.set_targets("vans", [0, 10, 20], 2, inbound=True, precompute=True)
    stored.sync([*edges, (0, 2, 1)])
    graph = Examined(stored, judge)
    assert graph.reachable(0, 1) == [(0, 0), (2, 1)]
    ask_every_query(graph.targets("vans"), 3)
    stored.verify(1)
