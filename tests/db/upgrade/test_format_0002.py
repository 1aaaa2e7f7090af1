"""Graphs that the second release wrote: served and synced as they are, and upgraded."""

import threading

import psycopg
import pytest

import cold
from cold.db.schema import locks
from cold.migrations import FORMAT
from tests.compat import in_use
from tests.compat.judges import examine, judge_of, judge_of_town
from tests.compat.signatures import FOLDER
from tests.db.programs import restore_dump
from tests.db.versions import DIRECTED, OLD, SAME_SHAPE, TEXT, WIDER, ask_client, ask_sql
from tests.db.watching import objects

pytestmark = pytest.mark.slow

TOWN = """
    SELECT edges.source, target, coalesce(weight / 10 ^ decimals, -1),
        coalesce(reverse_weight / 10 ^ decimals, -1), id
    FROM town.edges, town.cold_graph
"""


@pytest.fixture(autouse=True)
def _released(pytestconfig, fresh_dsn):
    """See `write_database` in tests/compat/in_use.py."""
    restore_dump(pytestconfig, fresh_dsn, FOLDER / "format-0002-in-use.sql.gz")


def formats(sql):
    return {version for (version,) in sql("SELECT format FROM cold.graphs")}


def judge_of_friendship(sql):
    return judge_of("friends", sql(in_use.FRIENDS_SQL), vertices=range(1, 10))


def test_every_graph_answers_and_verifies_as_it_is_and_after_an_upgrade(db, sql):
    judges = {name: judge_of(name) for name in ("g", "grid", "crowd")}
    judges["friends"] = judge_of("friends", vertices=[9])
    judges["town"] = judge_of_town(db.graph("town"), sql(TOWN))
    graphs = {name: db.graph(name) for name in judges}  # which must outlive the upgrade
    ends = judges["town"].vertices[0], judges["town"].vertices[5]
    route = graphs["town"].path_geojson(*ends)
    for newcomer, version in enumerate(("0002", FORMAT)):
        assert formats(sql) == {version}
        for name, judge in judges.items():
            graph = examine(graphs[name], judge)
            for set_name in set(in_use.SETS.get(name, ())) - {"kiosks"}:
                graph.targets(set_name).add([judge.vertices[newcomer]])
            graphs[name].verify(sources=1)
        assert ask_client(db.graph("directed")) == DIRECTED.answers
        assert sql("TABLE since_0001") == DIRECTED.answers["knn"]
        assert sql("TABLE near") == judges["grid"].targets("shops").knn("ü6", 2)
        assert sql("TABLE reopening") == [(0,)]
        assert graphs["town"].path_geojson(*ends) == route
        db.upgrade()


def test_every_change_of_the_release_works_and_leaves_the_format_alone(
    db, sql, session, new_role, fresh_dsn
):
    writer = session(new_role(fresh_dsn))
    db.grant("g", writer.info.user, change_targets=True)
    theirs = cold.connect(writer).graph("g")
    vans = theirs.set_targets("vans", [cold.OnEdge(11, 0.5), 3], ids=[100, 101], inbound=True)
    assert (vans.add([1]), vans.remove([101]), vans.knn(2)) == (1, 1, [(100, 0.5)])
    assert theirs.set_targets("quick", [1], precompute=True).knn_batch([2]).distance == [3]
    assert theirs.add_vertices([77]) == 1
    SAME_SHAPE.replace(db)
    assert ask_sql(writer) == ask_client(theirs) == SAME_SHAPE.answers
    db.graph("g").sync(OLD.edges)
    assert ask_sql(writer) == OLD.answers
    theirs.verify(sources=1)
    db.revoke("g", writer.info.user)

    town = db.load("town", FOLDER.parents[1] / "docs" / "town.osm", replace=True)
    examine(town, judge_of_town(town, sql(TOWN)))
    assert formats(sql) == {"0002"}

    sql("DROP VIEW since_0001, near, reopening")
    for name in db.graphs():
        db.drop(name)
    assert {name.partition(".")[0] for name in objects(fresh_dsn)} <= {"cold", "public"}


def test_a_vertex_that_was_added_before_an_upgrade_outlasts_replacements(db, sql):
    db.upgrade()
    for _ in range(2):
        db.load("friends", edges_sql=in_use.FRIENDS_SQL, directed=False, replace=True)
        assert sql("SELECT friends.has_vertex(9)") == [(True,)]


