"""Matrices and routes from the labels of their sources and targets, with NumPy alone.

The server would spend most of its time on the rows of the result. Labels are far fewer.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cold.api.routes import FoundRoutes
from cold.db.connection.driver import Connection, transaction
from cold.db.schema import catalogue
from cold.db.storage.graph_rows import read_surroundings
from cold.db.storage.label_reading import read_side
from cold.db.storage.label_storage import WHOLE_LABELS
from cold.db.storage.length_rows import StoredSide, read_lengths
from cold.db.storage.metadata import GraphMetadata
from cold.errors import DatabaseError
from cold.graph.adjacency import Graph
from cold.graph.arrays import starts_from_sizes
from cold.graph.ids import Ids, unknown_vertex
from cold.graph.lengths import no_lengths
from cold.graph.places import Place
from cold.graph.route_joins import Trips
from cold.graph.routes import Costs
from cold.labels.lengths import LengthSide


def routes_from_labels(
    connection: Connection,
    name: str,
    stored: GraphMetadata,
    places: tuple[Sequence[Place], Sequence[Place]],
    paired: bool,
    with_lengths: bool,
) -> FoundRoutes:
    """Fetch the labels and intersect them. It fails if the schema variant has changed."""
    with transaction(connection, "REPEATABLE READ") as is_own:
        while True:  # Only in a caller's own transaction can the graph change meanwhile.
            before = catalogue.read_metadata(connection, name)
            if before.variant != stored.variant:
                raise DatabaseError(f'graph "{name}" has just been replaced. Try again.')
            if with_lengths and before.length_facts is None:
                raise no_lengths()
            reader = _Reader(connection, name, before, with_lengths)
            graph = reader.surroundings([*places[0], *places[1]])
            trips = Trips.of(graph, *places, paired)
            outward, inward = (reader.labels(graph, trips, backward) for backward in (False, True))
            if is_own or before.is_same_version(catalogue.read_metadata(connection, name)):
                break
    scales = graph.scale, (graph.lengths or graph).scale
    return FoundRoutes(trips, trips.joined(outward, inward, with_lengths), *scales)


@dataclass
class _Reader:
    connection: Connection
    name: str
    stored: GraphMetadata
    with_lengths: bool

    def surroundings(self, places: Sequence[Place]) -> Graph:
        on = self.connection, self.name, self.stored
        graph = read_surroundings(*on, places)
        if not self.with_lengths:
            return graph
        assert graph.edges is not None
        return replace(graph, lengths=read_lengths(*on, graph.edges.ids.tolist()))

    def labels(self, graph: Graph, trips: Trips, backward: bool) -> Costs:
        """The labels of the sources, or of the targets."""
        on = self.connection, self.name, self.stored
        access = (trips.targets if backward else trips.sources).access
        named = graph.ids.values[access.numbers]
        ids, rows = Ids(graph.ids.type, np.unique(named)), None
        if self.with_lengths:
            rows = StoredSide.read(*on, backward, ids.values.tolist())
            if len(parents := rows.parents[0]):
                ids = Ids(ids.type, np.unique(np.append(ids.values, parents)))
                rows = StoredSide.read(*on, backward, ids.values.tolist())
        needs_label = np.ones(len(ids), np.bool_)
        if rows is not None:
            needs_label[ids.numbers(rows.vertices)] = np.diff(rows.lengths[1]) > 0
        wanted = ids.values[needs_label].tolist()
        found, own = read_side(*on, WHOLE_LABELS[backward], wanted)
        if len(found) < len(wanted):
            raise unknown_vertex(next(one for one in named if one not in found and one in wanted))
        sizes = np.zeros(len(ids), np.int64)
        sizes[needs_label] = np.diff(own.start)
        own = own._replace(start=starts_from_sizes(sizes))
        side = (
            LengthSide.of_zeros(own.start)
            if rows is None
            else rows.numbered(self.name, ids, sizes, self.stored.rank_count)
        )
        return side.entries(own, access._replace(numbers=ids.numbers(named)), trips.units(graph))
