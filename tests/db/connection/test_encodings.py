"""Databases and connections in other encodings than UTF8."""

import pytest
from psycopg.conninfo import make_conninfo

import cold
from tests.db.watching import objects
from tests.fixtures.databases import scratch_database

# By code point É comes before Š; both WIN1252 and LATIN2 have them the other way round.
SORTED_OTHERWISE = [("Hub", "Šibenik"), ("Hub", "Évry")]
SORTED_ALIKE = [("Hub", "Zürich"), ("Hub", "Évry"), ("Hub", "Örebro")]


@pytest.fixture
def encoded_dsn(server_dsn, encoding):
    with scratch_database(server_dsn, encoding) as dsn:
        yield dsn


def ties(graph, edges):
    return graph.set_targets("towns", [town for _, town in edges]).knn("Hub", 2)


@pytest.mark.parametrize("encoding", ["WIN1252", "LATIN2"])
def test_ids_that_the_database_would_sort_otherwise_are_refused(encoded_dsn, session, encoding):
    refused = f'{encoding}, which sorts "Šibenik" before "Évry"'
    with cold.connect(encoded_dsn) as db:
        with pytest.raises(cold.InvalidArgumentError, match=refused):
            db.load("g", SORTED_OTHERWISE)
        assert objects(encoded_dsn) == set()

        graph = db.load("g", SORTED_ALIKE)
        assert ties(graph, SORTED_ALIKE) == ties(cold.LabelOracle(SORTED_ALIKE), SORTED_ALIKE)
        for change in (
            lambda: graph.set_targets("own", ["Hub", "Hub"], ids=["Šibenik", "Évry"]),
            lambda: graph.targets("towns").add(["Hub"], ids=["Šibenik"]),
        ):
            with pytest.raises(cold.InvalidArgumentError, match=f"{encoding}, which sorts"):
                change()
        assert graph.verify().labels == 4


@pytest.mark.parametrize("encoding", ["WIN1252"])
def test_a_stored_graph_in_the_databases_own_order_is_sound(encoded_dsn, monkeypatch):
    monkeypatch.setattr(
        "cold.db.load.pipeline.check_order", lambda *_: None
    )  # as the first release did
    with cold.connect(encoded_dsn) as db:
        graph = db.load("g", SORTED_OTHERWISE)
        assert graph.verify().labels == 3
        assert graph.to_memory().path("Évry", "Šibenik") == ["Évry", "Hub", "Šibenik"]


@pytest.mark.parametrize("encoding", ["SQL_ASCII"])
def test_sql_ascii_works_in_utf8_and_is_refused_otherwise(encoded_dsn, session):
    with cold.connect(encoded_dsn) as db:
        graph = db.load("g", SORTED_OTHERWISE)
        assert ties(graph, SORTED_OTHERWISE) == [("Évry", 1), ("Šibenik", 1)]
        assert graph.verify().labels == 3
    with pytest.raises(cold.DatabaseError, match="client_encoding=UTF8"):
        cold.connect(session(encoded_dsn)).graph("g")


def test_text_that_the_connection_cannot_carry_is_named(db, fresh_dsn, session):
    db.load("g", SORTED_OTHERWISE)
    graph = cold.connect(session(make_conninfo(fresh_dsn, client_encoding="LATIN1"))).graph("g")
    assert graph.distance("Évry", "Hub") == 1
    with pytest.raises(cold.InvalidArgumentError, match="client_encoding=UTF8"):
        graph.distance("Šibenik", "Hub")
