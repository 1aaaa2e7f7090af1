"""Compact labels that follow changes. The regions are found anew, and the overlay is repaired."""

from dataclasses import replace

import numpy as np

from cold.dynamic.arcs import ArcChanges, DynamicArcs
from cold.dynamic.labels import DynamicLabels
from cold.dynamic.network import DynamicNetwork
from cold.graph.adjacency import Arcs, Graph
from cold.graph.arrays import Int64s, entries_from, row_of_each_entry, starts_from_sizes
from cold.graph.scale import NO_EDGE
from cold.labels.compact.regions import Reduction, find_members, reduce
from cold.labels.compact.sides import compact_sides, with_inner_hubs
from cold.labels.labels import CompactSide, Labels
from cold.labels.repair.row_table import cells_of
from cold.runtime.journal import Journal


class DynamicCompactLabels(DynamicLabels):
    """Its table has the overlay's labels, in which each member of a region is isolated."""

    has_whole_labels = False

    def __init__(self, labels: Labels, two_sided: bool, network: DynamicNetwork) -> None:
        super().__init__(labels, two_sided)
        self._network = network
        self._reduction = self._reduced(network.by_slot())
        for side, (start, heads, _) in enumerate(self._reduction.inner):
            inner = np.sort(cells_of(row_of_each_entry(start), self.rank[heads], side))
            self.table = self.table.replaced(inner, inner[:0], inner[:0, None], Journal())

    def stored(self, slots: Int64s, backward: bool) -> CompactSide:
        """The parents are slots."""
        side = int(backward and not self.one_sided)
        inner, parents = (_rows(arcs[side], slots) for arcs in self._reduction[1:])
        own = self.read(slots, backward)
        own = own._replace(dists=own.dists.copy())  # which can grow, as a view cannot
        return CompactSide(with_inner_hubs(own, inner, self.rank), parents)

    def longest_entry(self, slots: Int64s, backward: bool) -> int:
        own, parents = self.stored(slots, backward)
        beyond = self.read(np.unique(parents.heads).astype(np.int64), backward).longest_entry
        return max(own.longest_entry, beyond + int(parents.weights.max(initial=0)))

    def rows_unlike(self, other: DynamicLabels, count: int) -> Int64s:
        assert isinstance(other, DynamicCompactLabels)
        return self._with_regions(super().rows_unlike(other, count), other._reduction)

    def frozen(self, slots: Int64s) -> Labels:
        numbers = np.empty(len(self.rank), np.int32)
        numbers[slots] = np.arange(len(slots))
        found = [self.stored(slots, backward) for backward in (False, True)[: 2 - self.one_sided]]
        parents = [side.parents._replace(heads=numbers[side.parents.heads]) for side in found]
        sides = compact_sides([side.own for side in found], parents)
        return Labels(sides[0], sides[-1], self.order, self.rank[slots])

    def add_vertices(self, first: int, count: int, journal: Journal) -> None:
        def padded(arcs: Arcs) -> Arcs:
            return arcs._replace(start=np.pad(arcs.start, (0, count - first), mode="edge"))

        super().add_vertices(first, count, journal)
        self._reduction = Reduction(*(tuple(map(padded, sides)) for sides in self._reduction))

    def repair(self, arcs: DynamicArcs, changes: ArcChanges, journal: Journal) -> Int64s | None:
        if not len(changes.cells):
            return changes.cells
        graph = self._network.by_slot()
        old, new = self._reduction, self._reduced(graph)
        found = [
            _differences(old.overlay[-side], new.overlay[-side], side)
            for side in range(1 + graph.directed)
        ]
        cells, before, after = map(np.concatenate, zip(*found, strict=True))
        order = cells.argsort()
        overlay = DynamicArcs(replace(graph, forward=new.overlay[0], backward=new.overlay[-1]))
        rows = super().repair(
            overlay, ArcChanges(cells[order], before[order], after[order]), journal
        )
        if rows is None:
            return None
        rows, self._reduction = self._with_regions(rows, new), new
        for inner_before, inner_after in zip(old.inner, new.inner, strict=True):
            self.entry_count += len(inner_after.heads) - len(inner_before.heads)
        return rows

    def _reduced(self, graph: Graph) -> Reduction:
        sides = (graph.forward, graph.backward)[: 2 - self.one_sided]
        return reduce(sides, find_members(sides, self.rank[: graph.vertex_count]))

    def _with_regions(self, rows: Int64s, new: Reduction) -> Int64s:
        """Add to the overlay's changed `rows` those below them, and those in changed regions."""
        old, found = self._reduction, [rows]
        for side, parents in enumerate(new.parents):
            found.append(_differences(old.inner[side], new.inner[side], side).cells >> 32)
            found.append(_differences(old.parents[side], parents, side).cells >> 32)
            below = np.isin(2 * parents.heads.astype(np.int64) + side, rows)
            found.append(2 * row_of_each_entry(parents.start)[below].astype(np.int64) + side)
        return np.unique(np.concatenate(found))


def _rows(arcs: Arcs, slots: Int64s) -> Arcs:
    sizes = arcs.start[slots + 1] - arcs.start[slots]
    at = entries_from(arcs.start[slots], sizes)
    return Arcs(starts_from_sizes(sizes), arcs.heads[at], arcs.weights[at])


def _differences(old: Arcs, new: Arcs, side: int) -> ArcChanges:
    both = [(cells_of(row_of_each_entry(a.start), a.heads, side), a.weights) for a in (old, new)]

    def weights_in(cells: Int64s, known: Int64s, weights: Int64s) -> Int64s:
        at = known.searchsorted(cells)
        return np.where(np.append(known, -1)[at] == cells, np.append(weights, 0)[at], NO_EDGE)

    unlike = (
        cells[weights_in(cells, *other) != weights]
        for (cells, weights), other in zip(both, both[::-1], strict=True)
    )
    cells = np.union1d(*unlike)
    return ArcChanges(cells, weights_in(cells, *both[0]), weights_in(cells, *both[1]))
