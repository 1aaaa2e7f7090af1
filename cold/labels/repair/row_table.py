"""Sorted rows that can be replaced one at a time: the arcs, edges and labels of a dynamic graph.

Vertex v has the rows 2v (forward) and 2v + 1 (backward). A cell names a key in a row as one
number, `row << 32 | key`, so cells sort by row and then by key.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.graph.arrays import Flags, Int32s, Int64s, starts_from_sizes
from cold.runtime.jit import kernel, search_step
from cold.runtime.journal import Journal
from cold.runtime.workers import copy_on_all_cores

BEGIN, END = range(2)
KEY_BITS = 2**32 - 1
_LEAST_SPARE = 2**14

Side = tuple[Int64s, Int32s, Sequence[NDArray[Any]]]
"""Where each vertex's row starts, the keys, and the columns of values."""


class RowTable(NamedTuple):
    """Row r is `spans[r, BEGIN]:spans[r, END]` of `keys` and `values`, by ascending key.

    A changed row is written anew after the `used[0]` entries, so its old span undoes the change.
    """

    spans: Int64s
    keys: Int32s
    values: Int64s
    used: Int64s

    @classmethod
    def of(cls, sides: Sequence[Side]) -> "RowTable":
        """Copy the forward rows, and the backward ones if there are any."""
        size = sum(len(keys) for _, keys, _ in sides)
        table = cls._empty(2 * len(sides[0][0]), size, len(sides[0][2]))
        for side, (start, keys, columns) in enumerate(sides):
            first = int(table.used[0])
            spans = table.spans[side : 2 * (len(start) - 1) : 2]
            spans[:, BEGIN], spans[:, END] = start[:-1] + first, start[1:] + first
            copy_on_all_cores(table.keys[first:], keys)
            for index, column in enumerate(columns):
                copy_on_all_cores(table.values[first:, index], column)
            table.used[0] += len(keys)
        return table

    @classmethod
    def _empty(cls, rows: int, size: int, width: int) -> "RowTable":
        room = size + size // 2 + _LEAST_SPARE
        spans, used = np.zeros((rows, 2), np.int64), np.zeros(1, np.int64)
        return cls(spans, np.empty(room, np.int32), np.empty((room, width), np.int64), used)

    @property
    def free(self) -> int:
        return len(self.keys) - int(self.used[0])

    def with_vertices(self, count: int) -> "RowTable":
        """This table, or one that has rows for `count` vertices."""
        if 2 * count <= len(self.spans):
            return self
        spans = np.zeros((3 * count, 2), np.int64)
        spans[: len(self.spans)] = self.spans
        return self._replace(spans=spans)

    def with_room(self, entries: int) -> "RowTable":
        """This table, or a copy without the old rows, that has room for so many more entries."""
        if entries <= self.free:
            return self
        rows = np.arange(len(self.spans))
        start = starts_from_sizes(self.sizes(rows))
        table = self._empty(len(rows), int(start[-1]) + entries, self.values.shape[1])
        _copy_rows(self, rows, table.keys, table.values)
        table.spans[:, BEGIN], table.spans[:, END], table.used[0] = start[:-1], start[1:], start[-1]
        return table

    def sizes(self, rows: Int64s) -> Int64s:
        sizes: Int64s = self.spans[rows, END] - self.spans[rows, BEGIN]
        return sizes

    def read(self, rows: Int64s) -> tuple[Int64s, Int32s, Int64s]:
        """Copy `rows`: where each starts, the keys and the values."""
        start = starts_from_sizes(self.sizes(rows))
        keys = np.empty(start[-1], np.int32)
        values = np.empty((start[-1], self.values.shape[1]), np.int64)
        _copy_rows(self, rows, keys, values)
        return start, keys, values

    def find(self, cells: Int64s) -> tuple[Int64s, Int64s]:
        """Find every entry in `cells`: the index of its cell, and its values."""
        indexes, entries = _find(self.spans, self.keys, cells)
        return indexes, self.values[entries]

    def replaced(
        self, cleared: Int64s, cells: Int64s, values: Int64s, journal: Journal
    ) -> "RowTable":
        """Empty the cells `cleared`, then put `values` in `cells`, which are among those.

        Both ascend. The result is this table, unless that had no room.
        """
        rows, size = _rows_of(self.spans, cleared)
        table = self.with_room(size + len(cells))
        journal.note(partial(table.spans.__setitem__, rows, table.spans.take(rows, 0)))
        _splice(table, rows, cleared, cells, np.ascontiguousarray(values))
        return table

    def differs(self, other: "RowTable", rows: Int64s) -> Flags:
        """Which of `rows` have other keys or first values in `other`."""
        return _differs(self, other, rows)


