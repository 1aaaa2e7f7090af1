"""Compact labels: the vertices that need no label of their own, and the graph of the others.

A *region* is a small connected set of vertices with few neighbours outside it, its *exits*: a leaf
or a whole twig, a piece of road, the authors of one paper. Every way out of a region passes an
exit, so a member's label follows from its exits' labels. This covers most of the twins and of the
vertices that rank below all their neighbours, which Li et al. (2019) leave out.

Shortcuts between the exits take a region's place. In the chain a - b - c - d, the region {b, c}
becomes a shortcut of length 3 between a and d. Then b has the parents a: 1 and d: 2, and keeps
only the hubs inside the region, b: 0 and c: 1, if c ranks higher.
"""

from typing import NamedTuple

import numpy as np

from cold.graph.adjacency import Arcs
from cold.graph.arrays import (
    UNREACHED,
    Int32s,
    Int64s,
    entries_from,
    first_of_each_run,
    row_of_each_entry,
    starts_from_sizes,
)
from cold.runtime.jit import kernel

# A sync finds the regions of a stored graph again, so these three numbers belong to the format.
MOST_EXITS = 8
"""So no label is made from more rows than this, and its own."""

_FEW_EXITS = 3
"""A region may grow if it then has this many exits at most, or no more than it had."""

_MOST_MEMBERS = 32
_OUTSIDE = -1

BYTES_PER_ARC = 100
"""What `reduce` takes while it works, for each arc of each side."""


class Reduction(NamedTuple):
    """A graph without its regions. Each tuple has the forward side, and the backward if needed."""

    overlay: tuple[Arcs, ...]
    """The arcs and shortcuts between the vertices outside regions. Members have none."""

    inner: tuple[Arcs, ...]
    """From each member to its hubs in the region, itself aside. The heads are vertices."""

    parents: tuple[Arcs, ...]
    """From each member to the exits that it reaches inside its region."""

    def entry_count(self, members: int) -> int:
        """How many entries the rows of so many members have, on all sides."""
        return sum(members + len(side.heads) for side in self.inner)


def find_members(sides: tuple[Arcs, ...], rank: Int32s) -> Int32s:
    """Form regions, trying the vertices from the lowest rank up until no more can be taken.

    Returns their members in the order of taking. With `ranked_last`, the same graph gives
    the same regions again.
    """
    candidates = np.argsort(rank)[::-1].astype(np.int32)
    ends = sides[0].start, sides[0].heads, sides[-1].start, sides[-1].heads
    return _take_members(*ends, candidates)


def ranked_last(rank: Int32s, members: Int32s) -> Int32s:
    """Move `members` to the end of the order, with the first of them last."""
    keys = rank.astype(np.int64)
    keys[members] = 2 * len(rank) - np.arange(len(members))
    moved = np.empty_like(rank)
    moved[np.argsort(keys)] = np.arange(len(rank))
    return moved


def reduce(sides: tuple[Arcs, ...], members: Int32s) -> Reduction:
    """Take the regions out. Inside a region, a vertex that was taken later counts as higher."""
    taken = np.full(len(sides[0].start) - 1, _OUTSIDE, dtype=np.int32)
    taken[members] = np.arange(len(members))
    found = [_search_regions(*arcs, taken) for arcs in sides]
    inner = tuple(_sorted_arcs(len(taken), *rows.T) for rows, _ in found)
    parents = tuple(_sorted_arcs(len(taken), *rows.T) for _, rows in found)
    overlay = tuple(_overlay(*pair, taken) for pair in zip(sides, parents, strict=True))
    return Reduction(overlay, inner, parents)


def _overlay(arcs: Arcs, parents: Arcs, taken: Int32s) -> Arcs:
    """Keep the arcs outside regions, and extend each arc into one to the parents of its head."""
    tails = row_of_each_entry(arcs.start)
    outside = taken[tails] == _OUTSIDE
    kept = np.flatnonzero(outside & (taken[arcs.heads] == _OUTSIDE))
    entering = np.flatnonzero(outside & (taken[arcs.heads] != _OUTSIDE))
    first = parents.start[arcs.heads[entering]]
    sizes = parents.start[arcs.heads[entering] + 1] - first
    onward, entering = entries_from(first, sizes), np.repeat(entering, sizes)
    return _sorted_arcs(
        len(taken),
        np.concatenate((tails[kept], tails[entering])),
        np.concatenate((arcs.heads[kept], parents.heads[onward])),
        np.concatenate((arcs.weights[kept], arcs.weights[entering] + parents.weights[onward])),
    )


