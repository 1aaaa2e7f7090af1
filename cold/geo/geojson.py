"""Stretches of edges as GeoJSON geometries. sql/functions/queries/geojson.sql does the same."""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from cold.errors import NotPreparedError
from cold.geo.geometry import Geometry, Lines
from cold.geo.snapping import no_geometry
from cold.graph.adjacency import Graph
from cold.graph.arrays import UNREACHED, Int32s, Int64s
from cold.graph.places import OnEdge, Place
from cold.graph.scale import NO_EDGE

GeoJson = dict[str, Any]
LonLat = list[float]

_STEPS = 1e9
"""Where a radius ends is rounded down to one of so many steps of its edge."""


class Stretch(NamedTuple):
    """Part of an edge, between two fractions in either order."""

    edge: int
    first: float
    last: float


def geometry_of(graph: Graph) -> Geometry:
    if graph.geometry is None:
        raise no_geometry()
    return graph.geometry


def position_of(graph: Graph, place: Place) -> LonLat:
    """The longitude and the latitude of a place."""
    geometry = geometry_of(graph)
    if isinstance(place, OnEdge):
        return points_of(geometry.lines, Stretch(place.edge, place.fraction, place.fraction))[0]
    number = graph.ids.number(place)
    if np.isnan(geometry.lon[number]):
        raise _unplaced(f'vertex "{place}"')
    return [float(geometry.lon[number]), float(geometry.lat[number])]


def line_string(graph: Graph, source: Place, stretches: Iterable[Stretch]) -> GeoJson:
    """The line that begins at `source` and follows `stretches`."""
    lines = geometry_of(graph).lines
    points = [point for stretch in stretches for point in points_of(lines, stretch)]
    points = [point for point, _ in itertools.groupby(points or [position_of(graph, source)])]
    return {"type": "LineString", "coordinates": points * (2 if len(points) == 1 else 1)}


def multi_line_string(graph: Graph, stretches: Iterable[Stretch]) -> GeoJson:
    lines = geometry_of(graph).lines
    return {"type": "MultiLineString", "coordinates": [points_of(lines, one) for one in stretches]}


def stretches_within(
    graph: Graph, source: Place, radius: float, reached: Int32s, dists: Int64s
) -> Iterator[Stretch]:
    """All that is within `radius`, by edge and fraction.

    `reached` are the vertices that are, with their `dists`: in edge units from a place on an edge.
    """
    geometry_of(graph)
    assert graph.edges is not None
    ids, _, _, *weights = graph.edges
    edge_units = isinstance(source, OnEdge)
    far = np.full(graph.vertex_count, UNREACHED)
    far[reached] = dists
    to_ways = _distances_to_ways(graph, far, graph.scale.edge_unit if edge_units else 1)
    left = np.where(to_ways < UNREACHED, radius - to_ways / graph.scale.divisor(edge_units), -1.0)
    own = source if isinstance(source, OnEdge) else OnEdge(0, math.nan)
    touched = (left >= 0).any(axis=0) | ((ids == own.edge) & (own[1] >= 0))
    for row in np.flatnonzero(touched).tolist():
        along, back = (
            None if way[row] == NO_EDGE else float(way[row]) / graph.scale.divisor()
            for way in weights
        )
        ways = [(0.0, left[0, row], along, 1), (1.0, left[1, row], back, -1)]
        if ids[row] == own.edge and own.fraction >= 0:
            ways += (own.fraction, radius, along, 1), (own.fraction, radius, back, -1)
        spans = [
            sorted(math.floor(f * _STEPS) for f in (first, _as_far_as(first, rest, weight, sign)))
            for first, rest, weight, sign in ways
            if weight is not None and rest >= 0
        ]
        for low, high in _joined(spans):
            yield Stretch(int(ids[row]), low / _STEPS, high / _STEPS)


def points_of(lines: Lines, stretch: Stretch) -> list[LonLat]:
    """The points from a stretch's first fraction to its last. Those of cuts have 7 decimals."""
    row = int(lines.edges.searchsorted(stretch.edge))
    if row == len(lines.edges) or lines.edges[row] != stretch.edge:
        raise _unplaced(f"edge {stretch.edge}")
    own = slice(lines.start[row], lines.start[row + 1])
    xs, ys, metres = (column[own].tolist() for column in (lines.lon, lines.lat, lines.metres))

    def at(fraction: float) -> LonLat:
        wanted = fraction * metres[-1]
        if fraction in (0, 1) or wanted >= metres[-1]:
            return [xs[-1], ys[-1]] if fraction else [xs[0], ys[0]]
        i = next(i for i in range(len(metres)) if metres[i + 1] > wanted)
        t, east = (wanted - metres[i]) / (metres[i + 1] - metres[i]), xs[i + 1] - xs[i]
        x, y = xs[i] + t * (east - 360 * round(east / 360)), ys[i] + t * (ys[i + 1] - ys[i])
        return [round((x - 360 * round(x / 360)) * 1e7) / 1e7, round(y * 1e7) / 1e7]

    low, high = sorted(fraction * metres[-1] for fraction in stretch[1:])
    between = [[x, y] for x, y, far in zip(xs, ys, metres, strict=True) if low < far < high]
    between = between[::-1] if stretch.last < stretch.first else between
    return [at(stretch.first), *between, at(stretch.last)]


def _distances_to_ways(graph: Graph, far: Int64s, unit: int) -> Int64s:
    """How far it is to enter each edge forwards, and in a second row backwards."""
    assert graph.edges is not None
    ids, sources, targets, *_ = graph.edges
    found = far[np.array((sources, targets))]
    if (turns := graph.turns) is not None:
        edges, backwards, tails, heads, costs = turns.passages
        ways = (backwards != turns.is_reversed).astype(np.intp), ids.searchsorted(edges)
        found[ways] = UNREACHED
        if turns.is_reversed:  # A route from inside an edge remembers only that edge.
            offers = np.where(turns.is_public[tails], far[turns.twin[heads]], UNREACHED)
            others = np.ones_like(found, np.bool_)
            others[ways] = False
            found[others] = far[turns.twin[np.array((sources, targets))[others]]]
        else:
            offers = far[tails] + costs * unit
        np.minimum.at(found, ways, offers)
    return found


def _as_far_as(first: float, rest: float, weight: float, sign: int) -> float:
    return min(1.0, max(0.0, first + sign * (1.0 if rest >= weight else rest / weight)))


def _joined(spans: list[list[int]]) -> list[list[int]]:
    joined: list[list[int]] = []
    for low, high in sorted(span for span in spans if span[0] < span[1]):
        if joined and low <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], high)
        else:
            joined.append([low, high])
    return joined


def _unplaced(what: str) -> NotPreparedError:
    return NotPreparedError(
        f"{what} has no coordinates. Load the graph with those of every vertex."
    )
