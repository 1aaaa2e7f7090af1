"""Moving sets under movers, readers, a follower, replacements and kills, all at once."""

import random
import threading

import psycopg
import pytest

import cold
from cold.db.sync.syncer import Syncer
from tests.db.sync.tables import QUERY, create_roads, following
from tests.db.watching import At, wait_for_blocked
from tests.reference import Judge
from tests.shapes import grid_pairs

SIDE = 6
GRID = [(a, b, 1 + (a * b) % 4) for a, b in grid_pairs(SIDE).tolist()]
MOVE = "SELECT live.add_targets('vans', ARRAY[%s]::bigint[], ARRAY[%s]::bigint[])"
ARCS = "SELECT v, unnest(heads), unnest(weights) FROM live.arcs"
VANS = "SELECT id, vertex FROM live.targets"


@pytest.fixture
def live(db, sql):
    create_roads(sql, GRID)
    graph = db.load("live", edges_sql=QUERY, directed=False)
    graph.set_targets("vans", range(8), ids=range(100, 108), moving=True)
    return graph


def assert_exact(connection, source):
    """In one snapshot, the answers are those of a search of its arcs from its targets."""
    with connection.transaction():
        connection.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        vans = dict(connection.execute(VANS).fetchall())
        judge = Judge(connection.execute(ARCS).fetchall(), directed=True)
        expected = judge.set_targets("vans", vans.values(), ids=vans).one_to_many(source)
        among = sorted(vans)[::2]
        for call, rows in {
            "one_to_many('vans', %s)": expected,
            "knn('vans', %s, 3)": expected[:3],
            f"knn('vans', %s, 2, ARRAY{among})": [r for r in expected if r[0] in among][:2],
        }.items():
            assert connection.execute(f"SELECT * FROM live.{call}", [source]).fetchall() == rows


@pytest.mark.slow
def test_answers_stay_exact_while_everything_moves(live, db, sql, session, background):
    stop = threading.Event()

    def move(seed):
        rng, connection, count = random.Random(seed), session(application_name="mover"), 0
        while not stop.is_set():
            van, vertex = rng.randrange(100, 110), rng.randrange(SIDE**2)
            try:
                with connection.transaction():
                    connection.execute("SELECT * FROM live.knn('vans', 0)")
                    if van > 107 and rng.random() < 0.5:
                        connection.execute(f"SELECT live.remove_targets('vans', '{{{van}}}')")
                    else:
                        connection.execute(MOVE, [vertex, van])
                    if rng.random() < 0.1:
                        raise psycopg.Rollback
                count += 1
            except (psycopg.OperationalError, psycopg.Rollback):
                if not connection.closed:  # A deadlock is such an error too.
                    raise
                connection = session(application_name="mover")
        return count

    def read():
        connection, count = session(), 0
        while not stop.is_set():
            assert_exact(connection, (count := count + 1) % SIDE**2)
        return count

    live.watch("road", ends=["a", "b"])
    rng, workers = random.Random(0), [*(background(move, n) for n in range(3)), background(read)]
    kill = "SELECT pg_terminate_backend(min(pid)) FROM pg_stat_activity WHERE application_name = %s"
    try:
        with following(live):
            for step in range(12):
                a, b, _ = rng.choice(GRID)
                sql("UPDATE road SET cost = %s WHERE (a, b) = (%s, %s)", [rng.randint(1, 9), a, b])
                live.wait_for_sync(60)
                sql(f"{kill} AND datname = current_database()", ["mover"])
                if step == 4:
                    live.set_targets("vans", range(8), ids=range(100, 108), moving=True)
                elif step == 8:
                    db.load("live", edges_sql=QUERY, directed=False, replace=True)
    finally:
        stop.set()
    assert all(worker.result() for worker in workers)
    assert_exact(session(), 0)
    live.verify()


def test_writers_of_different_targets_do_not_wait(live, session):
    first, second = session(autocommit=False), session(options="-c lock_timeout=1s")
    first.execute(MOVE, [30, 100])
    second.execute(MOVE, [31, 101])
    second.execute(MOVE, [32, 200])
    second.execute("SELECT live.remove_targets('vans', '{102}')")
    first.commit()
    vans = live.members("vans")
    assert (vans[100], vans[101], vans[200], 102 in vans) == (30, 31, 32, False)
    assert len(live.targets("vans")) == 8
    live.verify()


def test_of_two_writers_of_one_target_the_later_wins(live, session, background, fresh_dsn):
    first = session(autocommit=False)
    first.execute(MOVE, [30, 200])
    later = background(session().execute, MOVE, [31, 200])
    wait_for_blocked(fresh_dsn)
    first.commit()
    later.result()
    assert live.members("vans")[200] == 31
    live.verify()


