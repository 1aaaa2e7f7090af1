"""From turn rules to copies of junctions: as few as a route needs to remember where it has been.

A *way* is an edge in one direction: twice its row, plus 1 if it is travelled backwards. A route's
*state* is the longest run of its last ways with which some restriction begins, as in Aho and
Corasick's automaton, and its phase among the roads for visitors. The plain state is the junction
itself, and each other state that can be reached is a copy.
"""

import hashlib
import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple
from uuid import UUID

import numpy as np
from numpy.typing import NDArray

from cold.errors import InputError
from cold.graph.arrays import Flags, Int32s, Int64s, starts_from_sizes
from cold.graph.ids import Id, Ids
from cold.graph.turns import ALONG, BACK, EITHER, FORBIDDEN, Restriction, TurnRules

_SETTING_OUT, _UNDER_WAY, _VISITING = range(3)
"""The phases: only roads for visitors so far; last on another road; on those for visitors again."""

_MOST_READINGS = 4096

_MISSING = "with an edge that the graph lacks"
_APART = "with edges that cannot be travelled one after the other"
_SHORT = "with fewer than two edges"


class Ways(NamedTuple):
    """Both ways of every edge."""

    edges: Int64s
    """The ids, ascending. The others have an entry for each way."""

    tails: Int32s
    heads: Int32s
    is_open: Flags
    weights: NDArray[Any]
    decimals: int
    """The weights are in units of 10^-decimals."""

    def weight(self, way: int) -> Fraction:
        return Fraction(str(self.weights[way])) / int(10**self.decimals)


class RouteState(NamedTuple):
    junction: int
    phase: int = _SETTING_OUT
    last_ways: tuple[int, ...] = ()

    @property
    def is_plain(self) -> bool:
        return not (self.phase or self.last_ways)


class Move(NamedTuple):
    tail: RouteState
    way: int
    head: RouteState
    costs: tuple[float, ...]


