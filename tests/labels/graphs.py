"""Small graphs for the label tests, and judges that share no code with the labelling."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from cold.graph.adjacency import Graph
from cold.graph.edges import EdgeList
from cold.graph.ids import Ids


def graph_of(count, pairs, *, directed=False, weights=None):
    ends = np.asarray(pairs, dtype=np.int32).reshape(-1, 2)
    weights = None if weights is None else np.asarray(weights, dtype=np.int64)
    ids = Ids("bigint", np.arange(count))
    return Graph.from_edges(EdgeList(ids, ends[:, 0], ends[:, 1], directed, weights))


def label_of(side, vertex):
    span = slice(side.start[vertex], side.start[vertex + 1])
    return list(zip(side.hubs[span].tolist(), side.dists[span].tolist(), strict=True))


def searched_distances(graph, sources):
    start, heads, weights = graph.forward
    shape = (graph.vertex_count,) * 2
    return dijkstra(csr_array((weights.astype(float), heads, start), shape), indices=sources)


def labelled_distances(labels, source):
    start, hubs, dists = labels.backward
    to_hub = np.full(len(start) - 1, np.inf)
    for hub, distance in label_of(labels.forward, source):
        to_hub[hub] = distance
    return np.minimum.reduceat(to_hub[hubs] + dists, start[:-1])


def assert_exact(graph, labels, samples=60):
    """The labels keep their promised shape, and give SciPy's distances from sampled sources."""
    for start, hubs, dists in labels.sides:
        assert (start.dtype, hubs.dtype) == (np.int64, np.int32)
        assert dists.dtype == labels.forward.dists.dtype
        assert len(start) == graph.vertex_count + 1
        assert start[-1] == len(hubs) == len(dists)
        assert (np.diff(start) > 0).all()
        assert np.isin(np.flatnonzero(np.diff(hubs) <= 0) + 1, start).all()
    sources = np.unique(np.linspace(0, graph.vertex_count - 1, samples).astype(int))
    for source, expected in zip(sources, searched_distances(graph, sources), strict=True):
        np.testing.assert_array_equal(labelled_distances(labels, source), expected)


def assert_canonical(graph, labels):
    """A vertex has a hub exactly if no vertex that outranks the hub lies on a shortest path."""
    count = graph.vertex_count
    assert sorted(labels.rank) == list(range(count))
    distances = searched_distances(graph, np.arange(count))
    for side, d in (labels.forward, distances), (labels.backward, distances.T):
        expected = [[] for _ in range(count)]
        through_higher = np.full((count, count), np.inf)
        for rank, hub in enumerate(np.argsort(labels.rank)):
            for vertex in np.flatnonzero(d[:, hub] < through_higher[:, hub]):
                expected[vertex].append((rank, d[vertex, hub]))
            np.minimum(through_higher, d[:, [hub]] + d[hub], out=through_higher)
        assert [label_of(side, vertex) for vertex in range(count)] == expected


def assert_same(labels, others):
    np.testing.assert_array_equal(labels.rank, others.rank, strict=True)
    for side, other in zip(labels.sides, others.sides, strict=True):
        for array, expected in zip(side, other, strict=True):
            np.testing.assert_array_equal(array, expected, strict=True)
