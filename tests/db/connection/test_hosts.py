"""Standbys, several hosts in one DSN, restarts, and PgBouncer."""

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

import cold
from tests.db.versions import DIRECTED, KMAX, OLD, SAME_SHAPE, SETS, TEXT, ask_client, ask_sql
from tests.fixtures.clusters import kill_server, query_value, wait_for_replay, wait_until

pytestmark = pytest.mark.slow


def dsn_of(*clusters, **more):
    infos = [psycopg.conninfo.conninfo_to_dict(cluster.dsn) for cluster in clusters]
    hosts = ",".join(info["host"] for info in infos)
    return make_conninfo(clusters[0].dsn, host=hosts, **more)


def asked(cluster):
    """Whether the last statement of one of the client's connections was a distance query."""
    return query_value(
        cluster.dsn,
        "SELECT count(*) > 0 FROM pg_stat_activity "
        "WHERE application_name = 'cold' AND query LIKE '%.distance(%'",
    )


def pause_replay(standby):
    query_value(standby.dsn, "SELECT pg_wal_replay_pause()")
    state = "SELECT pg_get_wal_replay_pause_state()"
    wait_until(lambda: query_value(standby.dsn, state) == "paused", "the standby to pause")


@pytest.fixture
def pair(new_cluster, replica):
    """A primary and its standby, with version OLD."""
    primary = new_cluster()
    with cold.connect(primary.dsn) as db:
        OLD.store(db)
    standby = replica(primary, settings={"hot_standby_feedback": "on"})
    wait_for_replay(primary, standby)
    return primary, standby


def test_a_standby_answers_every_query_and_follows_replacements(pair):
    primary, standby = pair
    with (
        cold.connect(primary.dsn) as db,
        cold.connect(standby.dsn) as mirror,
        psycopg.connect(standby.dsn, autocommit=True) as raw,
    ):
        graph = mirror.graph("g")
        assert ask_sql(raw) == ask_client(graph) == OLD.answers
        for new in (SAME_SHAPE, DIRECTED, TEXT):
            new.replace(db)
            wait_for_replay(primary, standby)
            assert ask_sql(raw) == ask_client(graph) == new.answers
        assert raw.execute("SELECT name FROM cold.graphs").fetchall() == [("g",)]
        assert ask_client(graph.to_memory()) == TEXT.answers
        assert graph.verify().labels == graph.info().vertices
        for write in (lambda: graph.targets("shops").add([1]), lambda: OLD.replace(mirror)):
            with pytest.raises(cold.DatabaseError, match="Connect to the primary"):
                write()


def test_a_dsn_with_two_hosts(pair):
    primary, standby = pair
    old_distance, new_distance = (version.judge().distance(1, 5) for version in (OLD, TEXT))
    with cold.connect(dsn_of(standby, primary, target_session_attrs="read-write")) as db:
        graph = db.graph("g")
        assert {graph.distance(1, 5) for _ in range(4)} == {old_distance}
        assert (asked(primary), asked(standby)) == (True, False)

    with (
        cold.connect(dsn_of(standby, primary)) as db,
        cold.connect(dsn_of(standby, primary)) as other,
    ):
        graph, others_graph = db.graph("g"), other.graph("g")
        assert {graph.distance(1, 5) for _ in range(4)} == {old_distance}
        assert (asked(primary), asked(standby)) == (True, True)

        # A client reads its own writes. Another may read either graph, though their types differ.
        pause_replay(standby)
        for number in range(1, 4):
            graph.set_targets("mine", [number])
            assert [list(graph.members("mine")) for _ in range(2)] == [[number]] * 2
        TEXT.replace(db)
        assert {graph.distance(1, 5) for _ in range(4)} == {new_distance}
        assert {others_graph.distance(1, 5) for _ in range(4)} == {old_distance, new_distance}
        query_value(standby.dsn, "SELECT pg_wal_replay_resume()")
        wait_for_replay(primary, standby)

        both = dsn_of(primary, standby)
        kill_server(primary)
        with cold.connect(both) as newcomer:
            assert ask_client(graph) == ask_client(newcomer.graph("g")) == TEXT.answers
        assert query_value(standby.dsn, "SELECT pg_promote()")
        assert graph.targets("shops").add([1]) == 1


