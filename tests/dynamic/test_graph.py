"""A dynamic graph's refusals, scale, order and interruptions."""

import random
import sys

import numpy as np
import pytest

from cold.dynamic import labels as dynamic_labels
from cold.dynamic.graph import Changes, DynamicGraph
from cold.errors import InputError, MemoryLimitError
from cold.graph.adjacency import Graph
from cold.labels.construction.labelling import build_labels
from tests.dynamic.model import assert_equals_a_fresh_build, edge_list, live_graph, stored_rows
from tests.labels.graphs import assert_canonical, assert_exact, graph_of, label_of

PATH = [(1, 2, 5, 5, 10), (2, 3, 7, 7, 11), (3, 4, 1, 1, 12)]


def test_rows_that_equal_what_is_there_change_nothing():
    live, nothing = live_graph(PATH, named=True), Changes(([], []), [], [], [])
    assert live.replace_all(edge_list(PATH, named=True)) == nothing
    as_text = edge_list([("1", "2", 5.0, 5.0, 10)], named=True, id_type="text")
    assert live.replace_pairs([(2, 1), (1, 99)], as_text) == nothing
    assert (99 in live, "4" in live) == (False, True)


def test_new_vertices_take_the_next_ranks_in_the_order_given():
    live = live_graph(PATH)
    assert live.add_vertices([9, 2, 0, 9]) == Changes(([0, 9], [0, 9]), [0, 9], [], [0, 9])
    assert live.ranks_of([0, 9]).tolist() == [5, 4]
    assert label_of(live.labels_of([9]), 0) == [(4, 0)]


def test_an_edge_id_may_move_between_the_pairs_of_one_change():
    live, moved = live_graph(PATH, named=True), [(1, 4, 5, 5, 10)]
    assert live.replace_pairs([(1, 2), (1, 4)], edge_list(moved, named=True)).edges == [10]
    assert_equals_a_fresh_build(live, edge_list(moved + PATH[1:], named=True))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (edge_list([(1, 9, 1, 1, 12)], named=True), "edge id 12 is in use"),
        (edge_list([(1, 9, 1, 1, 0)]), 'from "1" to "9" has no edge id'),
        (edge_list([("1", "x", 1, 1, 0)], named=True, id_type="text"), 'vertex "x"'),
        (edge_list([(1, 9, 1e19, 1e19, 0)], named=True), "more than 2\\^60"),
    ],
)
def test_bad_rows_are_named_and_change_nothing(rows, words):
    live = live_graph(PATH, named=True)
    with pytest.raises(InputError, match=words):
        live.replace_pairs([(1, 9), (1, 2)], rows)
    assert_equals_a_fresh_build(live, edge_list(PATH, named=True))
    assert 9 not in live


def test_the_scale_is_kept_until_a_weight_needs_more_decimals_or_room():
    live = live_graph([(1, 2, 0.25, -1, 0), (2, 3, 1, -1, 0)])
    for weight, decimals, rebuilt in (
        (3, 2, False),
        (0.1, 2, False),
        (0.001, 3, True),
        (1e12, 0, True),
    ):
        assert live.replace_pairs([(1, 2)], edge_list([(1, 2, weight, -1, 0)])).rebuilt == rebuilt
        assert live.scale.decimals == decimals
        assert live.scale.unscale(live.arcs_of([1])[2][0]) == weight
    assert live.scale.edge_decimals == 5


def test_a_rounded_graph_rounds_new_weights_alike():
    rows = [(1, 2, 1 / 3, -1, 0), (2, 3, 1e6, -1, 0)]
    live = live_graph(rows)
    rows.append((1, 3, 2 / 7, -1, 0))
    assert live.scale.rounded
    assert not live.replace_pairs([(1, 3)], edge_list(rows[2:])).rebuilt
    assert_equals_a_fresh_build(live, edge_list(rows))


def test_a_directed_graph_becomes_two_sided_and_stays_so():
    live = live_graph(PATH, directed=True)
    for back, rebuilt, one_sided in (2, False, True), (-1, True, False), (2, False, False):
        changes = live.replace_pairs([(1, 2)], edge_list([(1, 2, 2, back, 0)], directed=True))
        assert (changes.rebuilt, live.one_sided) == (rebuilt, one_sided)
        assert_canonical(*live.frozen())


