"""Blocks on a real Dask cluster on loopback."""

import os
import signal

import distributed
import numpy as np
import pandas
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

import cold
from cold.bench.experiments.standbys import dsn_of
from cold.bulk import questions
from tests.cli.running import attempt
from tests.fixtures.clusters import query_value, wait_for_replay
from tests.shapes import grid_pairs

SIZE = 144
EDGES = [(int(a), int(b), 1 + at % 5) for at, (a, b) in enumerate(grid_pairs(12))]


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            local_directory=tmp_path_factory.mktemp("dask"),
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.setattr(questions, "_ANSWER_ROWS", 4 * SIZE)
    cold.LabelOracle(EDGES).save(file := tmp_path / "grid.cold")
    return file


def assert_every_pair_once(frame):
    sources, targets, weights = zip(*EDGES, strict=True)
    lengths = dijkstra(coo_array((weights, (sources, targets)), (SIZE, SIZE)), directed=False)
    assert frame.to_numpy().tolist() == [[*pair, d] for pair, d in np.ndenumerate(lengths)]


@pytest.mark.slow
def test_a_worker_is_killed_part_way(client, saved, tmp_path):
    workers, file = list(client.run(os.getpid).values()), tmp_path / "km.parquet"

    def kill(stage, done, total):
        if stage == "answering" and done > total // 3 and len(workers) == 2:
            os.kill(workers.pop(), signal.SIGKILL)

    matrix, everybody = cold.LabelOracle.open(saved).distance_matrix, range(SIZE)
    cold.write_answers(file, matrix, everybody, everybody, client=client, progress=kill)
    assert len(workers) == 1
    assert_every_pair_once(pandas.read_parquet(file))


@pytest.mark.slow
def test_the_command_has_workers_read_from_a_standby(client, new_cluster, replica, tmp_path):
    primary, file = new_cluster(), tmp_path / "km.csv"
    with cold.connect(primary.dsn) as db:
        db.load("grid", EDGES).set_targets("all", range(SIZE), 1)
    standby = replica(primary)
    wait_for_replay(primary, standby)
    dsn = dsn_of([primary, standby])
    primary.stop()
    assert query_value(standby.dsn, "SELECT pg_is_in_recovery()")
    where = "--dsn", dsn, "--out", file, "--scheduler", client.scheduler.address
    ended = attempt("distance-matrix", "grid", "all", "all", *where)
    assert (ended.status, ended.out) == (0, ""), ended.err
    assert f"Wrote {SIZE**2:,} rows" in ended.err
    assert_every_pair_once(pandas.read_csv(file))


def test_a_worker_refuses_another_oracle_under_the_same_name(client, saved, tmp_path):
    matrix = cold.LabelOracle.open(saved).distance_matrix

    def swap(stage, done, total):
        if stage == "checking the places":
            cold.LabelOracle(EDGES[1:]).save(saved)

    with pytest.raises(cold.InputError, match="same file at the same path"):
        cold.write_answers(tmp_path / "km.csv", matrix, [0], [1], client=client, progress=swap)
    assert not (tmp_path / "km.csv").exists()
