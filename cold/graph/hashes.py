"""Hashes that stored checksums and edge ids depend on, and that therefore never change."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.graph.ids import Ids

_Words = NDArray[np.uint64]


def id_keys(ids: Ids) -> NDArray[Any]:
    """A 64-bit number for each id."""
    if ids.type == "bigint":
        return ids.values
    digests = (hashlib.blake2b(str(id).encode(), digest_size=8).digest() for id in ids.values)
    return np.frombuffer(b"".join(digests), dtype="<i8")


def hashed(*columns: NDArray[Any]) -> _Words:
    """Hash each row of some integer columns, with the steps of SplitMix64 (Steele et al.)."""
    words: _Words = np.zeros(len(columns[0]), dtype=np.uint64)
    for column in columns:
        words += column.astype(np.int64).view(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            words ^= words >> np.uint64(shift)
            words *= np.uint64(factor)
    return words
