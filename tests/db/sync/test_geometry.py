"""Geometry, and targets that were given by coordinates, follow syncs and replacements."""

import pytest

import cold
from tests.geo.towns import points_in, town

pytestmark = pytest.mark.slow

QUERY = "SELECT {}source, target, cost, reverse_cost, name, line FROM street"
LON, LAT = points_in(town(8, 50), 30)
LON, LAT = [*LON.tolist(), 8.008], [*LAT.tolist(), 50.0]
ROW = "INSERT INTO street VALUES (%s, %s, %s, %s, %s, %s, %s)"


@pytest.fixture
def street(sql):
    sql(
        "CREATE TABLE street (id bigint, source bigint, target bigint, cost integer, "
        "reverse_cost integer, name text, line text)"
    )
    for row in town(8, 50).to_wkt(rounding_precision=7).itertuples(index=False):
        sql(ROW, row)


def assert_is_as_if_new(db, sql, stored, query):
    fresh = db.load("fresh", edges_sql=query, replace=True)
    fresh.set_targets("homes", fresh.snap(LON, LAT), ids=range(len(LON)))
    for rows in (
        "SELECT *, bounds::text FROM {}.edge_info ORDER BY id",
        "SELECT * FROM {}.vertices WHERE vertex IN (SELECT vertex FROM fresh.vertices) ORDER BY 1",
        "SELECT id, lon, lat FROM {}.target_points ORDER BY id",
    ):
        assert sql(rows.format("live")) == sql(rows.format("fresh"))
    assert stored.members("homes") == fresh.members("homes")
    assert stored.targets("homes").knn(0, 40) == fresh.targets("homes").knn(0, 40)
    stored.verify()


@pytest.mark.usefixtures("street")
@pytest.mark.parametrize("query", [QUERY.format("id, "), QUERY.format("")], ids=["ids", "no ids"])
def test_each_kind_of_change(db, sql, query):
    stored = db.load("live", edges_sql=query)
    stored.set_targets("homes", stored.snap(LON[:9], LAT[:9]), ids=range(9))
    stored.targets("homes").add(stored.snap(LON[9:20], LAT[9:20]), ids=range(9, 20))
    rest = LON[20:], LAT[20:], list(range(20, len(LON)))
    sql("SELECT live.add_targets_near('homes', %s, %s, %s::bigint[])", rest)
    stored.watch("street", ends="source,target")
    [(x, y)] = sql("SELECT lon, lat FROM live.vertices WHERE vertex = 45")
    for change, parameters in [
        ("UPDATE street SET cost = cost + 7 WHERE id = 100", None),
        ("UPDATE street SET name = 'New Street' WHERE source = 3", None),
        (ROW, (900, 45, 99, 5, 5, "Spur", f"LINESTRING({x} {y}, 8.008 50.0001)")),
        ("UPDATE street SET reverse_cost = -1 WHERE id = 900", None),
        ("DELETE FROM street WHERE source IN (16, 17, 24)", None),
    ]:
        sql(change, parameters)
        assert not stored.sync().rewritten or "DELETE" in change
        assert_is_as_if_new(db, sql, stored, query)


@pytest.mark.usefixtures("street")
def test_a_replacement_snaps_again_unless_a_point_has_lost_its_road(db, sql, tmp_path):
    query = QUERY.format("")
    elsewhere = db.load("old", town(8, 50, seed=5))
    elsewhere.set_targets("homes", elsewhere.snap(LON, LAT), ids=range(len(LON)))
    elsewhere.to_memory().save(tmp_path / "old.cold")
    db.load("live", cold.LabelOracle.open(tmp_path / "old.cold"))
    assert_is_as_if_new(db, sql, db.load("live", edges_sql=query, replace=True), query)
    with pytest.raises(cold.InUseError, match="no place for 31 of the targets"):
        db.load("live", town(9, 50), replace=True)
    db.graph("live").targets("homes").remove([1, 2])
    db.graph("live").targets("homes").add([0], ids=[3])
    assert sql("SELECT count(*) FROM live.target_points") == [(28,)]
    db.graph("live").drop_targets("homes")
    assert sql("TABLE live.target_points") == []


def test_new_edges_between_known_vertices_are_straight(db):
    spots = {1: (8, 50), 2: (8.001, 50), 3: (8.001, 50.001)}
    stored = db.load("live", [(1, 2, 5), (2, 3, 5)], coordinates=spots)
    in_memory = stored.to_memory()
    stored.sync([(1, 2, 5), (2, 3, 5), (3, 1, 2)])
    in_memory.add_edges([(3, 1, 2, 77)])
    for graph in (stored, in_memory):
        assert graph.path_geojson(1, 3)["coordinates"] == [[8, 50], [8.001, 50.001]]
    stored.verify()


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE edge_info SET lons[1] = lons[1] + 1e-7 WHERE id = 103",
        "UPDATE edge_info SET bounds = '(0,0),(1,1)' WHERE id = 103",
        "UPDATE edge_info SET island = NOT island WHERE id = 103",
        "UPDATE edge_info SET name = NULL WHERE id = 103",
        "DELETE FROM edge_info WHERE id = 103",
        "DELETE FROM vertex_points WHERE v = 3",
        "UPDATE cold_graph SET geometry_checksum = NULL",
    ],
)
def test_verify_finds_damage(db, sql, damage):
    stored = db.load("live", town(8, 50, side=4))
    sql(f"SET search_path = live; {damage}")
    with pytest.raises(cold.FormatError, match="damaged"):
        stored.verify()
