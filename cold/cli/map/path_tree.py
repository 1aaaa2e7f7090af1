"""Shortest routes between one place and many others, from one search.

It is plain Python, because a query of a stored graph must not need numba.
"""

import heapq
from collections.abc import Container
from typing import NamedTuple

import numpy as np

from cold.geo.geojson import Stretch
from cold.graph.adjacency import Graph
from cold.graph.arrays import UNREACHED
from cold.graph.places import Place, Position, locate
from cold.oracles.paths import ends_of, stretch_of

_VISITS_AT_ONCE = 64


class Branch(NamedTuple):
    """A step away from the root: to a vertex, or with None to the place that was asked for."""

    vertex: int | None
    distance: int
    """From the root, in edge units."""

    stretch: Stretch | None
    """In the direction of travel; None if the step covers no road."""


class ListedArcs:
    """The arcs that searches follow, outwards or with `inbound` against the way of travel."""

    def __init__(self, graph: Graph, inbound: bool) -> None:
        self.graph, self.inbound = graph, inbound
        start, heads, weights = graph.backward if inbound else graph.forward
        self.start, self.heads = start.tolist(), heads.tolist()
        self.weights = (weights * graph.scale.edge_unit).tolist()

    def stretch(self, nearer: int, farther: int) -> Stretch | None:
        """The road between two neighbours of a tree. An arc to an arrival has none."""
        tail, head = (farther, nearer) if self.inbound else (nearer, farther)
        graph, (start, heads, _) = self.graph, self.graph.forward
        if graph.turns and not graph.turns.is_public[head] and graph.turns.twin[head] != head:
            return None
        arc = start[tail] + np.searchsorted(heads[start[tail] : start[tail + 1]], head)
        return stretch_of(graph, tail, int(arc))


class PathTree:
    """Dijkstra's search from `root`, which goes on only as far as the routes asked for need."""

    def __init__(self, arcs: ListedArcs, root: Place) -> None:
        self._arcs, self._root = arcs, locate(arcs.graph, root)
        self._far: dict[int, int] = {}
        self._seeds: dict[int, Stretch | None] = {}
        for distance, vertex, stretch in self._ends(self._root, leaving=not arcs.inbound):
            if distance < self._far.get(vertex, UNREACHED):
                self._far[vertex], self._seeds[vertex] = distance, stretch
        self._heap = sorted((far, vertex) for vertex, far in self._far.items())
        self._parent: dict[int, int] = {}

    def branches(self, place: Place, known: Container[object]) -> tuple[int | None, list[Branch]]:
        """The route to a place that can be reached, from the last of its vertices that is `known`.

        Returns that vertex, or None for the root, and the steps from there.
        """
        vertex, last = self._last_step(locate(self._arcs.graph, place))
        steps = [last]
        while vertex is not None and vertex not in known:
            if (parent := self._parent.get(vertex)) is None:
                stretch = self._seeds[vertex]
            else:
                stretch = self._arcs.stretch(parent, vertex)
            steps.append(Branch(vertex, self._far[vertex], stretch))
            vertex = parent
        return vertex, steps[::-1]

    def _last_step(self, leaf: Position) -> tuple[int | None, Branch]:
        """The vertex from which a place is reached, or None if it shares an edge with the root."""
        start, goal = (leaf, self._root) if self._arcs.inbound else (self._root, leaf)
        before, last = None, Branch(None, UNREACHED, None)
        if start.edge is not None and (direct := start.direct_distance(goal)) is not None:
            last = Branch(None, direct, Stretch(start.edge, start.fraction, goal.fraction))
        ends = self._ends(leaf, leaving=self._arcs.inbound)
        while True:
            for distance, vertex, stretch in ends:
                if (total := self._far.get(vertex, UNREACHED) + distance) < last.distance:
                    before, last = vertex, Branch(None, total, stretch)
            if not self._heap or self._heap[0][0] >= last.distance:
                return before, last
            self._search_on()

    def _search_on(self) -> None:
        heap, far, parent = self._heap, self._far, self._parent
        start, heads, weights = self._arcs.start, self._arcs.heads, self._arcs.weights
        for _ in range(_VISITS_AT_ONCE):
            if not heap:
                return
            distance, vertex = heapq.heappop(heap)
            if distance > far[vertex]:
                continue
            for arc in range(start[vertex], start[vertex + 1]):
                if (offer := distance + weights[arc]) < far.get(head := heads[arc], UNREACHED):
                    far[head], parent[head] = offer, vertex
                    heapq.heappush(heap, (offer, head))

    def _ends(self, place: Position, leaving: bool) -> list[tuple[int, int, Stretch | None]]:
        """The distance, the vertex and the road of each way out of a place, or into it."""
        graph, found = self._arcs.graph, []
        for end, vertex, distance in ends_of(graph, place, leaving):
            fractions = (place.fraction, end) if leaving else (end, place.fraction)
            stretch = None if place.edge is None else Stretch(place.edge, *fractions)
            found.append((distance, vertex if leaving else int(graph.twins(vertex)), stretch))
        return found
