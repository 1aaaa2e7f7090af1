"""A load leaves the application's replication, search path, rights and Alembic as they were."""

import os
import subprocess
import sys
import threading

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

import cold
from tests.db.programs import run_program
from tests.db.versions import DECIMAL, DIRECTED, OLD, SAME_SHAPE, TEXT, WIDER, ask_client
from tests.db.watching import objects, role_of
from tests.fixtures.clusters import query_value, wait_until
from tests.fixtures.databases import scratch_database

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("published", ["ALL TABLES", "TABLE orders, TABLES IN SCHEMA g"])
def test_logical_replication_goes_on(pytestconfig, new_cluster, tmp_path, published):
    publisher = new_cluster(settings={"wal_level": "logical"}).dsn
    subscriber, dump = make_conninfo(publisher, dbname="copy"), tmp_path / "dump.sql"
    with cold.connect(publisher) as db:
        OLD.store(db)
        query_value(publisher, "CREATE TABLE orders (id int PRIMARY KEY)")
        run_program(pytestconfig, "pg_dump", publisher, "--schema-only", f"--file={dump}")
        query_value(publisher, "CREATE DATABASE copy")
        run_program(pytestconfig, "psql", subscriber, f"--file={dump}")
        query_value(publisher, f"CREATE PUBLICATION feed FOR {published}")
        query_value(publisher, "SELECT pg_create_logical_replication_slot('feed', 'pgoutput')")
        subscribe = psycopg.sql.SQL(
            "CREATE SUBSCRIPTION feed CONNECTION {} PUBLICATION feed WITH (create_slot = false)"
        )
        query_value(subscriber, subscribe.format(publisher))
        ready = "SELECT bool_and(srsubstate IN ('r', 's')) FROM pg_subscription_rel"
        wait_until(lambda: query_value(subscriber, ready), "the first copy")

        before = objects(publisher)
        with pytest.raises(cold.InUseError, match='publication "feed"'):
            DIRECTED.replace(db)
        if published == "ALL TABLES":
            with pytest.raises(cold.InUseError, match='publication "feed"'):
                OLD.store(db, "other")
        assert objects(publisher) == before

        SAME_SHAPE.replace(db)
        query_value(publisher, "INSERT INTO orders VALUES (1)")
        wait_until(lambda: query_value(subscriber, "SELECT count(*) FROM orders"), "the order")
        with cold.connect(subscriber) as copy:
            assert ask_client(copy.graph("g")) == SAME_SHAPE.answers
        assert ask_client(DIRECTED.replace(db, ignore_publications=True)) == DIRECTED.answers


def test_a_publication_that_nobody_reads_is_no_obstacle(db, graph, fresh_dsn, as_admin):
    query_value(as_admin(fresh_dsn), "CREATE PUBLICATION feed FOR ALL TABLES")
    assert ask_client(DIRECTED.replace(db)) == DIRECTED.answers


def test_a_graph_is_not_named_after_a_role_that_would_find_it(db, fresh_dsn, sql, new_role):
    owner, reader = role_of(fresh_dsn), role_of(new_role(fresh_dsn))
    with pytest.raises(cold.NameTakenError, match="search_path"):
        OLD.store(db, owner)
    OLD.store(db, reader)
    with pytest.raises(cold.NameTakenError, match="search_path"):
        db.grant(reader, reader)

    [(database,)] = sql("SELECT current_database()")
    sql(f"ALTER ROLE CURRENT_USER IN DATABASE {database} SET search_path = public")
    with cold.connect(fresh_dsn) as again:
        assert ask_client(OLD.store(again, owner)) == OLD.answers


@pytest.mark.parametrize("path", ['"$user", public', "public"])
def test_the_role_cold_keeps_its_own_names(new_cluster, path):
    server = new_cluster(settings={"search_path": path}).dsn
    query_value(server, "CREATE ROLE cold LOGIN SUPERUSER")
    dsn = make_conninfo(server, user="cold")
    with cold.connect(dsn) as db:
        graph = OLD.store(db)
        assert (ask_client(graph), db.graphs()) == (OLD.answers, ["g"])
        assert db.upgrade()[-1].schema == "g"
    assert query_value(dsn, "SELECT current_schema()") == "public"
    assert query_value(dsn, "SELECT to_regclass('alembic_version')") is None
    has_catalogue = query_value(dsn, "SELECT to_regclass('cold.graphs') IS NOT NULL")
    told = any("ALTER ROLE" in notice for notice in graph.report.notices)
    assert (has_catalogue, told) == (path == "public", path != "public")


