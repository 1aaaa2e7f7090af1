"""Names, and ids that become names, in each command and each form of output."""

import csv
import io
import json
import uuid
from pathlib import Path

import pyarrow.parquet
import pytest

import cold as library
from tests.cli.running import Terminal, attempt, call, cold, record, refusal, rows
from tests.loaders.osm.block import STREETS

NEAR, FAR = pytest.approx(71.5, abs=0.05), pytest.approx(293.9, abs=0.05)
BLOCK = "streets.osm", "--weight", "length"
POINTS = "id,lat,lon\n{},50.0,8.001\n{},50.002,8.001\n"
INNS = 'id,vertex,name\n101,1,=1+1\n102,3,"Inn, \x1b[2J"\n103,4,\n'


@pytest.fixture(autouse=True)
def _streets(folder):
    Path("streets.osm").write_bytes(STREETS)


def written(text, name="places.csv"):
    Path(name).write_text(text)
    return name


def on_a_terminal(*arguments):
    """The header and the rows of a table, with single spaces."""
    out = Terminal()
    assert call(arguments, out, io.StringIO()) == 0
    header, _, *lines = (" ".join(line.split()) for line in out.getvalue().splitlines())
    return [header, *lines]


@pytest.mark.parametrize(
    "ids", [("town_hall", "library"), ("007", "012"), ("101.0", "102.0"), ("7", "007")]
)
def test_ids_that_cannot_be_the_graphs_become_names(ids):
    asked = "knn", *BLOCK, written(POINTS.format(*ids)), "8.0,50.0", "-k", 2
    assert rows(*asked) == [(ids[0], NEAR), (ids[1], FAR)]
    assert "became the targets' names" in attempt(*asked).err
    assert rows(*asked, "--names") == [(ids[0], ids[0], NEAR), (ids[1], ids[1], FAR)]
    assert rows(*asked, "--among", written(f"id\n{ids[1]}\n", "open.csv")) == [(ids[1], FAR)]


def test_every_output_shows_such_ids():
    file = written(POINTS.format("town_hall", "library"))
    one, many = ("knn", *BLOCK, file, "8.0,50.0"), ("knn", *BLOCK, file, "--sources", file)
    assert on_a_terminal(*one)[0] == "target distance"
    assert cold(*one).split()[4] == cold(*one, "-o", "csv").split()[1].split(",")[0] == "town_hall"
    [feature] = json.loads(cold(*one, "-o", "geojson"))["features"]
    assert feature["properties"] == {"source": "Source", "target": "town_hall", "distance": NEAR}
    pairs = [("town_hall", "town_hall", 0), ("library", "library", 0)]
    assert rows(*many) == pairs
    assert cold(*many, "-o", "csv").split()[1] == "town_hall,town_hall,0.0"
    cold(*many, "--out", "near.parquet")
    assert [
        (*row.values(),) for row in pyarrow.parquet.read_table("near.parquet").to_pylist()
    ] == pairs
    assert rows("distance-matrix", *BLOCK, file, file)[1][:2] == ("town_hall", "library")
    assert [row[0] for row in rows("locate", *BLOCK, file)] == ["town_hall", "library"]


def test_a_terminal_shows_names_and_anything_else_only_when_asked():
    asked = "knn", "roads.csv", written(INNS), 2, "-k", 3
    table = ["target name distance", r"102 Inn, \x1b[2J 3", "101 =1+1 4", "103 8"]
    assert on_a_terminal(*asked) == table
    assert on_a_terminal(*asked, "--no-names")[0] == "target distance"
    assert on_a_terminal("knn", "roads.csv", "shops.csv", 2)[0] == "target distance"
    assert cold(*asked).split()[:2] == ["target", "distance"]
    assert cold(*asked, "-o", "csv") == "target,distance\n102,3\n101,4\n103,8\n"
    assert rows(*asked) == [(102, 3), (101, 4), (103, 8)]
    assert rows(*asked, "--names") == [(102, "Inn, \x1b[2J", 3), (101, "=1+1", 4), (103, None, 8)]
    assert cold(*asked, "--names", "-o", "csv").endswith("101,'=1+1,4\n103,,8\n")


