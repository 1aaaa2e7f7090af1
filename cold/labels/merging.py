"""The kernel that makes whole labels from the rows of a compact side."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.graph.arrays import Int32s, Int64s
from cold.runtime.jit import kernel


@kernel
def merge_with_parents(
    vertices: Int32s,
    start: Int64s,
    hubs: Int32s,
    dists: NDArray[Any],
    parent_start: Int64s,
    parents: Int32s,
    ways: Int64s,
) -> tuple[Int64s, Int32s, NDArray[Any], Int32s]:
    """Merge each vertex's own entries with its parents'. A run of one vertex shares a row."""
    rows, count, room = np.empty(len(vertices), np.int32), 0, 0
    for index, vertex in enumerate(vertices):
        if not index or vertex != vertices[index - 1]:
            count += 1
            room += start[vertex + 1] - start[vertex]
            for parent in parents[parent_start[vertex] : parent_start[vertex + 1]]:
                room += start[parent + 1] - start[parent]
        rows[index] = count - 1
    new_start = np.zeros(count + 1, np.int64)
    new_hubs, new_dists = np.empty(room, np.int32), np.empty(room, dists.dtype)
    for index, vertex in enumerate(vertices):
        if index and vertex == vertices[index - 1]:
            continue
        first = last = new_start[rows[index]]
        for arc in range(parent_start[vertex] - 1, parent_start[vertex + 1]):
            is_own = arc < parent_start[vertex]
            part, way = (vertex, 0) if is_own else (parents[arc], ways[arc])
            at, end = start[part], start[part + 1]
            # Move what is merged so far out of the way, and merge it back with this part.
            gap = end - at
            for old in range(last - 1, first - 1, -1):
                new_hubs[old + gap], new_dists[old + gap] = new_hubs[old], new_dists[old]
            old, old_end, last = first + gap, last + gap, first
            while at < end and old < old_end:
                hub, other = hubs[np.uint64(at)], new_hubs[np.uint64(old)]
                dist, known = dists[np.uint64(at)] + way, new_dists[np.uint64(old)] + 0
                takes = hub < other or (hub == other and dist < known)
                new_hubs[np.uint64(last)] = min(hub, other)
                new_dists[np.uint64(last)] = dist if takes else known
                at, old, last = at + (hub <= other), old + (other <= hub), last + 1
            for rest in range(old, old_end):
                new_hubs[last], new_dists[last] = new_hubs[rest], new_dists[rest]
                last += 1
            for rest in range(at, end):
                new_hubs[last], new_dists[last] = hubs[rest], dists[rest] + way
                last += 1
        new_start[rows[index] + 1] = last
    return new_start, new_hubs[: new_start[-1]], new_dists[: new_start[-1]], rows
