"""`bichromatic_rknn` with a few rivals, with fewer than there are candidates, and with more."""

import random

import networkx as nx
import pytest

from cold import OnEdge
from tests.reference import Examined
from tests.sql.test_layers import is_layered
from tests.strategies import Case, Kind, some_edge


@pytest.mark.slow
@pytest.mark.parametrize("inbound", [False, True])
def test_sets_of_each_size_on_vertices_and_on_edges(load, inbound):
    rng, kind = random.Random(8), Kind("mixed", "whole", "gapless", edge_ids=True)
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(8, 8))
    edges = [some_edge(kind, rng, *ends, name) for name, ends in enumerate(grid.edges)]
    points = [OnEdge(edge, part) for edge in rng.sample(range(112), 20) for part in (0.3, 0.75)]
    case = Case(kind, 8, list(grid), edges, points, [])
    graph = Examined(load(case.edge_list()), case.judge())

    def sets(name, size):
        for style, places in (("vertices", case.vertices), ("edges", case.places)):
            chosen, ids = rng.sample(places, size), list(range(size))
            yield graph.set_targets(f"{name} {style}", chosen, 3, ids=ids, inbound=inbound)

    homes = list(sets("homes", 60))
    for size in (2, 9, 50):
        for shops in sets("shops", size):
            for customers in homes:
                for source in (rng.choice(case.vertices), rng.choice(points)):
                    for k in (1, 3):
                        customers.bichromatic_rknn(shops, source, k)


@pytest.mark.usefixtures("layers_everywhere")
def test_targets_in_layers_with_the_source_and_the_rivals_inside_edges(load, connection):
    rng, kind = random.Random(9), Kind("mixed", "whole", "gapless", edge_ids=True)
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 5))
    edges = [some_edge(kind, rng, *ends, name) for name, ends in enumerate(grid.edges)]
    points = [OnEdge(edge, part) for edge in rng.sample(range(40), 8) for part in (0.1, 0.5, 0.75)]
    case = Case(kind, 9, list(grid), edges, points, [])
    graph = Examined(load(case.edge_list()), case.judge())
    homes = graph.set_targets("homes", case.vertices, 2)
    assert is_layered(connection, graph, "homes")
    for places in (case.vertices[::9], points[::5]):
        shops = graph.set_targets("shops", places, 2, ids=list(range(len(places))))
        for source in points:
            homes.bichromatic_rknn(shops, source, rng.choice((1, 1, 2)))
