"""Points as targets, sources and pairs, in the forms that users have them.

The town hall is in the middle of the block's south side, and the library in that of its north side.
"""

import io
import json
import re

import geopandas
import pandas
import pytest
import shapely

import cold
from cold.cli.wording import CommandLine
from cold.loaders import read_targets
from cold.loaders.pairs import stream_pairs
from cold.loaders.points.reader import PointReader
from cold.runtime.notices import using
from tests.loaders.inputs import file_of
from tests.loaders.osm.block import STREETS, overpass, xml

HALL, LIBRARY = (8.001, 50.0), (8.001, 50.002)


@pytest.fixture(scope="module")
def block():
    return cold.SearchOracle(io.BytesIO(STREETS), weight="length")


@pytest.fixture
def read(block):
    def run(content, skips=False, has_map=True, **options):
        points = PointReader(block.snap, skips, fits_id=str.isdecimal) if has_map else None
        with using(CommandLine()):
            rows = read_targets(
                file_of(content), is_vertex=block.__contains__, points=points, **options
            )
        return spots(rows.places), rows.ids, " ".join(rows.notices)

    return run


@pytest.fixture
def read_pairs(block):
    def run(content, skips=False, has_map=True, **options):
        points = PointReader(block.snap, skips) if has_map else None
        with using(CommandLine()):
            parts = list(stream_pairs(file_of(content), options, block.__contains__, points))
        sources, targets, *ids, notices = ([v for p in parts for v in p[n] or ()] for n in range(5))
        return spots(sources + targets), ids[0] + ids[1], " ".join(notices)

    return run


def spots(places):
    """The point of each snapped place, or else the vertex."""
    return [tuple(round(v, 6) for v in p.point[:2]) if hasattr(p, "point") else p for p in places]


def layer(*shapes, **columns):
    shapes = shapes or shapely.points([HALL, LIBRARY])
    return geopandas.GeoDataFrame(columns or {"id": [4, 3]}, geometry=list(shapes), crs=4326)


def saved(frame, form, **options):
    getattr(frame, f"to_{form}")(file := io.BytesIO(), **options)
    return file.getvalue()


def features(frame):
    return json.loads(frame.to_json(drop_id=True))["features"]


TABLE = pandas.DataFrame({"Stop ID": [4.0, 3.0], "Lat": [50.0, 50.002], "Lng": [8.001, 8.001]})
NODES = [{"type": "node", "id": 4, "lon": 8.001, "lat": 50.0, "tags": {"amenity": "townhall"}}]
CENTRE = {"type": "way", "id": 3, "center": {"lon": 8.001, "lat": 50.002}, "tags": {"a": "b"}}


@pytest.mark.parametrize(
    "names",
    [
        *(
            "id,lon,lat",
            "id,xcoord,ycoord",
            "id,X,Y",
            "OBJECTID,POINT_X,POINT_Y",
            "fid,CoordX,CoordY",
        ),
        *(
            "stop_id,stop_lon,stop_lat",
            "@id,@lon,@lat",
            "GEOID,INTPTLONG,INTPTLAT",
            "Nr,Länge,Breite",
        ),
        *("ID_STATION,LONGITUD,LATITUD", "id,Längengrad,Breitengrad", "id,долгота,широта"),
        *("id,经度,纬度", "id,경도,위도", "osm_id,XLONG,YLAT", "code,Longitude (°),Latitude (°)"),
        *("id,długość,szerokość", "gbifID,decimalLongitude,decimalLatitude", "id,east,north"),
    ],
)
def test_names_of_columns_in_either_order(read, names):
    id, lon, lat = names.split(",")
    assert read(f"{names} / 4,8.001,50.0 / 3,8.001,50.002")[:2] == ([HALL, LIBRARY], ["4", "3"])
    turned = f"{id};{lat};{lon} / 4;50,000;8,001 / 3;50,002;8,001"
    assert read(turned)[:2] == ([HALL, LIBRARY], ["4", "3"])


