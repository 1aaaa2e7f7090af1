"""OpenStreetMap: the rules of the manual's table, real extracts beside pyrosm, and damage."""

import bz2
import random

import networkx as nx
import numpy as np
import osmium
import pyrosm
import pytest

import cold

METRES = 111.195


def extract(*ways, first=1):
    """Nodes 1 to 9 lie northwards, 111 m apart. A way is its nodes, and its tags as k=v."""
    text = "".join(
        f'<way id="{70 + at}">'
        + "".join(f'<nd ref="{node * first}"/>' for node in nodes)
        + "".join('<tag k="{}" v="{}"/>'.format(*tag.split("=")) for tag in tags.split(","))
        + "</way>"
        for at, (nodes, tags) in enumerate(ways)
    )
    text += "".join(f'<node id="{n * first}" lon="8" lat="50.00{n}"/>' for n in range(1, 10))
    return f'<?xml version="1.0"?>\n<osm version="0.6">{text}</osm>'.encode()


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        (file := tmp_path / "map").write_bytes(content)
        return cold.SearchOracle(file, **options)

    return run


@pytest.mark.parametrize(
    ("tags", "car", "bike", "foot"),
    [
        ("highway=residential", (25, 25), (15, 15), (5, 5)),
        ("highway=primary,maxspeed=30 mph,oneway=yes", (48.28, 0), (15, 0), (5, 5)),
        ("highway=primary,maxspeed=DE:urban,maxspeed:backward=10", (65, 10), (15, 10), (5, 5)),
        ("highway=tertiary,oneway=-1,oneway:bicycle=no", (0, 45), (15, 15), (5, 5)),
        ("highway=tertiary,junction=roundabout", (45, 0), (15, 0), (5, 5)),
        ("highway=road,oneway=yes,cycleway=opposite_lane", (25, 0), (15, 15), (5, 5)),
        ("highway=road,oneway=reversible", (0, 0), (0, 0), (5, 5)),
        ("highway=motorway", (110, 0), (0, 0), (0, 0)),
        ("highway=trunk,motorroad=yes,maxspeed=none", (90, 90), (0, 0), (0, 0)),
        ("highway=service,access=private,foot=yes", (0, 0), (0, 0), (5, 5)),
        ("highway=service,access=no,motor_vehicle=destination", (15, 15), (0, 0), (0, 0)),
        ("highway=service,vehicle:forward=agricultural;forestry", (0, 15), (0, 15), (5, 5)),
        ("highway=track", (0, 0), (15, 15), (5, 5)),
        ("highway=footway,access=yes", (0, 0), (0, 0), (5, 5)),
        ("highway=footway,bicycle=yes", (0, 0), (10, 10), (5, 5)),
        ("highway=pedestrian,bicycle=dismount", (0, 0), (5, 5), (5, 5)),
        ("highway=cycleway", (0, 0), (15, 15), (0, 0)),
        ("highway=service,area=yes", (0, 0), (0, 0), (5, 5)),
        ("highway=construction,motorcar=yes", (0, 0), (0, 0), (0, 0)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_speeds_each_way_in_the_basic_profiles(read, tags, car, bike, foot):
    content = extract(([1, 2], tags), ([1, 8], "highway=road"), ([2, 9], "highway=road"))
    for profile, expected in {"car": car, "bike": bike, "foot": foot}.items():
        seconds = read(content, profile=f"{profile}-basic").distances([1, 2], [2, 1])
        assert 3.6 * METRES / seconds == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("first", [1, -1], ids=["published", "drafted"])
def test_vertices_are_junctions_and_edges_keep_way_name_and_id(read, first):
    high = [1, 2, 3, 4, 5], "highway=road,name=High &amp; Dry"
    graph = read(
        bz2.compress(extract(high, ([3, 7], "highway=road"), first=first)), weight="length"
    )
    assert sorted(map(abs, graph.vertices())) == [1, 3, 5, 7]
    assert graph.distance(first, 5 * first) == pytest.approx(4 * METRES, abs=0.01)
    assert len(graph.path_geojson(first, 5 * first)["coordinates"]) == 5
    lines = graph.graph.geometry.lines
    assert sorted(zip(lines.ways, lines.names, strict=True)) == [(70, "High & Dry")] * 2 + [
        (71, "")
    ]
    newer = read(extract(([9, 7], "highway=road"), high, ([3, 7], "highway=road"), first=first))
    assert newer.snap(8, 50.0015) == graph.snap(8, 50.0015)


def test_a_way_is_cut_where_nodes_are_missing(read):
    with pytest.warns(cold.ColdWarning, match="lacks nodes of 1 road"):
        graph = read(extract(([1, 2, 55, 3, 4], "highway=road")))
    assert (graph.vertices(), graph.distance(2, 3)) == ([1, 2, 3, 4], None)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"profile": "horse"}, "car, bike, foot"),
        ({"weight": "lanes"}, 'weight="length"'),
        ({"edge_id": "id"}, "does not apply"),
    ],
)
def test_options_that_do_not_fit(read, options, words):
    with pytest.raises(cold.ColdError, match=words):
        read(extract(([1, 2], "highway=road")), **options)
    with pytest.raises(cold.InputError, match="anything but an OpenStreetMap"):
        read(b"1 2\n", profile="car")


