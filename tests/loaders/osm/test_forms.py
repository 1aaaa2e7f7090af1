"""OpenStreetMap files as JOSM, Overpass and osmium save them."""

import bz2
import gzip
import io
import json
import zipfile

import osmium
import pytest

from tests.loaders.inputs import distance, notices, read, refusal, vertices
from tests.loaders.osm.block import (
    CORNERS,
    NODES,
    OTHER_SIDES,
    ROAD,
    ROUND,
    SOUTH,
    SOUTH_SIDE,
    overpass,
    way,
    xml,
)

WHOLE = xml(NODES, SOUTH_SIDE, OTHER_SIDES)
TIMED_OUT = 'runtime error: Query timed out in "print" at line 5 after 31 seconds.'
JSON_NODES = [{"type": "node", "id": n, "lon": x, "lat": y} for n, (x, y) in CORNERS.items()]
JSON_WAY = {"type": "way", "id": 10, "nodes": [1, 2], "tags": {"highway": "residential"}}
GEOMETRY = [{"lat": 50.0, "lon": 8.0}, {"lat": 50.0, "lon": 8.002}]
PAGE = f"""<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.0 Strict//EN" "xhtml1-strict.dtd">
<html lang="en"><head><title>OSM3S Response</title></head><body><p>The data is from OSM.</p>
<p><strong style="color:#FF0000">Error</strong>: {TIMED_OUT} </p></body></html>""".encode()


