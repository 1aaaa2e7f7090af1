"""Where a graph's unit comes from, and all that it lasts through."""

import io
import pickle
import warnings
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
import shapely

import cold
from tests.geo.towns import projected, town

TOWN = Path(__file__).parents[3] / "docs" / "town.osm"
LEGS = [(1, 2, 246), (2, 3, 354), (3, 4, 1)]


@pytest.fixture(scope="module")
def lines():
    frame = town(1.5, 42.5, side=4).drop(columns=["cost", "reverse_cost"])
    return frame, shapely.length(projected(frame.geometry, 1.5, 42.5))


@pytest.mark.parametrize(
    ("options", "unit"),
    [
        ({}, "seconds"),
        ({"speeds": {101: 20}, "unit": "s"}, "seconds"),
        ({"weight": "length"}, "metres"),
        ({"weighted": False}, None),
        ({"weighted": False, "unit": "hops"}, "hops"),
    ],
)
def test_a_map_knows_its_unit(options, unit):
    assert cold.SearchOracle(TOWN, **options).unit == unit


def test_a_unit_that_contradicts_the_map_is_refused():
    with pytest.raises(cold.InputError, match=r"are in seconds.*would not convert"):
        cold.SearchOracle(TOWN, unit="minutes")


@pytest.mark.parametrize(
    ("column", "per_metre", "unit"),
    [
        ("geometry", None, "metres"),
        ("length", 1, "metres"),
        ("length", 1 / 0.3048, "feet"),
        ("km", 0.001, "kilometres"),
        ("length", 1 / 0.9144, None),
        ("km", 1, None),
        ("minutes", 0.001, None),  # at 60 km/h
        ("cost", 1, None),
    ],
)
def test_lines_give_a_unit_only_to_weights_that_are_their_lengths(lines, column, per_metre, unit):
    frame, metres = lines
    frame = frame.assign(**{column: (metres * per_metre).round(4)}) if per_metre else frame
    oracle = cold.SearchOracle(frame, weight=column)
    assert oracle.unit == unit
    assert ("unit" in dict(oracle.report.facts)) == bool(unit)


@pytest.mark.slow
def test_the_unit_goes_wherever_the_graph_does(db, sql, tmp_path):
    stored = db.load("g", LEGS, unit="sec")
    stored.to_memory().save(tmp_path / "g.cold")
    changed = cold.LabelOracle(LEGS, unit="s"), cold.SearchOracle(LEGS, unit="s")
    turning = cold.SearchOracle(
        [(*leg, n) for n, leg in enumerate(LEGS)],
        **{"columns": "1,2,3", "edge_id": 4, "restrictions": [[0, 1]], "unit": "s"},
    )
    for oracle in (*changed, turning):
        oracle.add_vertices([9])
        assert oracle.graph.unit == "seconds"
    opened = cold.LabelOracle.open(tmp_path / "g.cold")
    for graph in (stored, opened, cold.SearchOracle(opened), db.load("h", opened), *changed):
        assert graph.unit == pickle.loads(pickle.dumps(graph)).unit == "seconds"
    db.load("plain", LEGS)
    listed = sql("SELECT name, unit FROM cold.graphs")
    assert listed == [("g", "seconds"), ("h", "seconds"), ("plain", None)]


def test_a_unit_can_be_stated_for_a_saved_oracle(db, tmp_path):
    cold.LabelOracle(LEGS).save(file := tmp_path / "g.cold")
    for graph in cold.LabelOracle(file, unit="km"), cold.SearchOracle(file, unit="km"):
        assert pickle.loads(pickle.dumps(graph)).unit == "kilometres"
    assert db.load("g", cold.LabelOracle(file), unit="km").unit == "kilometres"


