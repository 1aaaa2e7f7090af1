"""The arcs of a dynamic graph."""

from typing import NamedTuple

import numpy as np

from cold.dynamic.rows import EdgeRows
from cold.graph.adjacency import Graph, both_ways
from cold.graph.arrays import Int64s, row_of_each_entry
from cold.graph.scale import NO_EDGE
from cold.labels.repair.row_table import (
    BEGIN,
    END,
    KEY_BITS,
    RowTable,
    cells_of,
    first_from,
    vertices_of,
)
from cold.runtime.jit import kernel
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
        ids = cells[:0] if rows.ids is None else rows.ids
        after = _lightest(cells, *rows[:3], ids, self.table.values.shape[1])
        cells, before, after, added, weighted = _differing(self.table, cells, after)
        journal.keep_attributes(self)
        self.count += added
        self.weighted_count += weighted
        if self.directed:
            cells = np.concatenate((cells, cells_of(cells & KEY_BITS, vertices_of(cells), 1)))
            order = cells.argsort()
            cells, order = cells[order], order % max(len(before), 1)
            before, after = before[order], after[order]
        present = after[:, 0] != NO_EDGE
        self.table = self.table.replaced(cells, cells[present], after.compress(present, 0), journal)
        return ArcChanges(cells, before, after[:, 0].copy())

    def are_symmetric(self, cells: Int64s) -> bool:
        """Tell whether the arcs in `cells` weigh the same as those that lead back."""
        forward = cells[cells >> 32 & 1 == 0]
        return np.array_equal(self.values(forward)[:, 0], self.values(forward | 1 << 32)[:, 0])


@kernel
def _lightest(
    cells: Int64s, sources: Int64s, targets: Int64s, weights: Int64s, ids: Int64s, width: int
) -> Int64s:
    """Find for each cell the least weight in some rows, and the least edge id with that weight."""
    values = np.empty((len(cells), width), np.int64)
    for index in range(len(cells)):
        values[index, 0] = values[index, width - 1] = NO_EDGE
    for way in range(2):
        for row in range(len(sources)):
            tail, head = (targets[row], sources[row]) if way else (sources[row], targets[row])
            weight = weights[way, row]
            if weight == NO_EDGE or tail == head:
                continue
            at = first_from(cells, 0, len(cells), tail << 33 | head)
            least, last = values[at, 0], ids[row] if width > 1 else weight
            if least == NO_EDGE or (weight, last) < (least, values[at, width - 1]):
                values[at, 0], values[at, width - 1] = weight, last
    return values


@kernel
def _differing(
    table: RowTable, cells: Int64s, values: Int64s
) -> tuple[Int64s, Int64s, Int64s, int, int]:
    """Find the cells whose `values` are not the table's, and move those values to the front.

    Returns the cells, their old weights, their values, and by how many the arcs and those that do
    not weigh 1 become more.
    """
    differing, before = np.empty(len(cells), np.int64), np.empty(len(cells), np.int64)
    count = added = weighted = 0
    for index in range(len(cells)):
        row, head = cells[index] >> 32, cells[index] & KEY_BITS
        at = first_from(table.keys, table.spans[row, BEGIN], table.spans[row, END], head)
        old = old_last = NO_EDGE
        if at < table.spans[row, END] and table.keys[at] == head:
            old, old_last = table.values[at, 0], table.values[at, -1]
        new, new_last = values[index, 0], values[index, -1]
        if old != new or old_last != new_last:
            differing[count], before[count] = cells[index], old
            values[count, 0], values[count, -1] = new, new_last
            count += 1
            added += (new != NO_EDGE) - (old != NO_EDGE)
            weighted += (new != NO_EDGE and new != 1) - (old != NO_EDGE and old != 1)
    return differing[:count], before[:count], values[:count], added, weighted
