"""Threads that run kernels while the caller stays free to report progress and take Ctrl-C."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, Self, TypeVar

import numba
import numpy as np

from cold.progress import Progress

_Result = TypeVar("_Result")

STOP = 0
"""The slot of `signals` that turns nonzero when a kernel must return; its result is dropped."""

DONE = 8
"""The slot of `signals`, a cache line further, in which kernels count the stage's finished units.

Threads add to it without a lock, so it may fall short; nothing but the display depends on it.
"""

_SECONDS_BETWEEN_REPORTS = 0.1


class Crew:
    """Runs kernels whose first parameter is `signals`. Leaving the `with` block stops them."""

    def __init__(self, size: int, progress: Progress) -> None:
        self.size = size
        self._progress = progress
        self._pool = ThreadPoolExecutor(size, thread_name_prefix="cold-labels")
        self._signals = np.zeros(DONE + 1, dtype=np.int64)
        self._stage = ""
        self._total: int | None = None
        self._compiled: set[object] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._signals[STOP] = 1
        self._pool.shutdown(cancel_futures=True)

    def begin(self, stage: str, total: int | None) -> None:
        self._stage, self._total = stage, total
        self.report(0)

    def report(self, done: int) -> None:
        self._signals[DONE] = done
        self._progress(self._stage, done, self._total)

    def run(self, kernel: Callable[..., _Result], *arguments: object) -> _Result:
        return self.share(kernel, [arguments])[0]

    def share(
        self, kernel: Callable[..., _Result], calls: Sequence[tuple[object, ...]]
    ) -> list[_Result]:
        """Call `kernel` with each tuple of arguments, side by side; results come in order."""
        self._compile(kernel, calls[0])
        futures = [self._pool.submit(kernel, self._signals, *call) for call in calls]
        while wait(futures, _SECONDS_BETWEEN_REPORTS).not_done:
            self._progress(self._stage, int(self._signals[DONE]), self._total)
        return [future.result() for future in futures]

    def _compile(self, kernel: Any, call: tuple[object, ...]) -> None:
        """Compile in the caller's thread: Ctrl-C reaches no other, and the compiler is slow."""
        if kernel not in self._compiled and not numba.config.DISABLE_JIT:
            kernel.compile(tuple(numba.typeof(value) for value in (self._signals, *call)))
            self._compiled.add(kernel)
