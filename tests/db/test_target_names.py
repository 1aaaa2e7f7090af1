"""Names in SQL, and through all that happens to a stored graph."""

import io

import psycopg
import pytest

import cold
from tests.cli.running import attempt, refusal, rows
from tests.compat.signatures import FOLDER
from tests.db.programs import restore_dump
from tests.db.sync.tables import QUERY, create_roads
from tests.db.sync.test_erasing import tables_that_hold
from tests.db.tracking.vans import LAYOUTS, assert_mirrors, tracked_vans
from tests.loaders.osm.block import STREETS

pytestmark = pytest.mark.slow

NAMES = "SELECT id, name FROM live.targets ORDER BY id"


@pytest.mark.parametrize("moving", ["false", "true"])
def test_each_function_that_sets_or_adds_targets_takes_names(db, sql, moving):
    graph = db.load("live", io.BytesIO(STREETS), weight="length")

    def count(call):
        return sql(f"SELECT live.{call}")[0][0]

    assert count(f"set_targets('s', '{{2,1,1}}', moving => {moving}, names => '{{b,a,NULL}}')") == 2
    assert count("add_targets('s', '{1,2,3}', names => '{a,B,NULL}')") == 2
    assert count("add_targets_at('s', ARRAY[live.at_vertex(4)], '{1}', '{A}')") == 1
    assert count("add_targets_near('s', '{8.001}', '{50}', '{9}', names => '{Hall}')") == 1
    assert count("add_targets_near('s', '{8.001}', '{50.002}', '{9}')") == 1
    assert count("add_targets_near('s', NULL, '{50}', '{9}', names => '{x}')") is None
    assert count("add_targets('s', '{2}', names => ARRAY[''])") == 1
    assert sql(NAMES) == [(1, "A"), (2, None), (3, None), (9, "Hall")]
    for names, message in [("{a}", "2 targets and 1 names"), ("{a,b}", '"1" is given two names')]:
        for function in ("set_targets", "add_targets"):
            with pytest.raises(psycopg.errors.InvalidParameterValue, match=message):
                count(f"{function}('s', '{{1,1}}', names => '{names}')")
    assert graph.targets("s").names() == {1: "A", 9: "Hall"}
    graph.verify(1)

    # The point's road goes, so it is snapped again.
    closed = b"\n".join(line for line in STREETS.splitlines() if b'way id="12"' not in line)
    with pytest.warns(cold.ColdWarning, match='"9" named "Hall"'):
        graph.sync(io.BytesIO(closed), weight="length")
    assert graph.targets("s").names() == {1: "A", 9: "Hall"}


def test_names_outlast_syncs_and_replacements_and_go_with_their_vertex(db, sql):
    create_roads(sql)
    graph = db.load("live", edges_sql=QUERY, directed=False)
    sets = {"few": ([2, 9], {}), "all": (range(1, 13), {}), "vans": ([2, 9], {"moving": True})}
    for name, (vertices, options) in sets.items():
        graph.set_targets(name, vertices, 2, names={2: "Secret", 9: "Inn"}, **options)

    def assert_names(names):
        assert [graph.targets(name).names() for name in sets] == [names] * len(sets)
        graph.verify(1)

    for change in ("cost = 7 WHERE a IN (2, 8)", "cost = cost + 0.5"):
        sql(f"UPDATE road SET {change}")
        graph.sync()
        assert_names({2: "Secret", 9: "Inn"})
    sql("DELETE FROM road WHERE 2 IN (a, b)")
    graph.remove_vertices([2])
    graph.sync()
    assert_names({9: "Inn"})
    assert tables_that_hold(sql, "Secret") == []
    db.load("live", edges_sql=QUERY, directed=False, id_type="text", replace=True)
    assert_names({"9": "Inn"})
    with pytest.raises(cold.InUseError, match='"9" named "Inn"'):
        db.load("live", edges_sql=f"{QUERY} WHERE 9 NOT IN (a, b)", directed=False, replace=True)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_tracked_set_follows_a_column_of_names(db, sql, layout):
    graph = tracked_vans(db, sql, LAYOUTS[layout], names="note", moving=layout == "plain")
    for change in [
        """UPDATE van SET note = '{"van", NULL\\ ' || id""",
        "UPDATE van SET at = 3, note = 'NULL' WHERE id = 1",
        "UPDATE van SET at = 99 WHERE id = 2",
        "UPDATE van SET at = 6 WHERE id = 2",
        "UPDATE van SET note = CASE id WHEN 3 THEN '' END WHERE id IN (3, 11)",
        "UPDATE van SET id = 13 WHERE id = 1",
        "UPDATE van SET free = false, note = 'Secret' WHERE id = 12",
    ]:
        sql(change)
        assert_mirrors(sql)
        assert sql(NAMES) == sql(
            "SELECT id, nullif(note, '') FROM van WHERE free AND at < 99 ORDER BY 1"
        )
    assert tables_that_hold(sql, "Secret") == []
    graph.verify(1)
    sql("UPDATE live.targets SET name = 'Other' WHERE id = 2")
    with pytest.raises(cold.FormatError, match=r'differs from table .* such as "2"'):
        graph.verify(1)


@pytest.mark.parametrize("version", ["0001", "0002"])
def test_an_older_graph_asks_for_the_upgrade_which_users_views_outlast(
    pytestconfig, fresh_dsn, db, sql, version
):
    restore_dump(pytestconfig, fresh_dsn, FOLDER / f"format-{version}.sql.gz")
    graph, on = db.graph("hops"), ("--dsn", fresh_dsn)
    a, b, *_ = graph.vertices()
    inns = graph.set_targets("inns", [a])
    for asks in (
        inns.names,
        lambda: inns.add([b], names=["Inn"]),
        lambda: graph.set_targets("inns", [b], names=["Inn"]),
    ):
        with pytest.raises(cold.FormatError, match=r"naming targets needs .* Run cold upgrade"):
            asks()
    add = "targets", "add", "hops", "inns", "-", *on
    ended = attempt(*add, stdin=f"vertex,name\n{a},Inn\n")
    assert (ended.status, "names were left out" in ended.err) == (0, True)
    told = refusal(*add, stdin=f"vertex,id,name\n{a},inn,Inn\n")
    assert told.startswith('error: ids such as "inn"')
    assert "cold upgrade" in told
    assert "cold upgrade" in refusal("knn", "hops", "inns", a, "--names", *on)
    assert rows("knn", "hops", "inns", a, *on) == [(a, 0)]
    sql(f"""
        CREATE VIEW listed AS SELECT t.*, name FROM hops.targets AS t
            JOIN hops.target_sets AS s ON s.id = target_set WHERE name = 'inns';
        CREATE VIEW adding AS SELECT hops.add_targets('inns', '{{{b}}}') AS plain,
            hops.add_targets_at('inns', ARRAY[hops.at_vertex({b})], '{{77}}') AS placed
    """)

    db.upgrade()
    assert inns.add([a], names=["Inn"]) == 1
    assert sql("TABLE adding") == [(1, 1)]
    assert sql("SELECT id, name FROM listed ORDER BY 1") == [(id, "inns") for id in (a, b, 77)]
    assert sql(f"SELECT hops.add_targets('inns', '{{{b}}}', '{{{a}}}')") == [(1,)]
    assert inns.names() == {a: "Inn"}
