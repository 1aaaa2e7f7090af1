"""Measured speeds, in each form that they come in."""

import pandas as pd
import pytest

import cold
from tests.loaders.roads.drawing import METRES, drawn, oracle_of

MAP = drawn("a x b c", {"axb": "", "bc": "oneway=yes"}, {"x": "highway=traffic_signals"})


def speeds_with(tmp_path, given, **options):
    """The km/h from a to b, back, from b to c and back."""
    if isinstance(given, str):
        (file := tmp_path / "speeds.csv").write_text(given)
    oracle = oracle_of(tmp_path, MAP, speeds=file if isinstance(given, str) else given, **options)
    return 3.6 * METRES / oracle.distances([1, 2, 2, 3], [2, 1, 3, 2]) * [2, 2, 1, 1]


@pytest.mark.parametrize(
    "given",
    [
        "way,direction,speed\n1,forward,10.5\n1,backward,20\n2,,40\n",
        "Speed (km/h);OSM way id;Direction\n10,5;1;Forward\n20;1;Backward\n40;2;both\n",
        "way_id,speed_forward,speed_backward\n1,10.5,20\n2,40,\n",
        "1,forward,10.5\n1,backward,20\n2,forward,40\n",
        {(1, "forward"): 10.5, (1, "backward"): 20, 2: 40},
        pd.DataFrame({"way": [1, 2], "forward": [10.5, 40], "backward": [20, None]}),
    ],
    ids=range(6),
)
def test_a_measured_speed_replaces_the_profiles_and_its_delays(tmp_path, given):
    assert speeds_with(tmp_path, given) == pytest.approx([10.5, 20, 40, 0], rel=1e-3)


def test_zero_closes_a_way_and_unknown_ways_are_counted(tmp_path):
    with pytest.warns(cold.ColdWarning, match='speeds of 1 way were not used.*"77"'):
        found = speeds_with(tmp_path, "way,speed_mph\n1,0\n2,10\n77,30\n")
    assert found == pytest.approx([0, 0, 16.09, 0], rel=1e-3)


def test_a_column_that_may_hold_directions_is_not_dropped_in_silence(tmp_path):
    with pytest.warns(cold.ColdWarning, match='holds both ways, and "side" went unused'):
        assert speeds_with(tmp_path, "way,side,speed\n1,F,20\n")[1] == pytest.approx(20, rel=1e-3)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("way,speed\n1,20\n2,-5\n", "line 3: speed -5 is negative"),
        ("way,speed\n1,fast\n", "line 2"),
        ("way,speed\n1,900\n", "line 2: 900 km/h is not a speed"),
        ("way,speed\n1.2E+08,20\n", "not the id of a way"),
        ("way,speed\n1,20\n1,30\n", "line 3: way 1 has two speeds"),
        ("way,direction,speed\n1,north,20\n", '"north" is not a direction'),
        ("from,to,speed\n1,2,20\n", "not clear which"),
        ("1,2,20\n2,3,30\n", "columns have no names"),
        ("way,speed\n", "there is no speed"),
        ("way,speed\n77,20\n", "none of the speeds"),
        (7, "not a file"),
    ],
)
def test_bad_speeds_are_refused(tmp_path, given, words):
    with pytest.raises(cold.InputError, match=words):
        speeds_with(tmp_path, given)


def test_speeds_need_a_map_that_is_weighted_by_time(tmp_path):
    with pytest.raises(cold.InputError, match="not weighted by time"):
        speeds_with(tmp_path, {1: 20}, weight="length")
    with pytest.raises(cold.InputError, match="anything but an OpenStreetMap"):
        cold.SearchOracle([(1, 2)], speeds={1: 20})
