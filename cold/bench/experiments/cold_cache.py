"""The paper's protocol: restart the server, empty the caches, and time the queries that follow."""

import math

from cold.bench.contenders.registry import LABELS_IN_SQL, able_to_answer
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import StatementRunner
from cold.bench.harness.servers import bytes_from_device, restart_cold
from cold.bench.harness.timing import UnavailableError, recording_failure, take_samples, verify
from cold.bench.results import Series
from cold.bench.workload.points import SIX_QUERIES, QueryPoint
from cold.bench.workload.task import Task
from cold.db.embedded.cluster import Cluster

_QUESTIONS = 100
"""All contenders get this many, since the first questions warm the caches for the later ones."""

_BLOCKS_READ = (
    "SELECT coalesce(sum(pg_stat_get_blocks_fetched(oid) - pg_stat_get_blocks_hit(oid)), 0) "
    "FROM pg_class WHERE oid >= 16384"  # The users' tables, their TOAST and their indexes.
)


def cold_cache(context: BenchContext) -> None:
    assert context.cluster, "BenchSettings refuses a cold cache on the user's server"
    for query in SIX_QUERIES:
        task = context.workload.task(QueryPoint(query))
        for kind in able_to_answer(context.settings.contenders, query):
            if kind in LABELS_IN_SQL:
                with recording_failure(context.record(f"cold {query}", kind.name)) as series:
                    runner = kind.ready_for(context, task)
                    assert isinstance(runner, StatementRunner)
                    _measure(context.cluster, task, runner, series)


def _measure(cluster: Cluster, task: Task, statement: StatementRunner, series: Series) -> None:
    """Ask the questions cold and then again warm, and count the device's reads for both."""
    restart_cold(cluster)
    statement.prepare()
    blocks, before = _blocks_read(statement), bytes_from_device(cluster)
    take_samples(task, statement, series, _QUESTIONS, math.inf)
    after_cold = bytes_from_device(cluster)
    verify(task, statement, len(series.samples))
    series.facts = {
        "device bytes": after_cold - before,
        "device bytes when warm": bytes_from_device(cluster) - after_cold,
        "blocks read": _blocks_read(statement) - blocks,
    }
    if after_cold == before:
        raise UnavailableError("not cold: the server read nothing from a device")


def _blocks_read(statement: StatementRunner) -> int:
    """How many blocks the server has had to fetch from outside its own buffers."""
    statement.connection.execute("SELECT pg_stat_force_next_flush()")
    [(blocks,)] = statement.connection.execute(_BLOCKS_READ).fetchall()
    return int(blocks)
