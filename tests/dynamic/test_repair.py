"""After any change, a dynamic graph equals a fresh build in its order, and says what differs."""

import random

import numpy as np
import pytest

from cold.dynamic import labels as dynamic_labels
from tests.dynamic.model import (
    NAMES,
    assert_equals_a_fresh_build,
    differing,
    edge_list,
    live_graph,
    stored_rows,
)

WEIGHTS = [[1], [0, 1], [0, 0, 1, 2, 3], range(1, 5), range(1, 400), [1, 1, 2, 3, 0.5, 0.25, 7.125]]


def assert_readers_agree(live, graph, labels, rng):
    numbers = sorted(rng.sample(range(graph.vertex_count), min(3, graph.vertex_count)))
    ids = graph.ids.values[numbers].tolist()
    assert live.ranks_of(ids).tolist() == labels.rank[numbers].tolist()

    def parts(start, *columns, rows=None):
        rows = range(len(ids)) if rows is None else rows
        return [[c[start[row] : start[row + 1]].tolist() for c in columns] for row in rows]

    for backward, side, arcs in (
        (False, labels.forward, graph.forward),
        (True, labels.backward, graph.backward),
    ):
        assert parts(*live.labels_of(ids, backward)) == parts(*side, rows=numbers)
        expected = parts(arcs.start, graph.ids.values[arcs.heads], arcs.weights, rows=numbers)
        assert parts(*live.arcs_of(ids, backward)[:3]) == expected
    if graph.edges is not None:
        wanted, edges = np.isin(graph.edges.sources, numbers), live.edges_at(ids)
        assert edges.ids.tolist() == graph.edges.ids[wanted].tolist()
        assert edges.targets.tolist() == graph.ids.values[graph.edges.targets[wanted]].tolist()


def play(seed, steps=25):
    rng = random.Random(seed)
    kind = {"directed": rng.random() < 0.5, "named": rng.random() < 0.4}
    kind["id_type"] = rng.choice(["bigint", "bigint", "text", "uuid"])
    size, weights, name = rng.choice([3, 8, 20, 40]), rng.choice(WEIGHTS), NAMES[kind["id_type"]]
    two_way, edge_ids = rng.choice([0, 0.5, 0.97, 1]), iter(rng.sample(range(-9, 9999), 9000))

    def pair():
        return name(rng.randrange(size)), name(rng.randrange(size))

    def row(ends, choices=weights):
        weight = rng.choice(choices)
        back = weight if rng.random() < two_way else rng.choice([-1, -1, *choices[:2]])
        return *rng.sample(ends, 2), weight, back, next(edge_ids)

    rows = [row(pair(), weights[:3]) for _ in range(int(size * rng.choice([0, 0.8, 1.5, 3])))]
    vertices = {end for edge in rows for end in edge[:2]}
    live = live_graph(rows, **kind)
    before = stored_rows(*live.frozen())
    for _ in range(steps):
        shape, known = (live.scale, live.one_sided), set(vertices)
        count, way = rng.choice([1, 1, 1, 2, 6]), rng.random()
        pairs = [
            rng.choice(rows)[:2] if rows and rng.random() < 0.6 else pair() for _ in range(count)
        ]
        if way < 0.05:
            vertices.update(pairs[0])
            changes = live.add_vertices(pairs[0])
        else:
            gone = [edge for edge in rows if edge[:2] in pairs or edge[1::-1] in pairs]
            given = [edge for edge in gone if rng.random() < 0.2]
            given += [row(ends) for ends in pairs for _ in range(rng.choice([0, 0, 1, 1, 2]))]
            rows = [edge for edge in rows if edge not in gone] + given
            vertices.update(end for edge in given for end in edge[:2])
            if way < 0.15:
                changes = live.replace_all(edge_list(rows, **kind))
            else:
                changes = live.replace_pairs(pairs, edge_list(given, **kind) if given else None)
        graph, labels = assert_equals_a_fresh_build(live, edge_list(rows, vertices, **kind))
        assert_readers_agree(live, graph, labels, rng)
        after = stored_rows(graph, labels)
        assert changes.new_vertices == sorted(vertices - known)
        assert changes.rebuilt == (shape != (live.scale, live.one_sided))
        if not changes.rebuilt:
            expected = list(map(differing, before, after))
            assert [*changes.labels, changes.arcs, changes.edges] == expected
        before = after


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_repaired_labels_equal_a_fresh_build(seed):
    play(seed)


@pytest.mark.parametrize("seed", range(100, 110))
def test_past_the_budget_only_the_rows_that_differ_are_reported(seed, monkeypatch):
    monkeypatch.setattr(dynamic_labels, "_WORK_PER_ENTRY", 0)
    monkeypatch.setattr(dynamic_labels, "_WORK_PER_ARC", 0)
    monkeypatch.setattr(dynamic_labels, "_LEAST_WORK", 1500)
    play(seed)


@pytest.mark.parametrize("seed", range(110, 113))
def test_a_repair_that_is_given_up_on_a_forecast_leaves_no_trace(seed, monkeypatch):
    monkeypatch.setattr(dynamic_labels, "_WORK_PER_CALL", 200)
    monkeypatch.setattr(dynamic_labels, "_READINGS_PER_CHANGED_LABEL", 2**17)
    play(seed)
