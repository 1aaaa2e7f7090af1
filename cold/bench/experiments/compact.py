"""Compact labels beside whole ones, and how well `--estimate` foresees both."""

from contextlib import ExitStack
from functools import partial

from cold.bench.contenders.cold_sql import TARGET_SET, StoredGraphSql
from cold.bench.experiments.loading import loaded
from cold.bench.harness.context import BenchContext
from cold.bench.harness.timing import recording_failure, timed
from cold.bench.workload.points import QueryPoint
from cold.db.client.database import connect
from cold.db.load.sizing import LoadSize
from cold.labels.construction.estimate import estimate_labels
from cold.runtime.progress import silent


def compact(context: BenchContext) -> None:
    workload = context.workload
    estimate_labels(workload.graph, "auto", None, silent)  # Compiling is not timed.
    seconds, found = timed(estimate_labels, workload.graph, "auto", None, silent)
    context.record("compact", "cold", seconds, of="time to estimate")
    knn = workload.task(QueryPoint("knn"))
    assert knn.targets is not None
    with ExitStack() as graphs, connect(context.dsn) as db:
        callers = {}
        for contender, expected in (("cold", found.whole), ("cold-compact", found.compact)):
            record, small = partial(context.record, "compact", contender), contender != "cold"
            with recording_failure(record(of="load")) as series:
                name, seconds, peak = graphs.enter_context(loaded(context, compact=small))
                series.samples.append(seconds)
                stored = db.graph(name).info()
                record(stored.label_bytes, unit="B", of="stored labels")
                foreseen = LoadSize.of(workload.graph, expected, found.by_distance, small)
                sizes = {"entries": stored.label_entries, "memory": peak, "disk": stored.bytes}
                for (what, size), guess in zip(sizes.items(), foreseen, strict=True):
                    record(size, unit="" if what == "entries" else "B", of=what)
                    record(guess / size, unit="", of=f"estimated / real {what}")
                targets = workload.ids(knn.targets.vertices)
                db.graph(name).set_targets(TARGET_SET, targets, knn.targets.kmax, farthest=False)
                callers[contender] = StoredGraphSql(context, name)
        for task in (workload.task(QueryPoint("distance")), knn):
            makers = {name: partial(caller.runner, task) for name, caller in callers.items()}
            context.time_runners("compact", task, makers, context.effort.seconds, of=task.query)
