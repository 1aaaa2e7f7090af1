"""PostgreSQL's binary form of numbers, ids, arrays and bits, to and from NumPy arrays."""

import itertools
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol
from uuid import UUID

import numpy as np
from numpy.typing import NDArray

from cold.errors import InputError
from cold.graph.arrays import Int64s, starts_from_sizes
from cold.graph.ids import IdType

WIRE_TYPES = {
    '"char"': "u1",
    "smallint": ">i2",
    "integer": ">i4",
    "bigint": ">i8",
    "double precision": ">f8",
    "boolean": "u1",
    "box": "V32",
}

_OIDS = {
    "smallint": 21,
    "integer": 23,
    "bigint": 20,
    "text": 25,
    "uuid": 2950,
    "double precision": 701,
}
_NULL = b"\xff\xff\xff\xff"
_ENTRIES_PER_BATCH = 2**18
_ENTRIES_PER_ROW = 8  # what a row itself costs to encode

_Bytes = NDArray[np.uint8]


class Piece(NamedTuple):
    """Part of a cell for each of some rows: `sizes[i]` bytes of `data`, from `first[i]`."""

    data: _Bytes
    first: Int64s
    sizes: Int64s

    @classmethod
    def cut(cls, data: _Bytes, offsets: Int64s) -> "Piece":
        return cls(data, offsets[:-1], np.diff(offsets))

    def append_to(self, out: _Bytes, ends: Int64s) -> None:
        from cold.db.storage.kernels import append_pieces

        append_pieces(out, ends, *self)


class NumberCells(NamedTuple):
    """The elements of an array for each of some rows: `numbers[start[i]:start[i + 1]]`."""

    numbers: Int64s
    start: Int64s
    width: int

    @property
    def sizes(self) -> Int64s:
        return np.diff(self.start) * (4 + self.width)

    def append_to(self, out: _Bytes, ends: Int64s) -> None:
        from cold.db.storage.kernels import append_cells

        append_cells(out, ends, *self)


class CopyColumn(Protocol):
    def pieces(self, first: int, last: int) -> Sequence[Piece | NumberCells]: ...


@dataclass(frozen=True)
class Same:
    """One value, already in binary form, or NULL, in every row."""

    value: bytes | None

    @classmethod
    def integer(cls, number: int) -> "Same":
        return cls(struct.pack(">i", number))

    def pieces(self, first: int, last: int) -> Sequence[Piece]:
        return [_repeated(_cell(self.value), last - first)]


@dataclass(frozen=True)
class Values:
    """Numbers of a PostgreSQL type, or ids from `encoded_ids`. NULL where `missing` says so."""

    type: str
    values: NDArray[Any]
    missing: NDArray[np.bool_] | None = None

    def take(self, indexes: NDArray[np.integer]) -> "Values":
        return Values(self.type, self.values[indexes])

    def encode(self, rows: Int64s) -> tuple[_Bytes, Int64s]:
        """The cells from the first of `rows` up to the last, and where each of `rows` begins."""
        values = self.values[rows[0] : rows[-1]]
        if self.type not in WIRE_TYPES:
            sizes = np.fromiter(map(len, values), dtype=np.int64, count=len(values))
            return _as_array(b"".join(values)), starts_from_sizes(sizes)[rows - rows[0]]
        cells = np.empty(len(values), dtype=_cell_type(self.type))
        cells["size"], cells["value"] = cells.itemsize - 4, values
        return cells.view(np.uint8), (rows - rows[0]) * cells.itemsize

    def cells(self, start: Int64s) -> Piece | NumberCells:
        """The cells between each two of `start`."""
        if self.type not in WIRE_TYPES:
            return Piece.cut(*self.encode(start))
        wire = np.dtype(WIRE_TYPES[self.type])
        numbers = self.values[start[0] : start[-1]].astype(f"{wire.kind}8")
        return NumberCells(numbers.view(np.int64), start - start[0], wire.itemsize)

    def pieces(self, first: int, last: int) -> Sequence[Piece]:
        piece = Piece.cut(*self.encode(np.arange(first, last + 1)))
        if self.missing is not None:
            missing = self.missing[first:last]
            piece.data[piece.first[missing, None] + np.arange(4)] = 255
            piece.sizes[missing] = 4
        return [piece]


@dataclass(frozen=True)
class Arrays:
    """Row i holds the elements `start[i]:start[i + 1]`."""

    elements: Values
    start: Int64s

    def pieces(self, first: int, last: int) -> Sequence[Piece | NumberCells]:
        start = self.start[first : last + 1]
        body, lengths = self.elements.cells(start), np.diff(start)
        # The cell's size, dimensions, whether it has NULLs, element type, length, first subscript.
        # An empty array has no dimension, and so neither of the last two.
        head_sizes = np.where(lengths > 0, 24, 16)
        kind = _OIDS[self.elements.type]
        head = _integers(body.sizes + head_sizes - 4, np.sign(lengths), 0, kind, lengths, 1)
        return [head._replace(sizes=head_sizes), body]


