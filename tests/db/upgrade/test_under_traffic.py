"""A graph of each released format is upgraded while it is being queried and changed."""

import threading

import pytest

import cold
from cold.db.schema import locks
from cold.migrations import FORMAT
from cold.migrations.formats import FORMATS
from tests.compat.signatures import FOLDER
from tests.db.programs import restore_dump
from tests.db.versions import OLD, ask_client, ask_sql
from tests.db.watching import wait_for_blocked

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True, params=[released.version for released in FORMATS[:-1]])
def _released(request, pytestconfig, fresh_dsn, db):
    """Version OLD as "g"."""
    restore_dump(pytestconfig, fresh_dsn, FOLDER / f"format-{request.param}-in-use.sql.gz")
    for name in set(db.graphs()) - {"g"}:
        db.drop(name, cascade=True)


def test_readers_and_writers_see_no_error_during_an_upgrade(db, fresh_dsn, session, background):
    done, borrowed = threading.Event(), cold.connect(session()).graph("g")

    def keep(work):
        found = [work()]
        while not done.is_set():
            found.append(work())
        return [*found, work()]

    def churn(connection):
        statement = "SELECT g.set_targets('busy', '{1}'), g.add_targets('busy', '{2}')"
        return connection.execute(statement).fetchone()

    raw, prepared, writer = session(), session(), session()
    readers = [
        background(keep, lambda: ask_sql(raw)),
        background(keep, lambda: ask_sql(prepared, prepare=True)),
        background(keep, lambda: ask_client(borrowed)),
    ]
    writing = background(keep, lambda: churn(writer))
    try:
        db.upgrade()
    finally:
        done.set()
    assert all(answers == OLD.answers for reader in readers for answers in reader.result())
    assert set(writing.result()) == {(1, 1)}


def test_calls_that_wait_for_the_migration_and_old_snapshots_get_right_answers(
    db, fresh_dsn, session, background, monkeypatch
):
    old_snapshot = session(autocommit=False)
    old_snapshot.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT 1")
    waiting, lateral, writes = {}, [], []

    def ask_while_locked(connection):
        if connection.execute("SELECT current_schema()").fetchone() == ("g",) and not waiting:
            for name in OLD.questions:
                waiting[name] = background(ask_sql, session(), [name])
            join = "SELECT count(*) FROM generate_series(1, 2000) AS i, g.knn('shops', 1 + i % 2)"
            lateral.append(background(lambda on: on.execute(join).fetchall(), session()))
            sets = (
                "SELECT sum(g.set_targets('set ' || i, '{1, 2}')) FROM generate_series(1, 3) AS i"
            )
            writes.append(background(lambda on: on.execute(sets).fetchall(), session()))
            wait_for_blocked(fresh_dsn, len(waiting) + 2)

    monkeypatch.setattr(locks, "set_idle_timeout", ask_while_locked)
    db.upgrade()
    assert {name: asked.result()[name] for name, asked in waiting.items()} == OLD.answers
    assert lateral[0].result() == [(2000,)]
    assert writes[0].result() == [(6,)]
    assert ask_sql(old_snapshot) == OLD.answers


def test_an_upgrade_that_gave_up_leaves_the_graph_usable_and_can_be_repeated(
    db, session, monkeypatch
):
    monkeypatch.setattr(locks, "PATIENCE_SECONDS", 0)
    monkeypatch.setattr(locks, "_WRITERS_WAIT_SECONDS", 0)
    holder = session(autocommit=False)
    holder.execute("SELECT g.distance(1, 5)")
    with pytest.raises(cold.InUseError, match=str(holder.info.backend_pid)):
        db.upgrade()
    assert ask_sql(holder) == OLD.answers  # through the gate
    holder.rollback()
    assert db.upgrade()[-1].after == FORMAT
    assert ask_sql(holder) == OLD.answers
