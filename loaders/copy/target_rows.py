"""Preparing a target set in memory and copying it into the tables of sql/tables/targets.sql.

The rows are the same that the SQL function `set_targets` writes.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cold.graph.adjacency import Graph
from cold.graph.arrays import Int32s, Int64s, entries_from, first_of_each_run, starts_from_sizes
from cold.graph.ids import Id
from cold.graph.places import OnEdge, Place, locate
from cold.graph.scale import LONGEST_DISTANCE
from cold.labels.labels import Labels
from cold.loaders.copy.binary import Arrays, Bits, Column, Destination, Same, Values, encode_rows
from cold.progress import Progress
from cold.targets.index import build_index
from cold.targets.lists import Entries, HubLists, sorted_rows

_BLOCK = 1024
_HUBS_WITH_NEAREST, _HUBS_WITH_KTH, _BOUNDED_K = 6000, 128, 16


class SetRow(NamedTuple):
    """What the set's row in `target_sets` says."""

    id: int
    kmax: int
    farthest: bool
    fine: bool
    layered: bool


def copy_target_set(
    to: Destination,
    row: SetRow,
    members: Mapping[Id, Place],
    graph: Graph,
    labels: Labels,
    progress: Progress,
) -> None:
    """`members` are by ascending id. `graph` and `labels` need only hold what they touch."""
    index = build_index(
        labels,
        [locate(graph, place) for place in members.values()],
        fine=row.fine,
        edge_unit=graph.scale.edge_unit,
        kmax=row.kmax,
        farthest=row.farthest,
        progress=progress,
    )
    progress("storing targets", 0, None)
    radii = np.minimum(index.near_dists[:, -1], LONGEST_DISTANCE)
    tables = _Tables(to, row.id, to.ids(list(members), graph.ids.type))
    tables.targets(list(members.values()), graph, radii)
    tables.by_distance("objcold", index.inward)
    tables.by_distance("knncold", _first(index.inward, row.kmax))
    tables.by_distance("revcold", index.reverse)
    tables.neighbours("knnres", index.near_slots, index.near_dists)
    if index.far_slots is not None and index.far_dists is not None:
        tables.neighbours("farres", index.far_slots, index.far_dists)

    nearest = _first(index.inward, row.kmax + 1)
    tables.knn_lists(nearest)
    if row.layered:
        tables.knn_bounds(nearest)
    kinds = {b"i": index.inward, b"o": index.outward} if graph.directed else {b"i": index.inward}
    for kind, lists in kinds.items():
        (tables.hub_layers if row.layered else tables.hub_lists)(kind, lists)
    slack = index.reverse.dists - radii[index.reverse.slots]
    tables.hub_lists(b"r", index.reverse._replace(dists=slack))


