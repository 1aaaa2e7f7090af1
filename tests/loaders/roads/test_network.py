"""Barriers, ferries and delays, on drawn maps."""

import pytest

from tests.loaders.roads.drawing import METRES, drawn, node, oracle_of, route

BLOCK = """
a e b
d   c
"""
SECONDS = METRES * 3.6 / 25
NO_TURNS = {"extends": "car", "turns": {"junction": 0, "side_road": 0}}


@pytest.mark.parametrize(
    ("profile", "way", "gate", "ends", "steps"),
    [
        ("car", "", "barrier=bollard", "ab", 4),
        ("bike", "", "barrier=bollard", "ab", 2),
        ("foot", "", "barrier=fence", "ab", 4),
        ("car-basic", "", "barrier=bollard", "ab", 2),
        ("car", "highway=service, service=emergency_access", "", "ab", 4),
        ("car", "access=agricultural; forestry", "", "ab", 4),
        ("foot", "highway=platform, foot=yes", "", "ab", 2),
        ("bike", "oneway=yes", "", "ba", 4),
        ("bike", "oneway=yes, cycleway:left=lane, cycleway:left:oneway=-1", "", "ba", 2),
        ("bike", "oneway=yes, bicycle:backward=yes", "", "ba", 2),
    ],
)
def test_the_short_way_is_taken_only_if_it_is_open(tmp_path, profile, way, gate, ends, steps):
    content = drawn(BLOCK, {"aeb": way, "adcb": ""}, {"e": gate})
    oracle = oracle_of(tmp_path, content, profile=profile, weight="length")
    assert oracle.distance(*map(node, ends)) == pytest.approx(steps * METRES, abs=0.01)


@pytest.mark.parametrize("options", [{}, {"directed": False}, {"profile": "foot"}], ids=str)
def test_a_barrier_between_ways_parts_them_all(tmp_path, options):
    ways = {"ae": "", "eb": "", "ef": "", "adfcb": ""}
    content = drawn("a e b\nd f c", ways, {"e": "barrier=wall"})
    assert route(oracle_of(tmp_path, content, **options), "ab") == "afb"


def test_a_ferry_takes_its_duration_shared_out_between_its_stops(tmp_path):
    ways = {"ab": "", "bcd": "route=ferry, duration=00:10", "de": "", "cf": ""}
    oracle = oracle_of(tmp_path, drawn("a b c     d e\n\n    f", ways), profile=NO_TURNS)
    assert oracle.distance(node("a"), node("e")) == pytest.approx(600 + 2 * SECONDS, abs=0.01)
    assert oracle.distance(node("b"), node("c")) == pytest.approx(150, abs=0.01)


def test_a_delay_is_paid_once_in_its_direction(tmp_path):
    nodes = {
        "b": "highway=traffic_signals",
        "c": "barrier=gate",
        "d": "highway=stop, direction=forward",
    }
    oracle = oracle_of(tmp_path, drawn("a b c d e", {"abc": "", "cde": ""}, nodes))
    there, back = oracle.distances([node("a"), node("e")], [node("e"), node("a")])
    assert (there, back) == pytest.approx((4 * SECONDS + 64, 4 * SECONDS + 62), abs=0.01)


def test_a_side_road_costs_more_than_going_straight_on(tmp_path):
    profile = {"extends": "car", "turns": {"junction": 1, "side_road": 5}}
    oracle = oracle_of(tmp_path, drawn("a b c\n  d", {"abc": "", "bd": ""}), profile=profile)
    found = oracle.distances([node(v) for v in "aad"], [node(v) for v in "cdc"])
    assert found - 2 * SECONDS == pytest.approx([1, 6, 6], abs=0.01)
