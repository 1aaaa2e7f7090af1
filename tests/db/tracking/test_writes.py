"""A tracked set follows every kind of write, and no row makes one fail."""

import random
import threading

import psycopg
import pytest

import cold
from tests.db.sync.tables import QUERY, following
from tests.db.tracking.vans import (
    LAYOUTS,
    PARTITIONED,
    assert_mirrors,
    health,
    track,
    tracked_vans,
)
from tests.db.watching import wait_for_blocked
from tests.fixtures.clusters import wait_until
from tests.reference import Judge

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::cold.ColdWarning")]

WRITES = [
    "INSERT INTO van VALUES (4, 1), (5, 99), (6, NULL), (13, 3)",
    "UPDATE van SET at = at + 1",
    "UPDATE van SET id = id + 20 WHERE id < 3",
    "UPDATE van SET free = id % 2 = 0",
    "UPDATE van SET free = nullif(id, 3) > 0",
    "INSERT INTO van VALUES (4, 8), (7, 8) ON CONFLICT (id) DO UPDATE SET at = excluded.at",
    "MERGE INTO van USING (VALUES (4), (5), (8)) AS given (id) ON van.id = given.id "
    "WHEN MATCHED AND van.id = 4 THEN DELETE WHEN MATCHED THEN UPDATE SET id = 4, at = 2 "
    "WHEN NOT MATCHED THEN INSERT VALUES (given.id, 6)",
    "WITH gone AS (DELETE FROM van WHERE id > 10 RETURNING id) "
    "INSERT INTO van SELECT id, 10 FROM gone",
    "BEGIN; DELETE FROM van; ROLLBACK",
    "DELETE FROM van WHERE id IN (7, 11)",
    "TRUNCATE van",
    "INSERT INTO van SELECT n, n % 14 FROM generate_series(1, 60) AS n",
]


@pytest.mark.parametrize(
    ("layout", "moving"), [("plain", True), ("partitioned", True), ("plain", False)]
)
def test_every_kind_of_write_is_followed(db, sql, session, layout, moving):
    graph = tracked_vans(db, sql, LAYOUTS[layout], moving=moving)
    for write in WRITES:
        sql(write)
        assert_mirrors(sql)
    with session().cursor().copy("COPY van (id, at) FROM STDIN") as copy:
        copy.write("100\t3\n101\t77\n")
    assert health(graph, sql).left_out == assert_mirrors(sql) > 0
    assert health(graph, sql).problem is None
    graph.verify(sources=1)
    if not moving:
        vans, judge = graph.members("vans"), Judge([(a, b, int(w)) for a, b, w in sql(QUERY)])
        expected = judge.set_targets("vans", vans.values(), ids=vans).rknn(6, 2)
        assert graph.targets("vans").rknn(6, 2) == expected


def test_partitions_are_written_and_truncated_alone(db, sql):
    graph = tracked_vans(db, sql, PARTITIONED)
    for write in [
        "UPDATE van_low SET at = 3",
        "ALTER TABLE van_low RENAME TO van_first; TRUNCATE van_first",
        "INSERT INTO van_first VALUES (1, 1); INSERT INTO van_rest VALUES (13, 1), (14, 2)",
        "TRUNCATE van_odd",
        "TRUNCATE van_rest",
    ]:
        sql(write)
        assert_mirrors(sql)
    assert health(graph, sql).problem is None

    sql("CREATE TABLE van_new PARTITION OF van DEFAULT; INSERT INTO van VALUES (5000, 6)")
    assert_mirrors(sql)
    assert "partition" in health(graph, sql).problem
    track(graph)
    sql("ALTER TABLE van DETACH PARTITION van_first")
    assert "partition" in health(graph, sql).problem
    track(graph)
    sql("TRUNCATE van_first; TRUNCATE van_new")
    assert_mirrors(sql)
    assert health(graph, sql).problem is None


def test_a_trigger_of_the_users_that_writes_again_wins(db, sql):
    tracked_vans(db, sql)
    sql("""
        CREATE FUNCTION park() RETURNS trigger LANGUAGE plpgsql AS
        'BEGIN UPDATE van SET at = 1 WHERE id = new.id; RETURN NULL; END';
        CREATE TRIGGER a AFTER UPDATE ON van FOR EACH ROW WHEN (new.at = 12)
        EXECUTE FUNCTION park();
        UPDATE van SET at = 12 WHERE id = 2
    """)
    assert assert_mirrors(sql) == 0


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_write_that_changes_nothing_relevant_takes_no_lock(db, sql, session, layout):
    tracked_vans(db, sql, LAYOUTS[layout], where="free AND id > 0")
    sql("UPDATE van SET free = false WHERE id = 1")
    session(autocommit=False).execute("LOCK live.target_sets, live.tracked_rows")
    sql("SET lock_timeout = '1s'; UPDATE van SET note = 'x'; UPDATE van SET at = 3 WHERE id = 1")
    assert sql("SELECT count(*) FROM van WHERE note = 'x'") == [(5,)]


