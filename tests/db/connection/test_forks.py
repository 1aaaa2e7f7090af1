"""A client that was used before a fork, as in `multiprocessing` or a preloading web server."""

import gc
import multiprocessing

import pytest
import sqlalchemy
from psycopg.conninfo import conninfo_to_dict

import cold
from tests.db.versions import OLD, ask_client

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")

PAIRS = [(source, target) for source in range(1, 9) for target in range(1, 9)] * 3
SESSIONS = "SELECT array_agg(pid) FROM pg_stat_activity WHERE datname = current_database()"


def in_children(work, count=1):
    """What `work()` returns or raises in each of some processes that are forked at once."""
    context = multiprocessing.get_context("fork")
    results = context.Queue()

    def run():
        try:
            results.put(work())
        except cold.ColdError as error:
            results.put(error)

    children = [context.Process(target=run) for _ in range(count)]
    for child in children:
        child.start()
    try:
        return [results.get(timeout=30) for _ in children]
    finally:
        for child in children:
            child.kill()
            child.join()


@pytest.mark.slow
@pytest.mark.parametrize("way", ["dsn", "engine"])
def test_children_open_their_own_connections_and_leave_the_parents_alone(
    graph, fresh_dsn, sql, way
):
    engine = sqlalchemy.create_engine(
        "postgresql+psycopg://", connect_args=conninfo_to_dict(fresh_dsn)
    )
    db = cold.connect(engine if way == "engine" else fresh_dsn, pool_size=1)
    shared, judge = db.graph("g"), OLD.judge()
    [(before,)] = sql(SESSIONS)

    def work():
        found = [shared.distance(*pair) for pair in PAIRS]
        db.close()
        gc.collect()
        return found

    assert in_children(work, 4) == [[judge.distance(*pair) for pair in PAIRS]] * 4
    assert in_children(db.close) == [None]
    assert set(before) <= set(sql(SESSIONS)[0][0])
    assert ask_client(shared) == OLD.answers
    db.close()
    engine.dispose()


def test_a_callers_own_connection_is_refused_in_a_child(graph, session):
    connection = session()
    borrowed = cold.connect(connection).graph("g")
    for work in (lambda: borrowed.distance(1, 5), lambda: cold.connect(connection).graphs()):
        [refusal] = in_children(work)
        assert isinstance(refusal, cold.DatabaseError)
        assert "forked" in str(refusal)
    assert ask_client(borrowed) == OLD.answers