def test_a_radius_may_have_a_unit_in_every_engine(db):
    for graph in cold.LabelOracle(LEGS, unit="s"), db.load("g", LEGS, unit="s"):
        shops = graph.set_targets("shops", [2, 3, 4])
        assert graph.reachable(1, "4.1min") == [(1, 0), (2, 246)]
        assert shops.within(1, timedelta(minutes=10)) == [(2, 246), (3, 600)]
        for unit in ("ns", "m"):
            assert shops.within(1, np.timedelta64(5, "m").astype(f"m8[{unit}]")) == [(2, 246)]
        assert shops.top_k_range(1, 5, "4min6s", "10min") == [(2, 246)]
        assert shops.within_batch([1], "10min").distance.tolist() == [246, 600]
        assert shops.top_k_range_batch([1], 5, "10min", "1h").distance.tolist() == [600, 601]
        with pytest.raises(cold.InvalidArgumentError, match="radius = 2km is a length"):
            shops.within(1, "2km")
        with pytest.raises(cold.InvalidArgumentError, match="is not a distance"):
            graph.reachable(1, timedelta(seconds=-1))


@pytest.mark.slow
def test_a_replacement_keeps_the_unit_and_says_so_unless_the_weights_are_others(db):
    graph = db.load("g", LEGS, unit="minutes")
    db.load("g", LEGS, replace=True, unit="min")
    for legs in LEGS[:2], [("a", "b", 7)]:  # The second needs new tables.
        with pytest.warns(cold.ColdWarning) as told:
            db.load("g", legs, replace=True)
        assert any("still taken to be in minutes" in str(one.message) for one in told)
        assert graph.unit == "minutes"
    with pytest.warns(cold.ColdWarning, match="were in minutes, and are now in euros"):
        db.load("g", [("a", "b", 7)], replace=True, unit="euros")
    with pytest.warns(cold.ColdWarning, match='is not known. To keep it, pass unit="euros"'):
        db.load("g", [("a", "b", 7, 8)], replace=True, columns="1,2,4")
    assert graph.unit is None


@pytest.mark.slow
def test_a_sync_keeps_the_unit_also_one_that_was_stated_since_its_mirror_was_read(db, sql):
    from cold.db.sync.syncer import Syncer

    sql("CREATE TABLE legs AS SELECT 1 AS source, 2 AS target, 5::numeric AS cost")
    graph = db.load("g", edges_sql="TABLE legs", unit="minutes")
    (follower := Syncer(graph._runner.provider, "g")).mirror()
    graph.set_unit("hours")
    sql("UPDATE legs SET cost = 0.25")
    assert follower.sync_query(everything=True).rewritten
    assert (graph.unit, graph.reachable(1, "15min")[-1]) == ("hours", (2, 0.25))
    with pytest.warns(cold.ColdWarning, match="still taken to be in hours"):
        graph.sync(edges_sql="SELECT source, target, 2 * cost AS cost FROM legs")
    with pytest.warns(cold.ColdWarning, match="were in hours, and are now in days"):
        graph.sync(edges_sql="TABLE legs", unit="days")
    graph.sync(full=True)
    assert graph.info().unit == "days"
    with pytest.raises(cold.InvalidArgumentError, match=r"only with a new input.*set_unit"):
        graph.sync(unit="hours")


@pytest.mark.slow
def test_a_sync_of_a_file_follows_its_weights(db):
    graph = db.load("g", LEGS, unit="minutes")
    graph.sync([(1, 2, 9)])
    assert graph.unit == "minutes"
    graph = db.load("town", TOWN)
    with pytest.warns(cold.ColdWarning, match="were in seconds, and are now in metres"):
        graph.sync(TOWN, weight="length", length="metres")
    assert graph.unit == "metres"


@pytest.mark.slow
def test_a_sync_says_so_if_its_column_of_weights_is_named_after_another_unit(db):
    def legs(column, weight):
        return io.BytesIO(f"source,target,{column}\n1,2,{weight}\n".encode())

    graph = db.load("g", legs("minutes", 4), unit="min")
    with warnings.catch_warnings(action="error"):
        graph.sync(legs("minutes", 5))
    with pytest.warns(cold.ColdWarning, match="still taken to be in minutes"):
        graph.sync(legs("km", 40))


def test_only_the_owner_states_a_unit(db, session, new_role, fresh_dsn):
    db.load("g", LEGS, unit="km")
    guest = session(new_role(fresh_dsn))
    db.grant("g", guest.info.user, change_targets=True)
    assert guest.execute("SELECT unit FROM cold.graphs").fetchall() == [("kilometres",)]
    with pytest.raises(cold.DatabaseError, match="only its owner"):
        cold.connect(guest).graph("g").set_unit("miles")