def test_rows_that_cannot_be_placed_are_counted_by_reason(db, sql):
    graph = tracked_vans(
        db,
        sql,
        "CREATE TABLE van (id text, at text, load integer DEFAULT 1, free boolean DEFAULT true)",
        where="10 / load > 0",
    )
    sql("""
        INSERT INTO van (id, at) VALUES (NULL, '1'), ('', '2'), (repeat('9', 9000), '1'),
            ('x', '1'), ('007', '1'), ('9223372036854775808', '1'), ('20', NULL), ('21', '99'),
            ('22', repeat(md5('a'), 900)), ('1', '3'), ('2', '5');
        INSERT INTO van VALUES ('23', '1', 0)
    """)
    assert health(graph, sql).reasons == {
        "no id": 3,
        "unfit id": 3,
        "repeated id": 2,
        "unknown vertex": 2,
        "no position": 1,
        "error in the condition": 1,
    }
    assert graph.members("vans") == {2: 5, 3: 9, 11: 4, 12: 7}
    graph.verify(sources=1)
    sql("DELETE FROM van WHERE (id, at) = ('1', '2') OR id IS NULL")
    assert graph.members("vans")[1] == 3
    sql("DELETE FROM van")
    assert sql("SELECT count(*) FROM live.tracked_rows") == [(0,)]


def test_a_write_under_way_is_not_missed(db, sql, session, background, fresh_dsn):
    graph, writer, stale = tracked_vans(db, sql), session(autocommit=False), session()
    graph.drop_targets("vans")
    stale.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
    writer.execute("UPDATE van SET at = 12 WHERE id = 1")
    tracking = background(track, graph)
    wait_for_blocked(fresh_dsn)
    writer.commit()
    tracking.result()
    assert graph.members("vans")[1] == 12
    with pytest.raises(psycopg.errors.SerializationFailure):
        stale.execute("UPDATE van SET at = 1 WHERE id = 2")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_it_stays_exact_while_everything_changes(db, sql, session, background, layout):
    graph, stop = tracked_vans(db, sql, LAYOUTS[layout]), threading.Event()
    writes = [
        "INSERT INTO van VALUES ({0}, {1}) ON CONFLICT (id) DO UPDATE SET at = {1}",
        "UPDATE van SET at = {1} WHERE id = {0}",
        "UPDATE van SET free = NOT free WHERE id = {0}",
        "DELETE FROM van WHERE id = {0} AND {1} < 5",
    ]

    def write(seed):
        rng, connection, count = random.Random(seed), session(), 0
        while not stop.wait(0.002):
            with connection.transaction(force_rollback=rng.random() < 0.1):
                connection.execute(rng.choice(writes).format(rng.randrange(16), rng.randrange(18)))
            count += 1
        return count

    graph.watch("road", ends=["a", "b"])
    writers = [background(write, seed) for seed in range(3)]
    try:
        with following(graph):
            for step in range(6):
                sql("INSERT INTO road VALUES (%s, %s, 2)", [step + 1, 13 + step])
                graph.wait_for_sync(20)
                if step == 1:
                    track(graph)
                elif step in (2, 3):  # to other types, and back
                    query = QUERY.replace("a AS", "'v' || a AS") if step == 2 else QUERY
                    db.load("live", edges_sql=query, directed=False, replace=True)
                    continue
                sql("BEGIN ISOLATION LEVEL REPEATABLE READ")
                assert_mirrors(sql)
                sql("COMMIT")
    finally:
        stop.set()
    assert all(writer.result() for writer in writers)
    assert_mirrors(sql)
    graph.verify(sources=1)


def test_rows_that_replication_brings_are_followed(new_cluster, session):
    publisher = new_cluster(settings={"wal_level": "logical"}).dsn
    source, subscriber = session(publisher), psycopg.conninfo.make_conninfo(publisher, dbname="b")
    source.execute("CREATE DATABASE b")
    source.execute(f"{LAYOUTS['plain']}; INSERT INTO van VALUES (20, 1), (21, 2)")
    source.execute("CREATE PUBLICATION feed FOR TABLE van")
    source.execute("SELECT pg_create_logical_replication_slot('feed', 'pgoutput')")
    copy = session(subscriber)

    def sql(statement, parameters=None):
        cursor = copy.execute(statement, parameters)
        return cursor.description and cursor.fetchall()

    with cold.connect(subscriber) as db:
        tracked_vans(db, sql)
    subscribe = "CREATE SUBSCRIPTION feed CONNECTION {} PUBLICATION feed WITH (create_slot = false)"
    copy.execute(psycopg.sql.SQL(subscribe).format(publisher))
    for write, rows in [
        ("SELECT", 7),
        ("UPDATE van SET at = 6; DELETE FROM van WHERE id = 20", 6),
        ("TRUNCATE van; INSERT INTO van VALUES (1, 1)", 1),
    ]:
        source.execute(write)
        wait_until(lambda rows=rows: sql("SELECT count(*) FROM van") == [(rows,)], "replication")
        assert_mirrors(sql)
