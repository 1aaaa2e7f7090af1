"""Preparing a target set in memory, and copying it into a stored graph.

Servers end sessions that sit idle in a transaction. So this reads in one short transaction,
computes outside any, and writes in another. Only if the graph has changed between them is the
work done again inside the second, for a graph that is synced all the time would always have.
"""

from collections.abc import Sequence

from cold.api.names import check_set
from cold.api.protocols import GivenNames
from cold.api.set_spec import SetOptions, TargetSetSpec
from cold.db.connection.driver import Connection, execute, query, quoted, transaction
from cold.db.connection.encodings import check_order
from cold.db.connection.providers import ConnectionProvider
from cold.db.schema import catalogue
from cold.db.schema.upkeep import vacuum_analyze, vacuum_on_disk_full
from cold.db.storage.graph_rows import read_around
from cold.db.storage.metadata import GraphMetadata
from cold.db.storage.set_specs import require_features
from cold.db.storage.target_rows import IndexedSet
from cold.db.storage.transfer import Destination
from cold.db.storage.variant import SchemaVariant
from cold.graph.adjacency import Graph
from cold.labels.labels import Labels
from cold.migrations.formats import Feature
from cold.runtime.progress import Progress


def prepare_set(
    provider: ConnectionProvider,
    graph_name: str,
    name: str,
    targets: Sequence[object],
    ids: Sequence[object] | None,
    names: GivenNames | None,
    options: SetOptions,
    progress: Progress,
) -> None:
    """Create or replace a set. If the graph changes meanwhile, start again on the new one."""

    def read(connection: Connection) -> tuple[GraphMetadata, TargetSetSpec, Graph, Labels]:
        progress("fetching labels", 0, None)
        stored = catalogue.hold(connection, graph_name)
        given = check_set(name, options, targets, ids, names, stored.variant.id_type)
        members = given.members
        given = given._replace(options=options.at_size(len(members)))
        require_features(graph_name, stored.variant, given)
        check_order(connection, members)
        found = read_around(connection, graph_name, stored, members.values(), options.precompute)
        return stored, given, *found

    with provider.writing() as connection, transaction(connection, "REPEATABLE READ"):
        stored, given, graph, labels = read(connection)
    indexed = IndexedSet.of(given, graph, labels, progress)
    with provider.writing() as connection:
        with vacuum_on_disk_full(connection, graph_name), transaction(connection):
            # As a writer of targets, this keeps replacements and syncs from coming between.
            lock = f"LOCK TABLE {quoted(graph_name, 'target_sets')} IN ROW EXCLUSIVE MODE"
            execute(connection, lock)
            if not stored.is_same_version(catalogue.read_metadata(connection, graph_name)):
                stored, given, graph, labels = read(connection)
                indexed = IndexedSet.of(given, graph, labels, progress)
            progress("storing targets", 0, None)
            store_set(connection, graph_name, stored.variant, indexed)
        vacuum_analyze(connection, graph_name, stored.variant.set_tables, vacuum=False)


def store_set(
    connection: Connection, graph_name: str, variant: SchemaVariant, indexed: IndexedSet
) -> None:
    """Create or replace a set, in a transaction in which the graph cannot change."""
    given, options = indexed.given, indexed.given.options
    arguments = [given.name, options.kmax, options.has_farthest, given.has_edge_targets]
    arguments.append(len(given.members))
    if variant.format.has(Feature.PRECOMPUTE):
        arguments += options.farthest is True, options.precompute, options.inbound
    if variant.format.has(Feature.MOVING_SETS):
        arguments.append(options.moving)
    places = ", ".join(f"${number + 1}" for number in range(len(arguments)))
    claim = f"SELECT id, layered FROM {quoted(graph_name, '_claim_set')}({places})"
    [(set_id, layered)] = query(connection, claim, *arguments)
    if variant.format.has(Feature.GEOMETRY):
        points = quoted(graph_name, "target_points")
        query(connection, f"DELETE FROM {points} WHERE target_set = $1::integer", set_id)
    indexed.copy(Destination(connection, graph_name), variant, set_id, layered)
