"""The target sets of `LabelOracle`, which also answer for many sources at once."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.arguments import check_k, check_range, check_reverse_k
from cold.graph.arrays import Int64s
from cold.graph.places import Place
from cold.interface import Neighbor
from cold.labels.labels import LabelArrays
from cold.oracles.backend import EVERY
from cold.oracles.base import has_edge_places, listed_places
from cold.oracles.label.backend import LabelBackend
from cold.oracles.target_set import MemoryTargetSet
from cold.oracles.units import integer_range, unscaled
from cold.targets.scan import Scan


class Answers(NamedTuple):
    """The answers to a batch of queries, as three arrays with an element for each row.

    `query` is the position of the row's source among the sources, from 0. `target` and `distance`
    are as in `Neighbor`. The rows of one source stand together, in the order of its answer.

    >>> query, target, distance = shops.knn_batch(["Perth", "Wick"], k=2)
    >>> query.tolist(), target.tolist(), distance.tolist()
    ([0, 0, 1, 1], ['Oban', 'Ayr', 'Wick', 'Oban'], [150, 340, 0, 505])
    """

    query: Int64s
    target: NDArray[Any]
    distance: NDArray[Any]


class LabelTargetSet(MemoryTargetSet[LabelBackend]):
    """A `cold.TargetSet` of a `LabelOracle`, whose `_batch` methods take many sources at once.

    Batches of vertices run on all cores. One with a source on an edge is answered one by one.
    """

    def one_to_many_batch(self, sources: Iterable[Place]) -> Answers:
        """Answer `one_to_many` for each of `sources`, as `Answers`. It raises the same errors.

        >>> shops.one_to_many_batch(["Perth", "Wick"]).distance
        array([150, 340, 355,   0, 505, 695])
        """
        return self.knn_batch(sources, EVERY)

    def knn_batch(self, sources: Iterable[Place], k: int = 1) -> Answers:
        """Find the `k` nearest targets of each of `sources`, as `Answers`. Raises as `knn` does.

        >>> shops.knn_batch(["Perth", "Wick"]).target.tolist()
        ['Oban', 'Wick']
        """
        backend, k = self._backend(), check_k(k)
        scan = backend.nearest_scan(k)
        return self._batch(backend, scan, backend.labels.forward, sources, lambda q: self.knn(q, k))

    def top_k_range_batch(
        self, sources: Iterable[Place], k: int, low: float, high: float
    ) -> Answers:
        """Answer `top_k_range` for each of `sources`, as `Answers`. It raises the same errors.

        `k`, `low` and `high` hold for all of them.

        >>> shops.top_k_range_batch(["Perth", "Wick"], k=1, low=200, high=600).distance
        array([340, 505])
        """
        backend, k = self._backend(), check_k(k)
        bounds = integer_range(
            *check_range(low, high), self._graph.scale, backend.members.has_edge_targets
        )
        scan, side = backend.nearest_scan(k, *bounds), backend.labels.forward
        return self._batch(
            backend, scan, side, sources, lambda q: self.top_k_range(q, k, low, high)
        )

    def rknn_batch(self, sources: Iterable[Place], k: int = 1) -> Answers:
        """Answer `rknn` with this `k` for each of `sources`, as `Answers`. Raises as `rknn` does.

        >>> shops.rknn_batch(["Perth", "Wick"]).query
        array([0, 0, 1])
        """
        backend = self._backend()
        scan = backend.reverse_nearest_scan(check_reverse_k(k, backend.kmax, self._name))
        return self._batch(
            backend, scan, backend.labels.backward, sources, lambda q: self.rknn(q, k)
        )

    def rkfn_batch(self, sources: Iterable[Place], k: int = 1) -> Answers:
        """Answer `rkfn` with this `k` for each of `sources`, as `Answers`. Raises as `rkfn` does.

        >>> shops.rkfn_batch(["Perth", "Wick"]).query
        array([1, 1])
        """
        backend = self._backend()
        scan = backend.reverse_farthest_scan(self._check_farthest_k(backend, k))
        return self._batch(
            backend, scan, backend.labels.backward, sources, lambda q: self.rkfn(q, k)
        )

    def _batch(
        self,
        backend: LabelBackend,
        scan: Scan,
        side: LabelArrays,
        sources: Iterable[Place],
        answer: Callable[[Place], list[Neighbor]],
    ) -> Answers:
        places, members = listed_places(sources, "sources"), backend.members
        queries = np.arange(len(places))
        if has_edge_places(places):
            answers = list(map(answer, places))
            rows = [row for rows in answers for row in rows]
            return Answers(
                queries.repeat(list(map(len, answers))),
                np.fromiter((row.target for row in rows), members.ids.dtype),
                np.fromiter((row.distance for row in rows), np.float64),
            )
        table = scan.table(side, self._graph.ids.numbers(places), backend.threads)
        distances = unscaled(table.dists, self._graph.scale, members.has_edge_targets)
        return Answers(queries.repeat(np.diff(table.start)), members.ids[table.slots], distances)
