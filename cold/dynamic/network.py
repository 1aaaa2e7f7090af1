"""A graph whose vertices and edges can change, apart from any labels."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.dynamic.arcs import ArcChanges, DynamicArcs
from cold.dynamic.edges import DynamicEdges
from cold.dynamic.geometry import geometry_after, named_by_geometry
from cold.dynamic.lengths import DynamicLengths
from cold.dynamic.rows import EdgeRows
from cold.dynamic.vertices import UNKNOWN, DynamicVertices
from cold.errors import InputError
from cold.graph.adjacency import Arcs, Graph, NamedEdges, both_ways, scale_of
from cold.graph.arrays import Int64s, row_of_each_entry
from cold.graph.edges import EdgeList
from cold.graph.ids import Id, Ids
from cold.graph.scale import LONGEST_DISTANCE, Scale, longest_distance
from cold.labels.repair.row_table import KEY_BITS, cells_of, vertices_of
from cold.runtime.jit import kernel
from cold.runtime.journal import Journal

_NONE = np.empty(0, np.int64)
_NO_ROWS = EdgeList(Ids("bigint", _NONE), _NONE.astype(np.int32), _NONE.astype(np.int32), False)


class Edit(NamedTuple):
    """What a replacement of edges did."""

    arcs: ArcChanges
    edge_ids: Int64s
    ends: Int64s
    """The slots at the ends of the changed arcs and edges, with repeats."""

    has_one_way_edges: bool
    """Whether a given edge with an id weighs differently in its two directions."""


class DynamicNetwork:
    """Vertices, arcs, edges and their scale. Changes are noted in the caller's journal."""

    def __init__(self, graph: Graph) -> None:
        self.vertices, self.directed = DynamicVertices(graph.ids), graph.directed
        self.geometry = graph.geometry
        """By slot. It may lack the latest vertices."""

        self.lengths, self.unit = DynamicLengths.of(graph), graph.unit
        self._take(graph)

    def _take(self, graph: Graph) -> None:
        """Take over the edges of a graph whose vertex numbers are the slots."""
        self.scale, self.arcs = graph.scale, DynamicArcs(graph)
        self.edges = None if graph.edges is None else DynamicEdges(graph.edges, graph.vertex_count)
        if graph.edges is None:  # An undirected edge is two of the arcs.
            total, heaviest = _total_and_heaviest(np.tile(graph.forward.weights, (2, 1)))
            total /= 1 if graph.directed else 2
        else:
            total, heaviest = _total_and_heaviest(EdgeRows.of_graph(graph).weights)
        self._total, self._heaviest = total, heaviest
        """Upper bounds: the weights that leave are not taken off."""

    def add_vertices(self, ids: Iterable[object], journal: Journal) -> None:
        self.vertices.add(ids, journal)
        self.arcs.table = self.arcs.table.with_vertices(self.vertices.count)
        if self.edges is not None:
            self.edges.table = self.edges.table.with_vertices(self.vertices.count)

    def replace(
        self, pairs: Sequence[tuple[Id, Id]] | None, given: EdgeList | None, journal: Journal
    ) -> Edit | None:
        """Replace the edges between `pairs`, or all. None if every weight has a new scale."""
        journal.keep_attributes(self)
        given = given or _NO_ROWS
        if self.lengths is None:
            given = given.without_lengths()
        if self.geometry is not None and given.edge_ids is None and len(given.sources):
            slots = self.vertices.find_all(given.ids.values)
            given = named_by_geometry(self.geometry, given, slots)
        is_first = pairs is None and self._adopt_edge_ids(given)
        raw, slots = self._admit(given, journal)
        cells = self._cells(pairs, raw.sources, raw.targets)
        if self.edges is not None and raw.ids is not None:
            self.edges.check(cells, raw.ids)
            if self.geometry or given.geometry:
                old = self.edges.between(cells)
                self.geometry = geometry_after(self.geometry, old, raw, given.geometry, slots)
        edit = self._replace_weights(pairs is None, given, raw, cells, is_first, journal)
        if self.lengths is not None:
            known = self.vertices.count, self.edges is not None, self.scale, self.geometry
            self.lengths = self.lengths.after(given, slots, *known)
        return edit

    def _replace_weights(
        self,
        is_all: bool,
        given: EdgeList,
        raw: EdgeRows,
        cells: Int64s,
        is_first: bool,
        journal: Journal,
    ) -> Edit | None:
        rows = raw.scaled(self.scale)
        if is_all:
            fresh = scale_of(given)
            fits = rows is not None and self._has_room(None, rows) and self._is_as_good_as(fresh)
            if rows is None or is_first or not (fits or fresh == self.scale):
                scaled = raw.scaled(fresh)
                assert scaled is not None
                self._take(replace(self._graph_of(scaled), scale=fresh))
                return None
            self.scale = fresh if fresh == self.scale else self.scale
        elif rows is None or not self._has_room(cells, rows):
            self._rescale(cells, raw)
            return None
        arcs = self.arcs.replace(cells, rows, journal)
        if self.edges is None:
            return Edit(arcs, _NONE, vertices_of(arcs.cells), False)
        one_way = bool((rows.weights[0] != rows.weights[1]).any())
        return Edit(arcs, *self.edges.replace(cells, rows, journal), one_way)

    def between(self, pairs: Sequence[tuple[Id, Id]]) -> EdgeRows:
        """List the edges between `pairs` or, if they have no ids, the arcs in both directions."""
        cells = self._cells(pairs, _NONE, _NONE)
        if self.edges is not None:
            return self.edges.between(cells)
        indexes, values = self.arcs.table.find(cells)
        weights = np.array(both_ways(values[:, 0], None, self.directed))
        return EdgeRows(vertices_of(cells[indexes]), cells[indexes] & KEY_BITS, weights, None)

    def pairs_at(self, slots: Int64s) -> list[tuple[Id, Id]]:
        """List the ends of all edges at `slots`, closed ones and loops too. It reads every edge."""
        rows, ids = self._rows(), self.vertices.values
        rows = rows.where(np.isin(rows.sources, slots) | np.isin(rows.targets, slots))
        return list(zip(ids[rows.sources].tolist(), ids[rows.targets].tolist(), strict=True))

    def remove_edges_at(self, slots: Int64s, journal: Journal) -> Edit | None:
        return self.replace(self.pairs_at(slots), None, journal)

    def without(self, slots: Int64s) -> tuple[Graph, Int64s]:
        """Copy the graph but for `slots`, which have no edges. Also list the slots that stay."""
        by_id = self.vertices.by_id()
        kept = by_id[~np.isin(by_id, slots)]
        return self.frozen(kept), kept

    def arcs_of(
        self, slots: Int64s, backward: bool, names: NDArray[Any]
    ) -> tuple[Int64s, NDArray[Any], Int64s, Int64s | None]:
        """Copy some vertices' arcs. `names` is what to call each slot, and sorts as the ids do."""
        start, keys, values = self.arcs.table.read(2 * slots + (backward and self.directed))
        heads = names[keys]
        if not self.vertices.ascending:
            places = heads if heads.dtype == np.int32 else np.unique(heads, return_inverse=True)[1]
            order = cells_of(row_of_each_entry(start), places).argsort(kind="stable")
            heads, values = heads[order], values[order]
        columns = np.ascontiguousarray(values.T)
        return start, heads, columns[0], None if self.edges is None else columns[1]

    def edges_at(self, slots: Int64s, names: NDArray[Any]) -> NamedEdges:
        """Copy the edges that leave `slots`. `names` is what to call each slot."""
        if self.edges is None:
            return NamedEdges(_NONE, names[:0], names[:0], _NONE, _NONE)
        sources, targets, weights, ids = self.edges.leaving(slots)
        assert ids is not None
        return NamedEdges(ids, names[sources], names[targets], *np.ascontiguousarray(weights))

    def frozen(self, slots: Int64s) -> Graph:
        """Copy the graph. `slots` is `vertices.by_id()`, perhaps less some that have no edges."""
        count = self.vertices.count
        numbers = np.empty(count, np.int32)
        numbers[slots] = np.arange(len(slots))
        start, heads, weights, edge_ids = self.arcs_of(slots, False, numbers)
        forward = Arcs(start, heads, weights)
        backward = Arcs(*self.arcs_of(slots, True, numbers)[:3]) if self.directed else forward
        ids = Ids(self.vertices.type, self.vertices.values[slots])
        edges = None if self.edges is None else self.edges_at(slots, numbers)
        weighted = self.arcs.weighted_count > 0
        geometry = self.geometry and self.geometry.with_vertices(count).of_vertices(slots)
        parts = forward, backward, edges, edge_ids, geometry
        graph = Graph(ids, self.directed, weighted, self.scale, *parts, unit=self.unit)
        return graph if self.lengths is None else self.lengths.onto(graph, slots)

    def by_slot(self) -> Graph:
        """Copy the arcs into a graph whose vertices are the slots, to be labelled."""
        slots, sides = np.arange(self.vertices.count), []
        for side in range(1 + self.directed):
            start, heads, values = self.arcs.table.read(2 * slots + side)
            sides.append(Arcs(start, heads, np.ascontiguousarray(values[:, 0])))
        ids, weighted = Ids("bigint", slots), self.arcs.weighted_count > 0
        return Graph(ids, self.directed, weighted, self.scale, sides[0], sides[-1])

    def _adopt_edge_ids(self, given: EdgeList) -> bool:
        """Let the first edges of a graph say whether it has edge ids. Tell if that changed it."""
        differs = (given.edge_ids is None) != (self.edges is None)
        if not (differs and len(given.sources)) or self.arcs.count or len(self._rows().sources):
            return False
        none = NamedEdges(_NONE, _NO_ROWS.sources, _NO_ROWS.targets, _NONE, _NONE)
        self.edges = None if given.edge_ids is None else DynamicEdges(none, self.vertices.count)
        return True

    def _is_as_good_as(self, fresh: Scale) -> bool:
        """Tell whether the scale keeps all that a fresh one would, of weights and of places."""
        mine, theirs = (one.decimals + one.edge_decimals for one in (self.scale, fresh))
        return not (self.scale.rounded or fresh.rounded) and (self.edges is None or mine >= theirs)

    def _admit(self, given: EdgeList, journal: Journal) -> tuple[EdgeRows, Int64s]:
        """Add the unknown vertices of `given`, those with most edges first. Get rows and slots."""
        if self.edges is not None and given.edge_ids is None and len(given.sources):
            source, target = given.ids.values[[given.sources[0], given.targets[0]]]
            raise InputError(
                f'the edge from "{source}" to "{target}" has no edge id, but the edges of this '
                "graph have. Give every edge its id."
            )
        slots = self.vertices.find_all(given.ids.values)
        [new] = (slots == UNKNOWN).nonzero()
        if len(new):
            degree = np.bincount(np.append(given.sources, given.targets), minlength=len(slots))
            new = new[np.argsort(-degree[new], kind="stable")]
            self.add_vertices(given.ids.values[new].tolist(), journal)
            slots[new] = self.vertices.find_all(given.ids.values[new])
        return EdgeRows.given(given, slots, self.directed, self.edges is not None), slots

    def _cells(
        self, pairs: Sequence[tuple[Id, Id]] | None, sources: Int64s, targets: Int64s
    ) -> Int64s:
        """List both directions of `pairs`, or of all edges, and of the slots given, ascending."""
        if pairs is None:
            ends = np.column_stack(self._rows()[:2]).reshape(-1)
        else:
            ends = self.vertices.find_all([end for pair in pairs for end in pair])
        cells = _cells_both_ways(ends, sources, targets)
        cells.sort()
        return cells[: _drop_repeats(cells)]

    def _rows(self) -> EdgeRows:
        """List all edges or, if they have no ids, all arcs."""
        if self.edges is None:
            return EdgeRows.of_graph(self.by_slot())
        return self.edges.leaving(np.arange(self.vertices.count))

    def _rows_outside(self, cells: Int64s) -> EdgeRows:
        rows = self._rows()
        return rows.where(~np.isin(cells_of(rows.sources, rows.targets), cells))

    def _has_room(self, cells: Int64s | None, rows: EdgeRows) -> bool:
        """Tell whether no distance can overflow once `rows` are in `cells`, or are all."""
        total, heaviest = _total_and_heaviest(rows.weights)

        def fits_beside(other_total: float, other_heaviest: float) -> bool:
            self._total, self._heaviest = total + other_total, max(heaviest, other_heaviest)
            longest = longest_distance(self._total, self._heaviest, self.vertices.count)
            return longest * self.scale.edge_unit <= LONGEST_DISTANCE

        if cells is None:
            return fits_beside(0, 0)
        return fits_beside(self._total, self._heaviest) or fits_beside(
            *_total_and_heaviest(self._rows_outside(cells).weights)
        )

    def _rescale(self, cells: Int64s, raw: EdgeRows) -> None:
        """Build the graph again from unscaled weights, with `raw` in `cells`."""
        kept = self._rows_outside(cells)
        graph = self._graph_of(kept.unscaled(self.scale).joined(raw))
        if self.scale.rounded and len(kept.sources):
            graph = replace(graph, scale=replace(graph.scale, rounded=True))
        self._take(graph)

    def _graph_of(self, rows: EdgeRows) -> Graph:
        sources, targets, (along, back), ids = rows
        slots = Ids("bigint", np.arange(self.vertices.count))
        ends = sources.astype(np.int32), targets.astype(np.int32)
        return Graph.from_edges(
            EdgeList(slots, *ends, self.directed, along, back if self.directed else None, ids)
        )


