"""Small awkward graphs with restrictions that overlap, and with roads for visitors."""

import math
from dataclasses import replace

from cold.graph.turns import Restriction, TurnRules
from tests.strategies import Kind
from tests.turns.judge import TurnJudge

KINDS = [
    Kind("mixed", "whole", "text", edge_ids=True),
    Kind("mixed", "zero", "sparse", edge_ids=True),
    Kind("undirected", "decimal", "uuid", edge_ids=True),
]


def some_rules(case, purpose="rules"):
    """Restrictions along random walks. Costs are whole, so that the weights decide the types."""
    rng, plain = case.rng(purpose), TurnJudge(case.edges, case.directed)
    restrictions = []
    for _ in range(rng.randint(len(case.edges) // 2, len(case.edges))):
        run = [rng.choice(sorted(plain.ways))]
        for _ in range(rng.choice([1, 1, 1, 2, 3])):
            onward = plain.leaving[plain.ways[run[-1]][1]]
            run += rng.sample(onward, min(1, len(onward)))
        path, directions = zip(*run, strict=True)
        cost = rng.choice([math.inf, math.inf, 1, 3, 0])
        restrictions += [Restriction(path, cost, rng.choice([(), directions]))] * (len(run) > 1)
    visitors = rng.sample([edge.id for edge in case.edges], rng.choice([0, 2, 5]))
    return TurnRules(tuple(restrictions), frozenset(visitors), rng.choice([0, 2, 6]))


def judge_of(case, rules):
    given = rules.restrictions, rules.destination_only, rules.u_turn_cost
    return TurnJudge(case.edges, case.directed, case.vertices, *given)


def rows_of(case, rules):
    return replace(case.edge_list(), turns=rules)
