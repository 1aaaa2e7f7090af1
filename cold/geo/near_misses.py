"""Finding the places where lines nearly meet. Lines that only cross, as at a bridge, do not."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.geo.geometry import Geometry
from cold.geo.sphere import EARTH_RADIUS, metres_between
from cold.graph.arrays import (
    Flags,
    Floats,
    Int64s,
    entries_from,
    first_of_each_run,
    row_of_each_entry,
)
from cold.graph.edges import EdgeList
from cold.graph.hashes import hashed

_DETOUR = 3
"""Two points meet already if they are joined by edges no longer than so many tolerances."""

_SAME_STREET = 0.01
"""Lines whose distances from a point differ by less than so many metres are copies."""

_POINTS_AT_ONCE = 20_000


class NearMisses(NamedTuple):
    """A row for each vertex and what it nearly meets: another vertex, or the inside of a line."""

    vertices: Int64s
    others: Int64s
    """The other vertex, or the source of the line."""

    metres: Floats
    points: Int64s
    """The point that begins the line's nearest segment, or -1 if a vertex is met."""

    shares: Floats
    """How far along that segment the nearest spot is, from 0 to 1."""

    def take(self, rows: NDArray[Any]) -> "NearMisses":
        return NearMisses._make(column[rows] for column in self)


def find_near_misses(
    edges: EdgeList,
    geometry: Geometry,
    tolerance: float,
    by_position: bool = False,
    levels: Int64s | None = None,
) -> NearMisses:
    """Find what lies within `tolerance` metres of a dead end. Lines have row numbers.

    If vertices were made `by_position`, any two of them can be a near miss. `levels` is not 0 for
    the rows that are bridges or tunnels, whose inside only a row of the same level can meet.
    """
    lines = geometry.lines
    ends = np.array([edges.sources[lines.edges], edges.targets[lines.edges]], np.int64)
    cluster = connected_parts(len(edges.ids), *ends[:, lines.lengths <= _DETOUR * tolerance])
    is_dead_end = _dead_ends(edges)
    drawn = np.flatnonzero(np.bincount(ends.ravel(), minlength=len(edges.ids)))
    loose = drawn[is_dead_end[drawn]]

    one, other, gaps = _near_vertices(geometry, drawn if by_position else loose, drawn, tolerance)
    is_miss = (cluster[one] != cluster[other]) & ((gaps > 0) | (not by_position))
    is_miss &= (one < other) | ~(by_position | is_dead_end[other])
    none = np.full(len(one), -1)
    at_ends = NearMisses(one, other, gaps, none, np.zeros(len(one))).take(is_miss)

    # Three ends that miss each other are a junction, and no dead ends.
    links = np.bincount(np.concatenate(at_ends[:2]), minlength=len(edges.ids))
    loose = loose[links[loose] < 2]
    vertices, points, shares, gaps = _near_segments(geometry, loose, tolerance)
    rows = lines.start.searchsorted(points, "right") - 1
    along = lines.metres[points] + shares * (lines.metres[points + 1] - lines.metres[points])
    is_miss = np.ones(len(rows), np.bool_)
    lon, lat = geometry.lon, geometry.lat
    for end, rest in zip(ends[:, rows], (along, lines.lengths[rows] - along), strict=True):
        is_beside = metres_between(lon[vertices], lat[vertices], lon[end], lat[end]) <= tolerance
        is_known = is_beside | (cluster[end] == cluster[vertices])
        is_miss &= ~(is_known & (rest <= _DETOUR * tolerance))
    if levels is not None:
        own = np.zeros(len(edges.ids), np.int64)
        own[ends] = levels[lines.edges]
        theirs = levels[lines.edges[rows]]
        is_miss &= (theirs == 0) | (theirs == own[vertices])
    inside = NearMisses(vertices, ends[0, rows], gaps, points, shares).take(is_miss)
    inside = _nearest_street(inside, rows[is_miss])
    return NearMisses._make(map(np.concatenate, zip(at_ends, inside, strict=True)))


def connected_parts(count: int, sources: NDArray[Any], targets: NDArray[Any]) -> Int64s:
    """Name each vertex's connected part after its smallest vertex, whatever the direction."""
    parts = np.arange(count)
    while (apart := parts[sources] != parts[targets]).any():
        sources, targets = parts[sources[apart]], parts[targets[apart]]
        np.minimum.at(parts, np.maximum(sources, targets), np.minimum(sources, targets))
        while not np.array_equal(above := parts[parts], parts):
            parts = above
    return parts


def spots_on(geometry: Geometry, points: Int64s, shares: Floats) -> tuple[Floats, Floats]:
    """The spots that lie these `shares` of the way from `points` of the lines to the next."""
    lon, lat = geometry.lines.lon, geometry.lines.lat
    east, north = _wrapped(lon[points + 1] - lon[points]), lat[points + 1] - lat[points]
    return _wrapped(lon[points] + shares * east), lat[points] + shares * north


