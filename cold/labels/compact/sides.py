"""Making compact sides from the labels of an overlay, and whole labels from compact sides."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.graph.adjacency import Arcs
from cold.graph.arrays import Int32s, Int64s, row_of_each_entry
from cold.labels.labels import CompactSide, LabelArrays, LabelDistances, Side
from cold.labels.store import grow
from cold.runtime.jit import kernel

MOST_FETCHED = 8192
"""A batch should `fetch` no more labels than this at once, for they take memory."""


def fetch(side: Side, vertices: Int32s) -> tuple[LabelArrays, Int32s]:
    """Get the whole labels of `vertices`: arrays that hold them, and the row of each in those."""
    if isinstance(side, LabelArrays):
        return side, vertices
    start, hubs, dists, rows = _merge_each(vertices, *side.own, *side.parents)
    return LabelArrays(start, hubs, dists), rows


def fetch_one(side: Side, vertex: int) -> tuple[LabelArrays, int]:
    """`fetch` for one vertex."""
    if isinstance(side, LabelArrays):
        return side, vertex
    return fetch(side, np.array([vertex], np.int32))[0], 0


def with_inner_hubs(labels: LabelArrays, inner: Arcs, rank: Int32s) -> LabelArrays:
    """Add each row's hubs in its region. The arrays of `labels` grow in place, and are used up."""
    start, hubs, dists = labels
    if dists.dtype == np.uint8 and inner.weights.max(initial=0) > np.iinfo(np.uint8).max:
        dists = dists.astype(np.int64)
    more_hubs = rank[inner.heads]
    order = np.lexsort((more_hubs, row_of_each_entry(inner.start)))
    grow(hubs, dists, len(hubs) + len(order))
    _insert(start, hubs, dists, inner.start, more_hubs[order], inner.weights[order])
    return LabelArrays(start + inner.start, hubs, dists)


def compact_sides(owns: list[LabelArrays], parents: list[Arcs]) -> list[CompactSide]:
    """Pair each side's own entries with its parents, in a type that holds every sum."""
    sides = list(map(CompactSide, owns, parents))
    narrow = all(side.longest_entry <= np.iinfo(np.uint8).max for side in sides)
    for index, (own, arcs) in enumerate(sides):
        dists = own.dists.astype(np.uint8 if narrow else np.int64, copy=False)
        sides[index] = CompactSide(own._replace(dists=dists), arcs)  # type: ignore[arg-type]
    return sides


@kernel
def _insert(
    start: Int64s,
    hubs: Int32s,
    dists: LabelDistances,
    more_start: Int64s,
    more_hubs: Int32s,
    more_dists: Int64s,
) -> None:
    """Merge more entries into each row, last entry first, so that nothing unread is overwritten."""
    for row in range(len(start) - 2, -1, -1):
        old, new = start[row + 1], more_start[row + 1]
        while old > start[row] or new > more_start[row]:
            to = old + new - 1
            if new == more_start[row] or (old > start[row] and hubs[old - 1] > more_hubs[new - 1]):
                old -= 1
                hubs[to], dists[to] = hubs[old], dists[old]
            else:
                new -= 1
                hubs[to], dists[to] = more_hubs[new], more_dists[new]


@kernel
def _merge_each(
    vertices: Int32s,
    start: Int64s,
    hubs: Int32s,
    dists: LabelDistances,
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
