"""Labels that follow changes of the arcs: by repair within a budget, or else by labelling again."""

import numpy as np

from cold.dynamic.arcs import ArcChanges, DynamicArcs
from cold.dynamic.vertices import extended
from cold.graph.arrays import UNREACHED, Int32s, Int64s
from cold.labels.labels import LabelArrays, Labels, Side
from cold.labels.repair.affected import (
    AFFECTED,
    ENTRIES,
    FULL,
    LOGGED,
    STAMP,
    WORK,
    RepairArrays,
    RepairState,
    mark_changed_arcs,
)
from cold.labels.repair.hubs import repair_hubs
from cold.labels.repair.row_table import BEGIN, END, RowTable
from cold.runtime.jit import kernel
from cold.runtime.journal import Journal

_WORK_PER_ENTRY = 16
"""The budget of a repair, for each entry and arc. That is up to one labelling."""

_LEAST_WORK = 2**20
_WORK_PER_ARC = 2**13
"""Few changed arcs take less. A batch that would pass the budget even so is not tried."""

_WORK_PER_AFFECTED_ENTRY = 64
_READINGS_PER_CHANGED_LABEL = 128
"""A repair reads about so many labels for each that it changes, and one for each affected entry.

The highest hubs come first and change most of those labels, so a repair that would pass its budget
shows that early.
"""

_WORK_PER_CALL = 2**22
"""That forecast is made, and Ctrl-C is noticed, between calls of the kernel."""


