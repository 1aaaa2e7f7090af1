"""Columns of NumPy arrays in PostgreSQL's binary COPY format, encoded a batch of rows at a time."""

import itertools
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol
from uuid import UUID

import numpy as np
import psycopg
from numpy.typing import NDArray
from psycopg import sql

from cold.errors import InputError
from cold.graph.arrays import Int64s, starts_from_sizes
from cold.graph.ids import Id, Ids, IdType

WIRE_TYPES = {"smallint": ">i2", "integer": ">i4", "bigint": ">i8", "double precision": ">f8"}

_OIDS = {"smallint": 21, "integer": 23, "bigint": 20, "text": 25, "uuid": 2950}
_OPENING = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_CLOSING = b"\xff\xff"
_ARRAY_HEAD = 20
_NULL = b"\xff\xff\xff\xff"
_ENTRIES_PER_BATCH = 2**18
_ENTRIES_PER_ROW = 16  # what a row itself costs to encode

Pieces = tuple[Iterable[bytes], ...]
"""The cells of some rows, each cut into as many pieces as there are iterables."""


class Column(Protocol):
    def pieces(self, first: int, last: int) -> Pieces: ...


@dataclass(frozen=True)
class Same:
    """One value, already in binary form, or NULL, in every row."""

    value: bytes | None

    @classmethod
    def integer(cls, number: int) -> "Same":
        return cls(struct.pack(">i", number))

    def pieces(self, first: int, last: int) -> Pieces:
        return (itertools.repeat(_cell(self.value), last - first),)


@dataclass(frozen=True)
class Values:
    """Numbers of a PostgreSQL type, or ids from `encoded_ids`. NULL where `missing` says so."""

    type: str
    values: NDArray[Any]
    missing: NDArray[np.bool_] | None = None

    def take(self, indexes: NDArray[np.integer]) -> "Values":
        return Values(self.type, self.values[indexes])

    def encode(self, first: int, last: int) -> tuple[bytes, Int64s]:
        """The cells, one after the other, and where each begins."""
        values = self.values[first:last]
        if self.type not in WIRE_TYPES:
            sizes = np.fromiter(map(len, values), dtype=np.int64, count=len(values))
            return b"".join(values), starts_from_sizes(sizes)
        cells = np.empty(len(values), dtype=[("size", ">i4"), ("value", WIRE_TYPES[self.type])])
        cells["size"], cells["value"] = cells.itemsize - 4, values
        return cells.tobytes(), np.arange(0, cells.nbytes + 1, cells.itemsize)

    def pieces(self, first: int, last: int) -> Pieces:
        cells = _cut(*self.encode(first, last))
        if self.missing is not None:
            for row in np.flatnonzero(self.missing[first:last]).tolist():
                cells[row] = _NULL
        return (cells,)


@dataclass(frozen=True)
class Arrays:
    """Row i holds the elements `start[i]:start[i + 1]`."""

    elements: Values
    start: Int64s

    def pieces(self, first: int, last: int) -> Pieces:
        start = self.start[first : last + 1]
        data, offsets = self.elements.encode(start[0], start[-1])
        offsets = offsets[start - start[0]]
        # The cell's size, dimensions, whether it has NULLs, element type, length, first subscript.
        heads = _heads(np.diff(offsets) + 20, 1, 0, _OIDS[self.elements.type], np.diff(start), 1)
        for row in np.flatnonzero(start[1:] == start[:-1]).tolist():  # as PostgreSQL sends it
            heads[row] = struct.pack(">4i", 12, 0, 0, _OIDS[self.elements.type])
        return heads, _cut(data, offsets)


@dataclass(frozen=True)
class Bits:
    """Row i holds the bits of the bytes `start[i]:start[i + 1]`."""

    packed: NDArray[np.uint8]
    start: Int64s

    @classmethod
    def with_set(cls, positions: Int64s, start: Int64s) -> "Bits":
        """All zeros, but for the bits at `positions`, counted from the first row's first bit."""
        packed = np.zeros(start[-1], dtype=np.uint8)
        np.bitwise_or.at(packed, positions >> 3, (128 >> (positions & 7)).astype(np.uint8))
        return cls(packed, start)

    def pieces(self, first: int, last: int) -> Pieces:
        start = self.start[first : last + 1]
        data, sizes = self.packed[start[0] : start[-1]].tobytes(), np.diff(start)
        return _heads(sizes + 4, sizes * 8), _cut(data, start - start[0])


def encoded_ids(ids: Sequence[Any] | NDArray[Any], id_type: IdType, encoding: str) -> Values:
    """Ids as a column, from which any selection can be taken without encoding them again."""
    if id_type == "bigint":
        return Values(id_type, np.asarray(ids, dtype=np.int64))
    try:
        cells = [_cell(id.bytes if isinstance(id, UUID) else id.encode(encoding)) for id in ids]
    except UnicodeEncodeError as error:
        raise InputError(
            f"id {error.object!r} cannot be written in {encoding}, the connection's encoding. "
            "Use a database and a connection with UTF8."
        ) from None
    return Values(id_type, np.array(cells, dtype=object))


