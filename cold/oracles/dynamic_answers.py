"""`distance` and `knn` straight from repaired labels, so that they need no copy after a change.

These answers are slower than a snapshot's. So once they have cost as much as the copy would, the
copy is made. Each function returns None if the current snapshot is to answer.
"""

from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from cold.api.arguments import check_k
from cold.api.protocols import Distance, Neighbor
from cold.dynamic.graph import DynamicGraph
from cold.graph.arrays import UNREACHED, Int64s
from cold.graph.places import OnEdge
from cold.oracles.members import Members
from cold.oracles.set_snapshot import SetSnapshot
from cold.oracles.state import OracleState
from cold.oracles.units import neighbors, unscaled
from cold.targets.scratch import scratch

_WORK_PER_ANSWER = 4000
"""In the unit of copying one entry. Reading an entry for an answer counts as a quarter of that."""

_target_slots: WeakKeyDictionary[Members, Int64s] = WeakKeyDictionary()


def dynamic_distance(
    state: OracleState[Any], source: object, target: object
) -> tuple[Distance | None] | None:
    """Find the distance between two vertices, as the one item of a tuple."""
    dynamic = state.dynamic
    if (
        not isinstance(dynamic, DynamicGraph)
        or isinstance(source, OnEdge)
        or isinstance(target, OnEdge)
    ):
        return None
    with state.lock:
        if not _pays(state, dynamic, 1):
            return None
        slots = dynamic.network.vertices.slots([source, target])
        [distance] = _distances(dynamic, int(slots[0]), slots[1:]).tolist()
        return (None if distance >= UNREACHED else dynamic.scale.unscale(distance),)


def dynamic_knn(
    state: OracleState[Any], latest: Callable[[], SetSnapshot], source: object, k: int
) -> list[Neighbor] | None:
    """Find the nearest targets by measuring the distance to each, if all are plain vertices."""
    dynamic = state.dynamic
    if not isinstance(dynamic, DynamicGraph):
        return None
    with state.lock:
        targets, k = latest(), check_k(k)
        members, options = targets.members, targets.options
        at_vertices = not (source is None or isinstance(source, OnEdge) or members.has_edge_targets)
        if options.inbound or not (at_vertices and _pays(state, dynamic, len(members))):
            return None
        vertices = dynamic.network.vertices
        if members not in _target_slots:
            _target_slots[members] = vertices.slots(list(members.places.values()))
        dists = _distances(dynamic, int(vertices.slots([source])[0]), _target_slots[members])
        nearest = np.argsort(dists, kind="stable")[:k]
        nearest = nearest[dists[nearest] < UNREACHED]
        return neighbors(members.ids.take(nearest), unscaled(dists[nearest], dynamic.scale, False))


def _pays(state: OracleState[Any], dynamic: DynamicGraph, labels_read: int) -> bool:
    """Count the work of an answer, and tell whether all so far is still less than a copy."""
    entries = dynamic.entry_count
    pays = (
        state.spent <= entries
        and not (state.current or state.lost_places)
        and dynamic.labels.has_whole_labels
    )
    state.spent += _WORK_PER_ANSWER + labels_read * entries // (4 * dynamic.vertex_count + 1)
    return pays


def _distances(dynamic: DynamicGraph, source: int, targets: Int64s) -> Int64s:
    return dynamic.labels.distances(source, targets, scratch.of_size(len(dynamic.labels.rank)))
