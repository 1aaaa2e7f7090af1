"""A tracked set through changes of the graph, of the table, and of the database around them."""

import psycopg
import pytest

import cold
from tests.db.programs import run_program
from tests.db.sync.tables import QUERY, create_roads
from tests.db.tracking.vans import (
    PARTITIONED,
    assert_mirrors,
    health,
    track,
    tracked_vans,
    triggers,
)
from tests.fixtures.databases import scratch_database
from tests.geo.towns import points_in, town

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::cold.ColdWarning")]


@pytest.mark.parametrize("moving", [True, False])
def test_rows_find_and_lose_their_vertices(db, sql, moving):
    graph = tracked_vans(db, sql, moving=moving)
    sql("INSERT INTO van VALUES (20, 50), (21, 51), (22, 52)")
    graph.add_vertices([50])
    assert assert_mirrors(sql) == 2
    sql("INSERT INTO road VALUES (1, 51, 1), (2, 9, 1)")
    graph.sync()
    assert assert_mirrors(sql) == 1

    graph.remove_vertices([50])
    graph.sync()
    assert assert_mirrors(sql) == 2
    db.load("live", graph.to_memory(), replace=True)
    assert assert_mirrors(sql) == 2

    sql("UPDATE road SET a = 52 WHERE a = 9; UPDATE road SET b = 52 WHERE b = 9")
    db.load("live", edges_sql=QUERY, directed=False, replace=True)
    assert_mirrors(sql)
    assert 22 in graph.members("vans")
    assert 3 not in graph.members("vans")

    as_uuids = "SELECT md5(a::text)::uuid AS source, md5(b::text)::uuid AS target, cost FROM road"
    with pytest.warns(cold.ColdWarning, match="leaves out 8 rows"):
        db.load("live", edges_sql=as_uuids, directed=False, replace=True)
    sql("UPDATE van SET at = 1 WHERE id = 3")
    assert health(graph, sql).reasons == {"unfit id": 8}
    db.load("live", edges_sql=QUERY, directed=False, replace=True)
    assert_mirrors(sql)
    db.upgrade()
    assert health(graph, sql).problem is None
    graph.verify(sources=1)


def test_coordinates_are_snapped_and_follow_the_roads(db, sql):
    streets = town(8, 50)
    graph, (lons, lats) = db.load("live", streets), points_in(streets, 20)
    sql("CREATE TABLE van (id integer, x float8, y numeric)")
    points = [*zip(lons.tolist(), lats.tolist(), strict=True), (50, 8), (9e5, 6e6), ("NaN", 1)]
    vans = graph.track("vans", "van", lon="x", lat="y", max_metres=150)
    for van, point in enumerate([*points, (8, None)]):
        sql("SET extra_float_digits = -12")
        sql("INSERT INTO van VALUES (%s, %s, %s)", [van, *(v and str(v) for v in point)])

    def assert_snapped():
        places = graph.snap(lons, lats, max_metres=150, missing="skip")
        assert graph.members("vans") == {n: at for n, at in enumerate(places) if at is not None}
        far = 1 + sum(place is None for place in places)
        reasons = {"far from any road": far, "not in degrees": 2, "no position": 1}
        assert vans.info().tracking.reasons == reasons
        graph.verify(sources=1)
        return len(vans)

    whole = assert_snapped()
    graph.sync(streets.iloc[:12])
    assert assert_snapped() < whole
    graph.sync(streets)
    assert assert_snapped() == whole
    db.load("live", [(1, 2)], replace=True)
    sql("UPDATE van SET x = x + 0")
    assert len(vans) == 0
    db.load("live", streets, replace=True)
    assert assert_snapped() == whole


def test_points_wait_for_a_map_that_starts_empty_or_is_erased(db, sql):
    sql("CREATE TABLE street (id int, source int, target int, cost int, geom text)")
    sql("CREATE TABLE van AS SELECT 7 AS id, 8.001 AS x, 50 AS y")
    graph = db.load("live", edges_sql="TABLE street", directed=False)
    vans = graph.track("vans", "van", lon="x", lat="y")
    for _ in range(2):
        assert vans.info().tracking.reasons == {"far from any road": 1}
        sql("INSERT INTO street VALUES (1, 1, 2, 10, 'LINESTRING(8 50, 8.002 50)')")
        graph.sync()
        assert vans.knn(1) == [(7, pytest.approx(5))]
        sql("DELETE FROM street")
        graph.remove_vertices([1, 2])
        graph.sync()
        assert graph.verify().labels == 0


def test_a_tracked_set_is_not_changed_by_hand(db, sql):
    graph = tracked_vans(db, sql)
    vans = graph.targets("vans")
    for change in (
        lambda: vans.add([1]),
        lambda: vans.remove([1]),
        lambda: graph.set_targets("vans", [1]),
    ):
        with pytest.raises(cold.InvalidArgumentError, match="untrack"):
            change()
    graph.untrack("vans")
    assert (triggers(sql), vans.remove([1]), len(vans), vans.info().tracking) == (0, 1, 4, None)
    with pytest.raises(cold.InvalidArgumentError, match="tracks no table"):
        graph.untrack("vans")
    track(graph)
    sql("SELECT live.drop_targets('vans')")
    assert triggers(sql) == 0
    track(graph)
    db.drop("live")
    assert triggers(sql) == 0


