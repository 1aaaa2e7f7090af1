"""Moving whole tables between the database and NumPy arrays."""

import itertools
import socket
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from psycopg import sql

from cold.db.connection.driver import Connection, Cursor, query, quoted
from cold.db.connection.encodings import in_id_order
from cold.db.storage.binary import EncodedRows, Values, decode_cells, encoded_ids
from cold.db.storage.checksums import Ragged
from cold.db.storage.metadata import damaged
from cold.graph.arrays import starts_from_sizes
from cold.graph.ids import Id, IdType

_OPENING = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_CLOSING = b"\xff\xff"
_BATCHES_AHEAD = 3
_SOCKET_BYTES = 2**22
_ENTRIES_PER_READ = 2**18
_CELLS_BEGIN = 21  # after the header of what array_send returns


def framed(rows: Iterable[bytes | memoryview]) -> Iterator[bytes | memoryview]:
    """All that one COPY sends."""
    return itertools.chain([_OPENING], rows, [_CLOSING])


@dataclass(frozen=True)
class Destination:
    """A schema to copy rows into.

    With `freeze`, its tables are new in this transaction, and the rows will be visible even to
    snapshots that were taken before it commits.
    """

    connection: Connection
    schema: str
    freeze: bool = False

    @property
    def encoding(self) -> str:
        return self.connection.info.encoding

    def ids(self, ids: Sequence[Any] | NDArray[Any], id_type: IdType) -> Values:
        return encoded_ids(ids, id_type, self.encoding)

    def copy(
        self,
        table: str,
        rows: Iterator[EncodedRows],
        advance: Callable[[int], None] = lambda row_count: None,
    ) -> None:
        """Copy rows, encoding the next batches in a thread while the server takes this one."""
        statement = sql.SQL("COPY {} FROM STDIN (FORMAT binary, FREEZE {})").format(
            sql.Identifier(self.schema, table), self.freeze
        )
        _widen_local_socket(self.connection)
        with (
            Cursor(self.connection) as cursor,
            cursor.copy(statement) as copy,
            ThreadPoolExecutor(1, thread_name_prefix="cold-copy") as encoder,
        ):
            copy.write(_OPENING)
            ahead = deque(encoder.submit(next, rows, None) for _ in range(_BATCHES_AHEAD))
            while batch := ahead.popleft().result():
                ahead.append(encoder.submit(next, rows, None))
                copy.write(batch.data)
                advance(len(batch.start) - 1)
            copy.write(_CLOSING)

    def copy_row(self, table: str, row: Mapping[str, object]) -> None:
        """Copy one row of plain Python values. An INSERT could not freeze it."""
        statement = sql.SQL("COPY {} ({}) FROM STDIN (FREEZE {})").format(
            sql.Identifier(self.schema, table),
            sql.SQL(", ").join(map(sql.Identifier, row)),
            self.freeze,
        )
        with Cursor(self.connection) as cursor, cursor.copy(statement) as copy:
            copy.write_row(list(row.values()))


def _widen_local_socket(connection: Connection) -> None:
    """Keep the server from running out of rows. TCP's buffer grows by itself; this one does not."""
    if connection.info.host.startswith("/"):
        with (
            suppress(OSError, AttributeError),  # Windows has no AF_UNIX.
            socket.fromfd(connection.fileno(), socket.AF_UNIX, socket.SOCK_STREAM) as copy,
        ):
            copy.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SOCKET_BYTES)


def stored_rows(connection: Connection, select: str) -> Iterator[bytes]:
    """The rows of a query, each as `EncodedRows.each` would give it."""
    statement = f"COPY ({select}) TO STDOUT (FORMAT binary)".encode(connection.info.encoding)
    with Cursor(connection) as cursor, cursor.copy(statement) as copy:
        for message in copy:
            if (row := bytes(message).removeprefix(_OPENING)) != _CLOSING:
                yield row


def as_parameter(ids: Sequence[Id]) -> object:
    """An array of ids. psycopg takes long to find the type of integers, so they go as text."""
    return f"{{{','.join(map(str, ids))}}}" if len(ids) and type(ids[0]) is int else list(ids)


