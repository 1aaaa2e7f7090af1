"""What each profile makes of a way's and a node's tags."""

import pytest

from cold.loaders.roads import measures
from cold.loaders.roads.profile_files import read_profile
from cold.loaders.roads.tag_rules import Entry, TagRules
from tests.loaders.roads.drawing import tags_of

LORRY = {
    "extends": "car",
    "vehicle": {"modes": ["hgv", "motor_vehicle", "vehicle"], "height": 4, "weight": 18},
}
WHEELCHAIR = {
    "extends": "foot",
    "vehicle": {"modes": ["wheelchair", "foot"], "width": 0.7, "incline": 6},
    "speeds": {"highway": {"steps": 0}},
    "barriers": {"closed": ["kerb=raised"]},
}


def rules(profile):
    return TagRules(read_profile(profile)[0])


def cases(*rows):
    return pytest.mark.parametrize(("profile", "tags", "expected"), rows, ids=lambda v: str(v)[:60])


@cases(
    ("car", "highway=primary, maxspeed=50, maxspeed:backward=30 mph", (40, 38.62)),
    ("car", "highway=trunk, maxspeed=RO:urban", (40, 40)),
    ("car", "highway=trunk, source:maxspeed=CH:rural", (64, 64)),
    ("car", "highway=trunk, maxspeed=BE-WAL:motorway", (96, 96)),
    ("car", "highway=primary, maxspeed=DE:zone30", (24, 24)),
    ("car", "highway=primary, maxspeed=signals", (65, 65)),
    ("car", "highway=primary, maxspeed=80, maxspeed:hgv=60", (64, 64)),
    ("car", "highway=primary, surface=cobblestone, smoothness=bad", (30, 30)),
    ("car", "highway=service, service=emergency_access", (0, 0)),
    ("car", "highway=road, access=agricultural; forestry", (0, 0)),
    ("car", "highway=road, access=no, motor_vehicle:backward=yes", (0, 25)),
    ("car", "highway=service, access=private", (0, 0)),
    ("car", "highway=footway, access=yes", (0, 0)),
    ("car", "highway=footway, motorcar=yes", (10, 10)),
    ("car", "highway=steps, motorcar=yes", (0, 0)),
    ("car", "highway=road, maxheight=6'6\"", (0, 0)),
    ("car", "highway=road, motor_vehicle:conditional=no @ (Mo-Fr 07:00-19:00)", (0, 0)),
    ("car", "highway=road, motor_vehicle:conditional=no @ (Sa,Su; PH)", (25, 25)),
    ("car", "highway=road, oneway:conditional=-1 @ 11:00-13:00; yes @ wet", (0, 25)),
    ("car", "highway=road, access:conditional=no @ (weight > 7.5)", (25, 25)),
    (LORRY, "highway=road, access:conditional=no @ (weight > 7.5 AND 06:00-22:00)", (0, 0)),
    (LORRY, "highway=primary, maxspeed=80, maxspeed:hgv=60", (48, 48)),
    (LORRY, "highway=road, maxheight=3.8", (0, 0)),
    (LORRY, "highway=road, maxheight=4 m, maxweight:hgv:backward=7500 kg", (25, 0)),
    (LORRY, "highway=road, hgv=no", (0, 0)),
    (LORRY, "highway=road, motorcar=no", (25, 25)),
    ("bike", "highway=road, oneway=yes", (15, 4)),
    ("bike", "highway=road, oneway=yes, foot=no", (15, 0)),
    ("bike", "highway=road, junction=roundabout", (15, 0)),
    ("bike", "highway=road, oneway=yes, cycleway:left:oneway=-1", (15, 15)),
    ("bike", "highway=road, oneway=-1, cycleway:left:oneway=-1", (4, 15)),
    ("bike", "highway=road, oneway=yes, bicycle:backward=yes", (15, 15)),
    ("bike", "highway=footway", (4, 4)),
    ("bike", "highway=footway, bicycle=no", (0, 0)),
    ("bike", "highway=cycleway, bicycle=dismount", (4, 4)),
    ("bike", "highway=steps", (2, 2)),
    ("bike", "highway=track, surface=sand", (3, 3)),
    ("bike", "highway=motorway", (0, 0)),
    ("bike", "highway=trunk, motorroad=yes, cycleway=track", (15, 15)),
    ("foot", "highway=cycleway", (0, 0)),
    ("foot", "highway=busway, foot=yes, oneway=yes", (5, 5)),
    ("foot", "highway=motorway, access=yes", (0, 0)),
    ("foot", "railway=abandoned, foot=yes", (5, 5)),
    ("foot", "railway=platform", (5, 5)),
    ("foot", "highway=steps, conveying=backward", (0, 5)),
    ("foot", "highway=primary, sidewalk=separate", (0, 0)),
    ("foot", "highway=trunk, motorroad=yes, sidewalk=left", (5, 5)),
    (WHEELCHAIR, "highway=steps", (0, 0)),
    (WHEELCHAIR, "highway=footway, incline=-8%", (0, 0)),
    (WHEELCHAIR, "highway=footway, incline=up, width=90 cm", (5, 5)),
    (WHEELCHAIR, "highway=footway, wheelchair=no", (0, 0)),
)
def test_speeds_along_and_back(profile, tags, expected):
    assert rules(profile).way(tags_of(tags)).speeds == pytest.approx(expected, abs=0.01)


