"""The shapes of paths and radii: alike in all engines, and true to the distances."""

import itertools

import numpy as np
import pytest
import shapely
from shapely.geometry import shape

from cold import OnEdge
from tests.geo.towns import points_in, projected, town
from tests.reference import Edge, Judge

CENTRE = 1.5, 42.5


@pytest.fixture(scope="module")
def metric(engines):
    """A town whose costs are its lengths, its engines, their judge, and some places."""
    frame = town(*CENTRE, seed=1)
    frame["cost"] = shapely.length(projected(frame.geometry, *CENTRE)).round(2)
    frame["reverse_cost"] = frame.cost.where(frame.reverse_cost >= 0, -1)
    graphs = engines(frame)
    rows = frame[["source", "target", "cost", "reverse_cost", "id"]].itertuples(index=False)
    places = graphs[0].snap(*points_in(frame, 7))
    places += [3, OnEdge(184, 0.3), OnEdge(184, 0.9), OnEdge(130, 1)]
    return frame, graphs, Judge([Edge(*row) for row in rows], directed=True), places


def on_the_map(geojson):
    return projected([shape(geojson)], *CENTRE)[0]


def where(frame, place):
    if not isinstance(place, OnEdge):
        place = OnEdge(frame.id[frame.source == place].iloc[0], 0)
    line = projected(frame.geometry[frame.id == place.edge], *CENTRE)[0]
    return line.interpolate(place.fraction, normalized=True)


def test_a_route_runs_from_place_to_place_and_is_as_long_as_its_distance(metric):
    frame, graphs, judge, places = metric
    for ends in itertools.product(places, repeat=2):
        first, *others = ((g.path_geojson(*ends), g.path_steps(*ends)) for g in graphs)
        assert others == [first, first]
        line = on_the_map(first[0])
        assert line.length == pytest.approx(judge.distance(*ends), rel=0.002, abs=0.3)
        assert first[1][-1].distance == judge.distance(*ends)
        for place, point in zip(ends, shapely.get_point(line, [0, -1]), strict=True):
            assert point.distance(where(frame, place)) < 0.3


@pytest.mark.parametrize("radius", [0, 40, 330])
def test_a_catchment_has_just_the_points_within_its_radius(metric, radius):
    frame, graphs, _, places = metric
    rng = np.random.default_rng(0)
    samples = [OnEdge(edge, rng.uniform(0.1, 0.9)) for edge in frame.id for _ in range(2)]
    lines = projected(frame.geometry, *CENTRE)
    spots = [lines[edge - 100].interpolate(share, normalized=True) for edge, share in samples]
    for source in places[4:]:
        first, *others = (graph.reachable_geojson(source, radius) for graph in graphs)
        assert others == [first, first]
        [distances] = graphs[1].distance_matrix([source], samples)
        is_drawn = shapely.distance(on_the_map(first), spots) < 0.02
        is_clear = np.abs(distances - radius) > 1
        assert (is_drawn == (distances <= radius))[is_clear].all()
        assert is_drawn.any() or radius < 100


def test_no_path_has_no_shape(engines):
    spots = {1: (8, 50), 2: (8.001, 50)}
    for graph in engines([(1, 2)], directed=True, coordinates=spots):
        assert graph.path_geojson(2, 1) is graph.path_geojson(None, 1) is None
        assert graph.path_geojson(2, 2)["coordinates"] == [[8.001, 50]] * 2
