"""Graphs that the first release wrote: served as they are, and upgraded."""

import networkx as nx
import numpy as np
import psycopg
import pytest

import cold
from cold.db.schema import locks
from cold.labels.construction.labelling import build_labels
from cold.migrations import FORMAT
from tests.compat.signatures import FOLDER
from tests.db.programs import restore_dump
from tests.db.versions import DIRECTED, OLD, SAME_SHAPE, TEXT, ask_client, ask_sql
from tests.db.watching import objects
from tests.reference import Examined, Judge, ask_every_query

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def _released(pytestconfig, fresh_dsn):
    """Versions OLD as "g" and DIRECTED as "directed", and the graphs "layers" and "zeros"."""
    restore_dump(pytestconfig, fresh_dsn, FOLDER / "format-0001-in-use.sql.gz")


def format_of(sql, name="g"):
    return sql(f"TABLE {name}.alembic_version")[0][0]


def test_every_call_of_the_release_works_and_leaves_the_format_alone(
    db, sql, session, new_role, fresh_dsn
):
    graph, reader = db.graph("g"), session(new_role(fresh_dsn))
    assert ask_client(graph) == ask_client(graph.to_memory()) == OLD.answers
    kiosks = graph.set_targets("kiosks", [cold.OnEdge(11, 0.5), 3], 2, ids=[100, 101])
    assert (kiosks.add([1]), kiosks.remove([101]), kiosks.knn(2)) == (1, 1, [(100, 0.5)])
    db.grant("g", reader.info.user)
    SAME_SHAPE.replace(db)
    assert ask_sql(reader) == ask_client(graph) == SAME_SHAPE.answers
    assert [db.graph(name).verify().labels for name in db.graphs()] == [16, 8, 120, 6]
    db.revoke("g", reader.info.user)
    OLD.store(db, "new")
    assert [format_of(sql, name) for name in ("cold", "g", "new")] == ["0001", "0001", FORMAT]
    db.drop("g")
    assert not [name for name in objects(fresh_dsn) if name.startswith("g.")]


def test_only_what_is_new_asks_for_the_upgrade(db):
    graph = db.graph("g")
    with pytest.raises(cold.FormatError, match="Run cold upgrade"):
        graph.set_targets("quick", [1], precompute=True)
    with pytest.raises(cold.FormatError, match="Run cold upgrade"):
        graph.set_targets("vans", [1], inbound=True)
    with pytest.raises(cold.FormatError, match="Run cold upgrade"):
        graph.reachable(1, 3)
    shops, nearest = graph.targets("shops"), OLD.answers["knn"]
    assert (graph.vertices(), 8 in graph, 9 in graph) == (list(range(1, 9)), True, False)
    assert shops.within(6, nearest[0][1]) == [row for row in nearest if row[1] == nearest[0][1]]
    _, targets, distances = shops.knn_batch([99, 6], 3, missing="skip")
    assert list(zip(targets, distances, strict=True)) == nearest
    db.upgrade()
    assert graph.set_targets("quick", [1], precompute=True).knn(2) == [(1, 3)]


def test_a_replacement_that_needs_new_tables_upgrades_and_says_so(db, sql):
    graph = TEXT.replace(db)
    assert (ask_client(graph), format_of(sql)) == (TEXT.answers, FORMAT)
    assert any("earlier releases" in notice for notice in graph.report.notices)


def test_an_upgrade_keeps_every_graph_whole_and_finds_its_order(db):
    db.upgrade()
    assert ask_client(db.graph("g")) == OLD.answers
    assert ask_client(db.graph("directed")) == DIRECTED.answers
    for name in db.graphs():
        graph = db.graph(name)
        quick = graph.set_targets("quick", graph.members("shops"), 2, precompute=True)
        quick.remove(list(graph.members("shops"))[:1])
        graph.verify()
        oracle = graph.to_memory()
        again = build_labels(oracle.graph, rank=oracle.labels.rank)
        np.testing.assert_equal(again.sides, oracle.labels.sides)

    judge = Judge(nx.gnm_random_graph(120, 2500, seed=1).edges)
    judge.set_targets("shops", [1, 2, 3, *range(6, 120)], 2)
    layers = Examined(db.graph("layers"), judge)
    layers.distances(range(60), range(60, 120))
    layers.targets("shops").add([5])
    ask_every_query(layers.targets("shops"), 7)


