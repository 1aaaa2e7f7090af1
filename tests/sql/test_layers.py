"""The layers of bits that large graphs and sets get, on graphs small enough to check in full."""

import itertools
import random

import networkx as nx
import pytest

from tests.reference import Examined, Judge, ask_every_query
from tests.strategies import KINDS, awkward_case


def is_layered(connection, graph, name):
    statement = f"SELECT layered FROM {graph.engine.name}.target_sets WHERE name = %s"
    return connection.execute(statement, [name]).fetchone()[0]


def entries_past_the_layers(connection, graph):
    statement = f"SELECT sum(cardinality(other_hubs)) FROM {graph.engine.name}.forwcold"
    return connection.execute(statement).fetchone()[0]


@pytest.mark.slow
@pytest.mark.usefixtures("layers_everywhere")
@pytest.mark.parametrize(
    "kind", [k for k in KINDS if k.weights in ("hops", "whole", "zero")], ids=str
)
def test_awkward_graphs(load, connection, kind):
    case = awkward_case(kind, seed=3)
    graph, rng = Examined(load(case.edge_list()), case.judge()), case.rng("layers")
    graph.distances(*zip(*itertools.product(case.vertices, repeat=2), strict=True))
    graph.distance_matrix(case.vertices, case.vertices)
    places, ids = case.targets("shared", rng)
    shops = graph.set_targets("shops", places, 2, ids=ids)
    assert is_layered(connection, graph, "shops")
    assert entries_past_the_layers(connection, graph) is not None
    for source in case.places:
        ask_every_query(shops, source, ks=[rng.randint(1, 4)])
        if rng.random() < 0.3:
            shops.bichromatic_rknn(shops, source, 2)
            shops.remove(rng.sample(case.own_ids, 2))
            shops.add(rng.choices(case.vertices, k=2), ids=rng.sample(case.own_ids, 2))


@pytest.mark.usefixtures("layers_everywhere")
@pytest.mark.parametrize("directed", [False, True])
def test_hubs_past_the_width_of_a_layer_and_distances_of_nine_binary_digits(
    load, connection, directed
):
    rng = random.Random(2)
    edges = list(nx.gnm_random_graph(300, 700, seed=2, directed=directed).edges)
    edges += itertools.pairwise([*range(1000, 1140), 0, *range(2000, 2140)])
    graph = Examined(load(edges, directed=directed), Judge(edges, directed))
    vertices = [1000, 2139, *rng.sample(graph.judge.vertices, 40)]
    assert entries_past_the_layers(connection, graph) > 0
    assert graph.distance(1000, 2139) == 280
    graph.distances(*zip(*itertools.product(vertices, repeat=2), strict=True))
    graph.distance_matrix(vertices, vertices)
    shops = graph.set_targets("shops", vertices, 2)
    assert is_layered(connection, graph, "shops")
    for source in vertices[:8]:
        ask_every_query(shops, source, ks=[2])


def test_nearest_targets_of_long_labels_before_and_after_updates(load, connection):
    edges, rng = list(nx.gnm_random_graph(900, 4000, seed=4).edges), random.Random(4)
    graph = Examined(load(edges), Judge(edges))
    assert graph.engine.info().mean_label_size > 80
    members = rng.sample(graph.judge.vertices, 60)
    shops = graph.set_targets("shops", members, 17, farthest=False)
    while members:
        assert is_layered(connection, graph, "shops")
        for source in rng.sample(graph.judge.vertices, 8):
            for k in (1, 2, 16, 17):
                shops.knn(source, k)
        shops.remove([members.pop() for _ in range(10)])
        shops.add([rng.choice(graph.judge.vertices)])


def test_a_set_gets_layers_when_it_grows_and_a_matrix_may_span_blocks(load, connection):
    edges = list(nx.barabasi_albert_graph(1100, 2, seed=1).edges)
    graph = Examined(load(edges), Judge(edges))
    [(least,)] = connection.execute(f"SELECT layered_from FROM {graph.engine.name}.cold_graph")
    shops = graph.set_targets("shops", range(least - 1), 1, farthest=False)
    assert not is_layered(connection, graph, "shops")
    shops.add([1099])
    assert is_layered(connection, graph, "shops")
    shops.one_to_many(700)
    graph.distance_matrix(range(3, 1100, 200), range(1100))
