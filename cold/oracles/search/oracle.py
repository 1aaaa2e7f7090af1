"""The oracle that builds no labels, and searches the graph for every answer."""

import pickle
import time
from collections.abc import Iterable
from typing import Any, Literal, Self, Unpack

from cold.api.arguments import check_k
from cold.api.names import check_set
from cold.api.protocols import GivenNames, Neighbor
from cold.api.report import LoadReport
from cold.api.set_spec import TargetSetSpec
from cold.errors import InvalidArgumentError
from cold.graph.ids import Id
from cold.graph.places import OnEdge, Place
from cold.loaders.options import ReadOptions
from cold.loaders.sources.building import build_graph
from cold.oracles.base import MemoryOracle
from cold.oracles.label.oracle import LabelOracle, opened_if_saved
from cold.oracles.moving_set import prepare_set
from cold.oracles.search.backend import Method, check_method
from cold.oracles.search.snapshot import AD_HOC, SearchSnapshot
from cold.oracles.state import AdHocSet
from cold.oracles.target_set import MemoryTargetSet
from cold.runtime.progress import Progress, silent


class SearchTargetSet(MemoryTargetSet):
    """A `cold.TargetSet` whose reverse kNN has a choice of methods. All give the same answer.

    "eager" looks around every vertex that it visits for targets that end the search there.
    "lazy" learns of them only while it checks the targets that it meets; it needs an undirected
    graph. "lazy-ep" spreads those targets in a second search. "eager-m" reads each vertex's
    nearest targets from lists, which its first query builds and `add` and `remove` maintain.

    The default is "eager-m". For an ad hoc set, or if the lists would not fit in memory, it is
    "lazy" on an undirected graph, and otherwise "lazy-ep" or, short of memory, "eager".
    """

    def rknn(
        self, source: Place | None, k: int = 1, *, method: Method | None = None
    ) -> list[Neighbor]:
        """Find the targets that would have `source` among their `k` nearest neighbours.

        The answer and the errors are those of `cold.TargetSet.rknn`. `method` is "eager", "lazy",
        "lazy-ep" or "eager-m", which the class describes. Raises InvalidArgumentError for "lazy" on
        a directed graph, and MemoryLimitError if the method's lists do not fit in memory.

        >>> shops.rknn("Perth", method="lazy")
        [Neighbor(target='Oban', distance=150), Neighbor(target='Wick', distance=355)]
        """
        targets = self._prepared()
        check_method(method, targets.on.graph.directed)
        return targets.rknn(source, k, method)

    def route_rknn(
        self, route: Iterable[Place], k: int = 1, *, method: Method | None = None
    ) -> list[Neighbor]:
        """Find the targets that would have some place of `route` among their `k` nearest.

        This is the union of `rknn` over the places, with each target's distance to the nearest of
        them. `method` and the errors are as in `rknn`.

        >>> shops.route_rknn(["Perth", "Wick"], method="eager")
        [Neighbor(target='Wick', distance=0), Neighbor(target='Oban', distance=150)]
        """
        targets = self._prepared()
        check_method(method, targets.on.graph.directed)
        return targets.route_rknn(route, k, method)


