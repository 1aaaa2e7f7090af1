"""Lines and points in the form in which they travel to the page."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from cold.geo.geojson import LonLat
from cold.graph.arrays import Floats, Int64s, entries_from, starts_from_sizes

_PER_DEGREE = 1_000_000
_GRID_BITS = 12


class Polylines(NamedTuple):
    """Line i has the points `start[i]:start[i + 1]`."""

    start: Int64s
    lon: Floats
    lat: Floats

    @classmethod
    def of(cls, lines: Sequence[Sequence[LonLat]]) -> Self:
        lon, lat = np.array([point for line in lines for point in line]).reshape(-1, 2).T
        return cls(starts_from_sizes(np.fromiter(map(len, lines), np.int64)), lon, lat)

    def take(self, rows: NDArray[Any]) -> Self:
        sizes = np.diff(self.start)[rows]
        points = entries_from(self.start[:-1][rows], sizes)
        return type(self)(starts_from_sizes(sizes), self.lon[points], self.lat[points])

    def followed_by(self, other: Self) -> Self:
        start = np.append(self.start, other.start[1:] + self.start[-1])
        return type(self)(start, np.append(self.lon, other.lon), np.append(self.lat, other.lat))

    def z_order(self) -> Int64s:
        """An order in which neighbours lie close, so that they compress well and are found fast."""
        keys = np.zeros(len(self.start) - 1, np.int64)
        for axis, degrees in enumerate((self.lon, self.lat) if len(keys) else ()):
            firsts = degrees[self.start[:-1]]
            cells = (firsts - firsts.min()) / (np.ptp(firsts) or 1) * (2**_GRID_BITS - 1)
            for bit in range(_GRID_BITS):
                keys |= (cells.astype(np.int64) >> bit & 1) << 2 * bit + axis
        return keys.argsort(kind="stable")


class Meridian(NamedTuple):
    """Longitudes stay within half a turn of this one, so that a map may straddle the 180th."""

    lon: float

    def near(self, lon: Any) -> Any:
        return lon - 360 * ((lon - self.lon + 180) // 360)

    def point(self, point: Sequence[float]) -> list[float]:
        """Latitude first, as Leaflet has it."""
        return [round(point[1], 6), round(self.near(point[0]), 6)]

    def lines(self, lines: Polylines) -> dict[str, list[int]]:
        """The sizes of lines, and the steps from point to point in millionths of a degree."""
        east, north = (
            np.diff(np.rint(degrees * _PER_DEGREE).astype(np.int64), prepend=0).tolist()
            for degrees in (self.near(lines.lon), lines.lat)
        )
        return {"sizes": np.diff(lines.start).tolist(), "east": east, "north": north}
