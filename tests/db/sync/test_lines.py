"""A sync reads lines as their load did: their ends, their lengths, their directions and gaps."""

import warnings

import psycopg
import pytest
import shapely

import cold
import cold.loaders
from tests.loaders.geo.layers import (
    EAST,
    EAST_SIDE,
    NE,
    NW,
    ROUND,
    SE,
    SOUTH_SIDE,
    SW,
    about,
    between,
    csv,
    geojson,
    line,
)

TOP, NEAR_SOUTH, NEAR_SE = (8.001, 50.001), (8.001, 50.0000018), (8.002, 50.0000018)


@pytest.fixture
def add(sql):
    sql("CREATE TABLE road (source bigint, target bigint, flow text, geom bytea)")

    def insert(source, target, *points, flow="B"):
        row = source, target, flow, shapely.LineString(points).wkb
        sql("INSERT INTO road VALUES (%s, %s, %s, %s)", row)

    return insert


@pytest.mark.parametrize(
    ("columns", "options", "starts_empty"),
    [
        ("geom", {}, True),
        ("source AS from_addr, target + 100 AS to_addr, geom", {}, False),
        ("source, target, geom", {"ends": False}, False),
        ("source, target, geom", {"weight": "geometry", "directed": False}, True),
    ],
    ids=["bare", "false ends", "no ends", "ends"],
)
@pytest.mark.slow
def test_a_watched_table_of_lines_stays_joined(db, sql, add, columns, options, starts_empty):
    def fill():
        add(1, 2, SW, SE)
        add(3, 4, NEAR_SE, NE)

    if not starts_empty:
        fill()
    stored = db.load("live", edges_sql=f"SELECT {columns} FROM road", join=0.5, **options)
    stored.watch("road", ends="source,target")
    if starts_empty:
        fill()
    stored.sync()
    assert between(stored, SW, NE) == about(SOUTH_SIDE + EAST_SIDE)
    add(5, 6, TOP, NEAR_SOUTH)
    stored.sync()
    assert between(stored, TOP, NE) == about(SOUTH_SIDE / 2 + 1.5 * EAST_SIDE)
    sql("DELETE FROM road WHERE source = 1")
    stored.sync()
    assert between(stored, TOP, NE) is None
    stored.verify()


def test_a_named_column_of_direction_keeps_its_meaning(db, sql, add):
    add(1, 2, SW, SE, flow="F")
    add(2, 1, SE, NE, NW, SW)
    with warnings.catch_warnings():
        warnings.simplefilter("error", cold.ColdWarning)
        stored = db.load("live", edges_sql="TABLE road", weight="geometry", direction="flow")
    stored.watch("road", ends="source,target")
    assert (stored.distance(1, 2), stored.distance(2, 1)) == (about(SOUTH_SIDE), about(ROUND))
    add(2, 3, SE, EAST, flow="T")
    stored.sync()
    assert (stored.distance(3, 2), stored.distance(2, 3)) == (about(SOUTH_SIDE), None)
    stored.verify()


def test_a_load_does_not_call_its_lines_unused(fresh_dsn, add):
    add(1, 2, SW, SE)
    with psycopg.connect(fresh_dsn) as connection:
        reading = cold.loaders.read_edges_sql(connection, "SELECT *, 1 AS cost FROM road")
    assert dict(reading.facts)["columns"].endswith('line = "geom"; unused: "flow"')


def test_a_file_is_joined_again_when_it_is_synced(db, tmp_path):
    rows = [line(SW, SE), line(NEAR_SE, NE)]
    stored = db.load("live", geojson(rows, tmp_path), join=0.5)
    stored.sync(geojson([*rows, line(TOP, NEAR_SOUTH)], tmp_path))
    assert between(stored, TOP, NE) == about(SOUTH_SIDE / 2 + 1.5 * EAST_SIDE)
    assert between(stored.to_memory(), SW, NE) == about(SOUTH_SIDE + EAST_SIDE)


def test_graphs_as_earlier_releases_read_them_still_sync_with_their_files(db, tmp_path):
    rows = [line(SW, SE, u=1, v=2, oneway="no"), line(SE, NE, NW, SW, u=2, v=1, oneway="no")]
    hops = db.load("hops", [(1, 2)])
    for _ in range(2):
        hops.sync(csv(rows, tmp_path))
        assert hops.distance(1, 2) == 1
    directed = db.load("directed", geojson([row | {"oneway": "yes"} for row in rows], tmp_path))
    directed.sync(geojson(rows, tmp_path))
    assert directed.distance(2, 1) == about(SOUTH_SIDE)
