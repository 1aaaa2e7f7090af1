"""Distances between vertices: one pair, many pairs, a matrix, and the way to a path's end."""

from collections.abc import Callable

import numpy as np

from cold.graph.adjacency import Arcs, Graph
from cold.graph.arrays import UNREACHED, Int32s, Int64s
from cold.search import bidirectional
from cold.search.bidirectional import Pairs
from cold.search.bounded import Bounds, expand_from
from cold.search.frontier import VISITS_PER_CALL, distances_to
from cold.search.network import Network, Seeds, plain_network
from cold.search.workspace import Workspace

_DEAREST_ROW = 4
"""How many searches of the graph one row of a matrix may cost, if those before it cost less."""


class DistanceSearch:
    """Takes vertex numbers, and answers in the graph's units, with UNREACHED for no path."""

    def __init__(self, graph: Graph, workspace: Workspace) -> None:
        self._graph = graph
        self._workspace = workspace
        self._hops = (*graph.forward[:2], *graph.backward[:2])
        self._nobody = np.zeros(graph.vertex_count, dtype=np.int32)

    def between(self, source: int, target: int) -> int:
        graph, workspace = self._graph, self._workspace
        ahead, behind, _ = workspace.frontiers
        if graph.weighted:
            distance, visits = bidirectional.weighted_distance(
                graph.forward, graph.backward, ahead, behind, source, target
            )
        else:
            distance, visits = bidirectional.hop_distance(
                *self._hops, ahead.stamps, ahead.order, source, target
            )
        workspace.visits += visits
        return distance

    def pairs(self, sources: Int32s, targets: Int32s) -> Int64s:
        found = np.empty(len(sources), dtype=np.int64)
        columns, done = (sources.astype(np.int64), targets.astype(np.int64), found), 0
        while done < len(found):
            pairs = Pairs(*(column[done:] for column in columns))
            done += self._answer(self._graph.forward, self._graph.backward, pairs, VISITS_PER_CALL)
        return found

    def matrix(self, sources: Int32s, targets: Int32s) -> Int64s:
        graph = self._graph
        rows, row_of = np.unique(sources, return_inverse=True)
        columns, column_of = np.unique(targets, return_inverse=True)
        if len(rows) <= len(columns):
            found = self._rows(graph.forward, graph.backward, rows, columns)
        else:
            found = self._rows(graph.backward, graph.forward, columns, rows).T
        return found[row_of[:, None], column_of]

    def remaining(self, source: int, target: int) -> Callable[[Int32s], Int64s]:
        """How far vertices between the two are from `target`, until this thread searches again."""
        graph, frontier = self._graph, self._workspace.frontiers.answers
        length = self.between(source, target)
        # Without weights, no other vertex of a path is as far as its source.
        limit = 0 if length == UNREACHED else length + graph.weighted
        network = plain_network(graph, graph.backward, self._nobody)
        self._sweep(network, target, Bounds(0, limit, 1, False))
        return lambda vertices: np.where(
            vertices == source, length, distances_to(frontier, vertices)
        )

    def _rows(self, forward: Arcs, backward: Arcs, rows: Int32s, columns: Int32s) -> Int64s:
        """Fill a matrix pair by pair while that is cheaper, and then by one search per row."""
        graph = self._graph
        found = np.empty((len(rows), len(columns)), dtype=np.int64)
        done = self._rows_by_pairs(forward, backward, rows, columns.astype(np.int64), found)
        if done < len(rows):
            target_counts = np.bincount(columns, minlength=graph.vertex_count).astype(np.int32)
            network = plain_network(graph, forward, target_counts)
            for source, row in zip(rows[done:].tolist(), found[done:], strict=True):
                self._sweep(network, source, Bounds(0, UNREACHED, len(columns), False))
                row[:] = distances_to(self._workspace.frontiers.answers, columns)
        return found

    def _rows_by_pairs(
        self, forward: Arcs, backward: Arcs, rows: Int32s, columns: Int64s, found: Int64s
    ) -> int:
        """Fill rows until they cost more than searches of the whole graph. Returns how many."""
        graph, workspace = self._graph, self._workspace
        # Without weights, most visited vertices are only seen, for the price of one edge.
        whole = graph.vertex_count if graph.weighted else max(graph.vertex_count, graph.edge_count)
        allowed = workspace.visits
        for done, source in enumerate(rows.tolist()):
            allowed += whole
            pairs = Pairs(np.full_like(columns, source), columns, found[done])
            budget = min(allowed - workspace.visits, _DEAREST_ROW * whole)
            if self._answer(forward, backward, pairs, budget) < len(columns):
                return done
        return len(rows)

    def _answer(self, forward: Arcs, backward: Arcs, pairs: Pairs, budget: int) -> int:
        weighted, (ahead, behind, _) = self._graph.weighted, self._workspace.frontiers
        search = bidirectional.weighted_distances if weighted else bidirectional.hop_distances
        done, visits = search(forward, backward, ahead, behind, pairs, budget)
        self._workspace.visits += visits
        return done

    def _sweep(self, network: Network, source: int, bounds: Bounds) -> None:
        frontier = self._workspace.frontiers.answers
        self._workspace.visits += expand_from(network, frontier, Seeds.at(source), bounds)