def test_a_watched_graph_goes_on_syncing_before_and_after_an_upgrade(db, sql):
    friends = db.graph("friends")
    assert (friends.pending_changes(), friends.info().watched) == (2, ("public.friendship",))
    for change in (
        "INSERT INTO friendship VALUES (9, 4)",
        "UPDATE friendship SET user_a = 3 WHERE user_b = 8",
    ):
        friends.sync()
        examine(friends, judge_of_friendship(sql))
        sql(change)
        assert friends.pending_changes() > 0  # as the release's own triggers have noted
        db.upgrade()
    friends.sync()
    sql("DELETE FROM friendship WHERE user_a = 5")
    friends.sync()
    examine(friends, judge_of_friendship(sql))
    assert (friends.pending_changes(), friends.info().sync_problem) == (0, None)
    friends.verify(sources=1)


def test_a_table_is_watched_anew_without_an_upgrade(db, sql):
    friends = db.graph("friends")
    friends.unwatch("friendship")
    friends.watch("friendship", ("user_a", "user_b"))
    friends.sync()
    sql("INSERT INTO friendship VALUES (9, 4)")
    friends.sync()
    examine(friends, judge_of_friendship(sql))
    assert formats(sql) == {"0002"}


def test_a_follower_and_the_applications_writes_go_on_through_an_upgrade(db, sql, background):
    friends, stop = db.graph("friends"), threading.Event()
    following = background(friends.follow, stop)
    try:
        friends.wait_for_sync()
        upgrading, added = background(db.upgrade), 100
        while not upgrading.done():
            sql("INSERT INTO friendship VALUES (%s, %s)", [1 + added % 9, added := added + 1])
            friends.wait_for_sync()
        upgrading.result()
        sql("DELETE FROM friendship WHERE user_a = 5 AND user_b = 6")
        friends.wait_for_sync()
    finally:
        stop.set()
    following.result()
    examine(friends, judge_of_friendship(sql))


def test_a_replacement_that_needs_new_tables_upgrades_and_says_so(db, sql):
    graph = TEXT.replace(db)
    assert (ask_client(graph), sql("TABLE g.alembic_version")) == (TEXT.answers, [(FORMAT,)])
    assert any("earlier releases" in notice for notice in graph.report.notices)


@pytest.mark.parametrize(
    ("obstacle", "new"),
    [
        ("CREATE VIEW mine AS SELECT g.set_targets('more', '{1}')", TEXT),
        ("CREATE INDEX mine ON g.arcs (heads)", WIDER),  # which shows only once it is labelled
    ],
    ids=["view", "index"],
)
def test_a_replacement_that_is_refused_does_not_upgrade(db, sql, obstacle, new):
    sql(obstacle)
    with pytest.raises(cold.InUseError, match="mine"):
        new.replace(db)
    assert (ask_client(db.graph("g")), formats(sql)) == (OLD.answers, {"0002"})


def test_an_upgrade_keeps_rights_on_old_tables_and_follows_a_renamed_schema(
    db, sql, session, new_role, fresh_dsn
):
    reader = session(new_role(fresh_dsn))
    db.grant("friends", reader.info.user)
    sql(f"GRANT SELECT ON friends.touched_pairs TO {reader.info.user}")
    sql("ALTER SCHEMA friends RENAME TO pals; ALTER SCHEMA directed RENAME TO one_way")
    db.upgrade()
    sql("INSERT INTO friendship VALUES (9, 4)")
    assert ("9", "4") in reader.execute("SELECT one_end, other_end FROM pals.touched_pairs")
    assert sql("TABLE since_0001") == DIRECTED.answers["knn"]
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        reader.execute("DELETE FROM pals.touched_pairs")


def test_an_upgrade_does_not_wait_for_a_write_to_a_watched_table(db, session, monkeypatch):
    monkeypatch.setattr(locks, "PATIENCE_SECONDS", 0)
    application = session(autocommit=False)
    application.execute("INSERT INTO friendship VALUES (9, 4)")
    db.upgrade()
    application.commit()
    db.graph("friends").sync()
    assert db.graph("friends").distance(9, 4) == 1


@pytest.mark.parametrize(
    ("weight", "unit"),
    [("weight", "seconds"), ("round(length * 1000)", "metres"), ("weight * 7 / 6", None)],
)
def test_an_upgrade_knows_the_unit_where_the_weights_settle_it(db, sql, weight, unit):
    if weight != "weight":
        sql(
            f"UPDATE town.edges SET (weight, reverse_weight) = (SELECT {weight}, {weight} "
            "FROM town.edge_info WHERE id = edges.id)"
        )
    town, grid = db.graph("town"), db.graph("grid")
    assert town.unit is None
    with pytest.raises(cold.FormatError, match=r"a unit needs format.*cold upgrade"):
        grid.set_unit("km")
    with pytest.raises(cold.FormatError, match="a unit needs format"):
        db.load("grid", [(1, 2)], replace=True, unit="km")
    db.upgrade()
    assert (town.unit, grid.unit) == (unit, None)
    grid.set_unit("km")
    assert sql("SELECT unit FROM cold.graphs WHERE name = 'grid'") == [("kilometres",)]
