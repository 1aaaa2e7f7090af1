"""Where a graph lies on the earth, in longitudes and latitudes of WGS 84."""

from collections.abc import Mapping
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.geo.sphere import metres_between
from cold.graph.arrays import (
    Flags,
    Floats,
    Int64s,
    entries_from,
    row_of_each_entry,
    starts_from_sizes,
)

OPENSTREETMAP = "\N{COPYRIGHT SIGN} OpenStreetMap contributors"


class Lines(NamedTuple):
    """The shapes of edges, from source to target. Row i has the points `start[i]:start[i + 1]`."""

    edges: Int64s
    start: Int64s
    lon: Floats
    lat: Floats
    metres: Floats
    """For each point, how far along its line it is."""

    ways: Int64s
    """The id of the OpenStreetMap way that each is part of, or 0."""

    names: NDArray[Any]
    """Each one's street name, which may be empty."""

    @classmethod
    def of(
        cls,
        edges: Int64s,
        sizes: Int64s,
        lon: Floats,
        lat: Floats,
        ways: Int64s | None = None,
        names: NDArray[Any] | None = None,
    ) -> "Lines":
        """Measure lines that have so many points each, and at least two."""
        start = starts_from_sizes(sizes)
        steps = np.zeros(len(lon), np.int64)  # in micrometres, so that no sum depends on others
        steps[1:] = np.rint(1e6 * metres_between(lon[:-1], lat[:-1], lon[1:], lat[1:]))
        steps[start[:-1]] = 0
        sums = steps.cumsum()
        metres = (sums - sums[start[:-1]].repeat(sizes)) / 1e6
        ways = np.zeros(len(edges), np.int64) if ways is None else ways
        names = np.full(len(edges), "", object) if names is None else names
        return cls(edges, start, lon, lat, metres, ways, names)

    @classmethod
    def straight(
        cls, edges: Int64s, ends: tuple[NDArray[Any], NDArray[Any]], lon: Floats, lat: Floats
    ) -> "Lines":
        """Lines for those of `edges` whose `ends` both have coordinates."""
        both = np.column_stack(ends)
        known = ~np.isnan(lon[both]).any(axis=1)
        points = both[known].ravel()
        return cls.of(edges[known], np.full(known.sum(), 2), lon[points], lat[points])

    @property
    def lengths(self) -> Floats:
        return self.metres[self.start[1:] - 1]

    def take(self, rows: NDArray[Any]) -> "Lines":
        """The rows with these numbers or flags."""
        sizes = np.diff(self.start)[rows]
        points = entries_from(self.start[:-1][rows], sizes)
        by_point = (column[points] for column in (self.lon, self.lat, self.metres))
        lon, lat, metres = by_point
        start = starts_from_sizes(sizes)
        return Lines(self.edges[rows], start, lon, lat, metres, self.ways[rows], self.names[rows])

    def joined(self, *others: "Lines") -> "Lines":
        """The rows of all, by ascending edge."""
        sized = (part._replace(start=np.diff(part.start)) for part in (self, *others))
        every = Lines._make(map(np.concatenate, zip(*sized, strict=True)))
        every = every._replace(start=starts_from_sizes(every.start))
        return every.take(every.edges.argsort(kind="stable"))

    def turned(self, which: Flags) -> "Lines":
        """The same lines, some of them from the other end."""
        rows, points = row_of_each_entry(self.start), np.arange(len(self.lon))
        points = np.where(which[rows], self.start[rows] + self.start[rows + 1] - 1 - points, points)
        shapes = np.diff(self.start), self.lon[points], self.lat[points]
        return Lines.of(self.edges, *shapes, self.ways, self.names)

    def rows_of(self, edges: Int64s) -> Int64s:
        """Where each of `edges` is among these, which ascend, or -1."""
        if not len(self.edges):
            return np.full(len(edges), -1)
        rows = self.edges.searchsorted(edges)
        return np.where(self.edges.take(rows, mode="clip") == edges, rows, -1)

    def metres_of(self, edges: Int64s) -> Floats:
        """The length of the line of each of `edges`, to a centimetre, or NaN if it has none."""
        return np.append(self.lengths, np.nan)[self.rows_of(edges)].round(2)

    def are_in(self, other: "Lines") -> Flags:
        """Which rows `other` has just so."""
        rows, sizes = other.rows_of(self.edges), np.diff(self.start)
        same: Flags = rows >= 0
        same[same] = sizes[same] == np.diff(other.start)[rows[same]]
        mine, theirs = self.take(same), other.take(rows[same])
        moved = (mine.lon != theirs.lon) | (mine.lat != theirs.lat)
        alike = (mine.ways == theirs.ways) & (mine.names == theirs.names)
        alike[row_of_each_entry(mine.start)[moved]] = False
        same[same] = alike
        return same

    def bounds(self) -> Floats:
        """West, south, east and north of each. One that crosses 180 degrees spans them all."""
        corners = [(pick, axis) for pick in (np.minimum, np.maximum) for axis in self[2:4]]
        boxes = np.column_stack([pick.reduceat(axis, self.start[:-1]) for pick, axis in corners])
        boxes[boxes[:, 2] - boxes[:, 0] > 180, ::2] = -180, 180
        return boxes


NO_LINES = Lines.of(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0), np.empty(0))


class LineKind(IntEnum):
    """Whether a point may be snapped to a line. The numbers are stored."""

    STREET = 0
    MOTORWAY = 1
    NO_STOPPING = 2
    """A tunnel or a ferry: a point that seems to lie on it is above it, or on the shore."""


def kinds_by_edge(edges: Int64s, kinds: NDArray[Any]) -> dict[int, LineKind]:
    """As `Geometry.kinds`, from the kind of each edge."""
    marked = zip(edges.tolist(), kinds.tolist(), strict=True)
    return {edge: LineKind(kind) for edge, kind in marked if kind}


class Geometry(NamedTuple):
    """A graph that has it has edge ids. It never changes."""

    lon: Floats
    lat: Floats
    """For each vertex; NaN where it has no coordinates."""

    lines: Lines
    """By ascending edge id. An edge lacks one only if an end has no coordinates."""

    credit: str | None = None
    """Whom to credit where the data is shown."""

    kinds: Mapping[int, LineKind] = {}
    """By edge id, for those that are not streets."""

    @property
    def line_kinds(self) -> NDArray[np.int16]:
        """The kind of each of `lines`."""
        found = np.zeros(len(self.lines.edges), np.int16)
        rows = self.lines.rows_of(np.fromiter(self.kinds, np.int64))
        found[rows[rows >= 0]] = np.fromiter(self.kinds.values(), np.int16)[rows >= 0]
        return found

    def of_vertices(self, numbers: NDArray[Any]) -> "Geometry":
        return self._replace(lon=self.lon[numbers], lat=self.lat[numbers])

    def with_vertices(self, count: int) -> "Geometry":
        """Further vertices have no coordinates."""
        more = np.full(count - len(self.lon), np.nan)
        if not len(more):
            return self
        return self._replace(lon=np.append(self.lon, more), lat=np.append(self.lat, more))
