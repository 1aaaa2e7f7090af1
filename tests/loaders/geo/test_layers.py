"""Tables of lines are read by their geometry, in whatever form they come."""

import json
import subprocess
import sys

import pytest
import shapely

import cold
from cold.loaders import read_graph
from tests.loaders.geo.layers import (
    EAST,
    EAST_SIDE,
    FORMS,
    NE,
    NW,
    ROUND,
    SE,
    SOUTH_SIDE,
    SW,
    about,
    between,
    csv,
    frame_of,
    geojson,
    line,
    opened,
    parquet,
)

CORNER = SOUTH_SIDE + EAST_SIDE
each_form = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


@each_form
def test_bare_lines_weigh_their_metres_and_empty_rows_are_counted(form, tmp_path):
    rows = [{"geometry": None}, line(), line(SW, SE, lanes=2), line(SE, NE, lanes=4)]
    graph, notices = opened(form([{"name": "Elm", "lanes": 1} | row for row in rows], tmp_path))
    assert between(graph, SW, NE) == about(CORNER)
    assert notices
    assert all("Only lines are edges" in notice for notice in notices)


@each_form
def test_lines_with_ends_keep_their_ids(form, tmp_path):
    rows = [line(SW, SE, source="a", target="b"), line(SE, NE, source="b", target="c")]
    graph, notices = opened(source := form(rows, tmp_path))
    if form is FORMS["geopandas"]:
        assert graph.distance("a", "c") == 2
        assert 'weight="geometry"' in notices[0]
        graph, notices = opened(source, weight="geometry")
    assert (graph.distance("a", "c"), between(graph, SW, NE)) == (about(CORNER), about(CORNER))
    assert notices == []


@each_form
@pytest.mark.parametrize("ends", [{}, {"u": [1, 2, 2], "v": [2, 1, 3]}], ids=["bare", "ends"])
def test_two_streets_between_the_same_junctions_keep_their_own_lengths(form, ends, tmp_path):
    rows = [line(SW, SE, oneway="no"), line(SE, NE, NW, SW, oneway="no")]
    rows.append(line(SE, EAST, oneway="yes"))
    rows = [row | {end: ends[end][at] for end in ends} for at, row in enumerate(rows)]
    graph, notices = opened(form(rows, tmp_path), weight="geometry")
    assert (between(graph, SE, SW), between(graph, SW, SE)) == (about(SOUTH_SIDE),) * 2
    assert (between(graph, EAST, SW), notices) == (None, [])


def test_a_street_drawn_once_each_way_is_one_edge(tmp_path):
    for flag in ("yes", "no"):
        rows = [line(SW, SE, oneway=flag, minutes=2), line(SE, SW, oneway=flag, minutes=4)]
        graph, _ = opened(geojson([*rows, line(SE, EAST, oneway="yes", minutes=1)], tmp_path))
        assert [between(graph, (8.001, 50), end) for end in (SE, SW)] == [1, 2]


def test_lines_that_overlap_in_part_keep_their_own_weights(tmp_path):
    rows = [line(SW, SE, oneway="no", minutes=3), line(EAST, SE, SW, oneway="no", minutes=4)]
    graph, notices = opened(geojson([*rows, line(SE, NE, oneway="yes", minutes=1)], tmp_path))
    assert ([between(graph, SW, SE), between(graph, SE, SW)], notices) == ([2, 2], [])


def test_duplicates_and_loops_change_no_distance(tmp_path):
    rows = [line(SW, SE), line(SW, SE), line(SE, SW), line(SE, NE, NW, SE), line(SE, SE)]
    graph, notices = opened(geojson(rows, tmp_path))
    assert (between(graph, SW, NE), notices) == (about(CORNER), [])


FALSE_ENDS = [
    {"FROM_ADDR": [1, 101], "TO_ADDR": [99, 199]},
    {"zip_left": [55101, 55101], "zip_right": [55101, 55101]},
    {"zip_left": [55101, 55101], "zip_right": [55102, 55102]},
    {"FIXME": ["check", None], "fixme": [None, "name"]},
    {"source": ["survey", "survey"], "destination": ["Mainz", "Worms"]},
    {"from": ["Oak St", "Ash St"], "to": ["Fir St", "Yew St"]},
    {"F_ZLEV": [0, 0], "T_ZLEV": [0, 0], "from_level": [13, 13], "to_level": [13, 13]},
    {"name_1": ["Elm", "Elm"], "name_2": ["A1", "A1"]},
    {"source": [None, None], "target": [None, None]},
    {"L_F_ADD": [1, 3], "L_T_ADD": [5, 7], "from_left": [1, 9], "to_left": [2, 8]},
]


