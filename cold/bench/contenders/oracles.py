"""COLD's Python interface: to the database, to labels in memory, and to search."""

from collections.abc import Callable, Collection
from typing import Any, ClassVar

import numpy as np

from cold.bench.contenders.functions import TARGET_SET, Functions
from cold.bench.points import PAIR_QUERIES, SIX_QUERIES, TARGET_QUERIES
from cold.bench.site import Contender, Site
from cold.bench.task import Question, Targets, Task
from cold.bench.timing import Call, Runner
from cold.bench.workload import Workload
from cold.db.database import connect
from cold.interface import Oracle
from cold.oracles.search_oracle import SearchOracle


def rows_runner(workload: Workload, method: Callable[..., Any], task: Task) -> Runner:
    """A runner for a method that takes a source and the task's parameters, and returns rows."""
    parameters = workload.parameters(task)
    runner = Call(
        method,
        lambda _, rows: workload.rows(rows),
        lambda question: (workload.ids(question[0]), *parameters),
    )
    runner.ask(task.questions[0])  # The first call may compile, or build an index.
    return runner


def oracle_runner(workload: Workload, oracle: Oracle, task: Task) -> Runner:
    """A runner that calls the method of a query, with the user's ids."""
    if task.targets:
        return rows_runner(workload, getattr(oracle.targets(TARGET_SET), task.query), task)
    ends = workload.ids([0, 1])
    if task.query == "distance":
        oracle.distance(*ends)  # The first call may compile.
        return Call(
            oracle.distance,
            lambda _, distance: workload.integers([distance]),
            lambda question: workload.ids(list(question)),
        )

    def arrays(question: Question) -> list[Any]:
        return [workload.graph.ids.values[vertices] for vertices in question]

    method = oracle.distances if task.query == "batch" else oracle.distance_matrix
    method(ends, ends)
    return Call(method, lambda _, found: workload.integers(np.ravel(found).tolist()), arrays)


class _OracleContender(Contender):
    queries: ClassVar[Collection[str]] = (*PAIR_QUERIES, *TARGET_QUERIES)
    oracle: Oracle

    def set_targets(self, targets: Targets) -> None:
        vertices = self.workload.ids(targets.vertices)
        self.oracle.set_targets(TARGET_SET, vertices, targets.kmax, farthest=True)

    def runner(self, task: Task) -> Runner:
        return oracle_runner(self.workload, self.oracle, task)


class PythonClient(_OracleContender):
    """The same functions as `cold`, with the cost of the Python client on top."""

    name = "cold-python"
    queries = SIX_QUERIES

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self._functions = site.built(Functions)
        self.oracle = site.cleanup.enter_context(connect(site.dsn)).graph(self._functions.schema)

    def prepare_for(self, targets: Targets | None) -> None:
        self._functions.prepare_for(targets)


class Labelled(_OracleContender):
    name = "label-oracle"
    sweeps = True

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self.oracle = site.oracle


class Searching(_OracleContender):
    name = "search-oracle"

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self.oracle = SearchOracle(self.graph)
