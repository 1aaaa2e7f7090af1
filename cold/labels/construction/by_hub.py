"""Pruned landmark labelling, hub by hub (Akiba, Iwata and Yoshida, 2013). It suits any graph.

Threads search from a batch of roots against the labels of earlier batches. What roots of one batch
make redundant for each other is dropped when the batch is committed, so the labels do not depend
on the batches or on the number of threads.
"""

from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from cold.graph.adjacency import Arcs
from cold.graph.arrays import UNREACHED, Int32s, Int64s
from cold.labels.heap import is_empty, new_heap, pop, push, restart
from cold.labels.memory import MemoryBudget, bytes_of
from cold.labels.store import BEGIN, END, ENTRY_BYTES, LIMIT, LabelStore
from cold.runtime.jit import search_kernel
from cold.runtime.workers import STOP, WorkerPool

_LARGEST_BATCH = 2048
_ENTRIES_PER_BATCH = 2**20
_SPARE_ROWS = 2**14
_SCRATCH_BYTES_PER_VERTEX = 128
"""For each thread: its arrays, and the rows that a search of the whole graph finds."""


class _Scratch(NamedTuple):
    """One thread's arrays. Between searches the first two are UNREACHED throughout."""

    root_distance: Int64s
    distance: Int64s
    touched: Int32s
    heap: Int64s
    found: Int64s


_Known = tuple[Arcs, Int32s, Int32s, LabelStore, LabelStore]


