"""Paths that are too long for one statement, or that pass vertices with many arcs."""

import random

import networkx as nx
import pytest

from tests.reference import Examined, Judge


@pytest.mark.slow
@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize("weights", [(1,), (1, 2), (0, 0, 1)], ids=str)
def test_long_paths_with_many_ties(load, weights, compact):
    rng, grid = random.Random(5), nx.grid_2d_graph(3, 130)
    ids = dict(zip(grid, rng.sample(range(1000), len(grid)), strict=True))
    edges = [(ids[a], ids[b], rng.choice(weights)) for a, b in grid.to_directed().edges]
    stored = load(edges, directed=True, compact=compact)
    graph = Examined(stored, Judge(edges, directed=True))
    for row in range(3):
        ends = ids[row, 0], ids[2 - row, 129]
        assert len(graph.path(*ends)) >= 130
        graph.path(*reversed(ends))


@pytest.mark.slow
@pytest.mark.parametrize("weights", [range(3, 9), range(40)], ids=["positive", "some zero"])
def test_long_paths_to_targets_with_long_labels(load, weights):
    """A long road leads into a tangle, in which most hubs of a target are on no path from there."""
    rng, tangle = random.Random(7), nx.gnm_random_graph(400, 4000, seed=7, directed=True)
    edges = [(*ends, rng.choice(weights)) for ends in tangle.edges]
    edges += [(v, v + 1, 1) for v in range(1000, 1060)] + [(1060, v, 100) for v in range(3)]
    stored = load(edges, directed=True)
    assert stored.info().mean_label_size > 24
    graph = Examined(stored, Judge(edges, directed=True))
    for target in range(0, 400, 4):
        graph.path(1000, target)


@pytest.mark.slow
@pytest.mark.parametrize("directed", [False, True])
def test_paths_to_targets_with_few_and_with_very_many_vertices_nearby(load, directed):
    rng, edges = random.Random(6), list(nx.barabasi_albert_graph(1300, 2, seed=6).edges)
    edges += [(v, 700) for v in range(100, 1300) if v != 700] + [(700, 1300), (1300, 1301)]
    edges += [(head, tail) for tail, head in edges[::2]]
    graph = Examined(load(edges, directed=directed), Judge(edges, directed))
    for target in (0, 700, 1300, 1301, *rng.sample(range(1300), 4)):
        for source in (1, 1301, *rng.sample(range(100), 3)):
            graph.path(source, target)
