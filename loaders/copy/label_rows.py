"""The rows of `forwcold` and `backcold`. sql/tables/labels.sql explains the columns."""

import itertools
import zlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.graph.arrays import Int64s, row_of_each_entry, starts_from_sizes
from cold.labels.labels import LabelArrays
from cold.loaders.copy.binary import Arrays, Bits, Column, Same, Values, batches, encode_rows
from cold.loaders.copy.layout import layer_counts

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