def _dead_ends(edges: EdgeList) -> Flags:
    """Which vertices have just one neighbour. A street may be listed twice, or once each way."""
    ends = np.array([edges.sources, edges.targets], np.int64)
    least, most = np.full(len(edges.ids), len(edges.ids)), np.full(len(edges.ids), -1)
    np.minimum.at(least, ends.ravel(), ends[::-1].ravel())
    np.maximum.at(most, ends.ravel(), ends[::-1].ravel())
    found: Flags = least == most
    return found


def _near_vertices(
    geometry: Geometry, some: Int64s, every: Int64s, tolerance: float
) -> tuple[Int64s, Int64s, Floats]:
    """The pairs of one of `some` vertices and one of `every` that are so near, and how near."""
    lon, lat = geometry.lon, geometry.lat
    found = [(some[:0], some[:0], np.empty(0))]
    for i, j in _in_reach((lon[some], lat[some]), (lon[every], lat[every]), tolerance):
        one, other = some[i], every[j]
        gaps = metres_between(lon[one], lat[one], lon[other], lat[other])
        is_near = (gaps <= tolerance) & (one != other)
        found.append((one[is_near], other[is_near], gaps[is_near]))
    one, other, gaps = map(np.concatenate, zip(*found, strict=True))
    return one, other, gaps


def _near_segments(
    geometry: Geometry, vertices: Int64s, tolerance: float
) -> tuple[Int64s, Int64s, Floats, Floats]:
    """Each vertex with each segment that is so near: its first point, the share and the metres."""
    lines = geometry.lines
    firsts = np.delete(np.arange(len(lines.lon)), lines.start[1:] - 1)
    lengths = lines.metres[firsts + 1] - lines.metres[firsts]
    # Samples this far apart number at most twice the segments, however long some of those are.
    step = max(2 * tolerance, float(lengths.sum()) / max(len(lengths), 1))
    counts = (lengths // step).astype(np.int64) + 1
    start = np.append(0, counts.cumsum())
    owners = row_of_each_entry(start)
    shares = (np.arange(len(owners)) - start[owners] + 0.5) / counts[owners]
    samples = spots_on(geometry, firsts[owners], shares)
    spots = geometry.lon[vertices], geometry.lat[vertices]
    found = [(vertices[:0], vertices[:0], np.empty(0), np.empty(0))]
    for i, j in _in_reach(spots, samples, tolerance + 0.6 * step):
        lon, lat, points = spots[0][i], spots[1][i], firsts[owners[j]]
        east = np.cos(np.radians(lat))
        x, y = _wrapped(lines.lon[points] - lon) * east, lines.lat[points] - lat
        dx = _wrapped(lines.lon[points + 1] - lines.lon[points]) * east
        dy = lines.lat[points + 1] - lines.lat[points]
        shares = np.clip(-(x * dx + y * dy) / np.maximum(dx * dx + dy * dy, 1e-30), 0, 1)
        gaps = EARTH_RADIUS * np.radians(np.hypot(x + shares * dx, y + shares * dy))
        is_near = gaps <= tolerance
        found.append((vertices[i][is_near], points[is_near], shares[is_near], gaps[is_near]))
    near, points, shares, gaps = map(np.concatenate, zip(*found, strict=True))
    return near, points, shares, gaps


def _nearest_street(misses: NearMisses, rows: Int64s) -> NearMisses:
    """Keep each vertex's nearest line and the copies of that line, each once, nearest first."""
    order = np.lexsort((misses.metres, rows, misses.vertices))
    misses = misses.take(order[first_of_each_run(misses.vertices[order], rows[order])])
    misses = misses.take(np.lexsort((misses.metres, misses.vertices)))
    nearest = misses.metres[misses.vertices.searchsorted(misses.vertices)]
    return misses.take(misses.metres <= nearest + _SAME_STREET)


def _in_reach(
    some: tuple[Floats, Floats], every: tuple[Floats, Floats], reach: float
) -> Iterator[tuple[Int64s, Int64s]]:
    """Yield pairs of positions among which are all points that are within `reach` metres.

    Space is cut into cubes twice that wide, so a point's reach touches eight. Cubes have no seam
    at 180 degrees or at the poles.
    """

    def in_cubes(lon: Floats, lat: Floats) -> Floats:
        east, north = np.radians(lon), np.radians(lat)
        axes = np.cos(east) * np.cos(north), np.sin(east) * np.cos(north), np.sin(north)
        cubes: Floats = np.array(axes) * EARTH_RADIUS / (2 * reach)
        return cubes

    keys = hashed(*np.floor(in_cubes(*every)))
    order = keys.argsort()
    keys, lowest = keys[order], np.floor(in_cubes(*some) - 0.5)
    for done in range(0, lowest.shape[1], _POINTS_AT_ONCE):
        for corner in itertools.product((0, 1), repeat=3):
            wanted = hashed(*(lowest[:, done : done + _POINTS_AT_ONCE].T + corner).T)
            first = keys.searchsorted(wanted)
            counts = keys.searchsorted(wanted, "right") - first
            yield done + np.arange(len(wanted)).repeat(counts), order[entries_from(first, counts)]


def _wrapped(degrees: Floats) -> Floats:
    wrapped: Floats = degrees - 360 * np.rint(degrees / 360)
    return wrapped
