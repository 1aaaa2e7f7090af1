"""Target sets across a replacement, and writers who meet one."""

import psycopg
import pytest

import cold
from cold import OnEdge
from tests.db.versions import (
    BOTH_WAYS,
    DIRECTED,
    KMAX,
    OLD,
    SAME_SHAPE,
    SETS,
    TEXT,
    Version,
    ask_client,
)
from tests.db.watching import At, objects, wait_for_blocked
from tests.reference import Examined, ask_every_query

pytestmark = pytest.mark.slow

both_ways = pytest.mark.parametrize("new", BOTH_WAYS.values(), ids=BOTH_WAYS)

WRITES = {
    "SELECT g.add_targets('shops', '{1}')": {"shops": [1, 2, 4, 5, 7]},
    "SELECT g.remove_targets('rivals', '{3}')": {"rivals": [8]},
    f"SELECT g.set_targets('more', '{{1, 6, 8}}', {KMAX})": {"more": [1, 6, 8]},
}
WRITTEN = {name: targets for sets in WRITES.values() for name, targets in sets.items()}


def assert_has_sets(graph, version, sets):
    assert {name: list(graph.members(name)) for name in graph.target_sets()} == sets
    for name in sets:
        ask_every_query(Examined(graph, version.judge(sets)).targets(name), 6, ks=[KMAX])
    graph.verify(sources=1)


@both_ways
def test_sets_changed_during_the_build_are_carried_over(db, graph, session, new):
    writer = session(options="-c lock_timeout=1")
    graph.set_targets("doomed", [1])
    script = ";".join([*WRITES, "SELECT g.drop_targets('doomed')"])
    new.replace(db, progress=At("waiting for writers", lambda: writer.execute(script)))
    assert_has_sets(graph, new, WRITTEN)


@both_ways
def test_the_switch_waits_for_a_writer_to_commit(db, graph, fresh_dsn, session, background, new):
    writer = session(autocommit=False)
    writer.execute(";".join(WRITES))
    load = background(new.replace, db)
    wait_for_blocked(fresh_dsn)
    writer.commit()
    assert_has_sets(load.result(), new, WRITTEN)


@both_ways
def test_writers_who_waited_for_the_switch_work_on_the_new_graph(
    db, graph, fresh_dsn, session, background, new
):
    def write():
        futures = [background(session().execute, statement) for statement in WRITES]
        futures.append(background(graph.set_targets, "python", [2, 3], KMAX))
        wait_for_blocked(fresh_dsn, len(futures))
        return futures

    new.replace(db, progress=(late := At("storing targets", write)))
    assert [future.exception() for future in late.result] == [None] * 4
    assert_has_sets(graph, new, WRITTEN | {"python": [2, 3]})


def test_a_reader_who_turns_writer_is_not_caught_in_a_deadlock(
    db, graph, fresh_dsn, session, as_admin, background
):
    writer = session(as_admin(fresh_dsn), autocommit=False)
    writer.execute("SELECT g.distance(1, 5)")

    def write():
        future = background(lambda: (writer.execute(";".join(WRITES)), writer.commit()))
        wait_for_blocked(fresh_dsn)
        return future

    DIRECTED.replace(db, progress=(late := At("waiting for readers", write)))
    late.result.result()
    assert_has_sets(graph, DIRECTED, WRITTEN)


