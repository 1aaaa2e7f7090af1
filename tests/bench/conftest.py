"""A whole run on a tiny graph."""

import pytest

from cold.bench.results import RunRecord
from cold.bench.run import run_benchmark
from cold.bench.settings import BenchSettings
from tests.bench.graphs import TINY, random_edges, write_edges

SIZE = 300


@pytest.fixture
def measure(tmp_path):
    def run(experiments, contenders, *, awkward=False, edges=None, **settings):
        """An awkward graph is directed, with decimal weights and text ids."""
        edges = edges or random_edges(SIZE, awkward)
        edges = [(s, t, w / 10 if awkward else w) for s, t, w in edges]
        file = write_edges(tmp_path / "graph.csv", edges, "it's {}" if awkward else "{}0")
        settings["read_options"] = {"directed": awkward}
        chosen = BenchSettings([file], experiments.split(), list(contenders), TINY, **settings)
        run_benchmark(chosen, tmp_path / "run.json", print)
        return RunRecord.load(tmp_path / "run.json")

    return run
