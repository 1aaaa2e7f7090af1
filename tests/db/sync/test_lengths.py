"""The second cost of stored graphs: in SQL, and through syncs, replacements and damage."""

import math
import random
import subprocess
import sys
from dataclasses import replace

import pytest

import cold
from tests.lengths.cases import (
    BANS,
    COLUMNS,
    as_rows,
    assert_agrees,
    grid,
    judge_of,
    records,
    with_lengths,
)
from tests.strategies import Kind, awkward_case
from tests.turns.cases import some_rules

pytestmark = pytest.mark.slow


def cells(judge, sources, targets):
    """The rows of a matrix, with positions from 1."""
    routes = (
        (i, j, *map(float, judge.route(source, target)))
        for i, source in enumerate(sources, 1)
        for j, target in enumerate(targets, 1)
    )
    return [row for row in routes if row[2] < math.inf]


@pytest.mark.parametrize(("compact", "has_turns"), [(False, False), (True, True)])
def test_the_functions_in_sql(db, sql, compact, has_turns):
    case = awkward_case(Kind("mixed", "zero", "gapless", edge_ids=True), seed=1)
    rows, judge = with_lengths(case, "decimal", some_rules(case) if has_turns else None)
    db.load("town", rows, compact=compact)
    vertices = case.vertices
    expected = cells(judge, vertices, vertices)
    expected = [(vertices[i - 1], vertices[j - 1], *costs) for i, j, *costs in expected]
    assert (
        sql("SELECT * FROM town.route_matrix(%s, %s)", [vertices[::-1] * 2, vertices]) == expected
    )
    one, other, _, length = max(expected, key=lambda row: row[3])
    assert sql("SELECT town.route_length(%s, %s)", [one, other]) == [(length,)]

    places = [f"town.at_vertex({vertex})" for vertex in vertices]
    places += [f"town.on_edge({edge}, {fraction})" for edge, fraction in case.points]
    listed = f"ARRAY[{', '.join(places)}, NULL]"
    expected = cells(judge, case.places, case.places)
    assert sql(f"SELECT * FROM town.route_matrix_at({listed}, {listed})") == expected
    for i, j, _, length in expected[-12:]:
        assert sql(f"SELECT town.route_length_at({places[i - 1]}, {places[j - 1]})") == [(length,)]


def test_a_matrix_of_routes_imports_no_numba(db, fresh_dsn):
    rows = grid(3)
    db.load("town", records(rows), length="toll")
    program = f"""if True:
        import sys, cold
        places = [0, cold.OnEdge(2, 0.5)]
        routes = cold.connect({fresh_dsn!r}).graph("town").route_matrix(places, [8])
        print([costs.tolist() for costs in routes], "numba" in sys.modules)
    """
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert ended.stdout == f"{judge_of(rows).matrices([0, (2, 0.5)], [8])} False\n", ended.stderr


def test_a_graph_without_lengths_has_no_tables_for_them(graph, sql):
    assert sql("SELECT to_regclass('g.forward_lengths')") == [(None,)]
    with pytest.raises(Exception, match=r"no second cost(.|\n)*--length NAME") as caught:
        sql("SELECT * FROM g.route_matrix('{}', '{}')")
    assert caught.value.sqlstate == "CD004"
    with pytest.raises(cold.InvalidArgumentError, match="no second cost, and a sync"):
        graph.sync(records(grid(2)), length="toll")


@pytest.mark.parametrize(
    ("ids", "compact", "bans"), [(False, True, None), (True, False, None), (True, False, BANS)]
)
def test_a_watched_table_is_followed(db, sql, ids, compact, bans):
    rows, rng = grid(5), random.Random(2)
    sql(f"CREATE TABLE road ({', '.join(f'{name} numeric' for name in COLUMNS)})")
    sql("ALTER TABLE road ALTER id TYPE int, ALTER source TYPE int, ALTER target TYPE int")
    for row in rows:
        sql("INSERT INTO road VALUES (%s, %s, %s, %s, %s, %s, %s)", row)
    query = f"SELECT {', '.join(COLUMNS[not ids :])} FROM road"
    graph = db.load(
        "town", edges_sql=query, length="toll", compact=compact, restrictions=as_rows(bans)
    )
    graph.watch("road")
    sql("SELECT town.add_vertices('{99}')")
    assert graph.route_length(99, 99) == 0
    changes = [(5, 20), (3, 5), (6, 0.5), (4, -1), (2, 77), (5, 2**33), (5, 1)]
    rewritten = []
    for column, value in changes:
        (row := rng.choice(rows[8:]))[column] = value
        sql(f"UPDATE road SET {COLUMNS[column]} = %s WHERE id = %s", [value, row[0]])
        rewritten.append(graph.sync().rewritten)
        places = graph.vertices() + [cold.OnEdge(row[0], 0.25)] * ids
        assert_agrees(graph, judge_of(rows, [99], bans or ()), places[::3], places)
    assert not rewritten[0]
    graph.verify(2)
    assert_agrees(graph.to_memory(), judge_of(rows, [99], bans or ()), places[::3], places)


