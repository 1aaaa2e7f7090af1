"""Places part-way along an edge, and how they connect to the graph's vertices."""

from __future__ import annotations

from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from cold.errors import InvalidArgumentError, UnknownEdgeError
from cold.graph.ids import Id, as_id
from cold.graph.scale import NO_EDGE
from cold.runtime.lazy import np

if TYPE_CHECKING:
    from cold.graph.adjacency import Graph
    from cold.graph.arrays import Floats, Int64s

_MILLION = 10**6


class OnEdge(NamedTuple):
    """The place `fraction` of the way along the edge whose id is `edge`, as in pgRouting.

    Fraction 0 is the edge's source and 1 its target. The graph must have been read with edge ids.

    >>> roads = cold.LabelOracle([{"id": 7, "source": "Ayr", "target": "Oban", "km": 190}])
    >>> roads.distance("Ayr", cold.OnEdge(7, 0.25))
    47.5
    """

    edge: int
    fraction: float


Place = Id | OnEdge

DEFAULT_SNAP_METRES = 1000.0


class Point(NamedTuple):
    """A point on the ground, and how it is to be snapped."""

    lon: float
    lat: float
    max_metres: float
    islands: bool
    motorways: bool = True


class Snapped(OnEdge):
    """An `OnEdge` from `snap`. As a target, it is snapped again when its graph changes."""

    point: Point


def snapped(edge: int, fraction: float, point: Point) -> Snapped:
    place = Snapped(edge, fraction)
    place.point = point
    return place


class AccessVertex(NamedTuple):
    """A vertex through which a place is left or reached, and how far it is in edge units."""

    vertex: int
    distance: int


class Position(NamedTuple):
    """A place resolved against a graph. Distances are in edge units (`Scale.edge_unit`)."""

    exits: tuple[AccessVertex, ...]
    entrances: tuple[AccessVertex, ...]
    """With turn rules, these have their names as targets: see `cold.graph.junctions`."""

    edge: int | None = None
    """The edge's id; None for a vertex, which fractions 0 and 1 are."""

    fraction: float = 0.0
    along: int = NO_EDGE
    """From the edge's source to here."""

    back: int = NO_EDGE
    """From here back to the edge's source."""

    def direct_distance(self, other: Position) -> int | None:
        """The way to `other` that passes no vertex, if both lie on one edge and it allows that."""
        if self.edge is None or self.edge != other.edge:
            return None
        if self.fraction == other.fraction:
            return 0
        if self.fraction < other.fraction:
            return None if self.along == NO_EDGE else other.along - self.along
        return None if self.back == NO_EDGE else self.back - other.back


def checked(place: OnEdge) -> OnEdge:
    """`place` with a plain int and float in it, once both are in range."""
    is_plain = type(place.edge) is int and type(place.fraction) is float
    if is_plain and abs(place.edge) < 2**63 and 0 <= place.fraction <= 1:
        return place
    edge = as_id(place.edge, "bigint")
    if not isinstance(edge, int):
        raise unknown_edge(place.edge)
    try:
        fraction = float(place.fraction)
    except (TypeError, ValueError):
        fraction = float("nan")
    if not 0 <= fraction <= 1:
        raise InvalidArgumentError(
            f"fraction {place.fraction} is not on the edge. Pass a fraction from 0 to 1."
        )
    if isinstance(place, Snapped):
        return snapped(edge, fraction, place.point)
    return OnEdge(edge, fraction)


def unknown_edge(edge: object) -> UnknownEdgeError:
    """The error for an edge id that the graph does not have."""
    return UnknownEdgeError(
        f"edge {edge} is not in the graph. Check the id, or load the graph with edge ids."
    )


def locate(graph: Graph, place: object) -> Position:
    """Where a vertex or an `OnEdge` lies in `graph`."""
    if not isinstance(place, OnEdge):
        return _at_vertex(graph.ids.number(place))
    edge, fraction = checked(place)
    edges = graph.edges
    row = 0 if edges is None else int(edges.ids.searchsorted(np.int64(edge)))
    if edges is None or row == len(edges.ids) or edges.ids[row] != edge:
        raise unknown_edge(edge)
    source, target = int(edges.sources[row]), int(edges.targets[row])
    if fraction in (0, 1):
        return _at_vertex(target if fraction else source)
    exits, entrances, parts = [], [], [NO_EDGE, NO_EDGE]
    for backwards, weights in enumerate((edges.weights, edges.reverse_weights)):
        if weights[row] != NO_EDGE:
            parts[backwards] = _part(fraction, int(weights[row]) * graph.scale.edge_unit)
            leaving, entering = access_vertices(graph, row, bool(backwards), parts[backwards])
            exits += leaving
            entrances += entering
    return Position(tuple(exits), tuple(entrances), edge, fraction, *parts)


def access_vertices(
    graph: Graph, row: int, backwards: bool, part: int
) -> tuple[list[AccessVertex], list[AccessVertex]]:
    """The exits and the entrances of one way of an edge, at `part` of it from the edge's source."""
    assert graph.edges is not None
    ids, sources, targets, *weights = graph.edges
    unit = graph.scale.edge_unit
    ends = (
        (int(sources[row]), part),
        (int(targets[row]), int(weights[backwards][row]) * unit - part),
    )
    (tail, before), (head, after) = ends[::-1] if backwards else ends
    if graph.turns is None:
        return [AccessVertex(head, after)], [AccessVertex(tail, before)]
    access = partial(graph.turns.access, int(ids[row]), backwards)
    return (
        [AccessVertex(vertex, after + cost * unit) for vertex, cost in access(head, leaving=True)],
        [
            AccessVertex(vertex, before + cost * unit)
            for vertex, cost in access(tail, leaving=False)
        ],
    )


def _at_vertex(vertex: int) -> Position:
    itself = (AccessVertex(vertex, 0),)
    return Position(itself, itself)


def _part(fraction: float, length: int) -> int:
    """Round `fraction * length` as PostgreSQL does: `::numeric` keeps 15 digits of a float."""
    numerator, denominator = Decimal(f"{fraction:.15g}").as_integer_ratio()
    return (2 * numerator * length + denominator) // (2 * denominator)


def parts_of(fractions: Floats, lengths: Int64s) -> Int64s:
    """`_part` along the last axis of `lengths`. Millionths, as `snap` gives, need no loop."""
    millionths = np.rint(fractions * _MILLION).astype(np.int64)
    high, low = np.divmod(lengths, _MILLION)
    parts: Int64s = high * millionths + (low * millionths + _MILLION // 2) // _MILLION
    for at in np.flatnonzero(millionths / _MILLION != fractions).tolist():
        wholes = lengths[..., at]
        found = [_part(float(fractions[at]), whole) for whole in wholes.ravel().tolist()]
        parts[..., at] = np.reshape(found, wholes.shape)
    return parts
