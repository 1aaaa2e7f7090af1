"""Putting a labelled graph into the database. All of it happens in the caller's one transaction."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from cold.api.set_spec import TargetSetSpec
from cold.db.connection.driver import Connection, execute, query, quoted
from cold.db.connection.encodings import check_order
from cold.db.load.added_vertices import AddedVertices, unsealed_vertices
from cold.db.load.carry import carry_over
from cold.db.schema import objects
from cold.db.storage.geometry_rows import GeometryRows, geometry_facts
from cold.db.storage.graph_rows import first_seeds, graph_rows, vertex_rows
from cold.db.storage.label_rows import label_rows
from cold.db.storage.layout import LayerPlan
from cold.db.storage.length_rows import LengthRows, longest_length
from cold.db.storage.metadata import GraphMetadata
from cold.db.storage.part import GraphPart
from cold.db.storage.set_specs import read_sets, require_features, set_row
from cold.db.storage.target_rows import IndexedSet
from cold.db.storage.transfer import Destination
from cold.db.storage.turn_rows import copy_turns
from cold.db.storage.variant import (
    GEOMETRY_TABLES,
    LENGTH_TABLES,
    TURN_TABLES,
    SchemaVariant,
    least_length_type,
)
from cold.graph.adjacency import Graph
from cold.graph.ids import Id
from cold.labels.construction.by_length import with_lengths
from cold.labels.labels import Labels
from cold.runtime.progress import Progress


@dataclass
class LoadPayload:
    """What a load stores."""

    graph: Graph
    labels: Labels
    source: dict[str, Any] | None
    own_sets: Sequence[TargetSetSpec]
    """Sets that come with the graph. They take the place of stored sets of the same name."""

    drop_lost_targets: bool
    progress: Progress
    erased: Collection[Id] = ()
    """Vertices that go with their targets."""

    notices: list[str] = field(default_factory=list)
    _late: tuple[AddedVertices, list[TargetSetSpec]] | None = None
    _indexed: dict[str, IndexedSet] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.labels = with_lengths(self.graph, self.labels, self.progress)
        self.layers = LayerPlan.of(self.labels)
        self.geometry_rows, self.unit = GeometryRows.of(self.graph), self.graph.unit

    @property
    def least_variant(self) -> SchemaVariant:
        """What existing tables must offer."""
        one_sided = self.labels.backward is self.labels.forward
        longest, layered = self.layers.longest_entry, self.layers.label_width > 0
        least = SchemaVariant.of(self.graph, longest, layered, one_sided, self.labels.compact)
        length_type = least.length_type and least_length_type(longest_length(self.labels))
        return replace(least, length_type=length_type)

    @property
    def best_variant(self) -> SchemaVariant:
        """What new tables get. Where distances are few enough for layers, the paper's are small."""
        least = self.least_variant
        return least if self.layers.layered_from is None else replace(least, paper_tables=True)

    def copy_graph(self, to: Destination, variant: SchemaVariant) -> GraphMetadata:
        """Fill the tables of vertices, arcs, edges and labels."""
        graph, labels = self.graph, self.labels
        ids, seeds = to.ids(graph.ids.values, graph.ids.type), first_seeds(graph)
        width = self.layers.label_width
        done, total = 0, graph.vertex_count * len(variant.label_tables)

        def advance(row_count: int) -> None:
            nonlocal done
            done += row_count
            self.progress("storing labels", done, total)

        advance(0)
        for table, side in zip(
            variant.label_tables, (labels.forward, labels.backward), strict=False
        ):
            rows = label_rows(ids, side, seeds, variant, width, graph.ids, to.encoding)
            to.copy(table, rows, advance)
        self.progress("storing edges", 0, None)
        part = GraphPart.whole(graph)
        for table in variant.graph_tables:
            if table == "vertex_info":
                to.copy(table, vertex_rows(part, ids, labels.known_rank, seeds))
            elif table in GEOMETRY_TABLES:
                to.copy(table, self.geometry_rows.encoded(table, to.encoding, variant.format))
            elif table not in (*variant.label_tables, *TURN_TABLES, *LENGTH_TABLES):
                to.copy(table, graph_rows(table, part, ids))
        copy_turns(to, graph)
        new = GraphMetadata.of(variant, graph, labels, self.layers.layered_from, self.source)
        if variant.length_type is not None:
            (lengths := LengthRows(graph, labels, variant.length_type)).copy(to)
            new = replace(new, length_facts=lengths.facts)
        checksum, credit = geometry_facts(graph.geometry, variant.format)
        return replace(new, geometry_checksum=checksum, credit=credit, unit=self.unit)

    def carried_sets(
        self, connection: Connection, name: str, old: SchemaVariant
    ) -> list[TargetSetSpec]:
        """The stored graph's sets on this one, but for the targets that `restore_late` adds."""
        stored = [given.without(self.erased) for given in read_sets(connection, name)]
        late = AddedVertices.missing_from(self.graph, connection, name, old, self.erased)
        carried = [given.without(late.ids) for given in stored]
        sets, self.notices = carry_over(carried, self.own_sets, self.graph, self.drop_lost_targets)
        self.notices += late.notices
        replaced = {given.name for given in self.own_sets}
        self._late = late, [given for given in stored if given.name not in replaced]
        return sets

    def restore_late(self, connection: Connection, name: str, new: SchemaVariant) -> None:
        """Add the vertices that `add_vertices` made since this graph was read, with targets."""
        assert self._late is not None
        self._late[0].restore(connection, name, new, self._late[1])

    def indexed(self, given: TargetSetSpec) -> IndexedSet:
        """The set on the new graph. It is worked out again only if it has changed since."""
        if given.name not in self._indexed or self._indexed[given.name].given != given:
            self._indexed[given.name] = IndexedSet.of(given, self.graph, self.labels, self.progress)
        return self._indexed[given.name]

    def copy_sets(self, to: Destination, new: GraphMetadata, sets: Sequence[TargetSetSpec]) -> None:
        """Fill `cold_graph` and the target tables, which are empty."""
        to.copy_row("cold_graph", new.as_row())
        next_id = "SELECT nextval(pg_get_serial_sequence($1, 'id'))"
        for given in sets:
            check_order(to.connection, given.members)
            require_features(to.schema, new.variant, given)
            [(set_id,)] = query(to.connection, next_id, quoted(to.schema, "target_sets"))
            row, indexed = set_row(given, new), self.indexed(given)
            self.progress("storing targets", 0, None)
            to.copy_row("target_sets", row | {"id": set_id})
            indexed.copy(to, new.variant, set_id, row["layered"])