@pytest.mark.parametrize(
    ("kind", "compact"),
    [(Kind("undirected", "hops", "text"), True), (Kind("undirected", "zero", "uuid", True), False)],
    ids=str,
)
def test_an_undirected_graph_is_synced_and_erased(db, kind, compact):
    case = awkward_case(kind, seed=4)
    graph = db.load("town", with_lengths(case, "whole")[0], compact=compact)
    gone = case.edges[0].source
    for style, edges in (("whole", case.edges[1:]), ("decimal", case.edges)):
        edges = [edge for edge in edges if style == "whole" or gone not in edge[:2]]
        rows, judge = with_lengths(replace(case, edges=edges), style)
        graph.sync(rows)
        assert_agrees(graph, judge, case.vertices)
    graph.remove_vertices([gone])
    graph.sync()
    assert gone not in graph
    assert_agrees(graph, judge, graph.vertices())
    graph.verify(1)


def test_a_change_of_one_length_writes_few_rows(db, sql):
    rows = grid(12, weights=range(1, 99))
    graph = db.load("town", records(rows), length="toll")
    sql("CREATE TABLE was AS SELECT v, xmin::text AS written FROM town.forward_lengths")
    rows[0][3:] = *rows[0][3:5], 50, 50
    assert graph.sync(records(rows)).labels == 0
    [(count,)] = sql(
        "SELECT count(*) FROM town.forward_lengths f JOIN was USING (v) "
        "WHERE f.xmin::text <> written"
    )
    assert 0 < count < 20
    assert_agrees(graph, judge_of(rows), [0, 1, 12], range(144))
    with pytest.raises(cold.InputError, match='no column "toll"'):
        graph.sync([dict(list(row.items())[:5]) for row in records(rows)])


def test_a_replacement_may_bring_lengths_or_lose_them(db):
    rows = grid(3)
    graph = db.load("town", records(rows))
    for seed in range(2):
        rows = grid(3, seed)
        db.load("town", cold.LabelOracle(records(rows), length="toll"), replace=True)
        assert_agrees(graph, judge_of(rows), range(9))
    assert graph.info().length == "toll"
    with pytest.warns(cold.ColdWarning, match='had a second cost.*length="toll"'):
        db.load("town", records(rows), replace=True)
    with pytest.raises(cold.NotPreparedError):
        graph.route_length(0, 1)


def test_verify_finds_damage_and_drift(db, sql):
    sql(
        "CREATE TABLE road AS SELECT v AS source, v + 1 AS target, 1 AS cost, v AS toll "
        "FROM generate_series(1, 9) AS v"
    )
    for damage, message in (
        ("UPDATE town.forward_lengths SET lengths[1] = lengths[1] + 1", "forward_lengths has a"),
        ("DELETE FROM town.backward_lengths", "backward_lengths has a wrong row"),
        ("UPDATE town.forward_lengths SET further = '{1}'", "malformed"),
        ("UPDATE town.arc_lengths SET lengths[1] = 0 WHERE v = 4", "lengths of its edges"),
    ):
        graph = db.load("town", edges_sql="TABLE road", length="toll", replace=True)
        sql(damage)
        with pytest.raises(cold.FormatError, match=message):
            graph.verify(1)
    db.load("town", edges_sql="TABLE road", length="toll", replace=True)
    sql("UPDATE road SET toll = 70 WHERE source = 7")
    with pytest.warns(cold.ColdWarning, match="it has the length 7, and the query 70"):
        graph.verify(1)


def test_an_empty_query_gets_its_lengths_with_its_rows(db, sql):
    sql("CREATE TABLE road (id int, source int, target int, cost int, toll float8)")
    with pytest.warns(cold.ColdWarning, match="no rows"):
        graph = db.load("town", edges_sql="TABLE road", length="toll")
    sql("INSERT INTO road VALUES (1, 1, 2, 3, 0.1), (2, 2, 3, 3, 0.2)")
    graph.sync()
    assert graph.route_length(1, 3) == 0.3
