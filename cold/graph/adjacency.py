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
from cold.graph.junctions import SplitJunctions
from cold.graph.lengths import Lengths, best_ways, lengths_both_ways, unmeasured
from cold.graph.scale import NO_EDGE, Scale, scale_weights
from cold.graph.splitting import split_junctions
from cold.graph.turns import TurnRules
from cold.runtime.notices import option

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

    turns: SplitJunctions | None = None
    """If it has turn rules. Then `ids` and the arcs have hidden vertices too, and `edges` none."""

    lengths: Lengths | None = None
    """The second cost, if it has one."""

    unit: str | None = None
    """Of the weights and the distances, if it is known."""

    @property
    def vertex_count(self) -> int:
        """Hidden vertices too."""
        return len(self.ids)

    @cached_property
    def public_ids(self) -> Ids:
        """The vertices that callers know of."""
        if self.turns is None:
            return self.ids
        return Ids(self.ids.type, self.ids.values[self.turns.is_public])

    def junctions(self, vertices: Any) -> Any:
        """The numbers by which callers know a vertex number, or an array of them."""
        return vertices if self.turns is None else self.turns.junction[vertices]

    def twins(self, vertices: Any) -> Any:
        """Where the routes to a vertex number, or to an array of them, end."""
        return vertices if self.turns is None else self.turns.twin[vertices]

    @property
    def edge_count(self) -> int:
        """Distinct pairs of different vertices that an edge joins, ordered pairs if directed."""
        if self.turns is not None:
            return self._edge_count_without_turns
        return len(self.forward.heads) // (1 if self.directed else 2)

    @cached_property
    def _edge_count_without_turns(self) -> int:
        return self.without_turns().edge_count

    @cached_property
    def symmetric(self) -> bool:
        """Whether every arc and edge weighs the same both ways, as in any undirected graph."""
        if self.turns is not None:
            return False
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
        turns: SplitJunctions | None = None,
    ) -> "Graph":
        """Complete a graph of which the forward arcs are known."""
        backward = _reversed(forward) if directed else forward
        weighted = turns is not None or bool((forward.weights != 1).any())
        named_parts = edges, arc_edge_ids, geometry, turns
        return cls(ids, directed, weighted, scale, forward, backward, *named_parts)

    @classmethod
    def from_edges(cls, rows: EdgeList) -> "Graph":
        """Scale the weights, drop self-loops and keep the lightest of parallel edges."""
        graph = _with_turns(rows, rows.turns) if rows.turns else cls._of_weights(rows)
        graph = replace(graph, unit=rows.unit)
        if rows.lengths is None and rows.length_name is None:
            return graph
        if rows.lengths is None:
            raise unmeasured()
        weights, lengths = lengths_both_ways(rows, graph.scale)
        if rows.edge_ids is not None:
            lengths = lengths[:, rows.edge_ids.argsort()]
        else:
            ends, flat = np.array((rows.sources, rows.targets)), lengths.ravel()
            lengths = flat[None, best_ways(ends.ravel(), ends[::-1].ravel(), weights.ravel(), flat)]
        return graph.with_lengths(rows.length_name or "length", lengths)

    def with_lengths(self, name: str, given: NDArray[Any], rounded: bool = False) -> "Graph":
        """Attach lengths that are laid out as `Lengths.values`, and are not yet scaled."""
        again = None
        if self.turns is not None and self.edges is not None:  # A route may repeat these.
            edges, backwards, *_ = self.turns.passages
            again = given[backwards.astype(np.intp), self.edges.ids.searchsorted(edges)]
        lengths = Lengths.of(name, given, self.vertex_count, again)
        scale = replace(lengths.scale, rounded=lengths.scale.rounded or rounded)
        return replace(self, lengths=lengths._replace(scale=scale))

    def with_lengths_of(self, other: "Graph") -> "Graph":
        """Attach the lengths, if any, of a graph with the same edges."""
        if (lengths := other.lengths) is None:
            return self
        return self.with_lengths(lengths.name, lengths.unscaled(), lengths.scale.rounded)

    @classmethod
    def _of_weights(cls, rows: EdgeList) -> "Graph":
        along, back, scale = _weights_both_ways(rows)
        tails = np.concatenate((rows.sources, rows.targets))
        heads = np.concatenate((rows.targets, rows.sources))
        weights = np.concatenate((along, back))
        edges = named = None
        if rows.edge_ids is not None:
            by_id, named = np.argsort(rows.edge_ids), np.tile(rows.edge_ids, 2)
            ends = rows.sources[by_id], rows.targets[by_id]
            edges = NamedEdges(rows.edge_ids[by_id], *ends, along[by_id], back[by_id])
        is_plain = rows.weights is None and named is None
        forward, named = _lightest(len(rows.ids), tails, heads, weights, named, is_plain)
        return cls.from_arcs(rows.ids, rows.directed, scale, forward, edges, named, rows.geometry)

    def without_turns(self) -> "Graph":
        """The graph of the same edges, in the same scale, with no rules and no hidden vertices."""
        if self.turns is None or (edges := self.edges) is None:
            return self
        public = np.flatnonzero(self.turns.is_public)
        sources, targets = (public.searchsorted(end).astype(np.int32) for end in edges[1:3])
        ends = np.append(sources, targets), np.append(targets, sources)
        forward, named = _lightest(len(public), *ends, np.append(*edges[3:]), np.tile(edges.ids, 2))
        edges = edges._replace(sources=sources, targets=targets)
        geometry = self.geometry and self.geometry.of_vertices(public)
        plain = Graph.from_arcs(self.public_ids, True, self.scale, forward, edges, named, geometry)
        return replace(plain, lengths=self.lengths, unit=self.unit)

    def with_turns(self, rules: TurnRules) -> "Graph":
        """The opposite of `without_turns`. The costs may need another scale."""
        assert self.edges is not None
        ids, sources, targets, along, back = self.edges
        rows = EdgeList(self.ids, sources, targets, True, along, back, ids, self.geometry)
        return replace(_with_turns(rows, rules, self.scale), unit=self.unit).with_lengths_of(self)


