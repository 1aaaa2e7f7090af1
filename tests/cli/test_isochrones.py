"""`cold isochrones`: GeoJSON for programs, and a table for people."""

import json
import shutil
import subprocess

import pytest

from cold import SearchOracle
from tests.cli.running import attempt, cold, record, refusal
from tests.cli.test_words import TOWN, seen

ASKED = "isochrones", TOWN, 5, "-r", "30s,1min"


def test_a_pipe_and_a_file_get_the_areas(folder):
    inbound = SearchOracle(TOWN).isochrones(5, [30, 60, 90], True, tolerance=50)
    assert inbound != SearchOracle(TOWN).isochrones(5, [30, 60, 90], tolerance=50)
    asked = *ASKED, "-r", 90, "--inbound", "--tolerance", 50
    assert json.loads(cold(*asked)) == inbound
    assert cold(*asked, "--out", "areas.geojson").startswith("radius  tolerance_metres")
    assert json.loads((folder / "areas.geojson").read_text()) == inbound
    assert [row["radius"] for row in record(*asked)] == [30, 60, 90]


def test_a_terminal_gets_a_table_and_a_page_the_areas(folder):
    heading, _, minute = seen(*ASKED, "--map", "areas.html")
    assert heading == "radius tolerance road reached other road inside"
    assert minute.startswith("1 min 150 m ")
    assert "Each area holds all road" in (folder / "areas.html").read_text()
    assert record(*ASKED, "--words")[1]["radius_in_words"] == "1 min"


@pytest.mark.skipif(not shutil.which("ogrinfo"), reason="GDAL is not installed")
def test_gdal_reads_the_file():
    cold(*ASKED, "--out", "areas.geojson")
    told = subprocess.check_output(["ogrinfo", "-al", "-so", "areas.geojson"], text=True)
    for fact in "Multi Polygon", "Feature Count: 2", "WGS 84", "radius: Real", "label: String":
        assert fact in told


def test_mistakes_are_refused():
    assert attempt("isochrones", TOWN, 5, "-r", "1,5min").status == 2
    assert "End it with .geojson" in refusal(*ASKED, "--out", "areas.shp")
    assert "does not exist" in refusal(*ASKED, "--out", "nowhere/areas.geojson")
    assert "is a length" in refusal("isochrones", TOWN, 5, "-r", "1km")
    assert "--tolerance 200" in refusal("isochrones", "missing.osm", 5, "-r", 1, "--tolerance", 1)
    assert "one SOURCE" in refusal("isochrones", TOWN, "-r", 1, "--sources", "x", "--map", "a.html")


def test_each_source_of_a_file_gets_its_areas_and_its_name(folder):
    (folder / "stations.csv").write_text("vertex,name\n1,West\n99,Gone\n6,East\n")
    asked = "isochrones", TOWN, "--sources", "stations.csv", "-r", "20s,40s"
    assert '"99"' in refusal(*asked)
    ended, town = attempt(*asked, "--skip-missing"), SearchOracle(TOWN)
    assert "Skipped 1 of 3 sources" in ended.err
    found = [
        (*list(area["properties"].values())[:3], area["geometry"])
        for area in json.loads(ended.out)["features"]
    ]
    assert found == [
        (vertex, name, radius, town.isochrones(vertex, [20, 40])["features"][at]["geometry"])
        for at, radius in enumerate((40, 20))
        for vertex, name in ((1, "West"), (6, "East"))
    ]
