"""The servers that other tests rely on are what they claim to be."""

import os
import subprocess
import sys

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

from cold.db.embedded import server as embedded
from tests.fixtures.clusters import query_value, wait_for_replay

pytestmark = pytest.mark.slow


def test_fresh_database_does_not_see_the_shared_one(dsn, fresh_dsn):
    with psycopg.connect(fresh_dsn) as connection:
        connection.execute("CREATE TABLE only_here ()")
    assert query_value(fresh_dsn, "SELECT to_regclass('only_here')") == "only_here"
    assert query_value(dsn, "SELECT to_regclass('only_here')") is None


def test_owners_have_no_privilege_on_the_server(dsn, fresh_dsn):
    is_privileged = """SELECT rolsuper OR rolcreatedb OR rolcreaterole
                       FROM pg_roles WHERE rolname = current_user"""
    assert query_value(dsn, is_privileged) is False
    assert query_value(fresh_dsn, is_privileged) is False


def test_new_role_reads_only_what_it_is_granted(fresh_dsn, new_role, as_admin):
    reader = new_role(fresh_dsn)
    with psycopg.connect(fresh_dsn, autocommit=True) as owner:
        owner.execute("CREATE TABLE secret AS SELECT 7")
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            query_value(reader, "TABLE secret")
        owner.execute(f"GRANT SELECT ON secret TO {query_value(reader, 'SELECT current_user')}")
    assert query_value(reader, "TABLE secret") == 7
    assert query_value(as_admin(fresh_dsn), "TABLE secret") == 7


def test_without_a_server_a_test_fails_and_does_not_skip(tmp_path):
    test = f"{__file__}::{test_owners_have_no_privilege_on_the_server.__name__}"
    options = [f"--dsn={make_conninfo(host=str(tmp_path))}", f"--basetemp={tmp_path / 'run'}"]
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "--tb=line", test]
    result = subprocess.run([*command, *options], capture_output=True, text=True)
    assert result.returncode == pytest.ExitCode.TESTS_FAILED
    assert "OperationalError" in result.stdout


def test_users_own_server_is_out_of_reach(tmp_path_factory):
    assert embedded.home().is_relative_to(tmp_path_factory.getbasetemp())
    assert "COLD_DSN" not in os.environ


def test_replica_follows_its_primary_and_refuses_writes(new_cluster, replica):
    primary = new_cluster()
    standby = replica(primary)
    with psycopg.connect(primary.dsn) as connection:
        connection.execute("CREATE TABLE later AS SELECT 7 AS value")
    wait_for_replay(primary, standby)
    assert query_value(standby.dsn, "TABLE later") == 7
    with pytest.raises(psycopg.errors.ReadOnlySqlTransaction):
        query_value(standby.dsn, "DELETE FROM later RETURNING value")


def test_pgbouncer_shares_one_backend_between_open_sessions(pgbouncer, dsn):
    pooled = pgbouncer(dsn, pool_size=1)
    with psycopg.connect(pooled, autocommit=True) as first:
        backend = first.execute("SELECT pg_backend_pid()").fetchone()[0]
        assert query_value(pooled, "SELECT pg_backend_pid()") == backend


def test_pgrouting_finds_a_route(pgrouting_dsn):
    edges = "SELECT 1 AS id, 1 AS source, 2 AS target, 2.5 AS cost"
    statement = "SELECT agg_cost FROM pgr_dijkstraCost(%s::text, 1, 2)"
    assert query_value(pgrouting_dsn, statement, [edges]) == 2.5
