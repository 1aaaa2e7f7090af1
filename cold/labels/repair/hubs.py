"""Repairing the affected entries of one hub after another, from the highest down.

When a hub is repaired, all higher hubs are right. Its repair drops the entries that are covered or
have lost their support, grows the rest by a pruned Dijkstra search, writes what differs, and
marks the entries of lower hubs whose tests may now come out differently.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from cold.graph.arrays import UNREACHED
from cold.labels.heap import is_empty, pop, push, restart
from cold.labels.repair.affected import (
    CLOSER,
    COPIED,
    ENTRIES,
    FARTHER,
    FULL,
    HEAVIER,
    LIGHTER,
    LOGGED,
    NEXT,
    OFFER,
    STAMP,
    TEST_COVER,
    TREE,
    VERTEX,
    VISIT_WORK,
    VISITED,
    WORK,
    Index,
    RepairArrays,
    RepairState,
    is_covered,
    mark_maybe_covered,
    mark_maybe_uncovered,
)
from cold.labels.repair.row_table import BEGIN, END, first_from
from cold.runtime.jit import search_kernel, search_step

_FLAGS, _OLD, _NOW, _OFFERED = range(4)
"""The columns of a visit. It is of this tree if its flags are at least the tree's stamp."""

_CHECK_COVER, _CHECK_SUPPORT, _COVERED, _WALKED, _SPREAD, _SCANNED = 1, 2, 4, 8, 16, 32
_STAMP_STEP = 64
_SPARE_ENTRIES = 4


@search_kernel
def repair_hubs(graph: RepairArrays, state: RepairState, work_limit: int) -> bool:
    """Repair the waiting trees until the work or the room runs out. Tell whether all are done."""
    counters, waiting = state.counters, state.waiting
    while counters[WORK] < work_limit and not counters[FULL]:
        word = counters[TREE] >> 6
        while word < len(waiting) and not waiting[word]:
            word += 1
        if word == len(waiting):
            return True
        tree = counters[TREE] = 64 * word + trailing_zeros(waiting[word])
        waiting[word] &= waiting[word] - 1
        _repair_hub(graph, state, tree >> 1, tree & 1)
    return False


@search_step
def _repair_hub(graph: RepairArrays, state: RepairState, hub: int, side: int) -> None:
    spans, hubs, dists, _ = graph.labels
    counters = state.counters
    counters[STAMP] += _STAMP_STEP
    counters[VISITED] = 0
    row = 2 * graph.roots[hub] + (side ^ graph.flip)
    begin, end = spans[row, BEGIN], spans[row, END]
    for at in range(np.uint64(begin), np.uint64(end)):
        state.by_hub[np.uint32(hubs[at])] = dists[at, 0]
    _drop(graph, state, hub, side, state.marks[row] & CLOSER != 0)
    _grow(graph, state, hub, side, state.marks[row] & FARTHER != 0)
    for at in range(np.uint64(begin), np.uint64(end)):
        state.by_hub[np.uint32(hubs[at])] = UNREACHED
    counters[WORK] += 2 * (VISIT_WORK + end - begin)
    state.last_affected[2 * hub + side] = 0
    _write(graph, state, hub, side)


@search_step
def _entry(graph: RepairArrays, state: RepairState, hub: int, side: int, vertex: Index) -> int:
    """Get the vertex's distance for the hub as the repair has it so far, or UNREACHED."""
    visits, counters = state.visits, state.counters
    if visits[vertex, _FLAGS] < counters[STAMP]:
        spans, hubs, dists, _ = graph.labels
        end = spans[2 * vertex + side, END]
        at = first_from(hubs, spans[2 * vertex + side, BEGIN], end, hub)
        distance = dists[at, 0] if at < end and hubs[at] == hub else UNREACHED
        visits[vertex, _FLAGS], visits[vertex, _OFFERED] = counters[STAMP], UNREACHED
        visits[vertex, _OLD] = visits[vertex, _NOW] = distance
        state.visited[counters[VISITED]] = vertex
        counters[VISITED] += 1
        counters[WORK] += VISIT_WORK
    return visits[vertex, _NOW]  # type: ignore[no-any-return]


@search_step
def _test_later(state: RepairState, vertex: Index, flag: int) -> None:
    """Queue a vertex that has an entry for one kind of test, once."""
    if not state.visits[vertex, _FLAGS] & flag:
        state.visits[vertex, _FLAGS] |= flag
        push(state.heap, state.visits[vertex, _NOW], np.int64(vertex))


