"""Batches and radii, each beside the way to get the same rows without them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from cold.api.answers import Answers
from cold.api.protocols import LARGEST_K
from cold.bench.contenders.base import time_contenders
from cold.bench.contenders.cold_sql import TARGET_SET, ColdSql
from cold.bench.contenders.oracles import ColdPython
from cold.bench.contenders.registry import able_to_answer
from cold.bench.harness.context import BenchContext
from cold.bench.harness.timing import FunctionRunner, Runner
from cold.bench.workload.points import QueryPoint
from cold.bench.workload.task import Answer, Question, Task

_TARGETS_WITHIN = 50
_VERTICES_REACHED = 1000


def batches(context: BenchContext) -> None:
    """`knn_batch` from Python to arrays, and the lateral statement up to its last byte."""
    if "cold" not in context.settings.contenders:
        return
    workload = context.workload
    task = workload.task(QueryPoint("bulk_knn"))

    def answer(question: Question, reply: Answers) -> Answer:
        sources = np.array(question[0])[reply.query].tolist()
        rows = workload.rows(list(zip(reply.target.tolist(), reply.distance.tolist(), strict=True)))
        return [(source, *row) for source, row in zip(sources, rows, strict=True)]

    def batch() -> Runner:
        client = ColdPython.built(context)
        client.prepare_for(task)
        method = client.oracle.targets(TARGET_SET).knn_batch
        return FunctionRunner(method, answer, lambda question: (workload.ids(question[0]), task.k))

    makers: dict[str, Callable[[], Runner]] = {
        "lateral knn": partial(ColdSql.ready_for, context, task),
        "knn_batch": batch,
    }
    seconds = 10 * context.effort.seconds
    context.time_runners("knn_batch", task, makers, seconds, sources=len(task.questions[0][0]))


def radii(context: BenchContext) -> None:
    """`within` beside `top_k_range` with a huge k, and `reachable` beside pgRouting."""
    workload, chosen = context.workload, context.settings.contenders
    if "cold" in chosen:
        task = workload.within_task(_TARGETS_WITHIN)
        as_range = replace(task, query="top_k_range", k=LARGEST_K, high=task.high + 1)

        def in_own_session(asked: Task) -> Runner:
            functions = ColdSql.built(context)
            functions.prepare_for(asked)
            runner = functions.runner(asked).in_new_session()
            context.cleanup.callback(runner.session.close)
            return runner

        makers: dict[str, Callable[[], Runner]] = {
            "within": partial(in_own_session, task),
            "top_k_range": partial(in_own_session, as_range),
        }
        rows = round(float(np.mean(list(map(len, task.answers)))))
        context.time_runners("within", task, makers, context.effort.seconds, rows=rows)
    if kinds := able_to_answer(chosen, "reachable"):
        size = min(_VERTICES_REACHED, workload.graph.vertex_count)
        task = workload.reachable_task(size)
        time_contenders(context, "reachable", task, kinds, 3 * context.effort.seconds, rows=size)
