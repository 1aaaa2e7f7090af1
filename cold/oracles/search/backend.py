"""Queries on a target set, answered by searching the graph around the source."""

import threading
from collections.abc import Callable, Iterable
from functools import partial
from typing import Literal, Self, get_args

import psutil

from cold.api.set_spec import SetOptions
from cold.errors import InvalidArgumentError, MemoryLimitError
from cold.graph.places import Position
from cold.graph.scale import LONGEST_DISTANCE
from cold.oracles.backend import EVERY, Rows, TargetSetBackend
from cold.oracles.members import Members
from cold.search import nearest_lists, reverse
from cold.search.bounded import Bounds, expand_from, rows_found
from cold.search.frontier import VISITS_PER_CALL
from cold.search.nearest_lists import ENTRY_BYTES, NearestLists
from cold.search.network import Network, Seeds, place_targets
from cold.search.workspace import Workspace

Method = Literal["eager", "lazy", "lazy-ep", "eager-m"]
METHODS = get_args(Method)

_Resumable = Callable[[int], tuple[int, int]]
"""A kernel of `cold.search.reverse` that lacks only its last argument."""

_NO_LISTS = nearest_lists.empty_lists(0, 0)
_ALWAYS_FITS = 2**26


class SearchBackend(TargetSetBackend):
    """Answers queries on a target set by searching the graph.

    Nothing is prepared until a query needs the lists of each vertex's nearest targets, which are
    then kept. `lasting` says whether the set is expected to serve enough queries to repay them.
    """

    def __init__(
        self, members: Members, options: SetOptions, workspace: Workspace, lasting: bool
    ) -> None:
        super().__init__(members, options)
        self._graph = members.graph
        self._workspace = workspace
        self._lasting = lasting
        self._placed = place_targets(members.graph, members.positions)
        self._lists = _NO_LISTS
        self._materialising = threading.Lock()

    def nearest(self, vertex: int, k: int, low: int, high: int) -> Rows:
        to_edge_units = self.members.to_edge_units
        low, high = (
            min(low * to_edge_units, LONGEST_DISTANCE + 1),
            min(high * to_edge_units, LONGEST_DISTANCE),
        )
        rows = self._bounded(self._placed.forward, Seeds.at(vertex), k, low, high)
        return self._in_set_units(rows)

    def nearest_from(
        self, source: Position, k: int, low: int = 0, high: int = LONGEST_DISTANCE
    ) -> Rows:
        seeds = self._placed.seeds([source], leaving=True)
        return self._bounded(self._placed.forward, seeds, k, low, high)

    def reaching(self, vertex: int) -> Rows:
        return self._in_set_units(self._bounded(self._placed.backward, Seeds.at(vertex)))

    def reverse_nearest(self, vertex: int, k: int, method: str | None) -> Rows:
        return self._in_set_units(self._reverse(Seeds.at(vertex), k, method))

    def reverse_nearest_at(self, route: Iterable[Position], k: int, method: str | None) -> Rows:
        """One search, which starts from all of `route` at once."""
        return self._reverse(self._placed.seeds(route, leaving=False), k, method)

    def bichromatic(self, vertex: int, rivals: TargetSetBackend, k: int) -> Rows:
        assert isinstance(rivals, SearchBackend)
        if (lists := rivals._materialised(min(k, len(rivals.members)))) is None:
            return super().bichromatic(vertex, rivals, k)
        main = self._frontiers().answers
        search = partial(reverse.bichromatic, self._placed.backward, lists, main, k)
        slots, dists = self._run(search, Seeds.at(vertex))
        wanted = self._placed.target_nodes[slots] < self._graph.vertex_count
        wanted[~wanted] = dists[~wanted] <= self.rival_radii(slots[~wanted], rivals, k)
        return self._in_set_units((slots[wanted], dists[wanted]))

    def updated(self, members: Members) -> Self:
        backend = type(self)(members, self.options, self._workspace, self._lasting)
        if (lists := self._lists) is not _NO_LISTS:
            backend._lists, visits = nearest_lists.updated(
                lists, self.members.slots_in(members), backend._placed, self._frontiers().spare
            )
            self._workspace.visits += visits
        return backend

    def _bounded(
        self,
        network: Network,
        seeds: Seeds,
        k: int = EVERY,
        low: int = 0,
        high: int = LONGEST_DISTANCE,
    ) -> Rows:
        frontier, size = self._frontiers().answers, len(self.members)
        count = expand_from(network, frontier, seeds, Bounds(low, high + 1, min(k, size), k < size))
        self._workspace.visits += count
        return rows_found(self._placed.by_node, frontier, count, low, k)

    def _reverse(self, seeds: Seeds, k: int, method: str | None) -> Rows:
        if k >= len(self.members):  # no target has k others, so there is nothing to prune with
            return self._bounded(self._placed.backward, seeds)
        return self._run(self._method(method or self._default_method(k), k), seeds)

    def _default_method(self, k: int) -> Method:
        """Choose a method. Eager is last: it wins among dense targets, but can be quadratic."""
        if self._lasting and self._materialised(k + 1) is not None:
            return "eager-m"
        if not self._graph.directed:
            return "lazy"
        return "lazy-ep" if self._fits(k) else "eager"

    def _method(self, method: str, k: int) -> _Resumable:
        placed, workspace, frontiers = self._placed, self._workspace, self._frontiers()
        ways = placed.forward, placed.backward
        if method == "lazy":
            return partial(reverse.lazy, ways[0], *workspace.fresh_tallies(k), frontiers, k)
        if method == "lazy-ep":
            if not self._fits(k):
                raise self._too_large(method, k)
            empty = workspace.fresh_lists(k)
            return partial(reverse.lazy_ep, *ways, placed.by_node, empty, frontiers, k)
        if (lists := _NO_LISTS if method == "eager" else self._materialised(k + 1)) is None:
            raise self._too_large(method, k)
        directed = self._graph.directed
        return partial(reverse.eager, *ways, placed.target_nodes, lists, frontiers, k, directed)

    def _run(self, search: _Resumable, seeds: Seeds) -> Rows:
        frontiers = self._frontiers()
        reverse.begin_reverse(frontiers, seeds)
        count, visits = 0, VISITS_PER_CALL
        while visits >= VISITS_PER_CALL:
            count, visits = search(count)
            self._workspace.visits += visits
        return rows_found(self._placed.by_node, frontiers.answers, count)

    def _materialised(self, depth: int) -> NearestLists | None:
        """Lists of that depth at least, or None if memory has no room for them."""
        if self._lists.slots.shape[1] < depth:
            with self._materialising:
                if (had := self._lists.slots.shape[1]) < depth:
                    # Doubled, so that a rising k does not build them again at every step.
                    ample = max(depth, min(2 * had, self.kmax + 1))
                    if not self._fits(depth):
                        return None
                    self._lists, visits = nearest_lists.materialise(
                        self._placed,
                        ample if self._fits(ample) else depth,
                        self._frontiers().spare,
                    )
                    self._workspace.visits += visits
        return self._lists

    def _fits(self, depth: int) -> bool:
        """Whether lists of that depth leave room for the copy that an update makes."""
        size = self._graph.vertex_count * depth * ENTRY_BYTES
        return size <= _ALWAYS_FITS or 2 * size <= psutil.virtual_memory().available

    def _too_large(self, method: str, k: int) -> MemoryLimitError:
        return MemoryLimitError(
            f'method "{method}" keeps {k} targets for each of {self._graph.vertex_count:,} '
            "vertices, which is too much for the free memory. Lower k, or leave method out."
        )

    def _frontiers(self) -> reverse.Frontiers:
        return self._workspace.with_room(self._placed.node_count)

    def _in_set_units(self, rows: Rows) -> Rows:
        return rows[0], rows[1] // self.members.to_edge_units


def check_method(method: object, directed: bool) -> None:
    """Refuse a `method` of reverse kNN that does not exist, or could answer wrongly."""
    if method is not None and method not in METHODS:
        raise InvalidArgumentError(
            f"method {method!r} does not exist. Pass one of {', '.join(METHODS)}, or leave it out."
        )
    if method == "lazy" and directed:
        raise InvalidArgumentError(
            'method "lazy" needs an undirected graph: it takes the way from a target for the way '
            "to it. Pass another method, or leave it out."
        )
