"""A graph, the seeded questions that are put to every contender, and their right answers."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from cold.bench.settings import BenchSettings
from cold.bench.workload.points import PAIR_QUERIES, QueryPoint
from cold.bench.workload.reference import Reference
from cold.bench.workload.task import Answer, Question, TargetSample, Task
from cold.errors import InputError
from cold.graph.adjacency import Graph
from cold.graph.arrays import UNREACHED, Int32s, Int64s
from cold.loaders import read_graph
from cold.oracles.label.oracle import LabelOracle

_REVERSE_QUERIES = ("rknn", "rkfn", "bichromatic_rknn")
_PAIR_TARGETS = 4000
_WARM_UP_EDGES = 3000


class Workload:
    """Makes the tasks for one graph, and converts between vertex numbers and the user's ids.

    It builds labels when they are first needed; all contenders that use labels get the same ones.
    """

    def __init__(self, file: Path, settings: BenchSettings) -> None:
        self.file = file
        self.settings = settings
        self.as_read = edges = read_graph(file, **settings.read_options).edges
        self.edges, self.turns = replace(edges.without_lengths(), turns=None), edges.turns
        """Most contenders know no turn restrictions and no second cost, so these have neither."""

        self.graph = Graph.from_edges(self.edges)
        if not self.graph.edge_count:
            raise InputError(f"{file} joins no two vertices. Pass a graph that has edges.")
        self.reference = Reference(self.graph)
        self._sources = self.draw("sources", settings.effort.pairs)
        self._targets: dict[tuple[float, float, int], TargetSample] = {}
        self._distances: dict[tuple[TargetSample, bool], Int64s] = {}

    @cached_property
    def labelling(self) -> tuple[float, LabelOracle]:
        """How long the labels took, and the oracle that holds them."""
        some, rows = slice(_WARM_UP_EDGES), self.edges
        weights = None if rows.weights is None else rows.weights[some]
        part = replace(rows, sources=rows.sources[some], targets=rows.targets[some])
        # Label a small part first, so that compiling the kernels is not timed.
        plain = replace(part, reverse_weights=None, edge_ids=None, geometry=None)
        LabelOracle(replace(plain, weights=weights))
        started = time.perf_counter()
        oracle = LabelOracle(self.graph)
        return time.perf_counter() - started, oracle

    @cached_property
    def oracle_with_turns(self) -> LabelOracle:
        return LabelOracle(replace(self.edges, turns=self.turns))

    @property
    def oracle(self) -> LabelOracle:
        return self.labelling[1]

    def rng(self, purpose: str) -> np.random.Generator:
        """A random generator that depends only on the seed and on `purpose`."""
        return np.random.default_rng([self.settings.seed, *purpose.encode()])

    def draw(self, purpose: str, count: int) -> Int32s:
        """Distinct random vertices; all of them, if there are fewer than `count`."""
        return self.rng(purpose).permutation(self.graph.vertex_count)[:count].astype(np.int32)

    def ids(self, vertices: Any) -> Any:
        """The user's id of a vertex number, or a list of ids for several."""
        found = self.graph.ids.values[vertices]
        return found.tolist() if isinstance(found, np.ndarray | np.generic) else found

    def parameters(self, task: Task) -> tuple[float, ...]:
        """The arguments that follow the source in a query on targets, in the user's units."""
        if task.query == "top_k_range":
            return task.k, self.graph.scale.unscale(task.low), self.graph.scale.unscale(task.high)
        if task.query == "within":
            return (self.graph.scale.unscale(task.high),)
        return () if task.query == "one_to_many" else (task.k,)

    def integers(self, shown: Iterable[float | None]) -> list[int]:
        """Convert distances from the user's units to the graph's integers."""
        divisor = self.graph.scale.divisor()
        return [UNREACHED if d is None or d == np.inf else round(d * divisor) for d in shown]

    def rows(self, shown: list[Any]) -> list[tuple[int, int]]:
        """Convert rows of (id, distance) to vertex numbers and the graph's integers."""
        vertices = self.numbers([row[0] for row in shown])
        return list(zip(vertices, self.integers(row[1] for row in shown), strict=True))

    def path_answer(self, question: Question, vertices: Sequence[int]) -> Answer:
        """Check a path of vertex numbers, and give its length. Any shortest path is right."""
        source, target = question
        return [self.reference.path_length(source, target, vertices)]

    def numbers(self, ids: Sequence[Any]) -> list[int]:
        """The vertex numbers of the user's ids."""
        numbers: list[int] = self.graph.ids.numbers(ids).tolist()
        return numbers

    def target_vertices(self, density: float, ball: float = 1.0) -> Int32s:
        size = self.graph.vertex_count
        count = max(1, round(density * size))
        pool = np.arange(size, dtype=np.int32)
        if ball < 1:
            from_centre = self.reference.outward(self.draw("centre", 1), pool)[0]
            pool = pool[np.argsort(from_centre, kind="stable")[: max(count, round(ball * size))]]
        return np.sort(self.rng(f"targets {density} {ball}").choice(pool, count, replace=False))

    def targets_at(self, vertices: Int32s, kmax: int) -> TargetSample:
        return TargetSample(vertices, kmax, self.reference)

    def targets(self, point: QueryPoint) -> TargetSample:
        """The point's target set. It is cached, so that contenders prepare each set once."""
        key = point.density, point.ball, point.kmax
        if key not in self._targets:
            self._targets[key] = self.targets_at(self.target_vertices(*key[:2]), point.kmax)
        return self._targets[key]

    def task(self, point: QueryPoint) -> Task:
        """The questions of a query at one point, with their right answers."""
        effort = self.settings.effort
        if point.query == "matrix":
            return self.matrix_task(effort.matrix_side)
        if point.query in PAIR_QUERIES:
            return self._pair_task(point.query)
        if point.query == "bulk_knn":
            return self._bulk_knn_task(point)
        if point.query == "nearest":
            return self._nearest_task()
        count = effort.sources if point.is_default else -(-effort.sources // 3)
        return self.target_task(point, self.targets(point), count)

    def target_task(
        self, point: QueryPoint, targets: TargetSample, count: int, rival_count: int | None = None
    ) -> Task:
        """Make a task of `count` sources, with answers that follow the query's definition.

        By default, `bichromatic_rknn` has as many rivals as targets.
        """
        query, k = point.query, point.k
        distances = self._to_targets(targets, inward=query in _REVERSE_QUERIES)[:count]
        keep = distances != UNREACHED
        low = high = 0
        rivals = None
        if query == "top_k_range":
            low, high = self._tertile(point.tertile)
            keep &= (low <= distances) & (distances < high)
        elif query == "rknn":
            keep &= distances <= targets.nearest.distances[:, k - 1]
        elif query == "rkfn":
            kth = targets.farthest.distances[:, k - 1]
            keep &= (distances >= kth) | (kth == UNREACHED)
        elif query == "bichromatic_rknn":
            drawn = np.sort(self.draw("rivals", rival_count or len(targets.vertices)))
            rivals = self.targets_at(drawn, targets.kmax)
            keep &= distances <= self.reference.nearest(targets.vertices, drawn, k).distances[:, -1]
        most = k if query in ("knn", "top_k_range") else None
        answers = [
            _ordered(targets.vertices[kept], row[kept], most)
            for row, kept in zip(distances, keep, strict=True)
        ]
        questions = [(source,) for source in self._sources[: len(answers)].tolist()]
        limit = self.settings.effort.query_limit
        return Task(query, questions, answers, limit, targets, k, low, high, rivals)

    def _to_targets(self, targets: TargetSample, inward: bool) -> Int64s:
        key = targets, inward and self.graph.directed
        if key not in self._distances:
            search = self.reference.inward if key[1] else self.reference.outward
            sources = self._sources[: self.settings.effort.sources]
            self._distances[key] = search(sources, targets.vertices)
        return self._distances[key]

    def _tertile(self, tertile: int) -> tuple[int, int]:
        """The bounds of a third of the diameter, estimated as in the paper by the labels."""
        diameter = self.oracle.labels.longest_entry
        bounds = 0, -(-diameter // 3), -(-2 * diameter // 3), diameter + 1
        return bounds[tertile - 1], bounds[tertile]

    @cached_property
    def _pair_pool(self) -> tuple[Int32s, Int64s]:
        targets = self.draw("pair targets", _PAIR_TARGETS)
        return targets, self.reference.outward(self._sources, targets)

    def _pair_task(self, query: str) -> Task:
        """Batches of random pairs; or, for `distance` and `path`, one batch pair by pair."""
        effort = self.settings.effort
        targets, distances = self._pair_pool
        rng = self.rng(query)
        questions: list[Question] = []
        answers: list[Answer] = []
        for _ in range(effort.batches if query == "batch" else 1):
            rows = rng.permutation(len(self._sources))
            columns = rng.integers(len(targets), size=len(rows))
            answers.append(distances[rows, columns].tolist())
            questions.append((self._sources[rows].tolist(), targets[columns].tolist()))
        if query != "batch":
            count = effort.sources if query == "path" else effort.pairs
            questions = list(zip(*questions[0], strict=True))[:count]
            answers = [[int(distance)] for distance in distances[rows, columns][:count]]
        return Task(query, questions, answers, effort.query_limit)

    def matrix_task(self, side: int) -> Task:
        """Matrices of `side` sources by `side` targets, or fewer in a small graph."""
        effort = self.settings.effort
        targets, distances = self._pair_pool
        rng = self.rng("matrix")
        questions: list[Question] = []
        answers: list[Answer] = []
        for _ in range(effort.repeats):
            rows = rng.permutation(len(self._sources))[:side]
            columns = rng.permutation(len(targets))[:side]
            answers.append(distances[np.ix_(rows, columns)].ravel().tolist())
            questions.append((self._sources[rows].tolist(), targets[columns].tolist()))
        return Task("matrix", questions, answers, effort.build_limit)

    def _bulk_knn_task(self, point: QueryPoint) -> Task:
        """`knn` for many sources in one question, which is repeated. Rows ascend by source."""
        effort, targets = self.settings.effort, self.targets(point)
        sources = np.sort(self.draw("bulk sources", effort.bulk_sources))
        vertices, distances = self.reference.nearest(sources, targets.vertices, point.k)
        real = distances != UNREACHED
        columns = np.repeat(sources, real.sum(axis=1)), vertices[real], distances[real]
        rows: Answer = list(zip(*(column.tolist() for column in columns), strict=True))
        questions = [(sources.tolist(),)] * effort.repeats
        answers = [rows] * effort.repeats
        limit = effort.build_limit
        return Task("bulk_knn", questions, answers, limit, targets, point.k, batched=True)

    def within_task(self, size: int) -> Task:
        """`within`, with one radius that takes in `size` targets from the median source."""
        targets = self.targets(QueryPoint("within"))
        distances = self._to_targets(targets, inward=False)
        radius = int(np.sort([_radius_of(row, size) for row in distances])[len(distances) // 2])
        answers = [
            _ordered(targets.vertices[row <= radius], row[row <= radius], None) for row in distances
        ]
        questions = [(source,) for source in self._sources[: len(answers)].tolist()]
        limit = self.settings.effort.query_limit
        return Task("within", questions, answers, limit, targets, high=radius)

    def reachable_task(self, size: int) -> Task:
        """`reachable`. A question is a source, and the radius that takes in `size` vertices."""
        everyone, effort = np.arange(self.graph.vertex_count, dtype=np.int32), self.settings.effort
        sources = self._sources[: -(-effort.sources // 5)]
        questions: list[Question] = []
        answers = []
        for source, row in zip(sources, self.reference.outward(sources, everyone), strict=True):
            questions.append((int(source), radius := _radius_of(row, size)))
            answers.append(_ordered(everyone[row <= radius], row[row <= radius], None))
        return Task("reachable", questions, answers, effort.query_limit)

    def _nearest_task(self) -> Task:
        """The core-tree paper's query: the nearest 1% of the vertices."""
        everyone = np.arange(self.graph.vertex_count, dtype=np.int32)
        k = max(1, len(everyone) // 100)
        sources = self._sources[: self.settings.effort.sources]
        answers = []
        for some in np.array_split(sources, -(-len(sources) // 64)):
            for row in self.reference.outward(some, everyone):
                kept = row != UNREACHED
                answers.append(_ordered(everyone[kept], row[kept], k))
        questions = [(source,) for source in sources.tolist()]
        return Task("nearest", questions, answers, self.settings.effort.query_limit, k=k)


def _radius_of(distances: Int64s, size: int) -> int:
    """The least radius that takes in `size` of `distances`, or all that are reached."""
    return int(np.sort(distances[distances != UNREACHED])[:size].max(initial=0))


def _ordered(vertices: Int32s, distances: Int64s, most: int | None) -> Answer:
    """Rows by distance; `vertices` ascend, so a stable sort breaks ties by vertex."""
    order = np.argsort(distances, kind="stable")[:most]
    return list(zip(vertices[order].tolist(), distances[order].tolist(), strict=True))
