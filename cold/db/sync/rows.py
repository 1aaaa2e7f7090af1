"""Writing the rows that a repair has changed, with those of the target sets that they touch.

All of it happens in the caller's transaction, which must keep other writers off the graph.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from cold.db.connection.driver import Connection, query, quoted
from cold.db.storage.constants import UNSEALED
from cold.db.storage.geometry_rows import GeometryRows, geometry_facts
from cold.db.storage.graph_rows import graph_rows, vertex_rows
from cold.db.storage.label_rows import label_rows
from cold.db.storage.layout import MOST_LAYERS
from cold.db.storage.metadata import GraphMetadata
from cold.db.storage.part import GraphPart
from cold.db.storage.transfer import Destination
from cold.graph.adjacency import Arcs, Graph, NamedEdges
from cold.graph.arrays import Int32s
from cold.graph.ids import Id, Ids
from cold.live.graph import Changes, LiveGraph

_FEW_LABELS = 20_000


@dataclass
class Unsaved:
    """Where a graph in memory is ahead of its stored rows."""

    forward: set[Id] = field(default_factory=set)
    backward: set[Id] = field(default_factory=set)
    arcs: set[Id] = field(default_factory=set)
    edges: set[int] = field(default_factory=set)
    new_vertices: set[Id] = field(default_factory=set)
    everything: bool = False
    geometry: bool = False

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

    def __bool__(self) -> bool:
        return any(vars(self).values())


def fits(stored: GraphMetadata, live: LiveGraph, unsaved: Unsaved) -> bool:
    """Whether the changed rows can stand beside the stored ones, and are worth picking out."""
    is_most = len(unsaved.forward) > max(_FEW_LABELS, stored.vertices / 2)
    if unsaved.everything or is_most or live.weighted != stored.weighted:
        return False
    has_layers = stored.shape.label_layers or stored.layered_from is not None
    limit = MOST_LAYERS - 1 if has_layers else stored.shape.longest_entry
    forward = live.longest_entry_of(sorted(unsaved.forward))
    return max(forward, live.longest_entry_of(sorted(unsaved.backward), backward=True)) <= limit


def write_rows(
    connection: Connection,
    name: str,
    stored: GraphMetadata,
    layer_width: int,
    live: LiveGraph,
    unsaved: Unsaved,
) -> int:
    """Replace the changed rows of the graph's own tables. Returns how many labels that wrote."""
    to, shape = Destination(connection, name), stored.shape
    seeds = _stored_seeds(to, shape.id_type, unsaved.arcs | unsaved.forward | unsaved.backward)
    unsealed = {vertex for vertex, seed in seeds.items() if seed == UNSEALED}

    def seeds_of(vertices: Sequence[Id]) -> Int32s:
        known = np.fromiter((seeds[vertex] for vertex in vertices), np.int32, len(vertices))
        return np.where(known == UNSEALED, live.ranks_of(vertices), known)

    def delete(table: str, column: str, vertices: Sequence[Id]) -> None:
        listed = f"$1::{shape.id_type}[]"
        query(
            connection,
            f"DELETE FROM {quoted(name, table)} WHERE {column} = ANY ({listed})",
            vertices,
        )

    written = 0
    for table, changed in zip(
        shape.label_tables, (unsaved.forward, unsaved.backward), strict=False
    ):
        if vertices := sorted(changed | unsealed):
            side = live.labels_of(vertices, backward=table != shape.label_tables[0])
            delete(table, "v", vertices)
            ids = to.ids(vertices, shape.id_type)
            by_slot = Ids(shape.id_type, live.network.vertices.values)
            layout = shape, layer_width, by_slot, to.encoding
            to.copy(table, label_rows(ids, side, seeds_of(vertices), *layout))
            written += len(vertices)

    vertices = sorted(unsaved.arcs | unsealed)
    part = _part_of(live, vertices, stored)
    ids = to.ids(part.ids.values, shape.id_type)
    for table in ("arcs", "arcs_in")[: len(shape.label_tables)]:
        delete(table, "v", vertices)
        to.copy(table, graph_rows(table, part, ids))
    delete("vertex_info", "v", vertices)
    to.copy("vertex_info", vertex_rows(part, ids, live.ranks_of(vertices), seeds_of(vertices)))
    if part.edges is not None and unsaved.edges:
        edges = list(unsaved.edges)
        query(
            connection, f"DELETE FROM {quoted(name, 'edges')} WHERE id = ANY ($1::bigint[])", edges
        )
        kept = np.isin(part.edges.ids, edges)
        changed_edges = NamedEdges(*(cast(Any, column[kept]) for column in part.edges))
        to.copy("edges", graph_rows("edges", part._replace(edges=changed_edges), ids))

    sides = len(shape.label_tables) // (1 if live.one_sided else 2)
    query(
        connection,
        f"UPDATE {quoted(name, 'cold_graph')} SET vertices = $1, edges = $2, label_entries = $3, "
        "lightest = $4, rounded = $5",
        *(live.vertex_count, live.edge_count, live.entry_count * sides),
        *(int(part.forward.weights.min(initial=stored.lightest)), live.scale.rounded),
    )
    return written


def write_geometry(
    connection: Connection, name: str, old: GeometryRows, new: Graph
) -> GeometryRows:
    """Replace the rows of the geometry that differ, and return all as they are now."""
    (rows := GeometryRows.of(new)).replace(old, Destination(connection, name))
    facts = "geometry_checksum = $1::bigint, credit = $2::text"
    update = f"UPDATE {quoted(name, 'cold_graph')} SET {facts}"
    query(connection, update, *geometry_facts(new.geometry))
    return rows


def _stored_seeds(to: Destination, id_type: str, vertices: Collection[Id]) -> dict[Id, int]:
    """The seed of each vertex; UNSEALED for one that has none yet."""
    table = quoted(to.schema, "vertex_info")
    select = f"SELECT v, label_seed FROM {table} WHERE v = ANY ($1::{id_type}[])"
    return dict.fromkeys(vertices, UNSEALED) | dict(query(to.connection, select, list(vertices)))


def _part_of(live: LiveGraph, vertices: Sequence[Id], stored: GraphMetadata) -> GraphPart:
    shape = stored.shape
    start, heads, weights, named = live.arcs_of(vertices)
    back_start, tails, back_weights, _ = live.arcs_of(vertices, backward=True)
    edges = live.edges_at(vertices) if shape.edge_ids else None
    kind = np.int64 if shape.id_type == "bigint" else object
    groups = vertices, heads, tails, () if edges is None else edges.targets
    known = np.concatenate([np.fromiter(group, dtype=kind, count=len(group)) for group in groups])
    ids = Ids(shape.id_type, np.unique(known))
    if edges is not None:
        edges = edges._replace(
            sources=ids.numbers(edges.sources), targets=ids.numbers(edges.targets)
        )
    forward = Arcs(start, ids.numbers(heads), weights)
    backward = Arcs(back_start, ids.numbers(tails), back_weights)
    own = ids.numbers(vertices).astype(np.int64)
    return GraphPart(ids, own, stored.weighted, forward, backward, named, edges)
