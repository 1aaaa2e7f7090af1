"""The routes of a page. They share most of their roads, and are stored as trees.

A route is a node: the way from there to a root. Roots are the sources or, if those are fewer, the
targets. The streets of routes make trees of their own in the same way.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from cold.api.protocols import Oracle
from cold.cli.map.path_tree import Branch, ListedArcs, PathTree
from cold.cli.map.shapes import Meridian, Polylines
from cold.errors import NotPreparedError
from cold.geo.geojson import LonLat, Stretch, geometry_of, points_of
from cold.graph.adjacency import Graph
from cold.graph.places import Place
from cold.runtime.progress import Progress

MOST_NODES = 2_000_000
"""Beyond these, routes are left off the page. One source never needs more than the graph has."""

_MOST_ASKED_ONE_BY_ONE = 20


class StreetNode(NamedTuple):
    """A street of a route, after or before the street `parent`, which is nearer to the root."""

    parent: int | None
    name: str
    distance: float
    metres: float


class DrawnRoute(NamedTuple):
    """A route that covers no road has no node and no street."""

    node: int | None
    street: int | None
    metres: float


class _Tip(NamedTuple):
    """A route as far as some vertex, with the street that it is on. Distances are in edge units."""

    node: int | None = None
    distance: int = 0
    metres: float = 0
    name: str | None = None
    entered: "_Tip | None" = None
    """The route before that street."""

    earlier_street: int | None = None


class RouteForest:
    """A shortest route for each of some pairs of places, between which there is one."""

    def __init__(
        self, oracle: Oracle, graph: Graph, pairs: Sequence[tuple[Place, Place]], progress: Progress
    ) -> None:
        self._graph, self._roads = graph, geometry_of(graph).lines
        self._root_is_end = len({end for _, end in pairs}) < len({start for start, _ in pairs})
        self._parents: list[int] = []
        self._pieces: list[int] = []
        """For each node twice a line's number, and one more if it is travelled backwards."""

        self._own_lines: list[list[LonLat]] = []
        """Those that are not whole roads. Their numbers follow those of the roads."""

        self.streets: dict[StreetNode, int] = {}
        self.routes: dict[tuple[Place, Place], DrawnRoute] = {}
        if len(pairs) <= _MOST_ASKED_ONE_BY_ONE:
            with suppress(NotPreparedError):  # A search can pass an edge that has no shape.
                self.routes = {pair: self._ask(oracle, *pair) for pair in pairs}
        if pairs and not self.routes:
            self._search(pairs, progress)

    def packed(self, meridian: Meridian) -> dict[str, Any]:
        pieces = np.array(self._pieces, np.int64)
        used, numbers = np.unique(pieces >> 1, return_inverse=True)
        lines = Polylines(*self._roads[1:4]).followed_by(Polylines.of(self._own_lines)).take(used)
        order = lines.z_order()
        return {
            "lines": meridian.lines(lines.take(order)),
            "parents": self._parents,
            "pieces": np.diff(order.argsort()[numbers] * 2 + pieces % 2, prepend=0).tolist(),
            "rootIsEnd": self._root_is_end,
        }

    def _ask(self, oracle: Oracle, start: Place, end: Place) -> DrawnRoute:
        """Of several shortest routes, this is the one that `cold path` prints."""
        line, streets = oracle.path_geojson(start, end), oracle.path_streets(start, end)
        if not line or not streets:
            return DrawnRoute(None, None, 0)
        street = None
        for name, distance, metres in streets[:: -1 if self._root_is_end else 1]:
            street = self._street(StreetNode(street, name or "", distance, metres or 0))
        node = self._node(None, self._own_piece(line["coordinates"]))
        return DrawnRoute(node, street, sum(one.metres or 0 for one in streets))

    def _search(self, pairs: Sequence[tuple[Place, Place]], progress: Progress) -> None:
        arcs, done = ListedArcs(self._graph, self._root_is_end), 0
        self._lengths = self._roads.lengths
        by_root: dict[Place, list[tuple[Place, Place]]] = {}
        for pair in pairs:
            by_root.setdefault(pair[self._root_is_end], []).append(pair)
        for root, own in by_root.items():
            if len(self._pieces) > MOST_NODES:
                return
            tree, tips = PathTree(arcs, root), dict[int | None, _Tip]()
            for pair in own:
                known, branches = tree.branches(pair[not self._root_is_end], tips)
                tip = _Tip() if known is None else tips[known]
                for branch in branches:
                    tips[branch.vertex] = tip = self._extended(tip, branch)
                self.routes[pair] = DrawnRoute(tip.node, self._last_street(tip), tip.metres)
                progress("drawing routes", done := done + 1, len(pairs))

    def _extended(self, tip: _Tip, branch: Branch) -> _Tip:
        if (stretch := branch.stretch) is None or stretch.first == stretch.last:
            return tip
        node, name, metres = tip.node, "", 0.0
        roads = self._roads
        row = int(roads.edges.searchsorted(stretch.edge))
        if row < len(roads.edges) and roads.edges[row] == stretch.edge:
            node, name = self._node(tip.node, self._piece(row, stretch)), roads.names[row]
            metres = abs(stretch.last - stretch.first) * float(self._lengths[row])
        street = (tip.entered, tip.earlier_street)
        if name != tip.name:
            street = (tip, self._last_street(tip))
        return _Tip(node, branch.distance, tip.metres + metres, name, *street)

    def _last_street(self, tip: _Tip) -> int | None:
        if tip.entered is None:
            return None
        distance = self._graph.scale.unscale(tip.distance - tip.entered.distance, edge_units=True)
        metres = round(tip.metres - tip.entered.metres, 2)
        return self._street(StreetNode(tip.earlier_street, tip.name or "", distance, metres))

    def _street(self, street: StreetNode) -> int:
        return self.streets.setdefault(street, len(self.streets))

    def _node(self, parent: int | None, piece: int) -> int:
        """A parent is stored as how many nodes earlier it comes, which is mostly 1."""
        self._parents.append(0 if parent is None else len(self._pieces) - parent)
        self._pieces.append(piece)
        return len(self._pieces) - 1

    def _piece(self, row: int, stretch: Stretch) -> int:
        if abs(stretch.last - stretch.first) == 1:
            return 2 * row + int(stretch.first)
        return self._own_piece(points_of(self._roads, stretch))

    def _own_piece(self, points: list[LonLat]) -> int:
        self._own_lines.append(points)
        return 2 * (len(self._roads.edges) + len(self._own_lines) - 1)
