"""Reading labels back. Each reader needs a transaction in which the graph does not change."""

from collections.abc import Sequence

import numpy as np

from cold.db.connection.driver import Connection, query, quoted
from cold.db.storage.checksums import Ragged
from cold.db.storage.layout import MOST_LAYERS
from cold.db.storage.metadata import GraphMetadata, damaged
from cold.db.storage.transfer import read_columns
from cold.db.storage.variant import SchemaVariant
from cold.errors import UnknownVertexError
from cold.graph.adjacency import Arcs
from cold.graph.ids import Id, Ids
from cold.labels.labels import LabelArrays, Labels, side_of
from cold.migrations.formats import Feature

_LAYERED_COLUMNS = {
    "top_hub_bits": "bit varying",
    "other_hubs": "integer[]",
    "other_hub_ends": "integer[]",
}


def read_layer_width(connection: Connection, name: str, variant: SchemaVariant) -> int:
    """How many bits the layers of the stored labels have; 0 if they have none."""
    if not variant.label_layers:
        return 0
    labels = (
        f"{quoted(name, variant.label_tables[0])} AS label (v, hubs, dists, bits, others, ends)"
    )
    width = "length(bits) / nullif(cardinality(ends) - 1, 0)"
    found = query(connection, f"SELECT {width} FROM {labels} WHERE {width} > 0 LIMIT 1")
    return int(found[0][0]) // 8 * 8 if found else 0


def read_side(
    connection: Connection,
    name: str,
    stored: GraphMetadata,
    table: str,
    only: Sequence[Id] | None = None,
) -> tuple[Ids, LabelArrays]:
    """Read labels: all in the table, or the vertices among the ascending `only` that exist."""
    variant = stored.variant
    storage = variant.label_storage
    # The server's work goes by array elements, of which layers have far fewer. But they need a
    # kernel, which a query on some rows should not wait for.
    has_names = variant.format.has(Feature.RANKS)
    layers_pay = storage.layers_alone or (only is None and has_names)
    layered = layers_pay and variant.label_layers and table in storage.relations
    by_hub = {"hubs": "integer[]", "dists": f"{variant.label_type}[]"}
    (vertices, _), (hubs, start), (dists, dists_start) = read_columns(
        connection,
        name,
        table,
        {"v": variant.id_type, **(_LAYERED_COLUMNS if layered else by_hub)},
        entries_per_row=stored.label_entries / max(1, stored.vertices),
        only=only,
        convert=_by_hub if layered else _narrowed,
    )
    malformed = damaged(name, f"a label in {table} is malformed")
    strays = hubs.min(initial=0) < 0 or (len(hubs) and hubs.max() >= stored.rank_count)
    unequal = (start != dists_start).any() or (start[1:] == start[:-1]).any()
    if strays or unequal or dists.min(initial=0) < 0:
        raise malformed
    widened = dists if dists.dtype == np.uint8 else dists.astype(np.int64, copy=False)
    return Ids(variant.id_type, vertices), LabelArrays(start, hubs, widened)


def read_labels(
    connection: Connection, name: str, stored: GraphMetadata, only: Sequence[Id] | None = None
) -> tuple[Ids, Labels]:
    """`read_side` for both sides. With `only`, the rows that theirs link to are read too."""
    variant, tables = stored.variant, stored.variant.label_tables

    def links_of(table: str) -> list[Arcs]:
        on = connection, name, variant, table
        return [_read_links(*on, columns, only) for columns in variant.label_storage.links]

    while only is not None:
        linked = (arcs.heads.tolist() for table in tables for arcs in links_of(table))
        count, only = len(only), sorted({*only}.union(*linked))
        # With turn rules, a vertex's two rows may be those of twins, of which only one is a parent.
        if not variant.turns or len(only) == count:
            break
    found = [read_side(connection, name, stored, table, only) for table in tables]
    (ids, *others), owns = zip(*found, strict=True)
    if others and not np.array_equal(ids.values, others[0].values):
        raise damaged(name, f"{' and '.join(tables)} have different vertices")
    try:
        links = [
            [arcs._replace(heads=ids.numbers(arcs.heads)) for arcs in links_of(t)] for t in tables
        ]
    except UnknownVertexError:
        raise damaged(name, "a label follows from that of a vertex that it lacks") from None

    # Both sides have one type, which holds the distances of whole labels too.
    parts = list(zip(owns, links, strict=True))
    longest = max(side_of([own, *more]).longest_entry for own, more in parts)
    kind = np.uint8 if longest <= np.iinfo(np.uint8).max else np.int64
    sides = [
        side_of([(*own[:2], own.dists.astype(kind, copy=False)), *more]) for own, more in parts
    ]
    return ids, Labels(sides[0], sides[-1], stored.label_order)


def _read_links(
    connection: Connection,
    name: str,
    variant: SchemaVariant,
    table: str,
    names: tuple[str, str],
    only: Sequence[Id] | None,
) -> Arcs:
    """Read the vertices that each row links to, with ids in place of vertex numbers."""
    columns = {
        "v": variant.id_type,
        names[0]: f"{variant.id_type}[]",
        names[1]: f"{variant.label_type}[]",
    }
    _, (heads, start), (ways, ways_start) = read_columns(
        connection, name, table, columns, only=only
    )
    if (start != ways_start).any() or ways.min(initial=0) < 0:
        raise damaged(name, f"a label in {table} is malformed")
    return Arcs(start, heads, ways.astype(np.int64))


def _are_layers(bits: Ragged, others: Ragged, ends: Ragged) -> bool:
    """Whether the kernel, which checks no index, can take these columns."""
    layers = np.diff(ends[1]) - 1
    if layers.min(initial=1) < 1 or layers.max(initial=0) > MOST_LAYERS:
        return False
    first, last = ends[0][ends[1][:-1]], ends[0][ends[1][1:] - 1]
    rising = np.diff(ends[0], prepend=0) >= 0
    rising[ends[1][:-1]] = True
    return bool(rising.all()) and not (
        first.any() or (last != np.diff(others[1])).any() or (np.diff(bits[1]) % layers).any()
    )


def _by_hub(columns: list[Ragged]) -> list[Ragged]:
    from cold.db.storage.kernels import join_layers

    keys, bits, others, ends = columns
    if not _are_layers(bits, others, ends):
        raise ValueError("the layers do not fit each other")
    start, hubs, dists = join_layers(*bits[::-1], *others[::-1], *ends[::-1])
    return [keys, (hubs, start), (dists, start)]


def _narrowed(columns: list[Ragged]) -> list[Ragged]:
    *rest, (dists, start) = columns
    fits = dists.min(initial=0) >= 0 and dists.max(initial=0) < 256
    return [*rest, (dists.astype(np.uint8 if fits else np.int64, copy=False), start)]
