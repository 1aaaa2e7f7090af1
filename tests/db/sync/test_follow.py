"""A follower among writers, readers, rivals and failures."""

import random
import subprocess
import sys
import threading

import pytest

import cold
from tests.db.connection.test_hosts import dsn_of
from tests.db.sync.tables import (
    QUERY,
    add_roads,
    assert_follows,
    create_roads,
    following,
    load_roads,
    sql_on,
)
from tests.fixtures.clusters import kill_server, query_value, wait_for_replay, wait_until

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::cold.ColdWarning")]


@pytest.fixture
def live(db, sql):
    create_roads(sql)
    return load_roads(db)


def assert_arrives(graph, sql, *road):
    add_roads(sql, [road])
    graph.wait_for_sync()
    assert graph.distance(*road[:2]) == road[2]


def test_one_reads_ones_own_writes(live, sql):
    with following(live) as reports:
        assert_arrives(live, sql, 1, 7, 1)
        assert_arrives(live, sql, 7, 70, 2)
        assert live.info().follower is not None
    assert [report.new_vertices for report in reports] == [0, 1]
    assert live.info().follower is None


def test_waiting_in_vain_says_why(live, sql, session):
    add_roads(sql, [(1, 7, None)])
    with pytest.raises(cold.SyncTimeoutError, match="No follower is active"):
        live.wait_for_sync(0.05)
    with session().transaction() as own, pytest.raises(cold.InvalidArgumentError, match="Commit"):
        cold.connect(own.connection).graph("live").wait_for_sync()
    with following(live):
        wait_until(lambda: live.info().sync_problem, "the follower to report")
        with pytest.raises(cold.SyncTimeoutError, match=r"The last sync failed: .*cost"):
            live.wait_for_sync(0.05)
        sql("DELETE FROM road WHERE cost IS NULL")
        assert_arrives(live, sql, 2, 8, 1)
    assert live.info().sync_problem is None


def test_a_second_follower_stands_by_and_takes_over(live, sql):
    with following(live) as first_reports:
        assert_arrives(live, sql, 1, 7, 1)
        second = following(live)
        second_reports = second.__enter__()
        assert_arrives(live, sql, 2, 8, 1)
    try:
        assert_arrives(live, sql, 3, 9, 1)
    finally:
        second.__exit__(None, None, None)
    assert (len(first_reports), len(second_reports)) == (2, 1)


def test_a_replacement_is_noticed(db, live, sql):
    doubled = QUERY.replace("cost", "2.5 * cost AS cost")
    with following(live):
        assert_arrives(live, sql, 1, 7, 1)
        db.load("live", edges_sql=doubled, directed=False, replace=True)
        add_roads(sql, [(2, 8, 1)])
        live.wait_for_sync()
    assert_follows(live, sql, doubled)


def test_it_ends_when_the_graph_is_dropped(db, live, sql, background):
    follower = background(live.follow)
    assert_arrives(live, sql, 1, 7, 1)
    db.drop("live")
    assert isinstance(follower.exception(60), cold.UnknownGraphError)


def test_it_needs_a_watched_table(live):
    live.unwatch("road")
    with pytest.raises(cold.InvalidArgumentError, match="Run cold watch first"):
        live.follow()


def test_through_pgbouncer(live, sql, fresh_dsn, pgbouncer):
    with cold.connect(pgbouncer(fresh_dsn)) as pooled, following(pooled.graph("live")):
        for vertex in range(20, 28):
            assert_arrives(pooled.graph("live"), sql, 1, vertex, 1)
    assert_follows(live, sql)


def test_a_restart_and_a_failover_that_loses_a_sync(new_cluster, replica):
    primary = new_cluster()
    sql = sql_on(primary.dsn)
    create_roads(sql)
    with cold.connect(primary.dsn) as db:
        load_roads(db)
    standby = replica(primary)
    with cold.connect(dsn_of(primary, standby, target_session_attrs="read-write")) as db:
        graph = db.graph("live")
        with following(graph):
            assert_arrives(graph, sql, 1, 7, 1)
            kill_server(primary)
            primary.start()
            assert_arrives(graph, sql, 2, 8, 1)

            wait_for_replay(primary, standby)
            standby.stop()
            assert_arrives(graph, sql, 3, 9, 1)
            kill_server(primary)
            query_value(standby.start().dsn, "SELECT pg_promote()")
            sql = sql_on(standby.dsn)
            add_roads(sql, [(4, 10, 1)])
            wait_until(lambda: not sql("TABLE live.touched_pairs"), "the follower")
    with cold.connect(standby.dsn) as db:
        assert db.graph("live").distance(3, 9) > 1
        assert_follows(db.graph("live"), sql)


def test_killed_at_random_among_writers_and_readers(live, sql, session, fresh_dsn, background):
    """Writers keep two separate paths equally long, so a reader can tell a mixture."""
    add_roads(sql, [(n, n + 1, 1) for n in (*range(100, 110), *range(200, 210))])
    live.sync()
    done, rng = threading.Event(), random.Random(5)

    def write(connection, rng):
        while not done.wait(0.01):
            a, b, cost = rng.randint(1, 16), rng.randint(1, 16), rng.randint(1, 9)
            connection.execute(
                rng.choice(
                    [
                        f"UPDATE road SET cost = {cost} WHERE a IN (100 + {a}, 200 + {a})",
                        f"INSERT INTO road VALUES ({a}, {b}, {cost})",
                        f"DELETE FROM road WHERE a = {a} AND b <= {b}",
                        f"SELECT live.add_targets('shops', ARRAY[{a % 12 + 1}]::bigint[])",
                        f"SELECT live.add_vertices('{{{a + 12}}}')",
                    ]
                )
            )

    def read(connection):
        lengths = set()
        while not done.wait(0.002):
            one, other, shops = connection.execute(
                "SELECT live.distance(100, 110), live.distance(200, 210), (SELECT bool_and("
                "distance = live.distance(1, target)) FROM live.knn('shops', 1, 5))"
            ).fetchone()
            assert one == other
            assert shops is not False
            lengths.add(one)
        return lengths

    workers = [background(write, session(), random.Random(seed)) for seed in range(2)]
    reader = background(read, session())
    command = [sys.executable, "-m", "cold", "sync", "live", "--follow", "--dsn", fresh_dsn]
    try:
        for _ in range(3):
            with subprocess.Popen(command, stderr=subprocess.DEVNULL) as follower:
                try:
                    add_roads(sql, [(1, 2, 1)])
                    live.wait_for_sync(120)
                    done.wait(rng.uniform(0.3, 1))
                finally:
                    follower.kill()
            sql("UPDATE live.sync_state SET lease_until = now()")  # in place of waiting for it
    finally:
        done.set()
    assert [worker.result() for worker in workers] == [None, None]
    assert len(reader.result()) > 1
    live.sync()
    assert_follows(live, sql)
