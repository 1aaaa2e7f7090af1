"""The experiment on turn restrictions."""

import pytest

from cold.bench.results import RunRecord
from cold.bench.run import run_benchmark
from cold.bench.settings import BenchSettings
from tests.bench.graphs import TINY
from tests.bench.outcomes import unmeasured
from tests.shapes import grid_pairs


@pytest.mark.slow
def test_only_the_experiment_on_turns_applies_them(tmp_path, dsn):
    rows = (f"{edge},{a},{b},{2 + a % 7}\n" for edge, (a, b) in enumerate(grid_pairs(12)))
    (file := tmp_path / "grid.csv").write_text("id,source,target,cost\n" + "".join(rows))
    bans = "".join(f'"{edge},{edge + 1}"\n' for edge, (a, _) in enumerate(grid_pairs(12)) if a % 5)
    (tmp_path / "bans.csv").write_text("path\n" + bans)
    reading = {"directed": False, "restrictions": str(tmp_path / "bans.csv")}
    settings = BenchSettings(
        [file], ["turns", "load"], ["cold"], TINY, dsn=dsn, read_options=reading
    )
    run_benchmark(settings, tmp_path / "r", print)
    run = RunRecord.load(tmp_path / "r")
    assert unmeasured(run) == {}
    with_turns, without = (one.median for one in run.graphs[0].select("turns", of="entries"))
    assert with_turns > without == run.graphs[0].select("load")[0].facts["entries"]
    assert str(tmp_path) not in (tmp_path / "r").read_text()