@search_kernel
def _drop(graph: RepairArrays, state: RepairState, hub: int, side: int, everywhere: bool) -> None:
    """Drop the affected entries that are covered or have no support, by rising distance.

    With `everywhere`, a hub came closer to the root, so any entry may be covered.
    """
    arcs, visits, affected, heap = graph.arcs, state.visits, state.affected, state.heap
    root = np.int64(graph.roots[hub])
    restart(heap, 0)
    pop(heap)
    at = state.last_affected[2 * hub + side]
    while at:
        vertex, test = affected[at, VERTEX], affected[at, OFFER]
        if test < 0 and _entry(graph, state, hub, side, vertex) != UNREACHED:
            _test_later(state, vertex, _CHECK_COVER if test == TEST_COVER else _CHECK_SUPPORT)
        at = affected[at, NEXT]
    if everywhere:
        for index in range(_walk(graph, state, hub, side, _WALKED)):
            _test_later(state, state.queue[index], _CHECK_COVER)

    while not is_empty(heap):
        distance, vertex = pop(heap)
        if visits[vertex, _NOW] == UNREACHED:
            continue
        if state.counters[LIGHTER] and is_covered(graph, state, hub, 2 * vertex + side, distance):
            visits[vertex, _FLAGS] |= _COVERED
        elif (
            vertex == root
            or not visits[vertex, _FLAGS] & _CHECK_SUPPORT
            or _best_offer(graph, state, hub, side, vertex, distance) <= distance
        ):
            continue
        visits[vertex, _NOW] = UNREACHED
        row = 2 * vertex + (side ^ graph.flip)
        state.counters[WORK] += VISIT_WORK + arcs.spans[row, END] - arcs.spans[row, BEGIN]
        for arc in range(arcs.spans[row, BEGIN], arcs.spans[row, END]):
            head = np.int64(arcs.keys[arc])
            if graph.rank[head] > hub:
                has = _entry(graph, state, hub, side, head)
                if distance + arcs.values[arc, 0] <= has < UNREACHED:
                    _test_later(state, head, _CHECK_SUPPORT)


@search_kernel
def _best_offer(
    graph: RepairArrays, state: RepairState, hub: int, side: int, vertex: Index, enough: Index
) -> int:
    """Find the least of the neighbours' entries plus the arc, or any that is at most `enough`.

    Unless `enough` is negative, this asks for support. An arc of weight 0 gives none, or the
    vertices of a cycle would support each other.
    """
    arcs, row, best = graph.arcs, 2 * vertex + side, UNREACHED
    for arc in range(arcs.spans[row, BEGIN], arcs.spans[row, END]):
        head, weight = np.int64(arcs.keys[arc]), arcs.values[arc, 0]
        state.counters[WORK] += 2
        if graph.rank[head] >= hub and (enough < 0 or 0 < weight <= enough):
            best = min(best, _entry(graph, state, hub, side, head) + weight)
            if best <= enough:
                break
    return best


@search_kernel
def _walk(graph: RepairArrays, state: RepairState, hub: int, side: int, flag: int) -> int:
    """List in `state.queue` the vertices that have the hub, from its root on, and count them."""
    arcs, visits, queue = graph.arcs, state.visits, state.queue
    root = np.int64(graph.roots[hub])
    if _entry(graph, state, hub, side, root) == UNREACHED:
        return 0
    queue[0], done, count = root, 0, 1
    while done < count:
        row = 2 * queue[done] + (side ^ graph.flip)
        done += 1
        state.counters[WORK] += VISIT_WORK + 2 * (arcs.spans[row, END] - arcs.spans[row, BEGIN])
        for arc in range(arcs.spans[row, BEGIN], arcs.spans[row, END]):
            head = np.int64(arcs.keys[arc])
            if (
                graph.rank[head] > hub
                and _entry(graph, state, hub, side, head) != UNREACHED
                and not visits[head, _FLAGS] & flag
            ):
                visits[head, _FLAGS] |= flag
                queue[count] = head
                count += 1
    return count


@search_step
def _offer(state: RepairState, vertex: Index, distance: int) -> None:
    visits = state.visits
    if distance < visits[vertex, _NOW] and distance < visits[vertex, _OFFERED]:
        visits[vertex, _OFFERED] = distance
        push(state.heap, distance, vertex)


@search_kernel
def _spread(graph: RepairArrays, state: RepairState, hub: int, side: int, vertex: Index) -> None:
    """Offer the vertex's entry, plus the arc, to its lower neighbours."""
    arcs, row, distance = graph.arcs, 2 * vertex + (side ^ graph.flip), state.visits[vertex, _NOW]
    state.counters[WORK] += VISIT_WORK + 2 * (arcs.spans[row, END] - arcs.spans[row, BEGIN])
    for arc in range(arcs.spans[row, BEGIN], arcs.spans[row, END]):
        head = np.int64(arcs.keys[arc])
        if graph.rank[head] > hub:
            _entry(graph, state, hub, side, head)
            _offer(state, head, distance + arcs.values[arc, 0])


