"""Inputs that trip up similar tools, from the file to the answer."""

import pytest

from cold import InputError, OnEdge, UnknownVertexError
from tests.reference import assert_same

DISTANCES = {
    "byte-order mark": ("\ufeffsource,target\na,b\n", {("a", "b"): 1}),
    "hash inside an id": ("p#1 q\nq p#2\n", {("p#1", "p#2"): 2}),
    "comment between rows": ("0 1\n# note\n1 2\n", {(0, 2): 2}),
    "quoted comma": ('New York,Boston\nBoston,"Portland, ME"\n', {("New York", "Portland, ME"): 2}),
    "leading zeros": ("07 7\n7 007\n", {("07", "007"): 2, ("7", "07"): 1}),
    "lighter parallel edge last": ("1 2 9\n1 2 4\n", {(1, 2): 4}),
    "lighter parallel edge first": ("1 2 4\n1 2 9\n", {(1, 2): 4}),
    "reverse cost": ("source,target,cost,reverse_cost\n1,2,-1,6\n", {(2, 1): 6, (1, 2): None}),
    "decimal comma": ("from;to;km\na;b;1,5\n", {("a", "b"): 1.5}),
    "carriage returns": ("0 1\r1 2\r", {(0, 2): 2}),
    "Gephi": ("Source,Target,Type,Id,Weight\na,b,Undirected,0,5\n", {("b", "a"): 5}),
    "Matrix Market": (
        "%MatrixMarket matrix coordinate pattern symmetric\n3 3 1\n2 1\n",
        {(1, 2): 1, (3, 3): 0, (1, 3): None},
    ),
}


@pytest.fixture
def load(engine, tmp_path):
    def load(text, name="edges.txt", **options):
        (tmp_path / name).write_bytes(text.encode())
        return engine.load(tmp_path / name, **options)

    return load


@pytest.mark.slow
@pytest.mark.parametrize(("text", "expected"), DISTANCES.values(), ids=DISTANCES)
def test_distances(load, text, expected):
    graph = load(text)
    assert_same({pair: graph.distance(*pair) for pair in expected}, expected)


def test_one_text_id_makes_all_ids_text(load):
    assert load("1 2\n2 x\n").path("1", "x") == ["1", "2", "x"]


def test_large_ids_come_back_exactly(load):
    graph = load("5 900000000\n5 4294967297\n")
    assert_same(graph.path(900000000, 4294967297), [900000000, 5, 4294967297])


def test_self_loop_changes_nothing(load):
    graph = load("1 1\n1 2\n")
    assert graph.distance(1, 1) == 0
    assert graph.path(1, 2) == [1, 2]


def test_path_does_not_loop_on_a_zero_edge(load):
    steps = load("a b 0\nb c 7\n").path_steps("a", "c")
    assert_same(steps, [(1, "a", 0, None), (2, "b", 0, None), (3, "c", 7, None)])


def test_negative_weight_is_refused_by_line(load):
    with pytest.raises(InputError, match=r"line 1\b.*-3"):
        load("1 2 -3\n")


def test_unreachable_target_hides_no_other(load):
    graph = load("1 2\n3 4\n")
    assert graph.distance(1, 3) is None
    assert graph.set_targets("both", [2, 3]).one_to_many(1) == [(2, 1)]


def test_decimal_weights_add_up_exactly(load):
    graph = load("a b 0.1\nb c 0.2\n")
    targets = graph.set_targets("c", ["c"])
    assert graph.distance("a", "c") == 0.3
    assert targets.top_k_range("a", 1, 0.3, 1) == [("c", 0.3)]
    assert targets.top_k_range("a", 1, 0, 0.3) == []


def test_blank_metis_line_is_an_isolated_vertex(load):
    graph = load("3 1\n3\n\n1\n", "blank.graph")
    assert [graph.distance(*pair) for pair in [(1, 3), (2, 2), (1, 2)]] == [1, 0, None]


def test_metis_vertex_weight_is_no_vertex(load):
    graph = load("2 1 10\n9 2\n9 1\n", "weights.graph")
    assert graph.distance(1, 2) == 1
    with pytest.raises(UnknownVertexError):
        graph.distance(1, 9)


@pytest.mark.slow
@pytest.mark.parametrize("count", [98, 128, 256, 257, 40_000])
def test_no_path_is_too_long(load, count):
    graph, last = load("".join(f"{v} {v + 1}\n" for v in range(count - 1))), count - 1
    ends = graph.set_targets("ends", [0, last])
    assert graph.distance(0, last) == last
    assert graph.path(min(last, 300), 0) == list(range(min(last, 300), -1, -1))
    assert ends.knn(1, 2) == ends.one_to_many(1) == ends.rknn(1) == [(0, 1), (last, last - 1)]
    assert ends.top_k_range(0, 1, last, count) == ends.rkfn(0) == [(last, last)]


def test_three_targets_on_one_vertex(load):
    shops = load("1 2\n").set_targets("shops", [2, 2, 2], ids=[30, 10, 20])
    assert shops.knn(1, 3) == [(10, 1), (20, 1), (30, 1)]


def test_way_back_along_a_one_way_edge_goes_round(load):
    graph = load("id,source,target,cost\n1,1,2,10\n2,2,1,5\n", directed=True, edge_id="id")
    assert_same(graph.distance(OnEdge(1, 0.7), OnEdge(1, 0.2)), 10.0)
    assert_same(graph.distance(OnEdge(1, 0.2), OnEdge(1, 0.7)), 5.0)
