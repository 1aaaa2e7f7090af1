"""What a target set is prepared for: `precompute`, and `farthest` as the set grows."""

import pytest

import cold
from cold.api.protocols import FARTHEST_BY_DEFAULT_UP_TO
from tests.reference import Examined
from tests.strategies import KINDS, awkward_case


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_precompute_changes_no_answer_while_the_set_changes(engine, kind):
    case = awkward_case(kind, seed=11)
    graph, rng = Examined(engine.load(case.edge_list()), case.judge()), case.rng("precompute")
    places, ids = case.targets("edges" if case.points else "shared", rng)
    shops = graph.set_targets("shops", places, 2, ids=ids, precompute=True)
    for _ in range(4):
        for source in case.vertices:
            shops.knn(source, rng.randint(1, 3))
        shops.knn(rng.choice(case.places), 2)
        shops.remove(rng.sample(case.own_ids, 2))
        shops.add(rng.choices(case.places, k=2), ids=rng.sample(case.own_ids, 2))
    assert shops.engine.precompute
    if isinstance(graph.engine, cold.StoredGraph):
        graph.engine.verify(1)


@pytest.mark.slow
@pytest.mark.parametrize("asked", [None, True])
def test_a_set_that_outgrows_farthest_keeps_it_only_if_asked(engine, asked, recwarn):
    size = FARTHEST_BY_DEFAULT_UP_TO
    graph = engine.load([(vertex, vertex + 1) for vertex in range(0, size + 2, 2)])
    crowd = graph.set_targets("crowd", range(size), 1, farthest=asked)
    assert crowd.rkfn(0) == [(1, 1)]
    assert crowd.add([size]) == 1
    assert (crowd.farthest, len(recwarn)) == (bool(asked), 0 if asked else 1)
    crowd.remove([size])
    if asked:
        assert crowd.rkfn(0) == [(1, 1)]
    else:
        assert "no longer answers rkfn" in str(recwarn.pop(cold.ColdWarning).message)
        with pytest.raises(cold.NotPreparedError, match="farthest"):
            crowd.rkfn(0)
