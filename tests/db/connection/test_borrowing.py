"""Connections and engines of the caller's that are not in their plainest state."""

import psycopg
import pytest
import sqlalchemy
from psycopg.adapt import Loader
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from psycopg.pq import Format

import cold
from cold.db.connection.engines import dsn_of
from tests.db.versions import DIRECTED, OLD, SAME_SHAPE, TEXT, ask_client
from tests.fixtures.databases import scratch_database


def test_a_connection_in_a_pipeline_is_refused_and_works_after_it(graph, session):
    connection = session()
    borrowed = cold.connect(connection).graph("g")
    shops = borrowed.targets("shops")
    with connection.pipeline():
        for call in (lambda: shops.knn(1), lambda: borrowed.path(1, 5), lambda: shops.add([1])):
            with pytest.raises(cold.DatabaseError, match="pipeline"):
                call()
    assert ask_client(borrowed) == OLD.answers


def test_the_callers_adapters_change_no_answer(graph, session):
    class Zero(Loader):
        format = Format.BINARY

        def load(self, data):
            return 0

    connection = session()
    for kind in ("int8", "float8", "jsonb", "uuid"):
        connection.adapters.register_loader(kind, Zero)
    db = cold.connect(connection)
    assert ask_client(db.graph("g")) == ask_client(db.graph("g").to_memory()) == OLD.answers
    assert len(db.upgrade()) == 2
    assert connection.execute("SELECT 7::int8", binary=True).fetchone() == (0,)


def test_an_engine_of_another_driver_leads_to_its_own_database(graph, fresh_dsn, server_dsn):
    with scratch_database(server_dsn) as elsewhere:
        url = sqlalchemy.URL.create("postgresql+psycopg2", query=conninfo_to_dict(elsewhere))
        engine = sqlalchemy.create_engine(url, connect_args=conninfo_to_dict(fresh_dsn))
        with cold.connect(engine) as db:
            assert db.graphs() == ["g"]


@pytest.mark.parametrize(
    ("url", "connect_args", "expected"),
    [
        ("psycopg2://me:a b@h/db", {}, "user=me password='a b' host=h dbname=db"),
        ("psycopg2://h/db", {"sslmode": "verify-full"}, "host=h dbname=db sslmode=verify-full"),
        ("psycopg2:///db?options=-c%20jit=off", {}, "dbname=db options='-c jit=off'"),
        ("psycopg2:///db?host=a:1&host=b:2", {}, "dbname=db host=a,b port=1,2"),
        ("psycopg_async://me@h:7/db", {}, "user=me host=h port=7 dbname=db"),
        ("pg8000://me:a b@h:7/db", {}, "user=me password='a b' host=h port=7 dbname=db"),
    ],
)
def test_an_engines_settings_are_all_kept(url, connect_args, expected):
    engine = sqlalchemy.create_engine(f"postgresql+{url}", connect_args=connect_args)
    assert conninfo_to_dict(dsn_of(engine)) == conninfo_to_dict(expected)


def test_an_engine_whose_connection_cannot_be_repeated_is_refused(tmp_path):
    url = f"://me@/db?host={tmp_path}"
    hooked = sqlalchemy.create_engine(f"postgresql+psycopg2{url}")
    sqlalchemy.event.listen(hooked, "do_connect", lambda *_: None)
    for engine in (
        hooked,
        sqlalchemy.create_engine(f"postgresql+psycopg2{url}", creator=lambda: None),
        sqlalchemy.create_engine(f"postgresql+pg8000{url}", connect_args={"ssl_context": True}),
    ):
        with pytest.raises(cold.InvalidArgumentError, match="Pass a DSN"):
            cold.connect(engine)


def test_an_engines_listeners_that_will_not_run_are_noticed():
    engine = sqlalchemy.create_engine("postgresql+psycopg2:///db")
    sqlalchemy.event.listen(engine, "connect", lambda *_: None)
    with pytest.warns(cold.ColdWarning, match="listeners"):
        dsn_of(engine)


def test_an_exhausted_engine_is_reported(graph, fresh_dsn):
    limits = {"pool_size": 1, "max_overflow": 0, "pool_timeout": 0.01}
    engine = sqlalchemy.create_engine(
        "postgresql+psycopg://", connect_args=conninfo_to_dict(fresh_dsn), **limits
    )
    borrowed = cold.connect(engine).graph("g")
    with engine.connect(), pytest.raises(cold.DatabaseError, match="no free connection"):
        borrowed.distance(1, 5)
    assert ask_client(borrowed) == OLD.answers
    engine.dispose()


def test_an_open_cursor_stops_only_a_change_of_shape(session):
    connection = session()
    db = cold.connect(connection)
    with connection.cursor("mine", withhold=True) as cursor:
        cursor.execute("SELECT 1")
        OLD.store(db)
        graph = SAME_SHAPE.replace(db)
        with pytest.raises(cold.DatabaseError, match="Close the cursor"):
            DIRECTED.replace(db)
    assert ask_client(graph) == SAME_SHAPE.answers


def test_rivals_must_be_of_the_same_database(graph, fresh_dsn, server_dsn):
    shops = graph.targets("shops")
    with cold.connect(fresh_dsn) as again:
        rivals = again.graph("g").targets("rivals")
        assert shops.bichromatic_rknn(rivals, 6, 2) == OLD.answers["bichromatic_rknn"]
    with scratch_database(server_dsn) as elsewhere, cold.connect(elsewhere) as other:
        rivals = OLD.store(other).targets("rivals")
        with pytest.raises(cold.InvalidArgumentError, match="not a target set of this graph"):
            shops.bichromatic_rknn(rivals, 6, 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "setting",
    [
        "extra_float_digits=-15",
        "DateStyle=SQL,DMY",
        "standard_conforming_strings=off",
        "search_path=",
        "quote_all_identifiers=on",
        "default_transaction_isolation=serializable",
    ],
)
def test_settings_of_the_session_change_no_answer(fresh_dsn, setting):
    with psycopg.connect(make_conninfo(fresh_dsn, options=f"-c {setting}")) as connection:
        db = cold.connect(connection)
        graph = OLD.store(db)
        TEXT.replace(db)
        assert ask_client(graph) == TEXT.answers
        assert graph.verify(1).labels == 8
