"""The oracle that builds no labels, and searches the graph for every answer."""

import pickle
import time
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Literal, Self, Unpack

from cold.api.arguments import check_k
from cold.api.protocols import Neighbor
from cold.api.report import LoadReport
from cold.api.set_spec import SetOptions, TargetSetSpec
from cold.dynamic.unlabelled import UnlabelledGraph
from cold.errors import InvalidArgumentError
from cold.graph.adjacency import Graph
from cold.graph.arrays import UNREACHED, Int32s, Int64s
from cold.graph.ids import Id
from cold.graph.places import OnEdge, Place, locate
from cold.loaders.options import ReadOptions
from cold.loaders.sources.building import build_graph
from cold.oracles.backend import EVERY
from cold.oracles.base import MemoryOracle
from cold.oracles.label.oracle import LabelOracle, opened_if_saved
from cold.oracles.members import Members
from cold.oracles.paths import Remaining
from cold.oracles.search.backend import Method, SearchBackend, check_method
from cold.oracles.target_set import MemoryTargetSet
from cold.oracles.units import neighbors, unscaled
from cold.runtime.progress import Progress, silent
from cold.search.bounded import Bounds, expand_from, rows_found
from cold.search.core_tree import CoreTree, build_core_tree, nearest_by_hops, nearest_by_weight
from cold.search.distances import DistanceSearch
from cold.search.network import Network, Seeds, TargetsByNode, every_vertex, plain_network
from cold.search.workspace import Workspace


class SearchTargetSet(MemoryTargetSet[SearchBackend]):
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
        check_method(method, self._graph.directed)
        return self._rknn(source, k, method)

    def route_rknn(
        self, route: Iterable[Place], k: int = 1, *, method: Method | None = None
    ) -> list[Neighbor]:
        """Find the targets that would have some place of `route` among their `k` nearest.

        This is the union of `rknn` over the places, with each target's distance to the nearest of
        them. `method` and the errors are as in `rknn`.

        >>> shops.route_rknn(["Perth", "Wick"], method="eager")
        [Neighbor(target='Wick', distance=0), Neighbor(target='Oban', distance=150)]
        """
        check_method(method, self._graph.directed)
        return self._route_rknn(route, k, method)


