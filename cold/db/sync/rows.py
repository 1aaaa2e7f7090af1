"""Writing the rows that a repair has changed, with those of the target sets that they touch.

All of it happens in the caller's transaction, which must keep other writers off the graph.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from cold.db.connection.driver import Connection, query, quoted
from cold.db.load.write import delete_vertices
from cold.db.storage.binary import EncodedRows
from cold.db.storage.constants import UNSEALED
from cold.db.storage.geometry_rows import GeometryRows, geometry_facts
from cold.db.storage.graph_rows import graph_rows, vertex_rows
from cold.db.storage.label_rows import label_rows
from cold.db.storage.layout import MOST_LAYERS
from cold.db.storage.metadata import GraphMetadata
from cold.db.storage.part import GraphPart
from cold.db.storage.transfer import Destination, as_parameter
from cold.db.storage.turn_rows import replace_turns
from cold.db.sync.seeds import StoredSeeds
from cold.dynamic.graph import Changes, DynamicGraph
from cold.graph.adjacency import Arcs, Graph, NamedEdges
from cold.graph.arrays import Int32s, first_of_each_run
from cold.graph.ids import Id, Ids
from cold.migrations.formats import Format

_LABELS_PER_BATCH = 2048
_FEW_VERTICES = 20_000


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
        self.forward.update(changes.labels[0])
        self.backward.update(changes.labels[1])
        self.arcs.update(changes.arcs)
        self.edges.update(changes.edges)
        self.new_vertices.update(changes.new_vertices)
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
    is_most = len(unsaved.arcs) > max(_FEW_VERTICES, 0.75 * stored.vertices)
    if unsaved.everything or is_most or dynamic.weighted != stored.weighted:
        return False
    has_layers = stored.variant.label_layers or stored.layered_from is not None
    limit = MOST_LAYERS - 1 if has_layers else stored.variant.longest_entry
    sides = (unsaved.forward, unsaved.backward)[: 2 - dynamic.one_sided]
    return all(
        dynamic.longest_entry_of(_ascending(changed, stored), bool(backward)) <= limit
        for backward, changed in enumerate(sides)
    )


class Written(NamedTuple):
    labels: int
    sealed: tuple[NDArray[Any], Int32s]
    """The vertices that got their seeds, and those."""


def write_rows(
    connection: Connection,
    name: str,
    stored: GraphMetadata,
    layer_width: int,
    seeds: StoredSeeds,
    dynamic: DynamicGraph,
    unsaved: Unsaved,
) -> Written:
    """Replace the changed rows of the graph's own tables."""
    to, variant = Destination(connection, name), stored.variant
    changed = [unsaved.forward, unsaved.backward][: len(variant.label_tables)]
    every = [_ascending(vertices, stored) for vertices in (unsaved.arcs, *changed)]
    lacking = np.concatenate([some[seeds.of(some) == UNSEALED] for some in every])
    if len(unsealed := np.unique(lacking)):
        every = [np.union1d(some, unsealed) for some in every]

    def seeds_of(vertices: NDArray[Any]) -> Int32s:
        known = seeds.of(vertices)
        return np.where(known == UNSEALED, dynamic.ranks_of(vertices), known)

    def delete(table: str, vertices: NDArray[Any]) -> None:
        statement = f"DELETE FROM {quoted(name, table)} WHERE v = ANY ($1::{variant.id_type}[])"
        query(connection, statement, as_parameter(vertices.tolist()))

    def encoded_labels(vertices: NDArray[Any], backward: bool) -> Iterator[EncodedRows]:
        """Each batch is copied from the repaired rows while the server takes the one before."""
        by_slot = Ids(variant.id_type, dynamic.network.vertices.values)
        for at in range(0, len(vertices), _LABELS_PER_BATCH):
            some = vertices[at : at + _LABELS_PER_BATCH]
            rows = to.ids(some, variant.id_type), dynamic.labels_of(some, backward), seeds_of(some)
            yield from label_rows(*rows, variant, layer_width, by_slot, to.encoding)

    delete_vertices(to, variant, unsaved.removed)
    written = 0
    for table, vertices in zip(variant.label_tables, every[1:], strict=True):
        if len(vertices):
            delete(table, vertices)
            to.copy(table, encoded_labels(vertices, table != variant.label_tables[0]))
            written += len(dynamic.junctions_of(vertices.tolist()))

    vertices = every[0]
    part = _part_of(dynamic, vertices, stored)
    ids = to.ids(part.ids.values, variant.id_type)
    for table in ("arcs", "arcs_in")[: len(variant.label_tables)]:
        delete(table, vertices)
        to.copy(table, graph_rows(table, part, ids))
    delete("vertex_info", vertices)
    to.copy("vertex_info", vertex_rows(part, ids, dynamic.ranks_of(vertices), seeds_of(vertices)))
    if part.edges is not None and unsaved.edges:
        edges = list(unsaved.edges)
        statement = f"DELETE FROM {quoted(name, 'edges')} WHERE id = ANY ($1::bigint[])"
        query(connection, statement, as_parameter(edges))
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
    return Written(written, (unsealed, seeds_of(unsealed)))


def write_geometry(
    connection: Connection, name: str, old: GeometryRows, new: Graph, format: Format
) -> GeometryRows:
    """Replace the rows of the geometry that differ, and return all as they are now."""
    (rows := GeometryRows.of(new)).replace(old, Destination(connection, name), format)
    facts = "geometry_checksum = $1::bigint, credit = $2::text"
    update = f"UPDATE {quoted(name, 'cold_graph')} SET {facts}"
    query(connection, update, *geometry_facts(new.geometry, format))
    return rows


def _ascending(vertices: Collection[Id], stored: GraphMetadata) -> NDArray[Any]:
    kind = np.int64 if stored.variant.id_type == "bigint" else object
    return np.sort(np.fromiter(vertices, kind, len(vertices)))


def _part_of(dynamic: DynamicGraph, vertices: NDArray[Any], stored: GraphMetadata) -> GraphPart:
    variant = stored.variant
    start, heads, weights, named = dynamic.arcs_of(vertices)
    back_start, tails, back_weights, _ = dynamic.arcs_of(vertices, backward=True)
    edges = dynamic.edges_at(vertices) if variant.edge_ids else None
    known = np.concatenate((vertices, heads, tails, heads[:0] if edges is None else edges.targets))
    known.sort(kind="stable" if known.dtype == object else None)
    ids = Ids(variant.id_type, known[first_of_each_run(known)])
    if edges is not None:
        edges = edges._replace(
            sources=ids.numbers(edges.sources), targets=ids.numbers(edges.targets)
        )
    forward = Arcs(start, ids.numbers(heads), weights)
    backward = Arcs(back_start, ids.numbers(tails), back_weights)
    own = ids.numbers(vertices).astype(np.int64)
    return GraphPart(ids, own, stored.weighted, forward, backward, named, edges)
