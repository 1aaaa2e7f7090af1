"""Stored graphs whose edges and turn restrictions change."""

import math
from dataclasses import replace

import pytest

import cold
from tests.db.watching import role_of
from tests.reference import Examined, ask_every_query
from tests.strategies import Kind, awkward_case, some_edge
from tests.turns.cases import judge_of, rows_of, some_rules
from tests.turns.judge import TurnJudge

pytestmark = pytest.mark.slow

#  1 -10- 2 -11- 3
#         12     14
#         4 -13- 5
SQUARE = [(1, 2, 1, 1, 10), (2, 3, 1, 1, 11), (2, 4, 1, 1, 12), (4, 5, 2, 2, 13), (3, 5, 2, 2, 14)]
EDGES = "SELECT id, source, target, cost, cost AS reverse_cost FROM street"


@pytest.fixture
def streets(db, sql):
    sql("CREATE TABLE street (id bigint, source bigint, target bigint, cost integer)")
    sql("CREATE TABLE ban (path bigint[], cost float8)")
    for source, target, cost, _, edge in SQUARE:
        sql("INSERT INTO street VALUES (%s, %s, %s, %s)", [edge, source, target, cost])
    return db.load("town", edges_sql=EDGES, restrictions_sql="SELECT path, cost FROM ban;")


@pytest.mark.parametrize(("ids", "compact"), [("sparse", False), ("text", True)])
def test_syncs_follow_the_edges_and_the_rules(db, ids, compact):
    case = awkward_case(Kind("mixed", "whole", ids, edge_ids=True), seed=3)
    rules, rng = some_rules(case), case.rng("syncs")
    graph = db.load("town", rows_of(case, rules), compact=compact)
    places, names = case.targets("edges", rng)
    sets = {
        "vans": (places, {"ids": names, "inbound": True, "precompute": True}),
        "shops": (case.vertices[::2], {"precompute": True}),
        "cabs": (places, {"ids": names, "moving": True}),
    }
    for name, (targets, options) in sets.items():
        graph.set_targets(name, targets, 2, **options)
    reports = []
    for turn in range(4):
        edges, at = list(case.edges), rng.randrange(len(case.edges))
        if turn % 2:
            edges[at] = some_edge(case.kind, rng, *edges[at][:2], edges[at].id)
        else:
            more = some_rules(case, f"more {turn}").restrictions[:1]
            rules = replace(rules, restrictions=rules.restrictions[1:] + more)
        case = replace(case, edges=edges)
        reports.append(graph.sync(rows_of(case, rules)))
        judge = judge_of(case, rules)
        Examined(graph, judge).distance_matrix(case.places, case.places)
        for name, (targets, options) in sets.items():
            asked = Examined(graph.targets(name), judge.set_targets(name, targets, 2, **options))
            for source in rng.sample(case.places, 2):
                asked.knn(source, 2) if name == "cabs" else ask_every_query(asked, source, [2])
        graph.verify(1)
    assert graph.vertices() == case.vertices
    assert graph.info().vertices == len(case.vertices)
    assert any(report.labels and not report.rewritten for report in reports)
    assert all(not report.new_vertices for report in reports)
    assert not any(graph.sync(rows_of(case, rules)))


def test_a_set_is_prepared_from_a_few_compact_labels(db):
    case = awkward_case(Kind("mixed", "zero", "text", edge_ids=True), seed=13)
    rules = some_rules(case)
    graph = Examined(db.load("town", rows_of(case, rules), compact=True), judge_of(case, rules))
    places, ids = case.targets("edges", case.rng("sets False"))
    ask_every_query(graph.set_targets("vans", places, 2, ids=ids), case.vertices[0])


