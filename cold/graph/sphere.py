"""Lengths on the ground."""

import numpy as np

from cold.graph.arrays import Floats

EARTH_RADIUS = 6_371_008.8
"""The earth's mean radius in metres."""


def metres_between(lon: Floats, lat: Floats, other_lon: Floats, other_lat: Floats) -> Floats:
    """The great-circle distance between each pair of points, by the haversine formula."""
    north = np.sin(np.radians(other_lat - lat) / 2)
    east = np.sin(np.radians(other_lon - lon) / 2)
    haversine = north**2 + np.cos(np.radians(lat)) * np.cos(np.radians(other_lat)) * east**2
    metres: Floats = 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return metres
