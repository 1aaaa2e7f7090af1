"""A load that dies at any stage leaves the old graph whole, and nothing else."""

import multiprocessing
import os
import signal
import sys

import networkx
import pytest

import cold
from tests.db.versions import BOTH_WAYS, DIRECTED, OLD, SAME_SHAPE, ask_client, stored_answers
from tests.db.watching import At, objects, wait_for_blocked, wait_for_no_transactions
from tests.fixtures.clusters import kill_server, query_value

pytestmark = pytest.mark.slow

_FORK = multiprocessing.get_context("fork")  # a fresh interpreter would take seconds for each death
_INTERRUPTED = 130
_COMMITTED = "gathering statistics"

both_ways = pytest.mark.parametrize("new", BOTH_WAYS.values(), ids=BOTH_WAYS)


def stages_of(db, new):
    """Those that a replacement of OLD by `new` reports before it commits."""
    stages = {}
    OLD.store(db, "rehearsal")
    new.replace(db, "rehearsal", progress=lambda stage, *_: stages.setdefault(stage))
    *before, last = stages
    assert last == _COMMITTED
    assert {"storing labels", "storing edges", "storing targets"} < set(before)
    return before


def start_loader(dsn, source, progress):
    def load():
        signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            with cold.connect(dsn) as db:
                db.load("g", source, replace=True, progress=progress)
        except KeyboardInterrupt:
            sys.exit(_INTERRUPTED)

    loader = _FORK.Process(target=load, daemon=True)
    loader.start()
    return loader


def exit_code(loader):
    loader.join(60)
    loader.kill()
    return loader.exitcode


def cut_connections(dsn):
    return query_value(
        dsn,
        "SELECT bool_and(pg_terminate_backend(pid, 30000)) FROM pg_stat_activity "
        "WHERE datname = current_database() AND application_name = 'cold'",
    )


def die():
    os.kill(os.getpid(), signal.SIGKILL)


@both_ways
def test_loader_killed_at_each_stage(db, graph, fresh_dsn, new):
    stages, before = stages_of(db, new), objects(fresh_dsn)
    for stage in stages:
        assert exit_code(start_loader(fresh_dsn, new.edges, At(stage, die))) == -signal.SIGKILL
        wait_for_no_transactions(fresh_dsn)
        assert (objects(fresh_dsn), ask_client(graph)) == (before, OLD.answers), stage
    assert exit_code(start_loader(fresh_dsn, new.edges, At(_COMMITTED, die))) == -signal.SIGKILL
    assert ask_client(graph) == new.answers


@pytest.mark.parametrize("stage", ["storing labels", "adding keys"])
def test_first_load_killed_leaves_an_empty_database(db, fresh_dsn, stage):
    assert exit_code(start_loader(fresh_dsn, OLD.edges, At(stage, die))) == -signal.SIGKILL
    assert objects(fresh_dsn) == set()
    assert db.load("g", OLD.edges).distance(1, 5) == OLD.judge().distance(1, 5)


@both_ways
def test_connection_cut_while_storing(db, graph, fresh_dsn, new):
    def cut():
        cut_connections(fresh_dsn)

    before = objects(fresh_dsn)
    for stage in ("storing labels", "switching" if new is DIRECTED else "storing targets"):
        with pytest.raises(cold.DatabaseError):
            new.replace(db, progress=At(stage, cut))
        assert (objects(fresh_dsn), ask_client(graph)) == (before, OLD.answers), stage
    assert ask_client(new.replace(db, progress=At(_COMMITTED, cut))) == new.answers


def test_a_load_outlives_a_connection_that_is_cut_while_it_reads(db, fresh_dsn, tmp_path):
    (path := tmp_path / "edges.txt").write_text("1 2\n2 3\n")
    cut = At("reading", lambda: cut_connections(fresh_dsn))
    assert (db.load("g", path, progress=cut).distance(1, 3), cut.result) == (2, True)


