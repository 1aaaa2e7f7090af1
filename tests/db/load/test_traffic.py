"""What readers see while a graph is replaced."""

import itertools
import threading
from functools import partial

import psycopg
import pytest

import cold
from cold.db.schema import locks
from cold.migrations.formats import FORMATS
from tests.db.versions import (
    BOTH_WAYS,
    OLD,
    QUESTIONS,
    QUIET_CHANGES,
    RETYPINGS,
    SAME_SHAPE,
    TEXT,
    WIDER,
    ask_client,
    ask_sql,
)
from tests.db.watching import At, objects, wait_for_blocked
from tests.fixtures.clusters import query_value, wait_until

pytestmark = pytest.mark.slow

LEVELS = ("READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE")
IMPATIENT = "-c lock_timeout=1"  # so that any wait for a lock is an error

RESHAPINGS = {name: pair for name, pair in QUIET_CHANGES.items() if name != "same shape"}


def cases(changes, *only):
    names = only or list(changes)
    return pytest.mark.parametrize(("old", "new"), [changes[name] for name in names], ids=names)


def begin(connection, level):
    connection.execute(f"BEGIN ISOLATION LEVEL {level}; SELECT 1")
    return connection


def test_the_questions_cover_the_first_formats_queries_and_tell_the_versions_apart(graph, sql):
    stable = (
        "SELECT proname FROM pg_proc WHERE pronamespace = 'g'::regnamespace AND provolatile = 's'"
    )
    public = {name for (name,) in sql(stable) if not name.startswith("_")}
    assert public - {name for one in FORMATS for name in one.new_functions} == set(QUESTIONS)
    for old, new in (QUIET_CHANGES | RETYPINGS).values():
        assert [name for name in old.questions if old.answers[name] == new.answers[name]] == []


@pytest.mark.parametrize("new", [SAME_SHAPE, TEXT], ids=BOTH_WAYS)
def test_no_reader_waits_for_any_stage_but_the_exchange_of_tables(db, graph, session, new):
    seen = {}

    def read(stage, done, total):
        if stage not in seen and stage != "switching":
            with session(options=IMPATIENT) as newcomer:
                seen[stage] = ask_sql(newcomer)

    new.replace(db, progress=read)
    assert seen.pop("gathering statistics") == new.answers
    assert {"storing labels", "waiting for writers", "storing targets"} <= set(seen)
    assert seen == dict.fromkeys(seen, OLD.answers)


def test_open_transactions_neither_hold_up_nor_notice_a_replacement_of_rows(
    graph, fresh_dsn, session
):
    readers = {level: begin(session(options=IMPATIENT), level) for level in LEVELS}
    for reader in readers.values():
        assert ask_sql(reader) == OLD.answers
    with cold.connect(session(options=IMPATIENT)) as db:
        SAME_SHAPE.replace(db)
    for level, reader in readers.items():
        expected = (SAME_SHAPE if level == "READ COMMITTED" else OLD).answers
        assert ask_sql(reader) == ask_client(cold.connect(reader).graph("g")) == expected
        reader.execute("COMMIT")


@cases(RESHAPINGS, "more decimals")
def test_snapshots_from_before_an_exchange_get_the_whole_new_graph(db, session, old, new):
    old.store(db)
    readers = [session() for _ in LEVELS]
    graphs = [cold.connect(reader).graph("g") for reader in readers]
    for reader, level in zip(readers, LEVELS, strict=True):
        assert ask_sql(reader, prepare=True) == old.answers
        begin(reader, level)
    new.replace(db)
    for reader, graph in zip(readers, graphs, strict=True):
        assert ask_sql(reader, prepare=True) == ask_client(graph) == new.answers
        assert cold.connect(reader).graphs() == ["g"]
        assert graph.info().label_bytes > 0
        listed = reader.execute("SELECT directed, bytes > 0 FROM cold.graphs")
        assert listed.fetchall() == [(new.directed, True)]
        reader.execute("COMMIT")


def blocked_during_switch(db, dsn, background, new, calls):
    """Start each call while the tables are locked, and finish the switch once all are waiting."""

    def start():
        futures = {name: background(call) for name, call in calls.items()}
        wait_for_blocked(dsn, len(calls))
        return futures

    new.replace(db, progress=(switching := At("switching", start)))
    return switching.result


def warm_readers(session, version):
    """For each question, a session of its own that has planned it on the old graph."""
    readers = {name: session() for name in version.questions}
    for (name, reader), level in zip(readers.items(), itertools.cycle(LEVELS), strict=False):
        reader.execute(f"SET default_transaction_isolation = '{level}'")
        reader.execute("SET plan_cache_mode = force_generic_plan")
        ask_sql(reader, [name], prepare=True)
    return readers


def calls_of(readers):
    return {name: partial(ask_sql, reader, [name], True) for name, reader in readers.items()}


@cases(RESHAPINGS)
def test_calls_that_waited_for_an_exchange_get_the_new_answer(
    db, fresh_dsn, session, background, old, new
):
    old.store(db)
    calls = calls_of(warm_readers(session, old))
    layers = "SELECT label_layers FROM g.cold_graph"
    assert query_value(fresh_dsn, layers) == bool(old.clique)
    futures = blocked_during_switch(db, fresh_dsn, background, new, calls)
    assert {name: future.result()[name] for name, future in futures.items()} == new.answers
    assert query_value(fresh_dsn, layers) == bool(new.clique)


