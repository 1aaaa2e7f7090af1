"""OSMnx, GeoJSON, GeoDataFrames and `coordinates` keep their geometry."""

import gzip
import json
import warnings

import networkx as nx
import osmnx
import pandas
import pytest
import shapely

import cold
from tests.docs.pages import ROOT
from tests.geo.towns import points_in, town

TOWN = ROOT / "docs" / "town.osm"


def opened(source, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", cold.ColdWarning)
        graph = cold.SearchOracle(source, **options)
    return graph, [str(one.message) for one in caught if one.category is cold.ColdWarning]


@pytest.fixture(scope="module")
def streets():
    return osmnx.graph_from_xml(TOWN)


@pytest.mark.parametrize("form", ["graph", "frame", "graphml", "geojson"])
def test_osmnx_in_any_form_has_one_edge_for_each_street(streets, form, tmp_path):
    frame = osmnx.graph_to_gdfs(streets, nodes=False)
    osmnx.save_graphml(streets, tmp_path / "graphml")
    (tmp_path / "geojson").write_text(frame.reset_index().to_json())
    graph, notices = opened({"graph": streets, "frame": frame}.get(form, tmp_path / form))
    assert [notice for notice in notices if "rounded" not in notice] == []
    lines = graph.graph.geometry.lines
    assert len(lines.edges) == osmnx.convert.to_undirected(streets).number_of_edges()
    assert ("Mill Lane" in lines.names, "OpenStreetMap" in graph.graph.geometry.credit) == (
        True,
    ) * 2
    for source, lengths in nx.all_pairs_dijkstra_path_length(streets, weight="length"):
        found = graph.distance_matrix([source], list(lengths))[0]
        assert found == pytest.approx(list(lengths.values()))
    own = cold.SearchOracle(TOWN, weight="length")
    for ends in ([(8.0012, 50.0041), (8.0031, 50.0042)], [(8.0031, 50.0042), (8.0012, 50.0041)]):
        lengths = [one.distance(*(one.snap(*end) for end in ends)) for one in (graph, own)]
        assert lengths[0] == pytest.approx(lengths[1], abs=0.01)


def test_projected_graphs_load_with_a_notice_and_bare_lines_are_refused(streets):
    for source in (osmnx.project_graph(streets), town(8, 50).to_crs(32632)):
        graph, notices = opened(source)
        assert graph.graph.geometry is None
        assert any("EPSG:32632" in notice and "to_crs" in notice for notice in notices)
    bare = town(8, 50)[["geometry"]]
    for source, words in [
        (bare.to_crs(3857), "EPSG:3857"),
        (bare.to_crs(3857).set_crs(None, allow_override=True), "seem to be projected"),
        (
            town(120, 50)[["geometry"]].set_geometry(town(120, 50).transform(lambda p: p[:, ::-1])),
            "swapped",
        ),
    ]:
        with pytest.raises(cold.InputError, match=words):
            opened(source)


def feature(points, kind="LineString", **properties):
    geometry = {"type": kind, "coordinates": points}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def test_lines_meet_where_they_share_a_point_and_share_out_their_weights(tmp_path):
    north = [[8, 50, 99], [8, 50.001, 99], [8, 50.004, 99]]
    features = [
        feature(north, id=1, minutes=8, oneway="yes", name="North Road"),
        feature([[[8, 50.001], [8.001, 50.001]]], "MultiLineString", id=2, minutes=1, oneway="no"),
        feature([[7.999, 50.002], [8.001, 50.002]], id=3, minutes=1, oneway="no", name="Bridge"),
        feature([8, 50], "Point"),
    ]
    (file := tmp_path / "a.json").write_text(json.dumps({"features": features}))
    for weight, expected in (("minutes", (3, 7)), ("length", (182.668, 405.058))):
        graph, notices = opened(file, weight=weight)
        start, side, end, bridge = graph.snap(
            [8, 8.001, 8, 7.999], [50, 50.001, 50.004, 50.002], islands=True
        )
        assert graph.distances([start, side], [side, end]) == pytest.approx(expected, abs=0.01)
        assert graph.distance(end, start) is graph.distance(start, bridge) is None
        assert notices == ["Only lines are edges, which leaves out 1 feature."]


def test_a_frame_without_ends_is_the_same_town():
    frame, points = town(8, 50), points_in(town(8, 50), 20)
    named, bare = (cold.SearchOracle(f) for f in (frame, frame.drop(columns=["source", "target"])))
    assert named.snap(*points) == bare.snap(*points)
    assert (
        named.distance_matrix(*[named.snap(*points)] * 2)
        == bare.distance_matrix(*[bare.snap(*points)] * 2)
    ).all()


def test_lines_that_cannot_serve_get_a_notice():
    frame = town(8, 50)
    twin = frame[:1].assign(
        id=7, source=frame.target, target=frame.source, geometry=frame.reverse()
    )
    assert "Each way of 1 street" in opened(pandas.concat([frame, twin], ignore_index=True))[1][0]
    frame.loc[40, "geometry"] = shapely.reverse(frame.geometry[40])
    assert "do not meet" in opened(frame)[1][0]


@pytest.mark.parametrize(
    "text",
    [
        "c NY\np aux sp co 3\nv 1 -73000000 41000000\nv 2 -73001000 41000000\nv 7 1 1\n",
        "lat;node;lon\n41;1;-73\n41;2;-73,0010\n",
        "1 -73 41\n2 -73.001 41.0\n",
    ],
)
def test_coordinates_from_a_file(tmp_path, text):
    (file := tmp_path / "points.gz").write_bytes(gzip.compress(text.encode()))
    graph, notices = opened([(1, 2, 8), (2, 1, 4), (2, 3, 1)], directed=True, coordinates=file)
    middle = graph.snap(-73.00025, 41.0001)
    assert graph.distances([middle, middle], [1, 2]).tolist() == [1, 6]
    assert "No shape is known for 1 edge" in notices[0]
    with pytest.raises(cold.NotPreparedError, match="has no coordinates"):
        graph.path_geojson(1, 3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("vertex,lon,lat\n1,41,-120\n", "swapped"),
        ("vertex,x,y\n1,583000,4507000\n", "projected"),
        ("vertex,lon,lat\n5,8,50\n", "none of the graph's vertices"),
        ("vertex,lon,lat\n1,8,50\n1,8,51\n", "in two places"),
        ("vertex,lon,lat\n1,8,50\n2,east,50\n", "line 3"),
        ("vertex,a,b\n1,8,50\n", "not clear which columns"),
        ("p aux sp co 2\nv 1 8 50\n", "ends after 1"),
    ],
)
def test_bad_coordinates_are_refused(tmp_path, text, words):
    (file := tmp_path / "points").write_text(text)
    with pytest.raises(cold.InputError, match=words):
        opened([(1, 2)], coordinates=file)
