"""The nearest point of many lines, found in a packed tree of their boxes.

Metres are measured in the plane that touches the WGS 84 ellipsoid at the point asked about. The
arithmetic is that of `_nearest_line` in sql/functions/queries/snap.sql, so that both agree.
"""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from cold.geo.geometry import LineKind, Lines
from cold.geo.islands import island_lines
from cold.geo.sphere import ECCENTRICITY_SQUARED, METRES_PER_DEGREE
from cold.graph.adjacency import Graph
from cold.graph.arrays import Floats, Int64s
from cold.runtime.jit import inline_kernel, kernel

_MICROMETRE = 1e-6

_indexes: WeakKeyDictionary[Graph, dict[tuple[bool, bool], "LineIndex"]] = WeakKeyDictionary()


class LineIndex(NamedTuple):
    """Node n has the children 2n and 2n + 1. The leaves are the second half, one for each line."""

    boxes: Floats
    lines: Lines

    @classmethod
    def of(cls, graph: Graph, islands: bool, motorways: bool = True) -> "LineIndex":
        """The index of the lines that a point may be snapped to. It is built once."""
        assert graph.geometry is not None
        if (islands, motorways) not in (known := _indexes.setdefault(graph, {})):
            taken = graph.geometry.line_kinds <= (
                LineKind.MOTORWAY if motorways else LineKind.STREET
            )
            if not islands:
                taken &= ~island_lines(graph)
            known[islands, motorways] = cls._packed(graph.geometry.lines.take(taken))
        return known[islands, motorways]

    @classmethod
    def _packed(cls, lines: Lines) -> "LineIndex":
        """Halve the lines again and again, by longitude and by latitude in turn."""
        bounds, depth = lines.bounds(), max(1, len(lines.edges) - 1).bit_length()
        order = np.arange(2**depth)
        centres = np.full((2, 2**depth), np.inf)
        centres[:, : len(bounds)] = (bounds[:, :2] + bounds[:, 2:]).T
        for level in range(depth):
            groups = order.reshape(2**level, -1)
            halved = centres[level % 2][groups].argpartition(groups.shape[1] // 2, axis=1)
            order = np.take_along_axis(groups, halved, axis=1).ravel()
        order = order[order < len(bounds)]
        boxes = np.tile([np.inf, np.inf, -np.inf, -np.inf], (2 ** (depth + 1), 1))
        boxes[2**depth :][: len(order)] = bounds[order]
        for level in reversed(range(depth)):
            pairs = boxes[2 ** (level + 1) : 2 ** (level + 2)].reshape(-1, 2, 4)
            boxes[2**level : 2 ** (level + 1), :2] = pairs[:, :, :2].min(axis=1)
            boxes[2**level : 2 ** (level + 1), 2:] = pairs[:, :, 2:].max(axis=1)
        return cls(boxes, lines.take(order))

    def nearest(self, lon: Floats, lat: Floats) -> tuple[Int64s, Floats, Floats]:
        """For each point, the edge, the fraction, and the metres, which are inf with no line."""
        return _nearest(self.boxes, *self.lines[:5], lon, lat)


@inline_kernel
def _wrapped(degrees: float) -> float:
    return float(degrees - 360 * np.rint(degrees / 360))


@inline_kernel
def _squared_gap(box: Floats, lon: float, lat: float, east: float, north: float) -> float:
    across = max(box[0] - lon, lon - box[2], 0.0)
    across = min(across, abs(min(box[0] + 360 - lon, lon + 360 - box[2])))
    return float((across * east) ** 2 + (max(box[1] - lat, lat - box[3], 0.0) * north) ** 2)


@kernel
def _nearest(
    boxes: Floats,
    edges: Int64s,
    start: Int64s,
    xs: Floats,
    ys: Floats,
    metres: Floats,
    lons: Floats,
    lats: Floats,
) -> tuple[Int64s, Floats, Floats]:
    found, fractions = np.zeros(len(lons), np.int64), np.zeros(len(lons))
    gaps, leaves = np.full(len(lons), np.inf), len(boxes) // 2
    stack, bounds = np.empty(64, np.int64), np.empty(64)
    for at in range(len(lons)):
        lon, lat = lons[at], lats[at]
        sine = math.sin(math.radians(lat))
        curve = 1 - ECCENTRICITY_SQUARED * sine * sine
        east = METRES_PER_DEGREE * math.cos(math.radians(lat)) / math.sqrt(curve)
        north = METRES_PER_DEGREE * (1 - ECCENTRICITY_SQUARED) / (curve * math.sqrt(curve))
        best, reach = np.inf, np.inf
        stack[0], bounds[0], depth = 1, 0.0, 1
        while depth:
            depth -= 1
            node = stack[depth]
            if not bounds[depth] < reach:
                continue
            if node < leaves:
                left = _squared_gap(boxes[2 * node], lon, lat, east, north)
                right = _squared_gap(boxes[2 * node + 1], lon, lat, east, north)
                stack[depth], bounds[depth] = 2 * node + (left <= right), max(left, right)
                stack[depth + 1], bounds[depth + 1] = 2 * node + (left > right), min(left, right)
                depth += 2
                continue
            row = node - leaves
            for i in range(start[row], start[row + 1] - 1):
                x, y = _wrapped(xs[i] - lon) * east, (ys[i] - lat) * north
                dx, dy = _wrapped(xs[i + 1] - xs[i]) * east, (ys[i + 1] - ys[i]) * north
                t = min(1.0, max(0.0, -(x * dx + y * dy) / max(dx * dx + dy * dy, 1e-30)))
                x, y = x + t * dx, y + t * dy
                gap = np.rint(math.sqrt(x * x + y * y) * 1e6) / 1e6
                if gap < best or (gap == best and edges[row] < found[at]):
                    best, reach, found[at] = gap, (gap + _MICROMETRE) ** 2, edges[row]
                    along = metres[i] + t * (metres[i + 1] - metres[i])
                    length = max(metres[start[row + 1] - 1], _MICROMETRE)
                    fractions[at] = np.rint(along / length * 1e6) / 1e6
        gaps[at] = best
    return found, fractions, gaps
