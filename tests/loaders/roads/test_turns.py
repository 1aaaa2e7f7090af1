"""Restrictions, barriers and visitors' roads, from drawn maps to routes."""

import json
import re
import subprocess
import sys
import warnings

import osmium
import pytest

import cold
from tests.loaders.roads.drawing import METRES, drawn, node, oracle_of, route

LADDER = """
a b c d
  e f g
"""
WAYS = dict.fromkeys(("ab", "bc", "cd", "be", "cf", "dg", "fe", "gf"), "oneway=yes")
LORRY = {"extends": "car", "vehicle": {"modes": ["hgv", "motor_vehicle", "vehicle"]}}


def ladder(tmp_path, *relations, **options):
    return oracle_of(tmp_path, drawn(LADDER, WAYS, relations=relations), **options)


@pytest.mark.parametrize(
    ("relation", "profile", "expected"),
    [
        ("ab > b > be: restriction=no_right_turn", "car", "abcfe"),
        ("ab > b > be: restriction=no_right_turn", "bike", "abcfe"),
        ("ab > b > be: restriction=no_right_turn", "foot", "abe"),
        ("ab > b > be: restriction:foot=no_right_turn", "foot", "abcfe"),
        ("ab > b > be: restriction=no_right_turn", "car-basic", "abe"),
        ("ab > b > bc: restriction=only_straight_on", "car", "abcfe"),
        ("ab > bc > cd: restriction=only_straight_on", "car", "abcdgfe"),
        ("ab > b > be: restriction=no_right_turn, except=psv; motorcar", "car", "abe"),
        ("ab > b > be: restriction:hgv=no_right_turn", "car", "abe"),
        ("ab > b > be: restriction:hgv=no_right_turn", LORRY, "abcfe"),
        ("ab > b > be: type=restriction:hgv, restriction=no_right_turn", "car", "abe"),
        ("ab > b > be: type=restriction:hgv, restriction=no_right_turn", LORRY, "abcfe"),
        ("ab > b > be: restriction:conditional=no_right_turn @ (Mo-Fr 7:00-19:00)", "car", "abcfe"),
        ("ab > b > be: restriction=no_right_turn, hour_on=07:00, hour_off=09:00", "car", "abe"),
        ("ab > b > be: restriction=no_right_turn_on_red", "car", "abe"),
        ("ab > b > be bc: restriction=no_exit", "car", None),
    ],
    ids=lambda value: str(value)[:70],
)
def test_a_restriction_binds_whom_it_names(tmp_path, relation, profile, expected):
    assert route(ladder(tmp_path, relation, profile=profile), "ae") == expected


@pytest.mark.parametrize("via", ["bc cf", "cf bc"])
def test_a_restriction_via_ways_binds_only_those_who_take_it_whole(tmp_path, via):
    relations = "ab > b > be: restriction=no_right_turn", f"ab > {via} > fe: restriction=no_u_turn"
    oracle = ladder(tmp_path, *relations, weight="length")
    assert [route(oracle, ends) for ends in ("ae", "af", "ce")] == ["abcdgfe", "abcf", "cfe"]
    assert oracle.distance(node("a"), node("e")) == pytest.approx(6 * METRES, abs=0.01)


def test_turning_round_after_a_ban_is_charged(tmp_path):
    ways = dict.fromkeys(("ab", "bc", "bd"), "")
    content = drawn("a b c\n  d", ways, relations=["ab > b > bd: restriction=no_right_turn"])
    oracle = oracle_of(tmp_path, content)
    there, back = oracle.distances([node("a"), node("c")], [node("c"), node("d")])
    assert oracle.distance(node("a"), node("d")) == pytest.approx(there + 20 + back)


def test_a_route_turns_round_neither_on_a_via_way_nor_in_the_middle_of_a_road(tmp_path):
    ways = dict.fromkeys(("ab", "bc", "cd", "ce", "ef", "fg"), "")
    relations = ["ab > bc > cd: restriction=no_right_turn"]
    oracle = oracle_of(tmp_path, drawn("a b c e f g\n    d", ways, {}, relations), weight="length")
    assert route(oracle, "ad") == "abcefgfecd"


def test_a_way_that_is_drawn_twice_is_still_the_only_turn(tmp_path):
    ways = dict.fromkeys(("ab", "bc", "cb"), "")
    content = drawn("a b c", ways, relations=["ab > b > bc: restriction=only_straight_on"])
    assert route(oracle_of(tmp_path, content), "ac") == "abc"


