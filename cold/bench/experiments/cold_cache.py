"""The paper's protocol: restart the server, empty the caches, and time the queries that follow."""

import math

from cold.bench.contenders.roster import LABELS_IN_SQL, entrants
from cold.bench.points import SIX_QUERIES, Point
from cold.bench.postgres import Statement
from cold.bench.records import Series
from cold.bench.servers import bytes_from_device, restart_cold
from cold.bench.site import Site
from cold.bench.task import Task
from cold.bench.timing import UnavailableError, reported, take_samples, verify
from cold.server.cluster import Cluster

_QUESTIONS = 100
"""The same for all, since the first questions warm the caches for the later ones."""

_BLOCKS_READ = (
    "SELECT coalesce(sum(pg_stat_get_blocks_fetched(oid) - pg_stat_get_blocks_hit(oid)), 0) "
    "FROM pg_class WHERE oid >= 16384"  # The users' tables, their TOAST and their indexes.
)


def cold_cache(site: Site) -> None:
    assert site.cluster, "Settings refuses a cold cache on the user's server"
    for query in SIX_QUERIES:
        task = site.workload.task(Point(query))
        for kind in entrants(site.settings.contenders, query):
            if kind in LABELS_IN_SQL:
                with reported(site.record(f"cold {query}", kind.name)) as series:
                    runner = site.runner(kind, task)
                    assert isinstance(runner, Statement)
                    _measure(site.cluster, task, runner, series)


def _measure(cluster: Cluster, task: Task, statement: Statement, series: Series) -> None:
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


def _blocks_read(statement: Statement) -> int:
    """How many blocks the server has had to fetch from outside its own buffers."""
    statement.connection.execute("SELECT pg_stat_force_next_flush()")
    [(blocks,)] = statement.connection.execute(_BLOCKS_READ).fetchall()
    return int(blocks)
