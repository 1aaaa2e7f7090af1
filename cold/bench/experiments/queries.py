"""The warm queries: at the default point, along the papers' sweeps, and as a matrix."""

import statistics
from collections.abc import Iterable

from cold.bench.contenders.base import time_contenders
from cold.bench.contenders.registry import LABELS_IN_SQL, able_to_answer
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import StatementRunner
from cold.bench.harness.timing import recording_failure
from cold.bench.workload.points import MAIN_QUERIES, SWEEPS, QueryPoint

_SWEEP_SHARE = 0.2
_EXPLAINED_QUESTIONS = 15
_EXPLAINED_SECONDS = 0.1


def main_queries(context: BenchContext) -> None:
    """Every contender at the default point, with the blocks that each statement touches."""
    for query in MAIN_QUERIES:
        point = QueryPoint(query)
        task = context.workload.task(point)
        kinds = able_to_answer(context.settings.contenders, query)
        for runner, series in time_contenders(
            context, query, task, kinds, context.effort.seconds, **point.where
        ):
            if query == "batch":
                series.facts["pairs"] = len(task.answers[0])
            if isinstance(runner, StatementRunner):
                count = min(_EXPLAINED_QUESTIONS, 1 + int(_EXPLAINED_SECONDS / series.median))
                with recording_failure(series):
                    blocks = statistics.median(map(runner.blocks, task.questions[:count]))
                    series.facts |= {"blocks": blocks, "plan": runner.plan, "trials": runner.trials}
    _record_target_bytes(context)


def sweep(context: BenchContext, name: str) -> None:
    along = SWEEPS[name]
    measure(
        context, (along.point(query, value) for value in along.values for query in along.queries)
    )


def measure(context: BenchContext, points: Iterable[QueryPoint]) -> None:
    """Time the contenders that take part in sweeps, at the points not yet measured."""
    for point in points:
        if not context.results.select(point.query, **point.where):
            able = able_to_answer(context.settings.contenders, point.query)
            kinds = [kind for kind in able if kind.sweeps]
            seconds = _SWEEP_SHARE * context.effort.seconds
            time_contenders(
                context, point.query, context.workload.task(point), kinds, seconds, **point.where
            )


def matrix(context: BenchContext) -> None:
    task = context.workload.task(QueryPoint("matrix"))
    kinds = able_to_answer(context.settings.contenders, "matrix")
    time_contenders(
        context, "matrix", task, kinds, context.effort.seconds, side=len(task.questions[0][0])
    )


def _record_target_bytes(context: BenchContext) -> None:
    """Record the bytes that the default target set has added to each schema."""
    for kind in LABELS_IN_SQL:
        for build in context.results.select("build", kind.name):
            if build.measured and kind.built(context).targets:
                now, before = kind.built(context).stored_bytes(), build.facts["tables"]
                added = sum(now.values()) - sum(before.values())
                context.record("target bytes", kind.name, added, unit="B")
