"""Distances and bounded searches, ad hoc targets, threads and Ctrl-C."""

import random
import signal
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from cold import SearchOracle
from cold.search.frontier import VISITS_PER_CALL
from tests.reference import Examined, Judge, ask_every_query
from tests.search.graphs import (
    METHODS,
    WEIGHTS,
    edge_list,
    examined,
    grid,
    line,
    some_places,
    sparse,
    visits_of,
)


@pytest.mark.parametrize("directed", [False, True], ids=["undirected", "directed"])
@pytest.mark.parametrize("weights", WEIGHTS)
def test_distances_matrices_and_paths_agree_with_the_judge(weights, directed):
    rng, graph = random.Random(0), examined(sparse(0, weights, directed))
    sources, targets = rng.choices(range(80), k=60), rng.choices(range(80), k=60)
    graph.distances(sources, targets)
    for rows, columns in [(60, 20), (20, 60), (2, 2), (0, 3)]:
        graph.distance_matrix(sources[:rows], targets[:columns])
    for source, target in zip(sources[:20], targets, strict=False):
        graph.distance(source, target)
        graph.path_steps(source, target)


@pytest.mark.parametrize("weight", [None, 2])
def test_searches_from_both_ends_meet_long_before_one_would_arrive(weight):
    ends = [((n - 1) // 4, n) for n in range(1, 5461)]
    oracle = SearchOracle(edge_list(ends, weight and [weight] * len(ends)))
    assert visits_of(oracle, oracle.distance, 1365, 5460) < 5461 / 10


def test_a_matrix_costs_about_a_search_per_vertex_of_its_shorter_side():
    oracle, few, many = SearchOracle(grid(30)), range(0, 900, 90), range(0, 900, 3)
    assert visits_of(oracle, oracle.distance_matrix, few, many) <= 12 * 900
    assert visits_of(oracle, oracle.distance_matrix, many, few) <= 12 * 900


@pytest.mark.parametrize("weight", [None, 2])
def test_bounded_searches_stop_at_their_last_row(weight):
    oracle = SearchOracle(line(10_000, weight))
    shops = oracle.ad_hoc(range(0, 10_000, 10))
    assert visits_of(oracle, shops.knn, 5000, 3) == 21
    assert visits_of(oracle, shops.top_k_range, 5000, 50, 1, 4 * (weight or 1)) == 7
    assert visits_of(oracle, oracle.ad_hoc([4990, 5005]).one_to_many, 5000) <= 21


def test_a_local_query_allocates_nothing_of_the_graphs_size():
    oracle = SearchOracle(line(200_000))
    shops = oracle.set_targets("shops", range(0, 100, 10))

    def ask():
        oracle.distance(3, 9), oracle.path(3, 9), oracle.nearest(3, 5), shops.knn(3, 2)
        for method in METHODS:
            shops.rknn(33, method=method)

    ask()
    tracemalloc.start()
    ask()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50_000


@pytest.mark.parametrize("weights", ["hops", "whole"])
def test_answers_survive_the_stamps_starting_over(weights):
    graph = examined(sparse(0, weights))
    for left in range(6):
        for frontier in graph.engine._now().workspace.frontiers:
            frontier.stamps[-1] = max(frontier.stamps[-1], 2**31 - 1 - left)
        for source in range(8):
            graph.distance(source, 40 + left)


@pytest.mark.parametrize("directed", [False, True], ids=["undirected", "directed"])
def test_ad_hoc_targets_answer_every_query_and_stay_unlisted(directed):
    rng, rows = random.Random(0), sparse(0, "whole", directed)
    oracle, places = SearchOracle(rows), some_places(rng, rows, 24, True)
    judged = Judge.of(rows).set_targets("shops", places, kmax=5000, ids=range(24))
    shops = Examined(oracle.ad_hoc(places, ids=range(24)), judged)
    shops.add([7], ids=[30])
    for source in some_places(rng, rows, 6, True):
        ask_every_query(shops, source, ks=(1, 20, 5000))
    assert oracle.target_sets() == []


def test_threads_answer_alike_while_the_set_changes():
    oracle = SearchOracle(grid(30, range(1, 9)))
    shops = oracle.set_targets("shops", range(0, 900, 17))

    def about_the_graph(source):
        return oracle.distance(source, 899 - source), oracle.nearest(source, 30)

    def about_the_set(source):
        return [shops.rknn(source, 2, method=method) for method in METHODS] + [shops.knn(source, 5)]

    def ask(source):
        shops.add([451]) if source % 2 else shops.remove([451])
        return about_the_graph(source), about_the_set(source)

    sources = range(300, 600)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(ask, sources))
    shops.add([451])
    with_it = list(map(about_the_set, sources))
    shops.remove([451])
    for source, (graph_answers, set_answers), added in zip(sources, found, with_it, strict=True):
        assert graph_answers == about_the_graph(source)
        for answer, *versions in zip(set_answers, added, about_the_set(source), strict=True):
            assert answer in versions


@pytest.mark.parametrize(
    "ask",
    [
        lambda oracle, many: oracle.distances(many, many[::-1]),
        lambda oracle, many: oracle.distance_matrix(many[::50], many[::50]),
        lambda oracle, many: oracle.ad_hoc(many[[0, -1]]).rknn(many[-1] // 2, method="eager"),
    ],
    ids=["distances", "distance_matrix", "rknn"],
)
def test_ctrl_c_ends_a_long_call_and_the_oracle_goes_on(ask):
    count = 100_000
    oracle = SearchOracle(line(count))
    ask(oracle, np.arange(100))

    def interrupt_once_searching(*_):
        if oracle.visits > VISITS_PER_CALL:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGVTALRM, interrupt_once_searching)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.01, 0.01)
        with pytest.raises(KeyboardInterrupt):
            ask(oracle, np.arange(count))
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert oracle.visits < 10**8  # half of what the shortest of the three takes
    assert oracle.distance(0, count - 1) == count - 1


@pytest.mark.slow
def test_one_distance_loads_one_kernel():
    program = """
import sys, cold, numba
cold.SearchOracle([(1, 2), (2, 3)]).distance(1, 3)
for module in [module for name, module in sys.modules.items() if name.startswith("cold.")]:
    for name, value in vars(module).items():
        if isinstance(value, numba.core.dispatcher.Dispatcher) and value.signatures:
            print(name)
"""
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert result.stdout.split() == ["hop_distance"], result.stderr
