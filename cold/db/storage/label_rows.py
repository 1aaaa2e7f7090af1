"""The rows of the label tables. sql/tables/labels.sql and compact.sql explain the columns."""

from collections.abc import Iterator

import numpy as np

from cold.db.storage.binary import (
    Arrays,
    Bits,
    CopyColumn,
    EncodedRows,
    Same,
    Values,
    batches,
    encode_rows,
    encoded_ids,
)
from cold.db.storage.checksums import label_checksums
from cold.db.storage.layout import layer_counts
from cold.db.storage.variant import SchemaVariant
from cold.graph.arrays import Int32s, starts_from_sizes
from cold.graph.hashes import id_keys
from cold.graph.ids import Ids
from cold.labels.labels import LabelArrays, Side

_CELLS_PER_ENTRY = 3
"""A hub, a distance, and a share of the layers."""


def label_rows(
    ids: Values,
    side: Side,
    seeds: Int32s,
    variant: SchemaVariant,
    width: int,
    parents: Ids,
    encoding: str,
) -> Iterator[EncodedRows]:
    """Encode one row for each of `ids`, with layers of `width` bits unless that is 0.

    The vertices that the side links to are positions in `parents`.
    """
    own, layers_alone = side.own, variant.label_storage.layers_alone
    for first, last in batches(_CELLS_PER_ENTRY * np.diff(own.start)):
        start = own.start[first : last + 1]
        entries = slice(start[0], start[-1])
        part = LabelArrays(start - start[0], own.hubs[entries], own.dists[entries])
        by_hub = [
            Arrays(Values("integer", part.hubs), part.start),
            Arrays(Values(variant.label_type, part.dists), part.start),
        ]
        layers = _layered(part, width, layers_alone) if width else ()
        columns: list[CopyColumn] = [*by_hub, *(layers or [Same(None)] * 3)]
        if layers and layers_alone:
            columns[:2] = Same(None), Same(None)
        contents = [
            (column.packed if isinstance(column, Bits) else column.elements.values, column.start)
            for column in columns
            if isinstance(column, Arrays | Bits)
        ]
        more = []
        for links_start, heads, weights in side.tables[1:]:
            start = links_start[first : last + 1]
            arcs, start = slice(start[0], start[-1]), start - start[0]
            named, ways = parents.values[heads[arcs]], weights[arcs]
            contents += (id_keys(Ids(parents.type, named)), start), (ways, start)
            more.append(Arrays(encoded_ids(named, parents.type, encoding), start))
            more.append(Arrays(Values(variant.label_type, ways), start))
        sums = Values("integer", label_checksums(seeds[first:last], contents))
        own_ids = ids.take(np.arange(first, last))
        yield from encode_rows(last - first, own_ids, *columns, sums, *more)


def _layered(side: LabelArrays, width: int, trimmed: bool) -> tuple[Bits, Arrays, Arrays]:
    """Make the columns `top_hub_bits`, `other_hubs` and `other_hub_ends`.

    If `trimmed`, a label without top hubs gets no bits.
    """
    from cold.db.storage.kernels import split_into_layers

    counts = layer_counts(side)
    first_layer, ends_start = starts_from_sizes(counts), starts_from_sizes(counts + 1)
    bits = np.zeros((first_layer[-1], width // 8), dtype=np.uint8)
    others, other_start = np.empty_like(side.hubs), np.zeros_like(side.start)
    ends = np.zeros(ends_start[-1], dtype=np.int32)
    split_into_layers(*side, first_layer, bits, others, other_start, ends)
    if trimmed:
        has_bits = side.hubs[side.start[:-1]] < width
        bits, first_layer = bits[has_bits.repeat(counts)], starts_from_sizes(counts * has_bits)
    return (
        Bits(bits.ravel(), first_layer * (width // 8)),
        Arrays(Values("integer", others[: other_start[-1]]), other_start),
        Arrays(Values("integer", ends), ends_start),
    )
