"""Filling the baselines' own tables by binary COPY."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.bench.harness.postgres import Connection
from cold.db.storage.binary import Arrays, Values, encode_rows
from cold.db.storage.transfer import framed
from cold.graph.arrays import Int64s
from cold.labels.labels import LabelArrays, Labels

_ROWS_AT_ONCE = 1 << 16
_TYPE_BY_SIZE = {4: "integer", 8: "bigint"}


def distance_type(longest: int) -> tuple[str, type[np.int32 | np.int64]]:
    """The paper's `integer`, unless a sum of two such distances could overflow it."""
    return ("integer", np.int32) if longest < 2**30 else ("bigint", np.int64)


def load(
    connection: Connection, create: str, table: str, key: str, rows: Iterable[bytes | memoryview]
) -> None:
    """Create and fill a table, then add its key, if it has none yet, and its statistics."""
    with connection.transaction(), connection.cursor() as cursor:
        cursor.execute(create)
        with cursor.copy(f"COPY {table} FROM STDIN (FORMAT binary, FREEZE)") as copy:
            for chunk in framed(rows):
                copy.write(chunk)
        if key:
            cursor.execute(f"ALTER TABLE {table} ADD PRIMARY KEY ({key})")
    connection.execute(f"VACUUM (ANALYZE) {table}")


def flat_rows(*columns: NDArray[Any]) -> Iterator[bytes]:
    """Rows of numbers, each column in the type of its array.

    Fixed-width rows are encoded in one NumPy step, which is faster than `encode_rows`.
    """
    for first in range(0, len(columns[0]), _ROWS_AT_ONCE):
        cells = [_cells(column[first : first + _ROWS_AT_ONCE]) for column in columns]
        widths = np.full(len(cells[0]), len(columns), dtype=">i2")
        yield np.rec.fromarrays([widths, *cells]).tobytes()


def array_rows(keys: NDArray[Any], start: Int64s, *columns: NDArray[Any]) -> Iterator[memoryview]:
    """Rows of an integer key and arrays; row i has the entries `start[i]:start[i + 1]`."""
    arrays = (Arrays(Values(_TYPE_BY_SIZE[column.itemsize], column), start) for column in columns)
    return (batch.data for batch in encode_rows(len(keys), Values("integer", keys), *arrays))


def label_tables(labels: Labels, forward: str, backward: str) -> dict[str, LabelArrays]:
    """The tables that labels need, by name: one if both directions share their labels."""
    return dict(zip((forward, backward), (side.own for side in labels.sides), strict=False))


def _cells(values: NDArray[Any]) -> NDArray[np.void]:
    cells = np.empty(len(values), [("size", ">i4"), ("value", values.dtype.newbyteorder(">"))])
    cells["size"], cells["value"] = values.itemsize, values
    return cells
