"""`cold sync`, `cold watch` and `cold unwatch`."""

import subprocess

import pytest

from tests.cli.running import PROGRAM, cold, record, refusal
from tests.fixtures.clusters import query_value, wait_until

pytestmark = pytest.mark.usefixtures("empty_database")


@pytest.fixture
def watching(empty_database):
    query_value(empty_database, "CREATE TABLE link (source, target) AS VALUES (1, 2), (2, 3)")
    cold("load", "g", "--edges-sql", "TABLE link")
    cold("watch", "g", "link", "--ends", "source,target")
    query_value(empty_database, "INSERT INTO link VALUES (3, 4)")
    return empty_database


def test_a_new_file(folder):
    cold("load", "roads", "roads.csv")
    assert "is up to date" in cold("sync", "roads", "roads.csv")
    with (folder / "roads.csv").open("a") as file:
        file.write("7,5,9,1\n")
    assert record("sync", "roads", "roads.csv")["new_vertices"] == 1
    assert cold("distance", "roads", 1, 9) == "7\n"
    assert "Run a sync with those options first" in refusal("sync", "roads", "x.csv", "--follow")


def test_info_shows_the_lag(watching):
    assert "public.link" in cold("info", "g")
    assert record("info", "g")["pending_changes"] > 0
    assert "Run cold unwatch first" in refusal("sync", "g", "roads.csv")
    cold("sync", "g")
    assert record("info", "g")["pending_changes"] == 0
    cold("unwatch", "g", "link")
    assert "does not watch" in refusal("unwatch", "g", "link")


def test_a_follower_ends_well_on_sigterm(watching):
    with subprocess.Popen([*PROGRAM, "sync", "g", "--follow"], stderr=subprocess.PIPE) as follower:
        try:
            wait_until(lambda: not query_value(watching, "SELECT g.pending_changes()"), "a sync")
        finally:
            follower.terminate()
        assert follower.wait() == 0
    assert cold("distance", "g", 1, 4) == "3\n"
    assert record("info", "g")["follower"] is None
