"""Changing a target set from SQL: in transactions, from triggers and from many sessions at once."""

import random
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import psycopg
import pytest

from tests.reference import Examined, Judge, ask_every_query
from tests.sql.contents import PAPER_TABLES, contents

GRID = list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12)).edges)


def assert_holds(graph, name, members):
    """The set answers as one with just these members, by id."""
    judged = Judge(GRID).set_targets(name, list(members.values()), 2, ids=list(members))
    assert graph.members(name) == members
    for source in (0, 77, 143):
        ask_every_query(Examined(graph.targets(name), judged), source, ks=(1, 2))


def test_a_trigger_keeps_a_set_current_and_a_rollback_undoes_it(load, connection):
    graph = load(GRID)
    graph.set_targets("shops", [], kmax=2)
    connection.execute(f"""
        CREATE TEMP TABLE shop (id bigint, vertex bigint);
        CREATE FUNCTION pg_temp.follow() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            PERFORM {graph.name}.remove_targets('shops', ARRAY[old.id]) WHERE tg_op <> 'INSERT';
            PERFORM {graph.name}.add_targets('shops', ARRAY[new.vertex], ARRAY[new.id])
            WHERE tg_op <> 'DELETE';
            RETURN NULL;
        END $$;
        CREATE TRIGGER follow AFTER INSERT OR UPDATE OR DELETE ON shop
        FOR EACH ROW EXECUTE FUNCTION pg_temp.follow();
        INSERT INTO shop SELECT 1000 + n, n * 7 FROM generate_series(0, 20) AS n;
        UPDATE shop SET vertex = 3 WHERE id < 1004;
        DELETE FROM shop WHERE id > 1015;
    """)
    with connection.transaction(force_rollback=True):
        connection.execute("DELETE FROM shop")
        assert connection.execute(f"SELECT * FROM {graph.name}.knn('shops', 0)").fetchall() == []
    assert_holds(graph, "shops", dict(connection.execute("TABLE shop").fetchall()))


def test_a_reader_neither_waits_for_a_writer_nor_sees_its_work(dsn, load, connection):
    graph = load(GRID)
    graph.set_targets("shops", [0, 50, 143], kmax=2)
    calls = [
        "knn('shops', 1, 2)",
        "one_to_many('shops', 1)",
        "rknn('shops', 1)",
        "rkfn('shops', 1)",
    ]

    def answers():
        return [
            connection.execute(f"SELECT * FROM {graph.name}.{call}").fetchall() for call in calls
        ]

    connection.execute("SET lock_timeout = '1ms'")
    before = answers()
    with psycopg.connect(dsn) as writer:
        for change in (
            "add_targets('shops', '{1}')",
            "remove_targets('shops', '{0}')",
            "set_targets('shops', '{2}')",
        ):
            writer.execute(f"SELECT {graph.name}.{change}")
            assert answers() == before
    assert answers() == [[(2, 1)]] * 4


def test_writers_to_one_set_take_turns(load, connection):
    graph = load(GRID)
    shops = graph.set_targets("shops", range(0, 144, 6), kmax=2)

    def work(seed):
        """Each has ids of its own, so the outcome does not depend on the order."""
        rng, own = random.Random(seed), {}
        for _ in range(8):
            id = 1000 * seed + rng.randrange(4)
            if rng.random() < 0.7:
                own[id] = rng.randrange(144)
                shops.add([own[id]], ids=[id])
            else:
                own.pop(id, None)
                shops.remove([id])
        return own

    members = {vertex: vertex for vertex in range(0, 144, 6)}
    with ThreadPoolExecutor(4) as pool:
        for own in pool.map(work, range(1, 5)):
            members |= own
    assert_holds(graph, "shops", members)
    graph.set_targets("fresh", members.values(), 2, ids=members)
    assert contents(connection, graph, "shops", PAPER_TABLES) == contents(
        connection, graph, "fresh", PAPER_TABLES
    )


def test_a_writer_with_an_old_snapshot_must_try_again(dsn, load):
    graph = load(GRID)
    shops = graph.set_targets("shops", [0], kmax=2)
    with psycopg.connect(dsn) as late:
        late.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
        late.execute("SELECT 1")
        shops.add([1])
        with pytest.raises(psycopg.errors.SerializationFailure):
            late.execute(f"SELECT {graph.name}.add_targets('shops', ARRAY[2])")
    assert_holds(graph, "shops", {0: 0, 1: 1})


@pytest.mark.parametrize(
    "change", ["add_targets('shops', '{301}')", "remove_targets('shops', '{300}')"]
)
def test_one_change_rewrites_few_rows(load, connection, change):
    graph = load(nx.path_graph(1000))
    graph.set_targets("shops", range(0, 1000, 2), kmax=2)
    with connection.transaction():
        connection.execute(f"SELECT {graph.name}.{change}")
        for table in (*PAPER_TABLES, "knn_lists", "hub_lists", "targets"):
            written = "count(*) FILTER (WHERE xmin = pg_current_xact_id()::xid)"
            [(new, total)] = connection.execute(
                f"SELECT {written}, count(*) FROM {graph.name}.{table}"
            )
            assert new < total / 20, table
