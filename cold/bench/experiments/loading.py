"""The time and peak memory of a whole load, from the file to the database."""

from contextlib import suppress

from cold.bench.contenders.cold_sql import StoredGraphSql, drop_graph
from cold.bench.experiments.memory_jobs import load_file
from cold.bench.harness.child import child
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import scratch_name
from cold.bench.harness.timing import recording_failure, verify
from cold.bench.workload.points import QueryPoint
from cold.db.database import connect
from cold.errors import UnknownGraphError

_LIMIT_FACTOR = 6
"""A load labels and stores, so it may take this many times the limit of other builds."""


def load(context: BenchContext) -> None:
    """The loader runs in a process of its own. The server's memory is not counted."""
    workload, name = context.workload, scratch_name()
    arguments = context.dsn, name, workload.file, context.settings.read_options
    with recording_failure(context.record("load", "cold")) as series:
        try:
            with child(
                load_file, *arguments, limit=_LIMIT_FACTOR * context.effort.build_limit
            ) as loader:
                seconds, peak = loader.ask()
            series.samples.append(seconds)
            caller, task = StoredGraphSql(context, name), workload.task(QueryPoint("batch"))
            verify(task, caller.runner(task), 1)
            with connect(context.dsn) as db:
                series.facts = {"entries": db.graph(name).info().label_entries, "peak": peak}
        finally:
            with suppress(UnknownGraphError):
                drop_graph(context.dsn, name)
