"""Graphs full of ties, with a second cost that settles them."""

import math
import random
from dataclasses import replace

import numpy as np

from tests.lengths.judge import RouteJudge
from tests.reference import Edge

LENGTHS = {
    "whole": [0, 1, 2, 3, 7, 20],
    "decimal": [0, 0.1, 0.2, 0.3, 1.25, 12.5],
    "huge": [1, 2, 2**40, 2**40 + 1],
}


def with_lengths(case, style, rules=None):
    """The rows of an awkward case with random lengths, and their judge."""
    rng, is_mixed = case.rng("lengths"), case.kind.ways == "mixed"
    along, back = ([rng.choice(LENGTHS[style]) for _ in case.edges] for _ in range(2))
    rows = replace(case.edge_list(), lengths=np.array(along), turns=rules)
    rows = replace(rows, reverse_lengths=np.array(back)) if is_mixed else rows
    edges = [e if case.kind.edge_ids else e._replace(id=at) for at, e in enumerate(case.edges)]
    lengths = dict(zip((e.id for e in edges), zip(along, back if is_mixed else along), strict=True))  # noqa: B905
    turns = (rules.restrictions, rules.destination_only, rules.u_turn_cost) if rules else ()
    return rows, RouteJudge(edges, lengths, case.directed, case.vertices, *turns)


def grid(side, seed=0, weights=(1, 2)):
    """Rows of id, source, target, cost, reverse_cost, toll and reverse_toll, with many ties."""
    rng = random.Random(seed)
    ends = [(v, v + 1) for v in range(side * side) if (v + 1) % side]
    ends += [(v, v + side) for v in range(side * (side - 1))]
    return [
        [id, *pair, *rng.choices(weights, k=2), *rng.choices(range(9), k=2)]
        for id, pair in enumerate(ends, 1)
    ]


COLUMNS = "id", "source", "target", "cost", "reverse_cost", "toll", "reverse_toll"


def records(rows, ids=True):
    return [dict(list(zip(COLUMNS, row, strict=True))[not ids :]) for row in rows]


BANS = [((1, 2), math.inf, ()), ((5, 6), 3, ())]


def as_rows(bans):
    return [{"path": path, "cost": cost} for path, cost, _ in bans] if bans else None


def judge_of(rows, vertices=(), *rules):
    edges = [Edge(*row[1:5], row[0]) for row in rows]
    return RouteJudge(edges, {row[0]: row[5:] for row in rows}, True, vertices, *rules)


def assert_agrees(graph, judge, sources, targets=None):
    targets = sources if targets is None else targets
    found = [costs.tolist() for costs in graph.route_matrix(sources, targets)]
    assert found == judge.matrices(sources, targets)
