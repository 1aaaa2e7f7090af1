"""Who the server runs as, and what that does to the user's folders."""

import os
import shutil
import stat
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from cold.db.embedded import server as embedded
from cold.db.embedded.account import server_account
from cold.db.embedded.binaries import bundled_binaries, copy_bundled
from cold.db.embedded.cluster import Cluster
from cold.errors import ServerError
from tests.fixtures.clusters import folder_of_server_account, query_value

as_root = pytest.mark.skipif(os.geteuid() != 0, reason="needs root")

# Python itself may be out of the user's reach, so the program changes user after its imports.
AS_USER = """
import os, sys
import psutil, psycopg
from cold.db.embedded import cluster, server as embedded

sys.path[:] = [sys.argv[1]]
os.setgroups([])
os.setgid(int(sys.argv[3]))
os.setuid(int(sys.argv[2]))
with psycopg.connect(embedded.dsn()) as connection:
    print(connection.execute("SELECT 6 * 7").fetchone()[0], embedded.status().running)
print(embedded.stop(), embedded.status().running)
"""


def install_binaries(site_packages):
    """A second installation of the bundled package, and its bin folder."""
    binaries = copy_bundled(bundled_binaries(), site_packages)
    (binaries.parents[1] / "__init__.py").touch(mode=0o644)
    return binaries


def modes_above(*folders):
    return {
        step: (step.stat().st_mode, step.stat().st_uid)
        for folder in folders
        for step in (folder, *folder.parents)
    }


@pytest.fixture
def strict_umask():
    before = os.umask(0o077)
    yield
    os.umask(before)


@pytest.fixture
def users_home():
    with folder_of_server_account() as folder:
        yield folder


def test_private_home_with_the_programs_inside_stays_private(
    cold_home, tmp_path, monkeypatch, strict_umask
):
    cold_home.mkdir(mode=0o700)
    binaries = install_binaries(tmp_path / "site-packages")
    monkeypatch.syspath_prepend(tmp_path / "site-packages")
    assert embedded.cluster().binaries == binaries
    before = modes_above(cold_home, binaries)

    assert query_value(embedded.dsn(), "SELECT 1") == 1
    status = embedded.status()
    assert psutil.Process(status.pid).uids().effective != 0
    assert stat.S_IMODE(status.data_folder.stat().st_mode) == 0o700
    assert modes_above(cold_home, binaries) == before

    program = Path(psutil.Process(status.pid).cmdline()[0])
    embedded.stop()
    assert modes_above(cold_home, binaries) == before
    assert program.parent == binaries or not program.exists(), "a copy was left behind"


@as_root
def test_ordinary_user_runs_a_server_that_root_does_not_take_over(users_home):
    account = server_account()
    install_binaries(users_home / "site-packages")
    arguments = [users_home / "site-packages", str(account.uid), str(account.gid)]
    shown = subprocess.check_output(
        [sys.executable, "-c", AS_USER, *arguments],
        env=os.environ | {"COLD_HOME": str(users_home / "cold")},
        text=True,
    )
    assert shown.split() == ["42", "True", "True", "False"]
    assert {file.lstat().st_uid for file in (users_home / "cold").rglob("*")} == {account.uid}

    with pytest.raises(ServerError, match="belongs to another user"):
        Cluster(users_home / "cold" / "server").start()


@as_root
def test_other_programs_that_the_account_cannot_reach_are_refused(new_cluster, tmp_path):
    shutil.copy(bundled_binaries() / "postgres", tmp_path)
    with pytest.raises(ServerError, match="cannot reach"):
        new_cluster(binaries=tmp_path)


def test_folder_without_the_programs_is_refused(new_cluster, tmp_path):
    with pytest.raises(ServerError, match="has no program postgres"):
        new_cluster(binaries=tmp_path)
