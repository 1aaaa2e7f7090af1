"""Large syncs, an erasure and a follower's start, each beside a reload for the same change.

The reload is that of a twin: a second graph of the same table, which watches nothing.
"""

import itertools
import os
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial

import numpy as np
import psycopg

from cold.bench.experiments.watched_table import WatchedTable, edge_rows, watched_table
from cold.bench.harness.context import BenchContext
from cold.bench.harness.program import check_exit
from cold.bench.harness.servers import checkpoint
from cold.bench.harness.timing import recording_failure, timed
from cold.bench.results import Series
from cold.bench.workload.reference import WrongAnswerError
from cold.errors import ColdWarning

_BATCH_SIZES = (100, 10_000)
_FRIENDS = 500
_SECONDS_BETWEEN_WRITES = 0.02

_UP_BY_HALF = "UPDATE way SET cost = cost + (cost + 1) / 2"
_UP_BY_A_TENTH = "UPDATE way SET cost = cost + (cost + 9) / 10"
_SOME = """
    WITH chosen AS (
        SELECT source, target FROM way
        ORDER BY hashint8extended(source * 1000003 + target, {seed}) LIMIT {size}
    )
    {change} WHERE (source, target) IN (TABLE chosen {ways_back})
"""
_WAYS_BACK = "UNION ALL SELECT target, source FROM chosen"
_IS_VACUUMING = """
    SELECT count(*) FROM pg_stat_activity
    WHERE datname = current_database() AND state = 'active' AND query LIKE 'VACUUM%'
"""


def syncs(context: BenchContext) -> None:
    """Time each change from its commit until SQL shows it."""
    graph = context.workload.graph
    rows = edge_rows(graph)
    failure = Series("sync", "cold", {"change": "all"})
    with recording_failure(failure), watched_table(context, rows, twin=True) as table:
        table.watch()
        table.graph.sync()
        trials = _Trials(table)
        name = "weights up by half" if graph.weighted else "deletions"
        sizes = [size for size in _BATCH_SIZES if 10 * size <= len(rows)]
        with ExitStack() as running:
            trials.start(running)
            trials.erase()
            for size in sizes:
                trials.change(name, trials.some(size), edges=size)
            if graph.weighted:
                trials.change(f"all {name}", _UP_BY_HALF)
                trials.change("all weights up by a tenth", _UP_BY_A_TENTH)
        if graph.weighted:
            trials.command("all weights up by a tenth", _UP_BY_A_TENTH)
        elif sizes:
            trials.command(name, trials.some(sizes[-1]), edges=sizes[-1])
        if graph.directed and graph.symmetric and sizes:  # Then it needs a second side of labels.
            with ExitStack() as running:
                trials.follow(running)
                trials.change(f"{name}, one way", trials.some(sizes[0], ""), edges=sizes[0])
    if failure.status != "ok":
        context.results.add(failure)


