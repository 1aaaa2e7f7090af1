"""The judge of second costs: a search by distance and then by length. It imports nothing from COLD.

Its states are those of the judge of turns, so it follows restrictions if it is given any.
"""

import heapq
import itertools
import math
from collections import defaultdict
from functools import cache

from tests.reference import exact, is_on_edge
from tests.turns.judge import TurnJudge

NO_ROUTE = math.inf, math.inf


class RouteJudge:
    """`edges` all have ids, and `lengths` has a length along and one back for each id."""

    def __init__(self, edges, lengths, directed, vertices=(), *rules):
        self._turns = TurnJudge(edges, directed, vertices, *rules)
        self._edges, self._lengths = {edge.id: edge for edge in edges}, {}
        for edge in edges:
            ways = list(zip(map(exact, edge[2:4]), map(exact, lengths[edge.id]), strict=True))
            if not directed:
                if edge.reverse < 0:  # The one weight holds for both ways.
                    ways[1] = ways[0]
                ways = [min((way for way in ways if way[0] >= 0), default=(-1, 0))] * 2
            self._lengths[edge.id, 1], self._lengths[edge.id, -1] = ways[0][1], ways[1][1]
        self._settled, self.route = cache(self._search), cache(self._route)

    def _route(self, source, target):
        """The distance and the length, as exact numbers."""
        source, target = self._place(source), self._place(target)
        found = [NO_ROUTE, *self._direct(source, target)]
        settled = self._settled(source)
        if not is_on_edge(target):
            return min([*found, *settled[target].values()])
        for way, share in self._shares(target):
            tail, _, weight = self._turns.ways[way]
            for state, (far, length) in settled[tail].items():
                if turn := self._turns.enter(state, way):
                    found.append(
                        (far + turn[0] + share * weight, length + share * self._lengths[way])
                    )
        return min(found)

    def matrices(self, sources, targets):
        cells = [[self.route(one, other) for other in targets] for one in sources]
        return [[[float(cell[cost]) for cell in row] for row in cells] for cost in (0, 1)]

    def _place(self, place):
        if not is_on_edge(place):
            return place
        edge, fraction = self._edges[place[0]], exact(place[1])
        return edge[int(fraction)] if fraction in (0, 1) else (edge.id, fraction)

    def _shares(self, place):
        """Each open way through a place, with the share of it that comes before the place."""
        ways = ((place[0], 1), place[1]), ((place[0], -1), 1 - place[1])
        return [(way, share) for way, share in ways if way in self._turns.ways]

    def _direct(self, source, target):
        if is_on_edge(source) and is_on_edge(target) and source[0] == target[0]:
            yield from [(0, 0)] * (source == target)
            pairs = zip(self._shares(source), self._shares(target), strict=True)
            for (way, first), (_, last) in pairs:
                if first < last:
                    costs = self._turns.ways[way][2], self._lengths[way]
                    yield tuple((last - first) * cost for cost in costs)

    def _search(self, source):
        turns, order, found = self._turns, itertools.count(), defaultdict(dict)
        heap = [((0, 0), 0, (source, (), ""))]
        if is_on_edge(source):
            heap = sorted(
                (
                    ((1 - share) * turns.ways[way][2], (1 - share) * self._lengths[way]),
                    next(order),
                    turns.enter((None, (), ""), way)[1],
                )
                for way, share in self._shares(source)
            )
        while heap:
            costs, _, state = heapq.heappop(heap)
            if state not in found[state[0]]:
                found[state[0]][state] = costs
                for way, step, after in turns.onward(state):
                    offer = costs[0] + step, costs[1] + self._lengths[way]
                    heapq.heappush(heap, (offer, next(order) + 1, after))
        return found
