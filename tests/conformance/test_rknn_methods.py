"""Each reverse kNN method of the search engine gives the judge's answer."""

from typing import get_args

import pytest

import cold
from cold.oracles.search.backend import Method
from tests.reference import Examined
from tests.strategies import KINDS, awkward_case


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_search_by_every_method_before_and_after_an_update(kind):
    case = awkward_case(kind, seed=200)
    graph = Examined(cold.SearchOracle(case.edge_list()), case.judge())
    methods = [method for method in get_args(Method) if method != "lazy" or not case.directed]
    rng = case.rng("methods")

    def examine(targets):
        for source in rng.sample(case.places, 7):
            k, route = rng.randint(1, 3), [source, rng.choice(case.places)]
            for method in methods:
                targets.rknn(source, k, method=method)
                if k == 2:
                    targets.route_rknn(route, k, method=method)

    for style in ("vertices", "edges"):
        places, ids = case.targets(style, rng)
        targets = graph.set_targets(style, places, 3, ids=ids)
        examine(targets)
        targets.remove((ids or places)[:2])
        targets.add(rng.sample(case.places, 2), ids=case.own_ids[:2])
        examine(targets)


def test_search_method_that_cannot_answer_says_so():
    targets = cold.SearchOracle([(1, 2)], directed=True).set_targets("shops", [1])
    for method, cause in [("lazy", "directed"), ("keen", "keen")]:
        with pytest.raises(cold.InvalidArgumentError, match=cause):
            targets.rknn(2, method=method)
        with pytest.raises(cold.InvalidArgumentError, match=cause):
            targets.route_rknn([2], method=method)
