"""Moving a whole graph: from its file to the database, and from there into memory."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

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
    with (
        recording_failure(context.record("load", "cold")) as series,
        loaded(context) as (name, seconds, peak),
    ):
        series.samples.append(seconds)
        caller, task = StoredGraphSql(context, name), context.workload.task(QueryPoint("batch"))
        verify(task, caller.runner(task), 1)
        with connect(context.dsn) as db:
            series.facts = {"entries": db.graph(name).info().label_entries, "peak": peak}


@contextmanager
def loaded(context: BenchContext, **options: object) -> Iterator[tuple[str, float, int]]:
    """Load the file in a process of its own. Yields the graph's name, the time and peak memory."""
    name, limit = scratch_name(), _LIMIT_FACTOR * context.effort.build_limit
    arguments = (
        context.workload.file,
        {**context.settings.read_options, **options},
        bool(context.workload.turns),
    )
    try:
        with child(load_file, context.dsn, name, *arguments, limit=limit) as loader:
            seconds, peak = loader.ask()
        yield name, seconds, peak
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
