"""Matrices, workbooks, node-link JSON and GEXF, and formats that are refused by name."""

import gzip
import io
import json
import pickle
import sqlite3
import struct
import sys
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import cold
from cold.loaders import read_targets
from tests.loaders.forms import WITH_WORKBOOK, distances, opened
from tests.loaders.inputs import file_of

MATRIX = ",A,B,C / A,0,5,0 / B,5,0,2 / C,0,2,0"
FRAME = pd.DataFrame([[0, 5, 0], [5, 0, 2], [0, 2, 0]], index=[*"ABC"], columns=[*"ABC"])


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def zipped(*names):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, "")
    return file.getvalue()


def geopackage():
    database = sqlite3.connect(":memory:")
    database.executescript("PRAGMA application_id = 0x47504B47; CREATE TABLE roads (geom)")
    return database.serialize()


@pytest.mark.parametrize(
    "source",
    [
        *(form(MATRIX) for form in WITH_WORKBOOK.values()),
        FRAME,
        FRAME.iloc[::-1],
        FRAME.replace(0, np.nan),
        FRAME.to_parquet(),
        "town;A;B;C / A;;5,0; / B;5,0;;2 / C;;2;",
        '"A" "B" "C" / "A" 0 5 Inf / "B" 5 0 2 / "C" Inf 2 0',
        '"","A","B","C" / "A",0,5,NA / "B",5,0,2 / "C",NA,2,0',
    ],
    ids=lambda source: repr(source)[:12],
)
def test_labelled_matrix_is_a_graph(source):
    graph, notices = opened(source)
    assert (graph.distance("A", "C"), graph.graph.directed, notices) == (7, False, [])


@pytest.mark.parametrize("first", [0, 1])
def test_matrix_of_numbered_vertices_keeps_its_direction_and_its_isolated_vertex(first):
    ring = nx.cycle_graph(range(first, first + 3), nx.DiGraph)
    ring.add_node(first + 3)
    frame = nx.to_pandas_adjacency(ring)
    expected = {(first + 1, first): 2, (first, first + 3): None}
    for source in (frame, frame.to_csv(), frame.astype(bool), frame.astype(bool).to_csv()):
        assert distances(opened(source)[0], expected) == expected


def test_half_empty_matrix_is_two_way_with_a_notice():
    graph, [notice] = opened(",A,B,C / A,,, / B,5,, / C,9,2,")
    assert (graph.distance("A", "C"), "directed=True" in notice) == (7, True)


@pytest.mark.parametrize("table", ["1,2,3 / 2,3,4 / 3,1,5", ",0,1,2 / 0,1,2,3 / 1,2,3,4 / 2,3,1,5"])
def test_three_edges_are_no_matrix(table):
    assert opened(table)[0].distance(1, 3) == 5


def test_matrix_may_have_a_title():
    graph, [notice] = opened("Distances in km /  / " + MATRIX)
    assert (graph.distance("A", "C"), "Distances in km" in notice) == (7, True)


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (("0,2 /", "0,-2 /"), "line 3: weight -2 is negative"),
        (("A,0,5", "A,0,far"), 'line 2: weight "far" is not a number'),
        (("/ A,", "/ Ay,"), 'line 2: row "Ay" is there twice, or has no column'),
        ((" / C,0,2,0", ""), 'no row for "C"'),
    ],
)
def test_slip_in_a_matrix_is_named(slip, message):
    with pytest.raises(cold.InputError, match=message):
        opened(MATRIX.replace(*slip))


def test_sheet_may_have_a_title_and_a_margin_and_other_sheets_are_named():
    edges = [[None, "Roads"], [], [None, "from", "to", "km"], [None, "Köln", "a,\tb", 1.5]]
    graph, notices = opened(workbook(Notes=[["hello"]], Edges=edges))
    assert graph.distance("Köln", "a,\tb") == 1.5
    assert 'Read the sheet "Edges", and not "Notes"' in notices[0]


def test_fault_in_a_sheet_is_named_by_its_row():
    with pytest.raises(cold.InputError, match="row 4: weight -1 is negative"):
        opened(workbook(Roads=[["from", "to", "km"], [1, 2, 3], [], [2, 3, -1]]))


