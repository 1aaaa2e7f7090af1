"""Jobs for child processes whose peak memory is measured. Imports are few, to keep it low."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from numpy.typing import NDArray

from cold.bench.harness.child import Job, peak_bytes

EdgeEnds = Callable[[], tuple[NDArray[Any], NDArray[Any]]]
"""Gives the ids at both ends of the edges that were read, once the clock has stopped."""


def load_file(
    dsn: str, name: str, file: Path, options: dict[str, Any], has_turns: bool = False
) -> Job:
    """Yields the seconds that `cold load` would take, and its peak memory."""
    from cold.db.client.database import connect

    started = time.perf_counter()
    with connect(dsn) as db:
        if has_turns:
            compact = options.pop("compact", False)
            db.load(name, without_turns(file, **options), compact=compact)
        else:
            db.load(name, file, **options)
    yield time.perf_counter() - started, peak_bytes()


def without_turns(source: object, **options: Any) -> Any:
    """Read the edges as the workload has them."""
    from cold.loaders import read_graph

    return replace(read_graph(source, **options).edges.without_lengths(), turns=None)


def write_matrix(saved: Path, file: Path, sources: list[Any], targets: list[Any]) -> Job:
    """Yields the seconds, and the peak memory, with the pages of the labels that were read."""
    import cold

    oracle = cold.LabelOracle.open(saved)
    cold.write_answers(file, oracle.distance_matrix, sources[:200], targets[:200])
    started = time.perf_counter()
    cold.write_answers(file, oracle.distance_matrix, sources, targets)
    yield time.perf_counter() - started, peak_bytes()


def read_edges(reader: str, warm_up: Path, file: Path) -> Job:
    """Yields, again and again: the seconds, the memory that a read adds, and a fingerprint."""
    read = {"cold": _read_with_cold, "pandas": _read_with_pandas}[reader]
    read(warm_up)
    idle = psutil.Process().memory_info().rss
    peak = None
    while True:
        started = time.perf_counter()
        ends = read(file)
        seconds = time.perf_counter() - started
        peak = peak or peak_bytes()  # before the fingerprint adds to it
        found = fingerprint(*ends())
        del ends
        yield seconds, peak - idle, found


def fingerprint(sources: NDArray[Any], targets: NDArray[Any]) -> tuple[int, int]:
    """The number of edges, and a sum that a changed id or a swap of two ends would change."""
    return len(sources), int((sources.astype(np.int64) * (2 * targets + 1) + 3 * targets).sum())


def _read_with_cold(file: Path) -> EdgeEnds:
    from cold.loaders import read_graph

    edges = read_graph(file).edges
    return lambda: (edges.ids.values[edges.sources], edges.ids.values[edges.targets])


def _read_with_pandas(file: Path) -> EdgeEnds:
    import pandas

    frame = pandas.read_csv(file, sep=" ", header=None)
    return lambda: (frame[0].to_numpy(), frame[1].to_numpy())
