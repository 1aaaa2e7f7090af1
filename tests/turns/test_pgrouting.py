"""The same restrictions, asked of pgRouting's `pgr_trsp`."""

import itertools
import random

import psycopg
import pytest

import cold
from cold.loaders import read_edges_sql
from tests.turns.judge import TurnJudge

_SIDE = 6


def one_way_streets(draw):
    """A grid whose rows and columns alternate in direction, so that every vertex reaches all."""
    rows = [[_SIDE * y + x + 1 for x in range(_SIDE)] for y in range(_SIDE)]
    lines = [row[:: (-1) ** y] for y, row in enumerate(rows)]
    lines += [column[:: -((-1) ** x)] for x, column in enumerate(zip(*rows, strict=True))]
    pairs = [pair for line in lines for pair in itertools.pairwise(line)]
    return [(*pair, draw.randint(1, 9), -1, edge) for edge, pair in enumerate(pairs, 1)]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_no_route_of_pgr_trsp_is_shorter_and_nearly_all_are_as_long(pgrouting_dsn, seed):
    """A few routes of pgRouting 3.4 lack their beginning, or are longer than the judge's."""
    draw = random.Random(seed)
    streets = one_way_streets(draw)
    turns = [(a[4], b[4]) for a, b in itertools.permutations(streets, 2) if a[1] == b[0]]
    rules = [(pair, draw.choice([3, 50]), ()) for pair in draw.sample(turns, 25)]
    rows = ", ".join(f"(ARRAY{list(path)}, {cost}::float8)" for path, cost, _ in rules)
    bans = f"SELECT * FROM (VALUES {rows}) AS r (path, cost)"
    edges = (
        f"SELECT * FROM (VALUES {str(streets)[1:-1]}) AS e (source, target, cost, reverse_cost, id)"
    )
    judge, plain = TurnJudge(streets, True, (), rules), TurnJudge(streets, True)
    with psycopg.connect(pgrouting_dsn) as connection:
        oracle = cold.LabelOracle(read_edges_sql(connection, edges, restrictions_sql=bans))
        routes = connection.execute(
            "SELECT start_vid, end_vid, max(agg_cost) "
            "FROM pgr_trsp(%s::text, %s::text, %s::bigint[], %s::bigint[]) "
            "GROUP BY 1, 2 HAVING bool_or(node = start_vid)",
            (edges, bans, judge.vertices, judge.vertices),
        )
        theirs = {(source, target): cost for source, target, cost in routes}
    assert len(theirs) > 0.95 * _SIDE**4
    unequal = [pair for pair in theirs if oracle.distance(*pair) != theirs[pair]]
    assert all(oracle.distance(*pair) == judge.distance(*pair) < theirs[pair] for pair in unequal)
    assert len(unequal) < len(theirs) / 100
    assert sum(plain.distance(*pair) != cost for pair, cost in theirs.items()) > len(theirs) / 3
