"""How far a stored graph lags its table, and what watching costs the table's writers."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import psycopg

from cold.bench.experiments.watched_table import INSERT, WatchedTable, edge_rows, watched_table
from cold.bench.harness.context import BenchContext
from cold.bench.harness.timing import recording_failure
from cold.bench.results import Series
from cold.graph.arrays import Int64s

_PAIR = "(source, target) IN ((%s, %s), (%s, %s))"
_MOST_SECONDS = 10
"""For single changes, in units of a contender's share of time."""

_SECONDS_BETWEEN_LOOKS = 0.2


def follow(context: BenchContext) -> None:
    """Time single changes from their commit until SQL shows them, beside a reload."""
    graph = context.workload.graph
    rows = edge_rows(graph)
    with (
        recording_failure(_record(context, "reload")) as reload,
        watched_table(context, rows) as table,
    ):
        reload.samples.append(table.reload())
        table.watch()
        some = context.workload.rng("follow").permutation(rows)[: context.effort.sources]
        _time_trigger(context, table, some)
        with table.followed():
            _time_singly(context, table, some)


def replay(context: BenchContext) -> None:
    """Load the first half of a file's rows. One writer then commits the rest one by one."""
    edges = context.workload.edges
    rows = np.column_stack((edges.sources, edges.targets, np.ones(len(edges.sources), np.int64)))
    first, rest = np.array_split(rows, 2)
    lag = _record(context, "lag behind one writer", edges=len(rest))
    with recording_failure(lag), watched_table(context, first) as table:
        table.watch()
        with table.followed():
            committed: list[float] = []
            with _sampling_lag(table, committed, lag.samples):
                for row in rest.tolist():
                    table.run(INSERT, row)
                    committed.append(time.perf_counter())
                table.graph.wait_for_sync(context.effort.build_limit)
            lag.samples.append(time.perf_counter() - committed[-1])
        table.check(*rest[-1, :2].tolist())
        _record(context, "longest lag").samples.append(max(lag.samples))
        _record(context, "all the writes").samples.append(committed[-1] - committed[0])
        context.record("size after replay", "cold", table.graph.info().bytes, unit="B")
        _record(context, "reload after replay").samples.append(table.reload())
        table.db.drop(table.name)
        table.load()
        context.record("size after a new load", "cold", table.graph.info().bytes, unit="B")


def _record(context: BenchContext, change: str, **where: int) -> Series:
    return context.record("follow", "cold", unit="s", change=change, **where)


def _time_trigger(context: BenchContext, table: WatchedTable, rows: Int64s) -> None:
    """Insert rows that the table has already, in turns with a copy of it that is not watched."""
    table.run("CREATE TABLE unwatched (LIKE way INCLUDING ALL)")
    table.run("INSERT INTO unwatched TABLE way")
    bare, watched = _record(context, "INSERT, not watched"), _record(context, "INSERT, watched")
    for row in rows.tolist():
        bare.samples.append(table.run(INSERT.replace("way", "unwatched"), row))
        watched.samples.append(table.run(INSERT, row))


def _time_singly(context: BenchContext, table: WatchedTable, rows: Int64s) -> None:
    """Change one pair at a time, and undo each change before the next."""
    weighted, pauses = context.workload.graph.weighted, context.workload.rng("pauses")
    names = ("weight up by half", "weight down again") if weighted else ("deletion", "insertion")
    there, back = (_record(context, name) for name in names)

    def shown_after(statement: str, parameters: list[int]) -> float:
        time.sleep(pauses.uniform(0.01, 0.02))  # so that a commit falls anywhere between two polls
        table.run(statement, parameters)
        began = time.perf_counter()
        while table.value(f"SELECT {table.name}.pending_changes()"):
            if time.perf_counter() - began > context.effort.build_limit:
                table.graph.wait_for_sync(0)  # which says why
            time.sleep(0.001)
        return time.perf_counter() - began

    with recording_failure(there):
        for index, (source, target, weight) in enumerate(rows.tolist()):
            pair = [source, target, target, source]
            if weighted:
                update = f"UPDATE way SET cost = %s WHERE {_PAIR}"
                steps = (update, [weight + (weight + 1) // 2, *pair]), (update, [weight, *pair])
            else:
                steps = (f"DELETE FROM way WHERE {_PAIR}", pair), (INSERT, [source, target, weight])
            there.samples.append(shown_after(*steps[0]))
            if not index:
                table.check(source, target)
            back.samples.append(shown_after(*steps[1]))
            if sum(there.samples + back.samples) > _MOST_SECONDS * context.effort.seconds:
                break
        table.check()
    back.status, back.note = there.status, there.note


@contextmanager
def _sampling_lag(table: WatchedTable, committed: list[float], lags: list[float]) -> Iterator[None]:
    """Note now and then how long ago the oldest write that the graph lacks was committed."""
    notes, done = f"{table.name}.touched_pairs", threading.Event()
    before = table.value(f"SELECT nextval(pg_get_serial_sequence('{notes}', 'id'))")

    def sample() -> None:
        with psycopg.connect(table.context.dsn, autocommit=True) as connection:
            while not done.wait(_SECONDS_BETWEEN_LOOKS):
                [(oldest,)] = connection.execute(f"SELECT min(id) FROM {notes}").fetchall()
                is_late = oldest is not None and oldest - before <= len(committed)
                lags.append(time.perf_counter() - committed[oldest - before - 1] if is_late else 0)

    sampler = threading.Thread(target=sample)
    sampler.start()
    try:
        yield
    finally:
        done.set()
        sampler.join()
