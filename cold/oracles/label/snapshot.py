"""A graph with its hub labels, at one moment."""

from functools import partial
from typing import NamedTuple, Self

import numpy as np

from cold.api.set_spec import SetOptions
from cold.dynamic.graph import DynamicGraph
from cold.dynamic.turns import repaired_labels
from cold.dynamic.unlabelled import UnlabelledGraph
from cold.graph.adjacency import Graph, reversed_graph
from cold.graph.arrays import UNREACHED, Int32s, Int64s
from cold.graph.places import Position
from cold.graph.route_joins import BestRoutes, Trips, join_pairs
from cold.graph.routes import Costs
from cold.labels.construction.by_length import with_lengths
from cold.labels.labels import Labels, reversed_labels
from cold.oracles.backend import Rows, first_rows
from cold.oracles.filters import first_passing, is_in
from cold.oracles.graph_snapshot import ChangingGraph, GraphSnapshot
from cold.oracles.label.backend import LabelBackend
from cold.oracles.label.pairs import intersect, matrix, pair_distances, scratch_by_hub
from cold.oracles.label.reference import OpenedFile
from cold.oracles.members import Members
from cold.oracles.paths import Remaining

_ENTRIES_PER_VISIT = 32
"""About so many label entries are read in the time in which a search visits a vertex."""

_FEWEST_VISITS = 2
"""What just finding a label costs."""

_PAIRS_AT_ONCE = 512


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

    def whole_labels(self) -> Labels:
        """The labels with any lengths. After a change, the first call works those out."""
        self.labels = with_lengths(self.graph, self.labels)
        return self.labels

    def best_routes(self, trips: Trips) -> BestRoutes:
        labels, units = self.whole_labels(), trips.units(self.graph)

        def entries(exits: Costs, entrances: Costs) -> tuple[Costs, Costs]:
            assert labels.lengths is not None
            return (
                labels.lengths.forward.entries(labels.forward.own, exits, units),
                labels.lengths.backward.entries(labels.backward.own, entrances, units),
            )

        if trips.paired:
            return trips.pair_by_pair(_PAIRS_AT_ONCE, lambda *ends: join_pairs(*entries(*ends)))
        return trips.joined(*entries(trips.sources.access, trips.targets.access))

    def nearest_among(self, source: Position, edge_units: bool, k: int, vertices: Int32s) -> Rows:
        """Search for as long as reading their labels would take, and only then read them."""
        visits_per_label = max(_FEWEST_VISITS, self.labels.mean_size / _ENTRIES_PER_VISIT)
        found = first_passing(
            partial(self.vertex_search.nearest, source, edge_units),
            partial(is_in, ascending=vertices),
            k,
            share=len(vertices) / self.graph.vertex_count,
            budget=int(len(vertices) * visits_per_label),
        )
        if found is not None:
            return found
        rows, dists = first_rows(self._distances_from(source, vertices), k)
        return vertices[rows], dists if edge_units else dists // self.graph.scale.edge_unit

    def nearest_members(
        self, source: Position, members: Members, k: int, low: int, high: int
    ) -> Rows:
        owners, vertices, beyond = members.entrances
        dists = np.full(len(members), UNREACHED)
        np.minimum.at(dists, owners, self._distances_from(source, vertices) + beyond)
        for slot in () if source.edge is None else members.on_edge.get(source.edge, ()):
            if (direct := source.direct_distance(members.positions[slot])) is not None:
                dists[slot] = min(dists[slot], direct)
        return first_rows(dists, k, low, high)

    def prepare(self, members: Members, options: SetOptions) -> LabelBackend:
        return LabelBackend(self.labels, members, options, self.limits.threads)

    def changeable(self) -> ChangingGraph:
        if self.graph.turns is not None:  # Its successor repairs the labels.
            return UnlabelledGraph(self.graph.without_turns())
        threads, max_memory = self.limits
        return DynamicGraph(self.graph, self.labels, threads=threads, max_memory=max_memory)

    def successor(self, changed: ChangingGraph) -> Self:
        if isinstance(changed, DynamicGraph):
            return type(self)(*changed.frozen(), self.limits)
        assert self.graph.turns is not None
        graph = changed.frozen().with_turns(self.graph.turns.rules)
        labels, _ = repaired_labels(self.graph, self.labels, graph, **self.limits._asdict())
        return type(self)(graph, labels, self.limits)

    def _distances_from(self, source: Position, vertices: Int32s) -> Int64s:
        """In edge units."""
        dists = np.full(len(vertices), UNREACHED)
        for vertex, before in source.exits:
            between = self.pairs(np.full_like(vertices, vertex), vertices)
            np.minimum(dists, self._in_edge_units(between) + before, out=dists)
        return dists

    def _reverse(self) -> Self:
        return type(self)(reversed_graph(self.graph), reversed_labels(self.labels), self.limits)
