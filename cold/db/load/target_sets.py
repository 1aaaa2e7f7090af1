"""Work on a stored graph that is done in memory: preparing a target set, or pulling all of it.

Servers end sessions that sit idle in a transaction. So each job reads in one short transaction,
computes outside any, and writes in another.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cold.arguments import check_members, wants_farthest
from cold.db.connection.driver import Connection, query, quoted, transaction
from cold.db.connection.encodings import check_order
from cold.db.connection.providers import ConnectionProvider
from cold.db.schema import catalogue, objects
from cold.db.schema.upkeep import vacuum_analyze
from cold.db.storage.binary import Destination
from cold.db.storage.graph_rows import fetch_around, fetch_graph
from cold.db.storage.label_rows import fetch_labels
from cold.db.storage.metadata import GraphMetadata, damaged
from cold.db.storage.set_specs import TargetSetSpec, read_sets
from cold.db.storage.target_rows import IndexedSet
from cold.errors import DatabaseError, UnknownEdgeError, UnknownVertexError
from cold.graph.adjacency import Graph
from cold.labels.labels import Labels
from cold.oracles.label.oracle import LabelOracle
from cold.progress import Progress


class _Replaced(Exception):  # noqa: N818 (not an error)
    """The graph was replaced while a set was being prepared on it."""


def prepare_set(
    provider: ConnectionProvider,
    graph_name: str,
    name: str,
    targets: Sequence[object],
    ids: Sequence[object] | None,
    kmax: int,
    farthest: bool | None,
    progress: Progress,
) -> None:
    """Create or replace a set. If the graph is replaced meanwhile, start again on the new one."""
    while True:
        with provider.writing() as connection, transaction(connection):
            progress("fetching labels", 0, None)
            stored = _hold(connection, graph_name)
            members = check_members(targets, ids, stored.shape.id_type)
            check_order(connection, members)
            graph, labels = fetch_around(connection, graph_name, stored, members.values())
            if catalogue.describe(connection, graph_name).build != stored.build:
                continue
        given = TargetSetSpec(name, kmax, wants_farthest(farthest, len(members)), members)
        indexed = IndexedSet.of(members, kmax, given.farthest, graph, labels, progress)
        try:
            with provider.writing() as connection:
                with transaction(connection):
                    _store_set(connection, graph_name, stored, given, indexed, progress)
                vacuum_analyze(connection, graph_name, objects.TARGET_TABLES, vacuum=False)
        except _Replaced:
            continue
        return


def _hold(connection: Connection, name: str) -> GraphMetadata:
    """The graph, whose tables cannot be exchanged until the transaction ends."""
    catalogue.describe(connection, name)
    query(connection, f"SELECT FROM {quoted(name, 'target_sets')} LIMIT 0")
    return catalogue.describe(connection, name)


def _store_set(
    connection: Connection,
    graph_name: str,
    stored: GraphMetadata,
    given: TargetSetSpec,
    indexed: IndexedSet,
    progress: Progress,
) -> None:
    claim = f"{quoted(graph_name, '_claim_set')}($1, $2::integer, $3, $4, $5::integer)"
    [(set_id, layered)] = query(
        connection,
        f"SELECT id, layered FROM {claim}",
        *(given.name, given.kmax, given.farthest, given.has_edge_targets, len(given.members)),
    )
    if catalogue.describe(connection, graph_name).build != stored.build:
        raise _Replaced  # From here on no replacement can come between.
    progress("storing targets", 0, None)
    indexed.copy(Destination(connection, graph_name), set_id, layered)


class Contents(NamedTuple):
    """All that a stored graph holds, apart from what follows from it."""

    stored: GraphMetadata
    graph: Graph
    labels: Labels
    sets: list[TargetSetSpec]

    def oracle(self, name: str) -> LabelOracle:
        oracle = LabelOracle.from_labels(self.graph, self.labels)
        for given in self.sets:
            try:
                oracle.set_targets(given.name, given.members, given.kmax, farthest=given.farthest)
            except (UnknownVertexError, UnknownEdgeError):
                raise damaged(name, f'a target of set "{given.name}" is not on the graph') from None
        return oracle


def read_contents(connection: Connection, name: str) -> Contents:
    with transaction(connection, "REPEATABLE READ"):
        stored = catalogue.describe(connection, name)
        graph = fetch_graph(connection, name, stored)
        ids, labels = fetch_labels(connection, name, stored)
        sets = read_sets(connection, name)
        if catalogue.describe(connection, name).build != stored.build:  # in a caller's transaction
            raise DatabaseError(f'graph "{name}" was replaced while it was being read. Try again.')
    if not np.array_equal(ids.values, graph.ids.values):
        raise damaged(name, "its labels and its arcs have different vertices")
    if labels.entry_count != stored.label_entries:
        raise damaged(name, "some labels are incomplete")
    return Contents(stored, graph, labels, sets)
