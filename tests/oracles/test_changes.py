"""After any run of changes to edges and targets, an oracle answers as the judge does."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cold
from cold import OnEdge
from cold.dynamic.graph import DynamicGraph
from tests.labels.graphs import assert_canonical
from tests.reference import Edge, Examined, Judge, ask_every_query
from tests.strategies import KINDS, awkward_case

ENGINES = [cold.LabelOracle, cold.SearchOracle]
ROADS = [{"id": 7, "source": "Ayr", "target": "Oban", "km": 190}]


class Model:
    """The edges as the manual says that they change. Each has a weight both ways."""

    def __init__(self, case):
        self.directed, self.named = case.directed, case.kind.edge_ids
        self.vertices, self.edges = set(case.vertices), list(case.edges)
        if not self.directed:
            self.edges = [edge._replace(reverse=edge.weight) for edge in self.edges]

    def state(self):
        if self.named:
            return {edge.id: edge for edge in self.edges}
        arcs = {}
        for edge in sorted(self.edges, key=lambda edge: -edge.weight):
            if edge.source != edge.target:
                arcs[edge[:2] if self.directed else frozenset(edge[:2])] = edge.weight
        return arcs

    def leading(self, ends):
        return [
            edge
            for edge in self.edges
            if (edge[:2] == ends and edge.weight >= 0)
            or (edge[1::-1] == ends and edge.reverse >= 0)
        ]

    def weigh(self, ends, weight):
        for edge in self.leading(ends):
            self.edges.remove(edge)
            along = weight if edge[:2] == ends and edge.weight >= 0 else edge.weight
            back = weight if edge[1::-1] == ends and edge.reverse >= 0 else edge.reverse
            both = (along, back) if self.directed else (weight, weight)
            if max(both) >= 0:
                self.edges.append(Edge(*edge[:2], *both, edge.id))

    def add(self, source, target, weight, edge_id=None):
        self.vertices |= {source, target}
        if edge_id is None and self.leading((source, target)):
            self.weigh((source, target), weight)
        else:
            back = -1 if self.directed else weight
            self.edges.append(Edge(source, target, weight, back, edge_id))


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_changes_of_edges_and_targets_mixed_with_queries(engine, kind):
    case = awkward_case(kind, seed=7)
    rng, model, oracle = case.rng("changes"), Model(case), engine(case.edge_list())
    weights, ids = (
        [edge.weight for edge in case.edges if edge.weight >= 0],
        case.vertices + case.own_ids,
    )
    places = {"a": case.targets("vertices", rng), "b": case.targets("edges", rng)}
    sets = {
        name: oracle.set_targets(name, given.places, 2, ids=given.ids, precompute=name == "a")
        for name, given in places.items()
    }
    members = {name: oracle.members(name) for name in sets}
    for step in range(16):
        before, way = model.state(), rng.random()
        ends = rng.choice(model.edges)[:2] if rng.random() < 0.5 else tuple(rng.choices(ids, k=2))
        ends = ends[:: rng.choice([1, -1])]
        if way < 0.1:
            assert oracle.add_vertices(ends) == len(set(ends) - model.vertices)
            model.vertices |= set(ends)
            count = 0
        elif way < 0.6:
            new = kind.edge_ids and (not model.leading(ends) or rng.random() < 0.3)
            edge = (*ends, rng.choice(weights), *[100 + step] * new)
            count = oracle.add_edges([edge])
            model.add(*edge)
        else:
            edges = list(model.edges)
            model.weigh(ends, -1)
            if {p.edge for p in members["b"].values() if isinstance(p, OnEdge)} - {*model.state()}:
                with pytest.raises(cold.InUseError, match='of the set "b" lies on edge'):
                    oracle.remove_edges([ends])
                model.edges, count = edges, 0
            else:
                count = oracle.remove_edges([ends])
        after = model.state()
        assert count == sum(before.get(key) != after.get(key) for key in {*before, *after})

        judge = Judge(model.edges, case.directed, model.vertices)
        judge._whole &= not oracle._state.dynamic.network.scale.decimals
        graph = Examined(oracle, judge)
        a, b = (
            Examined(sets[n], judge.set_targets(n, m.values(), 2, ids=m))
            for n, m in members.items()
        )
        source, target = rng.choices(judge.vertices, k=2)
        rng.choice([lambda: graph.distance(source, target), lambda: a.knn(source, 3)])()  # noqa: B023
        if rng.random() < 0.3:
            continue
        if rng.random() < 0.5:
            a.add([target])
            a.remove([source])
            members["a"] = dict(a.judge.places)
        source = rng.choice([source, *(p for p in case.points if p.edge in after)][:3])
        b.bichromatic_rknn(a, source, 2)
        for targets in a, b:
            ask_every_query(targets, source, ks=[2])
        graph.distance_matrix(judge.vertices, [source, target])
        graph.path_steps(rng.choice(judge.vertices), target)
    if engine is cold.LabelOracle:
        assert_canonical(oracle.graph, oracle.labels)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("edges", "error", "words"),
    [
        ([("Ayr", "Oban", 1), ("Ayr", "Skye", 3)], cold.InputError, 'no edge from "Ayr" to "Skye"'),
        ([("Ayr", "Skye", 3, 7)], cold.InputError, "edge id 7 is in use"),
        ([("Ayr", "Skye", 3, 8), ("Oban", "Skye", 3, 8)], cold.InputError, "edge id 8 is in use"),
        ([("Ayr", "Skye", 3, "x")], cold.InputError, "edge id 'x'"),
        ([("Ayr", "Oban", -1)], cold.InputError, "the weight -1"),
        ([("Ayr", "Oban", float("nan"))], cold.InputError, "the weight nan"),
        ([("Ayr", "Oban", "3")], cold.InputError, "the weight '3'"),
        ([("Ayr", "Skye", 10**30, 8)], cold.InputError, "2\\^60"),
        ([("Ayr", None)], cold.InputError, 'vertex "None"'),
        (("Ayr", "Oban"), cold.InvalidArgumentError, "edges holds 'Ayr'"),
    ],
)
def test_a_refused_change_changes_nothing(engine, edges, error, words):
    roads = engine(ROADS)
    with pytest.raises(error, match=words):
        roads.add_edges(edges)
    assert (roads.distance("Ayr", "Oban"), roads.graph.vertex_count) == (190, 2)


def test_a_pair_keeps_an_existing_weight_and_finer_weights_rescale():
    roads = cold.LabelOracle([(1, 2, 5)])
    distance, shops = roads.distance, roads.set_targets("shops", [1])
    assert roads.add_edges(np.array([[2, 1], [2, 3]])) == 1
    assert distance(1, 3) == 6
    assert roads.add_edges([(1, 2, 5), (3, 0, 0.25)]) == 1
    assert (distance(1, 0), shops.knn(0)) == (6.25, [(1, 6.25)])
    assert roads.remove_edges([(1, 9), ("x", 1), (1, 3)]) == 0
    assert "4 vertices, 3 edges" in repr(roads)


def test_ad_hoc_sets_follow_and_hold_their_edges():
    roads = cold.SearchOracle(ROADS)
    stops, towns = roads.ad_hoc([OnEdge(7, 0.5)], ids=["inn"]), roads.ad_hoc(["Ayr"])
    roads.add_edges([("Oban", "Ayr", 100), ("Ayr", "Annan", 10, 1)])
    assert stops.bichromatic_rknn(towns, "Oban") == stops.knn("Oban") == [("inn", 50.0)]
    assert (towns.add(["Annan"]), towns.knn("Annan"), len(towns)) == (1, [("Annan", 0)], 2)
    with pytest.raises(cold.InUseError, match='target "inn"'):
        roads.remove_edges([("Ayr", "Oban")])


def test_an_opened_oracle_leaves_its_file_alone_and_saves_its_changes(tmp_path):
    first, second = tmp_path / "first.cold", tmp_path / "second.cold"
    roads = cold.LabelOracle([(1, 2, 5), (2, 1, 5)], directed=True)
    roads.set_targets("shops", [2], precompute=True)
    roads.save(first)
    written, roads = first.read_bytes(), cold.LabelOracle.open(first)
    roads.add_edges([(1, 2, 3), (0, 1, 1)])
    roads.save(second)
    assert first.read_bytes() == written
    for copy in cold.LabelOracle.open(second), cold.SearchOracle(roads):
        assert (copy.targets("shops").knn(0), copy.distance(2, 1)) == ([(2, 4)], 5)


def test_a_change_and_a_query_in_turn_copy_no_labels(monkeypatch):
    roads = cold.LabelOracle([(n, n + 1, 1) for n in range(3000)])
    roads.set_targets("shops", [0, 9])
    with monkeypatch.context() as patch:
        patch.delattr(DynamicGraph, "frozen")
        for weight in range(2, 5):
            roads.add_edges([(0, 1, weight)])
            assert roads.distance(0, 2) == weight + 1
            assert roads.targets("shops").knn(1) == [(0, weight)]
    assert {roads.distance(0, 2) for _ in range(100)} == {5}
    assert roads._state.current


@pytest.mark.parametrize("engine", ENGINES)
def test_threads_see_the_graph_before_or_after(engine):
    """Each change moves weight between two edges of a path, and renumbers the vertices."""
    roads = engine([(0, 1, 50), (1, 2, 50)])
    ends, seen, done = roads.set_targets("ends", [0, 2]), set(), threading.Event()

    def ask():
        while not done.is_set():
            seen.add(roads.distance(0, 2))
            seen.add(roads.distance_matrix([1], [0, 2]).sum())
            seen.add(sum(row.distance for row in ends.knn(1, 2)))
            seen.add(sum(row.distance for row in ends.bichromatic_rknn(ends, 1, 2)))

    with ThreadPoolExecutor(2) as pool:
        readers = [pool.submit(ask) for _ in range(2)]
        try:
            for weight in range(1, 40):
                while not seen and not readers[0].done():
                    done.wait(0.01)
                roads.add_edges([(0, 1, weight), (1, 2, 100 - weight), (-weight, 0, 1)])
                done.wait(0.001)
        finally:
            done.set()
    assert [reader.result() for reader in readers] == [None, None]
    assert seen == {100}