@search_step
def _offer_best(
    graph: RepairArrays, state: RepairState, hub: int, side: int, vertex: Index
) -> None:
    if not state.visits[vertex, _FLAGS] & _SCANNED:
        state.visits[vertex, _FLAGS] |= _SCANNED
        is_root = vertex == graph.roots[hub]
        _offer(
            state,
            vertex,
            0 if is_root else _best_offer(graph, state, hub, side, vertex, np.int64(-1)),
        )


@search_kernel
def _grow(graph: RepairArrays, state: RepairState, hub: int, side: int, everywhere: bool) -> None:
    """Add and lower entries by a pruned search from the dropped vertices and the offers.

    With `everywhere`, a hub went farther from the root, so the search may go on wherever it
    was pruned.
    """
    visits, affected, heap = state.visits, state.affected, state.heap
    restart(heap, 0)
    pop(heap)
    for index in range(state.counters[VISITED]):
        vertex: Index = np.int64(state.visited[index])
        if visits[vertex, _NOW] != visits[vertex, _OLD] and not visits[vertex, _FLAGS] & _COVERED:
            _offer_best(graph, state, hub, side, vertex)
    at = state.last_affected[2 * hub + side]
    while at:
        # The entry behind an offer may have been dropped since, so an offer is only a lower bound.
        vertex, offer = affected[at, VERTEX], affected[at, OFFER]
        if (
            offer >= 0
            and not is_covered(graph, state, hub, 2 * vertex + side, offer)
            and offer < _entry(graph, state, hub, side, vertex)
        ):
            _offer_best(graph, state, hub, side, vertex)
        at = affected[at, NEXT]
    if everywhere:
        root = np.int64(graph.roots[hub])
        _entry(graph, state, hub, side, root)
        _offer(state, root, 0)
        for index in range(_walk(graph, state, hub, side, _SPREAD)):
            _spread(graph, state, hub, side, np.int64(state.queue[index]))

    while not is_empty(heap):
        distance, vertex = pop(heap)
        if distance == visits[vertex, _OFFERED] and not is_covered(
            graph, state, hub, 2 * vertex + side, distance
        ):
            visits[vertex, _NOW] = distance
            _spread(graph, state, hub, side, vertex)


@search_kernel
def _write(graph: RepairArrays, state: RepairState, hub: int, side: int) -> None:
    """Write the entries that changed, and mark those that they affect.

    An entry that was dropped as covered is no farther than it was, so it uncovers nothing.
    """
    counters, visits, marks = state.counters, state.visits, state.marks
    for index in range(counters[VISITED]):
        vertex = np.int64(state.visited[index])
        row, old, now = 2 * vertex + side, visits[vertex, _OLD], visits[vertex, _NOW]
        if old == now:
            continue
        _set_entry(graph, state, row, hub, now)
        if counters[FULL]:
            return
        if vertex == graph.roots[hub]:
            continue
        if now < old:
            if counters[LIGHTER]:
                mark_maybe_covered(graph, state, row, hub, now)
        elif counters[HEAVIER] and not (marks[row] & FARTHER or visits[vertex, _FLAGS] & _COVERED):
            marks[row] |= FARTHER
            mark_maybe_uncovered(graph, state, row, hub)


@search_step
def _set_entry(
    graph: RepairArrays, state: RepairState, row: Index, hub: int, distance: int
) -> None:
    """Add, change or, with UNREACHED, remove an entry, in a copy of the label as it was."""
    spans, hubs, dists, used = graph.labels
    counters = state.counters
    begin, end = spans[row, BEGIN], spans[row, END]
    if not state.marks[row] or end == state.limits[row]:
        size, to = end - begin, used[0]
        limit = to + size + size // 8 + _SPARE_ENTRIES
        if limit > len(hubs):
            counters[FULL] = 1
            return
        if not state.marks[row]:
            logged = counters[LOGGED]
            state.log[logged, 0], state.log[logged, 1], state.log[logged, 2] = row, begin, end
            state.marks[row], counters[LOGGED] = COPIED, logged + 1
        for at in range(size):
            hubs[to + at], dists[to + at, 0] = hubs[begin + at], dists[begin + at, 0]
        begin, end = to, to + size
        state.limits[row] = used[0] = limit
        counters[WORK] += 4 * size
    place = first_from(hubs, begin, end, hub)
    if distance == UNREACHED:
        end -= 1
        for at in range(place, end):
            hubs[at], dists[at, 0] = hubs[at + 1], dists[at + 1, 0]
        counters[ENTRIES] -= 1
    else:
        if place == end or hubs[place] != hub:
            for at in range(end, place, -1):
                hubs[at], dists[at, 0] = hubs[at - 1], dists[at - 1, 0]
            end += 1
            counters[ENTRIES] += 1
        hubs[place], dists[place, 0] = hub, distance
    spans[row, BEGIN], spans[row, END] = begin, end
    counters[WORK] += VISIT_WORK