class _Tables(NamedTuple):
    """Writes one set's rows. `objs` has the id in each slot."""

    to: Destination
    set_id: int
    objs: Values

    def targets(self, places: list[Place], graph: Graph, radii: Int64s) -> None:
        on_edge = np.array([isinstance(place, OnEdge) for place in places], dtype=np.bool_)
        edges = [place if isinstance(place, OnEdge) else OnEdge(0, 0) for place in places]
        vertices = [graph.ids.values[0] if isinstance(p, OnEdge) else p for p in places]
        slots = np.arange(len(places))
        self._copy(
            "targets",
            len(places),
            self.objs,
            Values(self.objs.type, self.to.ids(vertices, graph.ids.type).values, on_edge),
            Values("bigint", np.array([place.edge for place in edges]), ~on_edge),
            Values("double precision", np.array([place.fraction for place in edges]), ~on_edge),
            Values("integer", slots),
            Values("bigint", radii),
        )
        start = _runs(slots // _BLOCK)
        blocks = Values("integer", start[:-1] // _BLOCK)
        bits = Arrays(Values("integer", slots % _BLOCK), start)
        self._copy("blocks", len(start) - 1, blocks, bits, Arrays(self.objs, start))

    def by_distance(self, table: str, lists: HubLists) -> None:
        slots, hubs, dists = Entries.of_lists(lists)
        start = _runs(hubs, dists)
        keys = Values("integer", hubs[start[:-1]]), Values("bigint", dists[start[:-1]])
        self._copy(table, len(start) - 1, *keys, Arrays(self.objs.take(slots), start))

    def neighbours(self, table: str, slots: Int32s, dists: Int64s) -> None:
        found = slots >= 0
        start = starts_from_sizes(found.sum(axis=1))
        self._copy(table, len(slots), self.objs, *self._lists(start, dists[found], slots[found]))

    def knn_lists(self, lists: HubLists) -> None:
        hubs = np.flatnonzero(np.diff(lists.start))
        columns = self._lists(np.unique(lists.start), lists.dists, lists.slots)
        self._copy("knn_lists", len(hubs), Values("integer", hubs), *columns)

    def knn_bounds(self, lists: HubLists) -> None:
        _, hubs, dists = Entries.of_lists(lists)
        places = np.arange(len(hubs)) - lists.start[hubs]
        table = np.full((_HUBS_WITH_NEAREST, _BOUNDED_K), 255, dtype=np.uint8)
        kept = (hubs < _HUBS_WITH_NEAREST) & (places < _BOUNDED_K)
        table[hubs[kept], places[kept]] = dists[kept]
        nearest, kth = table[:, 0].tobytes(), table[:_HUBS_WITH_KTH].tobytes()
        self._copy("knn_bounds", 1, Same(nearest), Same(kth))

    def hub_lists(self, kind: bytes, lists: HubLists) -> None:
        keys, (start, slots, dists) = _by_block(lists)
        nearest = Values("bigint", dists[start[:-1]])
        columns = self._lists(start, dists, slots)
        self._copy("hub_lists", len(start) - 1, *keys, Same(kind), nearest, *columns)

    def hub_layers(self, kind: bytes, lists: HubLists) -> None:
        keys, (start, slots, dists) = _by_block(lists)
        nearest = dists[start[:-1]]
        first_layer = starts_from_sizes(dists[start[1:] - 1] - nearest + 1)
        layers = np.repeat(first_layer[:-1] - nearest, np.diff(start)) + dists
        bits = Bits.with_set(layers * _BLOCK + slots % _BLOCK, first_layer * (_BLOCK // 8))
        self._copy("hub_layers", len(nearest), *keys, Same(kind), Values("integer", nearest), bits)

    def _lists(self, start: Int64s, dists: Int64s, slots: Int32s) -> tuple[Arrays, Arrays]:
        return Arrays(Values("bigint", dists), start), Arrays(self.objs.take(slots), start)

    def _copy(self, table: str, count: int, *columns: Column) -> None:
        self.to.copy(table, encode_rows(count, Same.integer(self.set_id), *columns))


def _runs(*keys: Int64s) -> Int64s:
    """Where each run of equal keys begins, followed by where the last one ends."""
    return np.append(np.flatnonzero(first_of_each_run(*keys)), len(keys[0]))


def _first(lists: HubLists, count: int) -> HubLists:
    sizes = np.minimum(np.diff(lists.start), count)
    kept = entries_from(lists.start[:-1], sizes)
    return HubLists(starts_from_sizes(sizes), lists.slots[kept], lists.dists[kept])


def _by_block(lists: HubLists) -> tuple[tuple[Values, Values], HubLists]:
    """The columns `hub` and `block`, and a list for each of their rows."""
    slots, hubs, dists = Entries.of_lists(lists)
    block_count, least = int(slots.max(initial=0)) // _BLOCK + 1, dists.min(initial=0)
    rows, dists, slots = sorted_rows(hubs * block_count + slots // _BLOCK, dists - least, slots)
    start = _runs(rows)
    hubs, blocks = np.divmod(rows[start[:-1]], block_count)
    keys = Values("integer", hubs), Values("integer", blocks)
    return keys, HubLists(start, slots.astype(np.int32), dists + least)
