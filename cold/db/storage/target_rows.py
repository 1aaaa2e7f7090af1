"""Preparing a target set in memory and copying it into the tables of sql/tables/targets.sql.

The rows are the same that the SQL function `set_targets` writes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cold.api.set_spec import TargetSetSpec, points_of
from cold.db.storage.binary import (
    Arrays,
    Bits,
    CopyColumn,
    EncodedRows,
    Same,
    Values,
    encode_rows,
    encoded_ids,
)
from cold.db.storage.constants import (
    BLOCK_SIZE,
    BOUNDED_HUBS,
    BOUNDING_HUBS,
    BOUNDING_K,
    INWARD,
    NO_BOUND,
    ON_AN_EDGE,
    OUTWARD,
    REVERSE,
)
from cold.db.storage.transfer import Destination
from cold.db.storage.variant import SchemaVariant
from cold.graph.adjacency import Graph, reversed_graph
from cold.graph.arrays import Int32s, Int64s, entries_from, first_of_each_run, starts_from_sizes
from cold.graph.ids import Ids
from cold.graph.places import OnEdge, Place, locate
from cold.graph.scale import LONGEST_DISTANCE
from cold.labels.labels import Labels, reversed_labels
from cold.migrations.formats import Feature
from cold.runtime.progress import Progress, silent
from cold.targets.index import TargetIndex, TargetLabels, build_index
from cold.targets.lists import Entries, HubLists, sorted_rows
from cold.targets.scan import Scan, Table


class TableRows(NamedTuple):
    """Some rows of a table, without its first column, `target_set`."""

    table: str
    size: int
    columns: tuple[CopyColumn, ...]

    def encoded(self, set_id: int) -> Iterator[EncodedRows]:
        return encode_rows(self.size, Same.integer(set_id), *self.columns)


@dataclass(frozen=True)
class IndexedSet:
    """A target set with all the long work done, so that storing it keeps no transaction waiting."""

    given: TargetSetSpec
    index: TargetIndex | Entries
    """A moving set has only the entries from hubs to its targets, in edge units."""

    vertices: Ids
    nearest: Table | None
    """For each of `vertices`, if the set precomputes them."""

    @classmethod
    def of(
        cls, given: TargetSetSpec, graph: Graph, labels: Labels, progress: Progress
    ) -> "IndexedSet":
        """`graph` and `labels` need only hold what the members touch, unless it precomputes."""
        options, unit = given.options, graph.scale.edge_unit if given.has_edge_targets else 1
        if options.inbound:
            graph, labels = reversed_graph(graph), reversed_labels(labels)
        positions = [locate(graph, place) for place in given.members.values()]
        if options.moving:
            of_targets = TargetLabels(labels, positions, graph.scale.edge_unit)
            return cls(given, of_targets.entering(np.arange(len(positions))), graph.ids, None)
        index = build_index(
            labels,
            positions,
            edge_units=given.has_edge_targets,
            edge_unit=graph.scale.edge_unit,
            kmax=options.kmax,
            farthest=options.has_farthest,
            progress=progress,
        )
        nearest = None
        if options.precompute:
            nearest = nearest_of_every_vertex(labels, index, unit, None, progress)
        return cls(given, index, graph.ids, nearest)

    def copy(self, to: Destination, variant: SchemaVariant, set_id: int, layered: bool) -> None:
        for rows in self.rows(variant, to.connection.info.encoding, layered):
            to.copy(rows.table, rows.encoded(set_id))

    def rows(
        self, variant: SchemaVariant, encoding: str, layered: bool, slots: Int64s | None = None
    ) -> Iterator[TableRows]:
        """`slots` has each member's slot, if changes to the set have moved them."""
        index, members = self.index, self.given.members
        objs = encoded_ids(list(members), variant.id_type, encoding)
        tables = _Tables(objs, np.arange(len(members)) if slots is None else slots)
        # A target on an edge has no vertex. Its own id stands in for that, and is sent as NULL.
        stand_ins = [id if isinstance(place, OnEdge) else place for id, place in members.items()]
        vertices = encoded_ids(stand_ins, variant.id_type, encoding)
        if (points := points_of(members)) and variant.format.has(Feature.GEOMETRY):
            *floats, islands, motorways = np.array(list(points.values())).T
            ids = encoded_ids(list(points), variant.id_type, encoding)
            flags = [islands, motorways] if variant.format.has(Feature.LINE_KINDS) else [islands]
            columns = [Values("double precision", column) for column in floats]
            columns += (Values("boolean", column) for column in flags)
            yield TableRows("target_points", len(points), (ids, *columns))
        places, names = list(members.values()), []
        if variant.format.has(Feature.TARGET_NAMES):
            names = [self._names(encoding)]
        if isinstance(index, Entries):
            yield tables.targets(places, vertices, None, *names)
            yield tables.moving_entries(index, places)
            return

        kmax, radii = self.given.options.kmax, np.minimum(index.near_dists[:, -1], LONGEST_DISTANCE)
        yield tables.targets(places, vertices, radii, *names)
        yield tables.blocks()
        if variant.paper_tables:
            yield tables.by_distance("objcold", index.inward)
            yield tables.by_distance("knncold", _first(index.inward, kmax))
            yield tables.by_distance("revcold", index.reverse)
        yield tables.neighbours("knnres", index.near_slots, index.near_dists)
        if index.far_slots is not None and index.far_dists is not None:
            yield tables.neighbours("farres", index.far_slots, index.far_dists)

        nearest = _first(index.inward, kmax + 1)
        yield tables.knn_lists(nearest)
        kinds = {INWARD: index.inward} | ({} if variant.one_sided else {OUTWARD: index.outward})
        slack = index.reverse._replace(dists=index.reverse.dists - radii[index.reverse.slots])
        if layered:
            yield tables.knn_bounds(nearest)
            yield tables.hub_layers(kinds)
        yield tables.hub_lists(({} if layered else kinds) | {REVERSE: slack})
        if self.nearest is not None:
            every = encoded_ids(self.vertices.values, variant.id_type, encoding)
            yield tables.nearest_targets(every, self.nearest)

    def _names(self, encoding: str) -> Values:
        members, names = self.given.members, self.given.names
        if not names:
            return Values("integer", np.zeros(len(members), np.int32), np.ones(len(members), bool))
        texts = [names.get(target, "") for target in members]
        cells = encoded_ids(texts, "text", encoding, noun="name").values
        return Values("text", cells, np.array([not text for text in texts]))


