"""Filters, moving sets, inbound searches and all shortest paths on the command line."""

import io
import json
from pathlib import Path

import pytest

from tests.cli.running import Terminal, attempt, call, cold, record, refusal, rows
from tests.compat.graphs import SAMPLES
from tests.compat.signatures import FOLDER
from tests.db.programs import restore_dump

pytestmark = pytest.mark.usefixtures("town")

_ONE_WAY = "source,target,weight\n1,2,1\n2,3,1\n1,4,1\n4,3,1\n3,1,5\n3,5,1\n"
_ENGINES = ["roads", "roads.csv", "roads.csv --oracle labels"]


@pytest.mark.parametrize("graph", _ENGINES)
@pytest.mark.slow
def test_only_the_listed_ids_are_in_an_answer(graph):
    shops = "shops" if graph == "roads" else "shops.csv"
    Path("open.csv").write_text("id\n103\n101\n103\n999\nnone\n")
    Path("from.csv").write_text("2\n3\n")

    def asked(command, stdin=""):
        return rows(*command.format(graph, shops).split(), stdin=stdin)

    assert asked("knn {} {} 2 --among open.csv") == [(101, 4)]
    assert asked("within {} {} 3 -r 6 --among open.csv") == [(103, 5)]
    assert asked("knn {} {} --sources from.csv --among -", "101\n103") == [(2, 101, 4), (3, 103, 5)]
    assert asked("within {} {} --sources - -r 4 --among open.csv", "2\n3") == [(2, 101, 4)]
    assert asked("nearest {} 5 -k 9 --among -", "4\n7\n3\n") == [(3, 5), (4, 10)]
    for command in ("nearest {} 5", "knn {} {} 2", "within {} {} --sources from.csv -r 99"):
        assert asked(f"{command} --among -") == []
    told = attempt("knn", *graph.split(), shops, 2, "--among", "open.csv").err
    assert 'No target matches 2 of the 4 ids of --among, such as "999"' in told


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (b"4", []),
        (b"\xef\xbb\xbfvertex\r\n4\r\n\r\n", []),
        (b"free_van\n4\n", []),
        (b",node\n0,4.0\n1,\n", []),
        (b"id;vertex\n2;4\n", []),
        (b"a,b\n2,4\n", ["--among-columns", "b"]),
        ("vertex\n4\n".encode("utf-16"), []),
    ],
)
def test_ids_are_read_as_people_save_them(content, options):
    Path("ids.csv").write_bytes(content)
    ended = attempt("nearest", "roads", 5, "-k", 9, "--among", "ids.csv", "-o", "csv", *options)
    assert ended.out == "target,distance\n4,10\n"
    assert "matches" not in ended.err


def test_a_filter_that_cannot_be_read_is_refused():
    assert "--among-columns ID" in refusal("nearest", "roads", 5, "--among", "-", stdin="1,2\n")
    assert "needs --among FILE" in refusal("nearest", "roads", 5, "--among-header")
    assert "only once" in refusal("knn", "roads", "shops", "--sources", "-", "--among", "-")
    assert "only once" in refusal("nearest", "-", 5, "--among", "-")
    assert "absent.csv" in refusal("nearest", "roads", 5, "--among", "absent.csv")


@pytest.mark.parametrize("oracle", ["database", "labels", "search"])
@pytest.mark.slow
def test_inbound_queries_and_all_paths_follow_the_arcs(empty_database, oracle):
    cold("load", "g", "-", "--directed", stdin=_ONE_WAY)
    graph = "g", "--oracle", oracle
    assert rows("nearest", *graph, 3, "-k", 2) == [(3, 0), (5, 1)]
    assert rows("nearest", *graph, 3, "-k", 2, "--inbound") == [(3, 0), (2, 1)]
    assert rows("nearest", *graph, 3, "--inbound", "--among", "-", stdin="5\n1\n") == [(1, 2)]
    assert rows("reachable", *graph, 3, "-r", 1, "--inbound") == [(3, 0), (2, 1), (4, 1)]
    assert rows("path", *graph, 1, 3, "--all") == [(1, 2, 1), (1, 4, 1), (2, 3, 2), (4, 3, 2)]
    assert "No path" in attempt("path", *graph, 5, 1, "--all").err
    assert attempt("path", *graph, 1, 1, "--all", "-o", "csv")[1:] == (
        "source,target,distance\n",
        "",
    )
    assert "cannot be drawn" in refusal("path", *graph, 1, 3, "--all", "--map", "m.html")


def test_an_inbound_catchment_is_drawn_against_the_arcs():
    Path("line.csv").write_text("source,target,weight\n1,2,1\n2,3,1\n")
    Path("at.csv").write_text("vertex,lon,lat\n1,8.1,50\n2,8.2,50\n3,8.3,50\n")
    asked = "reachable", "line.csv", 2, "-r", 1, "--directed", "--coordinates", "at.csv"
    for options, expected in (([], {8.2, 8.3}), (["--inbound", "--map", "m.html"], {8.1, 8.2})):
        lines = json.loads(cold(*asked, *options, "-o", "geojson"))["coordinates"]
        assert {lon for line in lines for lon, _ in line} == expected
    assert "From where can Junction 2 be reached within 1?" in Path("m.html").read_text()


@pytest.mark.slow
def test_a_moving_set_shows_as_one_and_a_pipe_keeps_its_columns(empty_database):
    cold("load", "g", "roads.csv")
    plain = cold("targets", "set", "g", "shops", "shops.csv", "-o", "csv")
    assert plain.splitlines()[0] == "name,size,kmax,farthest,precompute,inbound"
    made = cold("targets", "set", "g", "vans", "shops.csv", "--moving")
    assert made == 'Target set "vans" has 3 targets, moving.\n'
    cold("targets", "add", "g", "vans", "-", stdin="id,vertex\n103,5\n")
    assert rows("knn", "g", "vans", 2) == [(103, 2)]
    assert '"vans" (3, moving)' in cold("info", "g")
    assert [s.get("moving") for s in record("info", "g")["target_sets"]] == [None, True]
    assert cold("targets", "list", "g").split()[:5] == ["name", "size", "kmax", "farthest", "-----"]
    assert [s["moving"] for s in record("targets", "list", "g", "--kinds")] == [False, True]
    call(["targets", "list", "g"], terminal := Terminal(), io.StringIO())
    assert [line.split()[-1] for line in terminal.getvalue().splitlines()[::3]] == ["moving", "yes"]
    assert "moving" in refusal("rknn", "g", "vans", 2)
    assert "moving" in refusal("targets", "set", "g", "v", "shops.csv", "--moving", "--precompute")


@pytest.mark.slow
def test_nearest_answers_on_a_graph_that_is_not_upgraded(pytestconfig, empty_database):
    restore_dump(pytestconfig, empty_database, FOLDER / "format-0001.sql.gz")
    name = record("list")[0]["name"]
    judge = SAMPLES[name].judge()
    expected = sorted(filter(None, (judge.distance(judge.vertices[0], v) for v in judge.vertices)))
    found = rows("nearest", name, judge.vertices[0], "-k", 9999)
    assert expected
    assert [distance for _, distance in found if distance] == expected