@cases(RETYPINGS)
def test_a_change_of_types_may_fail_a_waiting_call_but_never_misleads_it(
    db, fresh_dsn, session, background, old, new
):
    old.store(db)
    readers = warm_readers(session, old)
    futures = blocked_during_switch(db, fresh_dsn, background, new, calls_of(readers))
    for name, future in futures.items():
        failed = isinstance(future.exception(), psycopg.Error)
        answer = ask_sql(readers[name], [name]) if failed else future.result()
        assert answer == {name: new.answers[name]}


@cases(RETYPINGS, "to text ids", "to decimals")
def test_the_client_rides_through_a_change_of_types(db, fresh_dsn, session, background, old, new):
    old.store(db)
    with cold.connect(fresh_dsn, pool_size=1) as idle, cold.connect(fresh_dsn) as busy:
        idler, waiter, in_transaction = idle.graph("g"), busy.graph("g"), session()
        borrowed = cold.connect(in_transaction).graph("g")
        for _ in range(4):  # by when its statements are prepared
            assert ask_client(idler, old.questions) == old.answers
            idler.members("shops")
        begin(in_transaction, "REPEATABLE READ")
        shops, rivals = waiter.targets("shops"), waiter.targets("rivals")
        calls = {
            "distance": lambda: waiter.distance(1, 5),
            "borrowed": lambda: borrowed.distance(1, 5),
            "path": lambda: [str(vertex) for vertex in waiter.path(1, 5)],
            "knn": lambda: [(str(target), far) for target, far in shops.knn(6, 3)],
            "write": lambda: len(waiter.set_targets("more", [1, 2])),
            "add": lambda: rivals.add([3]),
        }
        futures = blocked_during_switch(db, fresh_dsn, background, new, calls)
        judge = new.judge()
        assert {name: future.result() for name, future in futures.items()} == {
            "distance": judge.distance(1, 5),
            "borrowed": judge.distance(1, 5),
            "path": [str(vertex) for vertex in judge.path(1, 5)],
            "knn": [(str(target), far) for target, far in judge.targets("shops").knn(6, 3)],
            "write": 2,
            "add": 0,
        }
        assert list(idler.members("rivals")) == [new.id(3), new.id(8)]
        assert ask_client(idler) == ask_client(borrowed) == new.answers


def test_an_exchange_lets_new_readers_pass_while_it_waits_for_an_old_one(
    db, graph, fresh_dsn, session, background
):
    holder = begin(session(), "REPEATABLE READ")
    assert ask_sql(holder) == OLD.answers
    load = background(WIDER.replace, db)
    wait_for_blocked(fresh_dsn)
    # Were the load to stay in the queue for its lock, these would never return.
    assert ask_sql(session(options="-c lock_timeout=30s")) == ask_sql(holder) == OLD.answers
    assert not load.done()
    holder.execute("COMMIT")
    assert ask_client(load.result()) == WIDER.answers


def test_an_exchange_gives_up_on_a_transaction_that_never_ends(
    db, graph, fresh_dsn, session, monkeypatch
):
    monkeypatch.setattr(locks, "PATIENCE_SECONDS", 0)
    monkeypatch.setattr(locks, "_WRITERS_WAIT_SECONDS", 0)
    before, holder = objects(fresh_dsn), begin(session(), "READ COMMITTED")
    holder.execute("SELECT g.distance(1, 5)")
    with pytest.raises(cold.InUseError, match=rf"\b{holder.info.backend_pid}\b"):
        WIDER.replace(db)
    assert (objects(fresh_dsn), ask_client(graph)) == (before, OLD.answers)


def test_the_server_frees_the_readers_if_the_loader_hangs_in_the_exchange(
    db, graph, session, monkeypatch
):
    monkeypatch.setattr(locks, "_LONGEST_SILENCE", "200ms")
    hang = At("switching", lambda: ask_sql(session(options="-c lock_timeout=30s")))
    with pytest.raises(cold.DatabaseError):
        WIDER.replace(db, progress=hang)
    assert hang.result == ask_client(graph) == OLD.answers


@pytest.mark.parametrize("new", BOTH_WAYS.values(), ids=BOTH_WAYS)
def test_steady_readers_get_one_version_or_the_other(db, graph, session, sql, background, new):
    sql("CREATE VIEW label_sizes AS SELECT v, cardinality(hubs) FROM g.forwcold")
    stop, seen = threading.Event(), [[] for _ in range(len(LEVELS) + 1)]

    def in_sql(connection, level, name):
        with connection.transaction():
            connection.execute(f"SET TRANSACTION ISOLATION LEVEL {level}")
            assert connection.execute("SELECT count(*) FROM label_sizes").fetchone() == (8,)
            return ask_sql(connection, [name], prepare=True)

    def keep_asking(log, ask, *arguments):
        for name in itertools.cycle(QUESTIONS):
            log.append(ask(*arguments, name)[name])
            assert log[-1] in (OLD.answers[name], new.answers[name])
            if stop.wait(0.002):
                return

    def wait_for_answer(log, reader, version):
        answers = list(version.answers.values())
        wait_until(lambda: reader.done() or (log and log[-1] in answers), "a new answer")

    readers = [background(keep_asking, seen[0], lambda name: ask_client(graph, [name]))]
    for log, level in zip(seen[1:], LEVELS, strict=True):
        readers.append(background(keep_asking, log, in_sql, session(), level))
    try:
        for version in (new, OLD):
            version.replace(db)
            for log, reader in zip(seen, readers, strict=True):
                wait_for_answer(log, reader, version)
    finally:
        stop.set()
    assert [reader.exception() for reader in readers] == [None] * len(readers)