class _Tables(NamedTuple):
    """Makes one set's rows. `objs` and `slots` have each member's id and stored slot."""

    objs: Values
    slots: Int64s

    def targets(
        self, places: list[Place], vertices: Values, radii: Int64s | None, *names: Values
    ) -> TableRows:
        """The targets of a moving set have no `radii`, and all have slot 0."""
        zeros = np.zeros(len(places), np.int64)
        at_vertex = np.array([not isinstance(place, OnEdge) for place in places], dtype=np.bool_)
        edges = [place if isinstance(place, OnEdge) else OnEdge(0, 0) for place in places]
        columns = (
            self.objs,
            Values(vertices.type, vertices.values, ~at_vertex),
            Values("bigint", np.array([place.edge for place in edges]), at_vertex),
            Values("double precision", np.array([place.fraction for place in edges]), at_vertex),
            Values("integer", zeros if radii is None else self.slots),
            Values(
                "bigint", zeros if radii is None else radii, np.full(len(places), radii is None)
            ),
        )
        return TableRows("targets", len(places), (*columns, *names))

    def moving_entries(self, entries: Entries, places: list[Place]) -> TableRows:
        hubs, dists, members = sorted_rows(entries.hubs, entries.dists, entries.slots)
        placed = np.flatnonzero([isinstance(place, OnEdge) for place in places])
        marks = Entries(placed, np.full(len(placed), ON_AN_EDGE), np.zeros_like(placed))
        members, hubs, dists = marks.joined(Entries(members, hubs, dists))
        columns = Values("integer", hubs), Values("bigint", dists), self.objs.take(members)
        return TableRows("moving_entries", len(hubs), columns)

    def blocks(self) -> TableRows:
        order = np.argsort(self.slots // BLOCK_SIZE, kind="stable")
        blocks, bits = np.divmod(self.slots[order], BLOCK_SIZE)
        start = _runs(blocks)
        columns = Arrays(Values("integer", bits), start), Arrays(self.objs.take(order), start)
        return TableRows(
            "blocks", len(start) - 1, (Values("integer", blocks[start[:-1]]), *columns)
        )

    def by_distance(self, table: str, lists: HubLists) -> TableRows:
        members, hubs, dists = Entries.of_lists(lists)
        start = _runs(hubs, dists)
        keys = Values("integer", hubs[start[:-1]]), Values("bigint", dists[start[:-1]])
        return TableRows(table, len(start) - 1, (*keys, Arrays(self.objs.take(members), start)))

    def neighbours(self, table: str, members: Int32s, dists: Int64s) -> TableRows:
        found = members >= 0
        start = starts_from_sizes(found.sum(axis=1))
        lists = self._lists(start, dists[found], members[found])
        return TableRows(table, len(members), (self.objs, *lists))

    def knn_lists(self, lists: HubLists) -> TableRows:
        hubs = np.flatnonzero(np.diff(lists.start))
        columns = self._lists(np.unique(lists.start), lists.dists, lists.slots)
        return TableRows("knn_lists", len(hubs), (Values("integer", hubs), *columns))

    def knn_bounds(self, lists: HubLists) -> TableRows:
        _, hubs, dists = Entries.of_lists(lists)
        places = np.arange(len(hubs)) - lists.start[hubs]
        table = np.full((BOUNDED_HUBS, BOUNDING_K), NO_BOUND, dtype=np.uint8)
        kept = (hubs < BOUNDED_HUBS) & (places < BOUNDING_K)
        table[hubs[kept], places[kept]] = dists[kept]
        nearest, kth = table[:, 0].tobytes(), table[:BOUNDING_HUBS].tobytes()
        return TableRows("knn_bounds", 1, (Same(nearest), Same(kth)))

    def hub_lists(self, kinds: dict[str, HubLists]) -> TableRows:
        keys, (start, members, dists) = self._by_block(kinds)
        nearest = Values("bigint", dists[start[:-1]])
        columns = self._lists(start, dists, members)
        return TableRows("hub_lists", len(start) - 1, (*keys, nearest, *columns))

    def hub_layers(self, kinds: dict[str, HubLists]) -> TableRows:
        keys, (start, members, dists) = self._by_block(kinds)
        nearest = dists[start[:-1]]
        first_layer = starts_from_sizes(dists[start[1:] - 1] - nearest + 1)
        layers = np.repeat(first_layer[:-1] - nearest, np.diff(start)) + dists
        positions = layers * BLOCK_SIZE + self.slots[members] % BLOCK_SIZE
        bits = Bits.with_set(positions, first_layer * (BLOCK_SIZE // 8))
        return TableRows("hub_layers", len(nearest), (*keys, Values("integer", nearest), bits))

    def nearest_targets(self, vertices: Values, nearest: Table) -> TableRows:
        reaching = np.flatnonzero(np.diff(nearest.start))
        columns = self._lists(np.unique(nearest.start), nearest.dists, nearest.slots)
        return TableRows("nearest_targets", len(reaching), (vertices.take(reaching), *columns))

    def _lists(self, start: Int64s, dists: Int64s, members: Int32s) -> tuple[Arrays, Arrays]:
        return Arrays(Values("bigint", dists), start), Arrays(self.objs.take(members), start)

    def _by_block(self, kinds: dict[str, HubLists]) -> tuple[tuple[Values, ...], HubLists]:
        """The columns `hub`, `block` and `kind`, and a list for each of their rows.

        Rows come in the order of the table's key, which fills its index without gaps.
        """
        parts = [Entries.of_lists(lists) for lists in kinds.values()]
        members, hubs, dists = map(np.concatenate, zip(*parts, strict=True))
        kind = np.arange(len(parts)).repeat([len(part.hubs) for part in parts])
        blocks, least = self.slots[members] // BLOCK_SIZE, dists.min(initial=0)
        sizes = int(hubs.max(initial=0)) + 1, len(parts), int(blocks.max(initial=0)) + 1
        rows = np.ravel_multi_index((hubs, kind, blocks), sizes).astype(np.int64)
        rows, dists, members = sorted_rows(rows, dists - least, members)
        start = _runs(rows)
        hubs, kind, blocks = np.unravel_index(rows[start[:-1]], sizes)
        letters = np.frombuffer("".join(kinds).encode(), dtype=np.uint8)[kind]
        keys = Values("integer", hubs), Values("integer", blocks), Values('"char"', letters)
        return keys, HubLists(start, members.astype(np.int32), dists + least)


def _runs(*keys: Int64s) -> Int64s:
    """Where each run of equal keys begins, followed by where the last one ends."""
    return np.append(np.flatnonzero(first_of_each_run(*keys)), len(keys[0]))


def _first(lists: HubLists, count: int) -> HubLists:
    sizes = np.minimum(np.diff(lists.start), count)
    kept = entries_from(lists.start[:-1], sizes)
    return HubLists(starts_from_sizes(sizes), lists.slots[kept], lists.dists[kept])


def nearest_of_every_vertex(
    labels: Labels, index: TargetIndex, unit: int, threads: int | None, progress: Progress = silent
) -> Table:
    """Answer `knn` with k = kmax from every vertex, in the set's units."""
    count, kmax = index.near_dists.shape
    vertices = np.arange(len(labels.forward.own.start) - 1, dtype=np.int32)
    scan = Scan(index.inward, count, unit, kmax)
    return scan.table(labels.forward, vertices, threads, progress, "nearest targets of each vertex")
