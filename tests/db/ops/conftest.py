from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psycopg
import pytest

import cold
from tests.db.ops.versions import OLD


@pytest.fixture
def db(fresh_dsn):
    with cold.connect(fresh_dsn) as database:
        yield database


@pytest.fixture
def graph(db):
    """Version OLD with its sets, as "g"."""
    return OLD.store(db)


@pytest.fixture
def background():
    """`background(work, ...)` is a Future. A failed test does not wait for one that is blocked."""
    pool = ThreadPoolExecutor(max_workers=64)
    yield pool.submit
    pool.shutdown(wait=False)


@pytest.fixture
def session(fresh_dsn):
    """`session()` is a connection in autocommit mode, by default as the database's owner."""
    with ExitStack() as connections:

        def make(dsn=fresh_dsn, **options):
            connection = psycopg.connect(dsn, **{"autocommit": True, **options})
            connections.callback(connection.close)
            return connection

        yield make


@pytest.fixture
def sql(session):
    """`sql(statement)` is its rows, if it has any."""
    connection = session()

    def run(statement, parameters=None):
        cursor = connection.execute(statement, parameters, prepare=False)
        return cursor.fetchall() if cursor.description else None

    return run
