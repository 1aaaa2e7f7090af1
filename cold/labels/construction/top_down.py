"""Labels for the contracted vertices, merged from those of their upward neighbours.

Abraham et al. (2012) label a contraction hierarchy this way. A vertex's hubs are among its upward
neighbours' hubs, and those neighbours were removed later or are in the core. So the rounds are
taken last to first, and within a round no vertex depends on another.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.graph.adjacency import Arcs
from cold.graph.arrays import UNREACHED, Int32s, Int64s, starts_from_sizes
from cold.labels.memory import MemoryBudget, bytes_of
from cold.labels.order.contraction import Hierarchy, Round
from cold.labels.store import BEGIN, END, ENTRY_BYTES, LabelStore, grow
from cold.runtime.jit import search_kernel, search_step
from cold.runtime.workers import STOP, WorkerPool

_VERTICES_PER_CALL = 64
_SCRATCH_BYTES_PER_VERTEX = 17


class _Scratch(NamedTuple):
    """One thread's arrays. The first two go by hub, and are UNREACHED and 0 between vertices."""

    best: Int64s
    """The least distance through an upward neighbour that has the hub."""

    votes: NDArray[np.uint8]
    """The number of upward neighbours that have the hub."""

    candidates: NDArray[np.uint32]
    unseen: NDArray[np.uint32]


