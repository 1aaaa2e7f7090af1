"""How fast labels are built and how large they are. Each labelling is checked by its answers."""

import hashlib
from functools import partial

from cold.bench.contenders.base import time_contenders
from cold.bench.contenders.networkit import NetworkitLabels
from cold.bench.contenders.oracles import LabelOracleContender, method_runner
from cold.bench.harness.context import BenchContext
from cold.bench.harness.timing import recording_failure, timed, verify
from cold.bench.workload.points import QueryPoint
from cold.bench.workload.reference import WrongAnswerError
from cold.labels.construction.labelling import build_labels
from cold.labels.labels import Labels
from cold.oracles.label.oracle import LabelOracle
from cold.runtime.workers import usable_cores


def labelling(context: BenchContext) -> None:
    """On one core and on all, beside NetworKit's labelling and a loop over its query."""
    expected = _digest(context.oracle.labels)
    counts = sorted({1, usable_cores()})
    rows = [
        context.record("labelling", "cold", threads=n, all_cores=n == counts[-1]) for n in counts
    ]
    for turn in range(context.effort.repeats):
        for series in rows:
            with recording_failure(series):
                build = partial(build_labels, threads=series.where["threads"])
                seconds, labels = timed(build, context.workload.graph)
                series.samples.append(seconds)
                if _digest(labels) != expected:
                    raise WrongAnswerError("the labels differ from one build to another")
        if not turn:  # NetworKit labels only once; time it between our repeats.
            _time_label_queries(context)


def orders(context: BenchContext) -> None:
    """The size of the labels in the default order, and in the one that takes longer to find."""
    workload, task = context.workload, context.workload.task(QueryPoint("batch"))
    seconds, oracle = workload.labelling[0], context.oracle
    with recording_failure(context.record("label size", "sampled", unit="hubs")) as series:
        if oracle.labels.order != "sampled":
            seconds, oracle = timed(partial(LabelOracle, order="sampled"), workload.graph)
        series.samples.append(oracle.labels.mean_size)
        series.facts = {"order": oracle.labels.order, "seconds": seconds}
        verify(task, method_runner(workload, oracle.distances, task), len(task.questions))


def _time_label_queries(context: BenchContext) -> None:
    peers = [NetworkitLabels] if "networkit" in context.settings.contenders else []
    task = context.workload.task(QueryPoint("batch"))
    time_contenders(
        context, "label batch", task, [LabelOracleContender, *peers], context.effort.seconds
    )


def _digest(labels: Labels) -> bytes:
    digest = hashlib.sha256()
    for side in labels.sides:
        for array in side.own:
            digest.update(array.data)
    return digest.digest()