@pytest.mark.parametrize("form", [geojson, csv, parquet])
@pytest.mark.parametrize("columns", FALSE_ENDS, ids=lambda columns: next(iter(columns)))
def test_columns_that_disagree_with_the_lines_are_not_their_ends(form, columns, tmp_path):
    rows = [line(SW, SE), line(SE, EAST)]
    rows = [row | {name: columns[name][at] for name in columns} for at, row in enumerate(rows)]
    graph, notices = opened(source := form(rows, tmp_path))
    assert between(graph, SW, EAST) == about(2 * SOUTH_SIDE)
    assert all("not taken for the ends" in one and "ends=False" in one for one in notices)
    graph, notices = opened(source, ends=False)
    assert (between(graph, SW, EAST), notices) == (about(2 * SOUTH_SIDE), [])


def test_true_ends_are_found_beside_false_ones_and_can_be_insisted_on(tmp_path):
    rows = [
        line(SW, SE, FROM_ADDR=1, TO_ADDR=99, FNODE_=7, TNODE_=8),
        line(SE, EAST, FROM_ADDR=101, TO_ADDR=199, FNODE_=8, TNODE_=9),
    ]
    graph, notices = opened(path := geojson(rows, tmp_path))
    assert (graph.distance(7, 9), notices) == (about(2 * SOUTH_SIDE), [])
    for options in ({"ends": True}, {"columns": "FROM_ADDR,TO_ADDR,geometry"}):
        assert opened(path, **options)[0].distance(1, 99) == about(SOUTH_SIDE)
    with pytest.raises(cold.InvalidArgumentError, match="Leave out one"):
        opened(path, columns="FNODE_,TNODE_", ends=False)
    with pytest.raises(cold.InputError, match="ends=False does not apply"):
        opened([(1, 2)], ends=False)


def test_plain_ends_that_part_touching_lines_are_kept_with_a_notice(tmp_path):
    rows = [line(SW, SE, source=1, target=2), line(SE, EAST, source=3, target=4)]
    graph, notices = opened(geojson(rows, tmp_path))
    assert graph.distance(1, 4) is None
    assert '"source" and "target" were taken for the ends' in notices[0]


def test_a_line_that_is_drawn_from_its_target_is_turned(tmp_path):
    rows = [line(SE, SW, u=1, v=2), line(SE, NE, u=2, v=3)]
    graph, notices = opened(geojson(rows, tmp_path))
    assert graph.distance(graph.snap(8.0005, 50), 1) == about(SOUTH_SIDE / 4)
    assert "were turned" in notices[0]


def mercator(rows):
    return frame_of(rows).to_crs(3857).length.tolist()


@pytest.mark.parametrize("form", [geojson, csv])
@pytest.mark.parametrize(
    ("name", "values", "expected", "words"),
    [
        ("Shape_Length", [0.002, 0.002], CORNER, "is in degrees"),
        ("Shape__Length", mercator([line(SW, SE), line(SE, NE)]), CORNER, "Web Mercator"),
        ("LENGTH", [143, None], CORNER, "missing"),
        ("WEIGHT_LIMIT", [7.5, 40], CORNER, "not the length"),
        ("FROM_KM", [12, 12.1], CORNER, "not the length"),
        ("Shape_Length", [469, 730], 1199, "is in feet"),
        ("length", [0.143, 0.222], 0.365, "is in kilometres"),
        ("DIST", [4, 4], 8, "does not agree"),
        ("VALUE", [4, 4], 8, "does not agree"),
        ("LENGTH", ["143 m", "222 m"], CORNER, "give each row a number"),
        ("cost", [0.002, 0.002], 0.004, "is in degrees"),
        ("length_ft", [469, 730], 1199, None),
        ("length", [143, 222], 365, None),
        ("minutes", [3, 1], 4, None),
    ],
)
def test_a_weight_is_checked_against_the_lines(form, name, values, expected, words, tmp_path):
    rows = [line(SW, SE, **{name: values[0]}), line(SE, NE, **{name: values[1]})]
    graph, notices = opened(source := form(rows, tmp_path))
    assert between(graph, SW, NE) == pytest.approx(expected, rel=1e-4)
    assert len(notices) == bool(words)
    assert all(words in one and name in one and 'weight="geometry"' in one for one in notices)
    graph, notices = opened(source, weight="geometry")
    assert (between(graph, SW, NE), notices) == (about(CORNER), [])


