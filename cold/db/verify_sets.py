"""Checking a stored target set against the same set, prepared afresh from labels that are sound."""

from collections.abc import Callable, Sequence

import numpy as np

from cold.db.driver import Connection, query, quoted, stream
from cold.db.fetch import damaged
from cold.db.graph import StoredGraph
from cold.graph.arrays import Int32s, Int64s
from cold.graph.ids import Id
from cold.graph.places import OnEdge, locate
from cold.interface import Neighbor, TargetSet
from cold.oracles.label_oracle import LabelOracle
from cold.targets.index import TargetIndex, build_index
from cold.targets.lists import Entries, HubLists

# An entry is a key, a distance and a target. Targets are numbered by ascending id, as in an index.
_ENTRIES = """
    WITH numbered AS (
        SELECT id, rank() OVER (ORDER BY id) - 1 AS number FROM {targets} WHERE target_set = $1
    )
    SELECT coalesce(key, -1), coalesce(dist, -1), coalesce(number, -1)
    FROM ({entries} WHERE target_set = $1) AS entry (key, dist, id) LEFT JOIN numbered USING (id)
    ORDER BY 1, 2, 3
"""
_BY_HUB = "SELECT hub, dist, unnest(objs) FROM {}"
_BY_TARGET = "SELECT number, unnest(dists), unnest(objs) FROM {} LEFT JOIN numbered ON id = obj"


def check_set_rows(connection: Connection, graph_name: str, oracle: LabelOracle, name: str) -> None:
    """The set's size, and every entry of the paper's tables."""
    sets, targets = quoted(graph_name, "target_sets"), quoted(graph_name, "targets")
    [(set_id, size)] = query(connection, f"SELECT id, size FROM {sets} WHERE name = $1", name)
    if size != (count := len(oracle.targets(name))):
        raise damaged(graph_name, f'target set "{name}" has {count:,} of its {size:,} targets')
    index = _index_of(oracle, name)
    for table, entries, expected in (
        ("objcold", _BY_HUB, _hub_entries(index.inward)),
        ("knncold", _BY_HUB, _hub_entries(index.inward, oracle.targets(name).kmax)),
        ("revcold", _BY_HUB, _hub_entries(index.reverse)),
        ("knnres", _BY_TARGET, _target_entries(index.near_slots, index.near_dists)),
        ("farres", _BY_TARGET, _target_entries(index.far_slots, index.far_dists)),
    ):
        source = entries.format(quoted(graph_name, table))
        parts = stream(connection, _ENTRIES.format(targets=targets, entries=source), set_id)
        found = np.concatenate([expected[:0], *(np.array(rows, np.int64) for rows in parts)])
        if not np.array_equal(found, expected):
            raise damaged(graph_name, f'{table} has wrong rows for target set "{name}"')


def check_set_answers(
    graph: StoredGraph, oracle: LabelOracle, name: str, sources: Sequence[Id]
) -> int:
    """The queries from each source, which also read the other tables. Returns how many."""
    fresh, stored = oracle.targets(name), graph.targets(name)
    queries: dict[str, Callable[[TargetSet, Id], list[Neighbor]]] = {
        "one_to_many": lambda targets, source: targets.one_to_many(source),
        "knn": lambda targets, source: targets.knn(source, fresh.kmax),
        "rknn": lambda targets, source: targets.rknn(source, fresh.kmax),
    }
    if fresh.farthest:
        queries["rkfn"] = lambda targets, source: targets.rkfn(source, fresh.kmax)
    for source in sources:
        for kind, ask in queries.items():
            if ask(stored, source) != ask(fresh, source):
                raise damaged(graph.name, f'{kind} from "{source}" is wrong in target set "{name}"')
    return len(sources) * len(queries)


def _index_of(oracle: LabelOracle, name: str) -> TargetIndex:
    targets, places = oracle.targets(name), oracle.members(name).values()
    return build_index(
        oracle.labels,
        [locate(oracle.graph, place) for place in places],
        fine=any(isinstance(place, OnEdge) for place in places),
        edge_unit=oracle.graph.scale.edge_unit,
        kmax=targets.kmax,
        farthest=targets.farthest,
    )


def _hub_entries(lists: HubLists, most_per_hub: int | None = None) -> Int64s:
    slots, hubs, dists = Entries.of_lists(lists)
    entries = np.stack((hubs, dists, slots), axis=1, dtype=np.int64)
    if most_per_hub is not None:
        entries = entries[np.arange(len(hubs)) - lists.start[hubs] < most_per_hub]
    return entries


def _target_entries(slots: Int32s | None, dists: Int64s | None) -> Int64s:
    if slots is None or dists is None:
        return np.zeros((0, 3), dtype=np.int64)
    found = slots >= 0
    entries = np.stack((np.nonzero(found)[0], dists[found], slots[found]), axis=1, dtype=np.int64)
    return entries[np.lexsort(entries.T[::-1])]