SETTINGS = """
    ALTER TABLE g.targets ENABLE ROW LEVEL SECURITY, REPLICA IDENTITY FULL;
    ALTER TABLE g.arcs SET (fillfactor = 70, toast.autovacuum_enabled = off), CLUSTER ON arcs_pkey,
        REPLICA IDENTITY USING INDEX arcs_pkey, ALTER v SET STATISTICS 500,
        ALTER weights SET STORAGE MAIN, ALTER v SET (n_distinct = -1);
    ALTER TABLE g.edges SET UNLOGGED;
    ALTER TABLE g.forwcold RESET (toast_tuple_target);
    ALTER INDEX g.forwcold_pkey SET (fillfactor = 100);
    COMMENT ON TABLE g.arcs IS 'mine';
    REVOKE ALL ON TYPE g.place FROM PUBLIC;
"""
SETTING_LINES = ("GRANT", "REVOKE", "ALTER", "WITH", "COMMENT ON TABLE", "CREATE UNLOGGED")


@pytest.mark.parametrize("between", [WIDER, TEXT, DECIMAL], ids=["labels", "ids", "distances"])
def test_a_change_of_shape_keeps_exactly_the_rights_and_settings(
    pytestconfig, db, graph, fresh_dsn, sql, session, new_role, between
):
    def dumped():
        dump = run_program(pytestconfig, "pg_dump", fresh_dsn, "--schema-only", "--schema=g")
        lines = map(str.strip, dump.splitlines())
        return {line for line in lines if line.startswith(SETTING_LINES) or "WITH (" in line}

    reader = session(new_role(fresh_dsn))
    for kind in ("TABLES", "SEQUENCES", "FUNCTIONS", "TYPES"):
        sql(f"ALTER DEFAULT PRIVILEGES GRANT ALL ON {kind} TO {reader.info.user}")
    db.grant("g", reader.info.user)
    sql(SETTINGS)
    before = dumped()
    between.replace(db)
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        reader.execute("DELETE FROM g.forwcold")
    OLD.replace(db)
    DIRECTED.replace(db)
    OLD.replace(db)
    assert dumped() == before


ROW_SECURITY_EVERYWHERE = """
    CREATE FUNCTION public.secure() RETURNS event_trigger LANGUAGE plpgsql AS $$
    DECLARE created text;
    BEGIN
        FOR created IN
            SELECT object_identity FROM pg_event_trigger_ddl_commands() WHERE object_type = 'table'
        LOOP
            EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY', created);
        END LOOP;
    END $$;
    CREATE EVENT TRIGGER secure ON ddl_command_end WHEN TAG IN ('CREATE TABLE')
    EXECUTE FUNCTION public.secure();
"""


def test_row_security_from_an_event_trigger_is_named_to_those_whom_it_stops(
    db, fresh_dsn, sql, session, new_role, as_admin
):
    query_value(as_admin(fresh_dsn), ROW_SECURITY_EVERYWHERE)
    assert ask_client(OLD.store(db)) == OLD.answers
    assert sql("SELECT name FROM cold.graphs") == [("g",)]
    reader = session(new_role(fresh_dsn))
    db.grant("g", reader.info.user)
    for (table,) in sql("SELECT tablename FROM pg_tables WHERE schemaname = 'g'"):
        with pytest.raises(cold.DatabaseError, match="row security hides"):
            cold.connect(reader).graph("g")
        sql(f"ALTER TABLE g.{table} DISABLE ROW LEVEL SECURITY")
    TEXT.replace(db)
    assert ask_client(cold.connect(reader).graph("g")) == TEXT.answers


def test_a_first_load_may_run_inside_the_applications_own_migration(fresh_dsn, tmp_path):
    (tmp_path / "versions").mkdir()
    (tmp_path / "env.py").write_text("""if True:
        import os, psycopg, sqlalchemy
        from alembic import context
        connect = lambda: psycopg.connect(os.environ["DSN"])
        with sqlalchemy.create_engine("postgresql+psycopg://", creator=connect).begin() as open:
            context.configure(connection=open)
            context.run_migrations()
    """)
    (tmp_path / "versions" / "mine.py").write_text("""if True:
        import cold
        from alembic import op
        revision, down_revision = "mine", None
        def upgrade():
            cold.connect(op.get_bind().connection.driver_connection).load("g", [(1, 2)])
            op.execute("CREATE TABLE afterwards AS SELECT g.distance(1, 2)")
    """)
    (tmp_path / "alembic.ini").write_text("[alembic]\nscript_location = .\n")
    command = [sys.executable, "-m", "alembic", "upgrade", "head"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"DSN": fresh_dsn}, check=True)
    assert query_value(fresh_dsn, "TABLE afterwards") == 1
    assert query_value(fresh_dsn, "TABLE alembic_version") == "mine"


def test_threads_may_each_make_a_databases_first_load(server_dsn, background):
    start = threading.Barrier(4)

    def first_load():
        def wait(stage, done, total):
            if stage == "waiting for other loads":
                start.wait(timeout=30)

        with scratch_database(server_dsn) as dsn, cold.connect(dsn) as db:
            return db.load("g", [(1, 2)], progress=wait).distance(1, 2)

    loads = [background(first_load) for _ in range(4)]
    assert [load.result() for load in loads] == [1] * 4