def _lightest(
    vertex_count: int,
    tails: Int32s,
    heads: Int32s,
    weights: Int64s,
    edge_ids: Int64s | None,
    all_weigh_one: bool = False,
) -> tuple[Arcs, Int64s | None]:
    """Drop loops and closed ways, and of parallel ways all but the first of the lightest."""
    arcs = np.flatnonzero((weights != NO_EDGE) & (tails != heads))
    pairs = tails[arcs].astype(np.int64) << 32 | heads[arcs]
    if all_weigh_one:
        pairs.sort()  # many times faster than finding the order
        pairs = pairs[first_of_each_run(pairs)]
        weights = np.ones(len(pairs), dtype=np.int64)
    else:
        named = [] if edge_ids is None else [edge_ids[arcs]]
        order = np.lexsort((*named, weights[arcs], pairs))
        order = order[first_of_each_run(pairs[order])]
        pairs, weights = pairs[order], weights[arcs[order]]
        edge_ids = named[0][order] if named else None
    start = starts_from_sizes(np.bincount(pairs >> 32, minlength=vertex_count))
    return Arcs(start, (pairs & 0xFFFFFFFF).astype(np.int32), weights), edge_ids


def _with_turns(rows: EdgeList, rules: TurnRules, scale: Scale | None = None) -> Graph:
    """Such a graph is directed whatever its edges are, for a way back has other turns."""
    if rows.edge_ids is None:
        raise InputError(
            "turn restrictions name edges by their ids, and these edges have none. "
            f"Name their column with {option('edge-id')}."
        )
    by_id = np.argsort(rows.edge_ids)
    given = np.ones(len(by_id), dtype=np.int64) if rows.weights is None else rows.weights
    weights = np.column_stack(both_ways(given, rows.reverse_weights, rows.directed))[by_id]
    edge_ids, ends = rows.edge_ids[by_id], np.column_stack((rows.sources, rows.targets))[by_id]
    split = split_junctions(rows.ids, edge_ids, ends, weights, rules, scale)
    ids, turns, scale, ways, arcs = split
    forward, named = _lightest(len(ids), *arcs)
    public = np.flatnonzero(turns.is_public).astype(np.int32)
    along, back = np.ascontiguousarray(ways.reshape(-1, 2).T)
    edges = NamedEdges(edge_ids, public[ends[:, 0]], public[ends[:, 1]], along, back)
    if (geometry := rows.geometry) is not None:
        lon, lat = np.full((2, len(ids)), np.nan)
        lon[public], lat[public] = geometry.lon, geometry.lat
        geometry = geometry._replace(lon=lon, lat=lat)
    return Graph.from_arcs(ids, True, scale, forward, edges, named, geometry, turns)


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


def as_directed(rows: EdgeList) -> EdgeList:
    """The same edges as those of a directed graph, with a weight for each way."""
    if rows.directed:
        return rows
    given = np.ones(len(rows.sources), dtype=np.int64) if rows.weights is None else rows.weights
    along, back = both_ways(given, rows.reverse_weights, directed=False)
    if rows.lengths is not None:
        one, other = lengths_both_ways(rows)[1]
        rows = replace(rows, lengths=one, reverse_lengths=other)
    return replace(rows, directed=True, weights=along, reverse_weights=back)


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
    """Turn every way around, and share the arrays. It has no edge ids for paths, nor lengths.

    An edge keeps its ends and swaps its two weights, so that a place on it keeps its fraction.
    """
    if not graph.directed:
        return graph
    if (edges := graph.edges) is not None:
        edges = edges._replace(weights=edges.reverse_weights, reverse_weights=edges.weights)
    if (turns := graph.turns) is not None:  # Twins change places, so that routes begin as before.
        start, heads, weights = graph.backward
        tails = turns.twin[row_of_each_entry(start)]
        arcs = _lightest(graph.vertex_count, tails, turns.twin[heads], weights, None)[0]
        turns = replace(turns, is_reversed=not turns.is_reversed)
        return Graph.from_arcs(
            graph.ids, True, graph.scale, arcs, edges, None, graph.geometry, turns
        )
    graph = replace(graph, arc_edge_ids=None, lengths=None)
    return replace(graph, forward=graph.backward, backward=graph.forward, edges=edges)
