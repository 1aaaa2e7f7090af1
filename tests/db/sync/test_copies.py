"""Watched tables in dumps, on subscribers, in the last format, and with types of extensions."""

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

import cold
from tests.compat.signatures import FOLDER
from tests.db.programs import restore_dump, run_program
from tests.db.sync.tables import add_roads, assert_follows, create_roads, health, load_roads, sql_on
from tests.fixtures.clusters import wait_until
from tests.fixtures.databases import scratch_database

pytestmark = pytest.mark.slow


def test_logical_subscribers(pytestconfig, new_cluster, tmp_path):
    """One copies the graph with the table, and the other has a graph of its own."""
    publisher = new_cluster(settings={"wal_level": "logical"}).dsn
    sql, dump = sql_on(publisher), tmp_path / "dump.sql"
    create_roads(sql)
    dsns = {name: make_conninfo(publisher, dbname=name) for name in ("copy", "own")}
    with cold.connect(publisher) as db:
        graph = load_roads(db)
        for name, published, dumped in (
            ("copy", "TABLE road, TABLES IN SCHEMA live", ["--schema-only"]),
            ("own", "TABLE road", ["--section=pre-data", "--table=road"]),
        ):
            run_program(pytestconfig, "pg_dump", publisher, *dumped, f"--file={dump}")
            sql(f"CREATE DATABASE {name}")
            run_program(pytestconfig, "psql", dsns[name], f"--file={dump}")
            sql(f"CREATE PUBLICATION {name} FOR {published}")
            sql(f"SELECT pg_create_logical_replication_slot('{name}', 'pgoutput')")
            subscribe = f"CREATE SUBSCRIPTION {name} CONNECTION {{}} PUBLICATION {name}"
            statement = psycopg.sql.SQL(f"{subscribe} WITH (create_slot = false)")
            sql_on(dsns[name])(statement.format(publisher))
        copy, own = map(sql_on, dsns.values())
        ready = "SELECT bool_and(srsubstate IN ('r', 's')) FROM pg_subscription_rel"
        wait_until(lambda: copy(ready) == own(ready) == [(True,)], "the first copies")
        with cold.connect(dsns["own"]) as theirs:
            their_graph = load_roads(theirs)
            add_roads(sql, [(1, 7, 1)])
            graph.sync()
            wait_until(their_graph.pending_changes, "the row")
            their_graph.sync()
            assert_follows(their_graph, own)
    wait_until(lambda: copy("SELECT live.distance(1, 7)") == [(1,)], "the sync")
    assert copy("SELECT pending_changes, sync_problem FROM cold.graphs") == [(0, None)]


def test_dumps_restore_as_the_manual_says(pytestconfig, db, sql, fresh_dsn, server_dsn, tmp_path):
    create_roads(sql)
    load_roads(db)
    dump, listing = tmp_path / "dump", tmp_path / "list"
    run_program(pytestconfig, "pg_dump", fresh_dsn, "-Fc", f"--file={dump}")
    with scratch_database(server_dsn) as other, cold.connect(other) as restored:
        run_program(pytestconfig, "pg_restore", other, "--no-owner", dump)
        graph, there = restored.graph("live"), sql_on(other)
        assert health(graph, there) == (1, None)
        graph.sync()
        add_roads(there, [(1, 7, 1)])
        graph.sync()
        assert_follows(graph, there)

    run_program(pytestconfig, "pg_dump", fresh_dsn, "-Fc", "--table=road", f"--file={dump}")
    entries = run_program(pytestconfig, "pg_restore", fresh_dsn, "--list", dump).splitlines(True)
    listing.write_text("".join(entry for entry in entries if " TRIGGER " not in entry))
    with scratch_database(server_dsn) as other:
        run_program(pytestconfig, "pg_restore", other, "--no-owner", f"--use-list={listing}", dump)
        assert sql_on(other)("SELECT count(*) FROM road") == [(12,)]


def test_format_0002_is_as_safe_without_an_upgrade(pytestconfig, db, sql, fresh_dsn):
    restore_dump(pytestconfig, fresh_dsn, FOLDER / "format-0002-in-use.sql.gz")
    friends, format_of = db.graph("friends"), "TABLE friends.alembic_version"
    friends.sync()
    sql("ALTER TABLE friendship DISABLE TRIGGER USER; INSERT INTO friendship VALUES (9, 1)")
    sql("ALTER TABLE friendship ENABLE TRIGGER USER")
    assert friends.pending_changes() == 1
    friends.sync()
    assert (friends.distance(9, 1), friends.info().sync_problem) == (1, None)
    assert sql(format_of) == [("0002",)]

    with pytest.warns(cold.ColdWarning, match="needed new tables"):
        friends.sync(
            edges_sql="SELECT user_a AS source, user_b AS target, 0.5 cost FROM friendship"
        )
    assert (friends.distance(9, 1), sql(format_of) > [("0002",)]) == (0.5, True)
    friends.verify()


def test_citext_ids_and_postgis_lines(pgrouting_dsn):
    sql = sql_on(pgrouting_dsn)
    sql("CREATE SCHEMA town; CREATE EXTENSION citext SCHEMA town")
    sql("CREATE TABLE town.lane (source town.citext, target town.citext, geom geometry)")
    query = "SELECT *, round(ST_Length(geom::geography)) AS cost FROM lane"
    insert = "INSERT INTO town.lane VALUES (%s, %s, %s)"
    with cold.connect(make_conninfo(pgrouting_dsn, options="-c search_path=town,public")) as db:
        graph = db.load("lanes", edges_sql=query)
        graph.watch("lane", "source,target")
        sql(insert, ["Ayr", "Oban", "SRID=4326;LINESTRING(8 50, 8.002 50)"])
        graph.sync()
        sql(insert, ["ayr", "Oban", "SRID=4326;LINESTRING(8.001 50, 8.002 50)"])
        graph.sync()
        assert [graph.distance(source, "Oban") for source in ("Ayr", "ayr")] == [143, 72]
        sql("DELETE FROM town.lane WHERE source::text = 'Ayr'")
        graph.sync()
        assert [graph.distance(source, "Oban") for source in ("Ayr", "ayr")] == [None, 72]
        assert (graph.info().coordinates, graph.info().sync_problem) == (True, None)
        graph.verify()
        db.drop("lanes")
    sql("DROP SCHEMA town CASCADE")
