"""The k nearest vertices, on the core-tree index and without it."""

import networkx
import pytest

from cold import InvalidArgumentError, OnEdge, SearchOracle, UnknownVertexError
from cold.graph.adjacency import Graph
from cold.search.core_tree import build_core_tree
from tests.reference import Judge, assert_same
from tests.search.graphs import WEIGHTS, edge_list, line, sparse, visits_of
from tests.strategies import KINDS, awkward_case


@pytest.mark.parametrize("method", ["core-tree", "plain"])
@pytest.mark.parametrize("weights", WEIGHTS)
def test_nearest_is_exact_from_the_core_and_from_inside_trees(weights, method):
    for seed in range(3):
        rows = sparse(seed, weights)
        oracle, everyone = SearchOracle(rows), Judge.of(rows).set_targets("all", range(80))
        for source in range(80):
            expected = everyone.one_to_many(source)
            for k in (1, 2, 5, 11, 30, 100):
                assert oracle.nearest(source, k, method=method) == expected[:k]


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_nearest_is_knn_with_every_vertex_as_a_target(kind):
    case = awkward_case(kind, 0)
    oracle = SearchOracle(case.edge_list())
    everyone = case.judge().set_targets("all", case.vertices)
    for source in case.places:
        for k in (1, 4, 2**40):
            assert_same(oracle.nearest(source, k), everyone.knn(source, k))


def test_the_core_is_the_two_core_and_a_vertex_of_each_island_that_is_a_tree():
    rows = sparse(0, "hops")
    roots = set(build_core_tree(Graph.from_edges(rows)).roots.tolist())
    ends = zip(rows.sources.tolist(), rows.targets.tolist(), strict=True)
    core = set(networkx.k_core(networkx.Graph(ends), 2))
    assert core < roots
    assert len(roots - core) == 1


@pytest.mark.parametrize("weight", [None, 2])
def test_a_tree_is_taken_without_a_visit(weight):
    ends = [(0, 1), (1, 2), (2, 0), *((n // 2 + 1, n) for n in range(3, 200))]
    oracle = SearchOracle(edge_list(ends, weight and [weight] * len(ends)))
    assert visits_of(oracle, oracle.nearest, 0, 200, method="plain") == 200
    assert visits_of(oracle, oracle.nearest, 0, 200) == 3


def test_nearest_of_none_is_no_rows():
    assert SearchOracle(line(3)).nearest(None, 2) == []


@pytest.mark.parametrize(
    ("directed", "source", "options", "error", "words"),
    [
        (False, 9, {}, UnknownVertexError, "9"),
        (False, 0, {"k": 0}, InvalidArgumentError, "k = 0"),
        (False, 0, {"method": "tree"}, InvalidArgumentError, "core-tree or plain"),
        (False, OnEdge(0, 0.5), {"method": "core-tree"}, InvalidArgumentError, "from a vertex"),
        (True, 0, {"method": "core-tree"}, InvalidArgumentError, "undirected"),
    ],
)
def test_nearest_refuses_what_it_cannot_answer(directed, source, options, error, words):
    with pytest.raises(error, match=words):
        SearchOracle(edge_list([(0, 1)], directed=directed)).nearest(source, **options)
