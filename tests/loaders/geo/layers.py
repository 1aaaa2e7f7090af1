"""Lines drawn around one block, and each way of handing them over.

NW ---- NE
|        |
SW ---- SE ---- EAST
"""

import json
import warnings

import geopandas
import pandas
import polars
import pyarrow.parquet
import pytest
import shapely

import cold

SW, SE, NE, NW, EAST = (8.0, 50.0), (8.002, 50.0), (8.002, 50.002), (8.0, 50.002), (8.004, 50.0)
SOUTH_SIDE, EAST_SIDE, ROUND = 142.95, 222.39, 587.72
"""Metres, by the haversine formula."""


def about(metres):
    return pytest.approx(metres, abs=0.02)


def line(*points, **properties):
    return {**properties, "geometry": shapely.LineString(points)}


def frame_of(rows, crs=4326):
    return geopandas.GeoDataFrame(pandas.DataFrame(rows), crs=crs)


def geojson(rows, folder):
    features = [
        {
            "type": "Feature",
            "properties": {name: value for name, value in row.items() if name != "geometry"},
            "geometry": json.loads(shapely.to_geojson(row["geometry"]) or "null"),
        }
        for row in rows
    ]
    (path := folder / "roads.geojson").write_text(json.dumps({"features": features}))
    return path


def parquet(rows, folder, **options):
    frame_of(rows).to_parquet(path := folder / "roads.parquet", **options)
    return path


def csv(rows, folder, **options):
    frame = frame_of(rows).to_wkt(rounding_precision=-1).rename(columns={"geometry": "WKT"})
    frame.to_csv(path := folder / "roads.csv", index=False, **options)
    return path


FORMS = {
    "geojson": geojson,
    "parquet": parquet,
    "geoarrow": lambda rows, folder: parquet(rows, folder, geometry_encoding="geoarrow"),
    "csv": csv,
    "tsv": lambda rows, folder: csv(rows, folder, sep="\t"),
    "geopandas": lambda rows, folder: frame_of(rows),
    "pandas": lambda rows, folder: frame_of(rows).to_wkb(hex=True),
    "polars": lambda rows, folder: polars.from_arrow(pyarrow.table(frame_of(rows).to_wkb())),
    "arrow": lambda rows, folder: pyarrow.parquet.read_table(parquet(rows, folder)),
    "dictionaries": lambda rows, folder: rows,
}


def opened(source, engine=cold.SearchOracle, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", cold.ColdWarning)
        graph = engine(source, **options)
    return graph, [str(one.message) for one in caught if one.category is cold.ColdWarning]


def between(graph, source, target):
    return graph.distance(*(graph.snap(*point, islands=True) for point in (source, target)))
