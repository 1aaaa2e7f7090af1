"""Where a second cost comes from."""

from pathlib import Path

import networkx
import pandas
import pytest

import cold

TOWN = Path(__file__).parents[2] / "docs" / "town.osm"
METRES_PER_STEP = 111.2  # a thousandth of a degree along the equator


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "roads.csv").write_text(text)
        return cold.SearchOracle(tmp_path / "roads.csv", **options)

    return read


def both_ways(oracle, one, other):
    return oracle.route_length(one, other), oracle.route_length(other, one)


def test_the_other_column_is_the_weight(read):
    oracle = read("source,target,km,minutes\na,b,0.1,7\nb,c,0.2,8\n", length="km")
    assert (oracle.distance("a", "c"), oracle.route_length("c", "a")) == (15, 0.3)


def test_frames_and_attributes():
    edges = [{"source": 1, "target": 2, "weight": 3, "toll": 8}]
    graph = networkx.Graph([(1, 2, {"weight": 3, "toll": 8})])
    for source in (pandas.DataFrame(edges), graph):
        assert cold.SearchOracle(source, length="toll").route_length(2, 1) == 8


def test_a_reverse_column_gives_each_way_its_length(read):
    text = "source,target,weight,toll,reverse_toll\n1,2,3,8,0\n"
    assert both_ways(read(text, length="toll"), 1, 2) == (8, 0)
    assert both_ways(read(text, length="toll", directed=False), 1, 2) == (0, 0)


def test_two_way_rows_that_are_listed_both_ways_keep_their_lengths(read):
    text = "source,target,weight,toll,oneway\n1,2,3,8,no\n2,1,3,1,no\n2,3,1,1,yes\n"
    assert both_ways(read(text, length="toll"), 1, 2) == (8, 1)


def test_the_costs_of_pgrouting_may_be_the_lengths(read):
    text = "source,target,cost,reverse_cost,seconds\n1,2,30,-1,4\n2,3,10,20,5\n"
    oracle = read(text, weight="seconds", length="cost")
    assert (both_ways(oracle, 1, 3), both_ways(oracle, 2, 3)) == ((40, None), (10, 20))


@pytest.mark.parametrize("none", ["", "-1", "NULL"])
def test_only_an_open_way_needs_a_length(read, none):
    text = "source,target,cost,reverse_cost,toll,reverse_toll\n1,2,1,1,2,3\n2,3,1,{},4,{}\n"
    assert both_ways(read(text.format(-1, none), length="toll"), 1, 3) == (6, None)
    with pytest.raises(cold.InputError, match=r'line 3: the length in "reverse_toll" is (-1|miss)'):
        read(text.format(1, none), length="toll")


@pytest.mark.parametrize(
    ("length", "message"),
    [("toll", 'no column "toll"'), ("metres", "no lines to measure"), ("name", "line 2")],
)
def test_a_length_that_is_not_there(read, length, message):
    with pytest.raises(cold.InputError, match=message):
        read("source,target,weight,name\n1,2,3,High Street\n", length=length)


LINES = """wkt,minutes,toll
"LINESTRING (0 0, 0.001 0, 0.004 0)",8,2
"LINESTRING (0.001 0, 0.001 0.001)",1,5
"""


@pytest.mark.parametrize(("length", "expected"), [("metres", 2 * METRES_PER_STEP), ("toll", 5.5)])
def test_lines_that_are_cut_share_out_their_lengths(read, length, expected):
    oracle = read(LINES, weight="minutes", length=length)
    found = oracle.route_length(oracle.snap(0, 0), oracle.snap(0.001, 0.001))
    assert found == pytest.approx(expected, rel=1e-3)


def test_joined_lines_keep_their_lengths(read):
    text = LINES.replace("(0.001 0, 0.001 0.001)", "(0.002 0.000001, 0.002 0.001)")
    oracle = read(text, weight="minutes", length="toll", join=1)
    found = oracle.route_length(oracle.snap(0, 0), oracle.snap(0.002, 0.001))
    assert found == pytest.approx(1 + 5, rel=1e-2)


def test_a_map_by_time_has_metres():
    timed, measured = cold.SearchOracle(TOWN), cold.SearchOracle(TOWN, weight="length")
    source, target = timed.vertices()[:2]
    shape = timed.path_geojson(source, target)["coordinates"]
    along = cold.SearchOracle([{"geometry": {"type": "LineString", "coordinates": shape}}])
    assert timed.route_length(source, target) == pytest.approx(
        along.distance(*along.vertices()), abs=0.05
    )
    assert measured.graph.lengths is cold.SearchOracle(TOWN, length=False).graph.lengths is None
