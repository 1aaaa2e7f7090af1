import secrets

import psycopg
import pytest

import cold
from cold.db.storage import layout


@pytest.fixture(scope="module")
def db(dsn):
    with cold.connect(dsn) as database:
        yield database


@pytest.fixture
def load(db):
    """`load(source)` is a stored graph with a new name, which is dropped after the test."""
    names = []

    def make(source, **options):
        names.append(f"g_{secrets.token_hex(6)}")
        return db.load(names[-1], source, **options)

    yield make
    for name in set(names) & set(db.graphs()):
        db.drop(name, cascade=True)


@pytest.fixture
def connection(dsn):
    with psycopg.connect(dsn, autocommit=True) as opened:
        yield opened


@pytest.fixture
def layers_everywhere(monkeypatch):
    """Give small graphs and sets the layers of bits that only large ones get."""
    monkeypatch.setattr(layout, "_FEWEST_ENTRIES_IN_A_LAYERED_SET", 0)
    monkeypatch.setattr(layout, "_FEWEST_ENTRIES_PER_LABEL_LAYER", 0)
    monkeypatch.setattr(layout, "_MOST_LAYERS_ON_AVERAGE", 256)
