"""Geometry comes from PostGIS, and goes back to it."""

import json
import re

import psycopg
import pytest

import cold
from tests.docs.pages import ROOT, examples
from tests.docs.reader import Reader
from tests.geo.towns import points_in, town

QUERY = "SELECT id, source, target, cost, reverse_cost, name, {} FROM street"


@pytest.fixture(scope="module")
def connection(pgrouting_dsn):
    with psycopg.connect(pgrouting_dsn, autocommit=True) as connection:
        connection.execute(
            "CREATE TEMPORARY TABLE street (id bigint, source bigint, target bigint, cost integer, "
            "reverse_cost integer, name text, geom geometry(LineString, 4326))"
        )
        rows = town(1.5, 42.5).to_wkb(hex=True).itertuples(index=False)
        connection.cursor().executemany(f"INSERT INTO street VALUES ({'%s, ' * 6}%s)", rows)
        yield connection


@pytest.mark.parametrize(
    "column",
    [
        "geom",
        "ST_Multi(ST_Force3D(geom))::geography",
        "ST_AsGeoJSON(geom)",
        "ST_AsBinary(geom, 'XDR')",
    ],
)
def test_any_form_of_a_line_is_read(connection, column):
    stored = cold.connect(connection).load("streets", edges_sql=QUERY.format(column), replace=True)
    points = points_in(frame := town(1.5, 42.5), 20)
    assert stored.snap(*points) == cold.SearchOracle(frame).snap(*points)
    [(metres, own)] = connection.execute(
        "SELECT ST_Length(ST_GeomFromGeoJSON(streets.path_geojson(a, b))::geography, false), "
        "(SELECT sum(length) FROM streets.path_at(a, b) JOIN streets.edge_info ON id = edge) "
        "FROM (SELECT streets.at_vertex(0), streets.at_vertex(48)) AS ends (a, b) "
        "WHERE ST_IsValid(ST_GeomFromGeoJSON(streets.reachable_geojson(a, 55)))"
    ).fetchall()
    assert metres == pytest.approx(own)


def test_a_projected_column_is_refused_by_name_and_the_graph_still_loads(connection):
    query = QUERY.format("ST_Transform(geom, 32631)")
    with pytest.warns(cold.ColdWarning, match="no coordinates.*EPSG:32631.*ST_Transform"):
        stored = cold.connect(connection).load("projected", edges_sql=query)
    assert (stored.info().coordinates, stored.distance(0, 0)) == (False, 0)


@pytest.mark.slow
def test_the_recipe_for_catchments_does_what_it_says(connection, pgrouting_dsn):
    graph = cold.connect(connection).load("borough", ROOT / "docs" / "town.osm")
    recipe = (ROOT / "docs" / "recipes.md").read_text().split("## Catchments in PostGIS")[1]
    [example] = examples(re.sub("<!-- not run.*", "", recipe.split("\n## ")[0]))
    assert example.shown
    Reader(pgrouting_dsn).follow(example)
    source = graph.snap(8.0050, 50.0040)
    for feature in graph.isochrones(source, [30, 60, 120], inbound=True)["features"]:
        radius = feature["properties"]["radius"]
        roads = graph.reachable_geojson(source, radius, inbound=True)
        checks = connection.execute(
            "SELECT ST_IsValid(shape), ST_Covers(shape, roads), "
            "ST_Covers(ST_Buffer(roads::geography, 150)::geometry, shape) "
            "FROM catchment, ST_GeomFromGeoJSON(%s) AS roads, "
            "LATERAL (VALUES (area), (ST_GeomFromGeoJSON(%s))) AS both_kinds (shape) "
            "WHERE 60 * minutes = %s",
            [json.dumps(roads), json.dumps(feature["geometry"]), radius],
        )
        assert checks.fetchall() == [(True, True, True)] * 2