def test_an_extract_that_is_cut_off_or_damaged_is_refused(read, tmp_path):
    xml = extract(([1, 2, 3], "highway=road"), ([3, 4], "highway=road"))
    (tmp_path / "map.osm").write_bytes(xml)
    with osmium.SimpleWriter(tmp_path / "map.pbf") as writer:
        for kind in (osmium.osm.NODE, osmium.osm.WAY):
            for item in osmium.FileProcessor(tmp_path / "map.osm", kind):
                writer.add(item)
    pbf = (tmp_path / "map.pbf").read_bytes()
    assert read(pbf).distance(1, 4) == read(xml).distance(1, 4)
    flipped = pbf[:-9] + bytes([pbf[-9] ^ 255]) + pbf[-8:]
    for content in (
        xml[:-4],
        xml[:200],
        flipped,
        pbf + b"\0\0",
        *(pbf[:n] for n in range(16, len(pbf), 7)),
    ):
        with pytest.raises(cold.InputError, match=r"damaged or cut off|no roads"):
            read(content)


def test_a_cut_between_two_full_blocks_of_ways_is_refused(read, tmp_path):
    with osmium.SimpleWriter(file := tmp_path / "map.pbf") as writer:
        for n in (1, 2):
            writer.add_node(osmium.osm.mutable.Node(id=n, location=(8, 50 + n / 1000)))
        for n in range(8001):
            writer.add_way(osmium.osm.mutable.Way(id=n + 1, nodes=[1, 2], tags={"highway": "road"}))
    whole = file.read_bytes()
    assert read(whole).vertices() == [1, 2]
    with pytest.raises(cold.InputError, match="seems to be cut off"):
        read(whole[: whole.rindex(b"\n\x07OSMData") - 4])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["andorra", "porto"])
def test_lengths_match_networkx_on_pyrosms_graph(data_dir, tmp_path, name):
    """pyrosm has no service roads and ignores `motor_vehicle:backward`, so those are taken out."""
    file, fewer = data_dir / f"{name}.osm.pbf", tmp_path / "driving.osm.pbf"
    nodes, edges = pyrosm.OSM(str(file)).get_network("driving", nodes=True)
    theirs = pyrosm.OSM.to_graph(nodes, edges, graph_type="networkx", retain_all=True)
    wanted = set(edges.id)
    assert wanted < set(
        cold.SearchOracle(file, profile="car-basic").graph.geometry.lines.ways.tolist()
    )
    with osmium.SimpleWriter(fewer) as writer:
        osmium.apply(osmium.io.Reader(file, osmium.osm.NODE), writer)
        for way in osmium.FileProcessor(file, osmium.osm.WAY):
            if way.id in wanted:
                tags = {key: value for key, value in way.tags if key != "motor_vehicle:backward"}
                writer.add(way.replace(tags=tags))
    graph = cold.SearchOracle(fewer, profile="car-basic", weight="length")
    vertices = [vertex for vertex in graph.vertices() if vertex in theirs]
    for source in random.Random(0).sample(vertices, 6):
        lengths = nx.single_source_dijkstra_path_length(theirs, source, weight="length")
        expected = [lengths.get(vertex, np.inf) for vertex in vertices]
        assert graph.distance_matrix([source], vertices)[0] == pytest.approx(expected, abs=0.1)
