"""The experiment on roads, and its independent reading of an extract's rules."""

import os
from dataclasses import replace

import pytest

from cold.bench.run import run_benchmark
from cold.bench.settings import BenchSettings
from tests.bench.graphs import TINY
from tests.bench.outcomes import unmeasured
from tests.loaders.roads.drawing import drawn

pytestmark = pytest.mark.slow

WAYS = dict.fromkeys(("ab", "bc", "ad", "be", "cf", "de", "exf"), "")


def measure(file, tmp_path, contenders=(), pairs=300, **options):
    effort = replace(TINY, pairs=pairs)
    settings = BenchSettings([file], ["roads"], contenders, effort, read_options=options)
    return run_benchmark(settings, tmp_path / "results", lambda stage: None)


@pytest.mark.parametrize(
    ("nodes", "relations", "words"),
    [
        ({"x": "barrier=bollard"}, [], "barrier"),
        ({}, ["ab > b > bc: restriction=no_straight_on"], "restriction 1"),
        ({}, ["ab > be > de: restriction=only_right_turn"], "restriction 1"),
    ],
)
def test_only_the_basic_profile_breaks_rules(tmp_path, nodes, relations, words):
    (file := tmp_path / "map.osm").write_text(drawn("a b   c\nd e x f", WAYS, nodes, relations))
    assert unmeasured(measure(file, tmp_path)) == {}
    assert (
        words in unmeasured(measure(file, tmp_path, profile="car-basic"))["label-oracle", "wrong"]
    )


def test_osrm_is_reported_as_absent(tmp_path, monkeypatch):
    monkeypatch.setenv("COLD_OSRM_PYTHON", str(tmp_path / "python"))
    (file := tmp_path / "map.osm").write_text(drawn("a b   c\nd e x f", WAYS))
    assert "not installed" in unmeasured(measure(file, tmp_path, ["osrm"]))["osrm", "unavailable"]


def test_routes_in_monaco_are_legal_and_take_about_osrms_time(data_dir, tmp_path):
    contenders = ["osrm"] if os.environ.get("COLD_OSRM_PYTHON") else []
    run = measure(data_dir / "monaco.osm.pbf", tmp_path, contenders)
    assert unmeasured(run) == {}
    [legal] = run.graphs[0].select("legal routes")
    assert legal.median > 200
    assert legal.where["restrictions"] > 20
    for series in run.graphs[0].select("durations", of="median ratio"):
        assert 0.9 < series.median < 1.1
