"""The rows of `forwcold` and `backcold`. sql/tables/labels.sql explains the columns."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.db.connection.driver import Connection, query_value, quoted
from cold.db.storage.binary import (
    Arrays,
    Bits,
    CopyColumn,
    EncodedRows,
    Same,
    Values,
    batches,
    encode_rows,
)
from cold.db.storage.checksums import label_checksums
from cold.db.storage.layout import layer_counts
from cold.db.storage.metadata import GraphMetadata, damaged
from cold.db.storage.shape import Shape
from cold.db.storage.transfer import read_columns
from cold.graph.arrays import Int32s, starts_from_sizes
from cold.graph.ids import Id, Ids
from cold.labels.labels import LabelArrays, Labels


def label_rows(
    ids: Values, side: LabelArrays, seeds: Int32s, label_type: str, width: int
) -> Iterator[EncodedRows]:
    """Encode one row for each vertex, with layers of `width` bits unless that is 0."""
    for first, last in batches(np.diff(side.start)):
        start = side.start[first : last + 1]
        entries = slice(start[0], start[-1])
        part = LabelArrays(start - start[0], side.hubs[entries], side.dists[entries])
        columns: list[Arrays | Bits] = [
            Arrays(Values("integer", part.hubs), part.start),
            Arrays(Values(label_type, part.dists), part.start),
            *(_layered(part, width) if width else ()),
        ]
        nulls: list[CopyColumn] = [Same(None)] * (5 - len(columns))
        contents = [
            (c.packed if isinstance(c, Bits) else c.elements.values, c.start) for c in columns
        ]
        sums = Values("integer", label_checksums(seeds[first:last], contents))
        own_ids = ids.take(np.arange(first, last))
        yield from encode_rows(last - first, own_ids, *columns, *nulls, sums)


def _layered(side: LabelArrays, width: int) -> tuple[Bits, Arrays, Arrays]:
    """Make the columns `top_hub_bits`, `other_hubs` and `other_hub_ends`."""
    from cold.db.storage.kernels import split_into_layers

    counts = layer_counts(side)
    first_layer, ends_start = starts_from_sizes(counts), starts_from_sizes(counts + 1)
    bits = np.zeros((first_layer[-1], width // 8), dtype=np.uint8)
    others, other_start = np.empty_like(side.hubs), np.zeros_like(side.start)
    ends = np.zeros(ends_start[-1], dtype=np.int32)
    split_into_layers(*side, first_layer, bits, others, other_start, ends)
    return (
        Bits(bits.ravel(), first_layer * (width // 8)),
        Arrays(Values("integer", others[: other_start[-1]]), other_start),
        Arrays(Values("integer", ends), ends_start),
    )


def read_layer_width(connection: Connection, name: str, shape: Shape) -> int:
    """How many bits the layers of the stored labels have; 0 if they have none."""
    if not shape.label_layers:
        return 0
    labels = f"{quoted(name, 'forwcold')} AS label (v, hubs, dists, bits, others, ends)"
    width = "length(bits) / nullif(cardinality(ends) - 1, 0)"
    return int(query_value(connection, f"SELECT {width} FROM {labels} LIMIT 1") or 0) // 8 * 8


def read_side(
    connection: Connection,
    name: str,
    stored: GraphMetadata,
    table: str,
    only: Sequence[Id] | None = None,
) -> tuple[Ids, LabelArrays]:
    """Read a label table: all of it, or the vertices among the ascending `only` that exist."""
    shape = stored.shape
    (vertices, _), (hubs, start), (dists, dists_start) = read_columns(
        connection,
        name,
        table,
        {"v": shape.id_type, "hubs": "integer[]", "dists": f"{shape.label_type}[]"},
        entries_per_row=stored.label_entries / max(1, stored.vertices),
        only=only,
        narrow=_narrowed,
    )
    strays = hubs.min(initial=0) < 0 or hubs.max(initial=0) >= stored.vertices
    unequal = (start != dists_start).any() or (start[1:] == start[:-1]).any()
    if strays or unequal or dists.min(initial=0) < 0:
        raise damaged(name, f"a label in {table} is malformed")
    widened = dists if dists.dtype == np.uint8 else dists.astype(np.int64, copy=False)
    return Ids(shape.id_type, vertices), LabelArrays(start, hubs, widened)


def read_labels(
    connection: Connection, name: str, stored: GraphMetadata, only: Sequence[Id] | None = None
) -> tuple[Ids, Labels]:
    """`read_side` for both sides."""
    found = [read_side(connection, name, stored, t, only) for t in stored.shape.label_tables]
    (ids, *others), sides = zip(*found, strict=True)
    if others and not np.array_equal(ids.values, others[0].values):
        raise damaged(name, "forwcold and backcold have different vertices")
    if sides[0].dists.dtype != sides[-1].dists.dtype:
        sides = tuple(side._replace(dists=side.dists.astype(np.int64)) for side in sides)
    return ids, Labels(sides[0], sides[-1], stored.label_order)


def _narrowed(dists: NDArray[Any]) -> NDArray[Any]:
    fits = dists.min(initial=0) >= 0 and dists.max(initial=0) < 256
    return dists.astype(np.uint8) if fits else dists
