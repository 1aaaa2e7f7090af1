"""`verify` passes a sound graph, and finds each kind of damage."""

import networkx as nx
import psycopg
import pytest

import cold
from tests.db.versions import DIRECTED
from tests.fixtures.databases import scratch_database

FOUND_FROM_ANY_SOURCE = [
    "UPDATE forwcold SET dists[1] = dists[1] + 1 WHERE v = 5",
    "UPDATE backcold SET hubs[1] = 1000000 WHERE v = 5",
    "UPDATE forwcold SET dists[1] = NULL WHERE v = 5",
    "UPDATE forwcold SET hubs = '{}', dists = '{}' WHERE v = 5",
    "UPDATE forwcold SET top_hub_bits = coalesce(~top_hub_bits, B'1') WHERE v = 5",
    "UPDATE forwcold SET other_hubs = other_hubs || 1 WHERE v = 5",
    "UPDATE backcold SET v = 99 WHERE v = 8",
    "DELETE FROM forwcold WHERE v = 4",
    "DELETE FROM backcold WHERE v = 8",
    "DELETE FROM arcs WHERE v = 8",
    "UPDATE arcs SET weights[2] = weights[2] + 1 WHERE v = 7",
    "UPDATE arcs SET heads[1] = 99 WHERE v = 1",
    "UPDATE arcs SET weights = NULL WHERE v = 1",
    "UPDATE edges SET weight = weight + 1 WHERE id = 12",
    "DELETE FROM edges WHERE id = 12",
    "UPDATE cold_graph SET label_entries = 1",
    "DELETE FROM targets WHERE id = 4",
    "UPDATE targets SET vertex = 99 WHERE id = 4",
    "UPDATE targets SET vertex = 1 WHERE id = 4",
    "UPDATE knnres SET dists[1] = 1 WHERE obj = 2",
    "DELETE FROM farres WHERE obj = 2",
]
FOUND_FROM_ANY_SOURCE += [
    "UPDATE cold_graph SET lightest = lightest + 1",
    "UPDATE cold_graph SET edge_decimals = 2",
    "UPDATE target_sets SET unit = 10 WHERE name = 'shops'",
    "UPDATE target_sets SET layered = NOT layered WHERE name = 'shops'",
    "UPDATE target_sets SET farthest = false WHERE name = 'shops'",
    "UPDATE targets SET radius = radius + 1 WHERE id = 4",
    "UPDATE targets SET slot = 900 WHERE id = 4",
    "UPDATE vertex_info SET rank = rank + 1 WHERE v = 3",
    "UPDATE vertex_info SET label_seed = 77 WHERE v = 3",
    "DELETE FROM vertex_info WHERE v = 3",
    "UPDATE arcs_in SET weights[1] = 77 WHERE v = 3",
    "UPDATE arcs SET edges[1] = 99 WHERE v = 2",
    "UPDATE forwcold SET dists = array_fill(dists[1], '{1}', '{0}') || dists[2:] WHERE v = 5",
]
FOUND_BY_QUERIES = [
    "CREATE OR REPLACE FUNCTION distance(source bigint, target bigint) RETURNS bigint "
    "LANGUAGE sql RETURN 1",
]
ONE_VALUE = {
    "knn_lists": "dists[1] = dists[1] + 1",
    "hub_lists": "nearest = nearest + 1",
    "hub_layers": "layers = set_bit(layers, 0, 1 - get_bit(layers, 0))",
    "knn_bounds": "nearest = set_byte(nearest, 5999, 0)",
    "blocks": "bits[1] = 1000",
    "nearest_targets": "dists[2] = dists[2] + 1",
    "objcold": "objs[1] = 1",
    "knncold": "dist = dist + 9",
    "revcold": "dist = dist + 9",
}


@pytest.fixture(scope="module")
def connection(server_dsn):
    with scratch_database(server_dsn) as dsn, psycopg.connect(dsn, autocommit=True) as opened:
        DIRECTED.store(cold.connect(opened))
        opened.execute("SET search_path = g")
        yield opened


def test_a_sound_graph_passes_also_after_its_sets_have_changed(connection):
    graph = cold.connect(connection).graph("g")
    with connection.transaction(force_rollback=True):
        graph.targets("shops").add([1, cold.OnEdge(12, 0.5)], ids=[1, 100])
        graph.targets("rivals").add([1])
        graph.targets("rivals").remove([3])
        graph.set_targets("empty", [])
        assert graph.verify(sources=3) == (16, 3 * 8, 3 * 3 * 4)


@pytest.mark.parametrize("damage", FOUND_FROM_ANY_SOURCE + FOUND_BY_QUERIES)
def test_damage_is_found(connection, damage):
    graph = cold.connect(connection).graph("g")
    with connection.transaction(force_rollback=True):
        connection.execute(damage)
        with pytest.raises(cold.FormatError, match='graph "g" is damaged'):
            graph.verify(sources=8 if damage in FOUND_BY_QUERIES else 1)


@pytest.mark.slow
@pytest.mark.parametrize("table", ONE_VALUE)
def test_one_wrong_value_in_a_row_that_few_queries_read_is_found(connection, table):
    with connection.transaction(force_rollback=True):
        graph = cold.connect(connection).load("hops", nx.barabasi_albert_graph(600, 4, 1))
        graph.set_targets("many", range(0, 600, 2), 2, precompute=True).remove([0, 2])
        graph.verify(sources=1)
        last_row = f"ctid = (SELECT max(ctid) FROM hops.{table})"
        changed = connection.execute(f"UPDATE hops.{table} SET {ONE_VALUE[table]} WHERE {last_row}")
        assert changed.rowcount == 1
        with pytest.raises(cold.FormatError, match="is damaged"):
            graph.verify(sources=1)
