"""The second cost of the oracles in memory: saved, pickled and changed."""

import pickle
import random
from functools import partial

import numpy as np
import pytest

import cold
from tests.lengths.cases import BANS, as_rows, assert_agrees, grid, judge_of, records

ORACLES = [cold.LabelOracle, partial(cold.LabelOracle, compact=True), cold.SearchOracle]


@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize("ids", [False, True])
def test_a_saved_or_pickled_oracle_keeps_its_lengths(tmp_path, compact, ids):
    rows = grid(6)
    oracle = cold.LabelOracle(records(rows, ids), length="toll", compact=compact)
    oracle.save(tmp_path / "grid.cold")
    for copy in (cold.LabelOracle.open(tmp_path / "grid.cold"), pickle.loads(pickle.dumps(oracle))):
        assert copy.labels.lengths is not None
        assert_agrees(copy, judge_of(rows), range(0, 36, 5), range(36))


def test_lengths_leave_the_labels_as_they_are():
    tolled, plain = (cold.LabelOracle(records(grid(6)), length=name) for name in ("toll", None))
    assert (plain.graph.lengths, plain.labels.lengths) == (None, None)
    np.testing.assert_equal(tolled.labels.sides, plain.labels.sides)


@pytest.mark.slow
@pytest.mark.parametrize("make", ORACLES)
@pytest.mark.parametrize(("ids", "bans"), [(False, []), (True, []), (True, BANS)])
def test_lengths_follow_changes(make, ids, bans):
    rows, rng = grid(4), random.Random(1)
    oracle = make(records(rows, ids), length="toll", restrictions=as_rows(bans))
    for step in range(8):
        row = rng.choice(rows[8:])
        match step % 4:
            case 0:  # the length alone, with more decimals
                row[5] += 0.25
                row[3] = max(row[3], 1)
                assert oracle.add_edges([(*row[1:4], *row[:ids])], lengths=[row[5]]) == 1
            case 1:  # the weight alone
                row[4] += 1
                assert oracle.add_edges([(row[2], row[1], row[4])]) == 1
            case 2:
                rows.append(row := [100 + step, rng.randrange(16), -step, 1, -1, 5, 0])
                oracle.add_edges([(*row[1:4], *row[:ids])], lengths=[5])
                rows.insert(0, rows.pop())
            case 3:
                row[3] = -1
                oracle.remove_edges([row[1:3]])
        assert_agrees(oracle, judge_of(rows, (), bans), oracle.vertices())
    oracle.remove_vertices([15])
    rows = [row for row in rows if 15 not in row[1:3]]
    assert_agrees(oracle, judge_of(rows, (), bans), oracle.vertices())


@pytest.mark.parametrize("make", ORACLES)
def test_in_an_undirected_graph_a_length_holds_both_ways(make):
    oracle = make([(1, 2, 1, 5), (2, 3, 1, 5), (1, 3, 2, 20)], columns="1,2,3", length=4)
    assert oracle.add_edges([(3, 1), (2, 1)], lengths=[7.5, None]) == 1
    assert (oracle.route_length(1, 3), oracle.route_length(3, 1)) == (7.5, 7.5)


@pytest.mark.parametrize("make", ORACLES)
def test_a_bad_or_missing_length_changes_nothing(make):
    oracle = make([(1, 2, 3, 40)], columns="1,2,3", length=4)
    with pytest.raises(cold.InputError, match=r'from "2" to "3" has no length.*lengths='):
        oracle.add_edges([(1, 2, 9), (2, 3, 1)])
    for length in (-1, float("nan"), "far"):
        with pytest.raises(cold.InputError, match="finite and not negative"):
            oracle.add_edges([(1, 2, 9)], lengths=[length])
    with pytest.raises(cold.InputError, match="too large"):
        oracle.add_edges([(1, 2, 9)], lengths=[1e30])
    with pytest.raises(cold.InvalidArgumentError, match="one for each"):
        oracle.add_edges([(1, 2, 9)], lengths=[])
    assert (oracle.vertices(), oracle.distance(1, 2), oracle.route_length(2, 1)) == ([1, 2], 3, 40)
    with pytest.raises(cold.NotPreparedError, match="no second cost"):
        make([(1, 2)]).add_edges([(2, 3)], lengths=[1])


def test_a_new_edge_is_measured_where_the_lengths_are_metres():
    equator = {1: (0, 0), 2: (0.001, 0), 3: (0.003, 0)}
    oracle = cold.LabelOracle([(1, 2, 5), (2, 3, 5)], coordinates=equator, length="metres")
    oracle.add_edges([(1, 3, 1, 77)])
    assert oracle.route_length(1, 3) == pytest.approx(3 * 111.2, abs=0.5)
    with pytest.warns(cold.ColdWarning, match="count as 0 metres"):
        oracle.add_edges([(3, 4, 1, 78)])
    assert oracle.route_length(3, 4) == 0
