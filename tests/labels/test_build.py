"""Labels give exact distances, hold no needless entry, and do not depend on the threads."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cold.errors import InvalidArgumentError
from cold.labels.construction import labelling as build
from cold.labels.construction.labelling import build_labels
from cold.labels.order import contraction
from cold.oracles.label.oracle import LabelOracle
from tests.labels.graphs import (
    assert_canonical,
    assert_exact,
    assert_same,
    graph_of,
    label_of,
    searched_distances,
)
from tests.shapes import grid_pairs, path_pairs, social_pairs

ORDERS = ["auto", "degree", "contraction", "sampled"]


@st.composite
def graphs(draw):
    count = draw(st.integers(1, 24))
    vertex = st.integers(0, count - 1)
    pairs = draw(st.lists(st.tuples(vertex, vertex), min_size=count // 2, max_size=3 * count))
    weight = draw(st.sampled_from([st.just(1), st.integers(0, 3), st.integers(1, 2**40)]))
    weights = [draw(weight) for _ in pairs]
    return graph_of(count, pairs, directed=draw(st.booleans()), weights=weights)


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


@pytest.mark.slow
@settings(max_examples=300)
@given(graphs(), st.sampled_from(ORDERS))
def test_labels_give_the_distances_of_a_search(graph, order):
    assert_exact(graph, build_labels(graph, order=order))


@pytest.mark.slow
@settings(max_examples=400)
@given(graphs(), st.sampled_from([*ORDERS, "given"]), st.randoms())
def test_a_hub_is_in_a_label_only_if_it_outranks_all_on_the_shortest_paths(graph, order, random):
    rank = random.sample(range(graph.vertex_count), graph.vertex_count)
    options = {"rank": rank} if order == "given" else {"order": order}
    with mock.patch.object(contraction, "_SMALLEST_CORE", 0):
        assert_canonical(graph, build_labels(graph, **options))


@pytest.mark.slow
@pytest.mark.parametrize("order", ORDERS[1:])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", [(1, 1), (0, 1), (0, 4), (1, 100)], ids=str)
@pytest.mark.parametrize("pairs", [social_pairs(300), grid_pairs(18)], ids=["social", "grid"])
def test_contracted_graphs_have_the_canonical_labels(pairs, weights, directed, order):
    random = np.random.default_rng(0)
    if directed:
        pairs = np.concatenate((pairs, pairs[random.random(len(pairs)) < 0.7, ::-1]))
    weights = random.integers(*weights, len(pairs), endpoint=True)
    graph = graph_of(pairs.max() + 1, pairs, directed=directed, weights=weights)
    labels = build_labels(graph, order=order)
    assert_canonical(graph, labels)
    assert_same(build_labels(graph, order=order, rank=labels.rank), labels)


def test_a_changed_graph_is_labelled_in_the_old_order_without_ranking():
    pairs, stages = grid_pairs(18), set()
    weights = np.random.default_rng(0).integers(1, 9, len(pairs))
    old = build_labels(graph_of(324, pairs, weights=weights))
    changed = graph_of(324, [*pairs[3:], (0, 323), (17, 200)], weights=[*weights[3:], 0, 2])
    labels = build_labels(
        changed, order=old.order, rank=old.rank, progress=lambda stage, *_: stages.add(stage)
    )
    assert_canonical(changed, labels)
    assert (labels.order, labels.rank.tolist()) == (old.order, old.rank.tolist())
    assert not stages & {"sampling paths", "ranking hubs"}


@pytest.mark.parametrize("heaviest", [1, 9])
@pytest.mark.parametrize("pairs", [social_pairs(300), grid_pairs(18)], ids=["social", "grid"])
def test_a_directed_graph_with_symmetric_arcs_is_labelled_as_the_undirected_one(pairs, heaviest):
    count, weights = pairs.max() + 1, np.random.default_rng(0).integers(heaviest, size=len(pairs))
    both_ways = np.concatenate((pairs, pairs[:, ::-1]))
    graph = graph_of(count, both_ways, directed=True, weights=np.tile(weights + 1, 2))
    labels = build_labels(graph)
    assert graph.symmetric
    assert labels.backward is labels.forward
    assert_same(labels, build_labels(graph_of(count, pairs, weights=weights + 1)))


@pytest.mark.parametrize(
    ("pairs", "weights"), [([(0, 1), (1, 0)], [1, 2]), ([(0, 1), (1, 2), (2, 0)], [1, 1, 1])]
)
def test_a_graph_with_an_unmatched_arc_has_two_sides(pairs, weights):
    graph = graph_of(3, pairs, directed=True, weights=weights)
    assert not graph.symmetric
    assert len(build_labels(graph).sides) == 2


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


def test_a_graph_too_dense_to_contract_is_still_labelled_exactly():
    random = np.random.default_rng(0)
    pairs = np.concatenate((np.argwhere(np.tri(200)), path_pairs(100, first=199)))
    graph = graph_of(299, pairs, weights=random.integers(2, 4, len(pairs)))
    assert_canonical(graph, build_labels(graph, order="contraction"))


def test_sums_far_past_32_bits_are_exact():
    weight = 2**53 + 1
    labels = build_labels(
        graph_of(120, path_pairs(120), weights=[weight] * 119), order="contraction"
    )
    first, last = (dict(label_of(labels.forward, vertex)) for vertex in (0, 119))
    assert min(first[hub] + last[hub] for hub in first.keys() & last.keys()) == 119 * weight


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("count", [0, 1, 3, 200])
def test_a_vertex_without_edges_is_its_only_hub(count, order):
    labels = build_labels(graph_of(count, []), order=order)
    assert sorted(labels.forward.hubs) == list(range(count))
    assert labels.forward.start.tolist() == list(range(count + 1))
    assert not labels.forward.dists.any()


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"order": "random"}, "'random' is not an order. Pass one of auto, degree"),
        ({"rank": [0]}, "rank is not an order of the graph's 2 vertices"),
        ({"rank": [1, 1]}, "rank is not an order"),
        ({"rank": [-1, 0]}, "rank is not an order"),
        ({"rank": [0.0, 1.0]}, "rank is not an order"),
        ({"rank": 0}, "rank is not an order"),
        ({"threads": 0}, "threads = 0"),
        ({"threads": 1.5}, "threads = 1.5"),
        ({"max_memory": -1}, "max_memory = -1"),
        ({"max_memory": "1GB"}, "max_memory = '1GB'"),
    ],
)
def test_a_bad_option_is_refused_by_name(option, message):
    with pytest.raises(InvalidArgumentError, match=message):
        build_labels(graph_of(2, [(0, 1)]), **option)


def test_an_oracle_on_symmetric_arcs_is_saved_and_opened_with_one_side(tmp_path):
    pairs = grid_pairs(12)
    weights = np.tile(np.random.default_rng(0).integers(9, size=len(pairs)), 2)
    graph = graph_of(144, np.concatenate((pairs, pairs[:, ::-1])), directed=True, weights=weights)
    LabelOracle(graph).save(tmp_path / "grid.cold")
    opened = LabelOracle.open(tmp_path / "grid.cold")
    assert opened.labels.backward is opened.labels.forward
    found = [opened.distance(5, target) for target in range(144)]
    assert found == searched_distances(graph, 5).tolist()
