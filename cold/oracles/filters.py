"""The nearest of those that pass a filter, from a query that knows no filter."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.graph.arrays import Flags, Int32s
from cold.oracles.backend import EVERY, Rows

PassingIds = NDArray[Any] | None
"""The ids that pass, as `possible_ids` gives them, or None if all do."""

_DEEPENING = 4


def is_in(values: NDArray[Any], ascending: NDArray[Any]) -> Flags:
    if not len(ascending):
        return np.zeros(len(values), np.bool_)
    found: Flags = ascending.take(ascending.searchsorted(values), mode="clip") == values
    return found


def first_passing(
    nearest: Callable[[int], Rows],
    passes: Callable[[Int32s], Flags],
    k: int,
    share: float,
    budget: int = EVERY,
) -> Rows | None:
    """Ask for ever more of the `nearest` until k pass, or give None rather than exceed `budget`.

    `share` is the part of all that may pass. The first round is deep enough for twice k of those.
    """
    depth = min(int(2 * k / share), EVERY)
    while depth <= budget:
        slots, dists = nearest(depth)
        kept = np.flatnonzero(passes(slots))[:k]
        if len(kept) == k or len(slots) < depth:
            return slots[kept], dists[kept]
        depth = min(_DEEPENING * depth, EVERY)
    return None