@both_ways
@pytest.mark.parametrize("level", ["REPEATABLE READ", "SERIALIZABLE"])
def test_a_writer_with_an_old_snapshot_cannot_damage_the_new_graph(db, graph, session, new, level):
    writes = [lambda on, sql=statement: on.execute(sql) for statement in WRITES]
    writes.append(lambda on: cold.connect(on).graph("g").set_targets("python", [2, 3], KMAX))
    writers = [session() for _ in writes]
    for writer in writers:
        writer.execute(f"BEGIN ISOLATION LEVEL {level}; SELECT 1")
    new.replace(db)
    sets, refusals = dict(SETS), []
    for writer, write, change in zip(
        writers, writes, [*WRITES.values(), {"python": [2, 3]}], strict=True
    ):
        try:
            write(writer)
            writer.execute("COMMIT")
            sets |= change
        except (psycopg.Error, cold.DatabaseError) as error:
            refusals.append((error.__cause__ or error).sqlstate)
            writer.execute("ROLLBACK")
    assert set(refusals) <= {"40001"}  # which asks for the transaction to be run again
    assert len(refusals) == len(writes) or new is DIRECTED
    assert_has_sets(graph, new, sets)


@both_ways
def test_a_replacement_is_refused_where_it_could_not_see_the_latest_sets(graph, session, new):
    connection = session()
    connection.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
    graph.set_targets("late", [1])
    with pytest.raises(cold.DatabaseError, match="READ COMMITTED"):
        new.replace(cold.connect(connection))
    connection.execute("COMMIT")
    assert "late" in graph.target_sets()


@pytest.mark.parametrize("new", [SAME_SHAPE, TEXT], ids=BOTH_WAYS)
def test_a_set_keeps_its_settings_ids_and_places_on_edges(db, graph, new):
    places = [OnEdge(12, 0.5), 6, 6]
    graph.set_targets("kiosks", places, kmax=5, ids=[100, 101, 102], farthest=False)
    graph.set_targets("empty", [])
    new.replace(db)
    kiosks, judged = graph.targets("kiosks"), new.judge().set_targets("k", places, ids=[0, 1, 2])
    assert (kiosks.kmax, kiosks.farthest, len(graph.targets("empty"))) == (5, False, 0)
    assert kiosks.knn(1, 3) == [(new.id(100 + n), far) for n, far in judged.knn(1, 3)]


@pytest.fixture(params=[False, True], ids=BOTH_WAYS)
def without_7_and_8(request, tmp_path):
    """The options that load a graph which lacks two of the targets."""
    path = tmp_path / "smaller.csv"
    rows = [f"{10 + n},{n},{n + 1},2\n" for n in range(1, 6)]
    path.write_text("".join(["id,source,target,cost\n", *rows]))
    return {"source": path, "edge_id": "id", "directed": request.param, "replace": True}


def test_lost_targets_stop_a_load_before_it_labels(db, graph, without_7_and_8):
    stages = set()
    with pytest.raises(cold.InUseError, match=r'set "rivals" \("8"\).*--drop-lost-targets'):
        db.load("g", progress=lambda stage, *_: stages.add(stage), **without_7_and_8)
    assert stages <= {"reading", "waiting for other loads"}
    assert ask_client(graph) == OLD.answers


def test_a_target_that_is_added_and_lost_during_the_build_stops_the_switch(
    db, graph, fresh_dsn, without_7_and_8
):
    graph.drop_targets("rivals")
    shops, before = graph.set_targets("shops", [2]), objects(fresh_dsn)
    with pytest.raises(cold.InUseError, match=r'set "shops" \("7"\)'):
        db.load("g", progress=At("storing labels", lambda: shops.add([7])), **without_7_and_8)
    assert (objects(fresh_dsn), graph.info().vertices, len(shops)) == (before, 8, 2)


def test_lost_targets_are_dropped_on_request_with_a_notice(db, graph, without_7_and_8):
    report = db.load("g", drop_lost_targets=True, **without_7_and_8).report
    assert [list(graph.members(name)) for name in SETS] == [[2, 4, 5], [3]]
    assert sum(notice.startswith("Dropped 1 ") for notice in report.notices) == 2


def test_a_target_on_an_edge_is_lost_with_the_edge_ids(db, graph):
    graph.set_targets("kiosks", [OnEdge(12, 0.5)], ids=[100])
    with pytest.raises(cold.InUseError, match=r'set "kiosks" \("100"\)'):
        Version(edge_ids=False).replace(db)
