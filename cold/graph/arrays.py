"""Names for the array types that all layers share, and the row operations that they need."""

import numpy as np
from numpy.typing import NDArray

Int32s = NDArray[np.int32]
Int64s = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

UNREACHED = 2**62 - 1
"""Longer than any sum of two distances, yet small enough that adding two cannot overflow."""


def starts_from_sizes(sizes: NDArray[np.integer]) -> Int64s:
    """Where each row begins in a flat array, followed by where the last one ends."""
    return np.concatenate(([0], np.cumsum(sizes, dtype=np.int64)))


def row_of_each_entry(start: Int64s) -> Int32s:
    """For each entry of a flat array, the row that it belongs to."""
    return np.repeat(np.arange(len(start) - 1, dtype=np.int32), np.diff(start))


def entries_from(first: Int64s, sizes: Int64s) -> Int64s:
    """For each i in turn, the `sizes[i]` positions that begin at `first[i]`."""
    start = starts_from_sizes(sizes)
    return np.arange(start[-1]) + np.repeat(first - start[:-1], sizes)


def first_of_each_run(*keys: NDArray[np.generic]) -> Flags:
    """Which entries differ from the one before them in at least one of `keys`."""
    first = np.zeros(len(keys[0]), dtype=np.bool_)
    first[:1] = True
    for key in keys:
        first[1:] |= key[1:] != key[:-1]
    return first
