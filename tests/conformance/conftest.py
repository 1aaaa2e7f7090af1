"""The three engines. `-k labels`, `-k compact`, `-k search` or `-k database` picks one."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import pytest

import cold
from tests.fixtures.databases import scratch_database


class Engine(NamedTuple):
    load: Callable
    """Makes an oracle from a source and the options that say how to read it."""

    seeds: int
    """How many graphs of each kind a property test can afford."""

    labelled: bool = True


def _compact_oracle(source, **options):
    return cold.LabelOracle(source, compact=not str(source).endswith(".cold"), **options)


# For each module, since a backend that has seen hundreds of graphs spends its time on old plans.
@pytest.fixture(scope="module", params=["labels", "compact", "search", "database"])
def engine(request):
    if request.param == "labels":
        yield Engine(cold.LabelOracle, seeds=2)
    elif request.param == "compact":
        yield Engine(_compact_oracle, seeds=1)
    elif request.param == "search":
        yield Engine(cold.SearchOracle, seeds=2, labelled=False)
    else:
        names = (f"graph_{number}" for number in itertools.count())
        with (
            scratch_database(request.getfixturevalue("server_dsn")) as dsn,
            cold.connect(dsn) as db,
        ):
            yield Engine(lambda source, **options: db.load(next(names), source, **options), seeds=1)


@pytest.fixture(scope="module")
def _roads(engine, tmp_path_factory):
    path = tmp_path_factory.mktemp("roads") / "roads.csv"
    path.write_text("id,source,target,cost\n10,1,2,4\n11,2,3,6\n12,3,4,2\n13,5,6,1\n")
    return engine.load(path, directed=False, edge_id="id")


@pytest.fixture
def roads(_roads):
    """1 -(4)- 2 -(6)- 3 -(2)- 4 and the island 5 -(1)- 6, with edge ids from 10 and no sets."""
    yield _roads
    for name in _roads.target_sets():
        _roads.drop_targets(name)


@pytest.fixture
def shops(roads):
    return roads.set_targets("shops", [2, 3], kmax=2)
