"""The triggers on a user's table."""

import itertools

import pytest

import cold
from tests.db.sync.tables import QUERY, RING, add_roads, assert_follows, create_roads, load_roads
from tests.db.watching import At, objects, role_of

pytestmark = pytest.mark.slow

TRIGGERS = "SELECT count(*) FROM pg_trigger WHERE NOT tgisinternal AND tgname LIKE 'cold%'"


@pytest.fixture
def live(db, sql):
    create_roads(sql)
    return load_roads(db)


@pytest.mark.parametrize(
    "statement",
    [
        "INSERT INTO road VALUES (1, 7, 1), (40, 41, 2), (1, 2, 1)",
        "UPDATE road SET cost = 30 WHERE a = 4",
        "UPDATE road SET b = 9 WHERE a = 1",
        "DELETE FROM road WHERE a IN (2, 8)",
        "TRUNCATE road",
        "MERGE INTO road USING (VALUES (3)) AS t (x) ON a = x WHEN MATCHED THEN DELETE",
    ],
)
def test_each_kind_of_write_is_seen(live, sql, statement):
    sql(statement)
    assert live.pending_changes() == sql("SELECT pending_changes FROM cold.graphs")[0][0] > 0
    assert live.sync().vertices > 0
    assert_follows(live, sql)


def test_copy_is_seen(live, sql, session):
    with session().cursor().copy("COPY road FROM STDIN") as copy:
        copy.write_row((1, 7, 1))
    live.sync()
    assert live.distance(1, 7) == 1


def test_a_transaction_that_commits_late(live, sql, session):
    with session().transaction() as slow:
        slow.connection.execute("INSERT INTO road VALUES (1, 7, 1)")
        add_roads(sql, [(2, 8, 1)])
        live.sync()
        assert (live.distance(2, 8), live.pending_changes()) == (1, 0)
    live.sync()
    assert_follows(live, sql)


def test_only_touched_pairs_are_asked_about(live, sql):
    sql("UPDATE road SET cost = 9 WHERE a = 6; DELETE FROM live.touched_pairs")
    sql("UPDATE road SET cost = 0 WHERE a = 1")
    live.sync()
    assert (live.distance(1, 2), live.distance(6, 7)) == (0, 1)
    live.sync(full=True)
    assert_follows(live, sql)


def test_filters_expressions_and_a_joined_table(db, sql):
    create_roads(sql)
    sql("CREATE TABLE toll AS SELECT 2 AS factor")
    query = "SELECT b AS source, a AS target, cost * factor AS cost FROM road, toll WHERE cost < 5"
    graph = load_roads(db, query)
    graph.watch("toll")
    graph.sync()
    for change in ("UPDATE road SET cost = 5 WHERE a = 1", "UPDATE toll SET factor = 3"):
        sql(change)
        graph.sync()
        assert_follows(graph, sql, query)


def test_changes_between_the_load_and_the_watch_are_not_lost(db, sql):
    create_roads(sql)
    graph = load_roads(db, watch=False)
    add_roads(sql, [(1, 7, 1)])
    graph.watch("road", ["a", "b"])
    graph.sync()
    assert_follows(graph, sql)


def test_changes_during_a_replacement_are_not_lost(db, live, sql):
    def meanwhile():
        add_roads(sql, [(1, 7, 1)])
        live.sync()

    db.load(
        "live", edges_sql=QUERY, directed=False, replace=True, progress=At("labelling", meanwhile)
    )
    live.sync()
    assert_follows(live, sql)


def test_partitions(db, sql):
    create_roads(sql, layout="PARTITION BY RANGE (a)")
    sql("CREATE TABLE low PARTITION OF road FOR VALUES FROM (0) TO (7)")
    sql("CREATE TABLE high PARTITION OF road FOR VALUES FROM (7) TO (99)")
    add_roads(sql, RING)
    graph = load_roads(db)
    for change in (
        "INSERT INTO low VALUES (1, 7, 1)",
        "UPDATE road SET a = 8 WHERE a = 2",
        "TRUNCATE high",
        "CREATE TABLE late AS SELECT 100 AS a, 1 AS b, 1.0 AS cost; "
        "ALTER TABLE road ATTACH PARTITION late DEFAULT",
        "INSERT INTO late VALUES (101, 2, 1)",
        "TRUNCATE late",
        "ALTER TABLE road ALTER cost TYPE numeric USING cost + 1",
        "DROP TABLE low",
    ):
        sql(change)
        graph.sync()
        assert_follows(graph, sql)


def test_the_application_needs_no_rights_and_never_waits(live, sql, session, fresh_dsn, new_role):
    application = new_role(fresh_dsn)
    sql(f"GRANT INSERT ON road TO {role_of(application)}")
    writer = session(application, options="-c lock_timeout=1s")
    writer.execute("INSERT INTO road VALUES (1, 7, 1)")
    with session().transaction() as open_sync:
        cold.connect(open_sync.connection).graph("live").sync()
        writer.execute("INSERT INTO road VALUES (1, 7, 0.5)")
    live.sync()
    assert_follows(live, sql)


