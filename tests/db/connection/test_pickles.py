"""A stored graph in another process."""

import multiprocessing
import os
import pickle
import subprocess
import sys

import pytest
from psycopg.conninfo import conninfo_to_dict

import cold
from cold.db.connection import address
from tests.db.versions import OLD

CHILD = """
import pickle, sys
shops = pickle.load(sys.stdin.buffer)
print(shops.knn_batch([6], 3).target.tolist(), "numba" in sys.modules)
"""


def test_a_pickle_holds_the_password_only_if_asked(graph, fresh_dsn, session):
    password = conninfo_to_dict(fresh_dsn)["password"].encode()
    for given in (fresh_dsn, session()):
        for asked in (False, True):
            with cold.connect(given, pickle_password=asked) as db:
                for thing in (db, db.graph("g"), db.graph("g").targets("shops")):
                    once = pickle.dumps(thing)
                    assert (
                        (password in once)
                        == (password in pickle.dumps(pickle.loads(once)))
                        == asked
                    )


def test_the_password_comes_from_the_original_or_from_the_environment(fresh_dsn, monkeypatch):
    with cold.connect(fresh_dsn) as db:
        copy = pickle.loads(pickle.dumps(db))._provider
        assert copy.dsn() == fresh_dsn
        monkeypatch.setattr(address, "_originals", {})
        monkeypatch.setenv("COLD_DSN", "dbname=other password=theirs")
        assert "password" not in copy.dsn()
        monkeypatch.setenv("COLD_DSN", fresh_dsn)
        assert copy.dsn() == fresh_dsn


def test_a_new_process_reconnects_and_asks_a_batch_without_numba(graph, fresh_dsn):
    printed = subprocess.check_output(
        [sys.executable, "-c", CHILD],
        input=pickle.dumps(graph.targets("shops")),
        env=os.environ | {"COLD_DSN": fresh_dsn},
    )
    assert printed.decode().strip() == f"{[int(target) for target, _ in OLD.answers['knn']]} False"


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_set_on_the_callers_connection_works_in_a_pool(graph, session):
    shops = cold.connect(session()).graph("g").targets("shops")
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.starmap(shops.knn, [(6, 3)] * 4) == [OLD.answers["knn"]] * 4
