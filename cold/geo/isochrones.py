"""Catchments as GeoJSON areas, from the roads within each radius, which any engine can draw."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from cold.errors import ColdError, InvalidArgumentError
from cold.geo.geojson import GeoJson, LonLat, lines_from
from cold.geo.geometry import Lines
from cold.geo.sphere import EARTH_RADIUS, metres_between
from cold.graph.arrays import Floats, entries_from, row_of_each_entry
from cold.graph.units import in_words
from cold.runtime.notices import option

MOST_RADII = 100
_LEAST_TOLERANCE, _MOST_TOLERANCE = 25, 1_000_000
"""Each radius may add 2 cm to an outline, and the least tolerance has room for them all."""

_LEAST_BY_DEFAULT = 150
_SHARE_OF_REACH = 1 / 15
_ROUND_NUMBERS = [digits * 10**power for power in range(5) for digits in (10, 15, 20, 30, 50, 70)]
_MOST_TOLERANCES_OF_ROAD = 250_000
_HIGHEST_LATITUDE = 89
_PIECES_IN_A_TOLERANCE = 100

Box = tuple[float, float, float, float]
"""West, south, east and north."""


@dataclass(frozen=True)
class AreaRequest:
    """The checked arguments of `isochrones`."""

    radii: Sequence[float]
    """Ascending."""

    inbound: bool
    tolerance: float | None

    @classmethod
    def of(cls, radii: Sequence[float], inbound: bool, tolerance: object) -> "AreaRequest":
        require_shapely()
        if not 1 <= len(distinct := sorted(set(radii))) <= MOST_RADII or math.inf in distinct:
            raise InvalidArgumentError(f"isochrones need 1 to {MOST_RADII} radii, all finite.")
        return cls(distinct, bool(inbound), check_tolerance(tolerance))


class Catchments(NamedTuple):
    """All that `features` needs of one version of a graph. Gathering it takes no geometry."""

    request: AreaRequest
    reached: list[Lines]
    tolerances: list[float]
    nearby: Lines
    """At least all roads that an area can touch."""

    @classmethod
    def gather(
        cls,
        request: AreaRequest,
        centre: LonLat,
        within: Callable[[float], Lines],
        roads_in: Callable[[Box], Lines],
    ) -> "Catchments":
        """`centre` is the source, and `within` gives the roads within a radius of it."""
        source = lines_from([[centre, centre]])
        reached = [source.joined(within(radius)) for radius in request.radii]
        tolerances = [request.tolerance or _default_tolerance(lines) for lines in reached]
        _check_size(reached[-1], tolerances[-1])
        return cls(request, reached, tolerances, roads_in(_box(reached[-1], tolerances[-1])))

    def features(self, unit: str | None, credit: str | None) -> GeoJson:
        """The largest comes first, so that a map which draws them in order hides none."""
        from cold.geo.areas import area_around, as_geojson

        features, area = [], None
        for radius, lines, tolerance in zip(
            self.request.radii, self.reached, self.tolerances, strict=True
        ):
            area, reached = area_around(lines, tolerance, area), math.fsum(lines.lengths)
            inside = _metres_inside(area, self.nearby, tolerance)
            properties = {
                "radius": radius,
                "unit": unit,
                "label": in_words(radius, unit),
                "inbound": self.request.inbound,
                "tolerance_metres": tolerance,
                "reached_metres": round(reached),
                "unreached_metres": max(0, round(inside - reached)),
            }
            features.append(
                {"type": "Feature", "properties": properties, "geometry": as_geojson(area)}
            )
        credited = {"attribution": credit} if credit else {}
        return {"type": "FeatureCollection", **credited, "features": features[::-1]}


def require_shapely() -> None:
    if find_spec("shapely") is None:
        raise ColdError("isochrones need Shapely, the extra geo. Install it: pip install shapely")


def lines_in(lines: Lines, box: Box) -> Lines:
    """Those whose bounds meet `box`."""
    west, south, east, north = lines.bounds().T
    return lines.take((east >= box[0]) & (north >= box[1]) & (west <= box[2]) & (south <= box[3]))


def check_tolerance(given: object) -> float | None:
    if given is None:
        return None
    if not (isinstance(given, Real) and _LEAST_TOLERANCE <= float(given) <= _MOST_TOLERANCE):
        raise InvalidArgumentError(
            f"{given!r:.60} is not a tolerance. Pass metres from {_LEAST_TOLERANCE} to "
            f"{_MOST_TOLERANCE:,}, as in {option('tolerance', 200)}."
        )
    return float(given)


def _default_tolerance(lines: Lines) -> float:
    """A round share of how far the roads lead from the source, which is their first point."""
    reach = metres_between(lines.lon[:1], lines.lat[:1], lines.lon, lines.lat).max()
    wanted = max(_LEAST_BY_DEFAULT, reach * _SHARE_OF_REACH)
    return max(float(metres) for metres in _ROUND_NUMBERS if metres <= wanted)


def _check_size(lines: Lines, tolerance: float) -> None:
    if np.abs(lines.lat).max() > _HIGHEST_LATITUDE:
        raise InvalidArgumentError(
            "the catchment comes within a degree of a pole, where no area is drawn. Lower the "
            "radius, or draw its roads with reachable_geojson."
        )
    if (metres := lines.lengths.sum()) > _MOST_TOLERANCES_OF_ROAD * tolerance:
        least = math.ceil(metres / _MOST_TOLERANCES_OF_ROAD)
        raise InvalidArgumentError(
            f"{metres / 1000:,.0f} km of road are too many to outline to {tolerance:g} m. Pass "
            f"{option('tolerance', least)} or more, or lower the radius."
        )


def _box(lines: Lines, metres: float) -> Box:
    """Bound all that is so near to `lines`: at the antimeridian, by a band round the world."""
    bounds, more = lines.bounds(), math.degrees(metres / EARTH_RADIUS)
    south, north = bounds[:, 1].min() - more, bounds[:, 3].max() + more
    more /= math.cos(math.radians(min(90, max(north, -south))))
    west, east = bounds[:, 0].min() - more, bounds[:, 2].max() + more
    if west < -180 or east > 180:
        west, east = -180, 180
    return float(west), float(south), float(east), float(north)


def _metres_inside(area: Any, roads: Lines, tolerance: float) -> float:
    """How much road lies in an area. One that crosses its outline is counted in short pieces."""
    import shapely

    from cold.geo.areas import line_strings

    shapely.prepare(area)
    shapely.prepare(outline := area.boundary)
    firsts = roads.start[:-1]
    wraps = np.ptp(roads.bounds()[:, ::2], axis=1) > 180
    crosses = wraps | shapely.intersects(outline, line_strings(roads, 0))
    is_inside = ~crosses & shapely.contains_xy(area, roads.lon[firsts], roads.lat[firsts])
    lon, lat, metres = _pieces(roads.take(crosses), tolerance / _PIECES_IN_A_TOLERANCE)
    return math.fsum(
        np.append(roads.lengths[is_inside], metres[shapely.intersects_xy(area, lon, lat)])
    )


def _pieces(lines: Lines, longest: float) -> tuple[Floats, Floats, Floats]:
    """Cut lines into short pieces, and give the middle and the length of each."""
    tails = entries_from(lines.start[:-1], np.diff(lines.start) - 1)
    lengths = lines.metres[tails + 1] - lines.metres[tails]
    counts = np.ceil(lengths / longest).astype(np.int64)
    start = np.append(0, counts.cumsum())
    rows = row_of_each_entry(start)
    shares, at = (np.arange(len(rows)) - start[rows] + 0.5) / counts[rows], tails[rows]
    east = (lines.lon[at + 1] - lines.lon[at] + 180) % 360 - 180
    lon = (lines.lon[at] + shares * east + 180) % 360 - 180
    lat = lines.lat[at] + shares * (lines.lat[at + 1] - lines.lat[at])
    return lon, lat, lengths[rows] / counts[rows]
