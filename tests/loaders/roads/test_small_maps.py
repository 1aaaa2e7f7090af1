"""One small map for each rule of the road, through the command line, with distances by hand."""

from pathlib import Path

import pytest

from tests.cli.running import cold

MAPS = Path(__file__).with_name("maps")


@pytest.mark.parametrize(
    ("name", "asked", "expected"),
    [
        ("turn", "1 3 --weight length", 3 * 142.95 + 222.39),
        ("barrier", "1 2 --weight length", 587.7),
        ("closed_road", "1 2 --weight length", 587.7),
        ("through_traffic", "5 6 --weight length", 873.6),
        ("through_traffic", "5 2 --weight length", 285.9),
        ("ferry", "1 4", 641.2),
        ("open_way", "1 2 --weight length --profile foot", 142.95),
        ("contraflow", "2 1 --weight length --profile bike", 142.95),
        ("zone_speed", "1 2", 142.95 * 3.6 / (0.8 * 50)),
        ("tunnel_snap", "8.001,50.00025 8.0,50.0 --weight length", 71.5),
    ],
)
def test_distance(name, asked, expected):
    printed = cold("distance", MAPS / f"{name}.osm", *asked.split())
    assert float(printed) == pytest.approx(expected, abs=0.06)
