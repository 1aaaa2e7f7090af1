"""A sync reads a row as the load did, and the graph can start without any."""

import struct
import uuid
import warnings

import psycopg
import pytest
from sqlalchemy import create_engine, text
from sqlalchemy.orm import Session

import cold
from cold.db.sync.syncer import Syncer
from tests.db.sync.tables import add_roads, create_roads, following, health, load_roads
from tests.fixtures.clusters import query_value


def watched(db, sql, columns, rows=None, query="TABLE link", **options):
    sql(f"CREATE TABLE link ({columns})")
    if rows:
        sql(f"INSERT INTO link VALUES {rows}")
    graph = db.load("live", edges_sql=query, **options)
    graph.watch("link", "source,target")
    graph.sync()
    return graph


@pytest.mark.parametrize(
    ("kind", "given", "ids"),
    [
        ("char(3)", ["a", "bb", "c"], ["a  ", "bb ", "c  "]),
        ("inet", ["10.0.0.1", "::1", "10.0.0.0/8"], ["10.0.0.1", "::1", "10.0.0.0/8"]),
        ("numeric(3, 1)", ["1", "2.5", "3"], ["1.0", "2.5", "3.0"]),
        ("date", ["2020-01-02", "2020-02-01", "2020-03-01"], None),
    ],
)
def test_ids_of_any_type(db, sql, fresh_dsn, as_admin, kind, given, ids):
    (a, b, c), ids = given, ids or given
    graph = watched(db, sql, f"source {kind}, target {kind}, cost int", f"('{a}', '{b}', 1)")
    sql(f"SET DateStyle = 'SQL, DMY'; INSERT INTO link VALUES ('{b}', '{c}', 2)")
    with cold.connect(as_admin(fresh_dsn)) as admin:
        admin.graph("live").sync()
    assert (graph.distance(ids[0], ids[2]), graph.info().vertices) == (3, 3)
    sql("DELETE FROM link WHERE cost = 1")
    graph.sync()
    assert (graph.distance(*ids[:2]), graph.distance(*ids[1:])) == (None, 2)


@pytest.mark.parametrize("options", [{}, {"directed": True}])
@pytest.mark.parametrize(
    ("column", "flags", "there", "back"),
    [
        ("oneway", "B F T", None, 7),
        ("oneway", "B FT N", None, None),
        ("type", "Directed Directed Undirected", 7, 7),
    ],
)
def test_one_way_flags_keep_their_spelling(db, sql, options, column, flags, there, back):
    rows = ", ".join(f"({n}, {n + 1}, 1, '{flag}')" for n, flag in enumerate(flags.split()))
    graph = watched(db, sql, f"source int, target int, cost int, {column} text", rows, **options)
    sql("UPDATE link SET cost = 7 WHERE source = 2")
    graph.sync()
    assert (graph.distance(2, 3), graph.distance(3, 2)) == (there, back)
    sql("DELETE FROM link WHERE source < 2")
    graph.sync(full=True)
    assert (graph.distance(2, 3), graph.distance(3, 2)) == (there, back)


def test_a_flag_that_would_change_what_others_mean_is_a_bad_row(db, sql):
    graph = watched(db, sql, "source int, target int, oneway text", "(1, 2, 'N')")
    sql("INSERT INTO link VALUES (2, 3, 'FT')")
    with pytest.raises(cold.InputError, match=r'"FT" in "oneway".*beside "n".*edges_sql'):
        graph.sync()


def test_the_decimal_mark_is_remembered(db, sql):
    graph = watched(db, sql, "source int, target int, cost text", "(1, 2, '0,5')")
    sql("INSERT INTO link VALUES (2, 3, '1.250')")
    graph.sync()
    assert graph.distance(1, 3) == 1250.5


def test_the_loads_settings_hold_in_any_session(db, sql, session):
    query = "SELECT source, target, extract(hour FROM at) + share AS cost FROM link"
    tokyo = cold.connect(session(options="-c TimeZone=Asia/Tokyo"))
    watched(tokyo, sql, "source int, target int, at timestamptz, share float8", query=query)
    sql("INSERT INTO link VALUES (1, 2, '2020-01-01 01:00Z', 0.125)")
    other = session(options="-c TimeZone=UTC -c extra_float_digits=-14 -c search_path=pg_catalog")
    other.execute("CREATE TEMPORARY TABLE link ()")
    cold.connect(other).graph("live").sync()
    assert db.graph("live").distance(1, 2) == 10.125


def test_rounding_ends_when_the_huge_weight_goes(db, sql):
    graph = watched(db, sql, "source int, target int, cost float8", "(1, 2, 1.2345678), (2, 3, 1)")
    for change in ("cost = 1e13 WHERE source = 2", "target = 4 WHERE source = 2"):
        sql(f"UPDATE link SET {change}")
        with pytest.warns(cold.ColdWarning, match="Weights were rounded to 4 decimals"):
            graph.sync()
        assert graph.distance(1, 2) == 1.2346
    sql("UPDATE link SET cost = 1 WHERE source = 2")
    graph.sync()
    assert (graph.distance(1, 2), graph.info().rounded) == (1.2345678, False)


