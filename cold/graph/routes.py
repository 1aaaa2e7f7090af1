"""Routes by distance and then by length: the ways that they take, and where they begin and end."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.graph.adjacency import Graph
from cold.graph.arrays import Flags, Int32s, Int64s, row_of_each_entry, starts_from_sizes
from cold.graph.lengths import best_ways, no_lengths
from cold.graph.places import OnEdge, Place, access_vertices, checked, edge_row, part_of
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


class _Along(NamedTuple):
    """A place inside an edge: for each way, the costs of the part from the edge's source."""

    edge: int
    fraction: float
    parts: list[tuple[int, int] | None]


class Stops(NamedTuple):
    """Places as the sources or as the targets of routes."""

    access: Costs
    """For each, the vertices through which it is left or reached. Costs are in edge units."""

    on_edges: Flags
    """Whether it was given as an `OnEdge`, so that its answers have the finer unit."""

    inside: dict[int, _Along]

    @classmethod
    def of(cls, graph: Graph, places: Sequence[Place] | NDArray[Any], leaving: bool) -> "Stops":
        """Find `places` in `graph`. If that has no lengths, all are 0."""
        on_edges = np.zeros(len(places), np.bool_)
        if not isinstance(places, np.ndarray):
            on_edges[:] = [isinstance(place, OnEdge) for place in places]
        if not on_edges.any():
            zeros, start = np.zeros(len(places), np.int64), np.arange(len(places) + 1)
            return cls(Costs(start, graph.ids.numbers(places), zeros, zeros), on_edges, {})
        found: list[tuple[int, int, int, int]] = []
        inside = {}
        for at, place in enumerate(places):
            if not isinstance(place, OnEdge):
                found.append((at, graph.ids.number(place), 0, 0))
                continue
            edge, fraction = checked(place)
            row = edge_row(graph, edge)
            assert graph.edges is not None
            if fraction in (0, 1):
                end = graph.edges.targets if fraction else graph.edges.sources
                found.append((at, int(end[row]), 0, 0))
                continue
            inside[at] = along = _Along(edge, fraction, [None, None])
            found += ((at, *access) for access in _access(graph, row, along, leaving))
        columns = np.array(found, np.int64).reshape(-1, 4).T
        return cls(Costs.by_row(len(places), *columns), on_edges, inside)


def _access(graph: Graph, row: int, place: _Along, leaving: bool) -> Iterator[tuple[int, int, int]]:
    """List vertices with their distances and lengths, and fill in the place's `parts`."""
    assert graph.edges is not None
    lengths = graph.lengths
    for way, weights in enumerate((graph.edges.weights, graph.edges.reverse_weights)):
        if (weight := int(weights[row])) == NO_EDGE:
            continue
        whole = int(lengths.values[way, row]) * lengths.scale.edge_unit if lengths else 0
        part = part_of(place.fraction, weight * graph.scale.edge_unit)
        length = whole and part_of(place.fraction, whole)
        place.parts[way] = part, length
        if leaving != bool(way):  # through the edge's target
            length = whole - length
        for vertex, distance in access_vertices(graph, row, bool(way), part)[not leaving]:
            yield vertex, distance, length


def direct_routes(
    sources: Stops, targets: Stops, paired: bool
) -> Iterator[tuple[int, int, tuple[int, int]]]:
    """List the routes that stay inside one edge: source, target, and the costs in edge units."""
    by_edge: dict[int, list[int]] = {}
    for column, place in targets.inside.items():
        by_edge.setdefault(place.edge, []).append(column)
    sharing: Callable[[int, int], Sequence[int]] = (
        (lambda row, _: [row] * (row in targets.inside))
        if paired
        else (lambda _, edge: by_edge.get(edge, ()))
    )
    for row, source in sources.inside.items():
        for column in sharing(row, source.edge):
            if (target := targets.inside[column]).edge != source.edge:
                continue
            way = source.fraction > target.fraction
            if source.fraction == target.fraction:
                yield row, column, (0, 0)
            elif (one := source.parts[way]) and (other := target.parts[way]):
                yield row, column, (abs(other[0] - one[0]), abs(other[1] - one[1]))
