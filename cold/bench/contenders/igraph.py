"""igraph: a search in memory for every question."""

import warnings
from typing import Any

import numpy as np

from cold.bench.contenders.base import Contender
from cold.bench.contenders.peers import edge_rows, nearest_first
from cold.bench.harness.context import BenchContext
from cold.bench.harness.timing import FunctionRunner, Runner
from cold.bench.workload.task import Answer, Question, Task
from cold.graph.arrays import UNREACHED


class Igraph(Contender):
    name = "igraph"
    queries = ("distance", "matrix", "path", "one_to_many", "knn")

    def __init__(self, context: BenchContext) -> None:
        import igraph

        super().__init__(context)
        tails, heads, weights = edge_rows(self.graph)
        edges = np.column_stack((tails, heads))
        with self.building():
            self._peer = igraph.Graph(self.graph.vertex_count, edges, directed=self.graph.directed)
        self._weights = weights.astype(float) if self.graph.weighted else None

    def runner(self, task: Task) -> Runner:
        if task.query == "path":
            return FunctionRunner(self._path, self.workload.path_answer)
        all_targets = None if task.targets is None else task.targets.vertices.tolist()

        def search(sources: Any, targets: Any = all_targets) -> Any:
            return self._peer.distances(sources, targets, weights=self._weights, mode="out")

        def answer(question: Question, rows: list[list[float]]) -> Answer:
            if all_targets:
                return nearest_first(task, np.array(rows[0]))
            return [UNREACHED if d == np.inf else int(d) for row in rows for d in row]

        return FunctionRunner(search, answer)

    def _path(self, source: int, target: int) -> Any:
        with warnings.catch_warnings(action="ignore"):  # It warns where there is no path.
            return self._peer.get_shortest_path(source, target, self._weights, mode="out")
