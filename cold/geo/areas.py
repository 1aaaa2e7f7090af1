"""The area around some lines: it holds them all, and nothing that is far from them.

Points along the lines are triangulated. A triangle whose circumcircle has radius r has no point
farther than r from a corner, so the small ones fill the gaps between lines and keep the bound: they
are an alpha shape. That and the lines outside it are widened by a margin, which is more than
simplifying and rounding take away. Shapely does the geometry, on a map that shrinks no distance.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.polygon import orient

from cold.geo.geometry import Lines
from cold.geo.sphere import EARTH_RADIUS
from cold.graph.arrays import Floats, row_of_each_entry

Shape = Any
"""One of Shapely's geometries, or an array of them."""

# As shares of the tolerance. The first three leave 10% for the ellipsoid, nesting and rounding.
_CIRCUMRADIUS = 0.75
_MARGIN = 0.125
_SIMPLIFYING = 0.02
_SPACING = 0.25

_DECIMALS = 7
_STEP = 10.0**-_DECIMALS
_WORLD = shapely.box(-180, -90, 180, 90)


class _Mercator(NamedTuple):
    """Mercator's map in tolerances, from the longitude `centre`."""

    centre: float
    scale: float

    @classmethod
    def around(cls, lines: Lines, tolerance: float) -> "_Mercator":
        """It is true at the area's latitude that is nearest to the equator, and larger beyond."""
        nearest = max(0.0, lines.lat.min(), -lines.lat.max())
        latitude = max(0.0, math.radians(nearest) - tolerance / EARTH_RADIUS)
        return cls(float(lines.lon[0]), EARTH_RADIUS * math.cos(latitude) / tolerance)

    @property
    def straight(self) -> float:
        """A segment so long is straight both here and in degrees, to 1/800 of the tolerance."""
        return math.sqrt(self.scale / 100)

    def to_map(self, points: Floats) -> Floats:
        lon, lat = np.radians(points - (self.centre, 0)).T
        return np.column_stack((self.scale * lon, self.scale * np.arcsinh(np.tan(lat))))

    def to_degrees(self, points: Floats) -> Floats:
        x, y = points.T / self.scale
        return np.column_stack((np.degrees(x) + self.centre, np.degrees(np.arctan(np.sinh(y)))))


def area_around(lines: Lines, tolerance: float, inner: Shape = None) -> Shape:
    """A valid area in degrees that holds `lines` and `inner`, an area around some of them.

    None of its points is farther than `tolerance` metres from the lines.
    """
    plane = _Mercator.around(lines, tolerance)
    steepest = math.cos(math.radians(np.abs(lines.lat).max()))
    roads = shapely.segmentize(
        line_strings(lines, plane.centre), math.degrees(plane.straight / plane.scale) * steepest
    )
    area = _widened(shapely.transform(roads, plane.to_map))
    area = shapely.transform(shapely.segmentize(area, plane.straight), plane.to_degrees)
    area = shapely.set_precision(_within_the_world(_polygons(shapely.make_valid(area))), _STEP)
    if inner is not None and not area.covers(inner):
        # Rounding moves an outline by up to 0.71 steps.
        area = shapely.union(area, shapely.buffer(inner, 1.2 * _STEP, quad_segs=2))
        area = shapely.set_precision(_polygons(shapely.intersection(area, _WORLD)), _STEP)
    return shapely.transform(_polygons(area), lambda points: points.round(_DECIMALS))


def line_strings(lines: Lines, centre: float) -> Shape:
    """Each line begins within 180 degrees of `centre`, and runs on past the antimeridian.

    One with no length is a point, for it is not valid as a line.
    """
    rows = row_of_each_entry(lines.start)
    turns = np.rint(np.diff(lines.lon, prepend=0) / 360).cumsum()
    turns += (np.rint((lines.lon - centre) / 360) - turns)[lines.start[:-1]][rows]
    shapes = shapely.linestrings(lines.lon - 360 * turns, lines.lat, indices=rows)
    is_point = lines.lengths == 0
    shapes[is_point] = shapely.get_point(shapes[is_point], 0)
    return shapes


def as_geojson(area: Shape) -> dict[str, Any]:
    """A MultiPolygon whose outlines run counterclockwise and whose holes clockwise."""
    polygons = map(orient, shapely.get_parts(area))
    coordinates = [
        [shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(polygon)]
        for polygon in polygons
    ]
    return {"type": "MultiPolygon", "coordinates": coordinates}


def _widened(roads: Shape) -> Shape:
    """The area on the map, where the tolerance is 1."""
    filled = _small_triangles(_spaced_points(roads))
    shapely.prepare(inside := shapely.buffer(filled, _MARGIN / 2, quad_segs=2))
    outside = roads[~shapely.covers(inside, roads)]
    is_point = shapely.length(outside) == 0
    merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(outside[~is_point])))
    parts = [filled, *shapely.simplify(merged, _SIMPLIFYING), *outside[is_point]]
    widened = shapely.union_all(shapely.buffer(parts, _MARGIN, quad_segs=3))
    return shapely.simplify(widened, _SIMPLIFYING)


def _spaced_points(roads: Shape) -> Floats:
    """One point of the roads in each square that they pass, so that dense roads cost no more."""
    points = shapely.get_coordinates(shapely.segmentize(roads, _SPACING))
    points = points[np.lexsort(points.T)]
    x, y = np.floor(points / _SPACING).astype(np.int64).T
    firsts = np.unique((x << 32) + y, return_index=True)[1]
    # On a lattice of binary fractions, no two are so close that triangulating them fails.
    spaced: Floats = np.unique(np.rint(points[firsts] * 512) / 512, axis=0)
    return spaced


def _small_triangles(points: Floats) -> Shape:
    triangles = shapely.get_parts(shapely.delaunay_triangles(shapely.multipoints(points)))
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)
    sides = np.linalg.norm(np.diff(corners, axis=1), axis=2)
    small = triangles[sides.prod(axis=1) <= 4 * _CIRCUMRADIUS * shapely.area(triangles)]
    if not len(small):
        return shapely.MultiPolygon()
    return _polygons(shapely.make_valid(shapely.coverage_union_all(small)))


def _within_the_world(area: Shape) -> Shape:
    """Cut an area at the antimeridian, and move each part to where it belongs."""
    west, _, east, _ = area.bounds
    if west >= -180 and east <= 180:
        return area
    turns = range(math.floor((west + 180) / 360), math.floor((east + 180) / 360) + 1)
    moved = [translate(area, -360 * turn) for turn in turns]
    return _polygons(shapely.union_all(shapely.intersection(shapely.make_valid(moved), _WORLD)))


def _polygons(shape: Shape) -> Shape:
    """Leave out the lines and the points that an operation on polygons may give."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.multipolygons(parts[shapely.area(parts) > 0])