def read_columns(
    connection: Connection,
    schema: str,
    table: str,
    columns: Mapping[str, str],
    *,
    entries_per_row: float = 4,
    only: Sequence[Id] | None = None,
    convert: Callable[[list[Ragged]], list[Ragged]] = lambda columns: columns,
) -> list[Ragged]:
    """Read columns, given as expression and type, in the order of the first, which is the key.

    `only` limits the rows to those ascending keys. The server joins each column's cells of many
    rows into one string, so the client's work does not grow with the number of rows. `convert`
    turns each part's columns into those to keep, while the server reads the next part. An array
    that is NULL is read as empty.
    """
    if only is not None and not len(only):
        return convert([_nothing(kind, connection.info.encoding) for kind in columns.values()])
    (key, key_type), encoding = next(iter(columns.items())), connection.info.encoding
    order, after = (in_id_order(connection, term, key_type) for term in (key, f"$1::{key_type}"))
    limit = max(1, int(_ENTRIES_PER_READ / max(entries_per_row, 1)))
    joined = ", ".join(_joined(name, sql_type) for name, sql_type in columns.items())

    def decode(count: int, cells: Sequence[Any]) -> list[Ragged]:
        typed = zip(cells[::2], cells[1::2], columns.values(), strict=True)
        part = [_decoded(data or b"", sizes, count, kind, encoding) for data, sizes, kind in typed]
        return convert([(values, starts_from_sizes(sizes)) for values, sizes in part])

    def read(condition: str, *parameters: object) -> list[Any]:
        """Read the next rows, start decoding them, and return their keys."""
        rows = f"SELECT * FROM {quoted(schema, table)} WHERE {condition} ORDER BY {order}"
        select = f"SELECT count(*), {joined} FROM ({rows} LIMIT {limit}) AS part"
        [(count, *cells)] = query(connection, select, *parameters, reusable=only is not None)
        if only is not None and len(only) <= limit:  # A thread would have nothing to overlap with.
            parts.append(decode(count, cells))
            return []
        decoding.append(decoder.submit(decode, count, cells))
        return list(decode_cells(cells[0] or b"", count, key_type, encoding).tolist())

    decoding: list[Future[list[Ragged]]] = []
    parts: list[list[Ragged]] = []
    try:
        with ThreadPoolExecutor(1, thread_name_prefix="cold-read") as decoder:
            if only is None:
                keys = read("true")
                while len(keys) == limit:
                    keys = read(f"{order} > {after}", keys[-1])
            else:
                for at in range(0, len(only), limit):
                    read(f"{key} = ANY ($1::{key_type}[])", as_parameter(only[at : at + limit]))
        parts += [part.result() for part in decoding]
    except UnicodeEncodeError:
        raise
    except ValueError:
        raise damaged(schema, f"a row of {table} is malformed") from None
    return [
        (np.concatenate(values), starts_from_sizes(np.concatenate([*map(np.diff, starts)])))
        for values, starts in (zip(*column, strict=True) for column in zip(*parts, strict=True))
    ]


def _nothing(sql_type: str, encoding: str) -> Ragged:
    return _decoded(b"", None, 0, sql_type, encoding)[0], np.zeros(1, np.int64)


def _joined(name: str, sql_type: str) -> str:
    """Two aggregates: a column's cells end to end, and for arrays how many each row has."""
    if sql_type == "bit varying":  # as an array of bytes
        cells = f"substring(varbit_send({name}) FROM 5)"
        return f"string_agg({cells}, ''), string_agg(int4send(coalesce(length({cells}), 0)), '')"
    if not sql_type.endswith("[]"):
        return f"substring(array_send(array_agg({name})) FROM {_CELLS_BEGIN}), NULL::bytea"
    size = (
        f"CASE WHEN array_lower({name}, 1) <> 1 THEN -1 ELSE coalesce(cardinality({name}), 0) END"
    )
    cells = f"substring(array_send({name}) FROM {_CELLS_BEGIN})"
    return f"string_agg({cells}, ''), string_agg(int4send({size}), '')"


def _decoded(data: bytes, sizes: bytes | None, count: int, sql_type: str, encoding: str) -> Ragged:
    """A column's values, and how many of them each row has."""
    counts = np.ones(count, np.int64) if sizes is None else np.frombuffer(sizes, ">i4").astype(int)
    if counts.min(initial=0) < 0:
        raise ValueError("an array's subscripts do not begin at 1")
    if sql_type == "bit varying":
        return np.frombuffer(data, np.uint8), counts
    return decode_cells(data, int(counts.sum()), sql_type.removesuffix("[]"), encoding), counts
