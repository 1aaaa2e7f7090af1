"""Writing the rows that a repair has changed, with those of the target sets that they touch.

All of it happens in the caller's transaction, which must keep other writers off the graph.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from cold.db.connection.driver import Connection, query, quoted
from cold.db.load.write import delete_vertices
from cold.db.storage.constants import UNSEALED
from cold.db.storage.geometry_rows import GeometryRows, geometry_facts
from cold.db.storage.graph_rows import graph_rows, vertex_rows
from cold.db.storage.label_rows import label_rows
from cold.db.storage.layout import MOST_LAYERS
from cold.db.storage.metadata import GraphMetadata
from cold.db.storage.part import GraphPart
from cold.db.storage.transfer import Destination
from cold.db.storage.turn_rows import replace_turns
from cold.dynamic.graph import Changes, DynamicGraph
from cold.graph.adjacency import Arcs, Graph, NamedEdges
from cold.graph.arrays import Int32s
from cold.graph.ids import Id, Ids
from cold.migrations.formats import Format

_FEW_LABELS = 20_000


@dataclass
class Unsaved:
    """Where a graph in memory is ahead of its stored rows."""

    forward: set[Id] = field(default_factory=set)
    backward: set[Id] = field(default_factory=set)
    arcs: set[Id] = field(default_factory=set)
    edges: set[int] = field(default_factory=set)
    new_vertices: set[Id] = field(default_factory=set)
    removed: set[Id] = field(default_factory=set)
    everything: bool = False
    geometry: bool = False
    lengths: bool = False
    rules: bool = False

    def add(self, changes: Changes) -> None:
        mine: Iterable[set[Any]] = (
            self.forward,
            self.backward,
            self.arcs,
            self.edges,
            self.new_vertices,
        )
        theirs = *changes.labels, changes.arcs, changes.edges, changes.new_vertices
        for own, more in zip(mine, theirs, strict=True):
            own.update(np.asarray(more, dtype=object).tolist())
        self.everything |= changes.rebuilt
        self.rules |= changes.rules
        if changes.removed_vertices:
            self.remove(changes.removed_vertices)

    def remove(self, vertices: Collection[Id]) -> None:
        self.removed.update(vertices)
        for own in (self.forward, self.backward, self.arcs, self.new_vertices):
            own -= self.removed

    def __bool__(self) -> bool:
        return any(vars(self).values())


def fits(stored: GraphMetadata, dynamic: DynamicGraph, unsaved: Unsaved) -> bool:
    """Whether the changed rows can stand beside the stored ones, and are worth picking out."""
    is_most = len(unsaved.forward) > max(_FEW_LABELS, stored.vertices / 2)
    if unsaved.everything or is_most or dynamic.weighted != stored.weighted:
        return False
    has_layers = stored.variant.label_layers or stored.layered_from is not None
    limit = MOST_LAYERS - 1 if has_layers else stored.variant.longest_entry
    forward = dynamic.longest_entry_of(sorted(unsaved.forward))
    return max(forward, dynamic.longest_entry_of(sorted(unsaved.backward), backward=True)) <= limit


def write_rows(
    connection: Connection,
    name: str,
    stored: GraphMetadata,
    layer_width: int,
    dynamic: DynamicGraph,
    unsaved: Unsaved,
) -> int:
    """Replace the changed rows of the graph's own tables. Returns how many labels that wrote."""
    to, variant = Destination(connection, name), stored.variant
    seeds = _stored_seeds(to, variant.id_type, unsaved.arcs | unsaved.forward | unsaved.backward)
    unsealed = {vertex for vertex, seed in seeds.items() if seed == UNSEALED}

    def seeds_of(vertices: Sequence[Id]) -> Int32s:
        known = np.fromiter((seeds[vertex] for vertex in vertices), np.int32, len(vertices))
        return np.where(known == UNSEALED, dynamic.ranks_of(vertices), known)

    def delete(table: str, column: str, vertices: Sequence[Id]) -> None:
        listed = f"$1::{variant.id_type}[]"
        query(
            connection,
            f"DELETE FROM {quoted(name, table)} WHERE {column} = ANY ({listed})",
            vertices,
        )

    delete_vertices(to, variant, unsaved.removed)
    written = 0
    for table, changed in zip(
        variant.label_tables, (unsaved.forward, unsaved.backward), strict=False
    ):
        if vertices := sorted(changed | unsealed):
            side = dynamic.labels_of(vertices, backward=table != variant.label_tables[0])
            delete(table, "v", vertices)
            ids = to.ids(vertices, variant.id_type)
            by_slot = Ids(variant.id_type, dynamic.network.vertices.values)
            layout = variant, layer_width, by_slot, to.encoding
            to.copy(table, label_rows(ids, side, seeds_of(vertices), *layout))
            written += len(dynamic.junctions_of(vertices))

    vertices = sorted(unsaved.arcs | unsealed)
    part = _part_of(dynamic, vertices, stored)
    ids = to.ids(part.ids.values, variant.id_type)
    for table in ("arcs", "arcs_in")[: len(variant.label_tables)]:
        delete(table, "v", vertices)
        to.copy(table, graph_rows(table, part, ids))
    delete("vertex_info", "v", vertices)
    to.copy("vertex_info", vertex_rows(part, ids, dynamic.ranks_of(vertices), seeds_of(vertices)))
    if part.edges is not None and unsaved.edges:
        edges = list(unsaved.edges)
        query(
            connection, f"DELETE FROM {quoted(name, 'edges')} WHERE id = ANY ($1::bigint[])", edges
        )
        kept = np.isin(part.edges.ids, edges)
        changed_edges = NamedEdges(*(cast(Any, column[kept]) for column in part.edges))
        to.copy("edges", graph_rows("edges", part._replace(edges=changed_edges), ids))

    sides = len(variant.label_tables) // (1 if dynamic.one_sided else 2)
    query(
        connection,
        f"UPDATE {quoted(name, 'cold_graph')} SET vertices = $1, edges = $2, label_entries = $3, "
        "lightest = $4, rounded = $5",
        *(dynamic.vertex_count, dynamic.edge_count, dynamic.entry_count * sides),
        *(int(part.forward.weights.min(initial=stored.lightest)), dynamic.scale.rounded),
    )
    if variant.turns:
        came_or_went = unsaved.new_vertices | unsaved.removed
        replace_turns(to, dynamic.frozen_graph(), came_or_went, unsaved.edges, unsaved.rules)
    return written


