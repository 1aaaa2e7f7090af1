"""Labels give exact distances, hold no needless entry, and do not depend on the threads."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cold.errors import InvalidArgumentError
from cold.labels import build
from cold.labels.build import build_labels
from tests.labels.graphs import assert_exact, graph_of, label_of, searched_distances
from tests.shapes import grid_pairs, path_pairs, social_pairs

ORDERS = ["auto", "degree", "contraction", "sampled"]


@st.composite
def graphs(draw, lightest=0):
    count = draw(st.integers(1, 24))
    vertex = st.integers(0, count - 1)
    pairs = draw(st.lists(st.tuples(vertex, vertex), min_size=count // 2, max_size=3 * count))
    weight = draw(st.sampled_from([st.just(1), st.integers(lightest, 3), st.integers(1, 2**40)]))
    weights = [draw(weight) for _ in pairs]
    return graph_of(count, pairs, directed=draw(st.booleans()), weights=weights)


def assert_same(labels, others):
    for side, other in zip(labels.sides, others.sides, strict=True):
        for array, expected in zip(side, other, strict=True):
            np.testing.assert_array_equal(array, expected, strict=True)


def test_degree_order_gives_the_labels_that_the_papers_print():
    parents = [0, 0, 0, 0, 1, 1, 1, 2, 3, 4, 5, 6, 7]
    labels = build_labels(graph_of(14, list(enumerate(parents, 1))), order="degree")
    printed = {
        2: [(0, 1), (2, 0)],
        4: [(0, 1), (4, 0)],
        6: [(0, 2), (1, 1), (6, 0)],
        7: [(0, 2), (1, 1), (7, 0)],
        10: [(0, 2), (4, 1), (10, 0)],
        12: [(0, 3), (1, 2), (6, 1), (12, 0)],
    }
    assert {vertex: label_of(labels.forward, vertex) for vertex in printed} == printed


@settings(max_examples=300)
@given(graphs(), st.sampled_from(ORDERS))
def test_labels_give_the_distances_of_a_search(graph, order):
    assert_exact(graph, build_labels(graph, order=order))


@settings(max_examples=150)
@given(graphs(lightest=1))
def test_a_hub_is_in_a_label_only_if_it_outranks_all_on_the_shortest_paths(graph):
    vertices = np.arange(graph.vertex_count)
    degree = np.diff(graph.forward.start) + np.diff(graph.backward.start)
    by_rank = sorted(vertices, key=lambda vertex: -degree[vertex])
    distances = searched_distances(graph, vertices)
    labels = build_labels(graph, order="degree")
    for side, d in (labels.forward, distances), (labels.backward, distances.T):
        for v in vertices:
            assert label_of(side, v) == [
                (rank, d[v, hub])
                for rank, hub in enumerate(by_rank)
                if d[v, hub] < min((d[v, w] + d[w, hub] for w in by_rank[:rank]), default=np.inf)
            ]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("heaviest", [1, 3])
@pytest.mark.parametrize("pairs", [social_pairs(2500), grid_pairs(35)], ids=["social", "grid"])
def test_any_number_of_threads_gives_the_same_exact_labels(pairs, heaviest, directed, monkeypatch):
    monkeypatch.setattr(build, "usable_cores", lambda: 8)
    weights = np.random.default_rng(0).integers(heaviest == 1, heaviest + 1, len(pairs))
    graph = graph_of(pairs.max() + 1, pairs, directed=directed, weights=weights)
    labels = build_labels(graph, threads=1)
    assert_exact(graph, labels)
    assert_same(build_labels(graph, threads=5), labels)


@pytest.mark.parametrize("directed", [False, True])
def test_labelling_by_distance_and_by_hub_agree(directed):
    pairs = social_pairs(2500)
    hops, twos = (
        build_labels(graph_of(2500, pairs, directed=directed, weights=weights), order="degree")
        for weights in (None, [2] * len(pairs))
    )
    for side, doubled in zip(hops.sides, twos.sides, strict=True):
        np.testing.assert_array_equal(side.hubs, doubled.hubs)
        np.testing.assert_array_equal(2 * side.dists, doubled.dists)


@pytest.mark.parametrize("count", [254, 255, 256, 257, 300])
def test_distances_are_bytes_until_one_does_not_fit(count):
    # In degree order vertex 1 comes first, and the last vertex is `count - 2` hops from it.
    graph = graph_of(count, path_pairs(count))
    labels = build_labels(graph, order="degree")
    assert_exact(graph, labels)
    assert labels.forward.dists.dtype == (np.uint8 if count - 2 <= 255 else np.int64)


def test_sums_far_past_32_bits_are_exact():
    weight = 2**53 + 1
    labels = build_labels(graph_of(60, path_pairs(60), weights=[weight] * 59), order="contraction")
    first, last = (dict(label_of(labels.forward, vertex)) for vertex in (0, 59))
    assert min(first[hub] + last[hub] for hub in first.keys() & last.keys()) == 59 * weight


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("count", [0, 1, 3])
def test_a_vertex_without_edges_is_its_only_hub(count, order):
    labels = build_labels(graph_of(count, []), order=order)
    assert sorted(labels.forward.hubs) == list(range(count))
    assert labels.forward.start.tolist() == list(range(count + 1))
    assert not labels.forward.dists.any()


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"order": "random"}, "'random' is not an order. Pass one of auto, degree"),
        ({"threads": 0}, "threads = 0"),
        ({"threads": 1.5}, "threads = 1.5"),
        ({"max_memory": -1}, "max_memory = -1"),
        ({"max_memory": "1GB"}, "max_memory = '1GB'"),
    ],
)
def test_a_bad_option_is_refused_by_name(option, message):
    with pytest.raises(InvalidArgumentError, match=message):
        build_labels(graph_of(2, [(0, 1)]), **option)
