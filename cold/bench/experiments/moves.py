"""Targets that move: how many moves a set takes, and what a long run of them does to it."""

import math
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial

import numpy as np

from cold.bench.contenders.cold_sql import ColdSql
from cold.bench.contenders.fleet_sql import StoredFleet
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import Connection, StatementRunner
from cold.bench.harness.servers import own_server, stock_background_work
from cold.bench.harness.timing import recording_failure, take_samples
from cold.bench.results import Series
from cold.bench.workload.fleet import Fleet, SearchedSources
from cold.db.client.database import connect

MOVING_TARGETS = 500
WRITERS = (1, 4)
MOVES_A_SECOND = 170
_PERIODS = 12
_LOOKS_A_PERIOD = 25
"""So many that they fall all over autovacuum's cycle."""

_STORAGE = """
SELECT sum(pg_total_relation_size(relid))::bigint, max(autovacuum_count)
FROM pg_stat_user_tables WHERE relid IN ('moving_entries'::regclass, 'targets'::regclass)
"""


def moves(context: BenchContext) -> None:
    """Moves a second, a transaction each, on a moving set and a default one in turns."""
    if "cold" not in context.settings.contenders:
        return
    sources = SearchedSources(context.workload)
    for on in ("vertices", "edges")[: 1 + (context.workload.graph.edges is not None)]:
        with recording_failure(failure := context.record("moves", "cold", on=on)):
            with ExitStack() as stack:
                _time_moves(context, sources, on, stack)
            context.results.series.remove(failure)


def _time_moves(context: BenchContext, sources: SearchedSources, on: str, stack: ExitStack) -> None:
    functions, rng = ColdSql.built(context), context.workload.rng("moves")
    functions.clear_targets()
    stack.callback(functions.clear_targets)
    trials = []
    for moving in (True, False):
        fleet = Fleet(context.workload, sources, MOVING_TARGETS, on == "edges")
        stored = StoredFleet(fleet, context.dsn, functions.schema, stack, moving=moving)
        movers = [stored.mover() for _ in range(min(max(WRITERS), fleet.size))]
        _rate(stored, movers, 0, rng)  # A connection's first move compiles the functions.
        record = partial(context.record, "moves", f"{stored.name} set", unit="/s", on=on)
        trials += [(record(writers=count), stored, movers[:count]) for count in WRITERS]
    for series, stored, movers in trials * context.effort.repeats:
        with recording_failure(series):
            functions.vacuum_targets()
            series.samples.append(_rate(stored, movers, context.effort.seconds, rng))
            stored.check()


def _rate(
    stored: StoredFleet, movers: Sequence[StatementRunner], seconds: float, rng: np.random.Generator
) -> float:
    """Each writer moves its own share of the targets to random spots, without pause."""

    def keep_moving(writer: int, own: np.random.Generator) -> int:
        targets, done = range(writer, stored.fleet.size, len(movers)), 0
        while not done or time.perf_counter() < started + seconds:
            spot = int(own.integers(stored.fleet.spot_count))
            stored.move(movers[writer], targets[done % len(targets)], spot)
            done += 1
        return done

    with ThreadPoolExecutor(len(movers)) as threads:
        started = time.perf_counter()
        done = sum(threads.map(keep_moving, range(len(movers)), rng.spawn(len(movers))))
        return done / (time.perf_counter() - started)


def traffic(context: BenchContext) -> None:
    """A steady stream of moves, on a server of its own that vacuums and checkpoints by itself."""
    workload, speed_up = context.workload, context.settings.speed_up
    with recording_failure(failure := context.record("traffic", "cold")), ExitStack() as stack:
        server = own_server(context.folder, settings=stock_background_work(speed_up))
        dsn, oracle = stack.enter_context(server).dsn, context.oracle
        with connect(dsn) as db:
            db.load("roads", type(oracle).from_labels(oracle.graph, oracle.labels))
        fleet = Fleet(workload, SearchedSources(workload), MOVING_TARGETS)
        stored = StoredFleet(fleet, dsn, "roads", stack, moving=True)
        _keep_moving(context, stored)
        stored.check()
        context.results.series.remove(failure)


def _keep_moving(context: BenchContext, stored: StoredFleet) -> None:
    """Record a series for the start, and one for each period of moves."""
    fleet, settings, rng = stored.fleet, context.settings, context.workload.rng("traffic")
    minutes = context.effort.traffic_minutes
    a_look = math.ceil(60 * minutes * MOVES_A_SECOND / (_PERIODS * _LOOKS_A_PERIOD))
    mover, knn, watcher = stored.mover(), stored.knn(), stored.session().connect({})
    record = partial(context.record, "traffic", "cold", speed_up=settings.speed_up)
    _look(stored, knn, watcher, Series("warm-up", "cold"))
    _look(stored, knn, watcher, record(moves=0))
    done, first = 0, time.perf_counter()
    for _ in range(_PERIODS):
        series = record(moves=done + a_look * _LOOKS_A_PERIOD)
        began = time.perf_counter()
        for _ in range(_LOOKS_A_PERIOD):
            for spot in rng.integers(fleet.spot_count, size=a_look).tolist():
                due = first + done / (MOVES_A_SECOND * settings.speed_up)
                time.sleep(max(0, due - time.perf_counter()))
                stored.move(mover, done % fleet.size, spot)
                done += 1
            _look(stored, knn, watcher, series)
        series.facts["rate"] = a_look * _LOOKS_A_PERIOD / (time.perf_counter() - began)
        context.announce(f"  {done:,} moves")


def _look(stored: StoredFleet, knn: StatementRunner, watcher: Connection, series: Series) -> None:
    """Add the times of checked queries to `series`, and note the size of the set's tables."""
    task, asked = stored.fleet.task(), Series(series.work, series.contender)
    take_samples(task, knn, asked, len(task.questions), math.inf)
    series.samples += asked.samples
    [(size, vacuums)] = watcher.execute(_STORAGE).fetchall()
    series.facts |= {"bytes": max(size, series.facts.get("bytes", 0)), "vacuums": vacuums}