def test_server_killed_while_storing_and_right_after_the_commit(new_cluster):
    cluster = new_cluster()
    with cold.connect(cluster.dsn) as db:
        graph, before = OLD.store(db), objects(cluster.dsn)
        for new, stage in ((SAME_SHAPE, "storing targets"), (DIRECTED, "switching")):
            with pytest.raises(cold.DatabaseError):
                new.replace(db, progress=At(stage, lambda: kill_server(cluster)))
            cluster.start()
            assert (objects(cluster.dsn), ask_client(graph)) == (before, OLD.answers)
        DIRECTED.replace(
            db, progress=At(_COMMITTED, lambda: (kill_server(cluster), cluster.start()))
        )
        assert ask_client(graph) == DIRECTED.answers
        graph.verify()


def test_ctrl_c_during_labelling(graph, fresh_dsn):
    graph.drop_targets("rivals")
    labelling = _FORK.Event()

    def report(stage, done, total):
        assert stage != "storing labels"
        if done and stage != "reading":
            labelling.set()

    slow = networkx.gnm_random_graph(20_000, 60_000, seed=1)
    loader = start_loader(fresh_dsn, slow, report)
    assert labelling.wait(120)
    os.kill(loader.pid, signal.SIGINT)
    assert exit_code(loader) == _INTERRUPTED
    assert graph.info().vertices == 8


@both_ways
def test_ctrl_c_while_the_server_keeps_the_loader_waiting(graph, fresh_dsn, session, new):
    before, writer = objects(fresh_dsn), session(autocommit=False)
    writer.execute("SELECT g.add_targets('shops', '{1}')")
    loader = start_loader(fresh_dsn, new.edges, lambda *_: None)
    wait_for_blocked(fresh_dsn)
    os.kill(loader.pid, signal.SIGINT)
    assert exit_code(loader) == _INTERRUPTED
    writer.rollback()
    assert (objects(fresh_dsn), ask_client(graph)) == (before, OLD.answers)


@both_ways
def test_the_client_is_usable_after_ctrl_c_in_the_middle_of_a_copy(db, graph, fresh_dsn, new):
    def interrupt(stage, done, total):
        if stage == "storing labels" and done:
            raise KeyboardInterrupt

    before = objects(fresh_dsn)
    with pytest.raises(KeyboardInterrupt):
        new.replace(db, progress=interrupt)
    assert (objects(fresh_dsn), ask_client(graph)) == (before, OLD.answers)
    assert ask_client(new.replace(db)) == new.answers


def overlapping(dsn, background, *arguments, **options):
    """A `progress` that starts a second load while the first is storing, and sees it wait."""

    def second():
        with cold.connect(dsn) as db:
            db.load(*arguments, **options)

    def start():
        future = background(second)
        wait_for_blocked(dsn)
        return future

    return At("storing labels", start)


def test_of_two_first_loads_of_one_name_the_later_is_refused(db, fresh_dsn, background):
    second = overlapping(fresh_dsn, background, "g", SAME_SHAPE.edges)
    graph = db.load("g", OLD.edges, progress=second)
    assert isinstance(second.result.exception(), cold.NameTakenError)
    assert graph.distance(1, 5) == OLD.judge().distance(1, 5)


def test_two_first_loads_of_different_names_share_the_new_catalogue(db, fresh_dsn, background):
    second = overlapping(fresh_dsn, background, "h", OLD.edges)
    db.load("g", OLD.edges, progress=second)
    second.result.result()
    assert db.graphs() == ["g", "h"]


@both_ways
def test_two_replacements_take_turns(db, graph, fresh_dsn, background, new):
    before = objects(fresh_dsn)
    second = overlapping(fresh_dsn, background, "g", OLD.edges, replace=True)
    new.replace(db, progress=second)
    second.result.result()
    assert (objects(fresh_dsn), stored_answers(fresh_dsn)) == (before, OLD.answers)
