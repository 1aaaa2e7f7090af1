"""The edges of a dynamic graph that has edge ids."""

from functools import partial

import numpy as np

from cold.dynamic.rows import EdgeRows
from cold.errors import InputError
from cold.graph.adjacency import NamedEdges
from cold.graph.arrays import Flags, Int64s, row_of_each_entry, starts_from_sizes
from cold.labels.repair.row_table import KEY_BITS, RowTable, cells_of, vertices_of
from cold.runtime.journal import Journal


class DynamicEdges:
    """A table from source and target to the id and the two weights of each edge."""

    def __init__(self, edges: NamedEdges, vertex_count: int) -> None:
        order = cells_of(edges.sources, edges.targets).argsort()
        start = starts_from_sizes(np.bincount(edges.sources, minlength=vertex_count))
        columns = [column[order] for column in (edges.ids, edges.weights, edges.reverse_weights)]
        self.table = RowTable.of([(start, edges.targets[order], columns)])
        self._first_ids = edges.ids
        self._in_use: dict[int, bool] = {}
        """The ids that have come or gone since."""

    def leaving(self, slots: Int64s) -> EdgeRows:
        """List the edges whose source is in `slots`, by ascending id."""
        start, targets, values = self.table.read(2 * slots)
        rows = _rows(cells_of(slots[row_of_each_entry(start)], targets), values)
        return rows.where(values[:, 0].argsort())

    def between(self, cells: Int64s) -> EdgeRows:
        """List the edges whose source and target are one of `cells`."""
        indexes, values = self.table.find(cells)
        return _rows(cells[indexes], values)

    def uses(self, ids: Int64s) -> Flags:
        """Tell which of `ids` an edge has."""
        used = np.zeros(len(ids), np.bool_)
        if len(self._first_ids):
            used = self._first_ids.take(self._first_ids.searchsorted(ids), mode="clip") == ids
        return np.array(list(map(self._in_use.get, ids.tolist(), used.tolist())), np.bool_)

    def check(self, cells: Int64s, ids: Int64s) -> None:
        """Refuse ids for the edges in `cells` that repeat, or that an edge elsewhere has."""
        ascending = np.sort(ids)
        taken = ascending[1:][ascending[1:] == ascending[:-1]]
        if not len(taken):
            new = np.setdiff1d(ascending, self.table.find(cells)[1][:, 0], assume_unique=True)
            taken = new[self.uses(new)]
        if len(taken):
            raise InputError(
                f"edge id {taken[0]} is in use on another edge. Give each edge an id of its own, "
                "or remove that edge too."
            )

    def replace(self, cells: Int64s, rows: EdgeRows, journal: Journal) -> tuple[Int64s, Int64s]:
        """Make the edges in `cells` those of `rows`. List the ids that differ, and their ends."""
        assert rows.ids is not None
        indexes, old = self.table.find(cells)
        new, new_cells = np.column_stack((rows.ids, *rows.weights)), cells_of(*rows[:2])
        both = np.column_stack((np.vstack((old, new)), np.append(cells[indexes], new_cells)))
        order = both[:, 0].argsort(kind="stable")
        both = both[order]
        differs = ~_has_twin((both[1:] == both[:-1]).all(axis=1), len(both))
        alone = ~_has_twin(both[1:, 0] == both[:-1, 0], len(both))
        touched = np.unique(both[differs, 3])

        journal.keep_attributes(self)
        ids, came = both[alone, 0].tolist(), order[alone] >= len(old)
        journal.note(partial(self._in_use.update, dict(zip(ids, (~came).tolist(), strict=True))))
        self._in_use.update(zip(ids, came.tolist(), strict=True))
        written = np.flatnonzero(np.isin(new_cells, touched))
        written = written[new_cells[written].argsort()]
        self.table = self.table.replaced(touched, new_cells[written], new[written], journal)
        return np.unique(both[differs, 0]), np.append(vertices_of(touched), touched & KEY_BITS)


def _rows(cells: Int64s, values: Int64s) -> EdgeRows:
    return EdgeRows(vertices_of(cells), cells & KEY_BITS, values[:, 1:].T, values[:, 0])


def _has_twin(equals_next: Flags, count: int) -> Flags:
    twin = np.zeros(count, np.bool_)
    twin[1:] = equals_next
    twin[:-1] |= equals_next
    return twin
