"""A graph with its hub labels, at one moment."""

from typing import NamedTuple, Self

import numpy as np

from cold.api.set_spec import SetOptions
from cold.dynamic.graph import DynamicGraph
from cold.graph.adjacency import Graph, reversed_graph
from cold.graph.arrays import Int32s, Int64s
from cold.labels.labels import Labels, reversed_labels
from cold.oracles.graph_snapshot import GraphSnapshot
from cold.oracles.label.backend import LabelBackend
from cold.oracles.label.pairs import intersect, matrix, pair_distances, scratch_by_hub
from cold.oracles.label.reference import OpenedFile
from cold.oracles.members import Members
from cold.oracles.paths import Remaining


class Limits(NamedTuple):
    """The most cores and bytes to use. None leaves it to the machine."""

    threads: int | None
    max_memory: int | None = None


class LabelSnapshot(GraphSnapshot):
    """Answers by intersecting labels. `opened` is the file that holds just this graph, if any."""

    def __init__(
        self, graph: Graph, labels: Labels, limits: Limits, opened: OpenedFile | None = None
    ) -> None:
        super().__init__(graph)
        self.labels, self.limits, self.opened = labels, limits, opened

    def between(self, source: int, target: int) -> int:
        forward, backward = self.labels.forward, self.labels.backward
        (near, one), (far, other) = forward.fetch_one(source), backward.fetch_one(target)
        return intersect(one, other, *near, *far, scratch_by_hub(forward))

    def pairs(self, sources: Int32s, targets: Int32s) -> Int64s:
        labels, threads = self.labels, self.limits.threads
        return pair_distances(labels.forward, sources, labels.backward, targets, threads)

    def matrix(self, sources: Int32s, targets: Int32s) -> Int64s:
        return matrix(self.labels, sources, targets, self.limits.threads)

    def remaining(self, source: int, target: int) -> Remaining:
        def remaining(vertices: Int32s) -> Int64s:
            ends = np.full_like(vertices, target)
            return pair_distances(self.labels.backward, ends, self.labels.forward, vertices, 1)

        return remaining

    def prepare(self, members: Members, options: SetOptions) -> LabelBackend:
        return LabelBackend(self.labels, members, options, self.limits.threads)

    def changeable(self) -> DynamicGraph:
        threads, max_memory = self.limits
        return DynamicGraph(self.graph, self.labels, threads=threads, max_memory=max_memory)

    def successor(self, changed: DynamicGraph) -> Self:
        return type(self)(*changed.frozen(), self.limits)

    def _reverse(self) -> Self:
        return type(self)(reversed_graph(self.graph), reversed_labels(self.labels), self.limits)
