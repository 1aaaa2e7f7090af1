"""Checking every row of a stored target set against the same set, prepared afresh."""

import hashlib
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cold.api.set_spec import TargetSetSpec
from cold.db.connection.driver import Connection, query, quoted
from cold.db.connection.encodings import check_order
from cold.db.load.read_back import Contents
from cold.db.storage.constants import BLOCK_SIZE
from cold.db.storage.metadata import damaged
from cold.db.storage.set_specs import set_row
from cold.db.storage.target_rows import IndexedSet
from cold.db.storage.transfer import stored_rows
from cold.db.storage.variant import SchemaVariant
from cold.graph.arrays import Int64s
from cold.runtime.progress import Progress

# Removing targets leaves empty blocks, and empty layers at the ends of a row. They mean nothing.
_WITHOUT_EMPTY_PARTS = {
    "blocks": "SELECT * FROM {table} WHERE target_set = {id} AND (bits, objs) <> ('{{}}', '{{}}')",
    "hub_layers": """
        SELECT target_set, hub, block, kind, nearest + first,
            substring(layers, first * {size} + 1, (last - first + 1) * {size})
        FROM {table}, LATERAL (
            SELECT min(layer), max(layer) FROM generate_series(0, length(layers) / {size}) AS layer
            WHERE bit_count(substring(layers, layer * {size} + 1, {size})) > 0
        ) AS used (first, last)
        WHERE target_set = {id}
    """,
}


class StoredRows(NamedTuple):
    """What the tables hold for one set."""

    id: int
    size: int
    has_edge_targets: bool
    unit: int
    layered: bool
    slots: Int64s
    encoding: str
    digests: Counter[str]


def read_rows(
    connection: Connection, graph_name: str, variant: SchemaVariant, given: TargetSetSpec
) -> StoredRows:
    check_order(connection, given.members)
    sets, targets = quoted(graph_name, "target_sets"), quoted(graph_name, "targets")
    facts = (
        f"SELECT id, size, {variant.edge_targets_column}, unit, layered FROM {sets} WHERE name = $1"
    )
    [row] = query(connection, facts, given.name)
    placed = query(connection, f"SELECT id, slot FROM {targets} WHERE target_set = $1", row[0])
    slot_of: dict[object, int] = dict(placed)
    digests: Counter[str] = Counter()
    for table in variant.set_tables[1:]:
        select = _WITHOUT_EMPTY_PARTS.get(table, "SELECT * FROM {table} WHERE target_set = {id}")
        values = {"table": quoted(graph_name, table), "id": row[0], "size": BLOCK_SIZE}
        rows = stored_rows(connection, select.format(**values))
        digests[table] = _digest(rows)
    slots = np.array([slot_of.get(target, -1) for target in given.members], dtype=np.int64)
    return StoredRows._make((*row, slots, connection.info.encoding, digests))


def check_rows(
    graph_name: str, contents: Contents, given: TargetSetSpec, found: StoredRows, progress: Progress
) -> None:
    def fail(table: str) -> Exception:
        return damaged(graph_name, f'{table} has wrong rows for target set "{given.name}"')

    row, marked = set_row(given, contents.stored), contents.stored.variant.edge_targets_column
    if (found.size, found.has_edge_targets, found.unit) != (row["size"], row[marked], row["unit"]):
        raise fail("target_sets or targets")
    slots = len(np.unique(found.slots[found.slots >= 0]))
    if slots != len(given.members) and not given.options.moving:
        raise fail("targets")
    indexed = IndexedSet.of(given, contents.graph, contents.labels, progress)
    expected: Counter[str] = Counter()
    for rows in indexed.rows(contents.stored.variant, found.encoding, found.layered, found.slots):
        expected[rows.table] += sum(_digest(batch.each()) for batch in rows.encoded(found.id))
    for table, digest in found.digests.items():
        if digest != expected[table]:
            raise fail(table)


def _digest(rows: Iterable[bytes | memoryview]) -> int:
    """A number that depends on every row, and not on their order."""
    return sum(int.from_bytes(hashlib.blake2b(row, digest_size=16).digest()) for row in rows)