class DynamicLabels:
    """The labels and ranks of a dynamic graph, by slot."""

    has_whole_labels = True
    """Whether the table has every vertex's whole label, which `distances` needs."""

    def __init__(self, labels: Labels, two_sided: bool = False, is_own: bool = False) -> None:
        """With `is_own`, nothing else uses `labels`, so their arrays may become the table's."""
        sides = [side.own for side in (labels.forward, labels.backward)]
        sides = sides[: 2 if two_sided else len(labels.sides)]
        self.one_sided, self.order = len(sides) == 1, labels.order
        self.entry_count = sum(len(side.hubs) for side in sides)
        if is_own and self.one_sided and sides[0].dists.dtype == np.int64:
            self.table = _taken_over(sides[0])
        else:
            self.table = RowTable.of([(start, hubs, [dists]) for start, hubs, dists in sides])
        self.rank: Int32s = np.array(labels.known_rank, np.int32)
        self._roots = np.empty_like(self.rank)
        self._roots[self.rank] = np.arange(len(self.rank))
        self._state: RepairState | None = None
        self._arc_room = 0

    @property
    def mean_size(self) -> int:
        """About how many entries a label has."""
        return self.entry_count // max(1, len(self.rank) * (2 - self.one_sided))

    def read(self, slots: Int64s, backward: bool) -> LabelArrays:
        """Copy some labels. The distances are int64."""
        start, hubs, dists = self.table.read(2 * slots + (backward and not self.one_sided))
        return LabelArrays(start, hubs, dists.reshape(-1))

    def stored(self, slots: Int64s, backward: bool) -> Side:
        """Copy some labels as they are stored."""
        return self.read(slots, backward)

    def longest_entry(self, slots: Int64s, backward: bool) -> int:
        """No distance in these labels is longer."""
        return _longest(self.table, 2 * slots + (backward and not self.one_sided))

    def rows_unlike(self, other: "DynamicLabels", count: int) -> Int64s:
        """List the rows of the first `count` slots that are different in `other`."""
        rows = self.rows(np.arange(count))
        return rows[self.table.differs(other.table, rows)]

    def frozen(self, slots: Int64s) -> Labels:
        """Copy all labels, in the order of `slots`."""
        sides = [self.read(slots, backward) for backward in (False, True)[: 2 - self.one_sided]]
        if all(side.dists.max(initial=0) <= np.iinfo(np.uint8).max for side in sides):
            sides = [side._replace(dists=side.dists.astype(np.uint8)) for side in sides]
        return Labels(sides[0], sides[-1], self.order, self.rank[slots])

    def distances(self, source: int, targets: Int64s, by_hub: Int64s) -> Int64s:
        """Find the distances from one slot to others. `by_hub` is UNREACHED before and after."""
        return _distances(self.table, 2 * source, 2 * targets + (not self.one_sided), by_hub)

    def rows(self, slots: Int64s) -> Int64s:
        """The rows of the table that these vertices have."""
        return 2 * slots if self.one_sided else (2 * slots[:, None] + (0, 1)).reshape(-1)

    def add_vertices(self, first: int, count: int, journal: Journal) -> None:
        """Label the slots from `first` to `count` as isolated vertices, each ranked as its slot."""
        journal.keep_attributes(self)
        slots = np.arange(first, count)
        self.rank = extended(self.rank, first, slots)
        self._roots = extended(self._roots, first, slots)
        rows = self.rows(slots)
        cells = rows << 32 | rows >> 1
        zeros = np.zeros((len(cells), 1), np.int64)
        self.table = self.table.with_vertices(count).replaced(cells, cells, zeros, journal)
        self.entry_count += len(cells)

    def swap_ranks(self, ones: Int64s, others: Int64s, journal: Journal) -> None:
        """Exchange the ranks of isolated vertices, pair by pair."""
        journal.keep_attributes(self)
        slots = np.append(ones, others)
        rows = np.sort(self.rows(slots))
        before = rows << 32 | self.rank[rows >> 1]
        self.rank, self._roots = self.rank.copy(), self._roots.copy()
        self.rank[slots] = self.rank[np.append(others, ones)]
        self._roots[self.rank[slots]] = slots
        after, zeros = rows << 32 | self.rank[rows >> 1], np.zeros((len(rows), 1), np.int64)
        self.table = self.table.replaced(np.union1d(before, after), after, zeros, journal)

    def make_room(self) -> None:
        """Get ready for a repair. Now and then that copies the table."""
        self.table = self.table.with_room(self.entry_count // 4 + 2**12)

    def repair(self, arcs: DynamicArcs, changes: ArcChanges, journal: Journal) -> Int64s | None:
        """Follow `changes`, and list the rows that differ. Past the budget, undo it: None."""
        budget = _WORK_PER_ENTRY * (self.entry_count + arcs.count) + _LEAST_WORK
        if len(changes.cells) * _WORK_PER_ARC > budget:
            return None
        journal.note(self._forget_state)
        journal.keep_attributes(self)
        self.make_room()
        table, state = self.table, self._ready_state(arcs.count, budget)
        counters = state.counters
        final_log: Int64s | None = None

        def undo() -> None:
            log = state.log[: counters[LOGGED]] if final_log is None else final_log
            table.spans[log[:, 0]] = log[:, 1:]

        journal.note(undo)
        graph = RepairArrays(arcs.table, table, self.rank, self._roots, int(not self.one_sided))
        mark_changed_arcs(graph, state, *changes)
        while not repair_hubs(graph, state, min(budget, int(counters[WORK]) + _WORK_PER_CALL)):
            readings = max(counters[AFFECTED], _READINGS_PER_CHANGED_LABEL * counters[LOGGED])
            if counters[FULL] or max(counters[WORK], readings * self.mean_size) >= budget:
                undo()
                self._forget_state()
                return None
        # A second repair in the same change writes over the state's log.
        final_log = state.log[: counters[LOGGED]].copy()
        rows = final_log[:, 0].copy()
        state.marks[rows] = 0
        self.entry_count += int(counters[ENTRIES])
        return rows

    def _forget_state(self) -> None:
        """Let go of the arrays of a repair that did not finish, which still hold its marks."""
        self._state = None

    def _ready_state(self, arc_count: int, budget: int) -> RepairState:
        """Get arrays that are large enough, with all counters but the stamp at zero."""
        state = self._state
        if state is None or len(state.queue) < len(self.rank) or self._arc_room < arc_count:
            self._arc_room = 2 * arc_count
            each = max(_WORK_PER_AFFECTED_ENTRY, self.mean_size)
            affected = min(2 * budget // each, 2**31 - 1)
            state = RepairState.with_room(len(self.rank), self._arc_room, affected)
        state.counters[:STAMP] = state.counters[STAMP + 1 :] = 0
        self._state = state
        return state


def _taken_over(side: LabelArrays) -> RowTable:
    """Make a table without a copy. It has no room, so its first change makes one."""
    start, hubs, dists = side
    spans = np.zeros((2 * len(start), 2), np.int64)
    spans[:-2:2, BEGIN], spans[:-2:2, END] = start[:-1], start[1:]
    return RowTable(spans, hubs, dists.view(np.int64).reshape(-1, 1), start[-1:].copy())


@kernel
def _longest(table: RowTable, rows: Int64s) -> int:
    longest, dists = 0, table.values.reshape(-1)
    for row in rows:
        for at in range(np.uint64(table.spans[row, BEGIN]), np.uint64(table.spans[row, END])):
            longest = max(longest, dists[at])
    return longest


@kernel
def _distances(table: RowTable, source_row: int, rows: Int64s, by_hub: Int64s) -> Int64s:
    spans, hubs, dists, _ = table
    found = np.empty(len(rows), np.int64)
    for at in range(spans[source_row, BEGIN], spans[source_row, END]):
        by_hub[hubs[at]] = dists[at, 0]
    for index, row in enumerate(rows):
        least = UNREACHED
        for at in range(spans[row, BEGIN], spans[row, END]):
            least = min(least, by_hub[np.uint32(hubs[np.uint64(at)])] + dists[np.uint64(at), 0])
        found[index] = least
    for at in range(spans[source_row, BEGIN], spans[source_row, END]):
        by_hub[hubs[at]] = UNREACHED
    return found
