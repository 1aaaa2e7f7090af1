"""SQLAlchemy's URLs, connections and sessions, and Django's connection."""

from urllib.parse import urlencode

import psycopg
import psycopg2
import pytest
import sqlalchemy
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy.orm import Session

import cold


@pytest.fixture
def engine(fresh_dsn):
    made = sqlalchemy.create_engine(
        "postgresql+psycopg://", creator=lambda: psycopg.connect(fresh_dsn)
    )
    yield made
    made.dispose()


def test_a_url_may_name_a_driver(graph, fresh_dsn):
    url = f"postgresql+psycopg://?{urlencode(conninfo_to_dict(fresh_dsn))}"
    for given in (url, sqlalchemy.make_url(url)):
        with cold.connect(given) as db:
            assert db.graphs() == ["g"]
            assert conninfo_to_dict(fresh_dsn)["password"] not in repr(db)


def test_work_commits_and_rolls_back_with_a_session(graph, engine):
    with Session(engine) as session:
        shared = cold.connect(session).graph("g")
        for name, end in (("undone", session.rollback), ("kept", session.commit)):
            shared.set_targets(name, [1])
            assert name in set(shared.target_sets()) - set(graph.target_sets())
            end()
    assert {"undone", "kept"} & set(graph.target_sets()) == {"kept"}


def test_work_on_a_connection_joins_a_transaction_that_has_had_no_statement(graph, engine):
    with engine.connect() as connection:
        shared = cold.connect(connection).graph("g")
        shared.set_targets("alone", [1])
        with connection.begin() as transaction:
            shared.set_targets("undone", [1])
            transaction.rollback()
    assert {"undone", "alone"} & set(graph.target_sets()) == {"alone"}
    with pytest.raises(cold.DatabaseError, match="closed"):
        shared.distance(1, 2)


def test_a_session_on_another_driver_is_refused(fresh_dsn):
    other = sqlalchemy.create_engine(
        "postgresql+psycopg2://", creator=lambda: psycopg2.connect(fresh_dsn)
    )
    with Session(other) as session, pytest.raises(cold.InvalidArgumentError, match="pass a DSN"):
        cold.connect(session)
    other.dispose()


def test_work_joins_an_atomic_block_of_django(graph, fresh_dsn):
    from django.conf import settings
    from django.db import connection, transaction

    options = conninfo_to_dict(fresh_dsn)
    database = {"ENGINE": "django.db.backends.postgresql", "NAME": options.pop("dbname")}
    settings.configure(DATABASES={"default": database | {"OPTIONS": options}})
    shared = cold.connect(connection).graph("g")
    with transaction.atomic():
        shared.set_targets("undone", [1])
        transaction.set_rollback(True)
    connection.close()
    assert shared.set_targets("alone", [1]).knn_batch([2]).distance.tolist() == [3]
    connection.close()
    assert {"undone", "alone"} & set(graph.target_sets()) == {"alone"}
