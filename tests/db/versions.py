"""Versions of one small graph, and a question for each query function, with the judge's answers.

A test stores a version as graph "g". Any two versions disagree on every question.
"""

import itertools
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

import cold
from cold import OnEdge
from cold.graph.edges import EdgeList
from cold.graph.ids import Ids
from tests.reference import Edge, Judge

_ENDS = [(1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (6, 7), (7, 8), (8, 1), (2, 6), (7, 3)]
_WEIGHTS = (3, 1, 4, 1, 5, 9, 2, 6, 5, 3)
_OTHER_WEIGHTS = (12, 7, 2, 8, 3, 8, 11, 8, 4, 6)

SETS = {"shops": [2, 4, 5, 7], "rivals": [3, 8]}
KMAX = 2


@dataclass(frozen=True)
class Version:
    weights: tuple = _OTHER_WEIGHTS
    factor: Fraction | int = 1
    directed: bool = False
    text_ids: bool = False
    edge_ids: bool = True
    clique: int = 0
    """The size of an island. A large one makes labels long enough to be kept in layers."""

    def id(self, vertex):
        return str(vertex) if self.text_ids else vertex

    @cached_property
    def edges(self):
        ids = [self.id(vertex) for vertex in range(1, 9 + self.clique)]
        island = list(itertools.combinations(range(9, 9 + self.clique), 2))
        ends = np.array(_ENDS + island, dtype=np.int32).T - 1
        return EdgeList(
            Ids("text", np.array(ids, object)) if self.text_ids else Ids("bigint", np.array(ids)),
            *ends.copy(),
            self.directed,
            np.array(self._scaled + [1.0] * len(island)),
            edge_ids=10 + np.arange(ends.shape[1]) if self.edge_ids else None,
        )

    @property
    def _scaled(self):
        return [float(weight * self.factor) for weight in self.weights]

    def judge(self, sets=SETS):
        rows = zip(_ENDS, self._scaled, range(10, 20), strict=True)
        judge = Judge([Edge(*ends, weight, id=id) for ends, weight, id in rows], self.directed)
        for name, targets in sets.items():
            judge.set_targets(name, targets, KMAX)
        return judge

    @cached_property
    def answers(self):
        return ask_client(self.judge(), self.questions)

    @property
    def questions(self):
        return [name for name in QUESTIONS if self.edge_ids or "on_edge" not in QUESTIONS[name][0]]

    def store(self, db, name="g"):
        oracle = cold.LabelOracle(self.edges)
        for set_name, targets in SETS.items():
            oracle.set_targets(set_name, targets, KMAX)
        return db.load(name, oracle)

    def replace(self, db, name="g", **options):
        return db.load(name, self.edges, replace=True, **options)


OLD = Version(_WEIGHTS)
SAME_SHAPE = Version()
WIDER = Version(factor=10**5)
DIRECTED = Version(directed=True)
DECIMAL = Version(factor=Fraction(1, 10))
TEXT = Version(text_ids=True)

QUIET_CHANGES = {
    "same shape": (OLD, SAME_SHAPE),
    "wider labels and a coarser unit on edges": (OLD, Version(factor=10**10)),
    "to directed": (OLD, DIRECTED),
    "to layers": (OLD, Version(clique=80)),
    "from layers": (replace(OLD, clique=80), WIDER),
    "to undirected": (replace(OLD, directed=True), SAME_SHAPE),
    "more decimals": (replace(OLD, factor=Fraction(1, 10)), Version(factor=Fraction(1, 100))),
}
"""Those that keep the functions' signatures."""

RETYPINGS = {
    "to text ids": (OLD, TEXT),
    "to integer ids": (replace(OLD, text_ids=True), SAME_SHAPE),
    "to decimals": (OLD, DECIMAL),
    "to whole distances": (replace(OLD, factor=Fraction(1, 10)), SAME_SHAPE),
    "to edge ids": (replace(OLD, edge_ids=False), SAME_SHAPE),
}

BOTH_WAYS = {"rows": SAME_SHAPE, "tables": DIRECTED}
"""A successor of OLD for each way of replacing."""

_HERE, _THERE = OnEdge(11, 0.5), OnEdge(15, 0.25)
_SQL_PLACES = {"here": "g.on_edge(11, 0.5)", "there": "g.on_edge(15, 0.25)"}


def _on_shops(method, *arguments):
    return lambda graph: getattr(graph.targets("shops"), method)(*arguments)


QUESTIONS = {
    name: (statement.format(**_SQL_PLACES), ask)
    for name, statement, ask in [
        ("distance", "g.distance('1', '5')", lambda g: [[g.distance(1, 5)]]),
        ("distance_at", "g.distance_at({here}, {there})", lambda g: [[g.distance(_HERE, _THERE)]]),
        (
            "path",
            "(SELECT vertex, distance FROM g.path('1', '5')) AS steps",
            lambda g: [step[1:3] for step in g.path_steps(1, 5)],
        ),
        (
            "distance_matrix",
            "(SELECT distance FROM g.distance_matrix('{{1, 2}}', '{{5}}')) AS cells",
            lambda g: g.distance_matrix([1, 2], [5]),
        ),
        (
            "distance_matrix_at",
            "(SELECT distance FROM g.distance_matrix_at(ARRAY[{here}], ARRAY[{there}])) AS cells",
            lambda g: g.distance_matrix([_HERE], [_THERE]),
        ),
        *(
            question
            for at, sql, source in (("", "'6'", 6), ("_at", "{there}", _THERE))
            for question in [
                (
                    f"{query}{at}",
                    f"g.{query}{at}({', '.join(['$$shops$$', sql, *map(str, more)])})",
                    _on_shops(query, source, *more),
                )
                for query, *more in [
                    ("one_to_many",),
                    ("knn", 3),
                    ("top_k_range", 3, 0, 10**12),
                    ("rknn", 2),
                    ("rkfn", 2),
                ]
            ]
        ),
        ("route_rknn", "g.route_rknn('shops', '{{3, 6}}', 2)", _on_shops("route_rknn", [3, 6], 2)),
        (
            "route_rknn_at",
            "g.route_rknn_at('shops', ARRAY[{here}], 2)",
            _on_shops("route_rknn", [_HERE], 2),
        ),
        (
            "bichromatic_rknn",
            "g.bichromatic_rknn('shops', 'rivals', '6', 2)",
            _on_shops("bichromatic_rknn", "rivals", 6, 2),
        ),
        (
            "bichromatic_rknn_at",
            "g.bichromatic_rknn_at('shops', 'rivals', {there}, 2)",
            _on_shops("bichromatic_rknn", "rivals", _THERE, 2),
        ),
    ]
}
"""By function: what to select from in SQL, and the same question to an oracle or the judge."""


def _numbers(rows):
    """Rows in one form, whatever the types of ids and distances."""
    return [tuple(map(float, row)) for row in rows]


def ask_sql(connection, questions=QUESTIONS, prepare=False):
    statements = {name: f"SELECT * FROM {QUESTIONS[name][0]}" for name in questions}
    return {
        name: _numbers(connection.execute(statement, prepare=prepare))
        for name, statement in statements.items()
    }


def ask_client(graph, questions=QUESTIONS):
    return {name: _numbers(QUESTIONS[name][1](graph)) for name in questions}


def stored_answers(dsn, name="g"):
    with cold.connect(dsn) as db:
        return ask_client(db.graph(name))