@kernel
def _cells_both_ways(ends: Int64s, sources: Int64s, targets: Int64s) -> Int64s:
    """List two cells for each pair in `ends` that is known, and for each source with its target."""
    pairs, count = len(ends) // 2, 0
    cells = np.empty(2 * (pairs + len(sources)), np.int64)
    for at in range(pairs + len(sources)):
        one = ends[2 * at] if at < pairs else sources[at - pairs]
        other = ends[2 * at + 1] if at < pairs else targets[at - pairs]
        if one != UNKNOWN and other != UNKNOWN:
            cells[count], cells[count + 1] = one << 33 | other, other << 33 | one
            count += 2
    return cells[:count]


@kernel
def _drop_repeats(ascending: Int64s) -> int:
    """Move the distinct values to the front, and count them."""
    count = 0
    for value in ascending:
        if not count or value != ascending[count - 1]:
            ascending[count] = value
            count += 1
    return count


@kernel
def _total_and_heaviest(weights: Int64s) -> tuple[float, float]:
    """Take each edge by the heavier of its two directions."""
    total = heaviest = 0.0
    for edge in range(weights.shape[1]):
        heavier = float(max(weights[0, edge], weights[1, edge], 0))
        total, heaviest = total + heavier, max(heaviest, heavier)
    return total, heaviest
