"""Points as arguments and in files, `--output geojson` and `--map`."""

import json
import re
from pathlib import Path

import pytest
from shapely.geometry import shape

from tests.cli.running import attempt, cold, refusal, rows
from tests.docs.pages import ROOT

NASTY = "</script><img src=x onerror=alert(1)>"
HOME, FAR = "-8.0012,50.0041", "-8.0099,50.0003"


@pytest.fixture(autouse=True)
def _western_town(folder):
    text = (ROOT / "docs" / "town.osm").read_text().replace('lon="8', 'lon="-8')
    Path("town.osm").write_text(text.replace("Mill Lane", NASTY.replace("<", "&lt;")))
    Path("clinics.csv").write_text("lat,lon\n50.004,-8.004\n50.0001,-8.009\n")
    Path("people.csv").write_text(f"id,lon,lat\n{NASTY},{HOME}\nBo,{FAR}\nSailor,-9,50\n")


def test_the_database_and_the_files_give_the_same_rows(empty_database):
    cold("load", "town", "town.osm")
    cold("targets", "set", "town", "clinics", "clinics.csv")
    asked = "--sources", "people.csv", "--skip-missing"
    found = rows("knn", "town", "clinics", *asked)
    assert found == rows("knn", "town.osm", "clinics.csv", *asked)
    assert [row[:2] for row in found] == [(NASTY, 1), ("Bo", 2)]
    assert rows("knn", "town", "clinics", HOME) == [found[0][1:]]
    assert "Skipped 1 of 3 points" in attempt("knn", "town", "clinics", *asked).err
    assert re.search("line 4: no road.*--max-snap", refusal("knn", "town", "clinics", *asked[:2]))
    assert len(rows("knn", "town", "clinics", *asked[:2], "--max-snap", 1e5)) == 3
    assert "swapped" in refusal("knn", "town", "clinics", "50.0041,-8.0012")
    with_names = "targets", "set", "town", "people", "people.csv", "--skip-missing"
    cold(*with_names)
    assert {row[0] for row in rows("targets", "list", "town", "people")} == {NASTY, "Bo"}
    assert "has 2 targets" in cold(*with_names, "--columns", "lon,lat")
    assert "need ids" in refusal("targets", "add", "town", "clinics", "clinics.csv")
    for command in (f"path @ {HOME} {FAR}", f"reachable @ {HOME} -r 40", f"knn @ clinics {HOME}"):
        stored = cold(*command.replace("@", "town").split(), "-o", "geojson")
        on_files = command.replace("@", "town.osm").replace("clinics", "clinics.csv")
        assert stored == cold(*on_files.split(), "-o", "geojson")
        found = json.loads(stored)
        assert shape(found["features"][0]["geometry"] if "features" in found else found).is_valid


def test_what_cannot_be_drawn_is_refused():
    assert "no coordinates" in refusal("path", "roads.csv", 1, 3, "--map", "a.html")
    assert "End it with .html" in refusal("path", "town.osm", HOME, FAR, "--map", "town.osm")
    assert attempt("list", "-o", "geojson").status == 2
    assert not Path("a.html").exists()


@pytest.mark.parametrize(
    "command",
    [
        ["path", HOME, FAR],
        ["reachable", HOME, "-r", 40],
        ["nearest", HOME, "-k", 2],
        ["rknn", "clinics.csv", HOME],
        ["route-rknn", "clinics.csv", HOME, FAR],
        ["bichromatic-rknn", "clinics.csv", "clinics.csv", HOME, "-k", 2],
        ["distance-matrix", "people.csv", "clinics.csv", "--skip-missing"],
    ],
    ids=lambda command: command[0],
)
def test_a_page_stands_alone_and_leaves_the_rows_as_they_are(command):
    asked = command[0], "town.osm", *command[1:]
    assert cold(*asked, "--map", "a.html") == cold(*asked)
    page = Path("a.html").read_text()
    assert NASTY not in page
    markup = re.sub(r"<script.*?</script>", "", page, flags=re.DOTALL)
    assert re.findall(r'(?:src|href)="([^"]*)', markup) == [
        "https://www.openstreetmap.org/copyright"
    ]