def write_geometry(
    connection: Connection, name: str, old: GeometryRows, new: Graph, format: Format
) -> GeometryRows:
    """Replace the rows of the geometry that differ, and return all as they are now."""
    (rows := GeometryRows.of(new)).replace(old, Destination(connection, name), format)
    facts = "geometry_checksum = $1::bigint, credit = $2::text"
    update = f"UPDATE {quoted(name, 'cold_graph')} SET {facts}"
    query(connection, update, *geometry_facts(new.geometry, format))
    return rows


def _stored_seeds(to: Destination, id_type: str, vertices: Collection[Id]) -> dict[Id, int]:
    """The seed of each vertex; UNSEALED for one that has none yet."""
    table = quoted(to.schema, "vertex_info")
    select = f"SELECT v, label_seed FROM {table} WHERE v = ANY ($1::{id_type}[])"
    return dict.fromkeys(vertices, UNSEALED) | dict(query(to.connection, select, list(vertices)))


def _part_of(dynamic: DynamicGraph, vertices: Sequence[Id], stored: GraphMetadata) -> GraphPart:
    variant = stored.variant
    start, heads, weights, named = dynamic.arcs_of(vertices)
    back_start, tails, back_weights, _ = dynamic.arcs_of(vertices, backward=True)
    edges = dynamic.edges_at(vertices) if variant.edge_ids else None
    kind = np.int64 if variant.id_type == "bigint" else object
    groups = vertices, heads, tails, () if edges is None else edges.targets
    known = np.concatenate([np.fromiter(group, dtype=kind, count=len(group)) for group in groups])
    ids = Ids(variant.id_type, np.unique(known))
    if edges is not None:
        edges = edges._replace(
            sources=ids.numbers(edges.sources), targets=ids.numbers(edges.targets)
        )
    forward = Arcs(start, ids.numbers(heads), weights)
    backward = Arcs(back_start, ids.numbers(tails), back_weights)
    own = ids.numbers(vertices).astype(np.int64)
    return GraphPart(ids, own, stored.weighted, forward, backward, named, edges)