class SearchOracle(MemoryOracle[SearchBackend, SearchTargetSet]):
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
    _workspace: Workspace

    def __init__(
        self, source: Any, *, progress: Progress = silent, **options: Unpack[ReadOptions]
    ) -> None:
        began = time.perf_counter()
        source = opened_if_saved(source)
        given = source.graph if isinstance(source, LabelOracle) else source
        graph, facts, notices = build_graph(given, progress, **options)
        self._take(graph, Workspace(graph.vertex_count))
        self._begin_versions()
        for spec in source._specs() if isinstance(source, LabelOracle) else ():
            self._restore(spec)
        self.report = LoadReport(facts, notices, {"reading": time.perf_counter() - began})

    def __reduce__(self) -> tuple[Any, ...]:
        with self._versions.lock:
            now, specs = self._version(), self._specs()
        # As bytes, or joblib would map the arrays read-only, and each kernel be compiled again.
        graph = pickle.dumps(now.graph, pickle.HIGHEST_PROTOCOL)
        return self._unpickled, (graph, specs, self.report)

    @classmethod
    def _unpickled(
        cls, graph: bytes, specs: list[TargetSetSpec], report: LoadReport | None
    ) -> Self:
        oracle = cls(pickle.loads(graph))
        oracle.report = report
        for spec in specs:
            oracle._restore(spec)
        return oracle

    @property
    def visits(self) -> int:
        """How many vertices the calling thread's searches have visited, repeats included.

        Its rise across a call is that call's work. New vertices make it start again from 0.
        """
        return self._version()._workspace.visits

    def ad_hoc(
        self, targets: Iterable[Place], *, ids: Iterable[Id] | None = None, inbound: bool = False
    ) -> SearchTargetSet:
        """Make a target set for a few queries, with no name and no preparation.

        It takes any k, and answers `rkfn`. `targets`, `ids`, `inbound` and the errors are as in
        `set_targets`.

        >>> roads.ad_hoc(["Ayr", "Wick"]).knn("Perth")
        [Neighbor(target='Ayr', distance=340)]
        """
        members = self._members(targets, ids, inbound)
        options = SetOptions(EVERY, farthest=True, inbound=bool(inbound))
        return self._unnamed(SearchBackend(members, options, self._workspace, lasting=False))

    def nearest(
        self,
        source: Place | None,
        k: int = 1,
        *,
        method: Literal["core-tree", "plain"] | None = None,
    ) -> list[Neighbor]:
        """Find the `k` vertices nearest to `source`: `knn` with every vertex as a target.

        The source is one of them. `method` is "core-tree", whose first query builds an index, or
        "plain", which searches edge by edge. The first is the default from a vertex of an
        undirected graph, and an InvalidArgumentError elsewhere. Other errors are as in `knn`.

        >>> roads.nearest("Perth", k=2)
        [Neighbor(target='Perth', distance=0), Neighbor(target='Oban', distance=150)]
        """
        graph, k, edge_units = self.graph, check_k(k), isinstance(source, OnEdge)
        indexed = _uses_core_tree(method, applies=not (graph.directed or edge_units))
        if source is None:
            return []
        frontier = self._workspace.frontiers.answers
        if indexed:
            search = nearest_by_weight if graph.weighted else nearest_by_hops
            vertex = self._sets.number(source)
            count, visits = search(graph.forward, self._core_tree, frontier, vertex, k)
        else:
            network, seeds = self._start(source)
            count = visits = expand_from(network, frontier, seeds, Bounds(0, UNREACHED, k, True))
        self._workspace.visits += visits
        vertices, dists = rows_found(self._every_vertex, frontier, count, 0, k)
        return neighbors(graph.ids.values.take(vertices), unscaled(dists, graph.scale, edge_units))

    def _take(self, graph: Graph, workspace: Workspace) -> None:
        super().__init__(graph)
        self._workspace, self._search = workspace, DistanceSearch(graph, workspace)

    def _successor(self, graph: Graph) -> Self:
        version, count = type(self).__new__(type(self)), graph.vertex_count
        version._take(
            graph, self._workspace if count == self.graph.vertex_count else Workspace(count)
        )
        return version

    def _dynamic_graph(self) -> UnlabelledGraph:
        return UnlabelledGraph(self.graph)

    @cached_property
    def _core_tree(self) -> CoreTree:
        return build_core_tree(self.graph)

    @cached_property
    def _every_vertex(self) -> TargetsByNode:
        return every_vertex(self.graph)

    def _start(self, source: Place) -> tuple[Network, Seeds]:
        graph = self.graph
        network = plain_network(graph, graph.forward, self._every_vertex.counts)
        if isinstance(source, OnEdge):
            exits = locate(graph, source).exits
            return network._replace(unit=graph.scale.edge_unit), Seeds.of(exits)
        return network, Seeds.at(self._sets.number(source))

    def _distance(self, source: int, target: int) -> int:
        return self._search.between(source, target)

    def _distances(self, sources: Int32s, targets: Int32s) -> Int64s:
        return self._search.pairs(sources, targets)

    def _matrix(self, sources: Int32s, targets: Int32s) -> Int64s:
        return self._search.matrix(sources, targets)

    def _remaining(self, source: int, target: int) -> Remaining:
        return self._search.remaining(source, target)

    def _prepare(self, members: Members, options: SetOptions) -> SearchBackend:
        return SearchBackend(members, options, self._workspace, lasting=True)


def _uses_core_tree(method: object, applies: bool) -> bool:
    if method not in (None, "core-tree", "plain"):
        raise InvalidArgumentError(
            f"method {method!r} does not exist. Pass core-tree or plain, or leave it out."
        )
    if method == "core-tree" and not applies:
        raise InvalidArgumentError(
            'method "core-tree" starts from a vertex of an undirected graph. Leave method out.'
        )
    return applies and method != "plain"