@pytest.mark.parametrize("command", ["one-to-many", "distance-matrix"])
def test_many_rows_have_the_names_of_both_ends(command):
    inns, homes = written(INNS), written("vertex,name\n99,Lost\n2,@home\n", "home.csv")
    files = (inns, "--sources", homes) if command == "one-to-many" else (homes, inns)
    asked = command, "roads.csv", *files, "--skip-missing"
    header = ["source", "source_name", "target", "target_name", "distance"]
    named = [(101, "=1+1", 4), (102, "Inn, \x1b[2J", 3), (103, None, 8)]
    expected = [dict(zip(header, (2, "@home", *row), strict=True)) for row in named]
    assert on_a_terminal(*asked)[0].split() == header
    assert sorted(rows(*asked)) == [(2, 101, 4), (2, 102, 3), (2, 103, 8)]
    assert sorted(record(*asked, "--names"), key=lambda row: row["target"]) == expected
    cold(*asked, "--names", "--out", "rows.parquet")
    assert pyarrow.parquet.read_table("rows.parquet").sort_by("target").to_pylist() == expected
    cold(*asked, "--names", "--out", "rows.csv")
    with Path("rows.csv").open(newline="") as file:
        assert sorted(csv.reader(file)) == [
            ["2", "'@home", "101", "'=1+1", "4"],
            ["2", "'@home", "102", "Inn, \x1b[2J", "3"],
            ["2", "'@home", "103", "", "8"],
            header,
        ]
    on_one_side = on_a_terminal("knn", "roads.csv", "shops.csv", "--sources", inns)
    assert on_one_side[0] == "source source_name target distance"


def test_pairs_points_and_features_have_names_when_asked():
    trips = "from_name,to_name,from_id,to_id,from_lon,from_lat,to_lon,to_lat\n"
    trips = written(trips + "Home,Hall,a,b,8.0,50.0,8.001,50.0\n", "trips.csv")
    assert rows("distance", *BLOCK, "--pairs", trips) == [("a", "b", NEAR)]
    assert rows("distance", *BLOCK, "--pairs", trips, "--names") == [
        ("a", "Home", "b", "Hall", NEAR)
    ]
    file = written("id,name,lat,lon\nH1,Hall (old),50.0,8.001\n")
    [located] = record("locate", *BLOCK, file, "--names")
    assert (located["id"], located["point_name"]) == ("H1", "Hall (old)")
    drawn = cold("knn", *BLOCK, file, "--sources", file, "--names", "-o", "geojson")
    assert json.loads(drawn)["features"][0]["properties"] == {
        **dict.fromkeys(("source", "target"), "H1"),
        **dict.fromkeys(("source_name", "target_name"), "Hall (old)"),
        "distance": 0,
    }


def test_a_repeated_vertex_gets_both_names_and_a_repeated_id_is_refused():
    asked = "knn", "roads.csv", written("vertex,name\n1,Lidl\n1,Aldi\n1,Lidl\n"), 2
    assert rows(*asked, "--names") == [(1, "Lidl; Aldi", 4)]
    assert "give each row an id" in attempt(*asked).err
    written("vertex,id\n1,inn\n3,inn\n")
    assert 'target id "inn" is given for two places' in refusal(*asked)


def test_a_graph_of_uuids_takes_such_ids_too():
    a, b = uuid.UUID(int=10), uuid.UUID(int=11)
    graph = written(f"source,target\n{a},{b}\n", "graph.csv"), "--id-type", "uuid"
    assert rows("knn", *graph, written(f"vertex,id\n{b},inn\n"), a) == [("inn", 1)]


