"""The rows `source`, `target` and `distance`, perhaps with names and a length, in three forms."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.bulk.csv_cells import csv_cell
from cold.graph.arrays import Flags

_OBJECTS_AT_ONCE = 20_000


class EndColumn(NamedTuple):
    """A column of ids or of names: row i has `cells[at[i]]`, or without `at` just `cells[i]`."""

    cells: NDArray[Any]
    at: NDArray[Any] | None = None

    def values(self, cut: slice = slice(None)) -> NDArray[Any]:
        return self.cells[cut] if self.at is None else self.cells.take(self.at[cut])

    def as_csv(self) -> "EndColumn":
        """Write each distinct value as a cell, once."""
        if self.cells.dtype != object and self.at is None:
            return self
        values = self.cells.tolist()
        cell = csv_cell if self.cells.dtype == object else str
        cells = {value: cell(value) for value in set(values)}
        return self._replace(cells=np.fromiter(map(cells.get, values), object, len(values)))


class RowTypes(NamedTuple):
    """The columns by name, and whether each holds integers."""

    ends: Mapping[str, bool]
    """Ids and names, which are otherwise text."""

    costs: Mapping[str, bool]
    """The distance and perhaps the length, which are otherwise floats."""

    @property
    def columns(self) -> tuple[str, ...]:
        return *self.ends, *self.costs

    @property
    def csv_header(self) -> str:
        return ",".join(self.columns) + "\n"


class CsvText(NamedTuple):
    rows: int
    text: str


class RowArrays(NamedTuple):
    """Some rows, with the columns of `RowTypes`. Those that are `unreachable` have no costs."""

    ends: Sequence[EndColumn]
    costs: Sequence[NDArray[Any]]
    unreachable: Flags | None = None

    @property
    def size(self) -> int:
        return len(self.costs[0])

    def tuples(self) -> Iterator[tuple[Any, ...]]:
        for cells in self._cells(None):
            yield from map(tuple, cells.tolist())

    def csv(self) -> Iterator[CsvText]:
        """One format for many rows is several times quicker than the module `csv`."""
        written = self._replace(ends=[column.as_csv() for column in self.ends])
        form = ",".join(["%s"] * (len(self.ends) + len(self.costs))) + "\n"
        for cells in written._cells(""):
            yield CsvText(len(cells), form * len(cells) % tuple(cells.ravel().tolist()))

    def _cells(self, no_distance: object) -> Iterator[NDArray[Any]]:
        """The rows as Python's objects, in tables of a modest size."""
        for first in range(0, self.size, _OBJECTS_AT_ONCE):
            cut = slice(first, first + _OBJECTS_AT_ONCE)
            columns = [*(end.values(cut) for end in self.ends), *(cost[cut] for cost in self.costs)]
            cells = np.empty((len(columns[0]), len(columns)), object)
            for at, column in enumerate(columns):
                cells[:, at] = column
            if self.unreachable is not None:
                cells[self.unreachable[cut], len(self.ends) :] = no_distance
            yield cells
