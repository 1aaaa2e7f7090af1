"""`snap` on every engine, with Shapely on projected coordinates as the judge."""

import math
import warnings

import numpy as np
import pytest
import shapely

import cold
from tests.geo.towns import points_in, projected, town

LANE = [(1, 2, 9), (2, 3, 9), (3, 4, 9), (8, 9, 9)]
SPOTS = {1: (8, 50), 2: (8.001, 50), 3: (8.002, 50), 4: (8.003, 50), 8: (8, 50.002), 9: (8, 50.003)}


@pytest.mark.parametrize("centre", [(1.5, 42.5), (-18.9, 70), (180, -16.8)], ids=str)
def test_places_are_shapelys_and_alike_in_all_engines(engines, centre):
    frame = town(*centre)
    lon, lat = points_in(frame, 300)
    first, *others = (graph.snap(lon, lat, islands=True) for graph in engines(frame))
    assert others == [first, first]
    lines, spots = (
        projected(shapes, *centre) for shapes in (frame.geometry, shapely.points(lon, lat))
    )
    edges, fractions = np.array(first).T
    feet = shapely.line_interpolate_point(
        lines[edges.astype(int) - 100], fractions, normalized=True
    )
    least = shapely.distance(np.asarray(lines)[:, None], np.asarray(spots)).min(axis=0)
    assert shapely.distance(lines[edges.astype(int) - 100], spots) == pytest.approx(least, abs=0.03)
    # Fractions are shares of a length on the sphere, which is a little off the ellipsoid's.
    assert shapely.distance(feet, spots) == pytest.approx(least, abs=0.3)


def test_islands_and_far_points(engines):
    for graph in engines(LANE, coordinates=SPOTS):
        assert graph.distance(graph.snap(8, 50.0025), 1) == 0
        assert graph.distance(graph.snap(8, 50.0025, islands=True), 8) == 4.5
        assert graph.snap([8, 8.5], [50.0025, 50], 250, missing="skip") == [None, None]
        assert graph.distance(graph.snap(-171, -49, math.inf), 1) is not None
        assert (graph.snap(None, 50), graph.snap([], [])) == (None, [])
        for point, words in [
            ((8.5, 50), r"no road is within 1000 m of \(8.5, 50\)\. Check"),
            ((50, 8), "seem to be swapped"),
            ((50, 120), "seem to be swapped"),
            ((428_000, 5_540_000), "seem to be projected"),
            ((math.nan, 50), "is not a point"),
            (([8, 8], [50]), "same length"),
            ((8, 50, -1), "not a distance"),
        ]:
            with pytest.raises(cold.InvalidArgumentError, match=words):
                graph.snap(*point)


def test_a_dead_end_of_one_way_streets_is_an_island(engines):
    edges = [(1, 2), (2, 1), (2, 3), (3, 2), (3, 4)]
    for graph in engines(edges, directed=True, coordinates=SPOTS):
        assert graph.distance(graph.snap(8.0028, 50), 1) == 2


def test_a_graph_without_coordinates_says_so(engines):
    for graph in engines(LANE):
        for ask in (graph.snap, graph.path_geojson, graph.reachable_geojson):
            with pytest.raises(cold.NotPreparedError, match="no coordinates"):
                ask(1, 2)


def test_points_that_are_moved_far_get_a_notice(engines):
    metres = 0.0025 * 111_229  # a degree of latitude at 50 degrees north
    for graph in engines(LANE, coordinates=SPOTS):
        with pytest.warns(cold.ColdWarning, match=rf"1 point by {metres:.0f} m.*islands=True"):
            graph.snap(8, 50.0025)
        with pytest.warns(cold.ColdWarning, match=rf"2 of 3 .* {metres:.0f} m: \(8.0015, 50.0025"):
            graph.snap([8, 8.0015, 8, 9], [50.002, 50.0025, 50.0001, 50], missing="skip")
        with warnings.catch_warnings(action="error"):
            graph.snap([8, 8.0015], [50.0025, 50.0008], islands=True)
