"""`snap` on any engine: its arguments, its places and its errors."""

import itertools
import numbers
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np

from cold.api.batches import skips
from cold.errors import InvalidArgumentError, NotPreparedError
from cold.geo.snap_distances import report_moves
from cold.geo.sphere import are_degrees, why_not_degrees
from cold.graph.arrays import Floats, Int64s
from cold.graph.places import OnEdge, Point, snapped
from cold.runtime.notices import remedy

Nearest = Callable[[Floats, Floats], tuple[Int64s, Floats, Floats]]
"""Gives each point's edge, fraction and metres from there. Those may be inf beyond the limit."""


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


def snap_with(
    nearest: Nearest, lon: object, lat: object, limit: float, islands: bool, missing: object
) -> Any:
    """See `Oracle.snap`."""
    skip = skips(missing)
    if lon is None or lat is None:
        return None
    lons, lats = _checked_points(lon, lat)
    edges, fractions, metres = nearest(lons, lats)
    near = np.isfinite(metres) & (metres <= limit)
    far = np.flatnonzero(~near)
    if len(far) and not skip:
        raise _far_from_roads(nearest, lons[far[:1]], lats[far[:1]], limit)
    report_moves(lons[near], lats[near], metres[near], islands)
    rest = itertools.repeat(limit), itertools.repeat(islands)
    points = map(Point, lons.tolist(), lats.tolist(), *rest)
    places: list[OnEdge | None] = list(map(snapped, edges.tolist(), fractions.tolist(), points))
    for at in far:
        places[at] = None
    return places if np.ndim(np.asarray(lon)) else places[0]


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
