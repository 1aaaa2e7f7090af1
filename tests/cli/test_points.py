"""Files of points in each command that takes them, on one block of streets."""

import json
from pathlib import Path

import pytest

from tests.cli.running import attempt, cold, refusal, rows
from tests.loaders.osm.block import ROAD, SOUTH, STREETS

NEAR, FAR = pytest.approx(71.5, abs=0.05), pytest.approx(293.9, abs=0.05)
METRES = "--weight", "length"
STOPS = "stop_id,stop_name,stop_lat,stop_lon\n{},Town Hall,50.0,8.001\n{},Library,50.002,8.001\n"
LAYER = [
    {"properties": {"id": id}, "geometry": {"type": "Point", "coordinates": [8.001, lat]}}
    for id, lat in ((1, 50.0), (2, 50.002))
]


@pytest.fixture(autouse=True)
def _streets(folder):
    Path("streets.osm").write_bytes(STREETS)


def written(text, name="points.txt"):
    Path(name).write_text(text)
    return name


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("id,xcoord,ycoord\n3,8.001,50.0\n4,8.001,50.002\n", (3, 4)),
        (STOPS.format(2, 1), (2, 1)),
        (json.dumps({"type": "FeatureCollection", "features": LAYER}), (1, 2)),
    ],
    ids=["xcoord", "GTFS", "GeoJSON"],
)
def test_points_keep_their_ids_as_targets_and_as_sources(text, ids):
    file = written(text)
    expected = [(ids[0], NEAR), (ids[1], FAR)]
    assert rows("knn", "streets.osm", file, "8.0,50.0", "-k", 2, *METRES) == expected
    corner = written("vertex\n1\n", "corner.csv")
    for asked in (("knn", corner, "--sources", file), ("distance-matrix", file, corner)):
        found = rows(asked[0], "streets.osm", *asked[1:], *METRES)
        assert [(source, distance) for source, _, distance in found] == expected


@pytest.mark.slow
def test_stored_targets_are_set_added_and_removed_by_their_own_ids(empty_database):
    cold("load", "block", "streets.osm", *METRES)
    cold("targets", "set", "block", "stops", written(STOPS.format(2, 1)))
    cold("targets", "add", "block", "stops", written(STOPS.format(20, 10)))
    cold("targets", "remove", "block", "stops", written(STOPS.format(2, 10)))
    assert rows("knn", "block", "stops", "8.0,50.0", "-k", 9) == [(20, NEAR), (1, FAR)]
    assert "needs --sources" in refusal("knn", "block", "stops", 1, "--skip-missing")
    trips = written("from_lon,from_lat,to_lon,to_lat\n8.0,50.0,8.001,49.998\n")
    assert "farthest by 222 m" in attempt("distance", "block", "--pairs", trips).err


def test_text_ids_name_the_rows_of_a_matrix():
    file = written(STOPS.format("S1", "S2"))
    assert rows("distance-matrix", "streets.osm", file, file)[1][:2] == ("S1", "S2")


@pytest.mark.parametrize(
    "text", ["id,lon,lat\n1,8.001,50.0\n2,8.5,50.5\n", "id,vertex\n1,2\n2,99\n"]
)
def test_skip_missing_leaves_out_targets_too(text):
    asked = "knn", "streets.osm", written(text), "8.002,50.0", "-k", 2, "--skip-missing"
    assert [target for target, _ in rows(*asked)] == [1]
    assert "Skipped 1 of 2" in attempt(*asked).err
    assert "--skip-missing" in refusal(*asked[:-1])


def test_pairs_of_points():
    trips = written("from_lon,from_lat,to_lon,to_lat\n8.0,50.0,8.002,50.0\n")
    found = rows("distance", "streets.osm", "--pairs", trips, *METRES)
    assert found == [(1, 1, pytest.approx(SOUTH, abs=0.01))]


def test_a_file_of_stops_gives_the_coordinates():
    links = written("source,target,minutes\nS1,S2,3\n", "links.csv")
    asked = "distance", links, "8.001,50.0", "8.001,50.002"
    assert float(cold(*asked, "--coordinates", written(STOPS.format("S1", "S2")))) == 3


def test_a_point_that_jumps_from_an_island_gets_a_notice():
    isle = '<node id="5" lon="8.012" lat="50"/><node id="6" lon="8.014" lat="50"/>'
    road = f'<way id="14"><nd ref="5"/><nd ref="6"/>{ROAD}</way>'
    Path("isle.osm").write_bytes(STREETS.replace(b"</osm>", f"{isle}{road}</osm>".encode()))
    for engine in ("search", "labels"):
        told = attempt("distance", "isle.osm", "8.013,50.0", "8.0,50.0", "--oracle", engine).err
        assert "moved 1 point by 789 m" in told
        assert "--islands" in told
