"""Preparing a target set in memory, and copying it into a stored graph.

Servers end sessions that sit idle in a transaction. So this reads in one short transaction,
computes outside any, and writes in another.
"""

from collections.abc import Sequence

import psycopg

from cold.arguments import check_members
from cold.db.connection.driver import Connection, query, quoted, transaction
from cold.db.connection.encodings import check_order
from cold.db.connection.providers import ConnectionProvider
from cold.db.schema import catalogue
from cold.db.schema.upkeep import vacuum_analyze
from cold.db.storage.graph_rows import read_around
from cold.db.storage.metadata import GraphMetadata
from cold.db.storage.target_rows import IndexedSet
from cold.db.storage.transfer import Destination
from cold.progress import Progress
from cold.set_spec import SetOptions, TargetSetSpec


def prepare_set(
    provider: ConnectionProvider,
    graph_name: str,
    name: str,
    targets: Sequence[object],
    ids: Sequence[object] | None,
    options: SetOptions,
    progress: Progress,
) -> None:
    """Create or replace a set. If the graph changes meanwhile, start again on the new one."""
    while True:
        with provider.writing() as connection, transaction(connection):
            progress("fetching labels", 0, None)
            stored = catalogue.hold(connection, graph_name)
            if options.precompute:
                catalogue.require_current(graph_name, stored.shape, "precompute")
            if options.inbound:
                catalogue.require_current(graph_name, stored.shape, "an inbound set")
            members = check_members(targets, ids, stored.shape.id_type)
            check_order(connection, members)
            graph, labels = read_around(
                connection, graph_name, stored, members.values(), everywhere=options.precompute
            )
            if not stored.is_same_version(catalogue.read_metadata(connection, graph_name)):
                continue
        given = TargetSetSpec(name, options.at_size(len(members)), members)
        indexed = IndexedSet.of(given, graph, labels, progress)
        with provider.writing() as connection:
            if _store_set(connection, graph_name, stored, indexed, progress):
                vacuum_analyze(connection, graph_name, stored.shape.set_tables, vacuum=False)
                return


def _store_set(
    connection: Connection,
    graph_name: str,
    stored: GraphMetadata,
    indexed: IndexedSet,
    progress: Progress,
) -> bool:
    """Store the set, unless the graph is no longer the one that it was prepared on."""
    given, options = indexed.given, indexed.given.options
    with transaction(connection):
        if catalogue.hold(connection, graph_name).shape == stored.shape:
            arguments = [given.name, options.kmax, options.has_farthest, given.has_edge_targets]
            arguments.append(len(given.members))
            if stored.shape.is_current:
                arguments += options.farthest is True, options.precompute, options.inbound
            places = ", ".join(f"${number + 1}" for number in range(len(arguments)))
            claim = f"SELECT id, layered FROM {quoted(graph_name, '_claim_set')}({places})"
            [(set_id, layered)] = query(connection, claim, *arguments)
            # From here on no replacement can come between.
            if stored.is_same_version(catalogue.read_metadata(connection, graph_name)):
                progress("storing targets", 0, None)
                indexed.copy(Destination(connection, graph_name), stored.shape, set_id, layered)
                return True
        raise psycopg.Rollback
    return False
