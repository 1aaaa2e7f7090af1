"""The second cost on every engine, against a search by distance and then by length."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import cold
from tests.lengths.cases import LENGTHS, assert_agrees, grid, judge_of, records, with_lengths
from tests.strategies import KINDS, awkward_case
from tests.turns import cases as turns

STYLES = itertools.cycle(LENGTHS)
CASES = [(kind, next(STYLES), False) for kind in KINDS[::2] + KINDS[-2:-1]]
CASES += [(kind, next(STYLES), True) for kind in turns.KINDS[:3]]


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "style", "has_turns"), CASES, ids=str)
def test_the_length_is_the_least_among_the_shortest_paths(engine, kind, style, has_turns):
    for seed in range(1 if has_turns else engine.seeds):
        case = awkward_case(kind, seed)
        if "huge" in (style, kind.weights):  # Their fractions have more digits than a float.
            case = replace(case, points=[])
        rows, judge = with_lengths(case, style, turns.some_rules(case) if has_turns else None)
        graph, rng = engine.load(rows), case.rng("pairs")
        assert_agrees(graph, judge, case.vertices)
        assert_agrees(graph, judge, case.places)
        distances = graph.distance_matrix(case.places, case.places)
        assert distances.tolist() == judge.matrices(case.places, case.places)[0]
        sources, targets = (rng.choices(case.places, k=30) + case.points for _ in range(2))
        expected = [list(map(float, judge.route(*pair))) for pair in zip(sources, targets)]  # noqa: B905
        assert np.transpose(graph.route_pairs(sources, targets)).tolist() == expected
        for source, target, (_, length) in zip(sources, targets, expected, strict=True):
            assert graph.route_length(source, target) == (None if length == math.inf else length)


@pytest.mark.slow
@pytest.mark.parametrize("weights", [(1,), (0, 1, 2)])
def test_a_grid_where_most_routes_tie(engine, weights):
    rows = grid(9, weights=weights)
    graph = engine.load(records(rows), length="toll")
    assert_agrees(graph, judge_of(rows), range(0, 81, 2), range(81))


def test_fractions_with_many_digits_are_rounded_as_for_a_distance(engine):
    rows = grid(3)
    graph, judge = engine.load(records(rows), length="toll"), judge_of(rows)
    places = [cold.OnEdge(edge, x) for edge in (1, 7) for x in (1 / 3, 0.1234567, 0.000001)]
    distance, length = graph.route_matrix(places, places)
    assert distance.tolist() == [[graph.distance(a, b) for b in places] for a in places]
    assert length.tolist() == [[graph.route_length(a, b) for b in places] for a in places]
    np.testing.assert_allclose(length, judge.matrices(places, places)[1], rtol=0, atol=2e-9)


def test_other_answers_ignore_the_second_cost(engine):
    rows = records(grid(4))
    tolled, plain = engine.load(rows, length="toll"), engine.load(rows)
    for source, target in itertools.product((0, 5, 15), range(16)):
        assert tolled.path_steps(source, target) == plain.path_steps(source, target)
    assert tolled.nearest(0, 16) == plain.nearest(0, 16)


def test_both_costs_keep_all_their_digits(engine):
    big = 2**57
    rows = [(1, 2, big, big + 3), (2, 4, big, big), (1, 3, big + 1, big), (3, 4, big - 1, big + 1)]
    graph = engine.load(rows, columns="1,2,3", length=4)
    assert (graph.distance(1, 4), graph.route_length(1, 4)) == (2 * big, 2 * big + 1)


def test_unknown_places_and_no_places(engine):
    graph = engine.load([(1, 2, 3, 40), (5, 6, 1, 1)], columns="1,2,3", length=4)
    assert (graph.route_length(1, 2), type(graph.route_length(1, 2))) == (40, int)
    assert graph.route_length(1, 5) is graph.route_length(None, 1) is None
    for ask in (graph.route_matrix, graph.route_pairs):
        with pytest.raises(cold.UnknownVertexError, match='"9"'):
            ask([1, 9], [2, 2])
        with pytest.raises(cold.UnknownEdgeError):
            ask([1], [cold.OnEdge(1, 0.5)])
    with pytest.raises(cold.UnknownVertexError):
        graph.route_length(1, 9)
    distance, length = graph.route_matrix([1, 9], [2, 5, 8], missing="skip")
    np.testing.assert_equal(distance, [[3, math.inf, math.nan], [math.nan] * 3])
    np.testing.assert_equal(length, [[40, math.inf, math.nan], [math.nan] * 3])
    np.testing.assert_equal(graph.route_pairs([1, 9], [2, 2], missing="skip")[1], [40, math.nan])
    assert graph.route_matrix([], [1]).length.shape == (0, 1)
    assert graph.route_matrix([1], []).length.shape == (1, 0)
    assert graph.route_pairs([], []).length.shape == (0,)


def test_a_graph_without_a_second_cost_names_the_remedy(roads):
    for ask in (lambda: roads.route_length(1, 2), lambda: roads.route_matrix([1], [2])):
        with pytest.raises(cold.NotPreparedError, match=r'no second cost.*length="NAME"'):
            ask()
