"""The methods of the oracles in memory against one another."""

import statistics
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, get_args

from cold.bench.contenders.oracles import method_runner
from cold.bench.points import Point
from cold.bench.site import Site
from cold.bench.task import Answer, Question, Task
from cold.bench.timing import Runner, UnavailableError, repeat, reported
from cold.errors import InvalidArgumentError
from cold.loaders import read_graph
from cold.oracles.search.backend import Method
from cold.oracles.search.oracle import SearchOracle
from cold.search.core_tree import build_core_tree

_BUILDS = 3
"""How many times more often than other builds these short ones are repeated."""


@dataclass
class _Counted(Runner):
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


def reverse_methods(site: Site) -> None:
    """Reverse kNN by ReHub and by the four searches, with what each prepares and visits."""
    task, oracle = site.workload.task(Point("rknn")), SearchOracle(site.workload.graph)

    def search(method: str) -> Runner:
        return _Counted(_reverse_runner(site, task, oracle, method), oracle)

    makers = {"rehub": partial(_reverse_runner, site, task, site.oracle, "rehub")}
    makers |= {method: partial(search, method) for method in get_args(Method)}
    _race(site, "rknn online", task, makers)


def nearest(site: Site) -> None:
    """The nearest 1% of the vertices, with the core-tree index and without."""
    workload, task = site.workload, site.workload.task(Point("nearest"))
    graph, oracle = workload.graph, SearchOracle(workload.graph)

    def search(method: Literal["core-tree", "plain"]) -> Runner:
        return _Counted(_if_it_applies(site, task, partial(oracle.nearest, method=method)), oracle)

    makers = {"core-tree": partial(search, "core-tree"), "plain": partial(search, "plain")}
    _race(site, "nearest", task, makers)
    if not graph.directed:
        builds: dict[str, Callable[[], object]] = {
            "read file": partial(read_graph, workload.file, **site.settings.read_options),
            "core-tree": partial(build_core_tree, graph),
        }
        for name, build in builds.items():
            with reported(site.record("core-tree index", name)) as series:
                repeat(series, build, _BUILDS * site.effort.repeats, site.effort.seconds)


def _race(site: Site, work: str, task: Task, makers: Mapping[str, Callable[[], Runner]]) -> None:
    for runner, series in site.race_runners(work, task, makers, site.effort.seconds):
        if isinstance(runner, _Counted):
            series.facts["visits"] = statistics.median(runner.visits.values())


def _reverse_runner(site: Site, task: Task, oracle: Any, method: str) -> Runner:
    """Also times the offline phase, with a first query for whatever is prepared only then."""
    assert task.targets
    vertices, kmax = site.workload.ids(task.targets.vertices), task.targets.kmax
    options = {} if method == "rehub" else {"method": method}

    def prepare() -> Runner:
        targets = oracle.set_targets(method, vertices, kmax, farthest=False)
        return _if_it_applies(site, task, partial(targets.rknn, **options))

    if method in ("rehub", "eager-m"):
        prepare()  # The first call may compile.
        series = site.record("rknn offline", method)
        repeat(series, prepare, _BUILDS * site.effort.repeats, site.effort.seconds)
    return prepare()


def _if_it_applies(site: Site, task: Task, method: Any) -> Runner:
    try:
        return method_runner(site.workload, method, task)
    except InvalidArgumentError as error:
        raise UnavailableError("it needs an undirected graph") from error