@pytest.mark.slow
def test_a_stored_set_takes_files_of_any_ids_and_gives_targets_up_by_id_or_name(empty_database):
    def change(verb, text):
        ended = attempt("targets", verb, "roads", "inns", "-", stdin=text)
        assert ended.status == 0, ended.err
        return ended.err

    def listed():
        return set(rows("targets", "list", "roads", "inns", "--names"))

    cold("load", "roads", "roads.csv")
    assert "targets.name" in change("set", "id,vertex,name\nship,1,The Ship (old)\nmill,3,\n")
    change("add", "id,vertex,name\nbell,4,Spar\nship,5,\n")
    change("add", "id,vertex,name\n1,7,Spar\n2,8,3\n3,8,Crown\n")
    kept = {("ship", "The Ship (old)", 5), ("mill", "mill", 3), ("2", "3", 8), ("3", "Crown", 8)}
    assert listed() == kept | {("bell", "Spar", 4), ("1", "Spar", 7)}
    with library.connect(empty_database) as db:
        # Stored sets hold this number, so it may never change.
        assert (
            db.graph("roads").targets("inns").names()[-8696526179771647] == "The Ship (old) (ship)"
        )

    cold("save", "roads", "roads.cold")
    for graph in ("roads", "roads.cold"):
        assert rows("knn", graph, "inns", 2, "-k", 2) == [("ship", 2), ("mill", 3)]
        assert rows("knn", graph, "inns", 7, "--names") == [("1", "Spar", 0)]
    assert rows("knn", "roads", "inns", "--sources", "shops.csv")[0] == (101, "ship", 6)
    assert rows("distance-matrix", "roads", "inns", "shops.csv")[0][:2] == ("bell", 101)

    remove = "targets", "remove", "roads", "inns", "-"
    assert '2 targets are called "Spar"' in refusal(*remove, stdin="name,owner\nSpar,Ann\n")
    assert "not clear" in refusal(*remove, stdin="shop_id,name\n1,Spar\n")
    assert '2 for "Spar"' in change("remove", "name\nSpar\n")
    assert listed() == kept
    assert "lacked 1 of these ids" in change("remove", "mill\n3\nnowhere\n")
    assert listed() == {("ship", "The Ship (old)", 5), ("2", "3", 8)}
    change("remove", "name\n3\n")
    change("remove", "The Ship (old)\n")
    change("add", "vertex,name\n1,Spar\n2,Spar\n")
    change("remove", "name,lon,lat\nSpar,8,50\nSpar,9,50\n")
    assert listed() == set()


@pytest.mark.slow
def test_messages_call_a_target_by_the_id_that_its_file_had(empty_database):
    cold("load", "block", *BLOCK)
    points = "id,name,lat,lon\nhall,Town Hall,50.002,8.001\n"
    cold("targets", "set", "block", "sights", written(points))
    closed = b"\n".join(line for line in STREETS.splitlines() if b'way id="12"' not in line)
    Path("streets.osm").write_bytes(closed)
    told = attempt("sync", "block", "streets.osm").err
    assert told.count('"hall" named "Town Hall"') == 2

    cold("load", "roads", "roads.csv")
    cold("targets", "set", "roads", "inns", written("id,vertex\nmill,3\n"))
    told = refusal("load", "roads", written("source,target\n1,2\n"), "--replace")
    assert 'in set "inns" ("mill").' in told


@pytest.mark.parametrize(
    "asked", ["path 1 2", "distance 1 2", "nearest 1", "reachable 1 -r 5", "isochrones 1 -r 5"]
)
def test_names_are_refused_where_an_answer_has_none(asked):
    command, *rest = asked.split()
    assert "--names adds the names of" in refusal(command, *BLOCK, *rest, "--names")
    cold(command, *BLOCK, *rest, "--no-names")


def test_the_names_of_areas_can_be_asked_for_and_left_out():
    def names(text, *flags):
        asked = "isochrones", *BLOCK, "--sources", written(text), "-r", 50, *flags
        [area] = json.loads(cold(*asked))["features"]
        return {key: value for key, value in area["properties"].items() if "name" in key}

    assert names("vertex,name\n1,Inn\n") == {"source_name": "Inn"}
    assert names("vertex,name\n1,Inn\n", "--no-names") == {}
    assert names("vertex\n1\n", "--names") == {"source_name": None}


def test_advice_does_not_quote_a_choice_of_columns_as_one_value():
    told = refusal("knn", "roads.csv", written("a,b,c\n1,2,3\n"), 1)
    assert "--target-columns VERTEX[,ID] or EDGE,FRACTION,ID or LON,LAT[,ID]" in told


def test_sources_may_be_a_set_unless_a_file_has_that_name():
    saved = library.LabelOracle("roads.csv")
    saved.set_targets("homes", [2, 1], ids=[8, 7], names=["Mill", "Farm"])
    saved.save("roads.cold")
    asked = "knn", "roads.cold", written(INNS), "--names", "--sources"
    as_file = rows(*asked, written("id,vertex,name\n7,1,Farm\n8,2,Mill\n", "homes.csv"))
    assert [row[:2] for row in as_file] == [(7, "Farm"), (8, "Mill")]
    assert rows(*asked, "homes") == as_file
    assert "is for a file" in refusal(*asked, "homes", "--source-columns", "1")
    assert [row[0] for row in rows(*asked, written("vertex\n3\n", "homes"))] == [3]


def test_an_id_in_two_places_is_not_said_to_be_one_target():
    for id in ("inn", 7):
        told = refusal("knn", "roads.csv", written(f"id,vertex,name\n{id},1,A\n{id},2,B\n"), 1)
        assert "two places" in told
        assert "one target" not in told