def block(column, values, **more):
    lines = line(SW, SE), line(SE, NE), line(SW, NW, NE)
    return [row | {column: value} | more for row, value in zip(lines, values, strict=True)]


def denied(heading, **when):
    return [{"access_type": "denied", "when": {"heading": heading, "mode": None, **when}}]


@pytest.mark.parametrize("form", [geojson, parquet, csv])
@pytest.mark.parametrize(
    ("column", "along", "back", "both"),
    [
        ("ONEWAY_DIR_CODE", 1, -1, 0),
        ("DIR_TRAVEL", "F", "T", "B"),
        ("TRAFDIR", "FT", "TF", "TW"),
        ("TrafDir", "W", "A", "T"),
        ("directionality", "inDirection", "inOppositeDirection", "bothDirections"),
        ("TRAFFICDIR", "Same direction", "Opposite direction", "Both directions"),
        ("sens_de_circulation", "Sens direct", "Sens inverse", "Double sens"),
        ("RIJRICHTNG", "H", "T", "B"),
        ("OW", "FT", "TF", None),
        ("Dir", 1, -1, 0),
        ("tags", '{"junction":"roundabout"}', '{"oneway":"-1"}', '{"oneway":"no"}'),
        ("other_tags", '"lit"=>"no","oneway"=>"yes"', '"oneway"=>"-1"', '"lit"=>"yes"'),
        (
            "access_restrictions",
            denied("backward"),
            denied("forward"),
            denied("forward", mode=["hgv"]),
        ),
    ],
)
def test_a_column_of_direction_is_pointed_out_and_can_be_named(
    form, column, along, back, both, tmp_path
):
    if form is csv and isinstance(along, list):
        along, back, both = map(json.dumps, (along, back, both))
    for value, ends in ((along, (SW, SE)), (back, (SE, SW))):
        _, [notice] = opened(source := form(block(column, [value, both, both]), tmp_path))
        assert f'direction="{column}"' in notice
        graph, notices = opened(source, direction=column)
        found = between(graph, *ends), between(graph, *ends[::-1])
        assert (found, notices) == ((about(SOUTH_SIDE), about(ROUND)), [])


@pytest.mark.parametrize(
    ("column", "values"),
    [("PRE_DIR", "NWN"), ("DIRECTION", "ESW"), ("UNITS", ["ft"] * 3), ("ONEWAY_DIR_CODE", [0] * 3)],
)
def test_other_columns_are_not_taken_for_directions(column, values, tmp_path):
    assert opened(geojson(block(column, values), tmp_path))[1] == []


def test_codes_of_direction_can_be_spelled_out(tmp_path):
    path = geojson(block("AJOSUUNTA", [4, 2, 2]), tmp_path)
    with pytest.raises(cold.InputError, match=r'feature 1: "4" in "AJOSUUNTA".*along=1,back=2'):
        opened(path, direction="AJOSUUNTA")
    graph, _ = opened(path, direction="AJOSUUNTA:along=4,back=3,both=2|0")
    assert between(graph, SE, SW) == about(ROUND)
    with pytest.raises(cold.InvalidArgumentError, match='"up" is not a direction'):
        opened(path, direction="AJOSUUNTA:up=4")
    with pytest.raises(cold.InputError, match="true and false, or to and from"):
        opened(geojson(block("OW", "TFF"), tmp_path), direction="OW")
    graph, _ = opened([{"u": 1, "v": 2, "flow": "x"}], direction="flow:back=X")
    assert (graph.distance(1, 2), graph.distance(2, 1)) == (None, 1)


def test_flags_that_close_most_streets_are_doubted(tmp_path):
    _, [notice] = opened(path := geojson(block("ONEWAY", ["FT", "N", "N"]), tmp_path))
    assert '"ONEWAY" closes 2 edges' in notice
    graph, notices = opened(path, direction="ONEWAY:along=FT,back=TF,both=N")
    assert (between(graph, SE, SW), notices) == (about(ROUND), [])


