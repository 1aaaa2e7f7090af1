"""The target sets of `LabelOracle`, whose batches of vertices run on all cores."""

from typing import Any

import numpy as np

from cold.api.answers import AnswerRows
from cold.api.arguments import check_reverse_k, just_above
from cold.api.batches import Places, has_edge_places
from cold.labels.labels import Side
from cold.oracles.backend import EVERY
from cold.oracles.label.backend import LabelBackend
from cold.oracles.target_set import MemoryTargetSet
from cold.oracles.units import integer_range, unscaled
from cold.targets.scan import Scan


class LabelTargetSet(MemoryTargetSet[LabelBackend]):
    """A `cold.TargetSet` of a `LabelOracle`.

    Batches of vertices run on all cores. One with a source on an edge is answered one by one.
    """

    def _rows(self, query: str, numbers: tuple[Any, ...], sources: Places) -> AnswerRows:
        if has_edge_places(sources):
            return super()._rows(query, numbers, sources)
        backend = self._backend()
        (scan, side), members = self._scan(backend, query, numbers), backend.members
        table = scan.table(side, self._graph.ids.numbers(sources), backend.threads)
        distances = unscaled(table.dists, self._graph.scale, members.has_edge_targets)
        queries = np.arange(len(sources)).repeat(np.diff(table.start))
        return AnswerRows(queries, members.ids[table.slots], distances)

    def _scan(
        self, backend: LabelBackend, query: str, numbers: tuple[Any, ...]
    ) -> tuple[Scan, Side]:
        """The scan that answers a query, and the side of the sources' labels that it reads."""
        forward, backward = backend.labels.forward, backend.labels.backward
        if query == "rknn":
            k = check_reverse_k(numbers[0], backend.kmax, self._name)
            return backend.reverse_nearest_scan(k), backward
        if query == "rkfn":
            k = self._check_farthest_k(backend, numbers[0])
            return backend.reverse_farthest_scan(k), backward
        if query in ("one_to_many", "knn"):
            return backend.nearest_scan(numbers[0] if numbers else EVERY), forward
        k, low, high = (EVERY, 0, just_above(numbers[0])) if query == "within" else numbers
        bounds = integer_range(low, high, self._graph.scale, backend.members.has_edge_targets)
        return backend.nearest_scan(k, *bounds), forward
