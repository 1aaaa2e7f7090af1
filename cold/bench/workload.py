"""A graph, the seeded questions that are put to every contender, and their right answers."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from cold.bench.judge import Judge
from cold.bench.points import LARGEST_K, PAIR_QUERIES, Point
from cold.bench.settings import Settings
from cold.bench.task import Answer, Question, Targets, Task
from cold.bench.timing import timed
from cold.errors import InputError
from cold.graph.adjacency import Graph
from cold.graph.arrays import UNREACHED, Int32s, Int64s
from cold.loaders import read_graph
from cold.oracles.label.oracle import LabelOracle

_PAIR_TARGETS = 4000
_WARM_UP_EDGES = 3000


class Workload:
    """Labels are built when first needed, and every contender that uses labels gets the same."""

    def __init__(self, file: Path, settings: Settings) -> None:
        self.file = file
        self.settings = settings
        self._edges = read_graph(file, **settings.read_options).edges
        self.graph = Graph.from_edges(self._edges)
        if not self.graph.edge_count:
            raise InputError(f"{file} joins no two vertices. Pass a graph that has edges.")
        self.judge = Judge(self.graph)
        self._sources = self.draw("sources", settings.effort.pairs)
        self._targets: dict[tuple[float, float, int], Targets] = {}
        self._distances: dict[tuple[Targets, bool], Int64s] = {}

    @cached_property
    def labelling(self) -> tuple[float, LabelOracle]:
        """How long the labels took, and the oracle that holds them."""
        some, rows = slice(_WARM_UP_EDGES), self._edges
        weights = None if rows.weights is None else rows.weights[some]
        part = replace(rows, sources=rows.sources[some], targets=rows.targets[some])
        # Labelling a part first keeps the compiler out of the time.
        LabelOracle(replace(part, weights=weights, reverse_weights=None, edge_ids=None))
        return timed(LabelOracle, self.graph)

    @property
    def oracle(self) -> LabelOracle:
        return self.labelling[1]

    def random(self, purpose: str) -> np.random.Generator:
        """A stream for one purpose, which does not depend on what else the run does."""
        return np.random.default_rng([self.settings.seed, *purpose.encode()])

    def draw(self, purpose: str, count: int) -> Int32s:
        """Distinct random vertices; all of them, if there are fewer than `count`."""
        return self.random(purpose).permutation(self.graph.vertex_count)[:count].astype(np.int32)

    def ids(self, vertices: Any) -> Any:
        """The user's id of a vertex number, or a list of ids for several."""
        found = self.graph.ids.values[vertices]
        return found.tolist() if isinstance(found, np.ndarray | np.generic) else found

    def parameters(self, task: Task) -> tuple[float, ...]:
        """What a query on targets takes after its source, as callers give it."""
        if task.query == "top_k_range":
            return task.k, self.graph.scale.unscale(task.low), self.graph.scale.unscale(task.high)
        return () if task.query == "one_to_many" else (task.k,)

    def integers(self, shown: Iterable[float | None]) -> list[int]:
        """Distances as callers see them, back in the graph's unit."""
        divisor = self.graph.scale.divisor()
        return [UNREACHED if d is None or d == np.inf else round(d * divisor) for d in shown]

    def rows(self, shown: list[Any]) -> list[tuple[int, int]]:
        """Rows of ids and distances as callers see them, back in numbers and the graph's unit."""
        vertices = self.graph.ids.numbers([row[0] for row in shown]).tolist()
        return list(zip(vertices, self.integers(row[1] for row in shown), strict=True))

    def target_vertices(self, density: float, ball: float = 1.0) -> Int32s:
        size = self.graph.vertex_count
        count = max(1, round(density * size))
        pool = np.arange(size, dtype=np.int32)
        if ball < 1:
            from_centre = self.judge.outward(self.draw("centre", 1), pool)[0]
            pool = pool[np.argsort(from_centre, kind="stable")[: max(count, round(ball * size))]]
        return np.sort(self.random(f"targets {density} {ball}").choice(pool, count, replace=False))

    def targets_at(self, vertices: Int32s, kmax: int) -> Targets:
        return Targets(vertices, kmax, *self.judge.extremes(vertices, LARGEST_K))

    def targets(self, point: Point) -> Targets:
        """The same object for all points that share a set, so that contenders prepare it once."""
        key = point.density, point.ball, point.kmax
        if key not in self._targets:
            self._targets[key] = self.targets_at(self.target_vertices(*key[:2]), point.kmax)
        return self._targets[key]

    def task(self, point: Point) -> Task:
        if point.query in PAIR_QUERIES:
            return self._pair_task(point.query)
        effort = self.settings.effort
        if point.query == "nearest":
            return self._nearest_task()
        count = effort.sources if point.is_default else -(-effort.sources // 3)
        return self.target_task(point, self.targets(point), count)

    def target_task(self, point: Point, targets: Targets, count: int) -> Task:
        """`count` sources, and the answers to them by the queries' definitions."""
        query, k = point.query, point.k
        distances = self._to_targets(targets, inward=query in ("rknn", "rkfn"))[:count]
        keep = distances != UNREACHED
        low = high = 0
        if query == "top_k_range":
            low, high = self._tertile(point.tertile)
            keep &= (low <= distances) & (distances < high)
        elif query == "rknn":
            keep &= distances <= targets.nearest.distances[:, k - 1]
        elif query == "rkfn":
            kth = targets.farthest.distances[:, k - 1]
            keep &= (distances >= kth) | (kth == UNREACHED)
        most = k if query in ("knn", "top_k_range") else None
        answers = [
            _ordered(targets.vertices[kept], row[kept], most)
            for row, kept in zip(distances, keep, strict=True)
        ]
        questions = [(source,) for source in self._sources[: len(answers)].tolist()]
        limit = self.settings.effort.query_limit
        return Task(query, questions, answers, limit, targets, k, low, high)

    def _to_targets(self, targets: Targets, inward: bool) -> Int64s:
        key = targets, inward and self.graph.directed
        if key not in self._distances:
            search = self.judge.inward if key[1] else self.judge.outward
            sources = self._sources[: self.settings.effort.sources]
            self._distances[key] = search(sources, targets.vertices)
        return self._distances[key]

    def _tertile(self, tertile: int) -> tuple[int, int]:
        """As in the paper, the longest distance in any label stands in for the diameter."""
        diameter = self.oracle.labels.longest_entry
        bounds = 0, -(-diameter // 3), -(-2 * diameter // 3), diameter + 1
        return bounds[tertile - 1], bounds[tertile]

    @cached_property
    def _pair_pool(self) -> tuple[Int32s, Int64s]:
        targets = self.draw("pair targets", _PAIR_TARGETS)
        return targets, self.judge.outward(self._sources, targets)

    def _pair_task(self, query: str) -> Task:
        effort = self.settings.effort
        targets, distances = self._pair_pool
        random = self.random(query)
        questions: list[Question] = []
        answers: list[Answer] = []
        for _ in range({"distance": 1, "batch": effort.batches, "matrix": effort.repeats}[query]):
            rows = random.permutation(len(self._sources))
            if query == "matrix":
                rows = rows[: effort.matrix_side]
                columns = random.permutation(len(targets))[: effort.matrix_side]
                answers.append(distances[np.ix_(rows, columns)].ravel().tolist())
            else:
                columns = random.integers(len(targets), size=len(rows))
                answers.append(distances[rows, columns].tolist())
            questions.append((self._sources[rows].tolist(), targets[columns].tolist()))
        if query == "distance":
            questions = list(zip(*questions[0], strict=True))
            answers = [[int(distance)] for distance in distances[rows, columns]]
        limit = effort.build_limit if query == "matrix" else effort.query_limit
        return Task(query, questions, answers, limit)

    def _nearest_task(self) -> Task:
        """The core-tree paper's query: the nearest 1% of the vertices."""
        everyone = np.arange(self.graph.vertex_count, dtype=np.int32)
        k = max(1, len(everyone) // 100)
        sources = self._sources[: self.settings.effort.sources]
        answers = []
        for some in np.array_split(sources, -(-len(sources) // 64)):
            for row in self.judge.outward(some, everyone):
                kept = row != UNREACHED
                answers.append(_ordered(everyone[kept], row[kept], k))
        questions = [(source,) for source in sources.tolist()]
        return Task("nearest", questions, answers, self.settings.effort.query_limit, k=k)


def _ordered(vertices: Int32s, distances: Int64s, most: int | None) -> Answer:
    """Rows by distance; `vertices` ascend, so a stable sort breaks ties by vertex."""
    order = np.argsort(distances, kind="stable")[:most]
    return list(zip(vertices[order].tolist(), distances[order].tolist(), strict=True))