@pytest.mark.slow
def test_a_follower_asks_about_pairs_while_fine_rounding_stays_the_same(db, sql):
    rows = ", ".join(f"({n}, {n + 1}, 1 / 3.0 + {n})" for n in range(40)) + ", (50, 51, 3e5)"
    graph = watched(db, sql, "source int, target int, cost float8", rows)
    stages = []
    syncer = Syncer(graph._runner.provider, "live", progress=lambda stage, *_: stages.append(stage))
    for cost, is_whole, decimals in (2e5, True, 12), (1e5, False, 12), (1e3, True, 14):
        stages.clear()
        sql(f"UPDATE link SET cost = {cost} WHERE source = 50")
        syncer.sync_query(everything=False)
        fresh = db.load("fresh", edges_sql="TABLE link", replace=True)
        assert graph.info().decimals == fresh.info().decimals == decimals
        assert (graph.distance(0, 40), "reading" in stages) == (fresh.distance(0, 40), is_whole)


def test_text_ids_that_are_all_digits(db, sql):
    with pytest.warns(cold.ColdWarning, match='only digits so far.*id_type="text"'):
        graph = watched(db, sql, "source text, target text", "('1', '2')")
    sql("INSERT INTO link VALUES ('2', 'a17')")
    with pytest.raises(cold.InputError, match=r'"a17".*id_type="text"'):
        graph.sync()
    with pytest.raises(cold.InvalidArgumentError, match="a sync cannot change that"):
        graph.sync(edges_sql="TABLE link", id_type="text")
    db.load("live", edges_sql="TABLE link", id_type="text", replace=True).sync()
    assert (graph.distance("1", "a17"), health(graph, sql)) == (2, (0, None))


@pytest.mark.parametrize(
    ("kind", "id_type", "ids"),
    [
        ("int", "bigint", [1, 2, 3]),
        ("varchar", "text", ["1", "2", "3"]),
        ("uuid", "uuid", [uuid.UUID(int=n) for n in (1, 2, 3)]),
    ],
)
def test_an_empty_table_is_an_empty_graph(db, sql, kind, id_type, ids):
    with pytest.warns(cold.ColdWarning, match="The query gives no rows"):
        graph = watched(db, sql, f"id serial, source {kind}, target {kind}, cost numeric")
    info = graph.info()
    assert (info.vertices, info.id_type, info.edge_ids) == (0, id_type, True)
    assert (ids[0] in graph, list(graph.vertices()), graph.verify().labels) == (False, [], 0)
    shops = graph.set_targets("shops", [], kmax=2)
    graph.add_vertices(ids[2:])
    shops.add(ids[2:])
    sql("INSERT INTO link VALUES (1, %s, %s, 1.5), (2, %s, %s, 2)", [*ids[:2], *ids[1:]])
    graph.sync()
    assert (shops.knn(ids[0], 2), health(graph, sql)) == ([(ids[2], 3.5)], (0, None))
    graph.verify()


@pytest.mark.parametrize("starts_empty", [False, True])
def test_lines_in_a_bytea_column(db, sql, session, starts_empty):
    def row(n):
        line = struct.pack("<BII4d", 1, 2, 2, 8 + n / 1000, 50, 8 + (n + 1) / 1000, 50)
        return f"({n}, {n + 1}, 2.5, 'B', '\\x{line.hex()}')"

    columns = "source int, target int, cost float8, oneway text, geom bytea"
    watched(db, sql, columns, None if starts_empty else row(0))
    graph = cold.connect(session(options="-c bytea_output=escape")).graph("live")
    for n in range(not starts_empty, 3):
        sql(f"INSERT INTO link VALUES {row(n)}")
        graph.sync()
    [place] = graph.snap([8.0025], [50.0])
    assert graph.distance(place, 0) == pytest.approx(6.25)
    graph.verify()


def test_watching_in_a_transaction_that_is_rolled_back(db, sql, session):
    sql("CREATE TABLE stop (id int PRIMARY KEY); INSERT INTO stop VALUES (1), (2)")
    sql("CREATE TABLE link (source int REFERENCES stop INITIALLY DEFERRED, target int)")
    with session().transaction(force_rollback=True) as test, warnings.catch_warnings():
        warnings.simplefilter("error")
        test.connection.execute("INSERT INTO link VALUES (1, 2)")
        graph = cold.connect(test.connection).load("live", edges_sql="TABLE link")
        graph.watch("link", "source,target")
        test.connection.execute("INSERT INTO link VALUES (3, 1)")  # whose check is still deferred
        graph.sync()
        assert (graph.distance(3, 2), graph.info().sync_problem) == (2, None)
    assert db.graphs() == []


def test_watching_an_empty_table_whose_query_has_a_placeholder(db, sql):
    sql("CREATE TABLE link (source int, target int)")
    graph = db.load("live", edges_sql="TABLE link UNION ALL SELECT -1, -2")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        graph.watch("link", "source,target")
        sql("INSERT INTO link VALUES (3, 1)")
        graph.sync()
    assert graph.distance(3, 1) == 1


def test_waiting_on_a_sqlalchemy_session(db, sql, fresh_dsn):
    create_roads(sql)
    live = load_roads(db)
    engine = create_engine("postgresql+psycopg://", creator=lambda: psycopg.connect(fresh_dsn))
    with Session(engine) as session:
        graph = cold.connect(session).graph("live")
        add_roads(sql, [(2, 8, 1)])
        session.execute(text("INSERT INTO road VALUES (1, 7, 0.5)"))
        with pytest.raises(cold.InvalidArgumentError, match="Commit first"):
            graph.wait_for_sync()
        session.commit()
        with following(live):
            assert graph.wait_for_sync()
        assert graph.distance(1, 7) == 0.5
    engine.dispose()
    assert query_value(fresh_dsn, "SELECT live.pending_changes()") == 0
