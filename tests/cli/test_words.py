"""Distances in words on a terminal, as numbers everywhere else, and radii with units."""

import io
from pathlib import Path

import pytest

from tests.cli.running import Terminal, attempt, call, cold, record, refusal, rows

TOWN = Path(__file__).parents[2] / "docs" / "town.osm"
TIMED = "roads.csv", "--unit", "minutes"


def seen(*arguments):
    """The words of each line that a person sees."""
    out = Terminal()
    assert call(arguments, out, io.StringIO()) == 0
    return [" ".join(line.split()) for line in out.getvalue().splitlines() if line[0] != "-"]


def test_a_terminal_gets_words_and_a_pipe_numbers():
    assert seen("distance", *TIMED, 5, 4) == ["10 min"]
    assert seen("distance", *TIMED, 5, 7) == ["unreachable"]
    assert seen("knn", *TIMED, "homes.csv", 1) == ["target distance", "201 3 min"]
    assert seen("knn", *TIMED, "shops.csv", "--sources", "homes.csv")[1] == "201 101 3 min"
    assert seen("path", *TIMED, 5, 2)[2] == "2 2 2 min"
    assert seen("distance", *TIMED, 5, 4, "--no-words") == ["10"]
    assert seen("distance", "roads.csv", 5, 4) == ["10"]
    for query in ("distance", 5, 4), ("path", 5, 4), ("knn", "shops.csv", "--sources", "homes.csv"):
        for form in "table", "csv", "json":
            plain = cold(query[0], "roads.csv", *query[1:], "-o", form)
            assert cold(query[0], *TIMED, *query[1:], "-o", form) == plain
    assert seen("distance", *TIMED, 5, 4, "-o", "csv") == ["distance", "10"]


def test_words_can_be_asked_for():
    assert cold("distance", *TIMED, 5, 4, "--words") == "10 min\n"
    both = {"distance": 10, "distance_in_words": "10 min"}
    assert record("distance", *TIMED, 5, 4, "--words") == both
    assert cold("distance", *TIMED, 5, 4, "--words", "-o", "csv").split("\n")[1] == "10,10 min"
    many = "knn", *TIMED, "shops.csv", "--sources", "homes.csv", "--words"
    assert cold(*many, "-o", "csv").splitlines()[:2] == [
        "source,target,distance,distance_in_words",
        "201,101,3.0,3 min",
    ]
    assert "--out writes only numbers" in refusal(*many, "--out", "near.csv")
    assert "--unit NAME" in refusal("distance", "roads.csv", 5, 4, "--words")


def test_a_second_cost_is_worded_if_its_name_is_a_unit(folder):
    (folder / "legs.csv").write_text("source,target,time,km,toll\n1,2,90,2.14,3\n")
    asked = "distance", "legs.csv", 1, 2, "--weight", "time", "--unit", "s", "--with-length"
    assert seen(*asked, "--length", "km") == ["1 min 30 s, 2.1 km"]
    assert seen(*asked, "--length", "toll") == ["1 min 30 s, 3"]
    assert cold(*asked, "--length", "km") == "90 2.14\n"


def test_a_path_reads_as_streets():
    """High Street's two edges of 0.003 and 0.005 degrees take 42 s at 50 km/h."""
    basic = "--profile", "car-basic"
    assert seen("path", TOWN, 10, 7, *basic) == [
        "street time length",
        "High Street 42 s 579 m",
        "School Yard 1 min 40 s 278 m",
        "total 2 min 22 s 857 m",
    ]
    assert seen("path", TOWN, 10, 7, "--weight", "length")[::3] == ["street length", "total 857 m"]
    assert seen("path", TOWN, 10, 7, "--no-streets")[0] == "seq vertex distance edge"
    assert cold("path", TOWN, 10, 7).split()[:4] == ["seq", "vertex", "distance", "edge"]
    assert rows("path", TOWN, 2, 7, "--streets", *basic) == [("School Yard", 100.076, 277.99)]
    assert "coordinates" in refusal("path", "roads.csv", 1, 2, "--streets")
    assert "one path" in refusal("path", TOWN, 10, 7, "--streets", "--all")


def test_radii_may_have_units():
    assert rows("reachable", *TIMED, 5, "-r", "300s") == [(5, 0), (2, 2), (3, 5)]
    assert rows("within", *TIMED, "shops.csv", 5, "-r", "0.1h") == [(102, 5), (101, 6)]
    bounds = "--low", "5min1s", "--high", "10min", "-k", 5
    assert rows("top-k-range", *TIMED, "shops.csv", 5, *bounds) == [(101, 6)]
    assert "--radius 2km is a length" in refusal("reachable", *TIMED, 5, "-r", "2km")
    assert "--unit NAME" in refusal("reachable", "roads.csv", 5, "-r", "10min")
    assert attempt("reachable", "missing.csv", 5, "-r", "far").status == 2


@pytest.mark.slow
@pytest.mark.usefixtures("empty_database")
def test_a_unit_is_stated_without_loading_again():
    before = record("load", "roads", "roads.csv").keys()
    cold("save", "roads", "roads.cold")
    assert cold("unit", "roads") == "not known\n"
    assert "cold unit" in refusal("distance", "roads", 5, 4, "--unit", "km")
    assert cold("unit", "roads", "km") == "kilometres\n"
    assert "unit kilometres" in seen("info", "roads")
    assert record("info", "roads").keys() <= before
    assert seen("distance", "roads", 5, 4) == ["10 km"]
    assert "No weight was converted" in attempt("unit", "roads", "miles").err
    assert record("unit", "roads", "--forget") == {"unit": None}
    cold("save", "roads.cold", "timed.cold", "--unit", "h")
    assert seen("distance", "timed.cold", 5, 4) == ["10 h"]
    assert seen("distance", "roads.cold", 5, 4, "--unit", "euros") == ["10 euros"]
