"""Adding lengths to finished labels: a pruned search from each hub, by distance and then length.

The two costs are compared as a pair and never packed into one integer, so each has all its 60 bits.
The labels themselves spare most tests for pruning: an entry of theirs is never covered.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cold.graph.adjacency import Graph
from cold.graph.arrays import UNREACHED, Flags, Int32s, Int64s, entries_from, starts_from_sizes
from cold.graph.routes import Costs, ways_of
from cold.labels.labels import LabelDistances, Labels, Side
from cold.labels.lengths import NOT_NEEDED, LabelLengths, LengthSide
from cold.labels.pair_heap import is_less, pop_pair, push_pair
from cold.runtime.jit import search_kernel, search_step
from cold.runtime.progress import Progress, silent

_HUB, _DIST, _LENGTH, _ROW, _SIDE, _EARLIER = range(6)
"""The columns of a further entry. A parent p stands as the hub -1 - p."""

_HUBS, _FURTHER, _VISITS = range(3)
"""What `_Shared.counts` has so far."""

_WORK_PER_CALL = 2**20
"""Ctrl-C is noticed between calls of the kernel."""


class _Growing(NamedTuple):
    """One side, while it gets its lengths."""

    number: int
    ways: Costs
    """The arcs along which a hub's search finds the vertices that have it on this side."""

    rows: Int32s
    """The row of each vertex: with turn rules, a backward label is kept under its twin's name."""

    start: Int64s
    hubs: Int32s
    dists: LabelDistances
    lengths: Int64s
    done: Int64s
    """For each row, the end of the entries whose hubs are known to have had their search."""

    latest: Int64s
    """For each row, its latest further entry, or -1."""


class _Shared(NamedTuple):
    """What the searches of both sides use. `best` and `by_hub` are UNREACHED between them."""

    roots: Int32s
    rank: Int32s
    is_member: Flags
    has_members: bool
    best: Int64s
    by_hub: Int64s
    heap: Int64s
    touched: Int32s
    counts: Int64s

    @classmethod
    def of(cls, rank: Int32s, is_member: Flags, arc_count: int) -> "_Shared":
        best, by_hub = np.full((2, len(rank), 2), UNREACHED)
        roots, heap = rank.argsort().astype(np.int32), np.zeros((arc_count + 2, 3), np.int64)
        scratch = best, by_hub, heap, np.empty(len(rank), np.int32), np.zeros(3, np.int64)
        return cls(roots, rank, is_member, bool(is_member.any()), *scratch)


