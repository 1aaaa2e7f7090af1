"""The warm queries: at the default point, along the papers' sweeps, and as matrices."""

import statistics
from collections.abc import Iterable, Mapping, Sequence

from cold.bench.contenders.base import Contender, time_contenders
from cold.bench.contenders.cold_sql import ColdSql
from cold.bench.contenders.oracles import ColdPython, LabelOracleContender
from cold.bench.contenders.pandarm import Pandarm
from cold.bench.contenders.registry import LABELS_IN_SQL, able_to_answer
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import StatementRunner
from cold.bench.harness.timing import recording_failure
from cold.bench.results import Series
from cold.bench.workload.points import DEFAULT, MAIN_QUERIES, SWEEPS, QueryPoint
from cold.bench.workload.task import Task

_FAST_AT_MATRICES = (ColdSql, ColdPython, LabelOracleContender, Pandarm)
_SWEEP_SHARE = 0.2
_EXPLAINED_QUESTIONS = 15
_EXPLAINED_SECONDS = 0.1
_BATCH_SECONDS = 0.01
"""A batch has as many calls as the quickest contender answers in this time, one by one."""


def main_queries(context: BenchContext) -> None:
    """Every contender at the default point, with the blocks that each statement touches."""
    for query in MAIN_QUERIES:
        point = QueryPoint(query)
        task = context.workload.task(point)
        kinds = able_to_answer(context.settings.contenders, query)
        timed = time_contenders(context, query, task, kinds, context.effort.seconds, **point.where)
        for runner, series in timed:
            if query == "batch":
                series.facts["pairs"] = len(task.answers[0])
            if isinstance(runner, StatementRunner):
                count = min(_EXPLAINED_QUESTIONS, 1 + int(_EXPLAINED_SECONDS / series.median))
                with recording_failure(series):
                    blocks = statistics.median(map(runner.blocks, task.questions[:count]))
                    series.facts |= {"blocks": blocks, "plan": runner.plan, "trials": runner.trials}
        if task.targets:
            _time_in_batches(context, task, {series.contender: series for _, series in timed})
    _record_target_bytes(context)


def _time_in_batches(context: BenchContext, task: Task, singly: Mapping[str, Series]) -> None:
    """Many calls in one statement, since a round trip's noise hides the quick ones."""
    if kinds := [kind for kind in LABELS_IN_SQL if kind.name in singly]:
        quickest = min(singly[kind.name].median for kind in kinds)
        calls = min(len(task.questions), max(2, round(_BATCH_SECONDS / quickest)))
        batches = task.in_batches(calls, context.effort.batches)
        work, seconds = f"{task.query} in a batch", context.effort.seconds / 2
        for _, series in time_contenders(context, work, batches, kinds, seconds, **DEFAULT):
            series.facts["calls"] = calls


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
    kinds = able_to_answer(context.settings.contenders, "matrix")
    _time_matrix(context, kinds, context.effort.matrix_side)


def large_matrix(context: BenchContext) -> None:
    """Time a larger matrix, without the contenders that would take minutes over it."""
    able = able_to_answer(context.settings.contenders, "matrix")
    kinds = [kind for kind in able if kind in _FAST_AT_MATRICES]
    _time_matrix(context, kinds, context.effort.large_matrix_side)


def _time_matrix(context: BenchContext, kinds: Sequence[type[Contender]], side: int) -> None:
    side = min(side, context.workload.graph.vertex_count)
    if kinds and not context.results.select("matrix", side=side):
        task = context.workload.matrix_task(side)
        time_contenders(context, "matrix", task, kinds, context.effort.seconds, side=side)


def _record_target_bytes(context: BenchContext) -> None:
    """Record the bytes that the default target set has added to each schema."""
    for kind in LABELS_IN_SQL:
        for build in context.results.select("build", kind.name):
            if build.measured and kind.built(context).targets:
                now, before = kind.built(context).stored_bytes(), build.facts["tables"]
                added = sum(now.values()) - sum(before.values())
                context.record("target bytes", kind.name, added, unit="B")
