"""After any run of adds, moves and removes, a set answers as the judge's does."""

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    rule,
    run_state_machine_as_test,
)

from tests.reference import Examined, ask_every_query
from tests.strategies import Kind, awkward_case

KINDS = [
    Kind("undirected", "hops", "gapless"),
    Kind("undirected", "zero", "text", edge_ids=True),
    Kind("directed", "hops", "sparse"),
    Kind("mixed", "decimal", "uuid", edge_ids=True),
]


def changing_sets(case, graph):
    rng = case.rng("questions")
    sides, ks = st.booleans(), st.integers(1, 3)
    vertices, places = st.sampled_from(case.vertices), st.sampled_from(case.places)

    class ChangingSets(RuleBasedStateMachine):
        """Two sets, each the other's rivals. Every change is followed by queries."""

        @initialize(kmax=ks, first=st.lists(vertices), second=st.lists(vertices, min_size=3))
        def create(self, kmax, first, second):
            self.kmax = kmax
            self.sets = [graph.set_targets("a", first, kmax), graph.set_targets("b", second, kmax)]

        @rule(side=sides, added=st.lists(vertices, min_size=1, max_size=4))
        def add_vertices(self, side, added):
            self.sets[side].add(added)
            self.examine(side)

        @rule(side=sides, added=st.dictionaries(st.sampled_from(case.own_ids), places, max_size=4))
        def add_with_own_ids(self, side, added):
            self.sets[side].add(list(added.values()), ids=list(added))
            self.examine(side)

        @rule(side=sides, place=places, data=st.data())
        def move(self, side, place, data):
            self.sets[side].add([place], ids=[data.draw(self.members(side))])
            self.examine(side)

        @rule(side=sides, data=st.data())
        def remove(self, side, data):
            self.sets[side].remove(data.draw(st.lists(self.members(side), min_size=1, max_size=3)))
            self.examine(side)

        def members(self, side):
            """Ids in the set, and one that may not be."""
            return st.sampled_from([*self.sets[side].judge.places, case.own_ids[-1]])

        def examine(self, side):
            targets, rivals = self.sets[side], self.sets[not side]
            assert len(targets.engine) == len(targets.judge)
            for source in rng.sample(case.places, 2):
                k = rng.randint(1, self.kmax)
                ask_every_query(targets, source, ks=[k])
            targets.bichromatic_rknn(rivals, source, k)
            rivals.bichromatic_rknn(targets, source, k)

    return ChangingSets


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_random_updates(engine, kind):
    case = awkward_case(kind, seed=100)
    graph = Examined(engine.load(case.edge_list()), case.judge())
    effort = settings(max_examples=2 + 2 * engine.seeds, stateful_step_count=12)
    run_state_machine_as_test(changing_sets(case, graph), settings=effort)