def test_targets_may_be_a_sheet():
    sheet = workbook(Shops=[["id", "vertex"], ["a", 4.0]])
    assert read_targets(file_of(sheet))[:2] == (["4"], ["a"])


def test_workbook_without_openpyxl_says_what_to_install(monkeypatch):
    content = workbook(Roads=[[1, 2]])
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(cold.InputError, match="pip install openpyxl"):
        opened(content)


def as_json(graph):
    return json.dumps(nx.node_link_data(graph), indent=1).encode()


def as_gexf(graph):
    nx.write_gexf(graph, file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize(
    "write",
    [
        as_json,
        lambda graph: as_json(graph).replace(b'"edges"', b'"links"'),
        as_gexf,
        lambda graph: gzip.compress(
            as_gexf(graph).replace(b"www.gexf.net/1.2draft", b"gexf.net/1.3")
        ),
    ],
)
def test_document_has_the_distances_of_the_graph_that_was_written(kind, write):
    written = kind()
    written.add_weighted_edges_from([("a", "b", 2), ("a", "b", 9), ("b", "é", 1.5), ("é", "a", 20)])
    written.add_node("alone")
    lengths = dict(nx.all_pairs_dijkstra_path_length(written))
    expected = {(s, t): lengths[s].get(t) for s in written for t in written}
    graph, notices = opened(write(written))
    assert (distances(graph, expected), notices) == (expected, [])


def test_d3_links_by_position_take_the_nodes_names():
    links = '"links": [{"source": 1, "target": 0, "value": 4}]'
    graph, _ = opened(f'{{"nodes": [{{"name": "Ann"}}, {{"name": "Bob"}}], {links}}}')
    assert graph.distance("Ann", "Bob") == 4


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (geopackage(), "a GeoPackage.*ogr2ogr"),
        (struct.pack(">i96x", 9994), "a shapefile.*ogr2ogr"),
        (zipped("roads.shp", "roads.shx", "roads.dbf"), "a shapefile.*ogr2ogr"),
        (zipped("edges.shp", "edges.shx", "edges.dbf"), "a shapefile.*ogr2ogr"),
        ("<NUMBER OF ZONES> 24 / <END OF METADATA> / ~ init_node term_node ; / 1 2 ;", "TNTP. Del"),
        ("// roads / digraph{a->b}", "Graphviz DOT.*gv2gml"),
        ('strict graph "my roads" / { / graph [rankdir=LR] / a -- b / }', "Graphviz DOT.*gv2gml"),
        ('{"type": "FeatureCollection", "features": []}', "none of its features is a line"),
        ('<?xml version="1.0"?> / <osm version="0.6"></osm>', "no roads for the profile car"),
        (b"\0\0\0\x0e\n\tOSMHeader\x18", "damaged or cut off"),
        (pickle.dumps([(1, 2)]), "a Python pickle"),
        ('{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 2}]}', '"2" is not declared'),
        ('{"nodes": [], "links": [{"from": 1}]}', 'link 1: it has no "source"'),
        ('{"nodes": [', "cut off"),
        ("<gexf><graph>", "cannot be read as GEXF"),
        ('<!DOCTYPE gexf [<!ENTITY a "b">]><gexf/>', "declares entities"),
    ],
    ids=lambda value: value[:16] if isinstance(value, str) else "",
)
def test_refusal_names_the_format_and_the_way_on(content, message):
    with pytest.raises(cold.InputError, match=message):
        opened(content)


@pytest.mark.parametrize("name", ["loops.graph", None])
def test_dimacs_10_marks_loops_and_parallel_edges_with_100(name):
    graph = cold.SearchOracle(file_of("3 5 100 / 2 / 1 3 2 / 2", name))
    assert graph.distance(1, 3) == 2


def test_in_metis_100_still_marks_vertex_sizes():
    assert cold.SearchOracle(file_of("3 2 100 / 3 2 / 7 1 3 / 1 2", "g.graph")).distance(1, 3) == 2
