"""`snap` on any engine: its arguments, its places and its errors."""

import itertools
import numbers
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from cold.api.batches import skips
from cold.api.rows import Location
from cold.errors import InvalidArgumentError, NotPreparedError
from cold.geo.snap_distances import report_moves
from cold.geo.sphere import are_degrees, why_not_degrees
from cold.graph.arrays import Floats
from cold.graph.places import OnEdge, Point, snapped
from cold.runtime.notices import remedy

Nearest = Callable[[Floats, Floats], tuple[Any, ...]]
"""Gives each point's edge, fraction and metres from there, which may be inf beyond the limit.

Further columns may follow."""

Describe = Callable[[OnEdge, list[Any]], Sequence[Any]]
"""Gives a place's longitude, latitude and street, perhaps from those further columns."""


def no_geometry() -> NotPreparedError:
    return NotPreparedError(
        "the graph has no coordinates. Load it from a map, with a column of geometry in WGS 84, "
        "or with --coordinates."
    )


def check_metres(limit: object) -> float:
    if not (isinstance(limit, numbers.Real | Decimal) and float(limit) >= 0):
        raise InvalidArgumentError(
            f"max_metres = {limit} is not a distance. Pass a number, 0 or more."
        )
    return float(limit)


class Snapping(NamedTuple):
    """How points find their roads: the fields of a `Point` that follow its coordinates."""

    max_metres: float
    islands: bool
    motorways: bool

    @classmethod
    def of(cls, max_metres: object, islands: object, motorways: object) -> "Snapping":
        return cls(check_metres(max_metres), bool(islands), bool(motorways))


def snap_with(nearest: Nearest, lon: object, lat: object, how: Snapping, missing: object) -> Any:
    """See `Oracle.snap`."""
    skip = skips(missing)
    if lon is None or lat is None:
        return None
    places, _ = _places(nearest, lon, lat, how, skip)
    return places if np.ndim(np.asarray(lon)) else places[0]


def locate_with(
    nearest: Nearest, describe: Describe, lon: object, lat: object, how: Snapping, missing: object
) -> Any:
    """See `Oracle.locate`."""
    skip = skips(missing)
    if lon is None or lat is None:
        return None
    places, columns = _places(nearest, lon, lat, how, skip)
    found: list[Location | None] = [None] * len(places)
    for at, place in enumerate(places):
        if place is not None:
            x, y, name = describe(place, [column[at] for column in columns[3:]])
            found[at] = Location(place, x, y, float(columns[2][at]), name or None)
    return found if np.ndim(np.asarray(lon)) else found[0]


def _places(
    nearest: Nearest, lon: object, lat: object, how: Snapping, skip: bool
) -> tuple[list[OnEdge | None], tuple[Any, ...]]:
    """Also give all that `nearest` found."""
    lons, lats = _checked_points(lon, lat)
    columns = nearest(lons, lats)
    edges, fractions, metres = columns[:3]
    near = np.isfinite(metres) & (metres <= how.max_metres)
    far = np.flatnonzero(~near)
    if len(far) and not skip:
        raise _far_from_roads(nearest, lons[far[:1]], lats[far[:1]], how.max_metres)
    report_moves(lons[near], lats[near], metres[near], how.islands)
    points = map(Point, lons.tolist(), lats.tolist(), *map(itertools.repeat, how))
    places: list[OnEdge | None] = list(map(snapped, edges.tolist(), fractions.tolist(), points))
    for at in far:
        places[at] = None
    return places, columns


def _checked_points(lon: Any, lat: Any) -> tuple[Floats, Floats]:
    try:
        lons, lats = np.array([lon, lat], np.float64).reshape(2, -1)
        if np.ndim(lon) > 1:
            raise ValueError
    except (TypeError, ValueError):
        raise InvalidArgumentError(
            "lon and lat are not coordinates. Pass two numbers, or two lists of the same length."
        ) from None
    if not (sound := are_degrees(lons, lats)).all():
        raise InvalidArgumentError(why_not_degrees(lons[sound.argmin()], lats[sound.argmin()]))
    return lons, lats


def _far_from_roads(nearest: Nearest, lon: Floats, lat: Floats, limit: float) -> Exception:
    point = f"no road is within {limit:g} m of ({lon[0]:.10g}, {lat[0]:.10g})"
    if are_degrees(lat, lon)[0] and nearest(lat, lon)[2][0] <= min(limit, 1e9):
        return InvalidArgumentError(
            f"{point}, whose coordinates seem to be swapped. Give the longitude first."
        )
    return InvalidArgumentError(f"{point}. {remedy('no_road_near')}")