def test_a_renamed_column_fails_the_sync_and_not_the_write(live, sql):
    sql("ALTER TABLE road RENAME a TO origin; INSERT INTO road VALUES (1, 7, 1)")
    with pytest.raises(cold.InputError, match='column "a" does not exist'):
        live.sync()
    renamed = QUERY.replace("a AS", "origin AS")
    live.sync(edges_sql=renamed)
    live.sync()
    assert_follows(live, sql, renamed)


@pytest.mark.parametrize(
    "damage",
    [
        "ALTER TABLE road DISABLE TRIGGER USER",
        "CREATE TABLE new AS TABLE road; DROP TABLE road; ALTER TABLE new RENAME TO road",
    ],
)
def test_lost_triggers_are_reported(live, sql, damage):
    sql(damage)
    add_roads(sql, [(1, 7, 1)])
    assert "Run cold watch on it again" in live.info().sync_problem
    assert "Run cold watch on it again" in sql("SELECT sync_problem FROM cold.graphs")[0][0]
    with pytest.warns(cold.ColdWarning, match="The whole query is read"):
        live.sync()
    live.watch("road", ["a", "b"])
    assert (live.info().sync_problem, live.distance(1, 7)) == (None, 1)


def test_unwatch_and_drop_leave_the_table_as_it_was(db, sql, fresh_dsn):
    create_roads(sql)
    graph = load_roads(db, watch=False)
    before = objects(fresh_dsn)
    graph.watch("road", ["a", "b"])
    graph.watch("public.road", ["b", "a"])
    assert (graph.info().watched, sql(TRIGGERS)) == (("public.road",), [(2,)])
    graph.unwatch("road")
    assert (objects(fresh_dsn), sql(TRIGGERS)) == (before, [(0,)])
    graph.watch("road")
    db.drop("live")
    add_roads(sql, [(1, 7, 1)])
    assert sql(TRIGGERS) == [(0,)]


def test_names_and_ids_stay_text(db, sql):
    table = '"it\'s {a} $$ %s"'
    sql(f'CREATE TABLE {table} ("x{{}}" text, "$$y" text)')
    sql(f"INSERT INTO {table} VALUES ('a', 'b')")
    graph = db.load("live", edges_sql=f'SELECT "x{{}}" AS source, "$$y" AS target FROM {table}')
    graph.watch(table, ["x{}", "$$y"])
    graph.sync()
    ids = ["b", "NULL", 'q"\\', "{'}", "007"]
    for pair in itertools.pairwise(ids):
        sql(f"INSERT INTO {table.replace('%', '%%')} VALUES (%s, %s)", pair)
        graph.sync()
    assert graph.path("a", "007") == ["a", *ids]


def test_ends_that_are_not_the_vertices_give_a_notice(live, sql):
    sql("ALTER TABLE road ADD x int DEFAULT 100, ADD y int DEFAULT 200")
    with pytest.warns(cold.ColdWarning, match="changes will go unseen"):
        live.watch("road", ["x", "y"])


@pytest.mark.parametrize(
    ("table", "ends", "message"),
    [
        ("rode", None, 'there is no table "rode"'),
        ("road", ["a", "c"], 'no column "c". Choose from a, b, cost'),
        ("road", ["a"], "an edge has two ends"),
    ],
)
def test_bad_arguments(live, table, ends, message):
    with pytest.raises(cold.InvalidArgumentError, match=message):
        live.watch(table, ends)
    assert live.info().watched == ("public.road",)


def test_a_renamed_graph_does_not_fail_the_write(db, live, sql):
    sql("ALTER SCHEMA live RENAME TO other")
    add_roads(sql, [(1, 7, 1)])
    db.upgrade()
    db.graph("other").sync()
    add_roads(sql, [(7, 70, 1)])
    db.graph("other").sync()
    assert db.graph("other").distance(1, 70) == 2


@pytest.mark.parametrize("kind", ["integer", "text", "numeric"])
def test_many_pairs_at_once(db, sql, kind):
    create_roads(sql)
    query = f"SELECT a::{kind} AS source, b::{kind} AS target, cost FROM road"
    graph = load_roads(db, query)
    add_roads(sql, [(n % 12 + 1, n, 1) for n in range(13, 60)])
    sql("DELETE FROM road WHERE a = 4")
    graph.sync()
    assert_follows(graph, sql)


def test_uuids_in_capitals(db, sql):
    a, b, c = (f"{letter * 8}-0000-0000-0000-{'0' * 12}" for letter in "ABC")
    sql(f"CREATE TABLE link (source, target) AS VALUES ('{a}'::text, '{b}'::text)")
    graph = db.load("live", edges_sql="TABLE link")
    graph.watch("link", ["source", "target"])
    graph.sync()
    sql("INSERT INTO link VALUES (%s, %s)", [b, c])
    graph.sync()
    assert graph.distance(a, c) == 2
