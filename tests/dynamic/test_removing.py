"""Removing vertices from a dynamic graph: the labels, the ranks, and what is said to differ."""

import itertools
import random
import sys

import numpy as np
import pytest

from cold.dynamic import labels as dynamic_labels
from cold.dynamic.graph import Changes, DynamicGraph
from cold.graph.adjacency import Graph
from cold.labels.construction.labelling import build_labels
from tests.dynamic.model import NAMES, assert_equals_a_fresh_build, edge_list, live_graph


def stored(live, vertices):
    """For each vertex, what storage would hold: its two labels, its rank and its arcs."""

    def label(vertex, backward):
        own, *parents = live.labels_of([vertex], backward).tables
        named = [sorted(zip(ids[p.heads].tolist(), p.weights, strict=True)) for p in parents]
        return own.hubs.tolist(), own.dists.tolist(), named

    def arcs(vertex):
        both = (live.arcs_of([vertex], backward)[1:3] for backward in (False, True))
        return live.ranks_of([vertex])[0], [array.tolist() for side in both for array in side]

    ids = live.network.vertices.values
    return {
        vertex: (label(vertex, False), label(vertex, True), arcs(vertex)) for vertex in vertices
    }


@pytest.mark.parametrize("compact", [False, True], ids=["whole", "compact"])
@pytest.mark.parametrize("seed", range(12))
def test_what_is_left_equals_a_fresh_build_and_every_difference_is_listed(
    seed, compact, monkeypatch
):
    rng = random.Random(seed)
    if is_starved := seed % 6 == 5:
        monkeypatch.setattr(dynamic_labels, "_WORK_PER_ARC", 2**19)
    kind = {"directed": seed % 2 == 0, "named": seed % 3 == 0, "id_type": rng.choice(list(NAMES))}
    vertices, weights = (
        list(map(NAMES[kind["id_type"]], range(24))),
        rng.choice([[1], [0, 1, 2, 9]]),
    )
    rows = [
        (*rng.choices(vertices, k=2), rng.choice(weights), rng.choice([-1, *weights]), edge)
        for edge in range(rng.choice([20, 45]))
    ]
    graph = Graph.from_edges(edge_list(rows, vertices, **kind))
    live = DynamicGraph(graph, build_labels(graph, order="degree", compact=compact, threads=1))
    for _ in range(4):
        before, gone = stored(live, vertices), sorted(rng.sample(vertices, rng.randint(1, 4)))
        changes = live.remove_vertices(gone)
        vertices = [vertex for vertex in vertices if vertex not in gone]
        lost = [row[4] for row in rows if set(row[:2]) & set(gone)]
        rows = [row for row in rows if row[4] not in lost]
        after, (graph, labels) = stored(live, vertices), live.frozen()

        assert changes.removed_vertices == gone
        assert sorted(labels.rank) == list(range(len(vertices)))
        assert all(
            after[v][2][0] == before[v][2][0] or before[v][2][0] >= len(after) for v in after
        )
        if compact:
            fresh = build_labels(graph, rank=labels.rank, compact=True, threads=1)
            assert stored(DynamicGraph(graph, fresh), vertices) == after
        else:
            assert_equals_a_fresh_build(live, edge_list(rows, vertices, **kind))
        assert is_starved or not changes.rebuilt
        if not changes.rebuilt:
            assert changes.edges == (lost if kind["named"] else [])
            for part, listed in enumerate((*changes.labels, changes.arcs)):
                differing = {v for v in vertices if before[v][part] != after[v][part]}
                assert differing <= set(listed) <= set(vertices)


def test_an_isolated_vertex_of_the_last_rank_changes_nobody_else():
    live = live_graph([(1, 2, 5, 5, 10)])
    live.add_vertices([7])
    assert live.remove_vertices(np.array([7, 99])) == Changes(
        ([], []), [], [], [], removed_vertices=[7]
    )
    assert live.add_vertices([7]).new_vertices == [7]


def test_loops_closed_edges_and_arriving_edges_count_as_edges():
    rows = [(1, 2, 5, -1, 10), (3, 3, 1, 1, 11), (4, 5, -1, -1, 12)]
    live = live_graph(rows, [6, 7], named=True, directed=True)
    assert live.without_edges([7, 99, 6, 5, 4, 3, 2, 1]) == [6, 7]


@pytest.mark.parametrize("compact", [False, True], ids=["whole", "compact"])
def test_ctrl_c_leaves_the_graph_before_or_after(compact):
    ends = [(1, 2), (2, 3), (3, 4), (4, 5), (5, 1), (2, 5), (5, 6)]
    rows = [(*pair, edge % 3, -1, edge) for edge, pair in enumerate(ends)]
    graph = Graph.from_edges(edge_list(rows, named=True, directed=True))
    labels = build_labels(graph, compact=compact, threads=1)

    def state(live):
        return stored(live, live.frozen()[0].ids.values.tolist())

    def is_interrupted(live, lines):
        def trace(frame, event, _):
            nonlocal lines
            lines -= event == "line"
            if lines == 0:
                raise KeyboardInterrupt
            return trace if frame.f_globals["__name__"].startswith("cold.dynamic") else None

        earlier = sys.gettrace()
        sys.settrace(trace)
        try:
            live.remove_vertices([2])
        except KeyboardInterrupt:
            return True
        finally:
            sys.settrace(earlier)
        return False

    before = state(live := DynamicGraph(graph, labels))
    live.remove_vertices([2])
    after = state(live)
    for lines in itertools.count(1, 13):
        if not is_interrupted(live := DynamicGraph(graph, labels), lines):
            break
        assert state(live) in (before, after)
        live.remove_vertices([2])
        assert state(live) == after
    assert lines > 200
