"""Whatever a crash or a cleaner leaves behind, the next start needs no help and loses no data."""

import os
import shutil
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict

from cold.db.embedded import server as embedded
from cold.errors import InvalidArgumentError, ServerError
from tests.db.embedded.commands import start_command
from tests.fixtures.clusters import kill_server, query_value, scratch_cluster, wait_until

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def shared_cluster(tmp_path_factory):
    # The space puts its socket under /tmp, for root and ordinary users alike.
    with scratch_cluster(tmp_path_factory.mktemp("recovery") / "a cluster") as cluster:
        query_value(cluster.start().dsn, "CREATE TABLE kept AS SELECT 7")
        yield cluster


@pytest.fixture
def cluster(shared_cluster):
    """A running cluster with a table `kept`."""
    return shared_cluster.start()


def socket_folder(cluster):
    return Path(conninfo_to_dict(cluster.dsn)["host"])


def test_killed_server_comes_back_with_what_was_committed(cluster):
    url = cluster.dsn
    query_value(url, "CREATE TABLE just_before AS SELECT 8")
    kill_server(cluster)
    assert (cluster.data_folder / "postmaster.pid").exists()
    assert cluster.status.running is False
    cluster.start()
    assert query_value(url, "TABLE just_before") == 8


def test_busy_child_of_a_killed_postmaster_does_not_block_the_next_start(cluster):
    spin = "DO $$ BEGIN WHILE clock_timestamp() < now() + '1 min' LOOP END LOOP; END $$"
    is_spinning = "SELECT count(*) FROM pg_stat_activity WHERE query = %s"
    with ThreadPoolExecutor() as threads:
        client = threads.submit(query_value, cluster.dsn, spin)
        wait_until(lambda: query_value(cluster.dsn, is_spinning, [spin]), "the busy statement")
        os.kill(cluster.pid, signal.SIGKILL)
        wait_until(lambda: cluster.pid is None, "the postmaster to die")
        assert query_value(cluster.start().dsn, "TABLE kept") == 7
        assert isinstance(client.exception(), psycopg.OperationalError)


@pytest.mark.parametrize("content", ["", "\0\0 no number\n", "{pid}\n"])
def test_stale_lock_file_is_ignored_and_the_process_it_names_left_alone(cluster, content):
    cluster.stop()
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE, **cluster.account.process_options) as cat:
        (cluster.data_folder / "postmaster.pid").write_text(content.format(pid=cat.pid))
        assert cluster.status.running is False
        assert cluster.stop() is False
        assert query_value(cluster.start().dsn, "TABLE kept") == 7
        assert cat.poll() is None


def test_copy_of_a_running_cluster_does_not_take_the_original_for_itself(cluster, new_cluster):
    query_value(cluster.dsn, "CHECKPOINT")
    original = cluster.pid
    copy = new_cluster(binaries=cluster.binaries, start=False)
    shutil.copytree(cluster.folder, copy.folder, symlinks=True, dirs_exist_ok=True)
    assert copy.stop() is False
    query_value(copy.start().dsn, "TRUNCATE kept")
    assert cluster.pid == original
    assert query_value(cluster.dsn, "TABLE kept") == 7


def test_server_whose_socket_was_cleaned_away_is_restarted(cluster):
    url = cluster.dsn
    shutil.rmtree(socket_folder(cluster))
    cluster.start()
    assert query_value(url, "TABLE kept") == 7


def test_socket_folder_that_is_no_longer_private_is_given_up(cluster):
    taken = socket_folder(cluster)
    cluster.stop()
    taken.mkdir()
    try:
        taken.chmod(0o755)
        assert query_value(cluster.start().dsn, "TABLE kept") == 7
        assert socket_folder(cluster) != taken
    finally:
        taken.rmdir()


def test_command_killed_during_the_first_start_leaves_no_half_made_data(cold_home):
    with start_command() as command:
        wait_until(lambda: any(cold_home.glob("server/*/PG_VERSION")), "initdb to begin")
        command.kill()
    assert query_value(embedded.dsn(), "SELECT 1") == 1


def test_failure_to_start_quotes_the_log(cluster, monkeypatch):
    cluster.stop()
    monkeypatch.setitem(cluster.settings, "work_mem", "plenty")
    with pytest.raises(ServerError, match=r'(?s)"work_mem": "plenty".*server\.log'):
        cluster.start()
    assert cluster.status.running is False


def test_unknown_stop_mode_stops_nothing(cluster):
    with pytest.raises(InvalidArgumentError, match="gentle"):
        cluster.stop("gentle")
    assert cluster.status.running
