"""The methods of the oracles in memory against one another."""

import statistics
from collections.abc import Callable
from functools import partial
from typing import Any, get_args

from cold.bench.contenders.oracles import method_runner
from cold.bench.points import Point
from cold.bench.site import Site
from cold.bench.task import Task
from cold.bench.timing import Runner, UnavailableError, repeat, reported
from cold.errors import InvalidArgumentError
from cold.loaders import read_graph
from cold.oracles.search_finder import Method
from cold.oracles.search_oracle import SearchOracle
from cold.search.core_tree import build_core_tree

_COUNTED_QUESTIONS = 3
_BUILDS = 3
"""How many times more often than other builds these short ones are repeated."""


def reverse_methods(site: Site) -> None:
    """Reverse kNN by ReHub and by the four searches, with what each prepares and visits."""
    workload, task = site.workload, site.workload.task(Point("rknn"))
    searching = SearchOracle(workload.graph)
    makers = {"rehub": partial(_reverse_runner, site, task, site.oracle, "rehub")}
    for method in get_args(Method):
        makers[method] = partial(_reverse_runner, site, task, searching, method)
    for runner, series in site.race_runners("rknn online", task, makers, site.effort.seconds):
        if series.contender != "rehub":
            questions = task.questions[: min(_COUNTED_QUESTIONS, len(series.samples))]
            visits = [_visits(searching, runner, question) for question in questions]
            series.facts["visits"] = statistics.mean(visits)


def nearest(site: Site) -> None:
    """The nearest 1% of the vertices, with the core-tree index and without."""
    workload, task = site.workload, site.workload.task(Point("nearest"))
    graph, oracle = workload.graph, SearchOracle(workload.graph)
    makers = {
        method: partial(_if_it_applies, site, task, partial(oracle.nearest, method=method))
        for method in ("core-tree", "plain")
    }
    site.race_runners("nearest", task, makers, site.effort.seconds)
    if not graph.directed:
        builds: dict[str, Callable[[], object]] = {
            "read file": partial(read_graph, workload.file, **site.settings.read_options),
            "core-tree": partial(build_core_tree, graph),
        }
        for name, build in builds.items():
            with reported(site.record("core-tree index", name)) as series:
                repeat(series, build, _BUILDS * site.effort.repeats, site.effort.seconds)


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


def _visits(oracle: SearchOracle, runner: Runner, question: tuple[Any, ...]) -> int:
    before = oracle.visits
    runner.ask(question)
    return oracle.visits - before