class _Trials:
    def __init__(self, table: WatchedTable) -> None:
        self._table, self._context = table, table.context
        self._limit = table.context.effort.build_limit
        self._seeds = itertools.count(table.context.settings.seed)

    def some(self, size: int, ways_back: str = _WAYS_BACK) -> str:
        """A statement that changes so many random edges."""
        change = _UP_BY_HALF if self._context.workload.graph.weighted else "DELETE FROM way"
        return _SOME.format(change=change, size=size, seed=next(self._seeds), ways_back=ways_back)

    def follow(self, running: ExitStack) -> None:
        """Start a follower, and wait until it has applied a change that changes no label."""
        self._table.run("UPDATE way SET cost = cost WHERE ctid = (SELECT ctid FROM way LIMIT 1)")
        running.enter_context(self._cold("sync", self._table.name, "--follow"))
        self._caught_up()

    def start(self, running: ExitStack) -> None:
        self._compare("a follower's start", partial(self.follow, running), self._load_command)

    def change(self, name: str, statement: str, **where: int) -> None:
        self._compare(name, self._caught_up, self._reload, statement, **where)

    def command(self, name: str, statement: str, **where: int) -> None:
        sync = partial(self._run, "sync", self._table.name)
        self._compare(f"{name}, by cold sync", sync, self._load_command, statement, **where)

    def erase(self) -> None:
        """Erase the vertex whose degree is nearest to `_FRIENDS`, while others are being added."""
        table, degrees = self._table, np.diff(self._context.workload.graph.forward.start)
        vertex = int(np.where(degrees > 0, np.abs(degrees - _FRIENDS), np.inf).argmin())
        statement = (
            f"WITH gone AS (DELETE FROM way WHERE {vertex} IN (source, target)) "
            f"SELECT {table.name}.remove_vertices(ARRAY[{vertex}])"
        )
        waits: list[float] = []

        def erased() -> None:
            with _adding_vertices(table, len(degrees), waits):
                self._caught_up()
            if vertex in table.graph:
                raise WrongAnswerError(f"vertex {vertex} was not erased")

        self._compare("erasure", erased, self._reload, statement, edges=int(degrees[vertex]))
        self._context.record("sync", "cold", max(waits), change="longest add_vertices meanwhile")

    def _compare(
        self,
        name: str,
        sync: Callable[[], object],
        reload: Callable[[], object],
        statement: str = "SELECT",
        **where: int,
    ) -> None:
        self._settle()
        self._table.run(statement)
        seconds = timed(sync)[0]
        self._settle()
        beside = timed(reload)[0]
        self._table.check()
        for contender, sample in ("cold", seconds), ("reload", beside):
            self._context.record("sync", contender, sample, unit="s", change=name, **where)

    def _settle(self) -> None:
        """Let the follower end its vacuum, and have the next trial pay for no earlier write."""
        time.sleep(0.05)
        while self._table.value(_IS_VACUUMING):
            time.sleep(0.05)
        if self._context.cluster:
            checkpoint(self._context.cluster)

    def _caught_up(self) -> None:
        self._table.graph.wait_for_sync(self._limit)

    def _reload(self) -> None:
        with warnings.catch_warnings(action="ignore", category=ColdWarning):  # of lost targets
            self._table.reload(self._table.twin)

    def _load_command(self) -> None:
        direction = "--directed" if self._context.workload.graph.directed else "--undirected"
        source = "--edges-sql", self._table.query, direction
        self._run("load", self._table.twin, *source, "--replace", "--drop-lost-targets")

    def _run(self, *arguments: str) -> None:
        with self._cold(*arguments) as process:
            errors = process.communicate(timeout=self._limit)[1]
        check_exit(process.returncode, errors)

    @contextmanager
    def _cold(self, *arguments: str) -> Iterator[subprocess.Popen[str]]:
        """Run the command until the block ends, in an empty folder, where Python finds no code."""
        with (
            tempfile.TemporaryDirectory(prefix="cold-bench-") as folder,
            subprocess.Popen(
                [sys.executable, "-m", "cold", *arguments],
                cwd=folder,
                env=os.environ | {"COLD_DSN": self._context.dsn},
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                text=True,
            ) as process,
        ):
            try:
                yield process
            finally:
                process.terminate()  # A follower then gives up its lease.
                try:
                    process.wait(self._limit)
                finally:
                    process.kill()


@contextmanager
def _adding_vertices(table: WatchedTable, first: int, seconds: list[float]) -> Iterator[None]:
    """Add one new vertex after another, and note how long each call takes."""
    done, add = threading.Event(), f"SELECT {table.name}.add_vertices(ARRAY[%s::bigint])"

    def write() -> None:
        with psycopg.connect(table.context.dsn, autocommit=True) as connection:
            for vertex in itertools.count(first):
                seconds.append(timed(connection.execute, add, [vertex])[0])
                if done.wait(_SECONDS_BETWEEN_WRITES):
                    return

    with ThreadPoolExecutor(1) as pool:
        writer = pool.submit(write)
        try:
            yield
        finally:
            done.set()
        writer.result()
