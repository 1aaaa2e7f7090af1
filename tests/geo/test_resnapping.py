"""Targets that were given by coordinates say so when they land far away, or somewhere else."""

import warnings

import psycopg
import pytest

import cold

QUERY = "SELECT * FROM ways"

pytestmark = pytest.mark.slow


@pytest.fixture
def river(fresh_dsn):
    """A bridge, with a motorway 0.002 degrees (222 m) to its north, and a ramp between them."""
    with psycopg.connect(fresh_dsn, autocommit=True) as sql, cold.connect(fresh_dsn) as db:
        sql.execute("""
            CREATE TABLE ways AS SELECT * FROM (VALUES
                (1, 1, 2, 5, 5, 'LINESTRING(8 50, 8.01 50)'),
                (2, 3, 4, 5, 5, 'LINESTRING(8 50.002, 8.01 50.002)'),
                (3, 1, 3, 5, 5, 'LINESTRING(8 50, 8 50.002)')
            ) AS way (id, source, target, cost, reverse_cost, geom)
        """)
        graph = db.load("river", edges_sql=QUERY)
        graph.set_targets("stops", graph.snap([8.005, 8], [50, 50.001]), ids=[7, 8])
        yield sql, db, graph


@pytest.mark.parametrize(
    "change", ["UPDATE ways SET cost = -1, reverse_cost = -1", "DELETE FROM ways"]
)
@pytest.mark.parametrize("how", ["sync", "replace"])
def test_a_target_that_snaps_to_another_road_gets_a_notice(river, change, how):
    sql, db, graph = river

    def update():
        return graph.sync() if how == "sync" else db.load("river", edges_sql=QUERY, replace=True)

    sql.execute("UPDATE ways SET cost = 6")
    with warnings.catch_warnings(record=True, action="always") as caught:
        update()
    assert not [one for one in caught if "Snapped" in str(one.message)]
    sql.execute(f"{change} WHERE id = 1")
    with pytest.warns(cold.ColdWarning, match=r'1 of the targets in set "stops" \("7"\).* 222 m'):
        update()
    assert db.graph("river").members("stops") == {7: (2, 0.5), 8: (3, 0.5)}


def test_the_column_of_lines_is_not_called_unused(river):
    assert "unused" not in dict(river[2].report.facts)["columns"]


def test_add_targets_near_tells_of_far_points_and_names_only_its_own_arguments(river):
    sql, told = river[0], []
    sql.add_notice_handler(lambda notice: told.append(notice.message_primary))
    add = "SELECT river.add_targets_near('stops', '{{8.005, 8}}', '{{{}, 50}}', '{{1, 2}}')"
    sql.execute(add.format(50.0001))
    assert not told
    sql.execute(add.format(49.998))
    assert "1 of 2 points by over 100 m, and the farthest by 222 m" in told[0]
    with pytest.raises(psycopg.DataError, match="no road is within") as caught:
        sql.execute(add.format(49))
    assert caught.value.diag.message_hint == "Check the point, or raise max_metres."
    with pytest.raises(psycopg.Error, match="NULL"):
        sql.execute(add.format("NULL"))
