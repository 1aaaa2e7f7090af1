"""Putting a labelled graph into the database. All of it happens in the caller's one transaction."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from cold.db import catalogue, schema
from cold.db.catalogue import Description
from cold.db.driver import Connection, execute, query, quoted
from cold.db.encodings import check_order
from cold.db.members import GivenSet, carry_over, read_sets
from cold.db.shape import Shape
from cold.graph.adjacency import Graph
from cold.labels.labels import Labels
from cold.loaders.copy.binary import Destination
from cold.loaders.copy.graph_rows import GRAPH_TABLES, copy_graph
from cold.loaders.copy.layout import Layout
from cold.loaders.copy.target_rows import IndexedSet
from cold.progress import Progress


@dataclass
class Cargo:
    """What a load stores."""

    graph: Graph
    labels: Labels
    own_sets: Sequence[GivenSet]
    """Sets that come with the graph. They take the place of stored sets of the same name."""

    drop_lost_targets: bool
    progress: Progress
    notices: list[str] = field(default_factory=list)
    _indexed: dict[str, tuple[GivenSet, IndexedSet]] = field(default_factory=dict)

    @cached_property
    def layout(self) -> Layout:
        return Layout.of(self.labels)

    def copy_graph(self, to: Destination, shape: Shape) -> Description:
        """Fill the tables of arcs, edges and labels."""
        width = self.layout.label_width
        copy_graph(to, self.graph, self.labels, shape.label_type, width, self.progress)
        return Description.of(shape, self.graph, self.labels, self.layout.layered_from)

    def sets_after(self, stored: Sequence[GivenSet]) -> list[GivenSet]:
        sets, self.notices = carry_over(stored, self.own_sets, self.graph, self.drop_lost_targets)
        return sets

    def indexed(self, given: GivenSet) -> IndexedSet:
        """The set on the new graph. It is worked out again only if it has changed since."""
        if given.name not in self._indexed or self._indexed[given.name][0] != given:
            parts = given.members, given.kmax, given.farthest, self.graph, self.labels
            self._indexed[given.name] = given, IndexedSet.of(*parts, self.progress)
        return self._indexed[given.name][1]

    def copy_sets(self, to: Destination, new: Description, sets: Sequence[GivenSet]) -> None:
        """Fill `cold_graph` and the target tables, which are empty."""
        to.copy_row("cold_graph", catalogue.as_row(new))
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
                "fine": given.fine,
                "layered": large and not given.fine,
                "unit": new.shape.scale.edge_unit if given.fine else 1,
                "size": len(given.members),
                "build": new.build,
            }
            to.copy_row("target_sets", row)
            indexed = self.indexed(given)
            self.progress("storing targets", 0, None)
            indexed.copy(to, set_id, bool(row["layered"]))


def fill_new_tables(to: Destination, shape: Shape, cargo: Cargo) -> Description:
    """Fill the new tables that do not hold target sets, and give all of them their keys."""
    new = cargo.copy_graph(to, shape)
    cargo.progress("adding keys", 0, None)
    schema.create_keys(to.connection, to.schema, shape)
    return new


def store_new(connection: Connection, name: str, shape: Shape, cargo: Cargo, freeze: bool) -> None:
    to = Destination(connection, name, freeze)
    schema.create_schema(connection, name, shape)
    schema.create_tables(connection, name, shape)
    cargo.copy_sets(to, fill_new_tables(to, shape, cargo), cargo.own_sets)
    schema.create_functions(connection, name, shape)


def replace_rows(connection: Connection, name: str, shape: Shape, cargo: Cargo) -> None:
    """Replace a graph by one of the same shape, by deleting rows and inserting others.

    No reader is ever blocked, here or on a standby, and each snapshot sees one graph or the other.
    """
    to = Destination(connection, name)
    _delete_rows(to, [table for table in schema.tables(shape) if table in GRAPH_TABLES])
    new = cargo.copy_graph(to, shape)
    sets = cargo.sets_after(sets_at_rest(connection, name, cargo.progress))
    _delete_rows(to, [*schema.TARGET_TABLES, "cold_graph"])
    cargo.copy_sets(to, new, sets)


def sets_at_rest(connection: Connection, name: str, progress: Progress) -> list[GivenSet]:
    """The stored sets, which nobody else can change until the transaction ends."""
    progress("waiting for writers", 0, None)
    execute(connection, f"LOCK TABLE {quoted(name, 'target_sets')} IN EXCLUSIVE MODE")
    return read_sets(connection, name)


def _delete_rows(to: Destination, tables: Sequence[str]) -> None:
    for table in tables:
        execute(to.connection, f"DELETE FROM {quoted(to.schema, table)}")
