"""Moving a whole graph: from its file to the database, and from there into memory."""

from contextlib import suppress

from cold.bench.contenders.cold_sql import ColdSql, StoredGraphSql, drop_graph
from cold.bench.contenders.oracles import method_runner
from cold.bench.experiments.memory_jobs import load_file
from cold.bench.harness.child import child
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import scratch_name
from cold.bench.harness.timing import recording_failure, timed, verify
from cold.bench.workload.points import QueryPoint
from cold.db.client.database import connect
from cold.errors import UnknownGraphError

_LIMIT_FACTOR = 6
"""A load labels and stores, so it may take this many times the limit of other builds."""


def load(context: BenchContext) -> None:
    """Time a load in a process of its own, and record that process's peak memory."""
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


def to_memory(context: BenchContext) -> None:
    """Time `to_memory` of a graph with no target sets, and check each copy by its answers."""
    if "cold" not in context.settings.contenders:
        return
    effort, task = context.effort, context.workload.task(QueryPoint("batch"))
    with recording_failure(context.record("to_memory", "cold-python")) as series:
        stored = ColdSql.built(context)
        stored.clear_targets()
        with connect(context.dsn) as db:
            while len(series.samples) < effort.repeats and sum(series.samples) < 2 * effort.seconds:
                seconds, oracle = timed(db.graph(stored.schema).to_memory)
                series.samples.append(seconds)
                verify(task, method_runner(context.workload, oracle.distances, task), 1)
