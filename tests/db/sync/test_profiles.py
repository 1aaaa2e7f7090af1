"""A stored map keeps its profile through syncs, and measured speeds for one."""

import pytest

import cold
from tests.loaders.roads.drawing import METRES, drawn

pytestmark = pytest.mark.slow


@pytest.fixture
def extract(tmp_path):
    (file := tmp_path / "map.osm").write_text(drawn("a b", {"ab": "maxspeed=10"}))
    return file


def kmh(stored):
    return round(3.6 * METRES / stored.distance(1, 2), 1)


def test_the_contents_are_remembered_until_another_profile_is_given(db, extract, tmp_path):
    (file := tmp_path / "own.toml").write_text('extends = "car"\nvehicle.top_speed = 7')
    stored = db.load("g", extract, profile=file)
    file.unlink()
    speeds = []
    for options in ({}, {"profile": "foot"}, {}):
        stored.sync(extract, **options)
        speeds.append(kmh(stored))
    assert speeds == [7, 5, 5]


@pytest.mark.parametrize("options", ["{}", '{"profile": "bike"}'])
def test_a_graph_that_remembers_no_contents_has_the_basic_rules(db, sql, extract, options):
    stored = db.load("g", extract)
    stored.sync(extract)
    assert kmh(stored) == 8
    sql("UPDATE g.cold_graph SET source = jsonb_set(source::jsonb, '{options}', %s)", [options])
    extract.write_text(drawn("a b", {"ab": "maxspeed=10, surface=mud, maxheight=1"}))
    for _ in range(2):
        stored.sync(extract)
        assert kmh(stored) == 10


def test_speeds_last_until_the_next_sync(db, extract):
    stored = db.load("g", extract, speeds={1: 30})
    assert kmh(stored) == 30
    stored.sync(extract, speeds={(1, "forward"): 3})
    assert kmh(stored) == 3
    with pytest.warns(cold.ColdWarning, match="back at their profile's speeds"):
        stored.sync(extract)
    assert kmh(stored) == 8


def test_a_map_can_still_be_synced_with_a_table(db, extract):
    stored = db.load("g", extract)
    stored.sync([(1, 2, METRES * 3.6 / 50)], directed=True)
    assert kmh(stored) == 50