def _sorted_arcs(count: int, tails: Int64s, heads: Int64s, weights: Int64s) -> Arcs:
    """Make `Arcs` from rows in any order: no loops, and the lightest of parallel rows."""
    pairs = tails.astype(np.int64) << 32 | heads
    order = np.argsort(pairs, kind="stable")
    order = order[tails[order] != heads[order]]
    firsts = np.flatnonzero(first_of_each_run(pairs[order]))
    lightest = np.minimum.reduceat(weights[order], firsts)
    start = starts_from_sizes(np.bincount(tails[order[firsts]], minlength=count))
    return Arcs(start, heads[order[firsts]].astype(np.int32), lightest)


@kernel
def _take_members(
    start: Int64s,
    heads: Int32s,
    back_start: Int64s,
    back_heads: Int32s,
    candidates: Int32s,
) -> Int32s:
    count = len(candidates)
    exit_counts = np.full(count, _OUTSIDE, dtype=np.int32)  # of each member's region
    seen, visit = np.zeros(count, dtype=np.int64), 0
    members, taken = np.empty(count, dtype=np.int32), 0
    region = np.empty(_MOST_MEMBERS + 1, dtype=np.int32)
    before = -1
    while before < taken:
        before = taken
        for vertex in candidates:
            if exit_counts[vertex] != _OUTSIDE:
                continue
            # Walk the region that `vertex` would form with the regions beside it.
            visit += 1
            region[0], seen[vertex] = vertex, visit
            size, walked, exits, allowed = 1, 0, 0, _FEW_EXITS
            while walked < size <= _MOST_MEMBERS and exits <= MOST_EXITS:
                here = region[walked]
                walked += 1
                for starts, ends in ((start, heads), (back_start, back_heads)):
                    for arc in range(starts[here], starts[here + 1]):
                        if size > _MOST_MEMBERS or exits > MOST_EXITS:
                            break
                        head = ends[arc]
                        if seen[head] == visit:
                            continue
                        seen[head] = visit
                        if exit_counts[head] == _OUTSIDE:
                            exits += 1
                        else:
                            allowed = max(allowed, exit_counts[head])
                            region[size] = head
                            size += 1
            if size <= _MOST_MEMBERS and exits <= (MOST_EXITS if size == 1 else allowed):
                for index in range(size):
                    exit_counts[region[index]] = exits
                members[taken] = vertex
                taken += 1
    return members[:taken].copy()


@kernel
def _search_regions(
    start: Int64s, heads: Int32s, weights: Int64s, taken: Int32s
) -> tuple[Int64s, Int64s]:
    """Run Dijkstra's search from each member as far as its exits.

    Returns rows of (member, vertex, distance): for the other members that are the highest on the
    way to them, and for the exits.
    """
    room = 2 * _MOST_MEMBERS
    met, distance = np.empty(room, dtype=np.int64), np.empty(room, dtype=np.int64)
    highest, settled = np.empty(room, dtype=np.int32), np.empty(room, dtype=np.bool_)
    inner, exits = [0][:0], [0][:0]
    for root in range(len(taken)):
        if taken[root] == _OUTSIDE:
            continue
        met[0], distance[0], highest[0], settled[0] = root, 0, taken[root], False
        size = 1
        while True:
            here, reach = -1, UNREACHED
            for index in range(size):
                if not settled[index] and distance[index] < reach:
                    here, reach = index, distance[index]
            if here < 0:
                break
            vertex, settled[here] = met[here], True
            if taken[vertex] == _OUTSIDE:
                exits.extend((root, vertex, reach))
                continue
            if highest[here] == taken[vertex]:
                inner.extend((root, vertex, reach))
            for arc in range(start[vertex], start[vertex + 1]):
                index = 0
                while index < size and met[index] != heads[arc]:
                    index += 1
                if index == size:
                    met[size], distance[size], settled[size] = heads[arc], UNREACHED, False
                    size += 1
                if reach + weights[arc] < distance[index]:
                    distance[index] = reach + weights[arc]
                    highest[index] = max(highest[here], taken[heads[arc]])
    return np.array(inner).reshape(-1, 3), np.array(exits).reshape(-1, 3)
