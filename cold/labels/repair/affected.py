"""The state of a repair: which label entries a change may affect, and how they are found.

A tree is all entries of one hub on one side, and is numbered `2 * hub + side`. An affected entry
names a tree and a vertex. It is either a test of the vertex's entry or an offer: a distance that
the vertex may now take.
"""

from typing import NamedTuple

import numpy as np

from cold.graph.arrays import UNREACHED, Int32s, Int64s
from cold.graph.scale import NO_EDGE
from cold.labels.heap import new_heap
from cold.labels.repair.row_table import BEGIN, END, KEY_BITS, RowTable, first_from
from cold.runtime.jit import search_kernel, search_step

TEST_COVER, TEST_SUPPORT = -1, -2
"""In place of an offer: does a higher hub cover the entry, and does a neighbour still give it?"""

VERTEX, OFFER, NEXT = range(3)
"""The columns of an affected entry."""

COPIED, CLOSER, FARTHER, _ALL_MARKED = 1, 2, 4, 8
"""A label's marks: it was changed, a hub came closer to the vertex, a hub went farther from it,
and all its entries below some hub await a test.
"""

WORK, AFFECTED, LOGGED, ENTRIES, TREE, STAMP, VISITED, LIGHTER, HEAVIER, FULL = range(10)
"""The counters. LIGHTER and HEAVIER tell whether any arc became so; FULL, that room ran out."""

VISIT_WORK = 32
"""The work of fetching a row, in units of reading one of its entries."""

Index = int | np.int64
"""Kernels widen a narrower integer before they pass it on, so that each compiles only once."""


class RepairArrays(NamedTuple):
    """A graph and its labels, as the kernels see them."""

    arcs: RowTable
    labels: RowTable
    rank: Int32s
    roots: Int32s
    """The vertex that has each rank."""

    flip: int
    """`side ^ flip` is the opposite side: 1, or 0 if only one side is labelled."""