FORMS = {
    "GTFS": "stop_id,stop_name,stop_lat,stop_lon / 4,Hall,50.0,8.001 / 3,Library,50.002,8.001",
    "named order": 'id,"lat, lon" / 4,"50.0, 8.001" / 3,"50.002, 8.001"',
    "WKT": "WKT,id / POINT (8.001 50),4 / POINT Z (8.001 50.002 90),3",
    "sides": "id,lat,lon / 4,50.0°N,E 8.001 / 3,50°00'07.2\"N,8° 0.06' E",
    "degrees beside metres": "id,X,Y,geom / 4,428000,5539000,POINT(8.001 50) / "
    "3,428000,5539222,POINT(8.001 50.002)",
    "shape for a blank": "id,lon,lat,geom / 4,8.001,50,POINT(8.001 50) / 3,,,POINT(8.001 50.002)",
    "GeoJSON": layer().to_json().encode(),
    "ids of features": layer().set_index("id").to_json().encode(),
    "GeoJSONSeq": "".join(f"\x1e{json.dumps(one)}\n" for one in features(layer())).encode(),
    "MultiPoint": layer(*(shapely.MultiPoint([at]) for at in (HALL, LIBRARY))).to_json().encode(),
    "records": TABLE.to_json(orient="records").encode(),
    "Esri": json.dumps({"features": [
        {"attributes": {"OBJECTID": id}, "geometry": {"x": x, "y": y}}
        for id, (x, y) in ((4, HALL), (3, LIBRARY))
    ]}).encode(),
    "GeoParquet": saved(layer(), "parquet"),
    "GeoArrow": saved(layer(), "parquet", geometry_encoding="geoarrow"),
    "Parquet": saved(TABLE, "parquet"),
    "Excel": saved(TABLE, "excel"),
    "Overpass": overpass(*NODES, CENTRE | {"nodes": [4, 9]}),
    "JOSM": xml('<node id="4" lon="8.001" lat="50"/><node id="3" lon="8.001" lat="50.002"/>',
                '<node id="5" action="delete" lon="8" lat="50"/>'),
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_forms_that_need_no_guess(read, form):
    places, ids, notices = read(FORMS[form])
    assert (places, ids) == ([HALL, LIBRARY], ["4", "3"])
    assert not notices


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        ('id,location / 4,"(50.0, 8.001)" / 3,"(50.002, 8.001)"', "as latitude and longitude"),
        ("id,long_name,lat,lon / 4,a,50.0,8.001 / 3,b,50.002,8.001", '^Names were .* "long_name"'),
        ("id;spot / 4;8.001 50.0 / 3;8.001 50.002", "as longitude and latitude"),
        ("id,enlik,uzunluq / 4,50.0,8.001 / 3,50.002,8.001", "lie on the map"),
        ("4,8.001,50.0 / 3,8.001,50.002", "lie on the map"),
        ("Shops (lat, lon) / id,lat,lon / 4,50,8.001 / 3,50.002,8.001", "above the header"),
        ("id,position, / ,lat,lon / 4,50,8.001 / 3,50.002,8.001", "above the header"),
        ("id,lat,lon / ,deg N,deg E / 4,50,8.001 / 3,50.002,8.001", "second row of the header"),
        ("id,lat,lon / ,-,- / 4,50,8.001 / 3,50.002,8.001", "second row of the header"),
        ("code,lat,lon / 4.0,50,8.001 / 3.0,50.002,8.001", 'read from "code"'),
        ("id,lat,lon / 4,50,8.001 / 3,50.002,8.001 / Total,,", "Line 4 .* totals"),
        ("id,lat,lon / 4,50,8.001 / 3,50.002,8.001 / Summe,100.002,16.002", "totals"),
        (
            "id,lat,lon / 4,50,8.001 / 3,50.002,8.001 / ,100.002,16.002 / Mean,50.001,8.001",
            "totals",
        ),
        ("OBJECTID,stop_id,x,y / 1,4,8.001,50 / 2,3,8.001,50.002", 'read from "stop_id"'),
        ("stop_id,fid,x,y / S1,4,8.001,50 / S2,3,8.001,50.002", 'read from "fid"'),
        (layer(id=[4, 3], junction=["Five Ways", None]).to_json().encode(), "the points were read"),
        (
            layer(shapely.Point(HALL), shapely.Point(LIBRARY).buffer(0.001)).to_json().encode(),
            "centroid",
        ),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_a_guess_has_a_notice(read, content, notice):
    places, ids, notices = read(content)
    assert (places, ids) == ([HALL, LIBRARY], ["4", "3"])
    assert re.search(notice, notices)


def test_a_shape_is_taken_at_shapelys_point(read):
    ell = shapely.Polygon([(8, 50), (8.002, 50), (8.002, 50.0005), (8.0005, 50.0005), (8, 50.002)])
    line = shapely.LineString([(8, 50), (8, 50.0004), (8, 50.002)])
    shapes = ell, shapely.MultiPolygon([shapely.box(8.003, 50, 8.0031, 50.0001), ell]), line
    expected = shapely.get_coordinates([ell.centroid, ell.centroid, line.interpolate(0.001)])
    frame = layer(*shapes, id=[1, 2, 3])
    for content in (frame.to_json().encode(), saved(frame, "parquet"), saved(frame, "csv")):
        assert read(content)[0] == list(map(tuple, expected.round(6)))


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        ("stop_id,x,y / S1,8.001,50 / S2,8.001,50.002", '"S1" is not of the type'),
        ("zone_id,x,y / 7,8.001,50 / 7,8.001,50.002", '"zone_id" went unused'),
        ("brand,x,y / Esso,8.001,50 / Total,8.001,50.002", '"brand" went unused'),
    ],
)
def test_rows_without_usable_ids_are_numbered(read, content, notice):
    places, ids, notices = read(content)
    assert (places, ids) == ([HALL, LIBRARY], ["1", "2"])
    assert notice in notices


