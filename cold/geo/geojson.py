"""Stretches of edges as GeoJSON geometries. sql/functions/queries/geojson.sql does the same."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from cold.errors import NotPreparedError
from cold.geo.geometry import Geometry, Lines
from cold.geo.snapping import no_geometry
from cold.graph.adjacency import Graph
from cold.graph.arrays import UNREACHED, Floats, Int32s, Int64s, row_of_each_entry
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


def multi_line_string(lines: Lines) -> GeoJson:
    points = np.column_stack((lines.lon, lines.lat)).tolist()
    parts = [points[first:last] for first, last in itertools.pairwise(lines.start.tolist())]
    return {"type": "MultiLineString", "coordinates": parts}


def lines_from(parts: Sequence[Sequence[LonLat]]) -> Lines:
    """The coordinates of a MultiLineString, numbered from 0."""
    numbers = itertools.chain.from_iterable(itertools.chain.from_iterable(parts))
    lon, lat = np.fromiter(numbers, np.float64).reshape(-1, 2).T
    return Lines.of(np.arange(len(parts)), np.fromiter(map(len, parts), np.int64), lon, lat)


def lines_along(lines: Lines, edges: Int64s, firsts: Floats, lasts: Floats) -> Lines:
    """`points_of` for many stretches, numbered from 0. Whole edges are taken all at once."""
    rows = lines.rows_of(edges)
    is_whole = (firsts == 0) & (lasts == 1) & (rows >= 0)
    cut = map(Stretch, *(column[~is_whole].tolist() for column in (edges, firsts, lasts)))
    parts = lines_from([points_of(lines, stretch) for stretch in cut])
    whole = lines.take(rows[is_whole])
    owners = row_of_each_entry(whole.start)
    is_kept = (whole.metres > 0) & (whole.metres < whole.lengths[owners])
    is_kept[whole.start[:-1]] = is_kept[whole.start[1:] - 1] = True
    sizes = np.bincount(owners[is_kept], minlength=len(whole.edges))
    whole = Lines.of(np.flatnonzero(is_whole), sizes, whole.lon[is_kept], whole.lat[is_kept])
    return whole.joined(parts._replace(edges=np.flatnonzero(~is_whole)))


def stretches_within(
    graph: Graph, source: Place, radius: float, reached: Int32s, dists: Int64s
) -> tuple[Int64s, Floats, Floats]:
    """All that is within `radius`: the edge and the two fractions of each stretch, ascending.

    `reached` are the vertices that are, with their `dists`: in edge units from a place on an edge.
    """
    geometry_of(graph)
    assert graph.edges is not None
    ids, weights = graph.edges.ids, np.array(graph.edges[3:])
    edge_units = isinstance(source, OnEdge)
    far = np.full(graph.vertex_count, UNREACHED)
    far[reached] = dists
    to_ways = _distances_to_ways(graph, far, graph.scale.edge_unit if edge_units else 1)
    left = np.where(to_ways < UNREACHED, radius - to_ways / graph.scale.divisor(edge_units), -1.0)
    backwards, rows = np.nonzero((left >= 0) & (weights != NO_EDGE))
    firsts, rests = backwards.astype(np.float64), left[backwards, rows]
    if isinstance(source, OnEdge):
        row = ids.searchsorted(source.edge)
        for way in np.flatnonzero(weights[:, row] != NO_EDGE):
            backwards, rows = np.append(backwards, way), np.append(rows, row)
            firsts, rests = np.append(firsts, source.fraction), np.append(rests, radius)
    costs = weights[backwards, rows] / graph.scale.divisor()
    shares = np.divide(rests, costs, out=np.ones(len(rows)), where=rests < costs)
    lasts = np.clip(firsts + np.where(backwards, -shares, shares), 0, 1)
    rows, lows, highs = _joined(rows, *np.sort(np.floor([firsts * _STEPS, lasts * _STEPS]), axis=0))
    return ids[rows], lows / _STEPS, highs / _STEPS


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


def _joined(rows: Int64s, lows: Floats, highs: Floats) -> tuple[Int64s, Int64s, Int64s]:
    """Merge the spans of each row that meet, by laying all rows end to end with a step between."""
    width = int(_STEPS) + 1
    spans = (rows * width + np.array((lows, highs), np.int64))[:, lows < highs]
    begins, ends = np.sort(spans, axis=1)
    is_first, is_last = np.ones((2, len(begins)), np.bool_)
    is_first[1:] = is_last[:-1] = begins[1:] > ends[:-1]
    return begins[is_first] // width, begins[is_first] % width, ends[is_last] % width


def _unplaced(what: str) -> NotPreparedError:
    return NotPreparedError(
        f"{what} has no coordinates. Load the graph with those of every vertex."
    )
