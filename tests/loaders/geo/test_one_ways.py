"""One-way streets that no flag marks are read as such, or pointed out."""

import pytest
import shapely

import cold
from tests.loaders.geo.layers import (
    FORMS,
    NE,
    NW,
    ROUND,
    SE,
    SOUTH_SIDE,
    SW,
    about,
    between,
    geojson,
    line,
    opened,
)


def block(**columns):
    """Each column has a value for the south side, and one for the others."""
    south, rest = ({name: values[at] for name, values in columns.items()} for at in (0, 1))
    return [line(SW, SE, **south), line(SE, NE, **rest), line(SW, NW, NE, **rest)]


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
@pytest.mark.parametrize(
    "tags",
    [
        {"junction": ("roundabout", None)},
        {"highway": ("motorway", "primary")},
        {"other_tags": ('"junction"=>"circular"', None)},
    ],
)
def test_roundabouts_and_motorways_are_one_way_without_a_flag(form, tags, tmp_path):
    graph, [notice] = opened(form(block(oneway=(None, "no"), **tags), tmp_path))
    assert (between(graph, SW, SE), between(graph, SE, SW)) == (about(SOUTH_SIDE), about(ROUND))
    assert "in 1 row" in notice


@pytest.mark.parametrize(
    ("flags", "options"),
    [(("no", None), {}), ((None, "B"), {}), ((None, "no"), {"directed": False})],
)
def test_a_roundabout_may_be_two_way(flags, options, tmp_path):
    rows = block(oneway=flags, junction=("roundabout", None))
    graph, notices = opened(geojson(rows, tmp_path), **options)
    assert (between(graph, SE, SW), notices) == (about(SOUTH_SIDE), [])


def test_a_querys_roundabouts_are_pointed_out(fresh_dsn):
    rows = block(oneway=("NULL", "'no'"), junction=("'roundabout'", "NULL"))
    values = ", ".join(
        f"({row['oneway']}, {row['junction']}, '{shapely.to_wkt(row['geometry'])}')" for row in rows
    )
    query = f"SELECT * FROM (VALUES {values}) AS roads (oneway, junction, geom)"
    with cold.connect(fresh_dsn) as db, pytest.warns(cold.ColdWarning, match="not marked as one"):
        db.load("roads", edges_sql=query)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"junction": ("roundabout", None)}, "not marked as one-way"),
        ({"AB_LANES": (2, 1), "BA_LANES": (0, 1)}, '"AB_LANES" and "BA_LANES"'),
        ({"ACCESS_TOW": (0, 15), "ACCESS_BKW": (15, 15)}, '"ACCESS_TOW" and "ACCESS_BKW"'),
        ({"AUTO_H": ("J", "J"), "AUTO_T": ("N", "J")}, '"AUTO_H" and "AUTO_T"'),
        ({"FAHRTRICHT": ("in", "beide")}, 'direction="FAHRTRICHT"'),
        ({"enkelriktad": (1, 0)}, 'direction="enkelriktad"'),
        ({"OPERATION": ("1-way", "2-way")}, 'direction="OPERATION"'),
        ({"KIND": ("One way street", "Two way street")}, 'direction="KIND"'),
        ({"AB_LANES": (2, 0), "BA_LANES": (1, 0)}, None),
        ({"AB_TOLL": (2, 0), "BA_TOLL": (0, 0)}, None),
        ({"name": ("Oneway Lane", "High Street")}, None),
    ],
)
def test_other_signs_of_one_way_streets_are_pointed_out(columns, words, tmp_path):
    notices = opened(source := geojson(block(**columns), tmp_path))[1]
    assert [words in notice for notice in notices] == [True] * bool(words)
    assert opened(source, directed=False)[1] == []
