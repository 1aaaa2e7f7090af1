import secrets
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

import cold
from tests.db.versions import OLD
from tests.db.watching import role_of
from tests.fixtures.clusters import query_value
from tests.fixtures.databases import scratch_database


@pytest.fixture(scope="session")
def _template(server_dsn):
    with scratch_database(server_dsn) as dsn:
        with cold.connect(dsn) as db:
            OLD.store(db)
        yield dsn


@pytest.fixture
def fresh_dsn(request, server_dsn, _template):
    """As elsewhere, but quicker, and for a test that uses `graph` it has that already."""
    owner, name = role_of(_template), f"cold_test_{secrets.token_hex(6)}"
    source = owner if "graph" in request.fixturenames else "template0"
    options = f"OWNER {owner} TEMPLATE {source} ENCODING 'UTF8' STRATEGY file_copy"
    query_value(server_dsn, f"CREATE DATABASE {name} {options}")
    yield make_conninfo(_template, dbname=name)
    query_value(server_dsn, f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def db(fresh_dsn):
    with cold.connect(fresh_dsn) as database:
        yield database


@pytest.fixture
def graph(db):
    """Version OLD with its sets, as "g"."""
    return db.graph("g")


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
