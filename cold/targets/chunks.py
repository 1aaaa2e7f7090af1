"""Rows of work, shared among threads."""

import functools
import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from cold.runtime.workers import usable_cores

_Result = TypeVar("_Result")

_CHUNKS_PER_THREAD = 64
"""Enough for threads to finish together, and for Ctrl-C to be noticed soon."""


def in_chunks(
    work: Callable[[slice], _Result],
    count: int,
    smallest: int,
    threads: int | None,
    report: Callable[[int], None] = lambda done: None,
    largest: int | None = None,
) -> list[_Result]:
    """`work` on consecutive slices of `count` rows, one slice at least, with results in order.

    `smallest` is the number of rows that is worth handing to another thread, and no slice has more
    than `largest`. The calling thread works too, and never waits for another to start. Only it
    calls `report`.
    """
    threads = 1 if count < 2 * smallest else threads or usable_cores()
    parts = max(1, min(count // smallest, threads * _CHUNKS_PER_THREAD))
    if largest:
        parts = max(parts, -(-count // largest))
    pending = iter(range(parts))
    results: dict[int, _Result] = {}

    def take_part(calling: bool) -> None:
        for part in pending:
            results[part] = work(slice(count * part // parts, count * (part + 1) // parts))
            if calling and len(results) < parts:
                report(count * len(results) // parts)

    others = range(min(threads, parts) - 1)
    workers = [_pool(threads - 1, os.getpid()).submit(take_part, False) for _ in others]
    try:
        take_part(calling=True)
    finally:
        deque(pending, maxlen=0)  # after an error, leave the workers nothing to take
        for worker in workers:
            if not worker.cancel():
                worker.result()
    report(count)
    return [results[part] for part in range(parts)]


@functools.cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """The thread pool, kept because starting threads is slow. A forked process gets its own."""
    return ThreadPoolExecutor(threads, thread_name_prefix="cold")