@dataclass(frozen=True)
class Bits:
    """Row i holds the bits of the bytes `start[i]:start[i + 1]`."""

    packed: _Bytes
    start: Int64s

    @classmethod
    def with_set(cls, positions: Int64s, start: Int64s) -> "Bits":
        """All zeros, but for the bits at `positions`, counted from the first row's first bit."""
        packed = np.zeros(start[-1], dtype=np.uint8)
        np.bitwise_or.at(packed, positions >> 3, (128 >> (positions & 7)).astype(np.uint8))
        return cls(packed, start)

    def pieces(self, first: int, last: int) -> Sequence[Piece]:
        body = Piece.cut(self.packed, self.start[first : last + 1])
        return [_integers(body.sizes + 4, body.sizes * 8), body]


class EncodedRows(NamedTuple):
    """Some rows as COPY sends them. Row i is `data[start[i]:start[i + 1]]`."""

    data: memoryview
    start: Int64s

    def each(self) -> Iterator[memoryview]:
        return (self.data[a:b] for a, b in itertools.pairwise(self.start.tolist()))


def encode_rows(count: int, *columns: CopyColumn) -> Iterator[EncodedRows]:
    """Encode `count` rows, a batch at a time."""
    sizes = np.zeros(count, dtype=np.int64)
    for column in columns:
        if isinstance(column, Arrays | Bits):
            sizes += np.diff(column.start) // (8 if isinstance(column, Bits) else 1)
    for first, last in batches(sizes):
        pieces = [
            _repeated(struct.pack(">h", len(columns)), last - first),
            *(piece for column in columns for piece in column.pieces(first, last)),
        ]
        start = starts_from_sizes(np.sum([piece.sizes for piece in pieces], axis=0))
        data, ends = np.empty(start[-1], dtype=np.uint8), start[:-1].copy()
        for piece in pieces:
            piece.append_to(data, ends)
        yield EncodedRows(data.data, start)


def batches(sizes: Int64s) -> Iterator[tuple[int, int]]:
    """Ranges of rows that have few enough entries between them to be encoded at once."""
    ends = np.cumsum(sizes + _ENTRIES_PER_ROW) // _ENTRIES_PER_BATCH
    cuts = (np.flatnonzero(np.diff(ends)) + 1).tolist()
    return itertools.pairwise([0, *cuts, len(sizes)] if len(sizes) else [])


def encoded_ids(
    ids: Sequence[Any] | NDArray[Any], id_type: IdType, encoding: str, noun: str = "id"
) -> Values:
    """Ids as a column, from which any selection can be taken without encoding them again."""
    if id_type == "bigint":
        return Values(id_type, np.asarray(ids, dtype=np.int64))
    try:
        cells = [_cell(id.bytes if isinstance(id, UUID) else id.encode(encoding)) for id in ids]
    except UnicodeEncodeError as error:
        raise InputError(
            f"{noun} {error.object!r} cannot be written in {encoding}, the connection's encoding. "
            "Use a database and a connection with UTF8."
        ) from None
    return Values(id_type, np.array(cells, dtype=object))


def decode_cells(data: bytes, count: int, sql_type: str, encoding: str) -> NDArray[Any]:
    """Decode `count` numbers or ids that stand end to end. A NULL among them is a ValueError."""
    if sql_type in WIRE_TYPES:
        cells = np.frombuffer(data, dtype=_cell_type(sql_type))
        if len(cells) != count:
            raise ValueError("a cell is NULL")
        return cells["value"].astype(WIRE_TYPES[sql_type].lstrip(">"))
    values, at = np.empty(count, dtype=object), 0
    for number in range(count):
        if (size := int.from_bytes(data[at : at + 4], signed=True)) < 0:
            raise ValueError("a cell is NULL")
        cell, at = data[at + 4 : at + 4 + size], at + 4 + size
        values[number] = UUID(bytes=cell) if sql_type == "uuid" else cell.decode(encoding)
    return values


def _cell_type(sql_type: str) -> np.dtype[np.void]:
    return np.dtype([("size", ">i4"), ("value", WIRE_TYPES[sql_type])])


def _cell(value: bytes | None) -> bytes:
    return _NULL if value is None else struct.pack(">i", len(value)) + value


def _as_array(data: bytes) -> _Bytes:
    return np.frombuffer(bytearray(data), dtype=np.uint8)


def _repeated(data: bytes, count: int) -> Piece:
    return Piece(_as_array(data), np.zeros(count, dtype=np.int64), np.full(count, len(data)))


def _integers(first: Int64s, *others: Int64s | int) -> Piece:
    """For each row, some 32-bit integers in one piece."""
    table = np.empty((len(first), 1 + len(others)), dtype=">i4")
    for column, field in enumerate((first, *others)):
        table[:, column] = field
    return Piece.cut(table.view(np.uint8).ravel(), np.arange(len(table) + 1) * table.strides[0])
