"""From the edges that a caller adds or removes to the rows that replace those of their pairs."""

import math
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple, cast

import numpy as np

from cold.dynamic.network import DynamicNetwork
from cold.errors import InputError, InvalidArgumentError
from cold.graph.edges import EdgeList
from cold.graph.ids import Id, Ids, as_id
from cold.graph.lengths import no_lengths
from cold.graph.scale import LONGEST_DISTANCE, NO_EDGE
from cold.labels.repair.row_table import cells_of

Pair = tuple[Id, Id]

_NUMBERS = (int, float, Real, Decimal)

_Edges = dict[tuple[Pair, int | None], tuple[float, ...]]
"""Each edge's weights along and back, and then its lengths, by its ends and its id if it has one.

A length is NO_EDGE for a closed way, where the graph has none, and until it is known.
"""


class GivenEdge(NamedTuple):
    source: Id
    target: Id
    weight: float | None = None
    id: int | None = None
    length: float | None = None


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
    return GivenEdge(source, target, _plain(weight), edge)


def with_given_lengths(
    network: DynamicNetwork, edges: list[GivenEdge], lengths: list[Any]
) -> list[GivenEdge]:
    """Check a length, or None, for each of `edges`."""
    if network.lengths is None:
        raise no_lengths()
    if len(lengths) != len(edges):
        raise InvalidArgumentError(
            f"there are {len(edges):,} edges and {len(lengths):,} lengths. Pass one for each."
        )
    found = []
    for edge, length in zip(edges, lengths, strict=True):
        if not (length is None or (issubclass(type(length), _NUMBERS) and 0 <= length < math.inf)):
            raise InputError(
                f'the edge from "{edge.source}" to "{edge.target}" has the length {length!r}. '
                "Pass a number that is finite and not negative."
            )
        found.append(edge if length is None else edge._replace(length=_plain(length)))
    return found


def _plain(number: Any) -> float:
    whole = issubclass(type(number), int | np.integer) and number <= LONGEST_DISTANCE
    return int(number) if whole else float(number)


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
            self._edges[ends, given.id] = (NO_EDGE,) * 4
            ways, weight = [_Way(ends, given.id, 0)], 1 if weight is None else weight
        for way in ways:
            if weight is not None:
                self._set(way, weight)
            if given.length is not None:
                self._set(way, given.length, first=2)

    def remove(self, ends: Pair) -> None:
        """Close this way on all edges. An edge that is left with no way is gone."""
        for way in self._open_ways(ends):
            if (way.ends, way.edge) not in self._edges:
                continue
            self._set(way, NO_EDGE, first=2)
            if self._set(way, NO_EDGE) == NO_EDGE:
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
        weights = np.array([costs[:2] for costs in self._edges.values()]).T
        named = None if network.edges is None else np.array([e for _, e in self._edges], np.int64)
        vertices = Ids(network.vertices.type, np.array(ids, network.vertices.values.dtype))
        rows = EdgeList(vertices, sources, targets, network.directed, weights[0], weights[1], named)
        if network.lengths is None:
            return rows
        lengths = np.array([costs[2:] for costs in self._edges.values()]).T
        if (is_unknown := (lengths == NO_EDGE) & (weights != NO_EDGE)).any():
            lengths = np.where(is_unknown, np.nan, lengths)
        return replace(rows, lengths=lengths[0], reverse_lengths=lengths[1])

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
        lengths = np.full(weights.shape, NO_EDGE)
        if network.lengths is not None:
            lengths = network.lengths.get(cells_of(sources, targets) if ids is None else ids)
            lengths = np.where(weights == NO_EDGE, NO_EDGE, lengths)
        rows = zip(ends, edges, zip(*weights.tolist(), *lengths.tolist(), strict=True), strict=True)
        once = ids is not None or network.directed
        return {(pair, edge): both for pair, edge, both in rows if once or pair < pair[::-1]}

    def _ways(self, ends: Pair) -> list[_Way]:
        """List the directions of edges that run from one end to the other, open or not."""
        both = enumerate((ends, ends[::-1]))
        return [_Way(pair, edge, back) for back, pair in both for edge in self._ids.get(pair, ())]

    def _open_ways(self, ends: Pair) -> list[_Way]:
        return [way for way in self._ways(ends) if self._edges[way[:2]][way.back] != NO_EDGE]

    def _set(self, way: _Way, cost: float, first: int = 0) -> float:
        """Give a direction its weight, or from `first` = 2 its length. Return that of the other."""
        costs = list(self._edges[way[:2]])
        other = costs[first + 1 - way.back] if self._network.directed else cost
        costs[first : first + 2] = (other, cost) if way.back else (cost, other)
        self._edges[way[:2]] = tuple(costs)
        return other