def test_whatever_hides_a_write_shows_and_never_fails_one(db, sql):
    graph = tracked_vans(db, sql)
    sql("VACUUM FULL van")
    assert health(graph, sql).problem is None
    one = "SELECT tgname FROM pg_trigger WHERE tgname LIKE '%update'"
    for change, undo, finding in [
        ("DISABLE TRIGGER USER", "ENABLE TRIGGER USER", "disabled"),
        ("RENAME free TO idle", "RENAME idle TO free", "renamed"),
        ("ALTER at TYPE integer", "ALTER at TYPE bigint", "retyped"),
        ("DROP free", "ADD free boolean DEFAULT true", "dropped"),
    ]:
        sql(f"ALTER TABLE van {change}; UPDATE van SET at = at % 12 + 1")
        assert finding in health(graph, sql).problem
        sql(f"ALTER TABLE van {undo}")
        assert "cold targets track" in health(graph, sql).problem
        with pytest.raises(cold.FormatError, match="track again"):
            graph.verify(sources=1)
        track(graph)
        assert_mirrors(sql)
    sql("ALTER TABLE van ADD colour text; CREATE INDEX ON van (at); ALTER TABLE van RENAME TO car")
    assert (health(graph, sql).table, health(graph, sql).problem) == ("public.car", None)
    sql(f"DROP TRIGGER {sql(one)[0][0]} ON car")
    assert "trigger on table public.car is gone" in health(graph, sql).problem
    sql("DROP TABLE car")
    assert "is gone" in health(graph, sql).problem
    graph.untrack("vans")


def test_verify_compares_the_set_with_its_table(db, sql):
    graph = tracked_vans(db, sql)
    sql("SELECT live._allow_placing('on'); SELECT live.remove_targets('vans', '{2}')")
    with pytest.raises(cold.FormatError, match=r'differs from table public.van in 1 .* "2"'):
        graph.verify(sources=1)


def test_a_renamed_graph_catches_up_in_an_upgrade(db, sql):
    tracked_vans(db, sql)
    sql('ALTER SCHEMA live RENAME TO "Old one"; UPDATE van SET at = 1 WHERE id = 2')
    assert "cold upgrade" in sql("SELECT tracking_problem FROM cold.graphs")[0][0]
    db.upgrade()
    sql("UPDATE van SET at = 1 WHERE id = 3")
    assert db.graph("Old one").members("vans") == {1: 2, 2: 1, 3: 1, 11: 4, 12: 7}
    assert sql("SELECT tracking_problem FROM cold.graphs") == [(None,)]


def test_a_restored_set_goes_on(pytestconfig, db, sql, fresh_dsn, server_dsn, session, tmp_path):
    tracked_vans(db, sql, PARTITIONED)
    run_program(pytestconfig, "pg_dump", fresh_dsn, "--format=custom", f"--file={tmp_path / 'd'}")
    with scratch_database(server_dsn) as elsewhere, cold.connect(elsewhere) as restored:
        options = ["--exit-on-error", "--no-owner"]
        run_program(pytestconfig, "pg_restore", elsewhere, *options, tmp_path / "d")
        session(elsewhere).execute("TRUNCATE van_low; UPDATE van SET at = 1 WHERE id = 11")
        assert restored.graph("live").members("vans") == {11: 1, 12: 7}
        restored.graph("live").verify(sources=1)


def test_two_sets_may_track_one_watched_table(db, sql):
    graph = tracked_vans(db, sql)
    graph.watch("road", ends=["a", "b"])
    graph.track("starts", "road", id="a", vertex="a", where="cost = 1")
    graph.track("ends", "road", id="b", vertex="b", where="cost = 9")
    sql("INSERT INTO road VALUES (1, 40, 9)")
    graph.sync()
    assert (list(graph.members("starts")), graph.members("ends")) == ([3, 6, 9, 12], {40: 40})
    with pytest.raises(psycopg.errors.InvalidParameterValue):
        sql("SELECT live.set_targets('ends', '{1}')")


@pytest.mark.parametrize(
    ("kind", "written"), [("char(5)", "'v' || {}"), ("uuid", "md5({}::text)::uuid")]
)
def test_ids_of_other_types_and_odd_names(db, sql, kind, written):
    create_roads(sql)
    a, b = (f"({written.format(end)})::{kind}" for end in "ab")
    query = f"SELECT {a} AS source, {b} AS target FROM road"
    graph, name = db.load("live", edges_sql=query), "it's {a} $1 %s"
    sql(f"""CREATE TABLE "My {{}} vans" AS SELECT {a} AS "new", a AS "fields $1" FROM road""")
    graph.track(name, '"My {} vans"', id="new", vertex="new", where='"fields $1" < 4')
    sql("""UPDATE "My {} vans" SET "fields $1" = "fields $1" - 2""")
    expected = sql(f"SELECT ({a})::text FROM road WHERE a < 6")
    assert {(str(target),) for target in graph.members(name)} == set(expected)
    graph.verify(sources=1)
