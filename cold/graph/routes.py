"""Routes by distance and then by length: the ways that they take, and where they begin and end."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.graph.adjacency import Graph
from cold.graph.arrays import (
    Flags,
    Floats,
    Int32s,
    Int64s,
    entries_from,
    row_of_each_entry,
    starts_from_sizes,
)
from cold.graph.lengths import best_ways, no_lengths
from cold.graph.places import OnEdge, checked, parts_of, unknown_edge
from cold.graph.scale import NO_EDGE


class Costs(NamedTuple):
    """Rows of numbers, each with two costs. Row r is `start[r]:start[r + 1]`.

    The numbers are the heads of a vertex's arcs, the hubs of its label, or the vertices through
    which a place is left or reached.
    """

    start: Int64s
    numbers: Int32s
    dists: Int64s
    lengths: Int64s

    @classmethod
    def by_row(cls, count: int, rows: NDArray[Any], *columns: NDArray[Any]) -> "Costs":
        """Gather entries that come in any order into `count` rows."""
        order = rows.argsort(kind="stable")
        numbers, dists, lengths = (column[order] for column in columns)
        start = starts_from_sizes(np.bincount(rows, minlength=count))
        return cls(start, numbers.astype(np.int32), dists, lengths)

    @property
    def rows(self) -> Int32s:
        """The row of each entry."""
        return row_of_each_entry(self.start)

    def part(self, first: int, last: int) -> "Costs":
        start = self.start[first : last + 1]
        entries = slice(start[0], start[-1])
        return Costs(
            start - start[0], self.numbers[entries], self.dists[entries], self.lengths[entries]
        )


def ways_of(graph: Graph) -> tuple[Costs, Costs]:
    """The forward and the backward arcs, each with the least length among its lightest edges."""
    if graph.lengths is None:
        raise no_lengths()
    if graph.edges is None:
        start, heads, weights = graph.forward
        tails, lengths = row_of_each_entry(start), graph.lengths.values[0]
    else:
        ways = _ways_along_edges(graph)
        best = best_ways(*ways)
        tails, heads, weights, lengths = (column[best] for column in ways)
    count = graph.vertex_count
    return (
        Costs.by_row(count, tails, heads, weights, lengths),
        Costs.by_row(count, heads, tails, weights, lengths),
    )


def _ways_along_edges(graph: Graph) -> Sequence[NDArray[Any]]:
    """Tails, heads, weights and lengths. A turn's cost adds to the weight alone."""
    assert graph.edges is not None
    assert graph.lengths is not None
    ids, sources, targets, along, back = graph.edges
    ends = np.append(sources, targets), np.append(targets, sources)
    weights, lengths = np.append(along, back), graph.lengths.values.ravel()
    if (turns := graph.turns) is None:
        return *ends, weights, lengths
    edges, backwards, tails, heads, costs = turns.passages
    moved = ids.searchsorted(edges) + backwards * len(ids)
    passing = tails, heads, weights[moved] + costs, lengths[moved]
    weights[moved] = NO_EDGE
    arrivals = turns.twin[turns.junction]
    arriving = np.flatnonzero(arrivals != turns.junction)
    nothing = np.zeros(len(arriving), np.int64)
    parts: list[Sequence[NDArray[Any]]] = [(*ends, weights, lengths), passing]
    parts.append((arriving, arrivals[arriving], nothing, nothing))
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


class _Inside(NamedTuple):
    """The places that lie inside edges."""

    at: Int64s
    """Their positions among all places, ascending."""

    rows: Int64s
    """Those of their edges."""

    fractions: Floats
    parts: Int64s
    """By cost, way and place: the part from the edge's source. It is negative for a closed way."""


_NONE = np.empty(0, np.int64)
_NONE_INSIDE = _Inside(_NONE, _NONE, np.empty(0), np.empty((2, 2, 0), np.int64))


