"""The rows in the tables: the papers' own, and the same whether Python or SQL wrote them."""

import random

import networkx as nx
import pytest

from tests.sql.contents import PAPER_TABLES, contents, rows_of, set_in_sql
from tests.strategies import KINDS, PAPER_EDGES, PAPER_TARGETS, awkward_case


def test_the_papers_example_has_the_rows_that_they_print(load, connection):
    graph = load(PAPER_EDGES, order="degree")
    labels = connection.execute(f"SELECT v, hubs, dists FROM {graph.name}.forwcold").fetchall()
    # A hub is a rank, and the vertex that has it at distance 0 is the one that the papers name.
    vertex_of = {hubs[dists.index(0)]: vertex for vertex, hubs, dists in labels}

    def by_hub(name, table):
        return sorted(
            (vertex_of[hub], *rest) for hub, *rest in rows_of(connection, graph, name, table)
        )

    for kmax in (1, 2):
        set_in_sql(connection, graph, f"k = {kmax}", PAPER_TARGETS, kmax)
    [(hubs, dists)] = [label[1:] for label in labels if label[0] == 12]
    assert ([vertex_of[hub] for hub in hubs], dists) == ([0, 1, 6, 12], [3, 2, 1, 0])
    rest = [(1, 2, [12]), (4, 0, [4]), (4, 1, [10]), (6, 1, [12]), (10, 0, [10]), (12, 0, [12])]
    assert by_hub("k = 1", "objcold") == [(0, 1, [4]), (0, 2, [10]), (0, 3, [12]), *rest]
    assert by_hub("k = 2", "knncold") == [(0, 1, [4]), (0, 2, [10]), *rest]
    assert by_hub("k = 1", "revcold") == [(0, 1, [4]), (0, 3, [12]), *rest]
    nearest, farthest = (rows_of(connection, graph, "k = 1", t) for t in ("knnres", "farres"))
    assert nearest == [(4, [1], [10]), (10, [1], [4]), (12, [4], [4])]
    assert farthest == [(4, [4], [12]), (10, [5], [12]), (12, [5], [10])]


@pytest.mark.parametrize("kind", KINDS[1::2], ids=str)
def test_sql_and_python_write_the_same_rows(load, connection, kind, request):
    if kind.weights in ("hops", "zero"):
        request.getfixturevalue("layers_everywhere")
    case = awkward_case(kind, seed=7)
    graph, rng = load(case.edge_list()), case.rng("tables")
    for style in ["vertices", "shared", "edges"] if case.points else ["vertices", "shared"]:
        places, ids = case.targets(style, rng)
        size = len(graph.set_targets("python", places, 3, ids=ids, precompute=True))
        assert set_in_sql(connection, graph, "sql", places, 3, ids, precompute=True) == size
        assert contents(connection, graph, "sql") == contents(connection, graph, "python")


@pytest.mark.slow
@pytest.mark.parametrize("weights", [[1], [1000, 1001, 2500]], ids=["layers", "lists"])
def test_a_set_of_several_blocks_is_the_same_either_way_and_after_updates(
    load, connection, weights
):
    rng = random.Random(1)
    edges = [(*pair, rng.choice(weights)) for pair in nx.barabasi_albert_graph(150, 2, 1).edges]
    graph = load(edges, directed=True)
    members = {100 * id: rng.randrange(150) for id in range(1100)}
    updated = graph.set_targets("updated", members.values(), 2, ids=members)
    set_in_sql(connection, graph, "sql", list(members.values()), 2, list(members))
    assert contents(connection, graph, "sql") == contents(connection, graph, "updated")
    assert bool(rows_of(connection, graph, "sql", "hub_layers")) == (weights == [1])

    for count in (1, 5):
        gone = rng.sample(sorted(members), count)
        assert updated.remove(gone) == count
        new = {rng.randrange(110_000) | 1: rng.randrange(150) for _ in range(2 * count)}
        assert updated.add(new.values(), ids=new) == len(new)
        members = {id: vertex for id, vertex in (members | new).items() if id not in gone}
    fresh = graph.set_targets("fresh", members.values(), 2, ids=members)
    tables = (*PAPER_TABLES, "knn_lists", "knn_bounds")
    assert contents(connection, graph, "updated", tables) == contents(
        connection, graph, "fresh", tables
    )
    for source in range(0, 150, 15):
        assert updated.one_to_many(source) == fresh.one_to_many(source)
        assert updated.rknn(source, 2) == fresh.rknn(source, 2)
        assert updated.rkfn(source, 2) == fresh.rkfn(source, 2)


def test_dropping_or_emptying_a_set_leaves_no_row_and_spares_the_others(load, connection):
    graph = load(PAPER_EDGES)
    for name in ("kept", "emptied", "dropped"):
        graph.set_targets(name, PAPER_TARGETS, 2)
    before = contents(connection, graph, "kept")
    graph.targets("emptied").remove(PAPER_TARGETS)
    graph.drop_targets("dropped")
    assert contents(connection, graph, "kept") == before
    for table in before.keys() - {"target_sets"}:
        count = connection.execute(f"SELECT count(*) FROM {graph.name}.{table}").fetchone()[0]
        assert count == len(before[table]), table


def weighted_grid(rng, side, directed):
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    pairs = grid.to_directed().edges if directed else grid.edges
    return [(*pair, rng.randint(100, 300)) for pair in pairs if rng.random() < 0.9]


@pytest.mark.slow
@pytest.mark.parametrize("directed", [False, True])
def test_farthest_targets_found_from_pivots_are_those_of_full_scans(load, connection, directed):
    rng = random.Random(3)
    graph = load(weighted_grid(rng, 30, directed), directed=directed)
    places = rng.choices(graph.to_memory().graph.ids.values.tolist(), k=600)
    graph.set_targets("python", places, 3, ids=range(600))
    set_in_sql(connection, graph, "sql", places, 3, list(range(600)))
    assert contents(connection, graph, "sql") == contents(connection, graph, "python")


@pytest.mark.slow
@pytest.mark.parametrize("directed", [False, True])
def test_the_papers_tables_have_the_same_rows_as_views(db, load, connection, directed):
    def kind_of_objcold(graph):
        statement = "SELECT relkind FROM pg_class WHERE oid = %s::regclass"
        return connection.execute(statement, [f"{graph.name}.objcold"]).fetchone()[0]

    edges = weighted_grid(random.Random(4), 6, directed)
    viewed = load(edges, directed=directed)
    # Tables are kept when a weighted graph replaces one that had them.
    tabled = load([(2, 3), (3, 1)], directed=directed)
    db.load(tabled.name, edges, directed=directed, replace=True)
    for graph in (viewed, tabled):
        graph.set_targets("shops", range(3, 30, 2), 2).add([4, 8])
    assert (kind_of_objcold(viewed), kind_of_objcold(tabled)) == ("v", "r")
    assert contents(connection, viewed, "shops") == contents(connection, tabled, "shops")


def test_a_directed_graph_whose_ways_are_all_two_way_is_stored_once(db, load):
    ways = [(1, 2, 500), (2, 3, 700)]
    graph = load([*ways, *((b, a, weight) for a, b, weight in ways)], directed=True)
    info, undirected = graph.info(), load(ways).info()
    assert (info.directed, info.edges, graph.distance(3, 1)) == (True, 4, 1200)
    assert (info.label_entries, info.bytes) == (undirected.label_entries, undirected.bytes)
    db.load(graph.name, [*ways, (3, 1, 1)], directed=True, replace=True)
    assert (graph.distance(3, 1), graph.distance(2, 1)) == (1, 701)
