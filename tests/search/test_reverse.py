"""The four methods of reverse kNN: what they answer, and how little of the graph they visit."""

import random
from types import SimpleNamespace

import psutil
import pytest

from cold import InvalidArgumentError, MemoryLimitError, SearchOracle
from cold.search.frontier import VISITS_PER_CALL
from tests.search.graphs import (
    METHODS,
    WEIGHTS,
    edge_list,
    examined,
    grid,
    line,
    methods_for,
    some_places,
    sparse,
    visits_of,
)


@pytest.mark.parametrize("on_edges", [False, True], ids=["vertices", "edges"])
@pytest.mark.parametrize("directed", [False, True], ids=["undirected", "directed"])
@pytest.mark.parametrize("weights", WEIGHTS)
def test_every_method_answers_as_the_judge_does(weights, directed, on_edges):
    for seed in range(2):
        rng, rows = random.Random(seed), sparse(seed, weights, directed)
        graph = examined(rows)
        shops = graph.set_targets("shops", some_places(rng, rows, 16, on_edges), ids=range(16))
        rivals = graph.set_targets("rivals", some_places(rng, rows, 6, on_edges), ids=range(6))
        sources = some_places(rng, rows, 8, on_edges) + list(shops.judge.places.values())[:3]
        for k in (1, 2, 5):
            for method in methods_for(directed):
                shops.route_rknn(sources[:3], k, method=method)
                for source in sources:
                    shops.rknn(source, k, method=method)
            for source in sources:
                shops.bichromatic_rknn(rivals, source, k)


def visits_by_method(oracle, targets, sources, k=1):
    shops = oracle.set_targets("shops", targets)
    shops.rknn(sources[0], k, method="eager-m")
    return {
        method: sum(visits_of(oracle, shops.rknn, source, k, method=method) for source in sources)
        for method in METHODS
    }


@pytest.mark.parametrize("weight", [None, 3])
def test_what_lies_behind_the_nearest_targets_costs_no_method_a_visit(weight):
    short, long = (
        visits_by_method(SearchOracle(line(count, weight)), range(0, count, 10), [45], k=2)
        for count in (100, 10_000)
    )
    assert short == long
    assert min(long.values()) > 0


def test_eager_ends_half_way_to_a_target_and_lazy_only_at_it():
    # From 50, vertices 39 and 61 are the first to be nearer to a target, at 30 and 70.
    visits = visits_by_method(SearchOracle(line(101)), [30, 70], [50])
    assert visits["eager-m"] == len(range(39, 62))
    # Each of lazy's two verifications sees the 39 vertices that are nearer than 20.
    assert visits["lazy"] == len(range(30, 71)) + 2 * 39
    # Eager's range search at distance d sees 2d - 1 vertices; at 39 and 61 it may end sooner.
    ranges = 2 * sum(2 * d - 1 for d in range(1, 11))
    assert 0 < visits["eager"] - visits["eager-m"] - ranges - 2 * 39 <= 2 * 21


def test_lazy_withdraws_the_neighbours_of_a_vertex_that_a_verification_prunes():
    # The search has passed 1 when it meets target 2, which is nearer to 1 than the source is.
    tail = [(n, n + 1) for n in range(3, 500)]
    oracle = SearchOracle(edge_list([(0, 1), (1, 2), (1, 3), *tail], [5, 1, 9] + [1] * len(tail)))
    assert visits_by_method(oracle, [2, 500], [0])["lazy"] == 3 + 2


def test_extended_pruning_ends_a_search_that_lazy_cannot():
    # The paper's Figure 12: verifying target 1 sees nothing, yet 3 is nearer to it than to 0.
    tail = [(n, n + 1) for n in range(3, 500)]
    ends, weights = [(0, 1), (0, 2), (1, 3), (2, 3), *tail], [1, 3, 2, 1] + [1] * len(tail)
    visits = visits_by_method(SearchOracle(edge_list(ends, weights)), [1, 500], [0])
    assert visits["lazy"] > 500
    assert visits["lazy-ep"] < 20


def test_materialised_lists_replace_nearly_all_of_eagers_visits():
    rng, oracle = random.Random(0), SearchOracle(grid(60, range(5, 50)))
    sources = rng.sample(range(3600), 20)
    visits = visits_by_method(oracle, rng.sample(range(3600), 180), sources)
    assert 5 * visits["eager-m"] < visits["eager"] < len(sources) * 3600 / 4


def test_a_bichromatic_search_ends_where_rivals_are_nearer():
    oracle = SearchOracle(line(1000))
    customers = oracle.set_targets("customers", range(1000))
    rivals = oracle.set_targets("rivals", [480, 520])
    assert sorted(row.target for row in customers.bichromatic_rknn(rivals, 500)) == [
        *range(490, 511)
    ]
    assert visits_of(oracle, customers.bichromatic_rknn, rivals, 500) == len(range(489, 512))


@pytest.mark.parametrize("method", METHODS)
def test_a_search_too_long_for_one_kernel_call_is_resumed(method):
    # The search passes all the leaves of a star before it meets the two targets.
    far = VISITS_PER_CALL + 10
    ends = [(0, leaf) for leaf in range(1, far)] + [(0, far), (0, far + 1)]
    oracle = SearchOracle(edge_list(ends, [0] * (far - 1) + [5, 7]))
    shops = oracle.ad_hoc([far, far + 1])
    assert shops.rknn(0, method=method) == [(far, 5), (far + 1, 7)]
    assert oracle.visits > VISITS_PER_CALL


def test_lazy_says_that_it_needs_an_undirected_graph():
    shops = SearchOracle(sparse(0, "hops", directed=True)).ad_hoc([1, 2])
    with pytest.raises(InvalidArgumentError, match="undirected"):
        shops.rknn(0, method="lazy")
    with pytest.raises(InvalidArgumentError, match="undirected"):
        shops.route_rknn([0], method="lazy")


def test_an_unknown_method_is_refused_with_the_known_ones():
    with pytest.raises(InvalidArgumentError, match=r"'keen'.*eager, lazy, lazy-ep, eager-m"):
        SearchOracle(line(3)).ad_hoc([1]).rknn(0, method="keen")


def test_without_memory_for_lists_only_the_methods_that_need_them_refuse(monkeypatch):
    monkeypatch.setattr("cold.oracles.search.backend._ALWAYS_FITS", 0)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=100))
    for directed in (False, True):
        shops = examined(sparse(0, "whole", directed)).set_targets("shops", range(0, 80, 7))
        for source in range(5):
            shops.rknn(source, 2)
            shops.bichromatic_rknn(shops, source, 2)
        for method in ("eager-m", "lazy-ep"):
            with pytest.raises(MemoryLimitError, match="leave method out"):
                shops.engine.rknn(0, 2, method=method)
