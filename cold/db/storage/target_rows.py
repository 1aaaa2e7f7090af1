"""Preparing a target set in memory and copying it into the tables of sql/tables/targets.sql.

The rows are the same that the SQL function `set_targets` writes.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cold.db.storage.binary import (
    Arrays,
    Bits,
    Column,
    Destination,
    Same,
    Values,
    encode_rows,
    encoded_ids,
)
from cold.db.storage.constants import BLOCK_SIZE, BOUNDED_HUBS, BOUNDING_HUBS, BOUNDING_K, NO_BOUND
from cold.graph.adjacency import Graph
from cold.graph.arrays import Int32s, Int64s, entries_from, first_of_each_run, starts_from_sizes
from cold.graph.ids import Id, IdType
from cold.graph.places import OnEdge, Place, locate
from cold.graph.scale import LONGEST_DISTANCE
from cold.labels.labels import Labels
from cold.progress import Progress
from cold.targets.index import TargetIndex, build_index
from cold.targets.lists import Entries, HubLists, sorted_rows


class Rows(NamedTuple):
    """Some rows of a table, without its first column, `target_set`."""

    table: str
    size: int
    columns: tuple[Column, ...]


@dataclass(frozen=True)
class IndexedSet:
    """A target set with all the long work done, so that storing it keeps no transaction waiting."""

    members: Mapping[Id, Place]
    """By ascending id."""

    index: TargetIndex
    id_type: IdType
    directed: bool

    @classmethod
    def of(
        cls,
        members: Mapping[Id, Place],
        kmax: int,
        farthest: bool,
        graph: Graph,
        labels: Labels,
        progress: Progress,
    ) -> "IndexedSet":
        """`graph` and `labels` need only hold what the members touch."""
        index = build_index(
            labels,
            [locate(graph, place) for place in members.values()],
            edge_units=any(isinstance(place, OnEdge) for place in members.values()),
            edge_unit=graph.scale.edge_unit,
            kmax=kmax,
            farthest=farthest,
            progress=progress,
        )
        return cls(members, index, graph.ids.type, graph.directed)

    def copy(self, to: Destination, set_id: int, layered: bool) -> None:
        for table, size, columns in self.rows(to.connection.info.encoding, layered):
            to.copy(table, encode_rows(size, Same.integer(set_id), *columns))

    def rows(self, encoding: str, layered: bool, slots: Int64s | None = None) -> Iterator[Rows]:
        """`slots` has each member's slot, if changes to the set have moved them."""
        index, kmax = self.index, self.index.near_dists.shape[1]
        radii = np.minimum(index.near_dists[:, -1], LONGEST_DISTANCE)
        objs = encoded_ids(list(self.members), self.id_type, encoding)
        tables = _Tables(objs, np.arange(len(self.members)) if slots is None else slots)
        yield tables.targets(list(self.members.values()), self._vertices(encoding), radii)
        yield tables.blocks()
        yield tables.by_distance("objcold", index.inward)
        yield tables.by_distance("knncold", _first(index.inward, kmax))
        yield tables.by_distance("revcold", index.reverse)
        yield tables.neighbours("knnres", index.near_slots, index.near_dists)
        if index.far_slots is not None and index.far_dists is not None:
            yield tables.neighbours("farres", index.far_slots, index.far_dists)

        nearest = _first(index.inward, kmax + 1)
        yield tables.knn_lists(nearest)
        if layered:
            yield tables.knn_bounds(nearest)
        kinds = {b"i": index.inward, b"o": index.outward} if self.directed else {b"i": index.inward}
        for kind, lists in kinds.items():
            yield (tables.hub_layers if layered else tables.hub_lists)(kind, lists)
        slack = index.reverse.dists - radii[index.reverse.slots]
        yield tables.hub_lists(b"r", index.reverse._replace(dists=slack))

    def _vertices(self, encoding: str) -> Values:
        """Each member's vertex, or NULL for one on an edge."""
        on_edge = np.array([isinstance(p, OnEdge) for p in self.members.values()], dtype=np.bool_)
        stand_ins = [id if isinstance(p, OnEdge) else p for id, p in self.members.items()]
        return Values(self.id_type, encoded_ids(stand_ins, self.id_type, encoding).values, on_edge)


