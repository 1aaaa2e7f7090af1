"""Labelling reports progress, stops when told to, and stays within its memory."""

import os
import signal
import threading
import tracemalloc
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from cold.errors import MemoryLimitError
from cold.labels import memory
from cold.labels.construction.forecast import Forecast
from cold.labels.construction.labelling import build_labels
from cold.labels.memory import free_memory
from cold.runtime.workers import DONE, STOP, WorkerPool
from tests.labels.graphs import graph_of
from tests.shapes import grid_pairs, path_pairs, social_pairs


def workers():
    return [thread for thread in threading.enumerate() if thread.name.startswith("cold-labels")]


def test_each_stage_reports_rising_progress_in_the_callers_thread():
    reports = {}

    def progress(stage, done, total):
        assert threading.current_thread() is threading.main_thread()
        assert done <= total
        reports.setdefault(stage, []).append(done)

    labels = build_labels(graph_of(900, grid_pairs(30)), progress=progress)
    assert list(reports) == ["sampling paths", "ranking hubs", "sampling labels", "labelling"]
    assert all(done == sorted(done) for done in reports.values())
    assert len(set(reports["labelling"])) > 10
    assert 2 / 3 < reports["labelling"][-1] / labels.entry_count < 3 / 2


@pytest.mark.parametrize(
    ("stage", "order", "weight"),
    [
        ("pruning arcs", "auto", 2),
        ("sampling paths", "auto", 1),
        ("ranking hubs", "contraction", 1),
        ("adding shortcuts", "degree", 2),
        ("labelling", "contraction", 1),
    ],
)
@pytest.mark.parametrize("pairs", [social_pairs(900), grid_pairs(30)], ids=["social", "grid"])
def test_ctrl_c_in_any_stage_leaves_no_thread_behind(pairs, stage, order, weight):
    def progress(current, done, total):
        if current == stage:
            signal.raise_signal(signal.SIGINT)

    graph = graph_of(900, pairs, weights=[weight] * len(pairs))
    with pytest.raises(KeyboardInterrupt):
        build_labels(graph, order=order, progress=progress)
    assert not workers()


def test_ctrl_c_stops_a_task_that_would_not_end_by_itself():
    told_to_stop = []

    def endless(signals):
        if not signals[STOP]:
            signals[DONE] = 7
            for _ in range(3000):
                if signals[STOP]:
                    told_to_stop.append(True)
                    break
                threading.Event().wait(0.01)

    def progress(stage, done, total):
        if done == 7:
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt), WorkerPool(2, progress) as pool:
        pool.run(endless)
    assert told_to_stop
    assert not workers()


@pytest.mark.parametrize(
    ("pairs", "weight", "order"),
    [
        (social_pairs(30_000), 1, "degree"),
        (path_pairs(30_000), 2, "degree"),
        (grid_pairs(173), 2, "contraction"),
    ],
    ids=["by distance", "by hub", "top down"],
)
def test_labels_that_outgrow_the_limit_stop_near_it_with_an_explanation(
    pairs, weight, order, monkeypatch
):
    monkeypatch.setattr(Forecast, "fewest_entries", 0)  # as if the sample had misled
    limit = 25_000_000
    small = graph_of(300, social_pairs(300), weights=[weight] * 1500)
    for warmed in ("degree", "contraction"):  # so that the compiler is not traced
        build_labels(small, order=warmed)
    graph = graph_of(30_000, pairs, weights=np.full(len(pairs), weight))
    tracemalloc.start()
    try:
        with pytest.raises(MemoryLimitError, match=r"25\.0 MB is allowed.*Raise --max-memory"):
            build_labels(graph, order=order, threads=2, max_memory=limit)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert limit / 3 < peak < limit * 1.5
    assert not workers()


def test_the_default_limit_is_most_of_what_is_free(monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda: 10_000)
    with pytest.raises(MemoryLimitError, match=r"8\.0 kB is allowed"):
        build_labels(graph_of(900, grid_pairs(30)))


@pytest.mark.parametrize(
    ("files", "free"),
    [
        ({}, 9000),
        (
            {
                "proc/self/cgroup": "0::/jobs/load\n",
                "sys/fs/cgroup/jobs/load/memory.max": "max\n",
                "sys/fs/cgroup/jobs/memory.max": "1000\n",
                "sys/fs/cgroup/jobs/memory.current": "700\n",
                "sys/fs/cgroup/jobs/memory.stat": "anon 650\ninactive_file 50\n",
            },
            350,
        ),
        (
            {
                "proc/self/cgroup": "5:cpu:/box\n4:memory:/box\n",
                "sys/fs/cgroup/memory/memory.limit_in_bytes": "2000\n",
                "sys/fs/cgroup/memory/memory.usage_in_bytes": "500\n",
                "sys/fs/cgroup/memory/memory.stat": "total_inactive_file 100\n",
            },
            1600,
        ),
    ],
    ids=["no control groups", "version 2, limit on a parent", "version 1, in a container"],
)
def test_free_memory_is_the_least_that_any_control_group_leaves(files, free, tmp_path, monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=9000))
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert free_memory(tmp_path) == free