def test_a_watched_table_of_restrictions_is_followed(streets, sql):
    streets.watch("street", ends=["source", "target"])
    with pytest.warns(cold.ColdWarning, match="ban"):
        streets.sync()
    streets.watch("ban")
    streets.sync()
    assert streets.distance(1, 4) == 2

    sql("INSERT INTO ban VALUES ('{10,12}', 1.5)")
    assert streets.pending_changes()
    streets.sync()
    assert streets.distance(1, 4) == 3.5

    sql(
        "UPDATE ban SET cost = NULL; INSERT INTO ban VALUES ('{11,11}', 'Infinity'), ('{10,99}', 1)"
    )
    with pytest.warns(cold.ColdWarning, match="1 turn restriction could not be applied"):
        streets.sync()
    assert streets.path(1, 4) == [1, 2, 3, 5, 4]

    sql("DELETE FROM ban WHERE path <> '{10,12}'; UPDATE street SET cost = 9 WHERE id = 13")
    assert not streets.sync().rewritten
    assert streets.path(1, 4) == [1, 2, 3, 2, 4]
    assert sql("SELECT vertices, edges FROM cold.graphs") == [(5, 10)]
    assert sql("SELECT count(*) FROM town.vertices") == [(5,)]
    assert sql("SELECT DISTINCT town.has_vertex(v) FROM town.vertex_copies") == [(False,)]
    streets.verify()


def test_vertices_come_and_go_beside_the_copies(streets, sql, db):
    sql("INSERT INTO ban VALUES ('{10,12}', NULL), ('{13,14}', NULL)")
    streets.sync()
    assert streets.add_vertices([7, 8]) == 2
    streets.verify()
    sql("DELETE FROM street WHERE id IN (13, 14); INSERT INTO street VALUES (15, 4, 7, 1)")
    streets.remove_vertices([5])
    with pytest.warns(cold.ColdWarning, match="could not be applied"):
        streets.sync()
    assert streets.vertices() == [1, 2, 3, 4, 7, 8]
    assert streets.path(1, 7) == [1, 2, 3, 2, 4, 7]
    assert sql("SELECT DISTINCT junction FROM town.vertex_copies") == [(2,)]
    streets.verify()

    again = db.load("town", edges_sql=EDGES, restrictions=[[10, 12]], replace=True)
    assert (again.vertices(), again.distance(1, 7)) == ([1, 2, 3, 4, 7, 8], 5)
    again.verify()


def test_restrictions_can_be_added_by_a_sync_and_stay_until_others_come(db, tmp_path):
    file = tmp_path / "streets.csv"
    file.write_text(
        "id,source,target,cost\n" + "".join(f"{e[4]},{e[0]},{e[1]},{e[2]}\n" for e in SQUARE)
    )
    graph = db.load("town", file, directed=False, edge_id="id")
    shops = graph.set_targets("shops", [4])
    graph.sync(file, restrictions=[(10, 12)])
    assert shops.knn(1) == [(4, 4)]

    file.write_text(file.read_text().replace("11,2,3,1", "11,2,3,2"))
    graph.sync(file)
    judge = TurnJudge(
        [SQUARE[0], (2, 3, 2, 2, 11), *SQUARE[2:]], False, (), [((10, 12), math.inf, ())]
    )
    Examined(graph, judge).distance_matrix(judge.vertices, judge.vertices)

    graph.sync(file, restrictions=[])
    assert shops.knn(1) == [(4, 2)]
    graph.verify()
    with pytest.warns(cold.ColdWarning, match="had turn restrictions"):
        db.load("town", file, directed=True, edge_id="id", replace=True)


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE town.turn_passages SET cost = 1",
        "DELETE FROM town.vertex_copies WHERE NOT is_arrival",
        "UPDATE town.turn_rules SET rules = replace(rules, '12', '11')",
        "DELETE FROM town.turn_rules",
    ],
)
def test_verify_finds_damage_to_the_turns(streets, sql, damage):
    sql("INSERT INTO ban VALUES ('{10,12}', NULL)")
    with pytest.warns(cold.ColdWarning, match="restrictions differ"):
        streets.verify()
    streets.sync()
    sql(damage)
    with pytest.raises(cold.FormatError, match="damaged"):
        streets.verify()


def test_the_restrictions_are_asked_with_the_owners_rights(streets, sql, fresh_dsn, as_admin):
    sql("DROP TABLE ban")
    is_owner = f"current_user = '{role_of(fresh_dsn)}'"
    sql(f"CREATE VIEW ban AS SELECT ARRAY[10, 12] AS path, 1 AS cost WHERE {is_owner}")
    with cold.connect(as_admin(fresh_dsn)) as theirs:
        theirs.graph("town").sync()
    assert streets.distance(1, 4) == 3
