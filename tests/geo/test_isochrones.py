"""Areas hold all road within their radius and nothing far from it, by an independent search."""

import itertools
import json
import random
import sys
from dataclasses import replace

import numpy as np
import pytest
import shapely
from shapely.geometry import shape

import cold
from cold import OnEdge
from cold.graph.turns import Restriction, TurnRules
from cold.loaders import read_graph
from tests.geo.towns import projected, town
from tests.turns.judge import TurnJudge

SHARES = (np.arange(12) + 0.5) / 12


def valid_areas(found):
    """The areas from the smallest on, as a file would give them, once their form is checked."""
    features = json.loads(json.dumps(found, allow_nan=False))["features"][::-1]
    areas = [shape(feature["geometry"]) for feature in features]
    for area in areas:
        assert area.is_valid, shapely.is_valid_reason(area)
        assert all(p.exterior.is_ccw and not any(h.is_ccw for h in p.interiors) for p in area.geoms)
        points = shapely.get_coordinates(area)
        assert (points == points.round(7)).all()
        assert (np.abs(points) <= (180, 90)).all()
    assert all(outer.covers(inner) for inner, outer in itertools.pairwise(areas))
    return list(zip(areas, (feature["properties"] for feature in features), strict=True))


def farthest_from(roads, area, lon, lat):
    """How many metres from `roads` a point of the area's outline, or of a grid inside it, is."""
    area = projected([shapely.segmentize(area, 1e-4)], lon, lat)[0]
    spans = [np.linspace(*ends, 60) for ends in np.reshape(shapely.total_bounds(area), (2, 2)).T]
    grid = shapely.points(*(axis.ravel() for axis in np.meshgrid(*spans)))
    points = [*grid[shapely.covers(area, grid)], *shapely.points(shapely.get_coordinates(area))]
    return shapely.STRtree(roads).query_nearest(points, return_distance=True)[1].max()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lon", "lat", "source", "inbound", "tolerance"),
    [(8, 50, OnEdge(120, 0.25), False, 40), (180, -16.8, 12, True, None), (-20, 81, 7, True, 25)],
)
def test_areas_hold_the_road_within_their_radii_and_say_what_else(
    engines, lon, lat, source, inbound, tolerance
):
    frame, rng = town(lon, lat, side=5), random.Random(lon)
    meeting = frame.merge(frame, left_on="target", right_on="source")[["id_x", "id_y"]]
    bans = [Restriction(tuple(pair)) for pair in rng.sample(meeting.to_numpy().tolist(), 25)]
    rows = frame[["source", "target", "cost", "reverse_cost", "id"]].to_numpy().tolist()
    judge = TurnJudge(rows, True, (), bans)
    graphs = engines(replace(read_graph(frame).edges, turns=TurnRules(tuple(bans))))
    places = [OnEdge(edge, share) for edge in frame.id for share in SHARES]
    lines = np.repeat(projected(frame.geometry, lon, lat), len(SHARES))
    spots = shapely.line_interpolate_point(lines, np.tile(SHARES, len(frame)), normalized=True)
    pieces = shapely.length(lines) / len(SHARES)
    asked = source, [61.5, 0, 35.5, 500, 501], inbound
    found, *others = (graph.isochrones(*asked, tolerance=tolerance) for graph in graphs)
    assert others == [found, found]
    distances = np.array(judge.lengths(source, places, inbound), float)
    for area, about in valid_areas(found)[1:]:
        on_the_map = projected([shapely.segmentize(area, 1e-4)], lon, lat)[0]
        is_reached = distances <= about["radius"]
        assert is_reached.any()
        assert shapely.covers(on_the_map, spots[is_reached]).all()
        assert about["tolerance_metres"] == (tolerance or 150)
        farthest = farthest_from(spots[is_reached], area, lon, lat)
        assert farthest < about["tolerance_metres"] + pieces.max() / 2
        inside = shapely.length(shapely.intersection(lines[:: len(SHARES)], on_the_map)).sum()
        assert about["reached_metres"] + about["unreached_metres"] == pytest.approx(inside, 0.007)
        assert about["reached_metres"] == pytest.approx(pieces[is_reached].sum(), 0.02, 50)
    assert len(area.geoms) == 1 + (lon == 180)


