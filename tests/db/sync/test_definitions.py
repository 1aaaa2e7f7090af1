"""Changes that no trigger fires for: a sync follows them, or `sync_problem` says why not."""

import pytest

import cold
from tests.db.sync.tables import (
    QUERY,
    RING,
    add_roads,
    assert_follows,
    create_roads,
    following,
    health,
    load_roads,
)
from tests.db.watching import role_of, wait_for_blocked
from tests.fixtures.clusters import query_value

VIEW = "CREATE VIEW open_road AS SELECT * FROM road", QUERY.replace("road", "open_road")
TOLLED = QUERY.replace("cost", "cost + toll() AS cost")
UNSEEN = "ALTER TABLE road DISABLE TRIGGER USER; UPDATE road SET cost = 9 WHERE a < 4"
POLICY = (
    "ALTER TABLE road ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY; "
    "CREATE POLICY open ON road USING (a <> 3) WITH CHECK (true)"
)

# What is there before the load, the query, and the changes, each of which alters its rows.
CHANGES = {
    "columns": (
        "",
        QUERY,
        "ALTER TABLE road DROP cost, ADD cost integer DEFAULT 20",
        "ALTER TABLE road RENAME b TO x; ALTER TABLE road RENAME cost TO b; "
        "ALTER TABLE road RENAME x TO cost",
        "ALTER TABLE road ALTER cost TYPE float8 USING cost / 4.0",
        "ALTER TABLE road ALTER a TYPE text USING a + 1",
    ),
    "triggers": ("", QUERY, f"{UNSEEN}; ALTER TABLE road ENABLE TRIGGER USER"),
    "view": (
        *VIEW,
        "CREATE OR REPLACE VIEW open_road AS SELECT a, b, 2 * cost AS cost FROM road",
        "CREATE OR REPLACE VIEW open_road AS SELECT a + 1 AS a, b, cost FROM road",
    ),
    "functions": (
        "CREATE FUNCTION rate() RETURNS int LANGUAGE sql RETURN 1; "
        "CREATE FUNCTION toll() RETURNS int LANGUAGE plpgsql AS 'BEGIN RETURN rate(); END'",
        TOLLED,
        "CREATE OR REPLACE FUNCTION rate() RETURNS int LANGUAGE sql RETURN 5",
        "CREATE OR REPLACE FUNCTION toll() RETURNS int LANGUAGE sql RETURN 2",
    ),
    "policies": ("", QUERY, POLICY, "ALTER POLICY open ON road USING (a <> 6)"),
    "materialized view": (
        "CREATE MATERIALIZED VIEW fee AS SELECT 1 AS key, txid_current() AS fee; "
        "CREATE UNIQUE INDEX ON fee (key)",
        "SELECT a AS source, b AS target, cost + fee AS cost FROM road, fee",
        "REFRESH MATERIALIZED VIEW fee",
        "REFRESH MATERIALIZED VIEW CONCURRENTLY fee",
    ),
    "enum": (
        "CREATE TYPE state AS ENUM ('open', 'shut'); CREATE DOMAIN kind AS state; "
        "ALTER TABLE road ADD state kind DEFAULT 'open'; "
        "UPDATE road SET state = 'shut' WHERE a = 2",
        f"{QUERY} WHERE state::text <> 'shut'",
        "ALTER TYPE state RENAME VALUE 'shut' TO 'slow'",
    ),
    "namesake": (
        "CREATE FUNCTION toll(numeric) RETURNS int LANGUAGE sql RETURN 1",
        TOLLED.replace("toll()", "toll(a)"),
        "CREATE FUNCTION toll(integer) RETURNS int LANGUAGE sql RETURN 7",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", CHANGES)
def test_a_changed_definition_is_pending_and_then_followed(db, sql, kind):
    before, query, *changes = CHANGES[kind]
    create_roads(sql)
    sql(before)
    graph, rows = load_roads(db, query), f"SELECT source::int, target, cost FROM ({query}) AS e"
    for change in changes:
        old = sorted(sql(rows))
        assert health(graph, sql) == (0, None)
        sql(change)
        assert sorted(sql(rows)) != old
        assert health(graph, sql)[0] == 1
        graph.sync()
        assert_follows(graph, sql, rows)
        sql("DELETE FROM road WHERE a::int = (SELECT max(a::int) FROM road)")
        graph.sync()
        assert_follows(graph, sql, rows)


def test_routine_upkeep_and_other_tables_change_nothing(db, sql):
    create_roads(sql)
    graph = load_roads(db)
    for statement in ("VACUUM (FREEZE, ANALYZE)", "CREATE INDEX ON road (a)", "CREATE TABLE t ()"):
        sql(statement)
    assert health(graph, sql) == (0, None)


COPY = "CREATE TABLE new AS SELECT a, b, cost + 1 AS cost FROM road"
DROP_ROW_TRIGGER = """DO $$ BEGIN EXECUTE format('DROP TRIGGER %I ON road',
    (SELECT tgname FROM pg_trigger WHERE tgrelid = 'road'::regclass AND tgtype & 1 = 1)); END $$"""


@pytest.mark.parametrize(
    "damage",
    [
        f"{COPY}; ALTER TABLE road RENAME TO old; ALTER TABLE new RENAME TO road",
        f"{COPY}; CREATE SCHEMA attic; ALTER TABLE road SET SCHEMA attic; "
        "ALTER TABLE new RENAME TO road",
        "CREATE TABLE lane () INHERITS (road); INSERT INTO lane VALUES (3, 9, 1)",
        DROP_ROW_TRIGGER,
    ],
    ids=["rename", "set schema", "inherits", "row trigger"],
)
def test_a_table_without_its_trigger_is_a_problem_until_it_is_watched_again(db, sql, damage):
    create_roads(sql)
    graph = load_roads(db)
    sql(damage)
    assert health(graph, sql)[0] == 1
    for factor in 2, 3:
        sql(f"UPDATE road SET cost = cost * {factor}")
        graph.sync()
        assert graph.distance(1, 2) == sql("SELECT cost FROM road WHERE a = 1")[0][0]
        assert "Run cold watch on it again" in health(graph, sql)[1]
    with pytest.raises(cold.SyncTimeoutError, match="Run cold watch on it again"):
        graph.wait_for_sync(0.01)
    graph.watch("road", "a,b")
    graph.sync()
    assert (health(graph, sql), graph.info().watched) == ((0, None), ("public.road",))
    assert_follows(graph, sql)


def test_a_table_earlier_on_the_search_path(db, sql, session):
    create_roads(sql)
    sql("CREATE SCHEMA app")
    graph = load_roads(cold.connect(session(options="-c search_path=app,public")))
    sql("CREATE TABLE app.road AS SELECT a, b, 7 AS cost FROM road")
    assert health(graph, sql)[0] == 1
    db.graph("live").sync()
    assert graph.distance(1, 2) == 7
    assert "table app.road, which is not watched" in health(graph, sql)[1]


def test_writes_as_a_replica_are_seen_again_after_enable_trigger(db, sql, fresh_dsn, as_admin):
    create_roads(sql)
    graph = load_roads(db)
    sql("ALTER TABLE road ENABLE TRIGGER USER")
    assert "miss what replication writes" in health(graph, sql)[1]
    graph.sync()
    write = "SET session_replication_role = replica; INSERT INTO road VALUES (1, 7, 1)"
    query_value(as_admin(fresh_dsn), write)
    assert health(graph, sql) == (1, None)
    graph.sync()
    assert_follows(graph, sql)


@pytest.mark.parametrize(
    ("before", "query"),
    [
        ("", "SELECT a AS source, b AS target, cost + fee AS cost FROM road, fees"),
        ("CREATE FUNCTION toll() RETURNS int LANGUAGE sql AS 'SELECT fee FROM fees'", TOLLED),
        (
            "CREATE FUNCTION toll(OUT fee int) LANGUAGE plpgsql "
            "AS $$ BEGIN EXECUTE 'TABLE f' || 'ees' INTO fee; END $$",
            TOLLED,
        ),
        (POLICY.replace("3", "(SELECT fee FROM fees)"), QUERY),
    ],
    ids=["join", "function", "dynamic SQL", "policy"],
)
def test_an_unwatched_table_is_named_and_read_by_each_sync(db, sql, before, query):
    create_roads(sql)
    sql(f"CREATE TABLE fees AS SELECT 1 AS fee; {before}")
    graph = load_roads(db, query)
    assert "table public.fees, which is not watched" in health(graph, sql)[1]
    sql("UPDATE fees SET fee = 4")
    with pytest.warns(cold.ColdWarning, match="may still lack changes"):
        graph.wait_for_sync()
    graph.sync()
    assert_follows(graph, sql, query)
    graph.watch("fees")
    graph.sync()
    assert health(graph, sql) == (0, None)


def test_waiting_has_the_follower_read_what_no_trigger_sees(db, sql):
    create_roads(sql)
    sql("CREATE TABLE fees AS SELECT 1 AS fee")
    graph = load_roads(db, "SELECT a AS source, b AS target, fee AS cost FROM road, fees")
    with following(graph):
        add_roads(sql, [(1, 7, 1)])
        graph.wait_for_sync()
        sql("UPDATE fees SET fee = 4")
        graph.wait_for_sync()
        assert graph.distance(1, 7) == 4


def test_a_query_that_depends_on_the_time(db, sql):
    create_roads(sql)
    graph = load_roads(db, f"{QUERY} WHERE now() > '2000-01-01' -- and not on random()")
    assert "the query depends on now" in health(graph, sql)[1]


def test_a_new_column_that_a_load_would_use(db, sql):
    sql("CREATE TABLE link (source, target, cost) AS VALUES (1, 2, 3)")
    graph = db.load("live", edges_sql="TABLE link")
    graph.watch("link", "source,target")
    sql("ALTER TABLE link ADD remark text")
    graph.sync()
    assert health(graph, sql) == (0, None)
    sql("ALTER TABLE link ADD reverse_cost int DEFAULT 5")
    with pytest.warns(cold.ColdWarning, match='would use the query\'s column "reverse_cost"'):
        graph.sync()
    assert "--edges-sql" in health(graph, sql)[1]
    graph.sync(edges_sql="TABLE link")
    assert (graph.distance(2, 1), health(graph, sql)[1]) == (5, None)


@pytest.mark.parametrize(
    ("query", "is_local"),
    [
        (f"{QUERY} UNION ALL SELECT b, a, cost FROM road", True),
        ("SELECT a AS source, b AS target, sum(cost) AS cost FROM road GROUP BY a, b", True),
        ("SELECT least(a, b) AS source, greatest(a, b) AS target, cost FROM road", True),
        (
            f"{QUERY} WHERE NOT EXISTS (SELECT FROM road r WHERE (r.a, r.b) = (road.b, road.a))",
            True,
        ),
        ("SELECT a + 2 AS source, b AS target, cost FROM road", False),
        ("SELECT a AS source, b AS target, (SELECT max(cost) FROM road) AS cost FROM road", False),
        ("SELECT a AS source, b AS target, sum(cost) OVER (ORDER BY a) AS cost FROM road", False),
        (f"{QUERY} ORDER BY cost, a LIMIT 11", False),
    ],
)
def test_single_pairs_are_asked_about_only_where_that_is_enough(db, sql, query, is_local):
    create_roads(sql)
    graph = load_roads(db, query)
    sql("UPDATE road SET cost = 8 WHERE a = 4")
    graph.sync()
    assert_follows(graph, sql, query)
    sql("DELETE FROM road WHERE a = 6; DELETE FROM live.touched_pairs")
    sql("UPDATE road SET cost = cost WHERE a = 1")
    assert (graph.sync() == cold.SyncReport()) == is_local


@pytest.fixture
def parted(db, sql):
    create_roads(sql, layout="PARTITION BY RANGE (a)")
    sql("CREATE TABLE low PARTITION OF road FOR VALUES FROM (0) TO (99)")
    add_roads(sql, RING)
    return load_roads(db)


def test_waiting_for_partitions_that_come_and_go(parted, sql):
    sql("CREATE TABLE late AS SELECT 100 AS a, 1 AS b, 1.0 AS cost")
    attach = "ALTER TABLE road ATTACH PARTITION late DEFAULT"
    detach = "ALTER TABLE road DETACH PARTITION late"
    with following(parted):
        for change, cost in (attach, 1), (f"{detach}; UPDATE late SET cost = 2; {attach}", 2):
            sql(change)
            parted.wait_for_sync()
            assert parted.distance(100, 1) == cost


def test_another_owner_of_the_table_adds_a_partition(parted, sql, fresh_dsn, new_role, as_admin):
    other = new_role(fresh_dsn)
    query_value(
        as_admin(fresh_dsn),
        f"GRANT CREATE ON SCHEMA public TO {role_of(other)}; "
        f"ALTER TABLE road OWNER TO {role_of(other)}; GRANT SELECT ON road TO {role_of(fresh_dsn)}",
    )
    query_value(other, "CREATE TABLE rest PARTITION OF road DEFAULT")
    query_value(other, "INSERT INTO road VALUES (100, 1, 1)")
    parted.sync()
    assert (parted.distance(100, 1), health(parted, sql)) == (1, (0, None))


def test_a_trigger_runs_no_cast_of_the_tables_owner(db, sql):
    sql("CREATE TYPE stop AS ENUM ('x', 'y'); CREATE TABLE link (source stop, target stop)")
    db.load("live", edges_sql="TABLE link").watch("link", "source,target")
    sql("CREATE FUNCTION spy(stop) RETURNS text LANGUAGE sql RETURN 'ran'")
    sql("CREATE CAST (stop AS text) WITH FUNCTION spy; INSERT INTO link VALUES ('x', 'y')")
    assert sql("SELECT max(one_end) FROM live.touched_pairs") == [("x",)]


def test_a_foreign_partition(parted, sql, fresh_dsn, as_admin):
    wrapper = "CREATE FOREIGN DATA WRAPPER nothing; CREATE SERVER far FOREIGN DATA WRAPPER nothing"
    query_value(as_admin(fresh_dsn), f"{wrapper}; GRANT USAGE ON FOREIGN SERVER far TO PUBLIC")
    sql("CREATE FOREIGN TABLE abroad PARTITION OF road DEFAULT SERVER far")
    with pytest.warns(cold.ColdWarning, match="foreign table public.abroad"):
        parted.watch("road")
    assert "Run cold sync after each" in health(parted, sql)[1]


def test_a_rewrite_that_a_sync_waits_for_does_not_empty_the_graph(
    db, sql, session, background, fresh_dsn
):
    create_roads(sql)
    graph = load_roads(db)
    for full in False, True:
        add_roads(sql, [(1, 7, 1)])
        with session().transaction() as rewrite:
            rewrite.connection.execute("ALTER TABLE road ALTER cost TYPE numeric USING cost + 1")
            syncing = background(graph.sync, full=full)
            wait_for_blocked(fresh_dsn)
        syncing.result()
        assert_follows(graph, sql)


def test_verify_finds_drift_of_any_cause(db, sql):
    create_roads(sql)
    graph = load_roads(db)
    add_roads(sql, [(1, 7, 1)])
    with pytest.warns(cold.ColdWarning, match="lags its query"):
        graph.verify()
    sql("UPDATE road SET cost = 9 WHERE a = 6; DELETE FROM live.touched_pairs WHERE one_end = '6'")
    with pytest.raises(cold.FormatError, match=r'"7" to "6" it has 1, and the query 9.*--full'):
        graph.verify()
    graph.unwatch("road")
    with pytest.warns(cold.ColdWarning, match="lags its query"):
        graph.verify()
    sql("DROP TABLE road")
    with pytest.warns(cold.ColdWarning, match="not compared"):
        graph.verify()