def test_an_order_that_has_aged_is_replaced():
    """A late vertex that everything comes to pass through ranks last until then."""
    rng = random.Random(1)
    graph = graph_of(400, [rng.sample(range(400), 2) for _ in range(1200)])
    live, rebuilt = DynamicGraph(graph, build_labels(graph, threads=1), threads=1), []
    for first in range(0, 1200, 40):
        rows = [(400, v % 400, 1, 1, 0) for v in range(first, first + 40)]
        rows += [(401 + v, 400, 1, 1, 0) for v in range(first, first + 40)]
        rebuilt.append(live.replace_pairs([row[:2] for row in rows], edge_list(rows)).rebuilt)
    graph, labels = live.frozen()
    assert 1 <= sum(rebuilt) <= 3
    assert live.ranks_of([400]).tolist() == [0]
    assert labels.entry_count < 1.25 * build_labels(graph, threads=1).entry_count
    assert_exact(graph, labels)


def test_many_changes_reuse_the_room_of_old_rows():
    rows = [(v, v + 1, 1, 1, v) for v in range(300)] + [(300, 0, 1, 1, 300)]
    live = live_graph(rows, named=True)
    for weight in range(2, 60):
        rows[7] = (7, 8, weight, weight, 7)
        live.replace_pairs([(7, 8)], edge_list(rows[7:8], named=True))
    assert_equals_a_fresh_build(live, edge_list(rows, named=True))
    assert len(live.labels.table.keys) < 3 * live.entry_count + 2**15


def test_a_labelling_that_fails_undoes_the_change(monkeypatch):
    monkeypatch.setattr(dynamic_labels, "_WORK_PER_ARC", 2**40)
    graph = Graph.from_edges(edge_list(PATH))
    live = DynamicGraph(graph, build_labels(graph), max_memory=1)
    with pytest.raises(MemoryLimitError):
        live.replace_pairs([(1, 9)], edge_list([(1, 9, 1, 1, 0)]))
    assert_equals_a_fresh_build(live, edge_list(PATH))


def test_ctrl_c_at_any_line_leaves_the_graph_before_or_after():
    kind, given = {"named": True, "directed": True}, [(1, 3, 2, -1, 11), (0, 2, 0, 3, 5)]
    start, pairs = [(4, 1, 3, -1, 13), *PATH], [(2, 3), (1, 3), (0, 2)]
    graph = Graph.from_edges(edge_list(start, **kind))
    labels, rows = build_labels(graph, threads=1), edge_list(given, **kind)

    def change(live, lines):
        """Interrupt the change at that line, and tell whether it got so far."""

        def trace(frame, event, _):
            nonlocal lines
            lines -= event == "line"
            if lines == 0:
                raise KeyboardInterrupt
            parts = set(frame.f_globals["__name__"].split("."))
            return trace if parts & {"dynamic", "repair", "journal"} else None

        earlier = sys.gettrace()
        sys.settrace(trace)
        try:
            live.replace_pairs(pairs, rows)
        except KeyboardInterrupt:
            return True
        finally:
            sys.settrace(earlier)
        return False

    live = DynamicGraph(graph, labels)
    before = stored_rows(*live.frozen())
    live.replace_pairs(pairs, rows)
    after, lines = stored_rows(*live.frozen()), 1
    while change(live := DynamicGraph(graph, labels), lines):
        assert stored_rows(*live.frozen()) in (before, after)
        live.replace_pairs(pairs, rows)
        assert stored_rows(*live.frozen()) == after
        assert live.entry_count == np.sum([len(row) for side in after[:2] for row in side.values()])
        lines += 1
    assert lines > 200


def test_a_second_side_of_labels_does_not_age_the_order():
    rows = [(n, n + 1, 2, 2, 0) for n in range(150)]
    live = live_graph(rows, directed=True)
    live._fresh_labels = lambda: pytest.fail("it was labelled in a new order")
    live.replace_pairs([(0, 1)], edge_list([(0, 1, 3, 2, 0)], directed=True))
    assert not live.one_sided
    assert 5000 < live.entry_count < live.age.entry_limit
