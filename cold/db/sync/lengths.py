"""Keeping the second cost in step: labels get their lengths anew, and changed rows are written."""

import json
from typing import NamedTuple

from cold.db.connection.driver import Connection, query, quoted
from cold.db.storage.length_rows import LengthDigest, LengthRows, length_facts, longest_length
from cold.db.storage.metadata import GraphMetadata
from cold.db.storage.transfer import Destination
from cold.db.storage.variant import least_length_type
from cold.dynamic.graph import DynamicGraph
from cold.graph.adjacency import Graph
from cold.labels.construction.by_length import with_lengths
from cold.labels.labels import Labels
from cold.runtime.progress import Progress


def lengths_differ(stored: GraphMetadata, dynamic: DynamicGraph) -> bool:
    """Whether the edges in memory have other lengths than the stored ones."""
    if stored.length_facts is None:
        return False
    return not length_facts(dynamic.frozen_graph()).items() <= stored.length_facts.items()


def digest_of(stored: GraphMetadata, graph: Graph, labels: Labels) -> LengthDigest | None:
    """Of the rows that `graph` and `labels` were stored with, if they have a second cost."""
    kind = stored.variant.length_type
    return None if kind is None else LengthRows(graph, labels, kind).digest()


class NewLengths(NamedTuple):
    """All rows of the second cost as they are to be."""

    rows: LengthRows
    digest: LengthDigest

    @classmethod
    def of(
        cls, stored: GraphMetadata, dynamic: DynamicGraph, progress: Progress
    ) -> "NewLengths | None":
        """None if the stored tables cannot hold them."""
        graph, labels = dynamic.frozen()
        labels, kind = with_lengths(graph, labels, progress), stored.variant.length_type
        if kind is None or kind not in (least_length_type(longest_length(labels)), "bigint"):
            return None
        rows = LengthRows(graph, labels, kind)
        return cls(rows, rows.digest())

    def write(self, connection: Connection, name: str, old: LengthDigest) -> None:
        self.rows.replace(old, self.digest, Destination(connection, name))
        update = f"UPDATE {quoted(name, 'cold_graph')} SET length_facts = $1::text::jsonb"
        query(connection, update, json.dumps(self.rows.facts))
