"""Lines that nearly meet are counted, and joined on request."""

import networkx as nx
import numpy as np
import pytest
import shapely

import cold
from cold.geo.near_misses import connected_parts
from tests.geo.towns import points_in, town
from tests.loaders.geo.layers import (
    EAST,
    EAST_SIDE,
    FORMS,
    NE,
    SE,
    SOUTH_SIDE,
    SW,
    about,
    between,
    line,
    opened,
)

NUDGE = 0.0000018
"""Degrees of latitude, which are 0.2 m."""

TOP = (8.001, 50.002)


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_a_gap_is_counted_and_closed_in_any_form(form, tmp_path):
    source = form([line(SW, SE, name="Elm"), line((8.002, 50 + NUDGE), NE, name="Oak")], tmp_path)
    graph, [notice] = opened(source)
    assert between(graph, SW, NE) is None
    assert all(words in notice for words in ("1 near miss,", "2 parts", "0.2 m", "join=0.5"))
    graph, notices = opened(source, engine=cold.LabelOracle, join=0.5)
    assert (between(graph, NE, SW), notices) == (about(SOUTH_SIDE + EAST_SIDE), [])
    assert "1 near miss," in opened(source, join=0.1)[1][0]


@pytest.mark.parametrize("offset", [NUDGE, 0, -NUDGE], ids=["short", "on it", "over"])
@pytest.mark.parametrize("has_ends", [False, True])
def test_a_side_street_is_joined_to_the_inside_of_a_road(offset, has_ends):
    rows = [line(SW, SE, oneway="yes"), line(TOP, (8.001, 50 + offset), oneway="no")]
    if has_ends:
        rows = [rows[0] | {"id": 5, "u": 1, "v": 2}, rows[1] | {"id": 6, "u": 3, "v": 4}]
    assert "1 near miss," in opened(rows)[1][0]
    graph, notices = opened(rows, join=0.5)
    assert (between(graph, TOP, SE), notices) == (about(EAST_SIDE + SOUTH_SIDE / 2), [])
    assert between(graph, TOP, SW) is None
    if has_ends:
        assert graph.distance(1, 3) == about(EAST_SIDE + SOUTH_SIDE / 2)
        assert [id in graph.graph.edges.ids for id in (5, 6)] == [False, True]


def test_a_road_that_is_cut_shares_out_its_weight():
    rows = [line(SW, EAST, minutes=8), line((8.001, 50 + NUDGE), TOP, minutes=0)]
    graph, _ = opened(rows, join=1)
    assert [between(graph, TOP, end) for end in (SW, EAST)] == [about(2), about(6)]


def test_lines_that_cross_or_end_under_a_bridge_are_not_joined():
    crossing = [line(SW, SE), line((8.001, 49.999), (8.001, 50 + NUDGE), TOP)]
    under = [line(SW, SE, bridge="yes"), line((8.001, 50 + NUDGE), TOP, bridge=None)]
    for rows in (crossing, under):
        assert opened(rows)[1] == []
        graph, notices = opened(rows, join=2)
        assert (between(graph, SW, TOP), notices) == (None, [])


def test_a_gap_in_a_ring_is_counted_though_nothing_falls_apart():
    rows = [line(SW, SE, NE, (8.0, 50.002), (8.0, 50 + NUDGE))]
    assert "routes go round" in opened(rows)[1][0]
    assert between(opened(rows, join=1)[0], (8.001, 50), (8.0, 50.001)) == about(182.67)


def test_vertices_with_coordinates_can_be_joined_and_others_cannot():
    spots = {1: SW, 2: SE, 3: (8.002, 50 + NUDGE), 4: NE}
    graph, _ = opened([(1, 2), (3, 4)], coordinates=spots, join=1, directed=True)
    assert (graph.distance(1, 4), graph.distance(4, 1)) == (3, None)
    with pytest.raises(cold.InputError, match="needs to know where the edges are"):
        opened([(1, 2)], join=1)
    for bad in (-1, float("nan"), "wide", True):
        with pytest.raises(cold.InvalidArgumentError, match="not the width of a gap"):
            opened([(1, 2)], join=bad)


@pytest.mark.parametrize(("lon", "lat"), [(8, 50), (180, -17), (20, 80)])
def test_a_town_whose_ends_were_shaken_gets_its_distances_back(lon, lat):
    whole, rng = town(lon, lat)[["geometry"]], np.random.default_rng(1)
    shaken = []
    for one in whole.geometry:
        points = shapely.get_coordinates(one)
        points[[0, -1]] += rng.uniform(-1e-6, 1e-6, (2, 2))
        shaken.append(line(*points))
    assert "49 near misses" in opened(shaken)[1][0]
    points = points_in(whole, 15)
    graphs = opened(whole)[0], opened(shaken, join=0.5)[0]
    expected, found = (graph.distance_matrix(*[graph.snap(*points)] * 2) for graph in graphs)
    assert found == pytest.approx(expected, abs=3)


def test_parts_are_those_of_networkx():
    graph = nx.gnm_random_graph(300, 200, seed=1)
    parts = connected_parts(300, *np.array(graph.edges).T)
    assert parts.tolist() == [min(nx.node_connected_component(graph, v)) for v in range(300)]


def test_a_grid_of_lines_that_only_cross_is_pointed_out():
    rows = [line((7.999, lat), (8.003, lat)) for lat in (50, 50.002)]
    rows += [line((lon, 49.999), (lon, 50.003)) for lon in (8, 8.002)]
    [notice] = opened(rows)[1]
    assert "falls into 4 parts" in notice
    noded = shapely.node(shapely.MultiLineString([row["geometry"] for row in rows]))
    graph, notices = opened([{"geometry": piece} for piece in noded.geoms])
    assert (between(graph, SW, SE), notices) == (about(SOUTH_SIDE), [])