def zipped(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for suffix, content in members.items():
            archive.writestr(f"session.{suffix}", content)
    return file.getvalue()


def o5m():
    """Nodes 1 and 2, and the road between them. Numbers are differences, in base 128."""

    def signed(number):
        number, digits = 2 * number, []
        while number > 127:
            number, digits = number >> 7, [*digits, number & 127 | 128]
        return bytes([*digits, number])

    def record(kind, body):
        return bytes([kind, len(body)]) + body

    nodes = [
        signed(1) + b"\0" + signed(x) + signed(y) for x, y in ((8 * 10**7, 5 * 10**8), (20000, 0))
    ]
    road = signed(10) + b"\0\2" + signed(1) * 2 + b"\0highway\0residential\0"
    body = b"".join(record(0x10, node) for node in nodes) + b"\xff" + record(0x11, road)
    return b"\xff\xe0\x04o5m2" + body + b"\xfe"


SOUND = {
    "ways first": xml(SOUTH_SIDE, OTHER_SIDES, NODES),
    "nodes unsorted": xml(SOUTH_SIDE, *reversed(NODES.replace("><", ">|<").split("|"))),
    "printed twice": xml(
        way(11, [1, 4, 3, 2], tags=""), NODES, SOUTH_SIDE, *[OTHER_SIDES] * 2, NODES
    ),
    "out geom": xml("<note>ODbL</note><meta/>", way(10, [1, 2], geom=True)),
    "UTF-16": WHOLE.decode().encode("utf-16"),
    "blank first line": b"\n" + WHOLE,
    "JSON": overpass(JSON_WAY, *JSON_NODES, {"type": "count", "id": 0}),
    "JSON geom": overpass(JSON_WAY | {"geometry": GEOMETRY}),
    "JSON sorted": json.dumps({"elements": [*JSON_NODES, JSON_WAY]}, sort_keys=True).encode(),
    "JSON gzip": gzip.compress(overpass(*JSON_NODES, JSON_WAY)),
    "OPL": b"n1 v1 dV c0 t i0 u T x8 y50\nn2 x8.002 y50\nw10 Thighway=residential Nn1,n2\n",
    "OPL located": b"w10 Thighway=residential Nn1x8y50,n2x8.002y50\n",
    "o5m": o5m(),
    "JOSM session": zipped(jos="<josm-session/>", osm=WHOLE),
}


@pytest.mark.parametrize("form", SOUND)
def test_each_form_gives_the_same_street(form):
    reading = read(SOUND[form], weight="length")
    assert distance(reading, 1, 2) == pytest.approx(SOUTH, abs=0.01)
    assert vertices(reading) == [1, 2]
    assert "lacks" not in notices(reading)


def test_a_pbf_whose_ways_carry_their_locations(tmp_path):
    (tmp_path / "map.osm").write_bytes(xml(way(10, [1, 2], geom=True)))
    file = osmium.io.File(str(tmp_path / "map.pbf"), "pbf,locations_on_ways=true")
    with osmium.SimpleWriter(file) as writer:
        osmium.apply(tmp_path / "map.osm", writer)
    reading = read(tmp_path / "map.pbf", weight="length")
    assert distance(reading, 1, 2) == pytest.approx(SOUTH, abs=0.01)


@pytest.mark.parametrize(
    "mark", ['action="delete" visible="true"', "action='delete'", 'visible="false"']
)
@pytest.mark.parametrize("pack", [bytes, bz2.compress])
def test_a_deleted_way_is_no_road(mark, pack):
    reading = read(pack(xml(NODES, way(10, [1, 2], mark), OTHER_SIDES)), weight="length")
    assert distance(reading, 2, 1) == pytest.approx(ROUND, abs=0.05)


def test_an_editors_new_and_deleted_nodes():
    drafts = '<node id="-7" action="modify" lon="8.001" lat="50"/>'
    gone = '<node id="5" action="delete" lon="8.001" lat="49.999"/>'
    name = ROAD + '<tag k="name" v="A=B, 5% @ Straße"/>'
    new = way(-8, [1, -7], tags=name), way(-9, [-7, 2], tags=name), way(12, [1, 5, 3])
    reading = read(xml(NODES, drafts, gone, *new), weight="length")
    assert vertices(reading) == [-7, 1, 2]
    assert distance(reading, 1, 2) == pytest.approx(SOUTH, abs=0.01)
    assert set(reading.edges.geometry.lines.names) == {"A=B, 5% @ Straße"}
    assert "lacks nodes of 1 road" in notices(reading)


def test_a_remark_that_only_informs_is_a_notice():
    reading = read(xml("<remark>runtime remark: Timeout is 180.</remark>", NODES, SOUTH_SIDE))
    assert "Timeout is 180" in notices(reading)


FIRST_VERSION = way(10, [1, 2], 'version="1"')
REFUSED = {
    "remark": (xml(NODES, OTHER_SIDES, f"<remark> {TIMED_OUT} </remark>"), TIMED_OUT),
    "JSON remark": (overpass(*JSON_NODES, JSON_WAY, remark=TIMED_OUT), TIMED_OUT),
    "API error": (xml(NODES, OTHER_SIDES, "<error>Lost the database</error>"), "Lost the"),
    "error page": (PAGE, TIMED_OUT),
    "gateway": (b"<html><head><title>504 Gateway Time-out</title></head></html>", "504 Gateway"),
    "history": (xml(NODES, FIRST_VERSION, way(10, [1, 3], 'version="2"')), "versions of way 10"),
    "history of a deletion": (
        xml(NODES, FIRST_VERSION, '<way id="10" version="2" visible="false"/>'),
        "time-filter",
    ),
    "history of a node": (xml(NODES, '<node id="1" lon="8" lat="51"/>', SOUTH_SIDE), "of node 1"),
    "osmChange": (xml(f"<create>{NODES}{SOUTH_SIDE}</create>", root="osmChange"), "apply-changes"),
    "augmented diff": (xml(f'<action type="create">{SOUTH_SIDE}</action>'), "apply-changes"),
    "o5c": (o5m().replace(b"o5m", b"o5c"), "apply-changes"),
    "out skel": (xml(NODES, way(10, [1, 2], tags="")), "no tags"),
    "out center": (xml(way(10, [1, 2], tags=ROAD + '<center lat="50" lon="8"/>')), "out geom"),
    "out tags": (overpass(JSON_WAY | {"nodes": []}), "without their nodes"),
    "out tags geom": (overpass(JSON_WAY | {"nodes": [], "geometry": GEOMETRY}), 'without "tags"'),
    "no answer": (overpass(), "nor any other way"),
    "cut JSON": (overpass(*JSON_NODES, JSON_WAY)[:-9], "cut off"),
    "cut geom": (SOUND["out geom"][:-9], "cut off"),
    "cut o5m": (o5m()[:-1], "cut off"),
}


@pytest.mark.parametrize("case", REFUSED)
@pytest.mark.parametrize("name", ["map.osm", "interpreter"])
def test_what_is_no_whole_map_is_refused_for_the_true_reason(case, name):
    content, words = REFUSED[case]
    assert words in refusal(content, name)


def test_a_failed_download_is_quoted():
    assert "too many nodes" in refusal("You requested too many nodes (limit is 50000).", "map.osm")
    assert "empty" in refusal(b"", "map.osm")


def test_an_edge_list_may_look_a_little_like_opl():
    assert vertices(read("n1 v2 / n2 v2")) == ["n1", "n2", "v2"]


@pytest.mark.parametrize("separator", ["\x1e", ""])
def test_the_sequence_of_features_that_osmium_exports(separator):
    lines = ({"type": "LineString", "coordinates": [CORNERS[n], CORNERS[n + 1]]} for n in (1, 2))
    features = ({"type": "Feature", "geometry": line, "properties": {}} for line in lines)
    content = "".join(f"{separator}{json.dumps(one)}\n" for one in features).encode()
    assert sorted(read(content).edges.weights) == pytest.approx([SOUTH, 222.39], abs=0.01)
    assert "cut off" in refusal(content[:-5])