def test_lines_that_end_at_one_point_on_two_levels_do_not_meet(tmp_path):
    middle, south, north = (8.001, 50.0), (8.001, 49.999), (8.001, 50.001)
    rows = [line(SW, middle, F_ELEV=0, T_ELEV=0), line(middle, SE, F_ELEV=0, T_ELEV=0)]
    rows += [line(south, middle, F_ELEV=0, T_ELEV=1), line(middle, north, F_ELEV=1, T_ELEV=0)]
    graph, notices = opened(geojson(rows, tmp_path), join=1)
    found = [between(graph, *ends) for ends in ((SW, SE), (south, north), (SW, north))]
    assert (found, notices) == ([about(SOUTH_SIDE), about(EAST_SIDE), None], [])


def test_a_makers_own_junctions_are_pointed_out_where_they_show_a_bridge(tmp_path):
    middle, south, north = (8.001, 50.0), (8.001, 49.999), (8.001, 50.001)
    rows = [
        line(SW, middle, SE, REF_IN_ID=1, NREF_IN_ID=2),
        line(SE, NE, REF_IN_ID=2, NREF_IN_ID=3),
    ]
    assert opened(geojson(rows, tmp_path))[1] == []
    path = geojson([*rows, line(south, middle, north, REF_IN_ID=4, NREF_IN_ID=5)], tmp_path)
    assert 'columns="REF_IN_ID,NREF_IN_ID,geometry"' in opened(path)[1][0]
    graph, _ = opened(path, columns="REF_IN_ID,NREF_IN_ID,geometry")
    assert (between(graph, SW, NE), between(graph, SW, north)) == (about(CORNER), None)


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [("OBJECTID", [1, 2], CORNER), ("Shape_Leng", [0.002] * 2, CORNER), ("secs", [9, 20], 29)],
)
def test_a_tables_only_other_numbers_are_its_weights_unless_they_cannot_be(
    name, values, expected, tmp_path
):
    rows = [
        line(SW, SE, u=1, v=2, **{name: values[0]}),
        line(SE, NE, u=2, v=3, **{name: values[1]}),
    ]
    assert opened(csv(rows, tmp_path))[0].distance(1, 3) == about(expected)


def test_the_parts_of_an_edge_are_merged_in_any_order(tmp_path):
    def edge(*parts):
        rows = [{"u": 1, "v": 2, "geometry": shapely.MultiLineString(parts)}]
        return opened(geojson([*rows, line(NE, NW, u=2, v=3), line(EAST, SW, u=4, v=1)], tmp_path))

    graph, notices = edge([SE, NE], [SW, SE])
    assert (graph.path_geojson(1, 2)["coordinates"], notices) == ([[*SW], [*SE], [*NE]], [])
    graph, notices = edge([SW, SE], [(8.002, 50.001), NE])
    assert graph.distance(1, 2) == about(SOUTH_SIDE + EAST_SIDE / 2)
    assert "has a gap, first in feature 1" in notices[0]


@pytest.mark.parametrize(
    "texts",
    [
        ["LINESTRING (179.999 0, -179.999 0)"],
        ["LINESTRING (179.999 0, 180.001 0)"],
        ["MULTILINESTRING ((179.999 0, 180 0), (-180 0, -179.999 0))"],
        ["LINESTRING (179.999 0, 180 0)", "LINESTRING (-180 0, -179.999 0)"],
    ],
)
def test_a_line_may_cross_180_degrees(texts, fresh_dsn):
    rows = [{"geometry": text} for text in texts]
    with cold.connect(fresh_dsn) as db:
        for graph in (opened(rows)[0], db.load("roads", rows)):
            for lon in (179.9995, 180, -180, -179.9995):
                metres = (lon - 179.999) % 360 * 111_195.08
                assert between(graph, (179.999, 0), (lon, 0.0001)) == about(metres)


def test_geoparquet_names_its_lines_and_their_system(tmp_path):
    frame = frame_of([line(SW, SE, u=1, v=2, length=143), line(SE, NE, u=2, v=3, length=222)])
    frame.insert(0, "sketch", frame.geometry.translate(1, 1))
    frame.to_parquet(path := tmp_path / "roads.parquet", write_covering_bbox=True)
    assert between(opened(path)[0], SW, NE) == 365
    frame.to_crs(32632).to_parquet(path)
    graph, [notice] = opened(path)
    assert (graph.distance(1, 3), "EPSG:32632" in notice) == (365, True)
    frame[["geometry"]].to_crs(32632).to_parquet(path)
    with pytest.raises(cold.InputError, match=r"EPSG:32632.*ogr2ogr"):
        opened(path)