def label_top_down(
    hierarchy: Hierarchy,
    stores: list[LabelStore],
    rank: Int32s,
    pool: WorkerPool,
    budget: MemoryBudget,
) -> None:
    """Extend `stores`, which label the hierarchy's core by its own numbers, to the whole graph."""
    count, core = len(rank), hierarchy.core
    fixed_bytes = (4 + pool.size * _SCRATCH_BYTES_PER_VERTEX) * count
    budget.check(fixed_bytes + bytes_of(stores) + 24 * count * len(stores))
    stores[:] = [_renumber(store, core, rank) for store in stores]
    by_rank = np.empty(count, dtype=np.int32)
    by_rank[rank] = np.arange(count)
    scratches = [_new_scratch(count) for _ in range(pool.size)]

    def label_round(removed: Round, side: int) -> None:
        """Give each task room for an estimate of its labels; one that runs out is started again."""
        store, upward = stores[side], removed.upward[side]
        known = removed.vertices, upward, removed.upward[-1 - side], rank, by_rank
        sizes = store.spans[upward.heads, END] - store.spans[upward.heads, BEGIN]
        most = np.diff(starts_from_sizes(sizes)[upward.start]) + 1
        likely = starts_from_sizes(most // np.maximum(np.diff(upward.start), 1) + 1)
        waiting = pool.split(len(removed.vertices), _VERTICES_PER_CALL)
        while waiting:
            rooms = [likely[last] - likely[first] + most[first] for first, last in waiting]
            bounds = (len(store.hubs) + starts_from_sizes(np.array(rooms))).tolist()
            budget.check(fixed_bytes + bytes_of(stores) + ENTRY_BYTES * (bounds[-1] - bounds[0]))
            grow(store.hubs, store.dists, bounds[-1])
            calls = [
                (*known, store, stores[-1 - side], *part, bounds[index], bounds[index + 1])
                for index, part in enumerate(waiting)
            ]
            reached = zip(pool.map(_merge_labels, scratches, calls), waiting, strict=True)
            waiting = [(first, last) for first, (_, last) in reached if first < last]

    entries = sum(int(store.sizes.sum()) for store in stores)
    for removed in reversed(hierarchy.rounds):
        for side in range(len(stores)):
            label_round(removed, side)
            spans = stores[side].spans[removed.vertices]
            entries += int((spans[:, END] - spans[:, BEGIN]).sum())
        pool.report(entries)


def _renumber(store: LabelStore, core: Int32s, rank: Int32s) -> LabelStore:
    """Change a store from the core's vertex numbers and ranks to those of the whole graph."""
    spans = np.zeros((len(rank) + 1, 3), dtype=np.int64)
    spans[core] = store.spans[:-1]
    return LabelStore(spans, np.sort(rank[core])[store.hubs], store.dists)


def _new_scratch(count: int) -> _Scratch:
    return _Scratch(
        np.full(count, UNREACHED),
        np.zeros(count, dtype=np.uint8),
        np.empty(count, dtype=np.uint32),
        np.empty(count, dtype=np.uint32),
    )


@search_kernel
def _merge_labels(
    signals: Int64s,
    scratch: _Scratch,
    vertices: Int32s,
    upward: Arcs,
    reverse: Arcs,
    rank: Int32s,
    by_rank: Int32s,
    store: LabelStore,
    opposite: LabelStore,
    first: int,
    last: int,
    free: int,
    limit: int,
) -> int:
    """Label `vertices[first:last]` in the space from `free` to `limit`. Return how far it got.

    A candidate is pruned if a path through a higher hub is as short. One that every upward
    neighbour has needs no test: such a path would have pruned it from that neighbour's label.
    """
    best, votes, candidates, _ = scratch
    spans, hubs, dists = store
    for index in range(first, last):
        if signals[STOP]:
            return index
        count = _gather_candidates(scratch, upward, index, store)
        fits = free + count < limit
        if fits:
            vertex, end = vertices[index], free
            degree = upward.start[index + 1] - upward.start[index]
            for at in range(np.uint64(count)):
                hub = candidates[at]
                distance = best[hub]
                if votes[hub] < degree:
                    best[hub] = UNREACHED  # so that the hub does not prune itself
                    if _is_within(best, opposite, by_rank[hub], distance):
                        continue
                    best[hub] = distance
                hubs[np.uint64(end)], dists[np.uint64(end)] = hub, distance
                end += 1

            # A vertex is its own hub unless a cycle of zero weight leads through a higher one.
            own_hub = True
            for arc in range(reverse.start[index], reverse.start[index + 1]):
                weight = reverse.weights[arc]
                if not weight and _is_within(best, opposite, reverse.heads[arc], weight):
                    own_hub = False
            if own_hub:
                hubs[end], dists[end] = rank[vertex], 0
                end += 1
            spans[vertex, BEGIN], spans[vertex, END], free = free, end, end
        for at in range(np.uint64(count)):
            best[candidates[at]], votes[candidates[at]] = UNREACHED, 0
        if not fits:
            return index
    return last


@search_step
def _gather_candidates(scratch: _Scratch, upward: Arcs, index: int, store: LabelStore) -> int:
    """List the upward neighbours' hubs in ascending order, fill `best` and `votes`, and count."""
    best, votes, candidates, unseen = scratch
    spans, hubs, dists = store
    count = 0
    for arc in range(upward.start[index], upward.start[index + 1]):
        head, weight, new = upward.heads[arc], upward.weights[arc], 0
        for at in range(np.uint64(spans[head, BEGIN]), np.uint64(spans[head, END])):
            hub, distance = np.uint32(hubs[at]), dists[at] + weight
            known, seen = best[hub], votes[hub]
            best[hub], votes[hub] = distance if distance < known else known, seen + 1
            unseen[np.uint64(new)] = hub
            new += seen == 0
        old, count = count, count + new
        while new and old:
            left, right = candidates[np.uint64(old - 1)], unseen[np.uint64(new - 1)]
            candidates[np.uint64(old + new - 1)] = left if left > right else right
            old -= left > right
            new -= left < right
        for at in range(np.uint64(new)):
            candidates[at] = unseen[at]
    return count


@search_step
def _is_within(best: Int64s, opposite: LabelStore, vertex: int, distance: int) -> bool:
    """Whether some candidate in the label of `vertex` gives a path no longer than `distance`."""
    spans, hubs, dists = opposite
    for at in range(np.uint64(spans[vertex, BEGIN]), np.uint64(spans[vertex, END])):
        if best[np.uint32(hubs[at])] + dists[at] <= distance:
            return True
    return False
