"""Servers that set time-outs, and pools that are busy."""

import time

import pytest
from psycopg.conninfo import make_conninfo

import cold
from tests.db.versions import DIRECTED, OLD, SAME_SHAPE
from tests.db.watching import At, wait_for_blocked

IDLE = """
    SELECT count(*) FROM pg_stat_activity
    WHERE datname = current_database() AND state = 'idle in transaction'
"""
IN_MEMORY = {"nearest targets", "farthest targets", "searching", "checking target sets"}


def with_setting(dsn, setting):
    return cold.connect(make_conninfo(dsn, options=f"-c {setting}"))


@pytest.mark.parametrize("job", ["set_targets", "same shape", "another shape", "verify"])
def test_no_transaction_waits_for_work_in_memory(db, graph, sql, job):
    waiting = []

    def progress(stage, done, total):
        if stage in IN_MEMORY:
            waiting.append(sql(IDLE)[0][0])

    jobs = {
        "set_targets": lambda: graph.set_targets("more", [1, 2, 3], progress=progress),
        "same shape": lambda: SAME_SHAPE.replace(db, progress=progress),
        "another shape": lambda: DIRECTED.replace(db, progress=progress),
        "verify": lambda: graph.verify(progress=progress),
    }
    jobs[job]()
    assert set(waiting) == {0}


def test_a_set_is_prepared_again_if_the_graph_is_replaced_meanwhile(db, graph):
    replacing = At("nearest targets", lambda: DIRECTED.replace(db))
    found = graph.set_targets("more", [2, 5], progress=replacing).one_to_many(1)
    assert found == DIRECTED.judge().set_targets("more", [2, 5]).one_to_many(1)


def test_an_idle_transaction_that_is_ended_names_the_setting(graph, fresh_dsn):
    with (
        with_setting(fresh_dsn, "idle_in_transaction_session_timeout=200") as db,
        pytest.raises(cold.DatabaseError, match="idle_in_transaction_session_timeout"),
    ):
        db.graph("g").set_targets("s", [1], progress=At("storing targets", lambda: time.sleep(1)))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lock_timeout", "statement_timeout", "transaction_timeout"])
def test_each_timeout_names_its_setting(graph, fresh_dsn, session, name):
    holder = session(autocommit=False)
    if name == "transaction_timeout" and holder.info.server_version < 170000:
        pytest.skip("transaction_timeout came with PostgreSQL 17")
    with with_setting(fresh_dsn, f"{name}=500") as db:
        impatient = db.graph("g")
        holder.execute("LOCK TABLE g.forwcold")
        edges_sql = "SELECT v AS source, v AS target FROM g.forwcold"
        for call in (lambda: impatient.distance(1, 5), lambda: db.load("h", edges_sql=edges_sql)):
            with pytest.raises(cold.DatabaseError, match=f"Raise {name}"):
                call()


@pytest.mark.slow
def test_threads_that_wait_for_a_busy_pool_open_no_connections(new_cluster, session, background):
    cluster = new_cluster(settings={"log_connections": "on"})
    holder = session(cluster.dsn, autocommit=False)
    with cold.connect(cluster.dsn, pool_size=1) as db:
        crowded = OLD.store(db)
        holder.execute("LOCK TABLE g.forwcold")
        answers = [background(crowded.distance, 1, 5) for _ in range(4)]
        wait_for_blocked(cluster.dsn)
        before = cluster.log_file.read_text().count("connection authorized")
        time.sleep(1.5)  # Waiting threads look again every second.
        assert cluster.log_file.read_text().count("connection authorized") == before > 0
        holder.rollback()
        assert [answer.result() for answer in answers] == [OLD.judge().distance(1, 5)] * 4
