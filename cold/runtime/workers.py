"""A thread pool for kernels. The caller stays free to report progress and take Ctrl-C."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from queue import SimpleQueue
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from cold.runtime.progress import Progress

_Result = TypeVar("_Result")

STOP = 0
"""The slot of `signals` that turns nonzero when a task must return; its result is dropped."""

DONE = 8
"""The slot of `signals`, a cache line further, that holds the stage's finished units."""

_SECONDS_BETWEEN_REPORTS = 0.1
_CALLS_AHEAD_PER_THREAD = 4
_PARTS_PER_THREAD = 4
_FEWEST_ITEMS_PER_COPY = 2**21


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def copy_on_all_cores(target: NDArray[Any], source: NDArray[Any]) -> None:
    """Fill the start of `target`. Where that is new, most of the time goes into getting pages."""
    count = min(usable_cores(), len(source) // _FEWEST_ITEMS_PER_COPY)
    target = target[: len(source)]
    if count < 2:
        target[:] = source
        return
    with ThreadPoolExecutor(count, thread_name_prefix="cold-copy") as pool:
        list(pool.map(np.copyto, np.array_split(target, count), np.array_split(source, count)))


class WorkerPool:
    """Runs tasks whose first parameter is `signals`. Leaving the `with` block stops them.

    A task is a kernel, or a function that calls kernels. Started with STOP set, it must change
    nothing: that is how it is compiled in the caller's thread, the only one that Ctrl-C reaches.
    """

    def __init__(self, size: int, progress: Progress) -> None:
        self.size = size
        self._progress = progress
        self._executor = ThreadPoolExecutor(size, thread_name_prefix="cold-labels")
        self._signals = np.zeros(DONE + 1, dtype=np.int64)
        self._stage = ""
        self._total: int | None = None
        self._compiled: set[object] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._signals[STOP] = 1
        self._executor.shutdown(cancel_futures=True)

    def begin_stage(self, stage: str, total: int | None) -> None:
        self._stage, self._total = stage, total
        self.report(0)

    def report(self, done: int) -> None:
        """The total may be a forecast, so `done` is kept from passing it, and from going back."""
        if done:
            done = max(min(done, self._total or done), int(self._signals[DONE]))
        self._signals[DONE] = done
        self._progress(self._stage, done, self._total)

    def run(self, task: Callable[..., _Result], *arguments: object) -> _Result:
        """Run `task(signals, *arguments)` on a worker and return its result."""
        self._compile(task, *arguments)
        return self._result(self._executor.submit(task, self._signals, *arguments))

    def map(
        self,
        task: Callable[..., _Result],
        scratches: Sequence[object],
        calls: Iterable[tuple[object, ...]],
    ) -> Iterator[_Result]:
        """Run `task(signals, scratch, *call)` for each call in parallel; yield results in order.

        No two running calls have the same scratch. Few calls run ahead of the one awaited, so the
        caller sees memory fill up in time.
        """
        idle: SimpleQueue[object] = SimpleQueue()
        for scratch in scratches:
            idle.put(scratch)

        def work(call: tuple[object, ...]) -> _Result:
            scratch = idle.get()
            try:
                return task(self._signals, scratch, *call)
            finally:
                idle.put(scratch)

        started: deque[Future[_Result]] = deque()
        for call in calls:
            self._compile(task, scratches[0], *call)
            started.append(self._executor.submit(work, call))
            if len(started) > _CALLS_AHEAD_PER_THREAD * self.size:
                yield self._result(started.popleft())
        while started:
            yield self._result(started.popleft())

    def split(self, count: int, least: int) -> list[tuple[int, int]]:
        """Cut `range(count)` into a few ranges for each thread, of `least` items if it has them."""
        parts = min(max(count // least, 1), 1 if self.size == 1 else _PARTS_PER_THREAD * self.size)
        return [(count * part // parts, count * (part + 1) // parts) for part in range(parts)]

    def _compile(self, task: Callable[..., object], *arguments: object) -> None:
        # Only the code is kept: a closure or a method would keep its arrays alive.
        if task.__code__ not in self._compiled:
            task(np.ones_like(self._signals), *arguments)
            self._compiled.add(task.__code__)

    def _result(self, future: Future[_Result]) -> _Result:
        while wait([future], _SECONDS_BETWEEN_REPORTS).not_done:
            self._progress(self._stage, int(self._signals[DONE]), self._total)
        return future.result()