def test_those_that_cannot_be_applied_are_counted_by_reason(tmp_path):
    with pytest.warns(cold.ColdWarning, match="5 turn restrictions cannot be applied") as caught:
        oracle = ladder(
            tmp_path,
            "ab > b > zz: restriction=no_right_turn",
            "ab > b > be: restriction=sideways",
            "ab > c > be: restriction=no_right_turn",
            "bc > c > fe: restriction=only_right_turn",
            "ab > b > be: restriction:conditional=no_right_turn @ snow",
        )
    counts = re.findall(r"(\d) w\w+ (\w+ \w+)", str(caught[0].message))
    assert counts == [
        ("1", "a member"),
        ("1", "an unknown"),
        ("2", "members do"),
        ("1", "condition does"),
    ]
    assert route(oracle, "ae") == "abe"


@pytest.mark.parametrize("form", ["osm.pbf", "opl", "json"])
def test_rules_are_read_from_each_form(tmp_path, form):
    relations = ["ab > b > be: restriction=no_right_turn"]
    (xml := tmp_path / "map.osm").write_text(drawn(LADDER, WAYS, {"d": "barrier=block"}, relations))
    file = tmp_path / f"other.{form}"
    if form == "json":
        elements = [as_json(item) for item in osmium.FileProcessor(xml)]
        file.write_text(json.dumps({"version": 0.6, "generator": "", "elements": elements}))
    else:
        with osmium.SimpleWriter(file) as writer:
            osmium.apply(xml, writer)
    oracle = cold.SearchOracle(file)
    assert (route(oracle, "ae"), route(oracle, "ag")) == ("abcfe", None)


def as_json(item):
    kinds = {"n": "node", "w": "way", "r": "relation"}
    found = {"type": kinds[item.type_str()], "id": item.id, "tags": dict(item.tags)}
    if item.is_node():
        return found | {"lon": item.lon, "lat": item.lat}
    if item.is_way():
        return found | {"nodes": [n.ref for n in item.nodes]}
    members = [{"type": kinds[m.type], "ref": m.ref, "role": m.role} for m in item.members]
    return found | {"members": members}


def test_a_barrier_is_reached_from_both_sides(tmp_path):
    content = drawn("a e b\nd   c", {"aeb": "", "adcb": ""}, {"e": "barrier=bollard"})
    oracle = oracle_of(tmp_path, content, weight="length")
    west, east = oracle.snap([8.0009, 8.0011], [0, 0])
    assert [route(oracle, ends) for ends in ("ae", "be")] == ["ae", "be"]
    assert oracle.distance(west, east) == pytest.approx(5.8 * METRES, abs=0.1)


def test_the_road_behind_a_barrier_is_an_island(tmp_path):
    ways = {"ab": "", "bc": "", "cd": "", "de": "", "ef": "", "fg": ""}
    oracle = oracle_of(tmp_path, drawn("a b c d e f g", ways, {"f": "barrier=bollard"}))
    for lon, metres in ((8.0045, 0), (8.0058, 0.8)):
        place = oracle.snap(lon, 0)
        assert oracle.path_geojson(node("a"), place)["coordinates"][-1][0] == pytest.approx(
            lon - metres / 1000
        )


@pytest.mark.parametrize(
    ("way", "gate"),
    [("highway=service, access=customers", ""), ("", "barrier=gate, access=private")],
)
def test_only_visitors_enter_and_they_may_go_on_to_a_road_behind(tmp_path, way, gate):
    picture = "a b x y z c d\n      h\n      i\n  e       f"
    ways = {"ab": "", "bxyzc": way, "cd": "", "be": "", "efc": "", "yh": "", "hi": ""}
    content = drawn(picture, ways, {"x": gate, "z": gate})
    oracle = oracle_of(tmp_path, content, weight="length")
    found = [route(oracle, ends) for ends in ("ad", "ay", "ai", "id")]
    assert found == ["abecd", "aby", "abyhi", "ihycd"]


def test_an_undirected_map_says_that_it_drops_restrictions(tmp_path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        oracle = ladder(tmp_path, "ab > b > be: restriction=no_right_turn", directed=False)
    assert "ignore the map's turn restrictions" in str(caught[0].message)
    assert route(oracle, "ae") == "abe"


@pytest.mark.slow
def test_osrms_scenarios_for_cars(osrm_scenarios):
    command = [sys.executable, osrm_scenarios / "run_features.py", osrm_scenarios / "car"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    passed, rows = map(int, re.search(r"total +(\d+)/(\d+) rows", printed).groups())
    assert passed >= 0.95 * rows > 1000
