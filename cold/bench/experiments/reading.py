"""Reading long edge lists, beside `pandas.read_csv`. The lists are generated from the seed."""

import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from cold.bench.experiments.memory_jobs import fingerprint, read_edges
from cold.bench.harness.child import child
from cold.bench.harness.timing import recording_failure
from cold.bench.results import GraphResults, Series
from cold.bench.settings import BenchSettings
from cold.bench.workload.reference import WrongAnswerError

READERS = ("cold", "pandas")
_EDGES_PER_VERTEX = 10
_WARM_UP_EDGES = 100_000
_LINES_AT_ONCE = 1 << 18


def reading(settings: BenchSettings, results: GraphResults) -> None:
    rng = np.random.default_rng(settings.seed)
    with tempfile.TemporaryDirectory(prefix="cold-bench-") as folder:
        warm_up, file = Path(folder, "warm-up.txt"), Path(folder, "edges.txt")
        _write_edges(warm_up, min(_WARM_UP_EDGES, *settings.effort.edge_counts), rng)
        for count in settings.effort.edge_counts:
            expected = _write_edges(file, count, rng)
            rows = [results.add(Series("read", name, {"edges": count})) for name in READERS]
            _time_readers(settings, rows, (warm_up, file), expected)


def _time_readers(
    settings: BenchSettings, rows: list[Series], files: tuple[Path, Path], expected: tuple[int, int]
) -> None:
    with ExitStack() as processes:
        limit = settings.effort.build_limit
        readers = [
            processes.enter_context(child(read_edges, series.contender, *files, limit=limit))
            for series in rows
        ]
        for _ in range(settings.effort.repeats):
            for series, reader in zip(rows, readers, strict=True):
                if series.status == "ok":
                    with recording_failure(series):
                        seconds, series.facts["peak"], found = reader.ask()
                        series.samples.append(seconds)
                        if found != expected:
                            raise WrongAnswerError("the edges read are not those written")


def _write_edges(file: Path, count: int, rng: np.random.Generator) -> tuple[int, int]:
    """Write random edges, a pair of integers to a line, and return their fingerprint."""
    ends = rng.integers(count // _EDGES_PER_VERTEX, size=(count, 2))
    with file.open("w") as lines:
        for first in range(0, count, _LINES_AT_ONCE):
            some = ends[first : first + _LINES_AT_ONCE]
            lines.write("%d %d\n" * len(some) % tuple(some.ravel().tolist()))
    return fingerprint(ends[:, 0], ends[:, 1])
