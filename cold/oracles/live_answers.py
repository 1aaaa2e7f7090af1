"""`distance` and `knn` straight from repaired labels, so that they need no copy after a change.

These answers are slower than a version's. So once they have cost as much as the copy would, the
copy is made. Each function returns None if the current version is to answer.
"""

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from cold.arguments import check_k
from cold.graph.arrays import UNREACHED, Int64s
from cold.graph.places import OnEdge
from cold.interface import Distance, Neighbor
from cold.live.graph import LiveGraph
from cold.oracles.backend import TargetSetBackend
from cold.oracles.members import Members
from cold.oracles.units import neighbors, unscaled
from cold.oracles.versions import Versions
from cold.set_spec import SetOptions
from cold.targets.scratch import scratch

_WORK_PER_ANSWER = 4000
"""In the unit of copying one entry. Reading an entry for an answer counts as a quarter of that."""

_target_slots: WeakKeyDictionary[Members, Int64s] = WeakKeyDictionary()


def live_distance(
    versions: Versions, source: object, target: object
) -> tuple[Distance | None] | None:
    """Find the distance between two vertices, as the one item of a tuple."""
    if not isinstance(live := versions.live, LiveGraph):
        return None
    with versions.lock:
        if not _pays(versions, live, 1):
            return None
        slots = live.network.vertices.slots([source, target])
        [distance] = _distances(live, int(slots[0]), slots[1:]).tolist()
        return (None if distance >= UNREACHED else live.scale.unscale(distance),)


def live_knn(
    versions: Versions, backend_of: Callable[[], TargetSetBackend], source: object, k: int
) -> list[Neighbor] | None:
    """Find the nearest targets by measuring the distance to each, if all are plain vertices."""
    live = versions.live
    if not isinstance(live, LiveGraph) or versions.current:
        return None
    with versions.lock:
        backend, k = backend_of(), check_k(k)
        members, options = backend.members, backend.options
        plain = options == SetOptions(options.kmax, options.farthest, options.precompute)
        at_vertices = not (source is None or isinstance(source, OnEdge) or members.has_edge_targets)
        if not (plain and at_vertices and _pays(versions, live, len(members))):
            return None
        vertices = live.network.vertices
        if members not in _target_slots:
            _target_slots[members] = vertices.slots(list(members.places.values()))
        dists = _distances(live, int(vertices.slots([source])[0]), _target_slots[members])
        nearest = np.argsort(dists, kind="stable")[:k]
        nearest = nearest[dists[nearest] < UNREACHED]
        return neighbors(members.ids.take(nearest), unscaled(dists[nearest], live.scale, False))


def _pays(versions: Versions, live: LiveGraph, labels_read: int) -> bool:
    """Count the work of an answer, and tell whether all so far is still less than a copy."""
    entries = live.entry_count
    pays = versions.spent <= entries and not versions.current and not live.compact
    versions.spent += _WORK_PER_ANSWER + labels_read * entries // (4 * live.vertex_count + 1)
    return pays


def _distances(live: LiveGraph, source: int, targets: Int64s) -> Int64s:
    return live.labels.distances(source, targets, scratch.of_size(len(live.labels.rank)))
