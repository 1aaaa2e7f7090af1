"""Targets that move or are filtered, and the right answers about them."""

import math
from typing import Any

import numpy as np

from cold.bench.workload.questions import Workload
from cold.bench.workload.task import Answer, Question, Task
from cold.graph.arrays import UNREACHED, Int64s
from cold.graph.scale import NO_EDGE

K = 5
_QUARTERS = 4
"""Places lie at quarters of an edge, so that their distances are exact as floats."""


class SearchedSources:
    """Some sources, with the search's distance from each to every vertex."""

    def __init__(self, workload: Workload) -> None:
        self.vertices = workload.draw("searched", math.ceil(workload.settings.effort.sources / 5))
        everywhere = np.arange(workload.graph.vertex_count, dtype=np.int32)
        self.distances = workload.reference.outward(self.vertices, everywhere)


def nearest_rows(numbers: Any, distances: Int64s, k: int) -> Answer:
    """The `k` least rows of (number, distance), by distance and number. None is unreached."""
    first = np.lexsort((numbers, distances))[:k]
    rows = zip(numbers[first].tolist(), distances[first].tolist(), strict=True)
    return [(number, distance) for number, distance in rows if distance != UNREACHED]


class Fleet:
    """Targets at random spots: vertices, or places on edges. Target i has the id of vertex i.

    A spot on edges is a number too: three times the edge's index, plus 0 to 2 for the quarter.
    """

    def __init__(
        self, workload: Workload, sources: SearchedSources, size: int, on_edges: bool = False
    ) -> None:
        graph = workload.graph
        self.workload = workload
        self.sources = sources
        self.edges = graph.edges if on_edges else None
        self.suffix = "_at" if on_edges else ""
        """What the names of the SQL functions for these spots end in."""

        self.size = min(size, graph.vertex_count)
        self.ids = workload.ids(np.arange(self.size))
        self.spot_count = 3 * len(self.edges.ids) if self.edges else graph.vertex_count
        self.spots = workload.rng("fleet").integers(self.spot_count, size=self.size)

    def place(self, spot: int) -> Any:
        """A spot as SQL takes it: the id of a vertex, or the text of a `place`."""
        if self.edges is None:
            return self.workload.ids(spot)
        return f"(,{self.edges.ids[spot // 3]},{(spot % 3 + 1) / _QUARTERS})"

    def task(self, passing: int | None = None, k: int = K) -> Task:
        """Ask each source for its `k` nearest of the first `passing` targets, where they are."""
        numbers = np.arange(self.size)[:passing]
        answers = [
            nearest_rows(numbers, self._quarters(row, self.spots[:passing]), k)
            for row in self.sources.distances
        ]
        questions: list[Question] = [(source,) for source in self.sources.vertices.tolist()]
        return Task("knn", questions, answers, self.workload.settings.effort.query_limit, k=k)

    def answer(self, _: Question, rows: list[Any]) -> Answer:
        """Convert rows of (id, distance) to those of `task`. A NULL distance is no row."""
        return self.workload.rows([(id_, _QUARTERS * d) for id_, d in rows if d is not None])

    def _quarters(self, to_vertices: Int64s, spots: Int64s) -> Int64s:
        """Four times the distance to each spot."""

        def through(vertices: Any, weights: Any, quarters: Any) -> Int64s:
            is_open = (to_vertices[vertices] != UNREACHED) & (weights != NO_EDGE)
            total = _QUARTERS * np.where(is_open, to_vertices[vertices], 0) + quarters * weights
            return np.where(is_open, total, UNREACHED)

        if (edges := self.edges) is None:
            return through(spots, 0, 0)
        edge, along = spots // 3, spots % 3 + 1
        return np.minimum(
            through(edges.sources[edge], edges.weights[edge], along),
            through(edges.targets[edge], edges.reverse_weights[edge], _QUARTERS - along),
        )
