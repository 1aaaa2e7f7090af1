"""From the edges that a caller adds or removes to the rows that replace those of their pairs."""

import math
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple, cast

import numpy as np

from cold.dynamic.network import DynamicNetwork
from cold.errors import InputError, InvalidArgumentError
from cold.graph.edges import EdgeList
from cold.graph.ids import Id, Ids, as_id
from cold.graph.scale import LONGEST_DISTANCE, NO_EDGE

Pair = tuple[Id, Id]

_NUMBERS = (int, float, Real, Decimal)

_Edges = dict[tuple[Pair, int | None], tuple[float, float]]
"""Each edge's weight and reverse weight, by its source and target and by its id if it has one."""


class GivenEdge(NamedTuple):
    source: Id
    target: Id
    weight: float | None = None
    id: int | None = None


class _Way(NamedTuple):
    """One direction of an edge: from its source if `back` is 0, and else from its target."""

    ends: Pair
    edge: int | None
    back: int


def listed_rows(rows: Any, what: str, lengths: tuple[int, ...], form: str) -> list[tuple[Any, ...]]:
    """List the rows of a collection, an array or a data frame, each of one of `lengths`."""
    if hasattr(rows, "itertuples"):
        rows = rows.itertuples(index=False)
    if isinstance(rows, str | bytes) or not isinstance(rows, Iterable):
        raise InvalidArgumentError(f"{what} must be a collection, not {rows!r}. Pass a list.")
    listed = rows.tolist() if isinstance(rows, np.ndarray) else list(rows)
    for row in listed:
        if not isinstance(row, tuple | list | np.ndarray) or len(row) not in lengths:
            raise InvalidArgumentError(f"{what} holds {row!r}. Pass a list of {form}.")
    return list(map(tuple, listed))


def checked_edge(network: DynamicNetwork, row: tuple[Any, ...]) -> GivenEdge:
    """Check a pair, a triple, or a triple and an edge id."""
    source, target = network.vertices.checked(row[0]), network.vertices.checked(row[1])
    if len(row) == 2:
        return GivenEdge(source, target)
    weight, edge = row[2], None
    if not (issubclass(type(weight), _NUMBERS) and 0 <= weight < math.inf):
        raise InputError(
            f'the edge from "{source}" to "{target}" has the weight {weight!r}. '
            "Pass a number that is finite and not negative, or call remove_edges."
        )
    if len(row) == 4:
        edge = cast(int | None, as_id(row[3], "bigint"))
        if network.edges is None:
            raise InputError(
                f"the edges of this graph have no ids, but one is given the id {row[3]!r}. "
                "Leave it out, or read the graph with edge ids."
            )
        if edge is None:
            raise InputError(f"edge id {row[3]!r} is not a 64-bit integer. Correct it.")
    whole = issubclass(type(weight), int | np.integer) and weight <= LONGEST_DISTANCE
    return GivenEdge(source, target, int(weight) if whole else float(weight), edge)


class PairEdits:
    """The edges between some pairs of vertices, with the weights that callers see.

    An edge without an id is an arc, from the lesser id to the greater if the graph is undirected.
    """

    def __init__(self, network: DynamicNetwork, pairs: list[Pair]) -> None:
        self.pairs, self._network = pairs, network
        self._before = self._read()
        self._edges = dict(self._before)
        self._ids: dict[Pair, list[int | None]] = {}
        for ends, edge in self._edges:
            self._ids.setdefault(ends, []).append(edge)

    def add(self, given: GivenEdge) -> None:
        """Add an edge, or give the weight to the edges that lead this way."""
        ends, weight = (given.source, given.target), given.weight
        if given.id is None:
            ways = self._open_ways(ends)
        else:
            ways = [way for way in self._ways(ends) if way.edge == given.id][:1]
        if not ways:
            if given.id is None and self._network.edges is not None:
                raise InputError(
                    f'there is no edge from "{ends[0]}" to "{ends[1]}", and the edges of this '
                    "graph have ids. Pass a new one as (source, target, weight, edge id)."
                )
            if given.id is None and not self._network.directed:
                ends = min(ends, ends[::-1])
            self._ids.setdefault(ends, []).append(given.id)
            self._edges[ends, given.id] = NO_EDGE, NO_EDGE
            ways, weight = [_Way(ends, given.id, 0)], 1 if weight is None else weight
        if weight is not None:
            for way in ways:
                self._set(way, weight)

    def remove(self, ends: Pair) -> None:
        """Close this way on all edges. An edge that is left with no way is gone."""
        for way in self._open_ways(ends):
            if (way.ends, way.edge) in self._edges and self._set(way, NO_EDGE) == NO_EDGE:
                del self._edges[way.ends, way.edge]
                self._ids[way.ends].remove(way.edge)

    @property
    def is_empty(self) -> bool:
        """Whether the edges are to be as they were."""
        return self._edges == self._before

    def removed_ids(self) -> set[int]:
        return {edge for _, edge in self._before.keys() - self._edges.keys() if edge is not None}

    def rows(self) -> EdgeList | None:
        """List the edges as they are to be."""
        if not self._edges:
            return None
        network, ends = self._network, [end for pair, _ in self._edges for end in pair]
        ids = sorted(set(ends))
        number = {vertex: number for number, vertex in enumerate(ids)}
        sources, targets = np.array([number[end] for end in ends], np.int32).reshape(-1, 2).T
        along, back = np.array(list(self._edges.values())).T
        named = None if network.edges is None else np.array([e for _, e in self._edges], np.int64)
        vertices = Ids(network.vertices.type, np.array(ids, network.vertices.values.dtype))
        return EdgeList(vertices, sources, targets, network.directed, along, back, named)

    def count_changed(self) -> int:
        """Count the edges that differ in the graph now from when this was made."""
        before, after = self._before, self._read()
        return sum(before.get(key) != after.get(key) for key in before.keys() | after.keys())

    def _read(self) -> _Edges:
        network = self._network
        sources, targets, weights, ids = network.between(self.pairs).unscaled(network.scale)
        values = network.vertices.values
        ends = zip(values[sources].tolist(), values[targets].tolist(), strict=True)
        edges = [None] * len(sources) if ids is None else ids.tolist()
        rows = zip(ends, edges, zip(*weights.tolist(), strict=True), strict=True)
        once = ids is not None or network.directed
        return {(pair, edge): both for pair, edge, both in rows if once or pair < pair[::-1]}

    def _ways(self, ends: Pair) -> list[_Way]:
        """List the directions of edges that run from one end to the other, open or not."""
        both = enumerate((ends, ends[::-1]))
        return [_Way(pair, edge, back) for back, pair in both for edge in self._ids.get(pair, ())]

    def _open_ways(self, ends: Pair) -> list[_Way]:
        return [way for way in self._ways(ends) if self._edges[way[:2]][way.back] != NO_EDGE]

    def _set(self, way: _Way, weight: float) -> float:
        """Give a direction its weight, and return that of the other direction."""
        other = self._edges[way[:2]][1 - way.back] if self._network.directed else weight
        self._edges[way[:2]] = (other, weight) if way.back else (weight, other)
        return other
