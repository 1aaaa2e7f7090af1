"""The default order gives short labels on every shape of graph."""

import math

import numpy as np
import pytest

from cold.graph.adjacency import Graph
from cold.labels.construction.labelling import build_labels
from cold.loaders import read_graph
from tests.labels.graphs import assert_exact, graph_of
from tests.shapes import grid_pairs, path_pairs, social_pairs


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("count", [98, 128, 256, 40_000])
def test_a_path_has_labels_of_logarithmic_size(count, directed):
    graph = graph_of(count, path_pairs(count), directed=directed)
    labels = build_labels(graph)
    assert_exact(graph, labels, samples=5)
    assert labels.mean_size < 1.5 * math.log2(count)


@pytest.mark.parametrize(
    ("pairs", "order"), [(social_pairs(2000), "sampled"), (grid_pairs(40), "contraction")]
)
def test_the_order_that_suits_the_graph_is_chosen_and_beats_degree(pairs, order):
    graph = graph_of(pairs.max() + 1, pairs)
    labels = build_labels(graph)
    assert labels.order == order
    assert labels.mean_size < build_labels(graph, order="degree").mean_size


def test_a_long_tail_on_a_dense_core_keeps_labels_short():
    core = social_pairs(1000)
    graph = graph_of(6000, np.concatenate((core, path_pairs(5001, first=999))))
    labels = build_labels(graph)
    assert_exact(graph, labels)
    assert labels.mean_size < build_labels(graph_of(1000, core)).mean_size


def test_a_chain_that_no_sample_meets_has_short_labels():
    labels = build_labels(graph_of(100_000, path_pairs(200)))
    assert labels.order == "sampled"
    assert labels.forward.start[200] / 200 < 2 * math.log2(200)


@pytest.mark.parametrize(
    ("name", "most"), [("facebook_combined.txt.gz", 26), ("cal.cedge", 24), ("rome99.gr", 34)]
)
def test_real_graphs_have_short_exact_labels(data_dir, name, most):
    graph = Graph.from_edges(read_graph(data_dir / name).edges)
    labels = build_labels(graph)
    assert_exact(graph, labels, samples=10)
    assert labels.mean_size <= most