class _Tables(NamedTuple):
    """Makes one set's rows. `objs` and `slots` have each member's id and stored slot."""

    objs: Values
    slots: Int64s

    def targets(self, places: list[Place], vertices: Values, radii: Int64s) -> Rows:
        at_vertex = np.array([not isinstance(place, OnEdge) for place in places], dtype=np.bool_)
        edges = [place if isinstance(place, OnEdge) else OnEdge(0, 0) for place in places]
        columns = (
            self.objs,
            vertices,
            Values("bigint", np.array([place.edge for place in edges]), at_vertex),
            Values("double precision", np.array([place.fraction for place in edges]), at_vertex),
            Values("integer", self.slots),
            Values("bigint", radii),
        )
        return Rows("targets", len(places), columns)

    def blocks(self) -> Rows:
        order = np.argsort(self.slots // BLOCK_SIZE, kind="stable")
        blocks, bits = np.divmod(self.slots[order], BLOCK_SIZE)
        start = _runs(blocks)
        columns = Arrays(Values("integer", bits), start), Arrays(self.objs.take(order), start)
        return Rows("blocks", len(start) - 1, (Values("integer", blocks[start[:-1]]), *columns))

    def by_distance(self, table: str, lists: HubLists) -> Rows:
        members, hubs, dists = Entries.of_lists(lists)
        start = _runs(hubs, dists)
        keys = Values("integer", hubs[start[:-1]]), Values("bigint", dists[start[:-1]])
        return Rows(table, len(start) - 1, (*keys, Arrays(self.objs.take(members), start)))

    def neighbours(self, table: str, members: Int32s, dists: Int64s) -> Rows:
        found = members >= 0
        start = starts_from_sizes(found.sum(axis=1))
        lists = self._lists(start, dists[found], members[found])
        return Rows(table, len(members), (self.objs, *lists))

    def knn_lists(self, lists: HubLists) -> Rows:
        hubs = np.flatnonzero(np.diff(lists.start))
        columns = self._lists(np.unique(lists.start), lists.dists, lists.slots)
        return Rows("knn_lists", len(hubs), (Values("integer", hubs), *columns))

    def knn_bounds(self, lists: HubLists) -> Rows:
        _, hubs, dists = Entries.of_lists(lists)
        places = np.arange(len(hubs)) - lists.start[hubs]
        table = np.full((BOUNDED_HUBS, BOUNDING_K), NO_BOUND, dtype=np.uint8)
        kept = (hubs < BOUNDED_HUBS) & (places < BOUNDING_K)
        table[hubs[kept], places[kept]] = dists[kept]
        nearest, kth = table[:, 0].tobytes(), table[:BOUNDING_HUBS].tobytes()
        return Rows("knn_bounds", 1, (Same(nearest), Same(kth)))

    def hub_lists(self, kind: bytes, lists: HubLists) -> Rows:
        keys, (start, members, dists) = self._by_block(lists)
        nearest = Values("bigint", dists[start[:-1]])
        columns = self._lists(start, dists, members)
        return Rows("hub_lists", len(start) - 1, (*keys, Same(kind), nearest, *columns))

    def hub_layers(self, kind: bytes, lists: HubLists) -> Rows:
        keys, (start, members, dists) = self._by_block(lists)
        nearest = dists[start[:-1]]
        first_layer = starts_from_sizes(dists[start[1:] - 1] - nearest + 1)
        layers = np.repeat(first_layer[:-1] - nearest, np.diff(start)) + dists
        positions = layers * BLOCK_SIZE + self.slots[members] % BLOCK_SIZE
        bits = Bits.with_set(positions, first_layer * (BLOCK_SIZE // 8))
        columns = (*keys, Same(kind), Values("integer", nearest), bits)
        return Rows("hub_layers", len(nearest), columns)

    def _lists(self, start: Int64s, dists: Int64s, members: Int32s) -> tuple[Arrays, Arrays]:
        return Arrays(Values("bigint", dists), start), Arrays(self.objs.take(members), start)

    def _by_block(self, lists: HubLists) -> tuple[tuple[Values, Values], HubLists]:
        """The columns `hub` and `block`, and a list for each of their rows."""
        members, hubs, dists = Entries.of_lists(lists)
        blocks, least = self.slots[members] // BLOCK_SIZE, dists.min(initial=0)
        block_count = int(blocks.max(initial=0)) + 1
        rows, dists, members = sorted_rows(hubs * block_count + blocks, dists - least, members)
        start = _runs(rows)
        hubs, blocks = np.divmod(rows[start[:-1]], block_count)
        keys = Values("integer", hubs), Values("integer", blocks)
        return keys, HubLists(start, members.astype(np.int32), dists + least)


def _runs(*keys: Int64s) -> Int64s:
    """Where each run of equal keys begins, followed by where the last one ends."""
    return np.append(np.flatnonzero(first_of_each_run(*keys)), len(keys[0]))


def _first(lists: HubLists, count: int) -> HubLists:
    sizes = np.minimum(np.diff(lists.start), count)
    kept = entries_from(lists.start[:-1], sizes)
    return HubLists(starts_from_sizes(sizes), lists.slots[kept], lists.dists[kept])
