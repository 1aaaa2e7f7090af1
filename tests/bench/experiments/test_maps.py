"""The experiment on maps."""

import pytest

from cold.bench.results import RunRecord
from cold.bench.run import run_benchmark
from cold.bench.settings import BenchSettings
from tests.bench.graphs import TINY, write_edges
from tests.bench.outcomes import unmeasured
from tests.shapes import grid_pairs


@pytest.mark.slow
def test_snapping_and_the_nearest_of_all_agree_with_their_peers(tmp_path, dsn):
    file = write_edges(tmp_path / "grid.csv", [(a, b, 2 + a % 7) for a, b in grid_pairs(20)])
    rows = (f"{v},{8 + v % 20 / 700},{50 + v // 20 / 1000}\n" for v in range(400))
    (points := tmp_path / "points.csv").write_text("vertex,lon,lat\n" + "".join(rows))
    options = {"read_options": {"coordinates": str(points)}, "dsn": dsn}
    run_benchmark(BenchSettings([file], ["maps"], ["cold"], TINY, **options), tmp_path / "r", print)
    run = RunRecord.load(tmp_path / "r")
    assert unmeasured(run) == {}
    assert {s.contender for s in run.graphs[0].select("snap")} == {
        "cold",
        "search-oracle",
        "shapely",
    }
    assert len(run.graphs[0].select("nearest of all")) == 2
    assert str(tmp_path) not in (tmp_path / "r").read_text()
