"""pandarm: contraction hierarchies in memory, the peer for road networks.

It runs in a child process, because its build cannot be interrupted and prints its progress.
Distances and paths are asked of its compiled core, without the pandas look-ups of ids around it.
It finds nearest targets only for all vertices at once, so its `knn` counts as precomputed.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cold.bench.contenders.base import Contender
from cold.bench.contenders.peers import edge_rows, with_expected_ties
from cold.bench.harness.child import ChildProcess, Job, child
from cold.bench.harness.context import BenchContext
from cold.bench.harness.timing import Runner, UnavailableError, timed
from cold.bench.workload.questions import Workload
from cold.bench.workload.task import Answer, Question, TargetSample, Task
from cold.graph.adjacency import Graph
from cold.graph.arrays import UNREACHED, Int32s
from cold.graph.edges import EdgeList

_UNITS = 1000
"""It multiplies weights by this and truncates them, so 7 is passed as 7.5 / 1000."""

_NO_PATH = 2**32 - 1
_LONGEST = 2**30
"""It adds distances in 32 bits, so the sum of two must stay below 2^31."""

_LONGEST_TO_TARGET = 2**23
"""It gives distances to targets as 32-bit floats, which round to the right integer below this."""

_MOST_NEIGHBOURS = 64
"""No road junction has more. Contracting the hubs of a social graph would only run out of time."""


class Pandarm(Contender):
    name = "pandarm"
    queries = ("distance", "batch", "matrix", "path")
    precomputed = ("knn", "bulk_knn")

    def __init__(self, context: BenchContext) -> None:
        super().__init__(context)
        arcs = self.graph.forward
        if (degree := np.diff(arcs.start).max()) > _MOST_NEIGHBOURS:
            raise UnavailableError(f"it is tried on roads only; a vertex has {degree:,} neighbours")
        if arcs.weights.min() == 0:
            raise UnavailableError("it lengthens edges of weight 0, and this graph has some")
        _require_below(_LONGEST, int(arcs.weights.max()))
        process = child(_build_and_answer, self.graph, limit=context.effort.build_limit)
        self._process = context.cleanup.enter_context(process)
        self.build_seconds = self._process.ask()

    def set_targets(self, targets: TargetSample) -> None:
        seconds, _ = self._process.ask(("set_targets", (targets.vertices, targets.kmax)))
        self.target_facts = {"set-up": seconds}

    def runner(self, task: Task) -> Runner:
        expected = np.concatenate([np.ravel(_distances(answer)) for answer in task.answers])
        longest = int(expected[expected != UNREACHED].max(initial=0))
        _require_below(_LONGEST_TO_TARGET if task.targets else _LONGEST, longest)
        return _PandarmRunner(self._process, self.workload, task)


@dataclass
class _PandarmRunner(Runner):
    process: ChildProcess
    workload: Workload
    task: Task

    def ask(self, question: Question) -> tuple[float, Any]:
        arguments = (*question, self.task.k) if self.task.targets else question
        seconds, reply = self.process.ask((self.task.query, arguments))
        return seconds, reply

    def read(self, question: Question, reply: Any) -> Answer:
        if self.task.query == "path":
            return self.workload.path_answer(question, reply)
        if not self.task.targets:
            found = np.rint(np.ravel(reply) * _UNITS).astype(np.int64)
            return list(np.where(found == _NO_PATH, UNREACHED, found).tolist())
        targets, distances = map(np.atleast_2d, reply)
        rows = [
            (source, int(target), round(distance * _UNITS))
            for source, *row in zip(np.ravel(question[0]).tolist(), targets, distances, strict=True)
            for target, distance in zip(*row, strict=True)
            if distance != np.inf
        ]
        return with_expected_ties(self.task, question, rows)


def _distances(answer: Answer) -> list[int]:
    return [row if isinstance(row, int) else row[-1] for row in answer]


def _require_below(limit: int, distance: int) -> None:
    if distance >= limit:
        raise UnavailableError(f"it is exact below {limit:,} units, and this needs {distance:,}")


class _PandarmNetwork:
    """The child's side. A vertex's x is its number, since pandarm takes targets by coordinates."""

    def __init__(self, graph: Graph) -> None:
        import pandarm
        import pandas

        tails, heads, weights = edge_rows(graph)
        x = pandas.Series(np.arange(graph.vertex_count, dtype=float))
        edges = pandas.Series(tails), pandas.Series(heads)
        lengths = pandas.DataFrame({"length": (weights + 0.5) / _UNITS})
        build = partial(pandarm.Network, twoway=not graph.directed, crs="EPSG:3857")
        self.build_seconds, self._network = timed(build, x, 0 * x, *edges, lengths)
        self._x = x

    def timed_call(self, query: str, arguments: tuple[Any, ...]) -> tuple[float, Any]:
        if query == "batch":
            arguments = tuple(np.array(ends) for ends in arguments)
        elif query == "matrix":  # It has no many-to-many search, so each cell is a pair.
            arguments = tuple(ends.ravel() for ends in np.meshgrid(*arguments, indexing="ij"))
        core = self._network.net
        functions: dict[str, Callable[..., Any]] = {
            "distance": core.shortest_path_distance,
            "batch": core.shortest_path_distances,
            "matrix": core.shortest_path_distances,
            "path": core.shortest_path,
            "set_targets": self._find_nearest_of_all,
            "knn": self._look_up,
            "bulk_knn": self._look_up,
        }
        return timed(functions[query], *arguments)

    def _find_nearest_of_all(self, targets: Int32s, kmax: int) -> None:
        """Search with a radius that excludes no target whose distance is exact."""
        # The radius is whole: pandarm rounds it in two ways, and exits if the results differ.
        radius, x = _LONGEST // _UNITS, self._x[targets]
        self._network.set_pois("targets", radius, kmax, x, 0 * x)
        table = self._network.nearest_pois(radius, "targets", kmax, np.inf, include_poi_ids=True)
        self._distances, self._targets = np.hsplit(table.to_numpy(dtype=float), 2)

    def _look_up(self, sources: int | list[int], k: int) -> tuple[Any, Any]:
        return self._targets[sources, :k], self._distances[sources, :k]


def nearest_from_edges(edges: EdgeList, targets: list[Any], k: int) -> Any:
    """The distances from every vertex to its `k` nearest targets, all in this process."""
    graph = Graph.from_edges(edges)
    network = _PandarmNetwork(graph)
    network.timed_call("set_targets", (graph.ids.numbers(targets), k))
    _, (_, found) = network.timed_call("bulk_knn", (slice(None), k))
    return np.rint(found[found < np.inf] * _UNITS) / graph.scale.divisor()


def _build_and_answer(graph: Graph) -> Job:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Keep its progress out of the report.
    network = _PandarmNetwork(graph)
    request = yield network.build_seconds
    while True:
        request = yield network.timed_call(*request)
