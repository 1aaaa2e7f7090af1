"""The arcs of a dynamic graph."""

from typing import NamedTuple

import numpy as np

from cold.dynamic.rows import EdgeRows
from cold.graph.adjacency import Graph, both_ways
from cold.graph.arrays import Int64s, first_of_each_run, row_of_each_entry
from cold.graph.scale import NO_EDGE
from cold.labels.repair.row_table import KEY_BITS, RowTable, cells_of, vertices_of
from cold.runtime.journal import Journal


class ArcChanges(NamedTuple):
    """The arcs that differ, forward and backward, with their weights or NO_EDGE."""

    cells: Int64s
    before: Int64s
    after: Int64s


class DynamicArcs:
    """A table from tail and head to the weight, and the edge id if there are such."""

    def __init__(self, graph: Graph) -> None:
        self.directed, self.count = graph.directed, len(graph.forward.heads)
        self.weighted_count = int(np.count_nonzero(graph.forward.weights != 1))
        named = [] if graph.arc_edge_ids is None else [graph.arc_edge_ids]
        sides = [(graph.forward.start, graph.forward.heads, [graph.forward.weights, *named])]
        if graph.directed:
            named = [ids[np.argsort(graph.forward.heads, kind="stable")] for ids in named]
            start, heads, weights = graph.backward
            sides.append((start, heads, [weights, *named]))
        self.table = RowTable.of(sides)

    def cells(self, vertex_count: int) -> Int64s:
        """List all forward arcs."""
        start, heads, _ = self.table.read(2 * np.arange(vertex_count))
        return cells_of(row_of_each_entry(start), heads)

    def values(self, cells: Int64s) -> Int64s:
        """Get a row of values for each cell: NO_EDGE throughout where there is no arc."""
        values = np.full((len(cells), self.table.values.shape[1]), NO_EDGE)
        indexes, found = self.table.find(cells)
        values[indexes] = found
        return values

    def at(self, slots: Int64s) -> tuple[Int64s, EdgeRows]:
        """List the forward arcs that leave or enter `slots`: their cells, and each as a row."""
        found = []
        for side in (0, 1):
            start, others, _ = self.table.read(2 * slots + (side and self.directed))
            ends = slots[row_of_each_entry(start)], others
            found.append(cells_of(ends[side], ends[1 - side]))
        cells = np.union1d(*found)
        values = self.values(cells)
        weights = np.array(both_ways(values[:, 0], None, directed=True))
        ids = values[:, 1] if values.shape[1] > 1 else None
        return cells, EdgeRows(vertices_of(cells), cells & KEY_BITS, weights, ids)

    def replace(self, cells: Int64s, rows: EdgeRows, journal: Journal) -> ArcChanges:
        """Make the arcs in `cells`, which ascend, those of `rows`."""
        before = self.values(cells)
        after = _lightest(cells, rows, before.shape[1])
        differs = np.flatnonzero((before != after).any(axis=1))
        cells, before, after = cells[differs], before[differs, 0], after[differs]
        journal.keep_attributes(self)
        for weights, sign in (before, -1), (after[:, 0], 1):
            count = int(np.count_nonzero(weights != NO_EDGE))
            self.count += sign * count
            self.weighted_count += sign * (count - int(np.count_nonzero(weights == 1)))
        if self.directed:
            cells = np.concatenate((cells, cells_of(cells & KEY_BITS, vertices_of(cells), 1)))
            order = cells.argsort()
            cells, order = cells[order], order % max(len(before), 1)
            before, after = before[order], after[order]
        present = after[:, 0] != NO_EDGE
        self.table = self.table.replaced(cells, cells[present], after[present], journal)
        return ArcChanges(cells, before, after[:, 0].copy())

    def are_symmetric(self, cells: Int64s) -> bool:
        """Tell whether the arcs in `cells` weigh the same as those that lead back."""
        forward = cells[cells >> 32 & 1 == 0]
        return np.array_equal(self.values(forward)[:, 0], self.values(forward | 1 << 32)[:, 0])


def _lightest(cells: Int64s, rows: EdgeRows, width: int) -> Int64s:
    """Find for each cell the least weight in `rows`, and the least edge id with that weight."""
    tails = np.concatenate((rows.sources, rows.targets))
    heads = np.concatenate((rows.targets, rows.sources))
    weights = rows.weights.reshape(-1)
    arcs = np.flatnonzero((weights != NO_EDGE) & (tails != heads))
    wanted = cells_of(tails[arcs], heads[arcs])
    columns = [weights[arcs]]
    if rows.ids is not None:
        columns.append(np.concatenate((rows.ids, rows.ids))[arcs])
    order = wanted.argsort()
    first = first_of_each_run(wanted[order])
    if not first.all():
        order = np.lexsort((*columns[::-1], wanted))[first]
    values, indexes = np.full((len(cells), width), NO_EDGE), cells.searchsorted(wanted[order])
    for index, column in enumerate(columns):
        values[indexes, index] = column[order]
    return values
