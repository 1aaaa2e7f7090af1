"""Labels while they are being built: each in a span of its own, anywhere in two flat arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.graph.arrays import Int32s, Int64s, starts_from_sizes
from cold.labels.labels import LabelArrays, LabelDistances
from cold.labels.memory import MemoryBudget, bytes_of
from cold.runtime.jit import search_kernel
from cold.runtime.workers import STOP, WorkerPool

ENTRY_BYTES = 12
BEGIN, END, LIMIT = range(3)

_VERTICES_PER_CALL = 4096
_LARGEST_GROWTH = 2**26


class LabelStore(NamedTuple):
    """Row v of `spans` has where v's label begins, ends and must end. A last row is free space.

    Outside the labels, `hubs` and `dists` hold zeros or copies of entries.
    """

    spans: Int64s
    hubs: Int32s
    dists: Int64s

    @classmethod
    def with_room(cls, room: Int64s, spare: int) -> "LabelStore":
        """Empty labels with `room[v]` entries for vertex v, and `spare` entries of free space."""
        start = starts_from_sizes(room)
        total = start[-1] + spare
        spans = np.column_stack((start, start, np.append(start[1:], total)))
        return cls(spans, np.zeros(total, dtype=np.int32), np.zeros(total, dtype=np.int64))

    @property
    def sizes(self) -> Int64s:
        return self.spans[:-1, END] - self.spans[:-1, BEGIN]

    def copy_to(self, start: Int64s, hubs: Int32s, dists: LabelDistances, pool: WorkerPool) -> None:
        """Copy the label of each vertex v into `hubs` and `dists`, from `start[v]` on."""
        parts = pool.split(len(self.spans) - 1, _VERTICES_PER_CALL)
        calls = ((start, hubs, dists, *part) for part in parts)
        list(pool.map(_copy_labels, [self] * pool.size, calls))


def aligned_rows(count: int, size: int, value: int) -> NDArray[np.uint8]:
    """Rows of `size` bytes that begin on cache lines, so that each takes as few as it can."""
    flat = np.full((count + 1) * size, value, dtype=np.uint8)
    return flat[-flat.ctypes.data % size :][: count * size].reshape(count, size)


def grow(hubs: Int32s, dists: LabelDistances, length: int) -> None:
    """Lengthen two arrays in place, so no second copy is held. Ctrl-C is taken between steps."""
    while len(hubs) < length:
        step = min(len(hubs) + _LARGEST_GROWTH, length)
        hubs.resize(step, refcheck=False)
        dists.resize(step, refcheck=False)


def pack(stores: list[LabelStore], pool: WorkerPool, budget: MemoryBudget) -> list[LabelArrays]:
    """Turn stores into finished labels. It empties the list, so that each is freed in its turn."""
    narrow = all(store.dists.max(initial=0) <= np.iinfo(np.uint8).max for store in stores)
    sides: list[LabelArrays] = []
    while stores:
        start = starts_from_sizes(stores[0].sizes)
        total = int(start[-1])
        budget.check(bytes_of((stores, sides)) + (5 if narrow else ENTRY_BYTES) * total)
        dists = np.empty(total, dtype=np.uint8) if narrow else np.empty(total, dtype=np.int64)
        sides.append(LabelArrays(start, np.empty(total, dtype=np.int32), dists))
        stores.pop(0).copy_to(*sides[-1], pool)
    return sides


@search_kernel
def _copy_labels(
    signals: Int64s,
    store: LabelStore,
    start: Int64s,
    hubs: Int32s,
    dists: LabelDistances,
    first: int,
    last: int,
) -> None:
    for vertex in range(first, last):
        if signals[STOP]:
            return
        source, target = np.uint64(store.spans[vertex, BEGIN]), np.uint64(start[vertex])
        for at in range(np.uint64(store.spans[vertex, END]) - source):
            hubs[target + at], dists[target + at] = (
                store.hubs[source + at],
                store.dists[source + at],
            )