def fill_new_tables(to: Destination, variant: SchemaVariant, payload: LoadPayload) -> GraphMetadata:
    """Fill the new tables that do not hold target sets, and give all of them their keys."""
    new = payload.copy_graph(to, variant)
    payload.progress("adding keys", 0, None)
    objects.create_keys(to.connection, to.schema, variant)
    return new


def store_new(
    connection: Connection, name: str, variant: SchemaVariant, payload: LoadPayload, freeze: bool
) -> None:
    to = Destination(connection, name, freeze)
    objects.create_schema(connection, name, variant)
    objects.create_tables(connection, name, variant)
    payload.copy_sets(to, fill_new_tables(to, variant, payload), payload.own_sets)
    objects.create_functions(connection, name, variant)


def replace_rows(
    connection: Connection, name: str, variant: SchemaVariant, payload: LoadPayload
) -> None:
    """Replace a graph by one of the same schema variant, by deleting rows and inserting others.

    No reader is ever blocked, here or on a standby, and each snapshot sees one graph or the other.
    """
    to = Destination(connection, name)
    _delete_rows(to, variant.graph_tables)
    new = payload.copy_graph(to, variant)
    lock_sets(connection, name, payload.progress)
    sets = payload.carried_sets(connection, name, variant)
    delete_vertices(to, variant, unsealed_vertices(connection, name, variant))  # added meanwhile
    _delete_rows(to, [*variant.set_tables, "cold_graph"])
    payload.copy_sets(to, new, sets)
    payload.restore_late(connection, name, variant)


def lock_sets(connection: Connection, name: str, progress: Progress) -> None:
    """Wait for writers of targets and vertices, and keep them out until the transaction ends."""
    progress("waiting for writers", 0, None)
    execute(connection, f"LOCK TABLE {quoted(name, 'target_sets')} IN EXCLUSIVE MODE")


def delete_vertices(to: Destination, variant: SchemaVariant, vertices: Collection[Id]) -> None:
    """Delete the rows that are keyed by these vertices, but for their coordinates."""
    if not vertices:
        return
    arcs = ("arcs", "arcs_in")[: len(variant.label_tables)]
    for table in (*variant.label_tables, *arcs, "vertex_info", "nearest_targets"):
        delete = f"DELETE FROM {quoted(to.schema, table)} WHERE v = ANY ($1::{variant.id_type}[])"
        query(to.connection, delete, list(vertices))


def _delete_rows(to: Destination, tables: Sequence[str]) -> None:
    for table in tables:
        execute(to.connection, f"DELETE FROM {quoted(to.schema, table)}")