class Stops(NamedTuple):
    """Places as the sources or as the targets of routes."""

    access: Costs
    """For each, the vertices through which it is left or reached. Costs are in edge units."""

    on_edges: Flags
    """Whether it was given as an `OnEdge`, so that its answers have the finer unit."""

    inside: _Inside

    @classmethod
    def of(cls, graph: Graph, places: Sequence[Any] | NDArray[Any], leaving: bool) -> "Stops":
        """Find `places` in `graph`. If that has no lengths, all are 0."""
        on_edges, count = np.zeros(len(places), np.bool_), len(places)
        if not isinstance(places, np.ndarray):
            on_edges[:] = [isinstance(place, OnEdge) for place in places]
        if not on_edges.any():
            zeros = np.zeros(count, np.int64)
            access = Costs(np.arange(count + 1), graph.ids.numbers(places), zeros, zeros)
            return cls(access, on_edges, _NONE_INSIDE)
        vertices = np.empty(count, np.int64)
        vertices[~on_edges] = graph.ids.numbers(itertools.compress(places, ~on_edges))
        edges, shares = zip(*map(checked, itertools.compress(places, on_edges)), strict=True)
        rows, fractions = _rows_of(graph, np.array(edges, np.int64)), np.array(shares)
        assert graph.edges is not None
        _, sources, targets, *_ = graph.edges
        vertices[on_edges] = np.where(fractions < 1, sources[rows], targets[rows])
        kept = (fractions > 0) & (fractions < 1)
        at, rows, fractions = np.flatnonzero(on_edges)[kept], rows[kept], fractions[kept]
        wholes = _costs_of(graph, rows)
        inside = _Inside(at, rows, fractions, np.where(wholes < 0, -1, parts_of(fractions, wholes)))
        others = np.delete(np.arange(count), at)
        plain = others, vertices[others], *np.zeros((2, len(others)), np.int64)
        columns = map(np.append, plain, _access(graph, inside, wholes, leaving))
        return cls(Costs.by_row(count, *columns), on_edges, inside)


def _rows_of(graph: Graph, edges: Int64s) -> Int64s:
    if graph.edges is None or not len(ids := graph.edges.ids):
        raise unknown_edge(edges[0])
    rows = ids.searchsorted(edges)
    if (is_unknown := ids.take(rows, mode="clip") != edges).any():
        raise unknown_edge(edges[is_unknown.argmax()])
    return rows


def _costs_of(graph: Graph, rows: Int64s) -> Int64s:
    """The costs of whole edges in edge units, laid out as `_Inside.parts`."""
    assert graph.edges is not None
    costs = np.zeros((2, 2, len(rows)), np.int64)
    costs[0] = graph.edges.weights[rows], graph.edges.reverse_weights[rows]
    costs[0] *= graph.scale.edge_unit
    if graph.lengths is not None:
        costs[1] = graph.lengths.values[:, rows] * graph.lengths.scale.edge_unit
    return costs


def _access(graph: Graph, inside: _Inside, wholes: Int64s, leaving: bool) -> list[NDArray[Any]]:
    """List the places, the vertices through which they are left or reached, and the two costs."""
    assert graph.edges is not None
    ids, sources, targets, *_ = graph.edges
    ways, places = np.nonzero(wholes[0] >= 0)
    rows, by_target, parts = inside.rows[places], ways != leaving, inside.parts[:, ways, places]
    dists, lengths = np.where(by_target, wholes[:, ways, places] - parts, parts)
    ends = np.where(by_target, targets[rows], sources[rows])
    if graph.turns is None:
        return [inside.at[places], ends, dists, lengths]
    of, vertices, costs = graph.turns.access_of_many(ids[rows], ways > 0, ends, leaving)
    return [inside.at[places[of]], vertices, dists[of] + costs * graph.scale.edge_unit, lengths[of]]


def direct_routes(sources: Stops, targets: Stops, paired: bool) -> tuple[Int64s, Int64s, Int64s]:
    """List the routes that stay inside one edge: sources, targets, and a row for each cost."""
    ones, others = sources.inside, targets.inside
    own_keys, keys = (ones.at, others.at) if paired else (ones.rows, others.rows)
    order = keys.argsort()
    first, last = (keys[order].searchsorted(own_keys, side) for side in ("left", "right"))
    here, there = (
        np.arange(len(first)).repeat(last - first),
        order[entries_from(first, last - first)],
    )
    ways = (ones.fractions[here] > others.fractions[there]).astype(np.intp)
    before, after = ones.parts[:, ways, here], others.parts[:, ways, there]
    is_open = (before[0] >= 0) | (ones.fractions[here] == others.fractions[there])
    kept = is_open & (ones.rows[here] == others.rows[there])
    return ones.at[here[kept]], others.at[there[kept]], np.abs(after - before)[:, kept]
