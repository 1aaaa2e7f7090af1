"""Searching from the highest hubs by bits gives the labels of pruned searches."""

import numpy as np
import pytest

from cold.labels.construction import by_bits, by_distance
from cold.labels.construction.labelling import build_labels
from tests.labels.graphs import assert_canonical, assert_same, graph_of
from tests.shapes import social_pairs


@pytest.fixture
def hub_counts(monkeypatch):
    """Use bits whatever they cost, and list for how many hubs each labelling did."""
    counts = []

    def counting(*arguments):
        counts.append((found := by_bits.top_entries(*arguments)).hub_count)
        return found

    monkeypatch.setattr(by_distance, "top_entries", counting)
    monkeypatch.setattr(by_bits, "_SHORTEST_LABELS", 0)
    monkeypatch.setattr(by_bits, "_BYTES_PER_VERTEX", 0)
    monkeypatch.setattr(by_bits, "_WORK_PER_ENTRY", 10**6)
    return counts


@pytest.mark.slow
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("count", [2, 70, 200])
def test_bits_alone_give_canonical_labels(hub_counts, count, directed):
    pairs = np.random.default_rng(count).integers(count, size=(2 * count, 2))
    graph = graph_of(count, pairs, directed=directed)
    assert_canonical(graph, build_labels(graph, order="degree"))
    assert hub_counts == [512]


@pytest.mark.slow
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("tail", [0, 40, 300])
def test_bits_for_some_hubs_change_no_label(hub_counts, monkeypatch, directed, tail):
    """The tail is a path. The longest has distances that do not fit a byte."""
    path = np.arange(2999, 3000 + tail)
    pairs = np.concatenate((social_pairs(3000), np.column_stack((path[:-1], path[1:]))))
    graph = graph_of(3000 + tail, pairs, directed=directed)
    monkeypatch.setattr("cold.labels.order.sampling.PathSample.has_long_paths", lambda _: False)
    turns = iter([True, True, False])
    monkeypatch.setattr(by_bits, "bytes_of", lambda _: 0 if next(turns) else 2**60)
    labels = build_labels(graph, order="degree")
    monkeypatch.setattr(by_bits, "_SHORTEST_LABELS", 10**6)
    assert_same(labels, build_labels(graph, order="degree", threads=1))
    assert hub_counts == [1024, 0]
