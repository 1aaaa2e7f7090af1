"""The experiment on matrices with lengths."""

import pytest

from cold.bench.run import run_benchmark
from cold.bench.settings import BenchSettings
from tests.bench.graphs import TINY
from tests.bench.outcomes import unmeasured
from tests.lengths.test_reading import TOWN

pytestmark = pytest.mark.slow


def measure(dsn, tmp_path, contenders, **options):
    settings = BenchSettings(
        [TOWN], ["route-matrix"], contenders, TINY, dsn=dsn, read_options=options
    )
    return run_benchmark(settings, tmp_path / "results", lambda stage: None)


def test_a_map_is_measured_and_osrm_may_be_absent(fresh_dsn, tmp_path, monkeypatch):
    monkeypatch.setenv("COLD_OSRM_PYTHON", str(tmp_path / "python"))
    run = measure(fresh_dsn, tmp_path, ["cold", "osrm"])
    assert list(unmeasured(run)) == [("osrm", "unavailable")]
    kinds = {
        series.where["of"] for series in run.graphs[0].select("route matrix") if series.samples
    }
    assert {"vertices", "places", "points", "adding lengths"} <= kinds


def test_a_graph_without_lengths_says_so(fresh_dsn, tmp_path):
    run = measure(fresh_dsn, tmp_path, ["cold"], length=False)
    assert "--length" in unmeasured(run)["cold-python", "unavailable"]
