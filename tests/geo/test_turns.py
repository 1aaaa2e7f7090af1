"""Shapes and snapping on graphs with turn rules."""

import random
from dataclasses import replace

import pytest
import shapely

from cold import OnEdge
from cold.graph.turns import ALONG, BACK, Restriction, TurnRules
from cold.loaders import read_graph
from tests.geo.towns import town
from tests.turns.judge import TurnJudge

pytestmark = pytest.mark.slow


def with_rules(engines, frame, rules):
    judge = TurnJudge(
        frame[["source", "target", "cost", "reverse_cost", "id"]].to_numpy().tolist(),
        True,
        (),
        rules.restrictions,
        rules.destination_only,
        rules.u_turn_cost,
    )
    return judge, engines(replace(read_graph(frame).edges, turns=rules))


@pytest.mark.parametrize("inbound", [False, True])
def test_a_catchment_covers_just_the_places_within_its_radius(engines, inbound):
    frame, rng = town(8, 50, side=5), random.Random(inbound)
    ids = frame["id"].tolist()
    meeting = frame.merge(frame, left_on="target", right_on="source")[["id_x", "id_y"]]
    pairs = [tuple(pair[:: rng.choice([1, -1])]) for pair in meeting.to_numpy().tolist()]
    bans = [Restriction(pair, rng.choice([float("inf"), 7])) for pair in rng.sample(pairs, 30)]
    judge, graphs = with_rules(engines, frame, TurnRules(tuple(bans), frozenset(ids[9:13]), 9))
    for source in (12, OnEdge(ids[20], 0.25), 3):
        first, *others = (graph.reachable_geojson(source, 61, inbound=inbound) for graph in graphs)
        assert others == [first] * 2
        covered = shapely.geometry.shape(first)
        for place in (OnEdge(edge, x) for edge in ids for x in (0.125, 0.5, 0.875)):
            [length] = judge.lengths(source, [place], inbound)
            point = shapely.Point(graphs[0].path_geojson(place, place)["coordinates"][0])
            assert length == 61 or (covered.distance(point) < 3e-7) == (length < 61), place
        routes = [graph.path_geojson(source, OnEdge(ids[1], 0.5)) for graph in graphs]
        assert routes == [routes[0]] * 3


@pytest.mark.parametrize("way", [ALONG, BACK])
def test_a_loop_is_drawn_in_the_direction_that_is_allowed(engines, way):
    #  7 -- 8 -- 9, with a loop at 8, round which alone a route may go on
    frame = town(8, 50)
    frame = frame[frame.apply(lambda e: (e.source, e.target) in ((7, 8), (8, 9), (8, 8)), axis=1)]
    first, last, loop = frame.assign(reverse_cost=frame["cost"])["id"].tolist()
    bans = Restriction((first, last)), Restriction((first, loop), directions=(ALONG, -way))
    _, graphs = with_rules(engines, frame.assign(reverse_cost=frame["cost"]), TurnRules(bans))
    bends = list(map(list, frame.geometry.iloc[2].coords))[::way]
    for graph in graphs:
        assert graph.path(7, 9) == [7, 8, 8, 9]
        points = graph.path_geojson(7, 9)["coordinates"]
        assert points[points.index(bends[0]) :][: len(bends)] == bends


def test_snapping_passes_over_a_road_that_no_route_may_enter(engines):
    frame = town(8, 50, side=4).iloc[:-2]
    frame = frame.assign(reverse_cost=frame["cost"])
    street = frame.iloc[10]
    at_ends = frame[frame[["source", "target"]].isin([street.source, street.target]).any(axis=1)]
    bans = [Restriction((int(edge), int(street.id))) for edge in at_ends["id"] if edge != street.id]
    middle = street.geometry.interpolate(0.5, normalized=True).coords[0]
    for graph in with_rules(engines, frame, TurnRules(tuple(bans)))[1]:
        assert graph.snap(*middle).edge != street.id
        assert graph.snap(*middle, islands=True).edge == street.id
