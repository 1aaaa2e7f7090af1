"""Working memory for the online kernels, so that a query allocates and clears next to nothing."""

import threading

import numpy as np

from cold.graph.arrays import UNREACHED, Int64s


class ThreadDistances(threading.local):
    """One array for each thread, all UNREACHED when it is new."""

    _distances = np.empty(0, dtype=np.int64)

    def of_size(self, count: int) -> Int64s:
        if len(self._distances) < count:
            self._distances = np.full(count, UNREACHED)
        return self._distances


scratch = ThreadDistances()
"""The one that kernels share. Each must leave it all UNREACHED."""
