"""The steps of migrations that SQL cannot take.

A migration's steps write the rows of its own format, whatever later ones make of them. So they
name their columns themselves, and use none of the encoders that a load uses.
"""

import time
from dataclasses import dataclass

import numpy as np

from cold.db.connection.driver import Connection, has_open_cursors
from cold.db.schema import locks
from cold.db.storage.binary import Arrays, Same, Values, encode_rows
from cold.db.storage.checksums import vertex_checksums
from cold.db.storage.graph_rows import read_graph
from cold.db.storage.metadata import GraphMetadata, damaged
from cold.db.storage.part import GraphPart
from cold.db.storage.transfer import Destination, read_columns
from cold.labels.labels import recover_ranks


@dataclass
class Steps:
    """What every migration may ask for. `stored` is the graph as it was before the first one."""

    connection: Connection
    name: str
    stored: GraphMetadata

    commits: bool
    """Whether the transaction is the upgrade's own, and so ends right after it."""

    def lock_tables(self) -> None:
        """Lock the graph's tables, at a moment when that keeps no reader waiting for long."""
        old = self.stored.variant.format
        # Applications write to some lasting tables, so only those that will change are locked.
        changing = [t for t in old.lasting_tables if any(t in one.new_columns for one in old.later)]
        on = self.connection, self.name, self.stored.variant
        deadline = time.monotonic() + locks.PATIENCE_SECONDS
        while not locks.lock_between_readers(*on, views=False, also=changing):
            if time.monotonic() > deadline:
                holders = locks.holders(*on, also=changing)
                raise locks.lock_timeout_error(self.name, "an upgrade", holders)
            time.sleep(0.2)
        if self.commits:
            locks.set_idle_timeout(self.connection)


class _To0002(Steps):
    def fill_new_tables(self) -> None:
        """Check the stored arcs, and copy the rows of `vertex_info` and `arcs_in`."""
        connection, name, variant = self.connection, self.name, self.stored.variant
        graph, _, seeds = read_graph(connection, name, self.stored)
        columns = {"v": variant.id_type, "coalesce(hubs[cardinality(hubs)], -1)": "integer"}
        (vertices, _), (last_hubs, _) = read_columns(connection, name, "forwcold", columns)
        if (
            not np.array_equal(vertices, graph.ids.values)
            or last_hubs.min() < 0
            or last_hubs.max() >= len(vertices)
        ):
            raise damaged(name, "its labels are not those of its vertices")
        to = Destination(connection, name, self.commits and not has_open_cursors(connection))
        ids, ranks = to.ids(graph.ids.values, variant.id_type), recover_ranks(last_hubs)
        checksums = vertex_checksums(GraphPart.whole(graph), ranks, seeds)
        facts = Values("integer", ranks), Values("integer", seeds), Values("bigint", checksums)
        to.copy("vertex_info", encode_rows(len(vertices), ids, *facts))
        if not variant.one_sided:
            start, tails, weights = graph.backward
            costs = Arrays(Values("bigint", weights), start) if graph.weighted else Same(None)
            rows = encode_rows(len(vertices), ids, Arrays(ids.take(tails), start), costs)
            to.copy("arcs_in", rows)


STEPS: dict[str, type[Steps]] = {"0002": _To0002}
"""By the format that they lead to, for the migrations that need more than `Steps`."""
