"""Adding lengths to finished labels: a pruned search from each hub, by distance and then length.

The two costs are compared as a pair and never packed into one integer, so each has all its 60 bits.
The labels themselves spare most tests for pruning: an entry of theirs is never covered.
"""

import heapq
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cold.graph.adjacency import Graph
from cold.graph.arrays import UNREACHED, Flags, Int32s, Int64s, entries_from, starts_from_sizes
from cold.graph.routes import Costs, ways_of
from cold.labels.labels import LabelDistances, Labels, Side
from cold.labels.lengths import NOT_NEEDED, LabelLengths, LengthSide
from cold.runtime.jit import kernel
from cold.runtime.progress import Progress, silent

_HUB, _DIST, _LENGTH, _ROW, _SIDE, _EARLIER = range(6)
"""The columns of a further entry. A parent p stands as the hub -1 - p."""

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

    rank = labels.known_rank
    roots = rank.argsort().astype(np.int32)
    further, state = np.empty((0, 6), np.int64), np.zeros(3, np.int64)
    scratch = np.full((2, count, 2), UNREACHED)
    while state[0] < count:
        progress("adding lengths", int(state[2]), None)
        if len(further) < (room := int(state[1]) + 4 * count):
            further = np.resize(further, (room + int(state[1]), 6))
        _search_hubs(sides[0], sides[-1], roots, rank, is_member, further, state, scratch)
    found = [_finished(side, further[: state[1]], is_member) for side in sides]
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


@kernel
def _search_hubs(
    forward: _Growing,
    backward: _Growing,
    roots: Int32s,
    rank: Int32s,
    is_member: Flags,
    further: Int64s,
    state: Int64s,
    scratch: Int64s,
) -> None:
    """Search from the next hubs, while `further` has room for all that one could add.

    `state` has the number of hubs done, that of further entries, and that of vertices visited.
    """
    limit, has_members = state[2] + _WORK_PER_CALL, is_member.any()
    while state[0] < len(roots) and state[2] < limit and state[1] + 4 * len(roots) <= len(further):
        root = roots[state[0]]
        for number in range(backward.number + 1):
            own, other = (backward, forward) if number else (forward, backward)
            for as_parent in range(1 + (has_members and not is_member[root])):
                _search(root, as_parent > 0, own, other, rank, is_member, further, state, scratch)
        state[0] += 1


@kernel
def _search(
    root: int,
    as_parent: bool,
    own: _Growing,
    other: _Growing,
    rank: Int32s,
    is_member: Flags,
    further: Int64s,
    state: Int64s,
    scratch: Int64s,
) -> None:
    """Give `root` as a hub to the vertices that need it, or as a parent to the members beside it.

    A search from a member stays in its region. One from outside passes through regions, and leaves
    nothing there. `scratch` is UNREACHED before and after.
    """
    start, heads, weights, arc_lengths = own.ways
    rows, row_start, hubs, dists, lengths, done, latest = own[2:]
    best, by_hub, hub = scratch[0], scratch[1], rank[root]
    is_local, home = as_parent or is_member[root], other.rows[root]
    if not is_local:
        _spread(other, home, further, by_hub, True)
    heap, touched = [(0, 0, np.int64(root))], [np.int64(root)]
    best[root, 0] = best[root, 1] = 0
    while heap:
        dist, length, vertex = heapq.heappop(heap)
        if dist != best[vertex, 0] or length != best[vertex, 1]:
            continue
        state[2] += 1
        row, is_further = rows[vertex], is_local and is_member[vertex]
        if not (is_local or is_member[vertex]):
            at, end = done[row], row_start[row + 1]
            while at < end and hubs[at] < hub:
                at += 1
            done[row] = at
            if at < end and hubs[at] == hub and dists[at] == dist:
                lengths[at], done[row] = length, at + 1
            else:
                is_further = True
                for entry in range(row_start[row], at):
                    way = by_hub[hubs[entry], 0] + dists[entry]
                    if way <= dist and lengths[entry] != NOT_NEEDED:
                        is_further = (
                            way == dist and by_hub[hubs[entry], 1] + lengths[entry] > length
                        )
                        if not is_further:
                            break
                entry = latest[row]
                while is_further and entry >= 0:
                    way = by_hub[further[entry, _HUB], 0] + further[entry, _DIST]
                    if way <= dist:
                        rest = by_hub[further[entry, _HUB], 1] + further[entry, _LENGTH]
                        is_further = way == dist and rest > length
                    entry = further[entry, _EARLIER]
                if not is_further:
                    continue
        if is_further:
            entry = state[1]
            further[entry, _HUB] = -1 - root if as_parent else hub
            further[entry, _DIST], further[entry, _LENGTH] = dist, length
            further[entry, _ROW], further[entry, _SIDE] = row, own.number
            further[entry, _EARLIER], latest[row], state[1] = latest[row], entry, entry + 1
        for arc in range(start[vertex], start[vertex + 1]):
            head = np.int64(heads[arc])
            if as_parent:
                is_open = is_member[head]
            elif is_local:
                is_open = is_member[head] and rank[head] > hub
            else:
                is_open = is_member[head] or rank[head] > hub
            way, rest = dist + weights[arc], length + arc_lengths[arc]
            if is_open and (way < best[head, 0] or (way == best[head, 0] and rest < best[head, 1])):
                if best[head, 0] == UNREACHED:
                    touched.append(head)
                best[head, 0], best[head, 1] = way, rest
                heapq.heappush(heap, (way, rest, head))
    for vertex in touched:
        best[vertex, 0] = best[vertex, 1] = UNREACHED
    if not is_local:
        _spread(other, home, further, by_hub, False)


@kernel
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
