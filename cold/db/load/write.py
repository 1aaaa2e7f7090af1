"""Putting a labelled graph into the database. All of it happens in the caller's one transaction."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from cold.db.connection.driver import Connection, execute, query, quoted
from cold.db.connection.encodings import check_order
from cold.db.schema import objects
from cold.db.storage.binary import Destination
from cold.db.storage.graph_rows import GRAPH_TABLES, copy_graph
from cold.db.storage.layout import LayerPlan
from cold.db.storage.metadata import GraphMetadata, as_row
from cold.db.storage.set_specs import TargetSetSpec, carry_over, read_sets
from cold.db.storage.shape import Shape
from cold.db.storage.target_rows import IndexedSet
from cold.graph.adjacency import Graph
from cold.labels.labels import Labels
from cold.progress import Progress


@dataclass
class LoadPayload:
    """What a load stores."""

    graph: Graph
    labels: Labels
    own_sets: Sequence[TargetSetSpec]
    """Sets that come with the graph. They take the place of stored sets of the same name."""

    drop_lost_targets: bool
    progress: Progress
    notices: list[str] = field(default_factory=list)
    _indexed: dict[str, tuple[TargetSetSpec, IndexedSet]] = field(default_factory=dict)

    @cached_property
    def layout(self) -> LayerPlan:
        return LayerPlan.of(self.labels)

    def copy_graph(self, to: Destination, shape: Shape) -> GraphMetadata:
        """Fill the tables of arcs, edges and labels."""
        width = self.layout.label_width
        copy_graph(to, self.graph, self.labels, shape.label_type, width, self.progress)
        return GraphMetadata.of(shape, self.graph, self.labels, self.layout.layered_from)

    def sets_after(self, stored: Sequence[TargetSetSpec]) -> list[TargetSetSpec]:
        sets, self.notices = carry_over(stored, self.own_sets, self.graph, self.drop_lost_targets)
        return sets

    def indexed(self, given: TargetSetSpec) -> IndexedSet:
        """The set on the new graph. It is worked out again only if it has changed since."""
        if given.name not in self._indexed or self._indexed[given.name][0] != given:
            parts = given.members, given.kmax, given.farthest, self.graph, self.labels
            self._indexed[given.name] = given, IndexedSet.of(*parts, self.progress)
        return self._indexed[given.name][1]

    def copy_sets(self, to: Destination, new: GraphMetadata, sets: Sequence[TargetSetSpec]) -> None:
        """Fill `cold_graph` and the target tables, which are empty."""
        to.copy_row("cold_graph", as_row(new))
        next_id = "SELECT nextval(pg_get_serial_sequence($1, 'id'))"
        for given in sets:
            check_order(to.connection, given.members)
            [(set_id,)] = query(to.connection, next_id, quoted(to.schema, "target_sets"))
            large = new.layered_from is not None and len(given.members) >= new.layered_from
            row = {
                "id": set_id,
                "name": given.name,
                "kmax": given.kmax,
                "farthest": given.farthest,
                "fine": given.has_edge_targets,
                "layered": large and not given.has_edge_targets,
                "unit": new.shape.scale.edge_unit if given.has_edge_targets else 1,
                "size": len(given.members),
                "build": new.build,
            }
            to.copy_row("target_sets", row)
            indexed = self.indexed(given)
            self.progress("storing targets", 0, None)
            indexed.copy(to, set_id, bool(row["layered"]))


def fill_new_tables(to: Destination, shape: Shape, payload: LoadPayload) -> GraphMetadata:
    """Fill the new tables that do not hold target sets, and give all of them their keys."""
    new = payload.copy_graph(to, shape)
    payload.progress("adding keys", 0, None)
    objects.create_keys(to.connection, to.schema, shape)
    return new


def store_new(
    connection: Connection, name: str, shape: Shape, payload: LoadPayload, freeze: bool
) -> None:
    to = Destination(connection, name, freeze)
    objects.create_schema(connection, name, shape)
    objects.create_tables(connection, name, shape)
    payload.copy_sets(to, fill_new_tables(to, shape, payload), payload.own_sets)
    objects.create_functions(connection, name, shape)


def replace_rows(connection: Connection, name: str, shape: Shape, payload: LoadPayload) -> None:
    """Replace a graph by one of the same shape, by deleting rows and inserting others.

    No reader is ever blocked, here or on a standby, and each snapshot sees one graph or the other.
    """
    to = Destination(connection, name)
    _delete_rows(to, [table for table in objects.tables(shape) if table in GRAPH_TABLES])
    new = payload.copy_graph(to, shape)
    sets = payload.sets_after(lock_and_read_sets(connection, name, payload.progress))
    _delete_rows(to, [*objects.TARGET_TABLES, "cold_graph"])
    payload.copy_sets(to, new, sets)


def lock_and_read_sets(
    connection: Connection, name: str, progress: Progress
) -> list[TargetSetSpec]:
    """The stored sets, which nobody else can change until the transaction ends."""
    progress("waiting for writers", 0, None)
    execute(connection, f"LOCK TABLE {quoted(name, 'target_sets')} IN EXCLUSIVE MODE")
    return read_sets(connection, name)


def _delete_rows(to: Destination, tables: Sequence[str]) -> None:
    for table in tables:
        execute(to.connection, f"DELETE FROM {quoted(to.schema, table)}")