class RepairState(NamedTuple):
    """Arrays for one repair at a time. A repair that finishes leaves them ready for the next."""

    counters: Int64s
    waiting: Int64s
    """A bit for each tree that is still to be repaired."""

    last_affected: Int32s
    """For each tree, the row of `affected` at which its list begins, or 0."""

    affected: Int64s
    marks: Int32s
    limits: Int64s
    """Where the room of each copied label ends."""

    log: Int64s
    """Each changed label's row, and its span before."""

    by_hub: Int64s
    """UNREACHED throughout, between steps."""

    visits: Int64s
    visited: Int32s
    queue: Int32s
    heap: Int64s

    @classmethod
    def with_room(cls, vertices: int, arcs: int, affected: int) -> "RepairState":
        return cls(
            np.zeros(FULL + 1, np.int64),
            np.zeros(vertices // 32 + 1, np.int64),
            np.zeros(2 * vertices, np.int32),
            np.empty((affected, 3), np.int64),
            np.zeros(2 * vertices, np.int32),
            np.empty(2 * vertices, np.int64),
            np.empty((2 * vertices, 3), np.int64),
            np.full(vertices, UNREACHED),
            np.zeros((vertices, 4), np.int64),
            np.empty(vertices, np.int32),
            np.empty(vertices, np.int32),
            new_heap(2 * (arcs + vertices) + 2),
        )


@search_step
def _schedule(state: RepairState, tree: Index) -> None:
    state.waiting[tree >> 6] |= 1 << (tree & 63)


@search_step
def _mark(state: RepairState, tree: Index, vertex: Index, offer: int) -> None:
    row = state.counters[AFFECTED] + 1
    if row == len(state.affected):
        state.counters[FULL] = 1
        return
    state.affected[row, VERTEX], state.affected[row, OFFER] = vertex, offer
    state.affected[row, NEXT] = state.last_affected[tree]
    state.last_affected[tree] = state.counters[AFFECTED] = row
    _schedule(state, tree)


@search_step
def is_covered(
    graph: RepairArrays, state: RepairState, hub: Index, row: Index, distance: int
) -> bool:
    """Tell whether a way through a higher hub is no longer than `distance`.

    One end of the way has the label `row`, and the other's is spread out in `state.by_hub`.
    """
    spans, hubs, dists, _ = graph.labels
    begin, end = spans[row, BEGIN], spans[row, END]
    at, covered = begin, False
    while at < end and hubs[np.uint64(at)] < hub and not covered:
        through = state.by_hub[np.uint32(hubs[np.uint64(at)])] + dists[np.uint64(at), 0]
        covered = through <= distance
        at += 1
    state.counters[WORK] += VISIT_WORK + at - begin
    return covered


@search_kernel
def mark_changed_arcs(
    graph: RepairArrays, state: RepairState, cells: Int64s, before: Int64s, after: Int64s
) -> None:
    """Mark the tail of each changed arc, for the hubs that it had or may get from the head.

    If no arc is heavier, every entry is still the length of a way, so what is covered stays so.
    Most offers end there, for a look at the first few entries of their hub's label.
    """
    spans, hubs, dists, _ = graph.labels
    only_lighter = True
    for index in range(len(cells)):
        only_lighter &= before[index] == NO_EDGE or NO_EDGE < after[index] <= before[index]
    for index in range(len(cells)):
        row, head = cells[index] >> 32, cells[index] & KEY_BITS
        tail, side = row >> 1, row & 1
        old = UNREACHED if before[index] == NO_EDGE else before[index]
        new = UNREACHED if after[index] == NO_EDGE else after[index]
        if side > graph.flip or old == new:
            continue
        state.counters[LIGHTER if new < old else HEAVIER] = 1
        begin, end = spans[row, BEGIN], spans[row, END]
        for at in range(begin, end):
            state.by_hub[hubs[at]] = dists[at, 0]
        for at in range(spans[2 * head + side, BEGIN], spans[2 * head + side, END]):
            hub = np.int64(hubs[at])
            if hub >= graph.rank[tail]:
                break
            has, offer = state.by_hub[hub], dists[at, 0] + new
            if new < old and offer < has:
                root_row = 2 * graph.roots[hub] + (side ^ graph.flip)
                if not (only_lighter and is_covered(graph, state, hub, root_row, offer)):
                    _mark(state, 2 * hub + side, tail, offer)
            elif new > old and dists[at, 0] + old == has:
                _mark(state, 2 * hub + side, tail, TEST_SUPPORT)
        for at in range(begin, end):
            state.by_hub[hubs[at]] = UNREACHED
        state.counters[WORK] += VISIT_WORK + 2 * (end - begin)


@search_kernel
def mark_maybe_covered(
    graph: RepairArrays, state: RepairState, row: Index, hub: int, distance: int
) -> None:
    """Mark the lower hubs in a label that `hub`, which came closer, may cover now.

    Most labels get one such hub, so for the first it pays to ask each lower hub how far it is from
    `hub`. If that distance is yet to shrink, the lower hub will test all its entries anyway.
    """
    spans, hubs, dists, _ = graph.labels
    vertex, side, marks = row >> 1, row & 1, state.marks[row]
    if marks & _ALL_MARKED:
        return
    state.marks[row] |= _ALL_MARKED if marks & CLOSER else CLOSER
    for at in range(first_from(hubs, spans[row, BEGIN], spans[row, END], hub + 1), spans[row, END]):
        if not marks & CLOSER:
            root_row = 2 * graph.roots[hubs[at]] + (side ^ graph.flip)
            end = spans[root_row, END]
            found = first_from(hubs, spans[root_row, BEGIN], end, hub)
            state.counters[WORK] += VISIT_WORK
            if found == end or hubs[found] != hub or distance + dists[found, 0] > dists[at, 0]:
                continue
        _mark(state, 2 * hubs[at] + side, vertex, TEST_COVER)
    _schedule(state, 2 * graph.rank[vertex] + (side ^ graph.flip))


@search_kernel
def mark_maybe_uncovered(graph: RepairArrays, state: RepairState, row: Index, hub: int) -> None:
    """Offer a label from which `hub` went farther its neighbours' lower hubs that it lacks."""
    spans, hubs, dists, _ = graph.labels
    arcs, best, offered = graph.arcs, state.by_hub, state.queue
    vertex, side, count, work = row >> 1, row & 1, 0, 0
    own_rank = graph.rank[vertex]
    for arc in range(arcs.spans[row, BEGIN], arcs.spans[row, END]):
        if graph.rank[arcs.keys[arc]] <= hub:
            continue
        other, weight = 2 * arcs.keys[arc] + side, arcs.values[arc, 0]
        first = at = first_from(hubs, spans[other, BEGIN], spans[other, END], hub + 1)
        while at < spans[other, END] and hubs[at] < own_rank:
            if best[hubs[at]] == UNREACHED:
                offered[count] = hubs[at]
                count += 1
            best[hubs[at]] = min(best[hubs[at]], dists[at, 0] + weight)
            at += 1
        work += VISIT_WORK + 2 * (at - first)
    for at in range(spans[row, BEGIN], spans[row, END]):
        best[hubs[at]] = UNREACHED
    for index in range(count):
        lower = offered[index]
        if best[lower] != UNREACHED:
            _mark(state, 2 * lower + side, vertex, best[lower])
            best[lower] = UNREACHED
    _mark(state, 2 * own_rank + side, vertex, 0)
    _schedule(state, 2 * own_rank + (side ^ graph.flip))
    state.counters[WORK] += work