class Expansion:
    """The `moves` that take the place of some ways, and the `copies` that they lead to."""

    def __init__(self, ways: Ways, vertex_count: int, rules: TurnRules) -> None:
        self._ways, self._left_out = ways, Counter[str]()
        opened = np.flatnonzero(ways.is_open)
        self._by_tail = opened[ways.tails[opened].argsort(kind="stable")]
        self._start = starts_from_sizes(np.bincount(ways.tails[opened], minlength=vertex_count))
        self._costs = self._runs(rules)
        self._beginnings = {run[:size] for run in self._costs for size in range(1, len(run))}
        self._for_visitors = self._ways_for_visitors(rules.destination_only)
        self.moves, self.copies = self._explore()

    @property
    def notices(self) -> tuple[str, ...]:
        if not (count := self._left_out.total()):
            return ()
        causes = ", ".join(f"{number:,} {cause}" for cause, number in self._left_out.items())
        return (f"{count:,} turn restriction{'s' * (count > 1)} could not be applied: {causes}.",)

    def _leaving(self, junction: int) -> list[int]:
        return list(self._by_tail[self._start[junction] : self._start[junction + 1]].tolist())

    def _runs(self, rules: TurnRules) -> dict[tuple[int, ...], list[float]]:
        """The costs of each run of ways that has any."""
        costs = defaultdict(list)
        for restriction in rules.all_restrictions:
            for run in self._readings(restriction):
                costs[run].append(restriction.cost)
        restricted = {int(self._ways.tails[run[-1]]) for run in costs}
        for way in self._ways_near(restricted, rules.u_turn_cost):
            if self._ways.is_open[way ^ 1]:
                costs[way, way ^ 1].append(rules.u_turn_cost)
        return {run: listed for run, listed in costs.items() if any(listed)}

    def _ways_near(self, junctions: set[int], round_trip: float) -> Iterator[int]:
        """The ways that begin less than half of `round_trip` beyond one of `junctions`."""
        limit = Fraction(str(round_trip)) / 2 if round_trip < FORBIDDEN else FORBIDDEN
        heap, settled = [(Fraction(0), junction) for junction in sorted(junctions)], set[int]()
        while heap and heap[0][0] < limit:
            distance, vertex = heapq.heappop(heap)
            if vertex not in settled:
                settled.add(vertex)
                for way in self._leaving(vertex):
                    yield way
                    beyond = distance + self._ways.weight(way), int(self._ways.heads[way])
                    heapq.heappush(heap, beyond)

    def _readings(self, restriction: Restriction) -> list[tuple[int, ...]]:
        """The runs of ways that travel a restriction's path."""
        edges, tails, heads, is_open, *_ = self._ways
        path, rows = restriction.path, edges.searchsorted(restriction.path)
        if len(path) < 2 or not len(edges) or (edges.take(rows, mode="clip") != path).any():
            self._left_out[_SHORT if len(path) < 2 else _MISSING] += 1
            return []
        runs: list[tuple[int, ...]] = [()]
        directions = restriction.directions or (EITHER,) * len(path)
        for row, direction in zip(rows.tolist(), directions, strict=True):
            runs = [
                (*run, way)
                for way, barred in ((2 * row, BACK), (2 * row + 1, ALONG))
                if direction != barred and is_open[way]
                for run in runs
                if not run or heads[run[-1]] == tails[way]
            ]
            if len(runs) > _MOST_READINGS:
                raise InputError(
                    f"the restriction that begins with edge {path[0]} goes round loops in more "
                    f"than {_MOST_READINGS:,} ways. Shorten it."
                )
        self._left_out.update([] if runs else [_APART])
        return runs

    def _ways_for_visitors(self, ids: frozenset[int]) -> set[int]:
        """Those of `ids`, less the areas through which no shortest route could pass anyway.

        Such an area has one gate. A route could only go in to forget its last ways, or for free.
        """
        edges, tails, heads, is_open, weights, _ = self._ways
        is_listed = np.isin(edges, np.fromiter(ids, np.int64, len(ids))).repeat(2)
        listed, others = np.flatnonzero(is_listed & is_open), ~is_listed & is_open
        parent: dict[int, int] = {}

        def area(vertex: int) -> int:
            while (above := parent.setdefault(vertex, vertex)) != vertex:
                parent[vertex], vertex = parent[above], above
            return vertex

        for tail, head in zip(tails[listed].tolist(), heads[listed].tolist(), strict=True):
            parent[area(tail)] = area(head)
        gates = np.intersect1d(list(parent), np.append(tails[others], heads[others])).tolist()
        remembering = {int(heads[run[-1]]) for run in self._beginnings}
        needed = {one for one, count in Counter(map(area, gates)).items() if count > 1}
        needed.update(map(area, remembering.intersection(gates)))
        needed.update(map(area, tails[listed[weights[listed] == 0]].tolist()))
        return {way for way in listed.tolist() if area(int(tails[way])) in needed}

    def _move(self, state: RouteState, way: int) -> Move | None:
        """Go on by `way`, unless that is forbidden."""
        if way in self._for_visitors:
            phase = _SETTING_OUT if state.phase == _SETTING_OUT else _VISITING
        elif state.phase == _VISITING:
            return None
        else:
            phase = _UNDER_WAY
        run, head = (*state.last_ways, way), int(self._ways.heads[way])
        endings = [run[first:] for first in range(len(run))]
        costs = tuple(cost for ending in endings for cost in self._costs.get(ending, ()))
        if FORBIDDEN in costs:
            return None
        if phase == _UNDER_WAY:  # This differs from the other two only where both kinds go on.
            kinds = {onward in self._for_visitors for onward in self._leaving(head)}
            phase = _SETTING_OUT if True not in kinds else phase if False in kinds else _VISITING
        last_ways = next((ending for ending in endings if ending in self._beginnings), ())
        return Move(state, way, RouteState(head, phase, last_ways), costs)

    def _explore(self) -> tuple[list[Move], list[RouteState]]:
        _, tails, heads, is_open, *_ = self._ways
        to_gates = np.flatnonzero(is_open & np.isin(heads, tails[list(self._for_visitors)]))
        firsts = {run[0] for run in self._beginnings}.union(to_gates.tolist())
        tried = (self._move(RouteState(int(tails[way])), way) for way in sorted(firsts))
        moves = [move for move in tried if move and not move.head.is_plain]
        known, replaced = set[RouteState](), {move.way for move in moves}
        for move in moves:  # which grows meanwhile
            if not (move.head.is_plain or move.head in known):
                known.add(move.head)
                moves += self._moves_from(move.head)
        for junction in sorted({state.junction for state in known}):
            moves += (
                one for one in self._moves_from(RouteState(junction)) if one.way not in replaced
            )
        return moves, sorted(known)

    def _moves_from(self, state: RouteState) -> Iterator[Move]:
        return filter(None, (self._move(state, way) for way in self._leaving(state.junction)))


def hidden_ids(ids: Ids, edges: Int64s, states: list[RouteState]) -> list[Id]:
    """Make up an id for each state, which depends on nothing else in the graph.

    The plain state stands for its junction's arrival. No id is one of `ids`, or is given twice.
    """
    found: dict[Id, None] = {}
    for junction, phase, last_ways in states:
        last = [(int(edges[way >> 1]), way & 1) for way in last_ways]
        digest = f"{ids.values[junction]} {phase} {last}".encode(errors="surrogatepass")
        while True:
            digest = hashlib.blake2b(digest, digest_size=16).digest()
            id: Id = UUID(bytes=digest) if ids.type == "uuid" else f"turn {digest.hex()}"
            if ids.type == "bigint":
                id = -(2**62) - (int.from_bytes(digest) >> 66)
            if id not in found and id not in ids:
                break
        found[id] = None
    return list(found)
