"""Lengths on the ground."""

import numpy as np

from cold.graph.arrays import Flags, Floats

EARTH_RADIUS = 6_371_008.8
"""The earth's mean radius in metres."""

METRES_PER_DEGREE = 111319.49079327357
ECCENTRICITY_SQUARED = 0.00669437999014
"""Of WGS 84's ellipsoid. The degree is one of its equator."""


def metres_between(lon: Floats, lat: Floats, other_lon: Floats, other_lat: Floats) -> Floats:
    """The great-circle distance between each pair of points, by the haversine formula."""
    north = np.sin(np.radians(other_lat - lat) / 2)
    east = np.sin(np.radians(other_lon - lon) / 2)
    haversine = north**2 + np.cos(np.radians(lat)) * np.cos(np.radians(other_lat)) * east**2
    metres: Floats = 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return metres


def metres_in_plane(lon: Floats, lat: Floats, other_lon: Floats, other_lat: Floats) -> Floats:
    """The same in the plane that touches the ellipsoid at the first point, as `snap` has it."""
    curve = 1 - ECCENTRICITY_SQUARED * np.sin(np.radians(lat)) ** 2
    east = ((other_lon - lon + 180) % 360 - 180) * np.cos(np.radians(lat))
    north = (other_lat - lat) * (1 - ECCENTRICITY_SQUARED) / curve
    metres: Floats = METRES_PER_DEGREE * np.hypot(east, north) / np.sqrt(curve)
    return metres


def are_degrees(lon: Floats, lat: Floats) -> Flags:
    """Which points can be a longitude and a latitude."""
    return (np.abs(lon) <= 180) & (np.abs(lat) <= 90)


def why_not_degrees(lon: float, lat: float) -> str:
    """Name the likeliest cause and its remedy, for a point that `are_degrees` rejects."""
    point = f"({lon:.10g}, {lat:.10g})"
    if not np.isfinite(lon + lat):
        return f"{point} is not a point. Give a longitude and a latitude."
    if abs(lat) <= 180 and abs(lon) <= 90:
        return f"the coordinates {point} seem to be swapped. Give the longitude first."
    return f"the coordinates {point} seem to be projected. Convert them to WGS 84 (EPSG:4326)."
