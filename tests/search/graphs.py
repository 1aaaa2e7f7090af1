"""Graphs that are large enough for a search to leave parts of them out."""

import random

import numpy as np

from cold import OnEdge, SearchOracle
from cold.graph.edges import EdgeList
from cold.graph.ids import Ids
from tests.reference import Examined, Judge
from tests.shapes import grid_pairs, path_pairs

METHODS = ["eager", "lazy", "lazy-ep", "eager-m"]
WEIGHTS = {"hops": None, "whole": [1, 2, 3, 7], "zero": [0, 0, 1, 2]}


def methods_for(directed):
    return [None, *(method for method in METHODS if not (directed and method == "lazy"))]


def edge_list(ends, weights=None, directed=False):
    """Vertices are numbered from 0, and so are the edges."""
    sources, targets = np.array(ends, dtype=np.int32).T.copy()
    ids = Ids("bigint", np.arange(np.max(ends) + 1))
    weights = None if weights is None else np.array(weights)
    return EdgeList(ids, sources, targets, directed, weights, edge_ids=np.arange(len(ends)))


def examined(rows):
    return Examined(SearchOracle(rows), Judge.of(rows))


def line(count, weight=None):
    return edge_list(path_pairs(count), weight and np.full(count - 1, weight))


def grid(side, weights=None):
    ends = grid_pairs(side)
    return edge_list(ends, weights and np.random.default_rng(0).choice(weights, len(ends)))


def sparse(seed, weights, directed=False, count=80):
    """A few cycles with trees on them, and an island that is one tree."""
    rng = random.Random(seed)
    names = rng.sample(range(count), count)
    island = count - 8
    ends = [(rng.randrange(max(0, n - 6), n), n) for n in range(1, island)]
    ends += [(rng.randrange(island, n), n) for n in range(island + 1, count)]
    ends += [rng.sample(range(island), 2) for _ in range(count if directed else count // 8)]
    ends = [(names[tail], names[head]) for tail, head in ends]
    choices = WEIGHTS[weights]
    return edge_list(ends, choices and rng.choices(choices, k=len(ends)), directed)


def some_places(rng, rows, count, on_edges):
    """Places that often share a vertex or an edge."""
    places = rng.sample(range(len(rows.ids)), count)
    for edge in rng.sample(range(len(rows.sources)), count // 2 if on_edges else 0):
        places += [OnEdge(edge, fraction) for fraction in rng.sample([0.25, 0.5, 0.75], 2)]
    return rng.choices(places, k=count)


def visits_of(oracle, query, *arguments, **options):
    before = oracle.visits
    query(*arguments, **options)
    return oracle.visits - before
