"""Rows of work, shared among threads."""

import functools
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
    if count < 2 * smallest:
        return map(work, [slice(0, count)])
    threads = threads or _usable_cores()
    parts = min(count // smallest, threads * _CHUNKS_PER_THREAD)
    chunks = [slice(count * part // parts, count * (part + 1) // parts) for part in range(parts)]
    return map(work, chunks) if threads == 1 else _pool(threads, os.getpid()).map(work, chunks)


@functools.cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """To start threads costs as much as a small batch. A forked process needs its own."""
    return ThreadPoolExecutor(threads, thread_name_prefix="cold")


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
