"""Each way of writing a geometry gives the points that Shapely finds in it."""

import json
import struct

import pyproj
import pytest
import shapely

from cold.loaders.geo.crs import check_crs
from cold.loaders.geo.shapes import GeometryError, kinds_in, parse_shape

WRITERS = {
    "object": lambda shape: shape,
    "wkt": lambda shape: shape.wkt,
    "ewkt": lambda shape: "SRID=4326;" + shape.wkt.lower(),
    "iso": lambda shape: shapely.to_wkb(shape, flavor="iso"),
    "big-endian": lambda shape: shapely.to_wkb(shape, byte_order=0, flavor="iso", hex=True),
    "ewkb": lambda shape: shapely.to_wkb(shapely.set_srid(shape, 4326), True, include_srid=True),
    "bytea": lambda shape: "\\x" + shape.wkb.hex(),
    "geopackage": lambda shape: b"GP\0\x03" + struct.pack("<i4d", 4326, 0, 0, 0, 0) + shape.wkb,
    "geojson": shapely.to_geojson,
    "mapping": lambda shape: json.loads(shapely.to_geojson(shape)),
}
SHAPES = {
    "POINT (8 50)": "point",
    "POINT ZM (8 50 1 2)": "point",
    "MULTIPOINT ((8 50), (9 51))": "point",
    "LINESTRING (8 50, -9.5 1e-3)": "line",
    "LINESTRING Z (8 50 1, 9 51 2)": "line",
    "LINESTRING M (8 50 1, 9 51 2)": "line",
    "MULTILINESTRING ZM ((8 50 1 2, 9 51 3 4), (1 2 3 4, 5 6 7 8))": "line",
    "GEOMETRYCOLLECTION (LINESTRING (8 50, 9 51), LINESTRING (1 2, 3 4))": "line",
}


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
def test_any_form_gives_the_same_points(write):
    for text, kind in SHAPES.items():
        shape = parse_shape(write(given := shapely.from_wkt(text)))
        points = [point for part in shape.parts for point in part.tolist()]
        assert (shape.kind, points) == (kind, shapely.get_coordinates(given).tolist())
    for name in ("POINT", "LINESTRING", "MULTILINESTRING", "POLYGON", "GEOMETRYCOLLECTION"):
        assert parse_shape(write(shapely.from_wkt(f"{name} EMPTY"))) is None
    assert parse_shape(write(shapely.box(0, 0, 1, 1))).kind == "area"


@pytest.mark.parametrize(
    "value", ["LINESTRING (8 50, 9", "LINESTRING (8, 9)", "Elm", b"\x01\x02\0\0\0\x09\0\0\0", 7, {}]
)
def test_what_is_no_geometry_is_refused(value):
    with pytest.raises(GeometryError, match="not WKT, WKB or GeoJSON"):
        parse_shape(value)


def test_a_column_is_known_by_its_first_shapes():
    assert kinds_in([None, "", "LINESTRING EMPTY", "LINESTRING (8 50, 9 51)"]) == {"line"}
    assert kinds_in(["Point Reyes", "0102000000" + "ab" * 15, 7, [1, 2]]) == set()


@pytest.mark.parametrize(
    "write",
    [
        int,
        pyproj.CRS,
        lambda code: pyproj.CRS(code).to_json_dict(),
        lambda code: pyproj.CRS(code).to_wkt(),
        lambda code: {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}},
        lambda code: {"type": "EPSG", "properties": {"code": code}},
        lambda code: {"wkid": code},
        "http://www.opengis.net/def/crs/EPSG/0/{}".format,
    ],
)
def test_a_system_of_coordinates_is_known_in_any_form(write):
    check_crs(write(4326))
    with pytest.raises(GeometryError, match="projected"):
        check_crs(write(27700))
