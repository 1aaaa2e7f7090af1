"""A graph as the algorithms see it: numbered vertices, integer weights, arcs by vertex."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.errors import InputError
from cold.graph.arrays import (
    Int32s,
    Int64s,
    first_of_each_run,
    row_of_each_entry,
    starts_from_sizes,
)
from cold.graph.edges import EdgeList
from cold.graph.ids import Ids
from cold.graph.scale import NO_EDGE, Scale, scale_weights

if TYPE_CHECKING:
    from cold.geo.geometry import Geometry


class Arcs(NamedTuple):
    """The arcs of vertex v are `start[v]:start[v + 1]`, by ascending head.

    There are no self-loops, and of parallel arcs only the lightest. Unweighted arcs weigh 1.
    """

    start: Int64s
    heads: Int32s
    weights: Int64s


class NamedEdges(NamedTuple):
    """Every edge that came with an id, by ascending id, self-loops and parallel edges too.

    `weights` lead from source to target and `reverse_weights` back; either may be NO_EDGE.
    """

    ids: Int64s
    sources: Int32s
    targets: Int32s
    weights: Int64s
    reverse_weights: Int64s


@dataclass(frozen=True, eq=False)
class Graph:
    """An immutable graph. When it is undirected, `backward` is `forward`."""

    ids: Ids
    directed: bool
    weighted: bool
    """Whether any arc weighs something other than 1 inside, so that a search needs a heap."""

    scale: Scale
    forward: Arcs
    backward: Arcs
    edges: NamedEdges | None = None
    arc_edge_ids: Int64s | None = None
    """For each forward arc, the smallest id among the lightest edges that it stands for."""

    geometry: "Geometry | None" = None

    @property
    def vertex_count(self) -> int:
        return len(self.ids)

    @property
    def edge_count(self) -> int:
        """Distinct pairs of different vertices that an edge joins, ordered pairs if directed."""
        return len(self.forward.heads) // (1 if self.directed else 2)

    @cached_property
    def symmetric(self) -> bool:
        """Whether every arc and edge weighs the same both ways, as in any undirected graph."""
        pairs: list[tuple[Any, Any]] = [*zip(self.forward, self.backward, strict=True)]
        if self.edges is not None:  # A place on a one-way edge has no equal way back.
            pairs.append((self.edges.weights, self.edges.reverse_weights))
        return not self.directed or all(np.array_equal(*pair) for pair in pairs)

    @classmethod
    def from_arcs(
        cls,
        ids: Ids,
        directed: bool,
        scale: Scale,
        forward: Arcs,
        edges: NamedEdges | None = None,
        arc_edge_ids: Int64s | None = None,
        geometry: "Geometry | None" = None,
    ) -> "Graph":
        """Complete a graph of which the forward arcs are known."""
        backward = _reversed(forward) if directed else forward
        weighted = bool((forward.weights != 1).any())
        return cls(ids, directed, weighted, scale, forward, backward, edges, arc_edge_ids, geometry)

    @classmethod
    def from_edges(cls, rows: EdgeList) -> "Graph":
        """Scale the weights, drop self-loops and keep the lightest of parallel edges."""
        if rows.turns:
            raise InputError("this graph has turn restrictions, which no engine can follow yet.")
        along, back, scale = _weights_both_ways(rows)
        tails = np.concatenate((rows.sources, rows.targets))
        heads = np.concatenate((rows.targets, rows.sources))
        weights = np.concatenate((along, back))
        arcs = np.flatnonzero((weights != NO_EDGE) & (tails != heads))
        pairs = tails[arcs].astype(np.int64) << 32 | heads[arcs]
        edges = arc_edge_ids = None
        if rows.weights is None and rows.edge_ids is None:
            pairs.sort()  # many times faster than finding the order
            pairs = pairs[first_of_each_run(pairs)]
            weights = np.ones(len(pairs), dtype=np.int64)
        else:
            named = [] if rows.edge_ids is None else [np.tile(rows.edge_ids, 2)[arcs]]
            order = np.lexsort((*named, weights[arcs], pairs))
            order = order[first_of_each_run(pairs[order])]
            pairs, weights = pairs[order], weights[arcs[order]]
            if rows.edge_ids is not None:
                arc_edge_ids = named[0][order]
                by_id = np.argsort(rows.edge_ids)
                ends = rows.sources[by_id], rows.targets[by_id]
                edges = NamedEdges(rows.edge_ids[by_id], *ends, along[by_id], back[by_id])
        start = starts_from_sizes(np.bincount(pairs >> 32, minlength=len(rows.ids)))
        forward = Arcs(start, (pairs & 0xFFFFFFFF).astype(np.int32), weights)
        named_parts = edges, arc_edge_ids, rows.geometry
        return cls.from_arcs(rows.ids, rows.directed, scale, forward, *named_parts)


def scale_of(rows: EdgeList) -> Scale:
    """The scale that a graph of these rows has."""
    return _weights_both_ways(rows)[2]


def _weights_both_ways(rows: EdgeList) -> tuple[Int64s, Int64s, Scale]:
    """Each row's integer weight from source to target, and from target to source."""
    count = len(rows.sources)
    given = np.ones(count, dtype=np.int64) if rows.weights is None else rows.weights
    if rows.reverse_weights is None:
        along, scale = scale_weights(given, len(rows.ids))
        return *both_ways(along, None, rows.directed), scale
    both, scale = scale_weights(np.concatenate((given, rows.reverse_weights)), len(rows.ids))
    return *both_ways(both[:count], both[count:], rows.directed), scale


def both_ways(
    along: NDArray[Any], back: NDArray[Any] | None, directed: bool
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Read weights and reverse weights as `EdgeList` says. Negative means no edge that way."""
    if back is None:
        return along, np.full(len(along), NO_EDGE) if directed else along
    if not directed:
        lighter = np.minimum(along, back)
        along = back = np.where(lighter < 0, np.maximum(along, back), lighter)
    return along, back


def _reversed(arcs: Arcs) -> Arcs:
    order = np.argsort(arcs.heads, kind="stable")
    start = starts_from_sizes(np.bincount(arcs.heads, minlength=len(arcs.start) - 1))
    return Arcs(start, row_of_each_entry(arcs.start)[order], arcs.weights[order])


def reversed_graph(graph: Graph) -> Graph:
    """Turn every way around, and share all arrays. It has no edge ids for paths.

    An edge keeps its ends and swaps its two weights, so that a place on it keeps its fraction.
    """
    if not graph.directed:
        return graph
    if (edges := graph.edges) is not None:
        edges = edges._replace(weights=edges.reverse_weights, reverse_weights=edges.weights)
    return replace(
        graph, forward=graph.backward, backward=graph.forward, edges=edges, arc_edge_ids=None
    )
