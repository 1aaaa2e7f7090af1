import itertools

import pytest

import cold
from tests.fixtures.databases import scratch_database


@pytest.fixture(scope="session")
def engines(server_dsn):
    """`engines(source)` is the same graph in each engine, the stored one last."""
    names = (f"town_{number}" for number in itertools.count())
    with scratch_database(server_dsn) as dsn, cold.connect(dsn) as db:
        yield lambda source, **options: [
            cold.LabelOracle(source, **options),
            cold.SearchOracle(source, **options),
            db.load(next(names), source, **options),
        ]