def test_the_client_outlives_restarts_and_reports_a_dead_server(new_cluster, monkeypatch):
    cluster = new_cluster()
    dsn = cluster.dsn
    monkeypatch.setattr("cold.db.connection.providers._PATIENCE_SECONDS", 0.3)
    with cold.connect(dsn) as db:
        graph = OLD.store(db)
        shops = graph.targets("shops")
        cluster.restart()
        assert ask_client(graph) == OLD.answers
        cluster.restart()
        assert shops.add([1]) == 1
        cluster.stop()
        for call in (
            lambda: graph.distance(1, 5),
            lambda: shops.add([3]),
            lambda: cold.connect(dsn),
        ):
            with pytest.raises(cold.DatabaseError, match="server is running"):
                call()
        cluster.start()
        assert len(shops) == 5


def test_everything_works_through_pgbouncer_in_transaction_mode(
    fresh_dsn, pgbouncer, new_role, session, background
):
    pooled = pgbouncer(fresh_dsn)
    settings = "SELECT name, setting FROM pg_settings WHERE source = 'session' ORDER BY 1"
    with cold.connect(pooled) as db:
        graph, raw = OLD.store(db), session(pooled, prepare_threshold=None)
        untouched = raw.execute(settings).fetchall()
        crowd = [background(ask_client, graph) for _ in range(4)]
        assert [future.result() for future in crowd] == [OLD.answers] * 4
        for new in (SAME_SHAPE, TEXT):
            new.replace(db)
            assert ask_client(graph) == ask_sql(raw) == new.answers
        assert (graph.targets("shops").add([1]), graph.targets("shops").remove([2])) == (1, 1)
        graph.drop_targets("rivals")
        graph.verify()
        db.grant("g", psycopg.conninfo.conninfo_to_dict(new_role(fresh_dsn))["user"])
        db.upgrade()
        copy = db.load("copy", edges_sql="SELECT source, target, weight AS cost FROM g.edges")
        assert copy.to_memory().distance(1, 2) == 12
        db.drop("g")
        assert db.graphs() == ["copy"]
        for _ in range(4):  # which takes turns among the server's connections
            assert raw.execute(settings).fetchall() == untouched
        advisory = (
            "SELECT count(*) FROM pg_locks JOIN pg_database ON oid = database "
            "WHERE locktype = 'advisory' AND datname = current_database()"
        )
        assert raw.execute(advisory).fetchone() == (0,)


def test_every_read_of_a_label_is_a_lookup_by_vertex(db, session):
    tree = "SELECT n AS id, n AS source, n / 2 AS target FROM generate_series(1, 3000) AS n"
    graph = db.load("g", edges_sql=tree, directed=False)
    for name, targets in SETS.items():
        graph.set_targets(name, targets, KMAX)
    connection = session(autocommit=False)
    ask_sql(connection)
    connection.execute("SELECT g.add_targets('shops', '{9}'), g.remove_targets('shops', '{2}')")
    reads = (
        "SELECT seq_scan, idx_tup_fetch FROM pg_stat_xact_user_tables WHERE relname = 'forwcold'"
    )
    [(scans, rows)] = connection.execute(reads)
    assert scans == 0
    assert 0 < rows < 1000


@pytest.mark.parametrize(
    "function", ["pg_current_wal_lsn()", "pg_last_wal_replay_lsn()"], ids=["primary", "standby"]
)
def test_a_server_that_hides_its_log_position_is_read_from_the_primary(pair, function):
    primary, standby = pair
    query_value(primary.dsn, f"REVOKE EXECUTE ON FUNCTION {function} FROM PUBLIC")
    query_value(primary.dsn, "CREATE ROLE app LOGIN")
    with cold.connect(primary.dsn) as db:
        db.grant("g", "app", change_targets=True)
    wait_for_replay(primary, standby)
    pause_replay(standby)
    with cold.connect(dsn_of(standby, primary, user="app")) as db:
        shops = db.graph("g").targets("shops")
        assert shops.add([1]) == 1
        assert [len(shops) for _ in range(4)] == [5] * 4