def test_a_projected_layer_with_false_ends_is_refused(tmp_path):
    rows = [line(SW, SE, FROM_ADDR=1, TO_ADDR=9), line(SE, NE, FROM_ADDR=11, TO_ADDR=19)]
    frame_of(rows).assign(length=5).to_crs(32632).to_file(path := tmp_path / "roads.geojson")
    with pytest.raises(cold.InputError, match="EPSG:32632"):
        opened(path)


def test_esri_json_is_read_and_a_partial_download_is_pointed_out(tmp_path):
    features = [{"attributes": {"OBJECTID": 1}, "geometry": {"paths": [[SW, SE, NE]]}}]
    document = {"spatialReference": {"wkid": 4326}, "features": features}
    (path := tmp_path / "query").write_text(json.dumps(document | {"exceededTransferLimit": True}))
    graph, [notice] = opened(path)
    assert (between(graph, SW, NE), "roads are missing" in notice) == (about(CORNER), True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('WKT\n"LINESTRING (8 50, 9 50)"\n"LINESTRING (8 50, 9"\n', "line 3: .* is cut off"),
        ('id,WKT\n1,"CIRCULARSTRING (8 50, 9 51, 10 50)"\n', "line 2: a line has circular arcs"),
        ('id,WKT\n1,"LINESTRING (500000 5500000, 500100 5500000)"\n', "seem to be projected"),
    ],
)
def test_lines_that_cannot_be_read_are_refused(text, words, tmp_path):
    (path := tmp_path / "roads.csv").write_text(text)
    with pytest.raises(cold.InputError, match=words):
        opened(path)


@pytest.mark.parametrize(
    "text",
    [
        "{0}\n{1}\n",
        "wkt\n{0}\n{1}\n",
        "id;wkt\n1;{0}\n2;{1}\n",
        '1,2,"{0}"\n2,3,"{1}"\n',
        '1,Elm,"{0}"\n2,Elm,"{1}"\n',
        "name,WKT\n" + "x,\n" * 300 + 'a,"{0}"\nb,"{1}"\n',
    ],
    ids=["alone", "titled", "unquoted", "no header", "no ends", "late"],
)
def test_lines_are_found_in_any_layout_of_text(text, tmp_path):
    lines = (shapely.LineString(points).wkt for points in ((SW, SE), (SE, NE)))
    (path := tmp_path / "roads.txt").write_text(text.format(*lines))
    graph, _ = opened(path)
    assert (between(graph, SW, NE), "Elm" in graph) == (about(CORNER), False)


def test_a_series_of_lines_is_read_and_a_layer_of_areas_is_refused(tmp_path):
    graph, _ = opened(frame_of([line(SW, SE), line(SE, NE)]).geometry)
    assert between(graph, SW, NE) == about(CORNER)
    with pytest.raises(cold.InputError, match='"geometry" has no lines'):
        opened(parquet([{"id": 1, "geometry": shapely.box(*SW, *NE)}], tmp_path))


def test_ids_are_those_that_releases_gave(tmp_path):
    edges = read_graph(geojson([line(SW, SE), line(SE, NE, NW, SW)], tmp_path)).edges
    assert edges.ids.values.tolist() == [3760000001400000000, 3760040001400000000]
    assert edges.edge_ids.tolist() == [127098229597050, 463294612501316]


@pytest.mark.slow
@pytest.mark.slow
def test_commands_need_no_shapely_and_write_long_ids_as_strings_in_json(tmp_path):
    path = csv([line(SW, SE), line((8.002, 50.0000018), NE)], tmp_path)
    program = "import sys; sys.modules['shapely'] = None; from cold.cli import main; main()"
    command = [sys.executable, "-c", program, "reachable", path, "3760000001400000000", "-r400"]
    printed = subprocess.run([*command, "--join", "1", "-o", "json"], capture_output=True)
    *_, last = json.loads(printed.stdout, parse_int=float)
    assert list(last.values())[-2:] == ["3760040001400020000", about(CORNER)], printed.stderr
