"""Reading all of a stored graph back into memory."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cold.api.set_spec import TargetSetSpec
from cold.db.connection.driver import Connection, transaction
from cold.db.schema import catalogue
from cold.db.storage.graph_rows import read_graph
from cold.db.storage.label_reading import read_labels
from cold.db.storage.length_rows import read_label_lengths
from cold.db.storage.metadata import GraphMetadata, damaged
from cold.db.storage.set_specs import read_sets
from cold.errors import DatabaseError, UnknownEdgeError, UnknownVertexError
from cold.graph.adjacency import Graph
from cold.graph.arrays import Int32s
from cold.labels.labels import Labels
from cold.oracles.label.oracle import LabelOracle


class Contents(NamedTuple):
    """All that a stored graph holds, apart from what follows from it."""

    stored: GraphMetadata
    graph: Graph
    labels: Labels
    seeds: Int32s
    sets: list[TargetSetSpec]

    def oracle(self, name: str) -> LabelOracle:
        oracle = LabelOracle.from_labels(self.graph, self.labels)
        for given in self.sets:
            try:
                oracle._restore(given)
            except (UnknownVertexError, UnknownEdgeError):
                raise damaged(name, f'a target of set "{given.name}" is not on the graph') from None
        return oracle


def read_contents(connection: Connection, name: str) -> Contents:
    with transaction(connection, "REPEATABLE READ"):
        stored = catalogue.hold(connection, name)
        graph, ranks, seeds = read_graph(connection, name, stored)
        ids, labels = read_labels(connection, name, stored)
        lengths = read_label_lengths(connection, name, stored, ids, labels)
        sets = read_sets(connection, name)
        if not stored.is_same_version(catalogue.read_metadata(connection, name)):
            raise DatabaseError(f'graph "{name}" was replaced while it was being read. Try again.')
    if not np.array_equal(ids.values, graph.ids.values):
        raise damaged(name, "its labels and its arcs have different vertices")
    if labels.entry_count != stored.label_entries:
        raise damaged(name, "some labels are incomplete")
    return Contents(stored, graph, replace(labels, rank=ranks, lengths=lengths), seeds, sets)
