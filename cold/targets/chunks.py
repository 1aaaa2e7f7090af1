"""Rows of work, shared among threads."""

import numbers
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from cold.errors import InvalidArgumentError

_Result = TypeVar("_Result")

_CHUNKS_PER_THREAD = 8


def check_threads(threads: int | None) -> int | None:
    if threads is not None and (not isinstance(threads, numbers.Integral) or threads < 1):
        raise InvalidArgumentError(f"threads = {threads} is out of range. Pass 1 or more.")
    return threads


def in_chunks(
    work: Callable[[slice], _Result], count: int, smallest: int, threads: int | None
) -> Iterator[_Result]:
    """`work` on consecutive slices of `count` rows, one slice at least, with results in order.

    `smallest` is the number of rows that is worth handing to another thread.
    """
    threads = 1 if count <= smallest else threads or _usable_cores()
    size = max(smallest, -(-count // (threads * _CHUNKS_PER_THREAD)))
    chunks = [slice(first, first + size) for first in range(0, max(count, 1), size)]
    if threads == 1:
        yield from map(work, chunks)
        return
    with ThreadPoolExecutor(threads) as pool:
        yield from pool.map(work, chunks)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
