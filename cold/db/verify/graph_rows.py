"""Checking every row of the labels, `arcs_in` and the geometry against the same, encoded afresh.

A label's row has a checksum of its hubs and distances, so damage to those shows here too.
"""

import zlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.db.connection.driver import Connection, quoted
from cold.db.connection.encodings import in_id_order
from cold.db.load.read_back import Contents
from cold.db.storage.binary import encoded_ids
from cold.db.storage.constants import UNSEALED
from cold.db.storage.geometry_rows import GeometryRows
from cold.db.storage.graph_rows import graph_rows
from cold.db.storage.label_reading import read_layer_width
from cold.db.storage.label_rows import label_rows
from cold.db.storage.label_storage import are_whole
from cold.db.storage.metadata import damaged
from cold.db.storage.part import GraphPart
from cold.db.storage.transfer import stored_rows
from cold.db.storage.variant import GEOMETRY_TABLES, SchemaVariant
from cold.graph.arrays import Flags, Int32s
from cold.labels.labels import Side
from cold.runtime.progress import Progress


class StoredGraphRows(NamedTuple):
    layer_width: int
    encoding: str
    checksums: dict[str, NDArray[np.uint32]]
    """For each table, the CRC-32 of each row, by vertex."""


def read_graph_rows(
    connection: Connection, name: str, variant: SchemaVariant, progress: Progress
) -> StoredGraphRows:
    checksums, order = {}, in_id_order(connection, "v", variant.id_type)
    for table in variant.graph_tables:
        if table in (*variant.label_tables, "arcs_in", *GEOMETRY_TABLES):
            key = "id" if table == "edge_info" else order
            progress("reading labels", 0, None)
            select = f"SELECT * FROM {quoted(name, table)} ORDER BY {key}"
            checksums[table] = _checksums(stored_rows(connection, select))
    width = read_layer_width(connection, name, variant)
    return StoredGraphRows(width, connection.info.encoding, checksums)


def check_graph_rows(
    name: str, contents: Contents, found: StoredGraphRows, progress: Progress
) -> None:
    graph, variant, width = contents.graph, contents.stored.variant, found.layer_width
    ids = encoded_ids(graph.ids.values, variant.id_type, found.encoding)
    labels = contents.labels
    sides = dict(zip(variant.label_relations, (labels.forward, labels.backward), strict=True))
    for table, checksums in found.checksums.items():
        progress("checking labels", 0, None)
        if table in sides:
            batches = label_rows(
                ids, sides[table], contents.seeds, variant, width, graph.ids, found.encoding
            )
        elif table in GEOMETRY_TABLES:
            batches = GeometryRows.of(graph).encoded(table, found.encoding, variant.format)
        else:
            batches = graph_rows(table, GraphPart.whole(graph), ids)
        expected = _checksums(row for batch in batches for row in batch.each())
        if len(checksums) != len(expected):
            raise damaged(name, f"{table} has {len(checksums):,} rows, not {len(expected):,}")
        wrong = checksums != expected
        if table in sides:  # Without a checksum, a label must be just its vertex.
            wrong |= (contents.seeds == UNSEALED) & ~_is_alone(sides[table], labels.known_rank)
        if wrong.any() and table in GEOMETRY_TABLES:
            raise damaged(name, f"{table} has a wrong row")
        if wrong.any():
            vertex = graph.ids.values[wrong.argmax()]
            raise damaged(name, f'{table} has a wrong row at vertex "{vertex}"')


def _is_alone(side: Side, rank: Int32s) -> Flags:
    start, hubs, dists = side.own
    alone: Flags = (np.diff(start) == 1) & (dists[start[:-1]] == 0) & (hubs[start[:-1]] == rank)
    return alone & are_whole(side)


def _checksums(rows: Iterable[bytes | memoryview]) -> NDArray[np.uint32]:
    return np.fromiter(map(zlib.crc32, rows), dtype=np.uint32)
