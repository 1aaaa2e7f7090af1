"""Notices and advice on the command line."""

import re
import warnings

import pytest

from tests.cli.running import attempt, cold, refusal, rows

UNEQUAL = "from,to,minutes\n1,2,60\n2,1,90\n"


@pytest.mark.parametrize(
    "command",
    [
        ("load", "g", "-"),
        ("load", "g", "-", "--dry-run"),
        ("distance", "-", 1, 2),
        ("save", "-", "g.cold"),
    ],
    ids=str,
)
def test_notice_is_printed_once_and_is_no_warning(empty_database, command):
    with warnings.catch_warnings(action="error", category=UserWarning):
        ended = attempt(*command, stdin=UNEQUAL)
    [notice] = [line for line in ended.err.splitlines() if "ways differ" in line]
    assert re.fullmatch(r"notice: .* Pass --directed to keep each\.", notice)


def test_weight_and_closed():
    table = "source,target,km,cost,reverse_cost\n1,2,5,1,1000000\n2,1,7,2,1000000\n"
    assert cold("distance", "-", 2, 1, "--weight", "km", "--closed", "1e6", stdin=table) == "7\n"


@pytest.mark.parametrize("name", ["nearest_node", "Closest Vertex", "osm_node_id", "junction"])
def test_targets_are_at_the_column_named_like_a_vertex(folder, name):
    (folder / "t.csv").write_text(f"id,lat,lon,km_to_node,{name}\n1,42.5,1.5,2,3\n")
    assert rows("knn", "roads.csv", "t.csv", 2) == [(1, 3)]


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (b"id,name,lat,lon\n1,Spar,42.5,1.5\n", ("--target-columns", "id"), (1, 4)),
        (b"id,x,y\n1,42,1\n", ("--target-columns", "id"), (1, 4)),
        (b"id,snapped\n1,3\n", ("--target-columns", "snapped,id"), (1, 3)),
        (b"1:3\n2:4\n5,6\n", None, None),
        ("id,vertex\n{},3\n".format("Иркутск").encode("cp1251"), None, None),
        (b'id,edge,fraction\n9,1,"1,000"\n', ("--target-decimal", ","), (9, 0)),
    ],
)
def test_advice_on_targets_names_options_that_the_command_has(
    town, folder, content, options, expected
):
    (folder / "t.csv").write_bytes(content)
    query = ("knn", "roads.csv", "t.csv", 2)
    advised = re.findall(r"--[a-z-]+", refusal(*query))
    assert advised
    assert all(re.match("--(no-)?target-", name) for name in advised)
    assert "--target-" not in refusal("targets", "set", "roads", "new", "t.csv")
    if options:
        assert options[0] in advised
        assert rows(*query, *options) == [expected]


def test_coordinates_are_not_vertices_even_by_name(folder):
    (folder / "t.csv").write_text("lon,lat\n1.0,2.0\n")
    assert "coordinates" in refusal("knn", "roads.csv", "t.csv", 2, "--target-columns", "lon,lat")


def test_targets_are_removed_by_a_file_that_has_no_vertices(empty_database):
    cold("load", "roads", "roads.csv")
    cold("targets", "set", "roads", "shops", "shops.csv")
    cold("targets", "remove", "roads", "shops", "-", stdin="id,lat,lon\n101,42.5,1.5\n")
    assert rows("targets", "list", "roads", "shops") == [(102, 3), (103, 4)]