def with_lengths(graph: Graph, labels: Labels, progress: Progress = silent) -> Labels:
    """Give the labels of `graph` their lengths, if it has any and they have none yet.

    The result depends only on the graph and the labels, so it differs little after a small change.
    """
    if graph.lengths is None or labels.lengths is not None:
        return labels
    count, (outward, inward) = graph.vertex_count, ways_of(graph)
    numbers = np.arange(count, dtype=np.int32)
    sides = [_growing(0, inward, numbers, labels.forward)]
    tables = zip((outward, *labels.forward.tables), (inward, *labels.backward.tables), strict=True)
    if not all(a is b or all(map(np.array_equal, a, b)) for a, b in tables) or graph.turns:
        sides.append(_growing(1, outward, graph.twins(numbers), labels.backward))
    # A member of a compact region keeps the hubs inside it, and the ways to its exits.
    is_member = np.zeros(count, np.bool_)
    for side, given in zip(sides, (labels.forward, labels.backward), strict=False):
        for parents in given.tables[1:]:
            is_member |= (np.diff(parents.start) > 0)[side.rows]

    shared = _Shared.of(labels.known_rank, is_member, len(outward.numbers))
    further, counts = np.empty((0, 6), np.int64), shared.counts
    while counts[_HUBS] < count:
        progress("adding lengths", int(counts[_VISITS]), None)
        if len(further) < (room := int(counts[_FURTHER]) + 4 * count):
            further = np.resize(further, (room + int(counts[_FURTHER]) + count // 4, 6))
        _search_hubs(sides[0], sides[-1], shared, further)
    found = [_finished(side, further[: counts[_FURTHER]], is_member) for side in sides]
    return replace(labels, lengths=LabelLengths(found[0], found[-1]))


def _growing(number: int, ways: Costs, rows: Int32s, side: Side) -> _Growing:
    start, hubs, dists = side.own
    lengths, latest = np.full(len(hubs), NOT_NEEDED), np.full(len(rows), -1)
    return _Growing(number, ways, rows, start, hubs, dists, lengths, start[:-1].copy(), latest)


def _finished(side: _Growing, further: Int64s, is_member: Flags) -> LengthSide:
    sizes, lengths = np.diff(side.start) * ~is_member[side.rows], side.lengths
    if is_member.any():
        lengths = lengths[entries_from(side.start[:-1], sizes)]
    hubs, *costs, rows = further[further[:, _SIDE] == side.number, :_SIDE].T
    is_parent = hubs < 0
    hubs[is_parent] = side.rows[-1 - hubs[is_parent]]
    entries, parents = (
        Costs.by_row(len(sizes), *(column[kept] for column in (rows, hubs, *costs)))
        for kept in (~is_parent, is_parent)
    )
    return LengthSide(starts_from_sizes(sizes), lengths, entries, parents)


@search_kernel
def _search_hubs(forward: _Growing, backward: _Growing, shared: _Shared, further: Int64s) -> None:
    """Search from the next hubs, while `further` has room for all that one could add."""
    roots, counts = shared.roots, shared.counts
    limit, room = counts[_VISITS] + _WORK_PER_CALL, len(further) - 4 * len(roots)
    while counts[_HUBS] < len(roots) and counts[_VISITS] < limit and counts[_FURTHER] <= room:
        root = int(roots[counts[_HUBS]])
        for number in range(backward.number + 1):
            own, other = (backward, forward) if number else (forward, backward)
            if not shared.is_member[root]:
                _spread(other, other.rows[root], further, shared.by_hub, True)
            for as_parent in range(1 + (shared.has_members and not shared.is_member[root])):
                _search(root, as_parent > 0, own, shared, further)
            if not shared.is_member[root]:
                _spread(other, other.rows[root], further, shared.by_hub, False)
        counts[_HUBS] += 1


@search_step
def _search(root: int, as_parent: bool, own: _Growing, shared: _Shared, further: Int64s) -> None:
    """Give `root` as a hub to the vertices that need it, or as a parent to the members beside it.

    A search from a member stays in its region. One from outside passes through regions, and leaves
    nothing there.
    """
    start, heads, weights, arc_lengths = own.ways
    _, rank, is_member, _, best, by_hub, heap, touched, counts = shared
    hub, is_local = rank[root], as_parent or is_member[root]
    best[root, 0], best[root, 1], touched[0], size, seen = 0, 0, root, 1, 1
    push_pair(heap, 0, 0, 0, root)
    while size:
        size -= 1
        dist, length, vertex = pop_pair(heap, size)
        if dist != best[vertex, 0] or length != best[vertex, 1]:
            continue
        row, is_further = own.rows[vertex], is_local and is_member[vertex]
        if not (is_local or is_member[vertex] or _takes_length(own, row, hub, dist, length)):
            if _is_covered(own, row, dist, length, further, by_hub):
                continue
            is_further = True
        if is_further:
            entry = counts[_FURTHER]
            further[entry, _HUB] = -1 - root if as_parent else hub
            further[entry, _DIST], further[entry, _LENGTH] = dist, length
            further[entry, _ROW], further[entry, _SIDE] = row, own.number
            further[entry, _EARLIER], own.latest[row] = own.latest[row], entry
            counts[_FURTHER] += 1
        for arc in range(start[vertex], start[vertex + 1]):
            head, way, rest = heads[arc], dist + weights[arc], length + arc_lengths[arc]
            if not is_less(way, rest, best, head):
                continue
            if as_parent:
                is_open = is_member[head]
            elif is_local:
                is_open = is_member[head] and rank[head] > hub
            else:
                is_open = rank[head] > hub or is_member[head]
            if is_open:
                if best[head, 0] == UNREACHED:
                    touched[seen], seen = head, seen + 1
                best[head, 0], best[head, 1] = way, rest
                push_pair(heap, size, way, rest, head)
                size += 1
    for at in range(seen):
        best[touched[at], 0] = UNREACHED
    counts[_VISITS] += seen


@search_step
def _takes_length(side: _Growing, row: int, hub: int, dist: int, length: int) -> bool:
    """Give a label's entry its length, if the label has that hub at that distance."""
    at, end = side.done[row], side.start[row + 1]
    while at < end and side.hubs[at] < hub:
        at += 1
    has_it = at < end and side.hubs[at] == hub and side.dists[at] == dist
    if has_it:
        side.lengths[at] = length
    side.done[row] = at
    return bool(has_it)


@search_step
def _is_covered(
    side: _Growing, row: int, dist: int, length: int, further: Int64s, by_hub: Int64s
) -> bool:
    """Whether an earlier hub gives a route that is as good. The latest are the likeliest."""
    for at in range(side.done[row] - 1, side.start[row] - 1, -1):
        way = by_hub[side.hubs[at], 0] + side.dists[at]
        is_near = way <= dist and side.lengths[at] != NOT_NEEDED
        if is_near and (way < dist or by_hub[side.hubs[at], 1] + side.lengths[at] <= length):
            return True
    entry = side.latest[row]
    while entry >= 0:
        hub = further[entry, _HUB]
        way = by_hub[hub, 0] + further[entry, _DIST]
        if way < dist or (way == dist and by_hub[hub, 1] + further[entry, _LENGTH] <= length):
            return True
        entry = further[entry, _EARLIER]
    return False


@search_step
def _spread(side: _Growing, row: int, further: Int64s, by_hub: Int64s, is_on: bool) -> None:
    """Enter the costs that a label has so far in `by_hub`, or take them out again."""
    for at in range(side.start[row], side.start[row + 1]):
        if side.lengths[at] != NOT_NEEDED:
            by_hub[side.hubs[at], 0] = side.dists[at] if is_on else UNREACHED
            by_hub[side.hubs[at], 1] = side.lengths[at]
    entry = side.latest[row]
    while entry >= 0:
        by_hub[further[entry, _HUB], 0] = further[entry, _DIST] if is_on else UNREACHED
        by_hub[further[entry, _HUB], 1] = further[entry, _LENGTH]
        entry = further[entry, _EARLIER]