@pytest.mark.parametrize(("tolerance", "holes"), [(300, 1), (1000, 0)])
def test_a_large_block_without_roads_is_a_hole(tolerance, holes):
    corners = {1: (0, 0), 2: (0.009, 0), 3: (0.009, 0.009), 4: (0, 0.009)}  # a kilometre apart
    ring = cold.SearchOracle([(1, 2), (2, 3), (3, 4), (4, 1)], coordinates=corners, unit="min")
    found = ring.isochrones(1, "2min", tolerance=tolerance)
    [(area, about)] = valid_areas(found)
    assert [len(part.interiors) for part in area.geoms] == [holes]
    assert about == {
        **{"radius": 2, "unit": "minutes", "label": "2 min", "inbound": False},
        **{"tolerance_metres": tolerance, "reached_metres": 4003, "unreached_metres": 0},
    }


def test_the_bound_holds_across_oceans_and_round_the_world():
    ports = {0: (-170, 60), 1: (100, 70), 2: (10, 0), 3: (-80, -55), 4: (170, -40), 5: (120, 0)}
    world = cold.SearchOracle(list(itertools.pairwise(ports)), coordinates=ports)
    (near, _), (far, about) = valid_areas(world.isochrones(0, [0.05, 5]))
    assert shapely.intersects_xy(near, [-170, -174], [60, 60.44]).all()
    assert shapely.intersects_xy(
        far, *zip(*ports.values(), (55, 35), (180, -41.4), strict=True)
    ).all()
    assert not shapely.intersects_xy(far, [0, -100], [65, 0]).any()
    assert about["unreached_metres"] < 0.001 * about["reached_metres"]
    with pytest.raises(cold.InvalidArgumentError, match=r"too many to outline.*tolerance=\d+"):
        world.isochrones(0, 5, tolerance=25)


@pytest.mark.slow
def test_real_roads_are_inside_after_rounding(data_dir, recwarn):
    graph = cold.SearchOracle(data_dir / "andorra.osm.pbf")
    source = graph.snap(1.5218, 42.5075)
    found = graph.isochrones(source, ["1min", "3min", "181s", "10min"], tolerance=60)
    assert "OpenStreetMap" in found["attribution"]
    for area, about in valid_areas(found):
        roads = shape(graph.reachable_geojson(source, about["radius"]))
        assert area.covers(roads)
        centre = roads.centroid.coords[0]
        assert farthest_from(projected(roads.geoms, *centre), area, *centre) < 60


def test_what_cannot_be_drawn_is_refused(engines, monkeypatch):
    for graph in engines([(1, 2), (3, 4)], coordinates={n: (8, 86 + n) for n in (1, 2, 3, 4)}):
        assert graph.isochrones(None, [1]) is None
        for radii in [], [np.inf], [-1], ["10min"], range(101), None:
            with pytest.raises(cold.InvalidArgumentError, match="radi"):
                graph.isochrones(1, radii)
        with pytest.raises(cold.InvalidArgumentError, match="is not a tolerance"):
            graph.isochrones(1, 1, tolerance=5)
        with pytest.raises(cold.InvalidArgumentError, match="pole"):
            graph.isochrones(3, 1)
        with pytest.raises(cold.UnknownVertexError):
            graph.isochrones(9, 1)
    for graph in engines([(1, 2)]):
        with pytest.raises(cold.NotPreparedError, match="coordinates"):
            graph.isochrones(1, 1)
    monkeypatch.setitem(sys.modules, "shapely", None)
    with pytest.raises(cold.ColdError, match="pip install shapely"):
        graph.isochrones(1, 1)
