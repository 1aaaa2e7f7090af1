"""Oracles in memory whose edges change under their turn rules."""

from dataclasses import replace
from functools import partial

import pytest

import cold
from tests.reference import Edge, Examined, ask_every_query
from tests.strategies import Kind, awkward_case
from tests.turns.cases import judge_of, rows_of, some_rules

ENGINES = [cold.LabelOracle, partial(cold.LabelOracle, compact=True), cold.SearchOracle]


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES, ids=["labels", "compact", "search"])
def test_rules_hold_for_edges_that_go_and_return(engine):
    case = awkward_case(Kind("directed", "whole", "text", edge_ids=True), seed=1)
    rules, rng, edges = some_rules(case), case.rng("changes"), case.edges
    oracle = engine(rows_of(case, rules))
    oracle.set_targets("shops", case.vertices[1:5], 2)

    def check(edges, vertices):
        judge = judge_of(replace(case, edges=edges, vertices=vertices), rules)
        assert oracle.vertices() == judge.vertices
        Examined(oracle, judge).distance_matrix(vertices, vertices)
        shops = judge.set_targets("shops", case.vertices[1:5], 2)
        ask_every_query(Examined(oracle.targets("shops"), shops), vertices[-1], ks=[2])

    pairs = [edge[:2] for edge in rng.sample(edges, 3)]
    oracle.remove_edges(pairs)
    check([edge for edge in edges if edge[:2] not in pairs], case.vertices)

    edges = [edge._replace(weight=7) if edge[:2] in pairs else edge for edge in edges]
    edges.append(Edge(case.vertices[0], "new", 1, -1, 99))
    oracle.add_edges([(*edge[:3], edge.id) for edge in edges])
    check(edges, [*case.vertices, "new"])

    gone = case.vertices[0]
    assert oracle.remove_vertices([gone]) == 1
    check([edge for edge in edges if gone not in edge[:2]], [*case.vertices[1:], "new"])
