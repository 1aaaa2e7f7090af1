"""The first rows of an answer, by key and then by slot."""

import numpy as np

from cold.graph.arrays import Int32s, Int64s
from cold.runtime.jit import kernel


@kernel
def first_by_heap(slots: Int32s, keys: Int64s, count: int) -> tuple[Int32s, Int64s]:
    """Find the first `count` rows with a heap. The rows may be in any order, and are changed."""
    size = len(slots)
    for at in range(size // 2 - 1, -1, -1):
        _sift(slots, keys, at, size)
    first_slots, first_keys = np.empty(count, dtype=np.int32), np.empty(count, dtype=np.int64)
    for row in range(count):
        first_slots[row], first_keys[row] = slots[0], keys[0]
        size -= 1
        slots[0], keys[0] = slots[size], keys[size]
        _sift(slots, keys, np.intp(0), size)  # type: ignore[arg-type]
    return first_slots, first_keys


@kernel
def first_by_counting(
    slots: Int32s, keys: Int64s, count: int, least: int, greatest: int
) -> tuple[Int32s, Int64s]:
    """Find the first rows by counting sort. They must be in order of slot, and have few keys."""
    next_row = np.zeros(greatest - least + 2, dtype=np.int64)
    for key in keys:
        next_row[key - least + 1] += 1
    for at in range(1, len(next_row)):
        next_row[at] += next_row[at - 1]
    first_slots, first_keys = np.empty(count, dtype=np.int32), np.empty(count, dtype=np.int64)
    for at in range(len(slots)):
        row = next_row[keys[at] - least]
        if row < count:
            first_slots[row], first_keys[row] = slots[at], keys[at]
            next_row[keys[at] - least] = row + 1
    return first_slots, first_keys


@kernel
def _sift(slots: Int32s, keys: Int64s, at: int, size: int) -> None:
    """Let row `at` sink to its place in a heap whose top is the least by key, then by slot."""
    slot, key = slots[at], keys[at]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        other = min(child + 1, size - 1)
        child += (keys[other] < keys[child]) | (
            (keys[other] == keys[child]) & (slots[other] < slots[child])
        )
        if key < keys[child] or (key == keys[child] and slot < slots[child]):
            break
        slots[at], keys[at] = slots[child], keys[child]
        at = child
    slots[at], keys[at] = slot, key