@pytest.mark.parametrize("columns", ["b,a,k", "3,2,1"])
def test_chosen_columns_need_no_telling_names(read, columns):
    content = "k,a,b / 4,50.0,8.001 / 3,50.002,8.001"
    assert read(content, columns=columns, header=True) == ([HALL, LIBRARY], ["4", "3"], "")


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("vertex,lon,lat / 4,8.001,50 / 3,8.001,50.002", {}),
        ("id,xcoord,ycoord / 4,8.001,50 / 3,8.001,50.002", {"columns": "id"}),
        ("id,share,rank / 4,0.1234,0.5555 / 3,0.4321,0.6666", {}),
        ("id,price,rate / 4,12.995,4.512 / 3,12.495,4.534", {}),
        ("id,east,north / 4,12,14 / 3,11,15", {}),
        ("id,max,may / 4,8,50 / 3,9,51", {}),
    ],
)
def test_vertices_are_still_vertices(read, content, options):
    assert read(content, **options)[0] == ["4", "3"]


@pytest.mark.parametrize("has_map", [True, False])
@pytest.mark.parametrize(
    "content",
    [
        "id,Rechtswert,Hochwert / 4,428000,5539000",
        "id,E,N / 4,428000.5,5539000.25 / 3,428100.5,5539200.25",
        "id,p,q / 4,13.4012,52.5201 / 3,13.4112,52.5301",
        'id,where / 4,"52.5201, 13.4012"',
        "id,xcoord,ycoord / 4,13.4,52.5",
    ],
)
def test_beside_coordinates_an_id_is_never_a_vertex(read, content, has_map):
    with pytest.raises(cold.InputError, match=r"coordinates|no road"):
        read(content, has_map=has_map)


GAPS = "id,lon,lat / 4,8.001,50 / 5,, / 6,0,0 / 7,NA,NA / 8,50,8 / 3,8.001,50.002"


