"""What snapping passes over, and `locate`, on every engine."""

import numpy as np
import pytest

import cold
from tests.cli.running import record
from tests.loaders.roads.drawing import METRES, drawn

pytestmark = pytest.mark.slow

PICTURE = """
a     b
c     d
e     f
g     h
"""
WAYS = {
    "ab": "route=ferry",
    "cd": "tunnel=yes",
    "ef": "highway=motorway, oneway=no",
    "gh": "",
    "aceg": "name=",
    "bdfh": "name=",
}


@pytest.fixture
def extract(tmp_path):
    (file := tmp_path / "map.osm").write_text(drawn(PICTURE.replace("     ", " " * 19), WAYS))
    return file


@pytest.fixture
def engines(db, extract, tmp_path):
    stored = db.load("g", extract)
    cold.LabelOracle(extract).save(tmp_path / "saved.cold")
    saved = cold.LabelOracle.open(tmp_path / "saved.cold")
    return cold.SearchOracle(extract), saved, stored, stored.to_memory()


def test_tunnels_and_ferries_are_passed_over_and_on_request_motorways(engines):
    for engine in engines:
        for options, name, rows in (({"islands": True}, "ef", 2), ({"motorways": False}, "gh", 3)):
            found = engine.locate(8.005, 0, **options)
            assert found.place == engine.snap(8.005, 0, **options)
            assert (found.lon, found.lat, found.name) == (8.005, -rows / 1000, name)
            assert found.metres == pytest.approx(rows * METRES, rel=0.01)


def test_all_engines_locate_alike(engines):
    points = np.random.default_rng(0).uniform((7.998, -0.005), (8.012, 0.002), (60, 2)).T
    first, *others = (engine.locate(*points, 150, missing="skip") for engine in engines)
    assert {one and one.name for one in first} == {None, "ef", "gh"}
    assert others == [first] * 3
    for engine in engines:
        assert (engine.locate([], []), engine.locate(None, 0)) == ([], None)
        with pytest.raises(cold.InvalidArgumentError, match="no road is within 1000 m"):
            engine.locate(9, 0)


def test_a_target_keeps_off_motorways_and_out_of_a_new_tunnel(db, sql, extract, tmp_path):
    stored = db.load("g", extract)
    place = stored.snap(8.005, -0.002, motorways=False)
    stored.set_targets("t", [place], ids=[1]).add([place], ids=[2])
    sql("SELECT g.add_targets_near('t', '{8.005}', '{-0.002}', '{3}', motorways => false)")
    sql("SELECT g.add_targets_near('t', '{8.005}', '{-0.002}', '{4}', 1000, false)")
    extract.write_text(
        drawn(PICTURE.replace("     ", " " * 19), WAYS | {"gh": "tunnel=yes", "cd": ""})
    )
    stored.sync(extract)
    stored.verify()
    stored.to_memory().save(tmp_path / "saved.cold")
    for graph in (stored, db.load("copy", cold.LabelOracle.open(tmp_path / "saved.cold"))):
        graph.sync(extract)
        street, motorway = graph.snap([8.005, 8.005], [-0.001, -0.002])
        assert graph.members("t") == {1: street, 2: street, 3: street, 4: motorway}


def test_the_command(extract, tmp_path):
    (points := tmp_path / "points.csv").write_text("id,lon,lat\nx,8.005,0\nfar,9,0\n")
    rows = record("locate", extract, points, "--no-motorways", "--skip-missing")
    assert [(row["id"], row["lat"], row["name"]) for row in rows] == [("x", -0.003, "gh")]
    assert [row["name"] for row in record("locate", extract, "8.005,0")] == ["ef"]
