"""Reads through the multi-host client, on a primary and its standbys, while a follower writes."""

import itertools
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from cold.bench.experiments.watched_table import INSERT, WatchedTable, edge_rows, watched_table
from cold.bench.harness.child import Job, child
from cold.bench.harness.context import BenchContext
from cold.bench.harness.servers import standby_of
from cold.bench.harness.timing import recording_failure
from cold.bench.workload.reference import WrongAnswerError
from cold.db.client.database import connect
from cold.db.embedded.cluster import Cluster
from cold.graph.arrays import Int64s

_STANDBYS = 2
_CLIENTS = 4
_SECONDS_BETWEEN_WRITES = 0.05


def standbys(context: BenchContext) -> None:
    """The writer changes an island of its own, so that every answer can be checked."""
    assert context.cluster is not None
    rows, effort = edge_rows(context.workload.graph), context.effort
    rates = [
        context.record("knn on standbys", "cold-python", unit="/s", standbys=count)
        for count in range(_STANDBYS + 1)
    ]
    with recording_failure(rates[0]), watched_table(context, rows) as table, ExitStack() as stack:
        table.watch()
        sources = context.workload.rng("standbys").choice(table.vertices, effort.sources).tolist()
        expected = {source: table.graph.targets("targets").knn(source, 4) for source in sources}
        table.check(*sources[:4])
        hosts = [context.cluster]
        hosts += [stack.enter_context(standby_of(hosts[0])) for _ in range(_STANDBYS)]
        clients = [
            stack.enter_context(child(_read, table.name, expected, limit=effort.build_limit))
            for _ in range(_CLIENTS)
        ]
        for client in clients:
            client.ask()
        stack.enter_context(table.followed())
        with _writing(table, rows):
            for count, series in list(enumerate(rates)) * effort.repeats:
                for client in clients:
                    client.send((dsn_of(hosts[: count + 1]), effort.seconds))
                series.samples.append(sum(client.receive() for client in clients))
        table.graph.wait_for_sync(effort.build_limit)
        table.check(int(rows[:, :2].max()) + 1)


def dsn_of(clusters: Sequence[Cluster]) -> str:
    """One DSN that names all of `clusters`."""
    settings = [conninfo_to_dict(cluster.dsn) for cluster in clusters]
    lists = {key: ",".join(str(s.get(key, 5432)) for s in settings) for key in ("host", "port")}
    return make_conninfo(clusters[0].dsn, **lists)


@contextmanager
def _writing(table: WatchedTable, rows: Int64s) -> Iterator[None]:
    done, centre = threading.Event(), int(np.max(rows[:, :2])) + 1

    def write() -> None:
        for leaf in itertools.count(centre + 1):
            table.run(INSERT, [centre, leaf, 1])
            if done.wait(_SECONDS_BETWEEN_WRITES):
                return

    (writer := threading.Thread(target=write)).start()
    try:
        yield
    finally:
        done.set()
        writer.join()


def _read(name: str, expected: dict[int, Any]) -> Job:
    """For each DSN and time that it is sent, yields the answers a second."""
    dsn, seconds = yield None
    while True:
        with connect(dsn) as db:
            targets, count = db.graph(name).targets("targets"), 0
            for source in list(expected)[:30]:
                targets.knn(source, 4)
            questions, began = itertools.cycle(expected.items()), time.perf_counter()
            while (took := time.perf_counter() - began) < seconds:
                source, rows = next(questions)
                if targets.knn(source, 4) != rows:
                    raise WrongAnswerError(f"knn from {source} differs from the primary's answer")
                count += 1
        dsn, seconds = yield count / took
