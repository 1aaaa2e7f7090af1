"""The steps of migrations that SQL cannot take.

A migration's steps write the rows of its own format, whatever later ones make of them. So they
name their columns themselves, and use none of the encoders that a load uses.
"""

import time
from dataclasses import dataclass

import numpy as np

from cold.db.connection.driver import Connection, has_open_cursors, query, quoted
from cold.db.schema import locks
from cold.db.storage.binary import Arrays, Same, Values, encode_rows
from cold.db.storage.checksums import vertex_checksums
from cold.db.storage.graph_rows import read_graph
from cold.db.storage.metadata import GraphMetadata, damaged
from cold.db.storage.part import GraphPart
from cold.db.storage.transfer import Destination, read_columns
from cold.labels.labels import recover_ranks

# Whether every weight is its line's metres, and the share of those of a second or more that are
# its seconds at a whole number of km/h or mph. Both kinds were rounded to three decimals.
_MEASURES = """
    SELECT bool_and(abs(cost - length) < 0.00051),
        avg(EXISTS (
            SELECT FROM (VALUES (3.6), (3.6 / 1.609344)) AS per (factor),
                round(factor * length / greatest(cost, 1)) AS speed
            WHERE speed BETWEEN 3 AND 200
                AND abs(cost - factor * length / nullif(speed, 0)) < 0.00051
        )::integer) FILTER (WHERE cost >= 1)
    FROM {schema}.edges JOIN {schema}.edge_info USING (id),
        LATERAL (VALUES (weight), (reverse_weight)) AS way (scaled),
        LATERAL (SELECT scaled / 10::float8 ^ $1::integer AS cost) AS unscaled
    WHERE scaled IS NOT NULL
"""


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


class _To0003(Steps):
    def settled_unit(self) -> str | None:
        """The unit of a graph with lines, if its weights show that COLD worked them out.

        No option tells: a graph that came from a saved oracle remembers none, and a table of lines
        from OpenStreetMap may bring any weights.
        """
        stored = self.stored
        if stored.geometry_checksum is None or not stored.weighted:
            return None
        measures = _MEASURES.format(schema=quoted(self.name))
        [(are_metres, timed)] = query(self.connection, measures, stored.variant.decimals)
        if are_metres:
            return "metres"
        source = stored.source or {}
        options = source.get("options", {})
        is_map = stored.credit and not (source.get("edges_sql") or options.get("columns"))
        return "seconds" if is_map and (timed or 0) >= 0.9 else None


STEPS: dict[str, type[Steps]] = {"0002": _To0002, "0003": _To0003}
"""By the format that they lead to, for the migrations that need more than `Steps`."""
