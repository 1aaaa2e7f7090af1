"""The rows `source`, `target`, `distance` and perhaps `length`: as arrays, tuples and CSV."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.bulk.csv_cells import csv_cell
from cold.graph.arrays import Flags

_COLUMNS = "source", "target", "distance", "length"

_OBJECTS_AT_ONCE = 20_000


class NameColumn(NamedTuple):
    """A column of ids: row i has `names[at[i]]`, or without `at` just `names[i]`."""

    names: NDArray[Any]
    at: NDArray[Any] | None = None

    def values(self, cut: slice = slice(None)) -> NDArray[Any]:
        return self.names[cut] if self.at is None else self.names.take(self.at[cut])

    def as_csv(self) -> "NameColumn":
        """Write each distinct name as a cell, once."""
        if self.names.dtype != object and self.at is None:
            return self
        names = self.names.tolist()
        cell = csv_cell if self.names.dtype == object else str
        cells = {name: cell(name) for name in set(names)}
        return self._replace(names=np.fromiter(map(cells.get, names), object, len(names)))


class RowTypes(NamedTuple):
    """Whether each column holds integers. If not, ids are text and costs are floats."""

    source: bool
    target: bool
    distance: bool
    length: bool | None = None
    """None if the rows have no such column."""

    @property
    def columns(self) -> tuple[str, ...]:
        return _COLUMNS[: 3 + (self.length is not None)]

    @property
    def csv_header(self) -> str:
        return ",".join(self.columns) + "\n"


class CsvText(NamedTuple):
    rows: int
    text: str


class RowArrays(NamedTuple):
    """Some rows. Those that are `unreachable` have no distance."""

    source: NameColumn
    target: NameColumn
    distance: NDArray[Any]
    unreachable: Flags | None = None
    length: NDArray[Any] | None = None

    @property
    def costs(self) -> list[NDArray[Any]]:
        return [self.distance] if self.length is None else [self.distance, self.length]

    def tuples(self) -> Iterator[tuple[Any, ...]]:
        for cells in self._cells(None):
            yield from map(tuple, cells.tolist())

    def csv(self) -> Iterator[CsvText]:
        """One format for many rows is several times quicker than the module `csv`."""
        written = self._replace(source=self.source.as_csv(), target=self.target.as_csv())
        form = "%s,%s" + ",%s" * len(self.costs) + "\n"
        for cells in written._cells(""):
            yield CsvText(len(cells), form * len(cells) % tuple(cells.ravel().tolist()))

    def _cells(self, no_distance: object) -> Iterator[NDArray[Any]]:
        """The rows as Python's objects, in tables of a modest size."""
        for first in range(0, len(self.distance), _OBJECTS_AT_ONCE):
            cut = slice(first, first + _OBJECTS_AT_ONCE)
            cells = np.empty((len(self.distance[cut]), 2 + len(self.costs)), object)
            cells[:, 0], cells[:, 1] = self.source.values(cut), self.target.values(cut)
            for at, costs in enumerate(self.costs, 2):
                cells[:, at] = costs[cut]
            if self.unreachable is not None:
                cells[self.unreachable[cut], 2:] = no_distance
            yield cells
