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
@pytest.mark.parametrize("directed", [False, True])
def test_paths_to_targets_with_few_and_with_very_many_vertices_nearby(load, directed):
    rng, edges = random.Random(6), list(nx.barabasi_albert_graph(1300, 2, seed=6).edges)
    edges += [(v, 700) for v in range(100, 1300) if v != 700] + [(700, 1300), (1300, 1301)]
    edges += [(head, tail) for tail, head in edges[::2]]
    graph = Examined(load(edges, directed=directed), Judge(edges, directed))
    for target in (0, 700, 1300, 1301, *rng.sample(range(1300), 4)):
        for source in (1, 1301, *rng.sample(range(100), 3)):
            graph.path(source, target)