def cells_of(vertices: NDArray[np.integer], keys: NDArray[np.integer], side: int = 0) -> Int64s:
    return (2 * vertices.astype(np.int64, copy=False) + side) << 32 | keys


def vertices_of(cells: Int64s) -> Int64s:
    return cells >> 33


@search_step
def first_from(keys: Int32s | Int64s, begin: int, end: int, key: int) -> int:
    """Find the first position in `begin:end` whose key is at least `key`, or else `end`."""
    while begin < end:
        middle = (begin + end) >> 1
        if keys[np.uint64(middle)] < key:
            begin = middle + 1
        else:
            end = middle
    return begin


@kernel
def _copy_rows(table: RowTable, rows: Int64s, keys: Int32s, values: Int64s) -> None:
    width, to = values.shape[1], 0
    source, copy = table.values.reshape(-1), values.reshape(-1)
    for row in rows:
        begin, size = table.spans[row, BEGIN], table.spans[row, END] - table.spans[row, BEGIN]
        for at in range(size):
            keys[np.uint64(to + at)] = table.keys[np.uint64(begin + at)]
        for at in range(size * width):
            copy[np.uint64(to * width + at)] = source[np.uint64(begin * width + at)]
        to += size


@kernel
def _find(spans: Int64s, keys: Int32s, cells: Int64s) -> tuple[Int64s, Int64s]:
    indexes, entries = [], []
    for index in range(len(cells)):
        row, key = cells[index] >> 32, cells[index] & KEY_BITS
        at = first_from(keys, spans[row, BEGIN], spans[row, END], key)
        while at < spans[row, END] and keys[at] == key:
            indexes.append(index)
            entries.append(at)
            at += 1
    return np.array(indexes), np.array(entries)


@kernel
def _rows_of(spans: Int64s, cells: Int64s) -> tuple[Int64s, int]:
    """List the distinct rows of ascending cells, and count the entries in them."""
    rows, count, size = np.empty(len(cells), np.int64), 0, 0
    for cell in cells:
        row = cell >> 32
        if not count or rows[count - 1] != row:
            rows[count] = row
            count += 1
            size += spans[row, END] - spans[row, BEGIN]
    return rows[:count], size


@kernel
def _splice(table: RowTable, rows: Int64s, cleared: Int64s, cells: Int64s, given: Int64s) -> None:
    spans, keys, values, used = table
    to, next_cleared, next_cell = used[0], 0, 0
    for row in rows:
        at, end = spans[row, BEGIN], spans[row, END]
        spans[row, BEGIN] = to
        while True:
            cell = row << 32 | (keys[at] if at < end else KEY_BITS)
            while next_cell < len(cells) and cells[next_cell] <= cell:
                keys[to] = cells[next_cell] & KEY_BITS
                for column in range(values.shape[1]):
                    values[to, column] = given[next_cell, column]
                to, next_cell = to + 1, next_cell + 1
            if at == end:
                break
            while next_cleared < len(cleared) and cleared[next_cleared] < cell:
                next_cleared += 1
            if next_cleared == len(cleared) or cleared[next_cleared] != cell:
                keys[to] = keys[at]
                for column in range(values.shape[1]):
                    values[to, column] = values[at, column]
                to += 1
            at += 1
        spans[row, END] = used[0] = to


@kernel
def _differs(table: RowTable, other: RowTable, rows: Int64s) -> Flags:
    differs = np.empty(len(rows), np.bool_)
    for index in range(len(rows)):
        at, end = table.spans[rows[index], BEGIN], table.spans[rows[index], END]
        to, last = other.spans[rows[index], BEGIN], other.spans[rows[index], END]
        while at < end and to < last:
            if table.keys[at] != other.keys[to] or table.values[at, 0] != other.values[to, 0]:
                break
            at, to = at + 1, to + 1
        differs[index] = at < end or to < last
    return differs
