"""The server that COLD starts when it is given no DSN, on a machine where nothing goes wrong."""

import stat
import subprocess
import sys
from pathlib import Path

import psutil
import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict

from cold.db.embedded import server as embedded
from cold.db.embedded.binaries import bundled_binaries
from cold.db.embedded.cluster import Cluster
from cold.errors import ServerError
from tests.db.embedded.commands import start_command
from tests.fixtures.clusters import query_value, wait_until

NO_SYNC = {"fsync": "off"}
STARTED_AT = "SELECT pg_postmaster_start_time()"


@pytest.fixture
def url():
    """The running server of the session's own COLD_HOME."""
    return embedded.dsn()


def test_status_and_stop_create_nothing(cold_home):
    status = embedded.status()
    assert (status.running, status.version, status.dsn) == (False, None, None)
    assert embedded.stop() is False
    assert not cold_home.exists()


def test_data_and_url_outlast_a_stop(cold_home):
    url = embedded.dsn()
    query_value(url, "CREATE TABLE kept AS SELECT 7")
    running = embedded.status()
    assert (running.running, running.dsn) == (True, url)
    assert running.version == int(query_value(url, "SHOW server_version_num")) // 10_000
    assert (running.data_folder / query_value(url, "SELECT pg_relation_filepath('kept')")).exists()
    assert running.data_folder.is_relative_to(cold_home)

    assert embedded.stop() is True
    assert embedded.status().running is False
    assert embedded.stop() is False
    with pytest.raises(psycopg.OperationalError):
        psycopg.connect(url)

    assert embedded.dsn() == url
    assert query_value(url, "TABLE kept") == 7


@pytest.mark.skipif(sys.platform != "linux", reason="XDG_DATA_HOME is Linux's convention")
def test_home_defaults_to_the_users_data_folder(monkeypatch, tmp_path):
    monkeypatch.delenv("COLD_HOME")
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    assert embedded.home() == tmp_path / "cold"


def test_commands_that_start_at_once_share_one_server_which_outlives_them(cold_home):
    commands = [start_command() for _ in range(3)]
    urls = {command.communicate()[0].strip() for command in commands}
    assert [command.returncode for command in commands] == [0, 0, 0]
    status = embedded.status()
    assert urls == {status.dsn}
    assert status.log_file.read_text().count("starting PostgreSQL") == 1


def test_running_server_is_found_without_a_child_process_or_a_heavy_import(url):
    program = """if True:
        import sys
        events = set()
        sys.addaudithook(lambda event, arguments: events.add(event))
        from cold.db.embedded import server as embedded
        print(embedded.dsn())
        print(*{*events, *sys.modules} & {"subprocess.Popen", "numpy", "psycopg", "sqlalchemy"})
    """
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == [url]


def test_server_listens_only_on_a_socket_in_a_private_folder(url):
    folder = Path(conninfo_to_dict(url)["host"])
    assert (folder / ".s.PGSQL.5432").is_socket()
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    assert query_value(url, "SHOW listen_addresses") == ""
    assert psutil.Process(embedded.status().pid).net_connections("inet") == []


def test_psql_reaches_the_server(url):
    command = [bundled_binaries() / "psql", "--no-psqlrc", "-At", "--command=SELECT 6 * 7", url]
    assert subprocess.check_output(command, text=True) == "42\n"


def test_variables_meant_for_another_server_do_not_divert_the_url(url, monkeypatch, tmp_path):
    started_at = query_value(url, STARTED_AT)
    for variable, value in {
        "PGHOST": str(tmp_path),
        "PGHOSTADDR": "not an address",
        "PGPORT": "1",
        "PGUSER": "stranger",
        "PGDATABASE": "elsewhere",
        "PGOPTIONS": "-c no_such_setting=1",
        "PGSSLMODE": "require",
        "PGCHANNELBINDING": "require",
        "PGREQUIREAUTH": "scram-sha-256",
        "PGREQUIREPEER": "stranger",
        "PGTARGETSESSIONATTRS": "standby",
    }.items():
        monkeypatch.setenv(variable, value)
    assert query_value(embedded.dsn(), STARTED_AT) == started_at


def test_service_file_does_not_divert_the_url(url, monkeypatch, tmp_path):
    (tmp_path / "services").write_text("[work]\nhostaddr=not an address\n")
    monkeypatch.setenv("PGSERVICEFILE", str(tmp_path / "services"))
    monkeypatch.setenv("PGSERVICE", "work")
    assert query_value(embedded.dsn(), "SELECT 1") == 1


def test_alter_system_overrides_the_tuning(url):
    query_value(url, "ALTER SYSTEM SET work_mem = '33MB'")
    query_value(url, "SELECT pg_reload_conf()")
    wait_until(lambda: query_value(url, "SHOW work_mem") == "33MB", "the new setting")
    query_value(url, "ALTER SYSTEM RESET work_mem")
    query_value(url, "SELECT pg_reload_conf()")


def test_home_may_be_longer_than_a_socket_path_and_hold_any_character(new_cluster, tmp_path):
    cluster = new_cluster(tmp_path / ("long " * 30) / 'it\'s "50%", $é & `more`?')
    assert query_value(cluster.dsn, "SELECT 1") == 1
    socket_folder = Path(conninfo_to_dict(cluster.dsn)["host"])
    cluster.stop()
    assert not socket_folder.exists()


def test_home_that_is_a_file_is_refused(monkeypatch, tmp_path):
    (tmp_path / "notes").write_text("mine")
    monkeypatch.setenv("COLD_HOME", str(tmp_path / "notes"))
    with pytest.raises(ServerError, match=r"notes.*Set COLD_HOME"):
        embedded.dsn()
    assert (tmp_path / "notes").read_text() == "mine"


def test_data_of_an_older_bundled_version_is_served_by_that_version(cold_home):
    Cluster(
        embedded.cluster().folder, binaries=bundled_binaries(16), settings=NO_SYNC
    ).start().stop()
    assert query_value(embedded.dsn(), "SHOW server_version").startswith("16.")