def label_by_hub(
    arcs: tuple[Arcs, ...], rank: Int32s, pool: WorkerPool, budget: MemoryBudget
) -> list[LabelStore]:
    """Label each of `arcs`: forward, then backward unless the graph is symmetric."""
    count = len(rank)
    roots = np.argsort(rank).astype(np.int32)
    scratch_bytes = pool.size * _SCRATCH_BYTES_PER_VERTEX * count
    budget.check(scratch_bytes + len(arcs) * (24 + ENTRY_BYTES) * count)
    scratches = [_new_scratch(count, len(arcs[0].heads)) for _ in range(pool.size)]
    stores = [LabelStore.with_room(np.zeros(count, dtype=np.int64), 0) for _ in arcs]

    def search(side: int, first: int, last: int) -> Int64s:
        """Find the rows of (hub, vertex, distance) that the side may need, by ascending hub."""
        known = arcs[-1 - side], rank, roots, stores[side], stores[-1 - side]
        bounds = np.linspace(first, last, pool.size + 1).astype(int).tolist()
        calls = [(known, low, high) for low, high in pairwise(bounds)]
        return np.concatenate(list(chain.from_iterable(pool.map(_find_rows, scratches, calls))))

    def repack(side: int, room: Int64s, spare: int) -> None:
        budget.check(scratch_bytes + bytes_of(stores) + ENTRY_BYTES * (int(room.sum()) + spare))
        packed, sizes = LabelStore.with_room(room, spare), stores[side].sizes
        stores[side].copy_to(packed.spans[:, BEGIN].copy(), packed.hubs, packed.dists, pool)
        packed.spans[:-1, END] += sizes
        stores[side] = packed

    first, size, entries = 0, pool.size, 0
    while first < count:
        last = min(first + size, count)
        found = [search(side, first, last) for side in range(len(stores))]
        ends = np.zeros(len(stores), dtype=np.int64)
        while True:
            both = stores[0], stores[-1], found[0], found[-1]
            full = pool.run(_commit, *both, roots, ends, first, scratches[0].root_distance)
            if full < 0:
                break
            room = stores[full].sizes * 3 // 2 + 4
            repack(full, room, int(room.sum()) // 2)
        # A batch stays small beside the roots before it, whose labels do the pruning.
        fitting = size * _ENTRIES_PER_BATCH // max(1, len(found[0]))
        first, size = last, max(pool.size, min(last // 8, fitting, _LARGEST_BATCH))
        entries += sum(map(len, found))
        pool.report(entries)

    for side in range(len(stores)):
        repack(side, stores[side].sizes, 0)
    return stores


def _new_scratch(count: int, arc_count: int) -> _Scratch:
    return _Scratch(
        np.full(count, UNREACHED),
        np.full(count, UNREACHED),
        np.empty(count, dtype=np.int32),
        new_heap(arc_count + 1),
        np.empty((count + _SPARE_ROWS, 3), dtype=np.int64),
    )


def _find_rows(
    signals: Int64s, scratch: _Scratch, known: _Known, first: int, last: int
) -> list[Int64s]:
    """Search from the roots ranked `first` to `last`, emptying `scratch.found` when it fills."""
    parts = []
    while True:
        first, row_count = _search_roots(signals, scratch, *known, first, last)
        parts.append(scratch.found[:row_count].copy())
        if first == last or signals[STOP]:
            return parts


@search_kernel
def _search_roots(
    signals: Int64s,
    scratch: _Scratch,
    arcs: Arcs,
    rank: Int32s,
    roots: Int32s,
    store: LabelStore,
    opposite: LabelStore,
    first: int,
    last: int,
) -> tuple[int, int]:
    """Run Dijkstra's search from each root, through lower ranks only, and prune where covered.

    It stops when `scratch.found` may run out, and returns the next root and the number of rows.
    """
    start, heads, weights = arcs
    spans, hubs, dists = store
    root_distance, distance, touched, heap, found = scratch
    found_count = 0
    for hub in range(first, last):
        if signals[STOP] or found_count > _SPARE_ROWS:
            return hub, found_count
        root = np.int64(roots[hub])
        own = range(opposite.spans[root, BEGIN], opposite.spans[root, END])
        for at in own:
            root_distance[opposite.hubs[at]] = opposite.dists[at]
        distance[root], touched[0] = 0, root
        touched_count = 1
        restart(heap, root)
        while not (signals[STOP] or is_empty(heap)):
            reach, vertex = pop(heap)
            if reach > distance[vertex]:
                continue
            covered = False
            for at in range(np.uint64(spans[vertex, BEGIN]), np.uint64(spans[vertex, END])):
                if root_distance[np.uint32(hubs[at])] + dists[at] <= reach:
                    covered = True
                    break
            if covered:
                distance[vertex] = -1
                continue
            for arc in range(start[vertex], start[vertex + 1]):
                head, further = heads[arc], reach + weights[arc]
                if further < distance[head] and rank[head] > hub:
                    if distance[head] == UNREACHED:
                        touched[touched_count] = head
                        touched_count += 1
                    distance[head] = further
                    push(heap, further, np.int64(head))
        for index in range(touched_count):
            vertex = touched[index]
            if distance[vertex] >= 0:
                found[found_count, 0], found[found_count, 1] = hub, vertex
                found[found_count, 2] = distance[vertex]
                found_count += 1
            distance[vertex] = UNREACHED
        for at in own:
            root_distance[opposite.hubs[at]] = UNREACHED
    return last, found_count


@search_kernel
def _commit(
    signals: Int64s,
    forward: LabelStore,
    backward: LabelStore,
    forward_found: Int64s,
    backward_found: Int64s,
    roots: Int32s,
    done: Int64s,
    first: int,
    root_distance: Int64s,
) -> int:
    """Add the rows found from `done[side]` on, root by root. Return a side that is full, or -1."""
    while not signals[STOP]:
        ahead = forward_found[done[0], 0] if done[0] < len(forward_found) else UNREACHED
        behind = backward_found[done[-1], 0] if done[-1] < len(backward_found) else UNREACHED
        hub = ahead if ahead < behind else behind
        if hub == UNREACHED:
            break
        root, side = roots[hub], 0 if ahead == hub else 1
        spans, hubs, dists = backward if side else forward
        opposite = forward if side else backward
        found = backward_found if side else forward_found

        own = range(opposite.spans[root, BEGIN], opposite.spans[root, END])
        has_batch_hubs = False
        for at in own:
            if first <= opposite.hubs[at] < hub:
                root_distance[opposite.hubs[at]] = opposite.dists[at]
                has_batch_hubs = True
        row, full = done[side], False
        while row < len(found) and found[row, 0] == hub:
            vertex, reach = found[row, 1], found[row, 2]
            begin, end = spans[vertex, BEGIN], spans[vertex, END]
            covered, at = False, end - 1
            while has_batch_hubs and not covered and at >= begin and hubs[at] >= first:
                covered = root_distance[hubs[at]] + dists[at] <= reach
                at -= 1
            if not covered:
                if end == spans[vertex, LIMIT]:
                    free, room = spans[-1, END], (end - begin) * 3 // 2 + 4
                    full = free + room > len(hubs)
                    if full:
                        break
                    for at in range(end - begin):
                        hubs[free + at], dists[free + at] = hubs[begin + at], dists[begin + at]
                    end += free - begin
                    spans[vertex, BEGIN] = free
                    spans[vertex, LIMIT] = spans[-1, END] = free + room
                hubs[end], dists[end] = hub, reach
                spans[vertex, END] = end + 1
            row += 1
        done[side] = row
        for at in own:
            root_distance[opposite.hubs[at]] = UNREACHED
        if full:
            return side
    return -1
