"""The rows of `forwcold` and `backcold`. sql/tables/labels.sql explains the columns."""

import itertools
import zlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.db.connection.driver import Connection, quoted, stream
from cold.db.connection.encodings import in_id_order
from cold.db.storage.binary import (
    Arrays,
    Bits,
    Column,
    Same,
    Values,
    batches,
    decode_arrays,
    decoded_ids,
    encode_rows,
)
from cold.db.storage.layout import layer_counts
from cold.db.storage.metadata import GraphMetadata, damaged
from cold.graph.arrays import Int64s, row_of_each_entry, starts_from_sizes
from cold.graph.ids import Id, Ids
from cold.labels.labels import LabelArrays, Labels
from cold.progress import Progress

Ragged = tuple[NDArray[Any], Int64s]
"""The elements of an array column, and where each row's begin."""


def label_rows(
    ids: Values, side: LabelArrays, label_type: str, width: int, advance: Callable[[int], None]
) -> Iterator[bytes]:
    """One row per vertex. `advance` is told how many entries each batch had."""
    for first, last in batches(np.diff(side.start)):
        start = side.start[first : last + 1]
        entries = slice(start[0], start[-1])
        part = LabelArrays(start - start[0], side.hubs[entries], side.dists[entries])
        columns: list[Arrays | Bits] = [
            Arrays(Values("integer", part.hubs), part.start),
            Arrays(Values(label_type, part.dists), part.start),
            *(_layered(part, width) if width else ()),
        ]
        nulls: list[Column] = [Same(None)] * (5 - len(columns))
        contents = [
            (c.packed if isinstance(c, Bits) else c.elements.values, c.start) for c in columns
        ]
        sums = Values("integer", checksums(first, contents))
        yield from encode_rows(
            last - first, ids.take(np.arange(first, last)), *columns, *nulls, sums
        )
        advance(len(part.hubs))


def checksums(first_vertex: int, columns: Sequence[Ragged]) -> NDArray[np.int32]:
    """Each row's CRC-32, of its elements as 64-bit integers, seeded with its vertex number."""
    sums: Iterator[int] = itertools.count(first_vertex)
    for elements, start in columns:
        data = np.ascontiguousarray(elements, dtype="<i8").data
        sums = map(zlib.crc32, [data[a:b] for a, b in itertools.pairwise(start.tolist())], sums)
    return np.fromiter(sums, dtype=np.uint32).view(np.int32)


def _layered(side: LabelArrays, width: int) -> tuple[Bits, Arrays, Arrays]:
    """`tops`, `rings` and `ends`."""
    counts = layer_counts(side)
    first_layer = starts_from_sizes(counts)
    layers = np.repeat(first_layer[:-1], np.diff(side.start)) + side.dists.astype(np.int64)
    top = side.hubs < width

    tops = Bits.with_set(layers[top] * width + side.hubs[top], first_layer * (width // 8))
    # A label has each hub once, so a running XOR fills in all the nearer layers.
    words = tops.packed.view(np.uint64).reshape(first_layer[-1], -1)
    np.bitwise_xor.accumulate(words, out=words)
    words[first_layer[1] :] ^= np.repeat(words[first_layer[1:-1] - 1], counts[1:], axis=0)

    ring_layers = layers[~top]
    rings = np.sort(ring_layers << 32 | side.hubs[~top]) & 0xFFFFFFFF
    layer_start = starts_from_sizes(np.bincount(ring_layers, minlength=first_layer[-1]))
    ring_start, ends_start = layer_start[first_layer], starts_from_sizes(counts + 1)
    owners = row_of_each_entry(ends_start)
    ends = layer_start[np.arange(ends_start[-1]) - owners] - ring_start[owners]
    return (
        tops,
        Arrays(Values("integer", rings), ring_start),
        Arrays(Values("integer", ends), ends_start),
    )


def fetch_labels(
    connection: Connection, name: str, stored: GraphMetadata, only: Sequence[Id] | None = None
) -> tuple[Ids, Labels]:
    """The labels of all vertices, or of those among `only` that exist."""
    shape, sides = stored.shape, []
    condition = "" if only is None else f"WHERE v = ANY ($1::{shape.id_type}[])"
    order = in_id_order(connection, "v", shape.id_type)
    for table in shape.label_tables:
        vertices: list[Id] = []
        hubs, sizes = [np.zeros(0, np.int32)], [np.zeros(0, np.int64)]
        dists: list[NDArray[Any]] = [np.zeros(0, np.uint8)]
        statement = f"SELECT v, array_send(hubs), array_send(dists) FROM {quoted(name, table)}"
        for rows in stream(connection, f"{statement} {condition} ORDER BY {order}", *_given(only)):
            some_hubs, start = decode_arrays([row[1] for row in rows], "integer")
            some_dists, dists_start = decode_arrays([row[2] for row in rows], shape.label_type)
            strays = (some_hubs < 0) | (some_hubs >= stored.vertices)
            if (start != dists_start).any() or strays.any() or some_dists.min(initial=0) < 0:
                raise damaged(name, f"a label in {table} is malformed")
            vertices += (row[0] for row in rows)
            hubs.append(some_hubs.astype(np.int32))
            dists.append(
                some_dists.astype(np.uint8 if some_dists.max(initial=0) < 256 else np.int64)
            )
            sizes.append(np.diff(start))
        start = starts_from_sizes(np.concatenate(sizes))
        sides.append(LabelArrays(start, np.concatenate(hubs), np.concatenate(dists)))
    if sides[0].dists.dtype != sides[-1].dists.dtype:
        sides = [side._replace(dists=side.dists.astype(np.int64)) for side in sides]
    return decoded_ids(vertices, shape.id_type), Labels(sides[0], sides[-1], stored.label_order)


def _given(only: Sequence[Id] | None) -> list[object]:
    return [] if only is None else [only]


def check_labels(
    connection: Connection, name: str, table: str, stored: GraphMetadata, progress: Progress
) -> None:
    arrays = "array_send(hubs), array_send(dists), array_send(rings), array_send(ends)"
    statement = (
        f"SELECT v, checksum, varbit_send(tops), {arrays} FROM {quoted(name, table)} "
        f"ORDER BY {in_id_order(connection, 'v', stored.shape.id_type)}"
    )
    types, done = ("integer", stored.shape.label_type, "integer", "integer"), 0
    for rows in stream(connection, statement):
        vertices, expected, tops, *cells = zip(*rows, strict=True)
        columns = list(map(decode_arrays, cells, types))
        bits = [(cell or b"")[4:] for cell in tops]
        start = starts_from_sizes(np.array([len(row) for row in bits]))
        columns.insert(2, (np.frombuffer(b"".join(bits), dtype=np.uint8).astype(np.int64), start))
        if (wrong := checksums(done, columns) != expected).any():
            vertex = vertices[wrong.argmax()]
            raise damaged(
                name, f'{table} has a wrong label at vertex "{vertex}", or lacks the one before'
            )
        done += len(rows)
        progress("checking labels", done, stored.vertices)
    if done != stored.vertices:
        raise damaged(name, f"{table} has {done:,} rows for {stored.vertices:,} vertices")
