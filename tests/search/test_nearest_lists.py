"""All-NN's lists, and their upkeep when targets come and go."""

import math
import random

import pytest

from cold import SearchOracle
from cold.graph.adjacency import Graph
from cold.oracles.members import Members
from cold.search.frontier import new_frontier
from cold.search.nearest_lists import materialise, updated
from cold.search.network import place_targets
from tests.reference import Judge
from tests.search.graphs import WEIGHTS, examined, grid, some_places, sparse, visits_of

DEPTH = 3


def assert_nearest(lists, members, judge):
    unit = members.graph.scale.edge_unit
    for vertex, size in enumerate(lists.tallies):
        lengths = judge.lengths(vertex, members.places.values())
        expected = sorted((x * unit, slot) for slot, x in enumerate(lengths) if x != math.inf)
        found = zip(lists.distances[vertex, :size], lists.slots[vertex, :size], strict=True)
        assert list(found) == expected[:DEPTH]


@pytest.mark.parametrize("directed", [False, True], ids=["undirected", "directed"])
@pytest.mark.parametrize("weights", WEIGHTS)
def test_lists_hold_the_nearest_targets_after_every_update(weights, directed):
    rng, rows = random.Random(0), sparse(1, weights, directed, count=40)
    graph, judge, frontier = Graph.from_edges(rows), Judge.of(rows), new_frontier(40)
    members = Members.locate(graph, dict(enumerate(some_places(rng, rows, 8, True))), {})
    lists, _ = materialise(place_targets(graph, members.positions), DEPTH, frontier)
    assert_nearest(lists, members, judge)
    for gone in (1, 0, 3, 1, 12, 0, 1):
        added = {rng.randrange(12): place for place in some_places(rng, rows, 2, True)}
        after = members.changed(added, rng.sample(range(12), gone), {})
        placed = place_targets(graph, after.positions)
        lists, _ = updated(lists, members.slots_in(after), placed, frontier)
        members = after
        assert_nearest(lists, members, judge)


def test_an_update_searches_only_around_the_target():
    graph = examined(grid(40, range(1, 9)))
    oracle, shops = graph.engine, graph.set_targets("shops", range(0, 1600, 13))
    building = visits_of(oracle, shops.rknn, 820)
    assert 0 < visits_of(oracle, shops.add, [821]) < building / 20
    assert 0 < visits_of(oracle, shops.remove, [819]) < building / 20
    assert visits_of(oracle, shops.rknn, 820) < building / 20


def test_only_a_named_set_builds_lists_unasked_and_only_for_a_reverse_query():
    oracle, targets = SearchOracle(grid(60)), range(0, 3600, 7)
    named, ad_hoc = oracle.set_targets("shops", targets), oracle.ad_hoc(targets)
    assert oracle.visits == 0
    assert visits_of(oracle, named.knn, 1830) < 100
    assert visits_of(oracle, ad_hoc.rknn, 1830) < 3600 <= visits_of(oracle, named.rknn, 1830)
    assert visits_of(oracle, named.rknn, 1830) < 100