@cases(
    ("car", "highway=road, access=destination", True),
    ("car", "highway=road, access=destination;yes", False),
    ("car", "highway=road, access=private, motorcar=yes", False),
    (LORRY, "highway=road, maxweight=7.5, maxweight:conditional=none @ destination", True),
)
def test_ways_that_are_only_for_visitors(profile, tags, expected):
    way = rules(profile).way(tags_of(tags))
    assert (way.speeds, way.visitors_only) == ((25, 25), expected)


@cases(
    ("car", "barrier=bollard", Entry.CLOSED),
    ("car", "barrier=bollard, motor_vehicle=yes", Entry.OPEN),
    ("car", "barrier=gate", Entry.OPEN),
    ("car", "barrier=gate, locked=yes", Entry.CLOSED),
    ("car", "barrier=gate, access=private", Entry.VISITORS),
    ("car", "barrier=height_restrictor, maxheight=2.2", Entry.OPEN),
    (LORRY, "barrier=height_restrictor, maxheight=2.2, access=yes", Entry.CLOSED),
    ("bike", "barrier=bollard", Entry.OPEN),
    ("bike", "barrier=stile", Entry.CLOSED),
    ("bike", "highway=crossing, bicycle=no", Entry.OPEN),
    ("foot", "barrier=stile", Entry.OPEN),
    ("foot", "barrier=gate, access=private", Entry.CLOSED),
    (WHEELCHAIR, "kerb=raised, foot=yes", Entry.CLOSED),
    ("car-basic", "barrier=wall, access=no", Entry.OPEN),
)
def test_who_passes_a_node(profile, tags, expected):
    assert rules(profile).node(tags_of(tags)).entry is expected


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("Mo-Fr 07:00-09:00,11:30-12:30", True),
        ("Mo-Fr 07:00-09:00, Sa 10:00-14:00", False),
        ("Sa-We", True),
        ("Tu 22:00-13:00", True),
        ("We 22:00-13:00", False),
        ("08:00-12:00", False),
        ("Mo-Su; We off", False),
        ("24/7", True),
        ("length<5", True),
        ("Nov-Mar", None),
        ("wet AND Su", False),
    ],
)
def test_conditions_at_noon_on_a_wednesday(condition, holds):
    assert read_profile("car")[0].circumstances.holds(condition) is holds


def test_units():
    durations = ["10", "00:10", "1:02:03", "PT1H30M", "soon"]
    assert list(map(measures.seconds, durations)) == [600, 600, 3723, 5400, None]
    assert list(map(measures.metres, ["3,5", "10 ft", "default"])) == [3.5, 3.048, None]
    assert measures.tonnes("10,000 lbs") == pytest.approx(4.536, abs=0.001)
