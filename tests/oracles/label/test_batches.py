"""The batch forms give the judge's rows, on one thread and on several."""

import random

import numpy as np
import pytest

from cold import InvalidArgumentError, LabelOracle, NotPreparedError, UnknownVertexError
from tests.reference import Examined, Judge, assert_same
from tests.strategies import KINDS, PAPER_EDGES, awkward_case

QUERIES = [
    ("one_to_many", ()),
    ("knn", (2,)),
    ("top_k_range", (3, 0.3, 3)),
    ("top_k_range", (3, 0, 0)),
    ("rknn", (2,)),
    ("rkfn", (2,)),
]


def examine_batches(targets, sources):
    for query, arguments in QUERIES:
        answers = {s: getattr(targets.judge, query)(s, *arguments) for s in set(sources)}
        expected = [(at, *row) for at, source in enumerate(sources) for row in answers[source]]
        found = getattr(targets.engine, f"{query}_batch")(sources, *arguments)
        assert list(zip(*(column.tolist() for column in found), strict=True)) == expected, query


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_batches_on_awkward_graphs(kind):
    case = awkward_case(kind, seed=0)
    graph = Examined(LabelOracle(case.edge_list()), case.judge())
    for style in ("vertices", "edges"):
        places, ids = case.targets(style, case.rng(style))
        targets = graph.set_targets(style, places, 2, ids=ids)
        for sources in (case.vertices[::-1] * 2, case.places[-4:], []):
            examine_batches(targets, sources)


@pytest.mark.parametrize("threads", [1, 3])
def test_batches_large_enough_to_be_shared_among_threads(threads):
    rng = random.Random(0)
    edges = [(rng.randrange(150), rng.randrange(150), rng.randint(1, 3)) for _ in range(450)]
    judge = Judge(edges, directed=True)
    graph = Examined(LabelOracle(edges, directed=True, threads=threads), judge)
    vertices = np.array(judge.vertices)
    matrix = graph.distance_matrix(judge.vertices * 2, judge.vertices)
    rows, columns = np.random.default_rng(0).integers(len(vertices), size=(2, 20_000))
    assert_same(graph.engine.distances(vertices[rows], vertices[columns]), matrix[rows, columns])
    examine_batches(graph.set_targets("most", judge.vertices[10:], 2), judge.vertices * 3)


def test_columns_are_named_and_typed_as_single_answers_are():
    targets = LabelOracle(PAPER_EDGES).set_targets("paper", [4, 10, 12])
    answers = targets.knn_batch(np.array([6, 10]))
    assert_same(answers.query, np.array([0, 1]))
    assert_same(answers.target, np.array([12, 10]))
    assert_same(answers.distance, np.array([1, 0]))


def test_batches_refuse_what_single_queries_refuse():
    targets = LabelOracle(PAPER_EDGES).set_targets("paper", [4, 10], kmax=1, farthest=False)
    for error, word, ask in [
        (UnknownVertexError, "99", lambda: targets.knn_batch(np.array([1, 99]))),
        (UnknownVertexError, "None", lambda: targets.knn_batch([1, None])),
        (InvalidArgumentError, "collection", lambda: targets.one_to_many_batch(1)),
        (InvalidArgumentError, "k = 0", lambda: targets.knn_batch([1], 0)),
        (InvalidArgumentError, "low = 2", lambda: targets.top_k_range_batch([1], 1, 2, 1)),
        (NotPreparedError, "kmax", lambda: targets.rknn_batch([1], 2)),
        (NotPreparedError, "farthest", lambda: targets.rkfn_batch([1])),
    ]:
        with pytest.raises(error, match=word):
            ask()
