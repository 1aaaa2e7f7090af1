"""`remove_vertices`, and what a replacement does with the vertices from `add_vertices`."""

import random

import pytest

import cold
from tests.db.sync.tables import QUERY, assert_follows, create_roads, following, load_roads
from tests.db.watching import At, role_of
from tests.reference import Judge
from tests.shapes import social_pairs

_TABLES = "SELECT oid::regclass::text FROM pg_class WHERE relnamespace = 'live'::regnamespace"
NAMED = "SELECT 'user-' || a || '.' AS source, 'user-' || b || '.' AS target, cost FROM road"


def user(number):
    return f"user-{number}."


def tables_that_hold(sql, text):
    tables = [table for (table,) in sql(f"{_TABLES} AND relkind IN ('r', 'v')")]
    return [t for t in tables if sql(f"SELECT FROM {t} r WHERE strpos(r::text, %s) > 0", [text])]


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{}, {"directed": True}, {"compact": True}, {"weighted": False}], ids=str
)
def test_no_row_holds_an_erased_id_and_all_answers_stay_exact(db, sql, options):
    rng = random.Random(str(options))
    create_roads(sql, [(a, b, rng.randint(1, 5)) for a, b in social_pairs(40)[:70].tolist()])
    graph = db.load("live", edges_sql=NAMED, **{"directed": False} | options)
    graph.watch("road")
    everyone = graph.vertices()
    kinds = {"all": {}, "quick": {"precompute": True}, "moving": {"moving": True, "inbound": True}}
    for name, kind in kinds.items():
        graph.set_targets(name, everyone, kmax=2, **kind)
    for numbers in ([0], [39, 7, 1], [12]):  # The first is the top hub.
        sql("DELETE FROM road WHERE a = ANY (%(n)s) OR b = ANY (%(n)s)", {"n": numbers})
        erased = list(map(user, numbers))
        assert graph.remove_vertices(erased) == len(set(erased) & set(everyone))
        graph.sync()
        everyone = [vertex for vertex in everyone if vertex not in erased]
        assert graph.vertices() == everyone
        assert [tables_that_hold(sql, vertex) for vertex in erased] == [[]] * len(erased)
        weigh = int if options.get("weighted", True) else lambda _: 1
        judge = Judge([(a, b, weigh(w)) for a, b, w in sql(NAMED)], "directed" in options, everyone)
        for name, kind in kinds.items():
            expected = judge.set_targets(name, everyone, 2, inbound="inbound" in kind)
            for source in everyone[::5]:
                assert graph.targets(name).knn(source, 2) == expected.knn(source, 2)
        graph.verify(4)
    assert graph.add_vertices([user(0)]) == 1
    graph.verify(1)


@pytest.fixture
def live(db, sql):
    create_roads(sql)
    return load_roads(db)


def test_a_vertex_that_has_edges_stays_with_a_notice(live, sql):
    live.remove_vertices([5])
    assert live.pending_changes() == 1
    with pytest.warns(cold.ColdWarning, match=r'\("5"\) still have edges'):
        live.sync()
    sql("DELETE FROM road WHERE 5 IN (a, b)")
    live.sync()
    assert 5 in live
    assert 5 in live.members("shops")
    assert_follows(live, sql)


def test_a_follower_erases_what_it_has_never_labelled(live, sql):
    with following(live):
        sql("UPDATE road SET cost = 4 WHERE a = 1")
        live.wait_for_sync(60)
        live.add_vertices([77, 78])
        live.targets("shops").add([77, 78])
        live.remove_vertices([77, 999])
        live.wait_for_sync(60)
    assert (77 in live, 78 in live) == (False, True)
    assert_follows(live, sql)


def test_adding_a_vertex_again_cancels_its_removal_even_during_the_sync(live, sql):
    sql("DELETE FROM road WHERE 5 IN (a, b) OR 9 IN (a, b)")
    live.remove_vertices([5, 9])
    live.sync(progress=At("waiting for writers", lambda: live.add_vertices([5])))
    assert live.members("shops") == {2: 2, 5: 5}
    assert_follows(live, sql)


