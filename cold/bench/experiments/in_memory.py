"""The methods of the oracles in memory against one another."""

import statistics
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, get_args

from cold.bench.contenders.oracles import method_runner
from cold.bench.harness.context import BenchContext
from cold.bench.harness.timing import Runner, UnavailableError, recording_failure, repeat
from cold.bench.workload.points import QueryPoint
from cold.bench.workload.task import Answer, Question, Task
from cold.errors import InvalidArgumentError
from cold.loaders import read_graph
from cold.oracles.search.backend import Method
from cold.oracles.search.oracle import SearchOracle
from cold.search.core_tree import build_core_tree

_REPEAT_FACTOR = 3
"""These builds are short, so they are repeated this many times as often as others."""


@dataclass
class _CountingRunner(Runner):
    """A search, with the vertices that it has visited for each question."""

    search: Runner
    oracle: SearchOracle
    visits: dict[Question, int] = field(default_factory=dict)

    def ask(self, question: Question) -> tuple[float, Any]:
        before = self.oracle.visits
        reply = self.search.ask(question)
        self.visits[question] = self.oracle.visits - before
        return reply

    def read(self, question: Question, reply: Any) -> Answer | None:
        return self.search.read(question, reply)


def reverse_methods(context: BenchContext) -> None:
    """Reverse kNN by ReHub and by the four searches, with what each prepares and visits."""
    task, oracle = context.workload.task(QueryPoint("rknn")), SearchOracle(context.workload.graph)

    def search(method: str) -> Runner:
        return _CountingRunner(_reverse_runner(context, task, oracle, method), oracle)

    makers = {"rehub": partial(_reverse_runner, context, task, context.oracle, "rehub")}
    makers |= {method: partial(search, method) for method in get_args(Method)}
    _time_searches(context, "rknn online", task, makers)


def nearest(context: BenchContext) -> None:
    """The nearest 1% of the vertices, with the core-tree index and without."""
    workload, task = context.workload, context.workload.task(QueryPoint("nearest"))
    graph, oracle = workload.graph, SearchOracle(workload.graph)

    def search(method: Literal["core-tree", "plain"]) -> Runner:
        return _CountingRunner(
            _undirected_only(context, task, partial(oracle.nearest, method=method)), oracle
        )

    makers = {"core-tree": partial(search, "core-tree"), "plain": partial(search, "plain")}
    _time_searches(context, "nearest", task, makers)
    if not graph.directed:
        builds: dict[str, Callable[[], object]] = {
            "read file": partial(read_graph, workload.file, **context.settings.read_options),
            "core-tree": partial(build_core_tree, graph),
        }
        for name, build in builds.items():
            with recording_failure(context.record("core-tree index", name)) as series:
                repeat(
                    series, build, _REPEAT_FACTOR * context.effort.repeats, context.effort.seconds
                )


def _time_searches(
    context: BenchContext, work: str, task: Task, makers: Mapping[str, Callable[[], Runner]]
) -> None:
    for runner, series in context.time_runners(work, task, makers, context.effort.seconds):
        if isinstance(runner, _CountingRunner):
            series.facts["visits"] = statistics.median(runner.visits.values())


def _reverse_runner(context: BenchContext, task: Task, oracle: Any, method: str) -> Runner:
    """Prepare a set for `method` and time that, with a first query to finish any lazy work."""
    assert task.targets
    vertices, kmax = context.workload.ids(task.targets.vertices), task.targets.kmax
    options = {} if method == "rehub" else {"method": method}

    def prepare() -> Runner:
        targets = oracle.set_targets(method, vertices, kmax, farthest=False)
        return _undirected_only(context, task, partial(targets.rknn, **options))

    if method in ("rehub", "eager-m"):
        prepare()  # The first call may compile.
        series = context.record("rknn offline", method)
        repeat(series, prepare, _REPEAT_FACTOR * context.effort.repeats, context.effort.seconds)
    return prepare()


def _undirected_only(context: BenchContext, task: Task, method: Any) -> Runner:
    try:
        return method_runner(context.workload, method, task)
    except InvalidArgumentError as error:
        raise UnavailableError("it needs an undirected graph") from error
