"""Every query on seeded awkward graphs, against the judge."""

import itertools
import math

import pytest

from tests.reference import Examined, ask_every_query
from tests.strategies import KINDS, awkward_case

KMAX = 3


@pytest.fixture(scope="module", params=KINDS, ids=str)
def graphs(engine, request):
    cases = [awkward_case(request.param, seed) for seed in range(engine.seeds)]
    return [(case, Examined(engine.load(case.edge_list()), case.judge())) for case in cases]


def target_sets(case, graph, purpose):
    """A set of each style that the graph allows, named after its style."""
    rng = case.rng(purpose)
    for style in ["vertices", "shared", "edges"] if case.points else ["vertices", "shared"]:
        places, ids = case.targets(style, rng)
        yield graph.set_targets(style, places, KMAX, ids=ids)


def test_distance_between_places(graphs):
    for case, graph in graphs:
        pairs = list(itertools.product(case.places, repeat=2))
        for source, target in case.rng("ends").sample(pairs, min(len(pairs), 120)):
            graph.distance(source, target)


def test_distances_pair_by_pair(graphs):
    for case, graph in graphs:
        for places in (case.vertices, case.places):
            pairs = list(itertools.product(places, repeat=2))
            graph.distances(*zip(*case.rng("pairs").sample(pairs, len(pairs)), strict=True))


def test_matrix_keeps_the_order_and_the_repeats_given(graphs):
    for case, graph in graphs:
        rng = case.rng("matrix")
        for places in (case.vertices, case.places):
            for rows, columns in [(1, 1), (1, 20), (20, 1), (9, 14), (130, 5), (0, 3), (130, 0)]:
                graph.distance_matrix(rng.choices(places, k=rows), rng.choices(places, k=columns))


def test_paths_with_running_distances_and_edge_ids(graphs):
    for case, graph in graphs:
        pairs = list(itertools.product(case.vertices, repeat=2))
        for source, target in case.rng("paths").sample(pairs, 40):
            graph.path_steps(source, target)
        for target in case.vertices:
            graph.path(case.vertices[0], target)


def test_paths_between_places_add_up_to_their_distances(graphs):
    for case, graph in graphs:
        pairs = list(itertools.product(case.places, case.points))
        for ends in case.rng("routes").sample(pairs, min(len(pairs), 25)):
            for source, target in (ends, ends[::-1]):
                steps = graph.engine.path_steps(source, target)
                assert (steps and steps[-1].distance) == graph.judge.distance(source, target)
                for step, onward in itertools.pairwise(steps or ()):
                    [edge] = (edge for edge in case.edges if edge.id == step.edge)
                    assert {step.vertex, onward.vertex} <= {edge.source, edge.target, None}
                    if step.vertex is not None:
                        assert step.distance == pytest.approx(graph.distance(source, step.vertex))


def test_five_set_queries_from_every_place(graphs):
    for case, graph in graphs:
        for targets in target_sets(case, graph, "queries"):
            for at, source in enumerate(case.places):
                ask_every_query(targets, source, ks=[1 + at % KMAX])
                targets.knn(source, 99 if at % 2 else KMAX + 1)


@pytest.mark.slow
def test_ranges_with_bounds_on_between_and_beyond_distances(graphs):
    for case, graph in graphs:
        rng = case.rng("bounds")
        for targets in target_sets(case, graph, "ranges"):
            for source in rng.sample(case.places, 5):
                bounds = [distance for _, distance in targets.judge.one_to_many(source)]
                bounds += [bound + 0.01 for bound in bounds[::2]] + [-math.inf, -1, 0, 10**400]
                for _ in range(4):
                    low, high = sorted(rng.choices(bounds, k=2))
                    targets.top_k_range(source, rng.choice([1, 2, KMAX + 1, 99]), low, high)


@pytest.mark.slow
def test_bichromatic_rknn_between_all_sets(graphs):
    for case, graph in graphs:
        rng = case.rng("sources")
        sets = list(target_sets(case, graph, "bichromatic"))
        for customers, shops in itertools.product(sets, repeat=2):
            for source in rng.sample(case.places, 4):
                rivals = rng.choice([shops, shops.judge.name])
                customers.bichromatic_rknn(rivals, source, rng.randint(1, KMAX))


@pytest.mark.slow
def test_route_rknn(graphs):
    for case, graph in graphs:
        rng = case.rng("routes")
        for targets in target_sets(case, graph, "route"):
            for places, length in itertools.product((case.vertices, case.places), (0, 1, 2, 3, 5)):
                targets.route_rknn(rng.choices(places, k=length), rng.randint(1, KMAX))


@pytest.mark.slow
@pytest.mark.parametrize("size", [0, 1, 2])
def test_sets_with_too_few_targets_to_have_k_neighbours(graphs, size):
    for case, graph in graphs:
        rng = case.rng(f"few {size}")
        few = graph.set_targets("few", rng.sample(case.places, size), 2, ids=case.own_ids[:size])
        many = graph.set_targets("many", case.vertices[::2], 2)
        for source in rng.sample(case.places, 4):
            ask_every_query(few, source, ks=(1, 2))
            few.bichromatic_rknn(many, source, 1)
            many.bichromatic_rknn(few, source, 2)
            few.route_rknn([source, case.vertices[0]], 1)
