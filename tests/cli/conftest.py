"""A small town to ask about. Tests work out their answers by hand from this map.

7 --1-- 8       1 --4-- 2 --2-- 5
                |       |
                6       3
                |       |
                4 --5-- 3
"""

import pytest

from tests.cli.running import cold
from tests.fixtures.databases import scratch_database

_FILES = {
    "roads.csv": "id,source,target,weight\n1,1,2,4\n2,2,3,3\n3,3,4,5\n4,4,1,6\n5,2,5,2\n6,7,8,1\n",
    "shops.csv": "id,vertex\n101,1\n102,3\n103,4\n",
    "homes.csv": "id,edge,fraction\n201,1,0.75\n202,3,0.2\n",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The working folder, with the town's files in it."""
    monkeypatch.chdir(tmp_path)
    _write_files(tmp_path)
    return tmp_path


@pytest.fixture
def empty_database(fresh_dsn, monkeypatch):
    monkeypatch.setenv("COLD_DSN", fresh_dsn)
    return fresh_dsn


@pytest.fixture(scope="session")
def saved_town(_town_dsn, tmp_path_factory):
    file = tmp_path_factory.mktemp("saved") / "roads.cold"
    cold("save", "roads", file, "--dsn", _town_dsn)
    return file


@pytest.fixture
def town(_town_dsn, monkeypatch):
    """A shared database with the graph roads and its sets shops and homes. Leave it as it is."""
    monkeypatch.setenv("COLD_DSN", _town_dsn)
    return _town_dsn


@pytest.fixture(scope="session")
def _town_dsn(server_dsn, tmp_path_factory):
    files = tmp_path_factory.mktemp("town")
    _write_files(files)
    with scratch_database(server_dsn) as dsn:
        cold("--dsn", dsn, "load", "roads", files / "roads.csv")
        for name in ("shops", "homes"):
            cold("--dsn", dsn, "targets", "set", "roads", name, files / f"{name}.csv", "--kmax", 2)
        yield dsn


def _write_files(folder):
    for name, text in _FILES.items():
        (folder / name).write_text(text)
