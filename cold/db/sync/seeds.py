"""The seeds of the stored labels' checksums, so that a sync need not ask for them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.db.storage.constants import UNSEALED
from cold.graph.arrays import Int32s
from cold.graph.ids import Id, Ids


class StoredSeeds:
    """`label_seed` as `vertex_info` has it. Only a sync or a load gives a vertex one."""

    def __init__(self, ids: Ids, seeds: Int32s) -> None:
        self._ids, self._seeds = ids.values, seeds.copy()
        self._later: dict[Id, int] = {}

    def of(self, vertices: NDArray[Any]) -> Int32s:
        """The seed of each vertex; UNSEALED for one that has none yet."""
        at, is_first = self._places(vertices)
        seeds = np.empty(len(vertices), np.int32)
        seeds[is_first] = self._seeds[at[is_first]]
        seeds[~is_first] = [self._later.get(v, UNSEALED) for v in vertices[~is_first].tolist()]
        return seeds

    def update(self, vertices: NDArray[Any], seeds: Int32s) -> None:
        at, is_first = self._places(vertices)
        self._seeds[at[is_first]] = seeds[is_first]
        self._later.update(
            zip(vertices[~is_first].tolist(), seeds[~is_first].tolist(), strict=True)
        )

    def _places(self, vertices: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        at = self._ids.searchsorted(vertices)
        is_first = at < len(self._ids)
        is_first[is_first] = self._ids[at[is_first]] == vertices[is_first]
        return at, is_first
