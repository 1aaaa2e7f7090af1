"""A binary min-heap in the rows of an array: a key, then an item. The caller keeps its size."""

import numpy as np

from cold.graph.arrays import Int64s
from cold.jit import kernel


def new_heap(capacity: int) -> Int64s:
    return np.empty((capacity, 2), dtype=np.int64)


@kernel
def restart(heap: Int64s, item: int | np.int64) -> int:
    """Leave only `item`, with key 0, and return the new size."""
    heap[0, 0], heap[0, 1] = 0, item
    return len(heap[:1])  # for a literal 1, numba would compile `push` and `pop` a second time


@kernel
def push(heap: Int64s, size: int, key: int, item: int | np.int64) -> int:
    """Add an item and return the new size."""
    at = size
    while at > 0 and heap[(at - 1) >> 1, 0] > key:
        parent = (at - 1) >> 1
        heap[at, 0], heap[at, 1] = heap[parent, 0], heap[parent, 1]
        at = parent
    heap[at, 0], heap[at, 1] = key, item
    return size + 1


@kernel
def pop(heap: Int64s, size: int) -> tuple[int, int, int]:
    """Remove the least key; return it, its item and the new size."""
    least, first = heap[0, 0], heap[0, 1]
    size -= 1
    key, item = heap[size, 0], heap[size, 1]
    at, child = 0, 1
    while child < size:
        child += heap[child + 1, 0] < heap[child, 0]
        if heap[child, 0] >= key:
            break
        heap[at, 0], heap[at, 1] = heap[child, 0], heap[child, 1]
        at, child = child, 2 * child + 1
    heap[at, 0], heap[at, 1] = key, item
    return least, first, size
