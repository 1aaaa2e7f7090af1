"""Routes from one search for many rows are those that an oracle gives one by one."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

import cold
from cold import OnEdge
from cold.cli.map.routes import RouteForest
from cold.cli.map.shapes import Meridian
from cold.graph.turns import Restriction, TurnRules
from cold.loaders import read_graph
from cold.runtime.progress import silent
from tests.geo.towns import town
from tests.turns.judge import TurnJudge

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=["plain", "turns"])
def roads(request):
    """An oracle and its judge. No two routes are equally long."""
    frame, rng = town(8, 50, side=5), random.Random(0)
    frame["name"] = [f"Row {a // 5}" if b == a + 1 else None for a, b in frame.iloc[:, 1:3].values]
    for column in ("cost", "reverse_cost"):
        frame[column] = [w if w < 0 else w * 1000 + rng.randrange(1000) for w in frame[column]]
    rows = frame[["source", "target", "cost", "reverse_cost", "id"]].to_numpy().tolist()
    if request.param == "plain":
        return cold.SearchOracle(frame), TurnJudge(rows, True)
    meeting = frame.merge(frame, left_on="target", right_on="source")[["id_x", "id_y"]]
    pairs = rng.sample(meeting.to_numpy().tolist(), 30)
    bans = [Restriction(tuple(p[:: rng.choice([1, -1])]), rng.choice([np.inf, 700])) for p in pairs]
    rules = TurnRules(tuple(bans), frozenset(frame.id[9:13]), 900)
    judge = TurnJudge(rows, True, (), rules.restrictions, rules.destination_only, 900)
    return cold.SearchOracle(replace(read_graph(frame).edges, turns=rules)), judge


def points_of(packed, node):
    sizes, east, north = packed["lines"].values()
    lines = np.split(np.column_stack((east, north)).cumsum(axis=0) / 1e6, np.cumsum(sizes))
    pieces, parts = np.cumsum(packed["pieces"]), []
    while node is not None:
        parts.append(lines[pieces[node] // 2][:: -1 if pieces[node] % 2 else 1].tolist())
        node = node - packed["parents"][node] if packed["parents"][node] else None
    points = itertools.chain(*parts[:: 1 if packed["rootIsEnd"] else -1])
    return [point for point, _ in itertools.groupby(points)]


def streets_of(forest, street, root_is_end):
    nodes, found = list(forest.streets), []
    while street is not None:
        street, *facts = nodes[street]
        found.append(facts)
    return found[:: 1 if root_is_end else -1]


@pytest.mark.parametrize("to_few", [False, True])
def test_each_route_has_the_line_and_the_streets_of_its_path(roads, to_few):
    oracle, judge = roads
    loop = 140
    few = [12, 3, OnEdge(120, 0.25), OnEdge(loop, 0.2), OnEdge(111, 1)]
    many = [*range(25), *(OnEdge(edge, 0.625) for edge in range(100, 142))]
    pairs = list(itertools.product(*((many, few) if to_few else (few, many))))
    pairs = [pair for pair in pairs if judge.distance(*pair) is not None]
    forest = RouteForest(oracle, oracle.graph, pairs, silent)
    packed = forest.packed(Meridian(8))
    assert packed["rootIsEnd"] == to_few
    assert len(packed["pieces"]) < 2 * len(pairs)  # They share their roads.
    for pair in pairs:
        node, street, metres = forest.routes[pair]
        streets, expected = streets_of(forest, street, to_few), oracle.path_streets(*pair)
        assert sum(far for _, far, _ in streets) == pytest.approx(judge.distance(*pair))
        assert [name or None for name, _, _ in streets] == [one.name for one in expected]
        assert np.allclose([s[1:] for s in streets], [s[1:] for s in expected], atol=0.02)
        assert metres == pytest.approx(sum(one.metres for one in expected), abs=0.1)
        line = oracle.path_geojson(*pair)["coordinates"] if expected else []
        assert np.allclose(points_of(packed, node), line, rtol=0, atol=1e-6)


def test_a_route_goes_on_past_an_edge_that_has_no_shape():
    corners = {1: (8, 50), 2: (8.001, 50), 4: (8.003, 50), 5: (8.004, 50)}
    oracle = cold.SearchOracle([(1, 2), (2, 3), (3, 4), (4, 5)], coordinates=corners)
    forest = RouteForest(oracle, oracle.graph, [(1, 5)], silent)
    points = points_of(forest.packed(Meridian(8)), forest.routes[1, 5].node)
    assert points == [list(corner) for corner in corners.values()]