def test_a_graph_from_a_file_needs_no_input_to_erase(db, sql):
    graph = db.load("live", [("a", "b", 1), ("b", "gone", 2), ("b", "c", 1)])
    graph.add_vertices(["lonely"])
    graph.remove_vertices(["lonely"])
    graph.sync()
    graph.remove_vertices(["gone"])
    assert graph.sync([("a", "b", 1), ("b", "c", 1)]).vertices == 2
    assert (graph.vertices(), graph.pending_changes()) == (["a", "b", "c"], 0)
    assert tables_that_hold(sql, "gone") == tables_that_hold(sql, "lonely") == []
    graph.verify()


def test_a_sync_that_rewrites_the_graph_erases_too(live, sql):
    sql("DELETE FROM road WHERE 5 IN (a, b); UPDATE road SET cost = 0.5 WHERE a = 1")
    live.add_vertices([77])
    live.remove_vertices([5, 77])
    assert live.sync().rewritten
    assert (5 in live, 77 in live, list(live.members("shops"))) == (False, False, [2, 9])
    assert_follows(live, sql)


def test_only_those_who_may_change_targets_may_erase(live, db, fresh_dsn, new_role):
    other = new_role(fresh_dsn)
    db.grant("live", role_of(other))
    with cold.connect(other) as theirs:
        with pytest.raises(cold.DatabaseError, match="permission denied"):
            theirs.graph("live").remove_vertices([77])
        db.grant("live", role_of(other), change_targets=True)
        theirs.graph("live").add_vertices([77])
        assert theirs.graph("live").remove_vertices([77]) == 1
    live.sync()
    assert 77 not in live


@pytest.mark.parametrize("query", [QUERY, QUERY.replace("cost", "cost / 2 AS cost")])
def test_a_replacement_keeps_added_vertices_and_their_targets(live, db, sql, query):
    def sign_up(vertex):
        live.add_vertices([vertex])
        live.targets("shops").add([vertex])

    sign_up(70)
    sql("UPDATE road SET cost = 4 WHERE a = 1")
    live.sync()  # which takes it in
    sign_up(71)
    progress = At("storing edges", lambda: sign_up(72))
    db.load("live", edges_sql=query, directed=False, replace=True, progress=progress)
    assert list(live.members("shops")) == [2, 5, 9, 70, 71, 72]
    live.sync()
    assert_follows(live, sql, query)


def test_a_replacement_with_other_ids_says_which_added_vertices_go(db):
    db.load("live", [("a", "b")]).add_vertices(["7", "x"])
    with pytest.warns(cold.ColdWarning, match=r'from add_vertices \("x"\)'):
        graph = db.load("live", [(1, 2)], replace=True)
    assert graph.vertices() == [1, 2, 7]


def test_a_sync_that_cannot_erase_says_so(db, sql):
    create_roads(sql)
    db.load("live", edges_sql=QUERY).watch("road", ends=["a", "b"])
    graph = db.load("live", [(1, 2, 3)], directed=True, replace=True)
    graph.add_vertices([77])
    graph.remove_vertices([77])
    with pytest.raises(cold.ColdError, match="unwatch"):
        graph.sync()
    graph.unwatch("road")
    graph.sync()
    assert 77 not in graph


def test_a_removal_can_be_cancelled_while_a_sync_fills_new_tables(db, sql):
    create_roads(sql)
    live = load_roads(db)
    live.add_vertices([77, 78])
    live.targets("shops").add([77, 78])
    live.remove_vertices([77, 78])
    sql("UPDATE road SET cost = cost + 0.5")
    assert live.sync(progress=At("adding keys", lambda: sql("SELECT live.add_vertices('{77}')")))
    assert (77 in live, 78 in live, list(live.members("shops"))) == (True, False, [2, 5, 9, 77])
    assert sql("TABLE live.added_vertices") == [("77",)]
    assert_follows(live, sql)
