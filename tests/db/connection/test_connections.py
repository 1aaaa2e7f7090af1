"""Threads, the caller's own connections, and DSNs that do not work."""

import traceback

import psycopg
import pytest
import sqlalchemy
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from psycopg.pq import TransactionStatus
from psycopg.rows import dict_row

import cold
from cold.db.connection.hosts import parse_dsn
from tests.db.versions import DIRECTED, OLD, SAME_SHAPE, ask_client, stored_answers

SECRET = "hunter2"


def use_everything(db):
    graph = OLD.store(db)
    assert ask_client(graph) == OLD.answers
    with pytest.raises(cold.UnknownVertexError):
        graph.distance(1, 99)
    SAME_SHAPE.replace(db)
    DIRECTED.replace(db)
    assert (graph.targets("shops").add([1]), graph.targets("shops").remove([1])) == (1, 1)
    assert graph.verify().labels == 2 * graph.info().vertices
    assert [result.schema for result in db.upgrade()] == ["cold", *db.graphs()]


@pytest.mark.parametrize("borrowed", [False, True], ids=["pool", "one connection"])
def test_threads_share_a_client(graph, fresh_dsn, session, background, borrowed):
    with cold.connect(session() if borrowed else fresh_dsn, pool_size=2) as db:
        shared = db.graph("g")
        crowded = shared.set_targets("crowded", [])
        readers = [background(ask_client, shared) for _ in range(4)]
        writers = [background(crowded.add, [vertex]) for vertex in range(1, 9)]
        assert [future.result() for future in readers + writers] == [OLD.answers] * 4 + [1] * 8
        assert list(shared.members("crowded")) == list(range(1, 9))
        shared.verify()


@pytest.mark.parametrize("autocommit", [True, False])
def test_an_idle_connection_of_the_callers_is_left_as_it_was(fresh_dsn, session, autocommit):
    connection = session(
        autocommit=autocommit, row_factory=dict_row, cursor_factory=psycopg.ClientCursor
    )
    connection.isolation_level = psycopg.IsolationLevel.SERIALIZABLE
    with cold.connect(connection) as db:
        use_everything(db)
    assert connection.info.transaction_status == TransactionStatus.IDLE
    assert stored_answers(fresh_dsn) == DIRECTED.answers
    assert connection.execute("SHOW search_path").fetchone() == {"search_path": '"$user", public'}


@pytest.mark.parametrize("ending", ["commit", "rollback"])
def test_work_joins_the_callers_transaction(db, session, ending):
    connection = session(autocommit=False)
    connection.execute("SET LOCAL search_path = nowhere")
    settings = set(connection.execute("SHOW ALL"))
    use_everything(cold.connect(connection))
    assert (settings - set(connection.execute("SHOW ALL")), db.graphs()) == (set(), [])
    getattr(connection, ending)()
    assert db.graphs() == (["g"] if ending == "commit" else [])


def test_a_failed_or_closed_connection_is_reported(graph, db, session):
    connection = session(autocommit=False)
    borrowed = cold.connect(connection).graph("g")
    with pytest.raises(psycopg.DataError):
        connection.execute("SELECT 1 / 0")
    with pytest.raises(cold.DatabaseError, match="Roll it back"):
        borrowed.distance(1, 5)
    connection.rollback()
    assert borrowed.distance(1, 5) == graph.distance(1, 5)
    connection.close()
    db.close()
    for closed in (borrowed, graph):
        with pytest.raises(cold.DatabaseError, match=r"closed|lost"):
            closed.distance(1, 5)


def test_a_sqlalchemy_engine_lends_its_connections(fresh_dsn):
    engine = sqlalchemy.create_engine(
        "postgresql+psycopg://", connect_args=conninfo_to_dict(fresh_dsn)
    )
    with cold.connect(engine) as db:
        use_everything(db)
    assert engine.pool.checkedout() == 0
    assert stored_answers(fresh_dsn) == DIRECTED.answers
    engine.dispose()


def test_other_things_are_no_way_to_a_database():
    for wrong in (7, sqlalchemy.create_engine("sqlite://")):
        with pytest.raises(cold.InvalidArgumentError, match="Pass a DSN"):
            cold.connect(wrong)


def printed(error):
    return "".join(traceback.format_exception(error)) + repr(error)


@pytest.mark.parametrize(
    "template",
    [
        "postgresql://me:{}%zz@host/db",
        "postgresql://me:a@{}@host/db",
        "postgresql://me:{}/a@host/db",
        "postgresql://me:12/{}@host/db",
        "postgresql://me:a?{}@[host/db",
        "postgresql+psycopg://me:x@{}@host/db",
        "password=a {}",
        "password='{}",
    ],
)
def test_a_malformed_dsn_is_refused_without_quoting_it(template):
    with pytest.raises(cold.InvalidArgumentError, match="percent-encoded") as caught:
        parse_dsn(template.format(SECRET))
    assert SECRET not in printed(caught.value)


def test_encoded_at_signs_are_read():
    found = parse_dsn("postgresql://me%40work:a%40b@host/my%40db")
    assert found == {"user": "me@work", "password": "a@b", "host": "host", "dbname": "my@db"}


def test_no_error_or_repr_shows_the_password(db, graph, fresh_dsn, tmp_path, caplog):
    password = conninfo_to_dict(fresh_dsn)["password"]
    shown = [repr(thing) for thing in (db, graph, graph.targets("shops"), graph.info())]
    for wrong in ({"host": str(tmp_path)}, {"dbname": "absent"}, {"user": "absent"}):
        with pytest.raises(cold.DatabaseError, match="Check the DSN") as caught:
            cold.connect(make_conninfo(fresh_dsn, **wrong))
        shown.append(printed(caught.value))
    assert password not in "".join([*shown, caplog.text])
