"""COLD's Python interface: to the database, to labels in memory, and to search."""

from collections.abc import Callable, Collection, Sequence
from typing import Any, ClassVar

import numpy as np

from cold.api.protocols import Oracle
from cold.bench.contenders.base import Contender
from cold.bench.contenders.cold_sql import RIVAL_SET, TARGET_SET, ColdSql
from cold.bench.harness.context import BenchContext
from cold.bench.harness.timing import FunctionRunner, Runner
from cold.bench.workload.points import PAIR_QUERIES, SIX_QUERIES, TARGET_QUERIES
from cold.bench.workload.questions import Workload
from cold.bench.workload.task import Answer, Question, TargetSample, Task
from cold.db.client.database import connect
from cold.oracles.search.oracle import SearchOracle

_METHODS = {"batch": "distances", "matrix": "distance_matrix"}


def method_runner(workload: Workload, method: Callable[..., Any], task: Task) -> Runner:
    """A runner that calls an oracle's or a target set's method, with the user's ids."""

    def arguments(question: Question) -> Sequence[Any]:
        if task.query in ("distance", "path"):
            return [workload.ids(vertex) for vertex in question]
        if task.query in PAIR_QUERIES:
            return [workload.graph.ids.values[vertices] for vertices in question]
        rivals = [RIVAL_SET] if task.rivals else []
        return *rivals, workload.ids(question[0]), *workload.parameters(task)

    def answer(question: Question, reply: Any) -> Answer:
        if task.query == "path":
            return workload.path_answer(question, workload.numbers(reply or []))
        if task.query in PAIR_QUERIES:
            return workload.integers(np.ravel(reply).tolist())
        return workload.rows(reply)

    runner = FunctionRunner(method, answer, arguments)
    runner.ask(task.questions[0])  # The first call may compile, or build an index.
    return runner


class _OracleContender(Contender):
    queries: ClassVar[Collection[str]] = (*PAIR_QUERIES, *TARGET_QUERIES, "bichromatic_rknn")
    oracle: Oracle

    def set_targets(self, targets: TargetSample) -> None:
        vertices = self.workload.ids(targets.vertices)
        self.oracle.set_targets(TARGET_SET, vertices, targets.kmax, farthest=True)

    def set_rivals(self, rivals: TargetSample) -> None:
        vertices = self.workload.ids(rivals.vertices)
        self.oracle.set_targets(RIVAL_SET, vertices, rivals.kmax, farthest=False)

    def runner(self, task: Task) -> Runner:
        owner = self.oracle.targets(TARGET_SET) if task.targets else self.oracle
        method = getattr(owner, _METHODS.get(task.query, task.query))
        return method_runner(self.workload, method, task)


class ColdPython(_OracleContender):
    """The same functions as `cold`, with the cost of the Python client on top."""

    name = "cold-python"
    queries = (*SIX_QUERIES, "matrix", "path", "bichromatic_rknn")

    def __init__(self, context: BenchContext) -> None:
        super().__init__(context)
        self._functions = ColdSql.built(context)
        self.oracle = context.cleanup.enter_context(connect(context.dsn)).graph(
            self._functions.schema
        )

    def prepare_for(self, task: Task) -> None:
        self._functions.prepare_for(task)


class LabelOracleContender(_OracleContender):
    name = "label-oracle"
    sweeps = True

    def __init__(self, context: BenchContext) -> None:
        super().__init__(context)
        self.oracle = context.oracle


class SearchOracleContender(_OracleContender):
    name = "search-oracle"

    def __init__(self, context: BenchContext) -> None:
        super().__init__(context)
        self.oracle = SearchOracle(self.graph)
