"""Real maps, with the rules that their reader gives."""

import random
from dataclasses import replace

import pytest

import cold
from cold.loaders import read_graph
from tests.reference import Judge
from tests.turns.judge import TurnJudge


@pytest.mark.slow
def test_a_stored_map_is_exact_before_and_after_a_sync(data_dir, dsn):
    rows, rng = read_graph(data_dir / "monaco.osm.pbf").edges, random.Random(1)
    rules = rows.turns
    fewer = replace(rules, restrictions=rules.restrictions[1:])
    with cold.connect(dsn) as db:
        graph = db.load("monaco_with_turns", replace(rows, turns=fewer))
        report = graph.sync(data_dir / "monaco.osm.pbf")
        assert 0 < report.vertices < 50
        assert not report.rewritten
        graph.verify(1)

        given = rules.restrictions, rules.destination_only, rules.u_turn_cost
        plain = Judge.of(rows)
        judge = TurnJudge(plain.edges, True, plain.vertices, *given)
        sources, targets = rng.sample(judge.vertices, 2), rng.sample(judge.vertices, 300)
        expected = judge.distance_matrix(sources, targets)
        assert (graph.distance_matrix(sources, targets) == expected).all()
        assert (plain.distance_matrix(sources, targets) < expected).any()
        for target in targets[:20]:
            steps = graph.path_steps(sources[0], target)
            assert steps is None or judge.allows(sources[0], target, steps)
        db.drop(graph.name)
