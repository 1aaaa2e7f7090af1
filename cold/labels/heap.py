"""A radix heap (Ahuja et al., 1990) for Dijkstra's search: no key may be below the last one popped.

Bucket b lists the items whose key first differs from that last key in bit b - 1, and bucket 0 those
that equal it. After popping 4 = 0b100, the keys 4, 5 and 7 are in buckets 0, 1 and 2. When bucket 0
is empty, the lowest other bucket is spread over those below it.

It is all one array. Row b has bucket b's least key and first row, the next row has the state, and
each push takes one more row: a key, an item, and the next row of its bucket, or 0.
"""

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros

from cold.graph.arrays import UNREACHED, Int64s
from cold.runtime.jit import search_step

_KEY, _ITEM, _NEXT = range(3)
_STATE = 64
_LAST_KEY, _FREE_ROW, _FILLED_BUCKETS = range(3)


def new_heap(pushes: int) -> Int64s:
    """An empty heap for searches of up to `pushes` pushes each."""
    heap = np.empty((_STATE + 1 + pushes, 3), dtype=np.int64)
    heap[:_STATE], heap[_STATE] = (UNREACHED, 0, 0), 0
    return heap


@search_step
def restart(heap: Int64s, item: int | np.int64) -> None:
    """Begin a search in an empty heap: add `item` with key 0."""
    first = _STATE + 1
    heap[_STATE, _LAST_KEY], heap[_STATE, _FREE_ROW] = 0, first + 1
    heap[first, _KEY], heap[first, _ITEM], heap[first, _NEXT] = 0, item, 0
    heap[0, _NEXT] = first


@search_step
def is_empty(heap: Int64s) -> bool:
    return not heap[0, _NEXT] | heap[_STATE, _FILLED_BUCKETS] >> 1


@search_step
def push(heap: Int64s, key: int, item: int | np.int64) -> None:
    row = np.uint64(heap[_STATE, _FREE_ROW])
    heap[_STATE, _FREE_ROW] += 1
    heap[row, _KEY], heap[row, _ITEM] = key, item
    _link(heap, row)


@search_step
def pop(heap: Int64s) -> tuple[int, int]:
    """Remove the least key, and return it with its item."""
    if not heap[0, _NEXT]:
        filled = heap[_STATE, _FILLED_BUCKETS] & ~1
        bucket = np.uint64(trailing_zeros(filled))
        heap[_STATE, _LAST_KEY] = heap[bucket, _KEY]
        heap[_STATE, _FILLED_BUCKETS] = filled & (filled - 1)
        row = np.uint64(heap[bucket, _NEXT])
        heap[bucket, _KEY], heap[bucket, _NEXT] = UNREACHED, 0
        while row:
            following = np.uint64(heap[row, _NEXT])
            _link(heap, row)
            row = following
    row = np.uint64(heap[0, _NEXT])
    heap[0, _NEXT] = heap[row, _NEXT]
    return heap[row, _KEY], heap[row, _ITEM]


@search_step
def _link(heap: Int64s, row: np.uint64) -> None:
    """Put a row at the front of the bucket that its key belongs in."""
    key = heap[row, _KEY]
    bucket = np.uint64(64 - leading_zeros(key ^ heap[_STATE, _LAST_KEY]))
    least = heap[bucket, _KEY]
    heap[row, _NEXT], heap[bucket, _NEXT] = heap[bucket, _NEXT], row
    heap[bucket, _KEY] = key if key < least else least
    heap[_STATE, _FILLED_BUCKETS] |= 1 << np.int64(bucket)
