"""Seeded towns with bent streets, some of them one-way, and what Shapely says about them."""

import random

import geopandas
import numpy as np
import shapely

from tests.shapes import grid_pairs


def town(lon, lat, seed=0, side=7):
    """A frame of edges with ids from 100, about 150 m long, in a grid around that point."""
    rng, east = random.Random(seed), 1 / np.cos(np.radians(lat))

    def near(x, y):
        x, y = (one + rng.uniform(-0.25, 0.25) - side / 2 for one in (x, y))
        return round((lon + x * 0.0014 * east + 180) % 360 - 180, 7), round(lat + y * 0.0014, 7)

    corners, rows = [near(*divmod(vertex, side)) for vertex in range(side**2)], []
    for a, b in [*map(tuple, grid_pairs(side)), (8, 8), (9, 10)]:
        ends = np.array([divmod(a, side), divmod(b, side)])
        shares = sorted(rng.random() for _ in range(rng.choice([0, 1, 3]) + 2 * (a == b)))
        bends = [near(*(ends[0] + share * (ends[1] - ends[0]))) for share in shares]
        cost, is_inner = (
            rng.randint(10, 30),
            side < a < side * (side - 2) and 1 < a % side < side - 2,
        )
        back = rng.choice([cost, cost + 5, -1 if is_inner else cost])
        line = shapely.LineString([corners[a], *bends, corners[b]])
        rows.append((100 + len(rows), int(a), int(b), cost, back, f"Street {a}", line))
    columns = ["id", "source", "target", "cost", "reverse_cost", "name", "geometry"]
    return geopandas.GeoDataFrame(rows, columns=columns, crs=4326)


def points_in(frame, count, seed=0):
    """Longitudes and latitudes near random vertices, of which some are exactly at one."""
    rng = np.random.default_rng(seed)
    corners = shapely.get_coordinates(shapely.get_point(frame.geometry.array, 0))
    lon, lat = corners[rng.integers(len(corners), size=count)].T
    east, north = rng.normal(0, 0.0006, (2, count)) * (np.arange(count) % 8 > 0)
    return (lon + east / np.cos(np.radians(lat)) + 180) % 360 - 180, lat + north


def projected(shapes, lon, lat):
    """In metres, on a map that is true around that point."""
    around = f"+proj=aeqd +lon_0={lon} +lat_0={lat} +ellps=WGS84"
    return geopandas.GeoSeries(shapes, crs=4326).to_crs(around).array
