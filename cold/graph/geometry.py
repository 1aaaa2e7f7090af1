"""Where a graph lies on the earth: its vertices' coordinates, and its edges' shapes and names."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.graph.arrays import Floats, Int64s, entries_from, starts_from_sizes


class Bends(NamedTuple):
    """The points between the ends of edge i are `start[i]:start[i + 1]`, from source to target."""

    start: Int64s
    lon: Floats
    lat: Floats

    def of_rows(self, rows: Int64s) -> "Bends":
        """The bends of the given edges, in that order."""
        sizes = self.start[rows + 1] - self.start[rows]
        points = entries_from(self.start[rows], sizes)
        return Bends(starts_from_sizes(sizes), self.lon[points], self.lat[points])


class Geometry(NamedTuple):
    """Longitudes and latitudes in WGS 84. A graph that has them has edge ids.

    `bends`, `ways` and `names` have a row for each edge: in an `EdgeList` as its rows come, and
    in a `Graph` by ascending id, as in `NamedEdges`.
    """

    lon: Floats
    lat: Floats
    """For each vertex; NaN where it has no coordinates."""

    bends: Bends | None = None
    """None if every edge is straight."""

    ways: Int64s | None = None
    """The id of the OpenStreetMap way that each edge is part of, or 0."""

    names: NDArray[np.object_] | None = None
    """Each edge's street name, or None."""

    credit: str | None = None
    """Whom to credit where the data is shown."""

    def of_rows(self, rows: Int64s) -> "Geometry":
        """The geometry of the given edges, in that order, and of all vertices."""
        return self._replace(
            bends=None if self.bends is None else self.bends.of_rows(rows),
            ways=None if self.ways is None else self.ways[rows],
            names=None if self.names is None else self.names[rows],
        )
