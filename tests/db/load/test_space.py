"""A load that cannot fit says so early, and one that fills the disk leaves nothing behind."""

import os
import shutil
import subprocess

import networkx as nx
import pytest
from psycopg.conninfo import make_conninfo

import cold
from cold.db.load import pipeline
from tests.fixtures.clusters import folder_of_server_account, query_value

pytestmark = pytest.mark.slow

SOCIAL = nx.barabasi_albert_graph(12_000, 4, seed=1)


@pytest.fixture
def cramped(new_cluster):
    """A server whose tables, and not its log, lie on a disk with 2 MB to spare."""
    cluster = new_cluster()
    with folder_of_server_account() as folder:
        owner = f"uid={folder.stat().st_uid},mode=700"
        if os.geteuid() or subprocess.call(["mount", "-t", "tmpfs", "-o", owner, "none", folder]):
            pytest.skip("needs the right to mount a small file system")
        try:
            query_value(cluster.dsn, f"CREATE TABLESPACE small LOCATION '{folder}'")
            query_value(cluster.dsn, "CREATE DATABASE cramped TABLESPACE small")
            with cold.connect(make_conninfo(cluster.dsn, dbname="cramped")) as db:
                db.load("old", [(1, 2), (2, 3)])
                size = f"remount,size={shutil.disk_usage(folder).used + 2_000_000}"
                subprocess.check_call(["mount", "-o", size, folder])
                yield db, folder
        finally:
            cluster.stop()
            subprocess.check_call(["umount", folder])


def test_a_full_disk_is_foreseen_or_else_gets_its_space_back(cramped, monkeypatch):
    db, folder = cramped
    with pytest.raises(cold.DatabaseError, match=r"needs about .* free.*--compact"):
        db.load("new", SOCIAL)
    monkeypatch.setattr(pipeline, "check_disk", lambda *_: None)  # as for a remote server
    for name in ("new", "old"):
        with pytest.raises(cold.DatabaseError, match="Free some space"):
            db.load(name, SOCIAL, replace=True)
        assert shutil.disk_usage(folder).free > 1_200_000  # The catalogue and indexes have grown.
        assert db.graphs() == ["old"]
        assert db.graph("old").distance(1, 3) == 2
    db.graph("old").verify()


def test_a_load_that_needs_compact_labels_says_so_before_labelling(db):
    core = nx.random_regular_graph(6, 2000, seed=1)
    stages, leafy = set(), [*core.edges, *((v % 2000, v) for v in range(2000, 90_000))]
    with pytest.raises(cold.MemoryLimitError, match=r"compact=True"):
        db.load("g", leafy, max_memory=60_000_000, progress=lambda stage, *_: stages.add(stage))
    assert "labelling" not in stages
    assert db.load("g", leafy, max_memory=60_000_000, compact=True).distance(1, 2001) == 1