def test_rows_without_a_point_are_skipped_only_if_asked(read):
    places, ids, notices = read(GAPS, skips=True)
    assert (places, ids) == ([HALL, LIBRARY], ["4", "3"])
    assert (
        "2 of 6 points: far from any road. Some seem to have longitude and latitude sw" in notices
    )
    assert "2 of 6 points: no coordinates" in notices


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (GAPS, "line 3: a coordinate is missing.*--skip-missing"),
        ("id,lon,lat / 4,8.001,50 / 6,0,0", r"line 3: \(0, 0\).* stands for no point"),
        ("id,lon,lat / 4,8.001,50 / 6,8.001,north", 'line 3: "north" in "lat" is not a coordinate'),
        ("id;lon;lat / 4;8.001;50.002.1", "is not a coordinate"),
        ("id,easting,northing / 4,428000,5539000", "projected"),
        ("id,from_x,from_y,to_x,to_y / 4,8,50,8,50", "several points.*--columns"),
        (saved(layer().to_crs(25832), "parquet"), "EPSG:25832"),
        (layer().to_crs(3857).to_json().encode(), "EPSG:3857"),
        (layer(None, shapely.Point(HALL)).to_json().encode(), "feature 1: a coordinate is missing"),
        (layer(*[shapely.LineString([HALL, LIBRARY])] * 2).to_json().encode(), "are lines"),
        (layer().to_json().encode()[:-9], "cut off"),
        (overpass(*NODES, remark="runtime error: Query timed out"), "timed out"),
        ('<?xml version="1.0"?><gpx/>', "ogr2ogr"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_the_true_reason(read, content, words):
    with pytest.raises(cold.InputError, match=words):
        read(content)


def test_a_file_has_one_notice_of_far_points(read):
    notices = read("lon,lat / 8.001,50 / 8.001,49.998 / 8.001,49.997")[2]
    assert notices.count("moved") == 1
    assert "2 of 3 points by over 100 m to a road, and the farthest by 334 m" in notices


@pytest.mark.parametrize(
    ("content", "ids"),
    [
        ("from_lon,from_lat,to_lon,to_lat / 8.001,50,8.001,50.002", "11"),
        ("dest_lat,dest_lng,origin_lat,origin_lng / 50.002,8.001,50,8.001", "11"),
        ("trip_id,x1,y1,x2,y2 / 7,8.001,50,8.001,50.002", "77"),
        ("lat2,lon2,lat1,lon1 / 50.002,8.001,50,8.001", "11"),
        ("dlon,dlat,olon,olat / 8.001,50.002,8.001,50", "11"),
        ("pickup_lon,pickup_lat,dropoff_lon,dropoff_lat / 8.001,50,8.001,50.002", "11"),
        ("start_id,end_id,start_lat,start_lng,end_lat,end_lng / A,B,50,8.001,50.002,8.001", "AB"),
        ("to,from / POINT(8.001 50.002),POINT(8.001 50)", "11"),
    ],
)  # fmt: skip
def test_pairs_of_points(read_pairs, content, ids):
    assert read_pairs(content) == ([HALL, LIBRARY], list(ids), "")


@pytest.mark.parametrize(
    ("content", "ids", "notice"),
    [
        ("home_x,home_y,work_x,work_y / 8.001,50,8.001,50.002", "11", 'measured from "home_x"'),
        ("to,,from, / lon,lat,lon,lat / 8.001,50.002,8.001,50", "11", "above the header"),
        ("50.0,8.001,50.002,8.001", "11", "lie on the map"),
        ('origin,destination / "50.0,8.001","50.002,8.001"', "11", "lie on the map"),
        ("from_id,to_id,x1,y1,x2,y2 / 3,4,8.001,50,8.001,50.002", "34", "only name them"),
    ],
)
def test_a_guess_about_pairs_has_a_notice(read_pairs, content, ids, notice):
    found = read_pairs(content)
    assert found[:2] == ([HALL, LIBRARY], list(ids))
    assert notice in found[2]


def test_pairs_with_vertices_choices_and_gaps(read_pairs):
    both = "source,target,x1,y1,x2,y2 / 3,4,8.001,50,8.001,50.002"
    assert read_pairs(both)[0] == ["3", "4"]
    assert read_pairs(both, columns="x2,y2,x1,y1,target,source")[:2] == (
        [LIBRARY, HALL],
        ["4", "3"],
    )
    gaps = "x1,y1,x2,y2 / 8,50,9,50 / 8,50,, / 8.001,50,8.001,50.002"
    assert read_pairs(gaps, skips=True)[:2] == ([HALL, LIBRARY], ["3", "3"])
    with pytest.raises(cold.InputError, match="the graph has none"):
        read_pairs(gaps, has_map=False)
    with pytest.raises(cold.InputError, match="a pair needs two points"):
        read_pairs("lon,lat / 8.001,50.0")


@pytest.mark.parametrize(
    "given",
    [
        *(FORMS[form] for form in FORMS),
        "id,lat,lon / ,deg N,deg E / 4,50,8.001 / 3,50.002,8.001 / 9,, / Total,,",
        "Stops,, / OBJECTID,NODE_NO,x,y / 3,4,8.001,50 / 8,3,8.001,50.002 / 9,5,0,0",
        layer(),
        TABLE,
    ],
    ids=[*FORMS, "units", "matched", "GeoDataFrame", "DataFrame"],
)
def test_coordinates_of_vertices_take_the_same_forms(given):
    source = file_of(given) if isinstance(given, str | bytes) else given
    graph = cold.SearchOracle([(4, 3), (3, 5)], coordinates=source)
    assert graph.path_geojson(4, 3)["coordinates"] == [pytest.approx(HALL), pytest.approx(LIBRARY)]
    with pytest.raises(cold.NotPreparedError):
        graph.path_geojson(3, 5)


@pytest.mark.parametrize(
    "content",
    [
        "id,gps / 4,50.0 8.001 / 3,50.002 8.001",
        'id,geometry / 4,"c(8.001, 50)" / 3,"c(8.001, 50.002)"',
        "zone_id,stop_id,stop_lat,stop_lon / 1,4,50,8.001 / 2,3,50.002,8.001",
        "id,lon,lat / 4,8.001,50 / 5,-999,-999 / 3,8.001,50.002",
    ],
)
def test_points_as_receivers_feeds_and_surveys_write_them(read, content):
    places, ids, _ = read(content, skips=True)
    assert (places, list(ids)) == ([HALL, LIBRARY], ["4", "3"])


@pytest.mark.parametrize("points", ["428333,5539109,428336,5539331", ",,,", "0,0,3,4"])
def test_pairs_of_vertices_count_beside_points_that_are_not_on_the_map(read_pairs, points):
    places, _, notice = read_pairs(f"from,to,x1,y1,x2,y2 / 1,3,{points} / 1,2,8,50,8.002,50")
    assert places == ["1", "1", "3", "2"]
    assert "went unused" in notice


def test_a_hint_says_that_options_do_not_reach_the_coordinates():
    with pytest.raises(cold.InputError, match=r"delimiter.*only to the graph's file"):
        cold.SearchOracle([(4, 3)], coordinates=file_of("id,lon,lat / 4,8,50 / 3,8.1,50,7"))