class SearchOracle(MemoryOracle[SearchSnapshot, SearchTargetSet]):
    """A `cold.Oracle` that builds no labels, and searches the graph for every answer.

    It is ready as soon as the graph is read, which suits a few queries. Threads may share it.

    Args:
        source: A graph file or a Python object, as for `LabelOracle`. A `LabelOracle`, or the path
            of a saved one, gives its graph and its target sets.
        progress: Called with a stage's name, the units done, and the units in all or None.
        options: How to read the source, such as `directed=True` or `weight="km"`.
            `help("cold.loaders.ReadOptions")` lists them.

    Raises InputError if the source cannot be read as a graph. Each guess about the input is a
    ColdWarning. `report` tells how the graph was read, and `graph` holds its arrays.

    >>> roads = cold.SearchOracle([("Ayr", "Oban", 190), ("Oban", "Perth", 150)])
    >>> roads.distance("Ayr", "Perth")
    340
    """

    _set_type = SearchTargetSet

    def __init__(
        self, source: Any, *, progress: Progress = silent, **options: Unpack[ReadOptions]
    ) -> None:
        began = time.perf_counter()
        source, sets = opened_if_saved(source), []
        if isinstance(source, LabelOracle):
            labelled = source._state.snapshot()
            source, sets = labelled.graph.graph, labelled.specs()
        graph, facts, notices, _ = build_graph(source, progress, **options)
        self._begin(SearchSnapshot(graph), sets)
        self.report = LoadReport(facts, notices, {"reading": time.perf_counter() - began})

    def __reduce__(self) -> tuple[Any, ...]:
        snapshot = self._state.snapshot()
        # As bytes, or joblib would map the arrays read-only, and each kernel be compiled again.
        graph = pickle.dumps(snapshot.graph.graph, pickle.HIGHEST_PROTOCOL)
        return self._unpickled, (graph, snapshot.specs(), self.report)

    @classmethod
    def _unpickled(
        cls, graph: bytes, specs: list[TargetSetSpec], report: LoadReport | None
    ) -> Self:
        oracle = cls.__new__(cls)
        oracle._begin(SearchSnapshot(pickle.loads(graph)), specs, report)
        return oracle

    @property
    def visits(self) -> int:
        """How many vertices the calling thread's searches have visited, repeats included.

        Its rise across a call is that call's work. New vertices make it start again from 0.
        """
        return self._now().workspace.visits

    def ad_hoc(
        self,
        targets: Iterable[Place],
        *,
        ids: Iterable[Id] | None = None,
        names: GivenNames | None = None,
        inbound: bool = False,
    ) -> SearchTargetSet:
        """Make a target set for a few queries, with no name and no preparation.

        It takes any k, and answers `rkfn`. `targets`, `ids`, `names`, `inbound` and the errors
        are as in `set_targets`.

        >>> roads.ad_hoc(["Ayr", "Wick"]).knn("Perth")
        [Neighbor(target='Ayr', distance=340)]
        """
        options = AD_HOC._replace(inbound=bool(inbound))
        with self._state.lock:
            now = self._now()
            spec = check_set("ad hoc", options, targets, ids, names, now.graph.ids.type)
            ad_hoc = AdHocSet(prepare_set(now, spec))
            self._state.ad_hoc_sets.add(ad_hoc)
        return SearchTargetSet(self, spec.name, ad_hoc)

    def nearest(
        self,
        source: Place | None,
        k: int = 1,
        *,
        among: Iterable[Id] | None = None,
        inbound: bool = False,
        method: Literal["core-tree", "plain"] | None = None,
    ) -> list[Neighbor]:
        """Find the `k` vertices nearest to `source`: `knn` with every vertex as a target.

        `among`, `inbound`, the answer and the errors are those of `cold.Oracle.nearest`. `method`
        is "core-tree", whose first query builds an index, or "plain", which searches edge by edge.
        The first is the default from a vertex of an undirected graph when there is no `among`, and
        an InvalidArgumentError elsewhere.

        >>> roads.nearest("Perth", k=2)
        [Neighbor(target='Perth', distance=0), Neighbor(target='Oban', distance=150)]
        """
        now, k = self._now(), check_k(k)
        applies = not (now.graph.directed or isinstance(source, OnEdge)) and among is None
        if _uses_core_tree(method, applies) and source is not None:
            return now.nearest_by_core_tree(source, k)
        return super().nearest(source, k, among=among, inbound=inbound)


def _uses_core_tree(method: object, applies: bool) -> bool:
    if method not in (None, "core-tree", "plain"):
        raise InvalidArgumentError(
            f"method {method!r} does not exist. Pass core-tree or plain, or leave it out."
        )
    if method == "core-tree" and not applies:
        raise InvalidArgumentError(
            'method "core-tree" starts from a vertex of an undirected graph, and takes no among. '
            "Leave method out."
        )
    return applies and method != "plain"