@pytest.mark.parametrize("moving", [False, True])
def test_replacing_a_set_waits_for_its_movers(live, session, background, fresh_dsn, moving):
    mover = session(autocommit=False)
    mover.execute(MOVE, [30, 200])
    replaced = background(live.set_targets, "vans", [1], moving=moving)
    wait_for_blocked(fresh_dsn)
    later = background(session().execute, MOVE, [31, 201])
    wait_for_blocked(fresh_dsn, 2)
    mover.commit()
    replaced.result(), later.result()
    assert live.members("vans") == {1: 1, 201: 31}
    live.verify()


def test_a_move_waits_for_a_sync_and_takes_its_labels(live, sql, session, background, fresh_dsn):
    def move_meanwhile():
        moved = background(session().execute, MOVE, [0, 107])
        wait_for_blocked(fresh_dsn)
        return moved

    sql("UPDATE road SET cost = 9 WHERE a = 0")
    live.sync(progress=(at := At("storing changes", move_meanwhile)))
    at.result.result()
    assert live.targets("vans").knn(1, among=[107]) == [(107, 9)]
    live.verify()


def test_a_snapshot_from_before_a_sync_can_neither_move_nor_replace(live, sql, session):
    old = session()
    for statement in (MOVE % (0, 107), "SELECT live.drop_targets('vans')"):
        with old.transaction():
            old.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT FROM road")
            sql("UPDATE road SET cost = cost + 1 WHERE a = 0")
            live.sync()
            with pytest.raises(psycopg.errors.SerializationFailure), old.transaction():
                old.execute(statement)
    live.verify()


def test_a_snapshot_may_move_targets_but_not_replace_the_set(live, session):
    connection = session(options=r"-c default_transaction_isolation=repeatable\ read")
    connection.execute(MOVE, [30, 100])
    with pytest.raises(psycopg.errors.FeatureNotSupported, match="is moving"):
        connection.execute("SELECT live.set_targets('vans', '{1}')")
    assert live.members("vans")[100] == 30


def test_a_set_keeps_moving_through_a_change_of_types(live, db):
    halved = [(str(a), str(b), cost / 2) for a, b, cost in GRID]
    db.load("live", [*halved, ("x", "0", 1)], replace=True)
    vans = live.targets("vans")
    assert vans.moving
    assert vans.add(["x"], ids=["100"]) == 1
    assert vans.knn("x", 2) == [("100", 0), ("101", 1.5)]
    with pytest.raises(cold.NotPreparedError, match="is moving"):
        vans.rknn("x")
    live.verify()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::cold.ColdWarning")
@pytest.mark.parametrize(
    ("write", "by_sync"),
    [
        ("SELECT live.add_targets('vans', '{9}', '{100}')", True),
        ("SELECT live.add_vertices('{99}'), live.add_targets('vans', '{9}', '{100}')", False),
        ("UPDATE bus SET at = 9", False),
    ],
)
def test_a_reader_may_move_a_target_while_new_tables_wait_for_it(
    live, db, sql, session, background, write, by_sync
):
    sql("CREATE TABLE bus AS SELECT 200 AS id, 0 AS at")
    live.track("buses", "bus", vertex="at")
    mover = session(autocommit=False)
    mover.execute("SELECT * FROM live.knn('vans', 0)")
    once_asked = """
        DO $$ BEGIN
            WHILE NOT EXISTS (
                SELECT FROM pg_locks WHERE relation = 'live.target_sets'::regclass AND NOT granted
            ) LOOP PERFORM pg_sleep(0.002); END LOOP;
        END $$
    """

    def move():
        with mover:
            mover.execute(f"{once_asked}; {write}")

    late = At("waiting for readers", lambda: background(move))
    sql("UPDATE road SET cost = cost + 0.5")
    if by_sync:
        live.add_vertices([77])
        live.targets("vans").add([77])
        live.remove_vertices([77])
        assert live.sync(progress=late).rewritten
        assert (77 in live, 77 in live.members("vans"), live.pending_changes()) == (False, False, 0)
    else:
        db.load("live", edges_sql=QUERY, directed=False, replace=True, progress=late)
    late.result.result()
    assert sql("SELECT count(*) FROM live.targets WHERE vertex = 9") == [(1,)]


@pytest.mark.slow
def test_a_follower_keeps_what_is_added_while_it_fills_new_tables(live, db, sql):
    add = "SELECT live.add_vertices('{99}'), live.add_targets('vans', '{99}', '{100}')"
    live.watch("road", ends=["a", "b"])
    syncer = Syncer(live._runner.provider, "live", progress=At("adding keys", lambda: sql(add)))
    sql("UPDATE road SET cost = cost + 0.5")
    assert syncer.sync_query(everything=True).rewritten
    sql("INSERT INTO road (a, b, cost) VALUES (0, 99, 0.5)")
    syncer.sync_query(everything=False)
    assert sql("SELECT * FROM live.knn('vans', 0)") == [(100, 0.5)]
    live.verify(sources=2)