def batches(sizes: Int64s) -> Iterator[tuple[int, int]]:
    """Ranges of rows that have few enough entries between them to be encoded at once."""
    ends = np.cumsum(sizes + _ENTRIES_PER_ROW) // _ENTRIES_PER_BATCH
    cuts = np.unique([0, *(np.flatnonzero(np.diff(ends)) + 1), len(sizes)])
    return itertools.pairwise(cuts.tolist())


def encode_rows(count: int, *columns: Column) -> Iterator[bytes]:
    """`count` rows, in batches."""
    for rows in _row_pieces(count, columns):
        yield b"".join(itertools.chain.from_iterable(rows))


def each_row(count: int, *columns: Column) -> Iterator[bytes]:
    """`count` rows, one by one, exactly as `COPY ... TO` sends them."""
    for rows in _row_pieces(count, columns):
        yield from map(b"".join, rows)


def _row_pieces(count: int, columns: Sequence[Column]) -> Iterator[Iterator[tuple[bytes, ...]]]:
    sizes = np.zeros(count, dtype=np.int64)
    for column in columns:
        if isinstance(column, Arrays | Bits):
            sizes += np.diff(column.start) // (8 if isinstance(column, Bits) else 1)
    opening = struct.pack(">h", len(columns))
    for first, last in batches(sizes):
        pieces = [piece for column in columns for piece in column.pieces(first, last)]
        yield zip(itertools.repeat(opening, last - first), *pieces, strict=True)


def stored_rows(connection: psycopg.Connection[Any], select: str) -> Iterator[bytes]:
    """The rows of a query, in the form that `each_row` gives."""
    statement = f"COPY ({select}) TO STDOUT (FORMAT binary)".encode(connection.info.encoding)
    with psycopg.Cursor(connection) as cursor, cursor.copy(statement) as copy:
        for message in copy:
            if (row := bytes(message).removeprefix(_OPENING)) != _CLOSING:
                yield row


def framed(rows: Iterable[bytes]) -> Iterator[bytes]:
    """All that one COPY sends."""
    return itertools.chain([_OPENING], rows, [_CLOSING])


@dataclass(frozen=True)
class Destination:
    """A schema to copy rows into.

    With `freeze`, its tables are new in this transaction, and the rows will be visible even to
    snapshots that were taken before it commits.
    """

    connection: psycopg.Connection[Any]
    schema: str
    freeze: bool = False

    def ids(self, ids: Sequence[Any] | NDArray[Any], id_type: IdType) -> Values:
        return encoded_ids(ids, id_type, self.connection.info.encoding)

    def copy(self, table: str, rows: Iterable[bytes]) -> None:
        statement = sql.SQL("COPY {} FROM STDIN (FORMAT binary, FREEZE {})").format(
            sql.Identifier(self.schema, table), self.freeze
        )
        with psycopg.Cursor(self.connection) as cursor, cursor.copy(statement) as copy:
            for batch in framed(rows):
                copy.write(batch)

    def copy_row(self, table: str, row: Mapping[str, object]) -> None:
        """One row of plain Python values. An INSERT could not freeze it."""
        statement = sql.SQL("COPY {} ({}) FROM STDIN (FREEZE {})").format(
            sql.Identifier(self.schema, table),
            sql.SQL(", ").join(map(sql.Identifier, row)),
            self.freeze,
        )
        with psycopg.Cursor(self.connection) as cursor, cursor.copy(statement) as copy:
            copy.write_row(list(row.values()))


def _cell(value: bytes | None) -> bytes:
    return _NULL if value is None else struct.pack(">i", len(value)) + value


def _cut(data: bytes, offsets: Int64s) -> list[bytes]:
    return [data[first:last] for first, last in itertools.pairwise(offsets.tolist())]


def _heads(*fields: Int64s | int) -> list[bytes]:
    """For each row, some 32-bit integers in one piece."""
    table = np.stack(np.broadcast_arrays(*fields), axis=1).astype(">i4")
    heads: list[bytes] = table.view(f"V{4 * len(fields)}").ravel().tolist()
    return heads


def decode_arrays(cells: Iterable[bytes | None], element_type: str) -> tuple[Int64s, Int64s]:
    """The elements of what `array_send` returned, and where each row's begin. NULL is empty."""
    kind = np.dtype([("size", ">i4"), ("value", WIRE_TYPES[element_type])])
    bodies = [(cell or b"")[_ARRAY_HEAD:] for cell in cells]
    # A NULL element takes fewer bytes, so its row comes out too short.
    sizes = np.fromiter(map(len, bodies), dtype=np.int64, count=len(bodies)) // kind.itemsize
    data = b"".join(
        body[: size * kind.itemsize] for body, size in zip(bodies, sizes.tolist(), strict=True)
    )
    return np.frombuffer(data, dtype=kind)["value"].astype(np.int64), starts_from_sizes(sizes)


def decoded_ids(ascending: Sequence[Id], id_type: IdType) -> Ids:
    values: NDArray[Any] = np.array(ascending, dtype=np.int64 if id_type == "bigint" else object)
    return Ids(id_type, values)
