"""Inputs that users of other graph tools have seen misread."""

import pytest

from cold.graph.adjacency import Graph
from cold.graph.places import OnEdge, locate
from cold.loaders import read_targets
from tests.loaders.inputs import distance, file_of, read, refusal, vertices


@pytest.mark.parametrize(
    ("content", "ids", "distances"),
    [
        ("\ufeffsource,target / a,b", ["a", "b"], {("a", "b"): 1}),
        ("p#1 q / q p#2", ["p#1", "p#2", "q"], {("p#1", "p#2"): 2}),
        ("0 1 / # note / 1 2", [0, 1, 2], {(0, 2): 2}),
        (
            'New York,Boston / Boston,"Portland, ME"',
            ["Boston", "New York", "Portland, ME"],
            {("New York", "Portland, ME"): 2},
        ),
        ("07 7 / 7 007", ["007", "07", "7"], {("07", "007"): 2}),
        ("1 2 / 2 x", ["1", "2", "x"], {("1", "x"): 2}),
        ("5 900000000 / 5 4294967297", [5, 900000000, 4294967297], {(900000000, 4294967297): 2}),
        ("1 2 9 / 1 2 4", [1, 2], {(1, 2): 4}),
        ("1 2 4 / 1 2 9", [1, 2], {(1, 2): 4}),
        ("1 1 / 1 2", [1, 2], {(1, 1): 0, (1, 2): 1}),
        ("a b 0 / b c 7", ["a", "b", "c"], {("a", "c"): 7}),
        ("source,target,cost,reverse_cost / 1,2,-1,6", [1, 2], {(2, 1): 6, (1, 2): None}),
        ("1 2 / 3 4", [1, 2, 3, 4], {(1, 3): None, (1, 2): 1}),
        ("a b 0.1 / b c 0.2", ["a", "b", "c"], {("a", "c"): 0.3}),
        ("from;to;km / a;b;1,5", ["a", "b"], {("a", "b"): 1.5}),
        (b"1 2\r2 3\r", [1, 2, 3], {(1, 3): 2}),
        ("Source,Target,Type,Id,Weight / a,b,Undirected,0,5", ["a", "b"], {("b", "a"): 5}),
        (
            "%MatrixMarket matrix coordinate pattern symmetric / 3 3 1 / 2 1",
            [1, 2, 3],
            {(1, 2): 1, (1, 3): None},
        ),
        ("3 1 / 3 /  / 1", [1, 2, 3], {(1, 3): 1, (1, 2): None}),
        ("2 1 10 / 9 2 / 9 1", [1, 2], {(1, 2): 1}),
    ],
)
def test_vertices_and_distances(content, ids, distances):
    reading = read(content)
    assert vertices(reading) == ids
    assert {pair: distance(reading, *pair) for pair in distances} == distances


def test_negative_weight_is_refused_with_file_line_and_remedy():
    assert refusal("1 2 -3", "roads.txt") == (
        "roads.txt, line 1: weight -3 is negative. Fix the row, or pass --unweighted to count hops."
    )


@pytest.mark.parametrize("length", [98, 128, 256, 40_000])
def test_long_path(length):
    reading = read(" / ".join(f"{v} {v + 1}" for v in range(1, length)))
    assert distance(reading, 1, length) == length - 1


def test_three_targets_on_one_vertex_keep_their_ids():
    targets = read_targets(file_of("id,vertex / a,1 / b,1 / c,1"))
    assert (targets.places, targets.ids) == (["1", "1", "1"], ["a", "b", "c"])


def test_opposite_edges_stay_two_one_way_edges():
    reading = read("id,source,target,cost / 1,1,2,10 / 2,2,1,5", directed=True)
    graph = Graph.from_edges(reading.edges)
    here, there = locate(graph, OnEdge(1, 0.7)), locate(graph, OnEdge(1, 0.2))
    assert here.direct_distance(there) is None
    on_the_edge = graph.scale.unscale(
        here.exits[0].distance + there.entrances[0].distance, edge_units=True
    )
    assert on_the_edge + distance(reading, 2, 1) == 10