def test_an_upgrade_keeps_grants_and_users_views(db, sql, session, new_role, fresh_dsn):
    reader, writer = (session(new_role(fresh_dsn)) for _ in range(2))
    db.grant("g", reader.info.user)
    db.grant("g", writer.info.user, change_targets=True)
    sql(f"ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO {reader.info.user}")
    sql("REVOKE EXECUTE ON FUNCTION g.top_k_range FROM PUBLIC")
    sql("ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC")
    sql("""
        CREATE VIEW near AS SELECT * FROM g.knn('shops', 6, 3);
        CREATE VIEW setting AS SELECT g.set_targets('viewed', '{1, 2}');
        CREATE VIEW labels AS TABLE g.backcold;
        CREATE VIEW facts AS TABLE g.cold_graph;
        CREATE VIEW sets AS TABLE g.target_sets;
        CREATE INDEX mine ON g.targets (vertex)
    """)
    db.upgrade()
    assert sql("TABLE near") == OLD.answers["knn"]
    assert sql("TABLE setting") == [(2,)]
    assert [len(sql(f"TABLE {view}")) for view in ("labels", "facts", "sets")] == [8, 1, 3]
    assert cold.connect(reader).graph("g").verify().labels == 8
    writer.execute("SELECT g.set_targets('quick', '{1}', precompute => true)")
    assert writer.execute("SELECT g.add_vertices('{77}')").fetchone() == (1,)
    assert reader.execute("SELECT g.pending_changes()").fetchone() == (0,)
    assert sql("SELECT g.set_targets(%s, %s, %s)", ["untyped", "{1}", "2"]) == [(1,)]
    news = "SELECT count(*) FROM g.vertices, g.reachable(g.if_known(vertex), 0), g.within(%s, 6, 0)"
    reader.execute(news, ["shops"])
    assert reader.execute("SELECT * FROM g.knn('shops', 6, 3::bigint)").fetchall() == sql(
        "TABLE near"
    )
    kept = "SELECT proname::text FROM pg_proc WHERE proname ~ '_0001$' ORDER BY 1"
    assert sql(kept) == [("_knn_0001",), ("_set_targets_0001",)]
    assert not sql(
        "SELECT has_function_privilege('public', 'g.within(text, bigint, float8)', 'EXECUTE')"
    )[0][0]
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        reader.execute("DELETE FROM g.nearest_targets")

    sql("DROP VIEW near, setting, labels, facts, sets")
    db.drop("g")


def test_an_upgrade_does_not_overwrite_a_function_of_the_users(db, sql):
    sql("CREATE FUNCTION g.has_vertex(vertex bigint) RETURNS boolean RETURN false")
    with pytest.raises(cold.NameTakenError, match="has_vertex"):
        db.upgrade()


def test_a_view_on_a_retired_function_stops_a_change_of_its_types(db, sql):
    sql("CREATE VIEW near AS SELECT * FROM g.knn('shops', 6, 3)")
    db.upgrade()
    with pytest.raises(cold.InUseError, match=r"view.*near"):
        db.load("g", [(v, v + 1, 0.5) for v in range(1, 8)], replace=True, drop_lost_targets=True)
    assert sql("TABLE near") == OLD.answers["knn"]


def test_an_upgrade_that_cannot_finish_leaves_the_graph_usable(db, sql, session, monkeypatch):
    monkeypatch.setattr(locks, "PATIENCE_SECONDS", 0)
    monkeypatch.setattr(locks, "_WRITERS_WAIT_SECONDS", 0)
    holder = session(autocommit=False)
    holder.execute("SELECT g.distance(1, 5)")
    with pytest.raises(cold.InUseError, match=str(holder.info.backend_pid)):
        db.upgrade()
    holder.rollback()
    sql("UPDATE g.arcs SET weights[1] = weights[1] + 1 WHERE v = 8")
    with pytest.raises(cold.FormatError, match="damaged"):
        db.upgrade()
    sql("UPDATE g.arcs SET weights[1] = weights[1] - 1 WHERE v = 8")
    assert (ask_sql(holder), format_of(sql)) == (OLD.answers, "0001")
