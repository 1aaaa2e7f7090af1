"""What is particular to each file format, and how formats are told apart."""

import io
import sys

import pandas as pd
import pytest

from tests.loaders.inputs import distance, notices, read, refusal, rows, vertices

MTX = "%%MatrixMarket matrix coordinate"


def graphml(body, keys="", default="directed"):
    return f'<graphml>{keys}<graph edgedefault="{default}"> / {body}</graph></graphml>'


def parquet(**columns):
    return pd.DataFrame(columns).to_parquet()


@pytest.mark.parametrize(
    ("content", "directed", "ids", "expected"),
    [
        ("# Nodes: 2 Edges: 1 / # FromNodeId\tToNodeId / 1\t2", False, [1, 2], [(1, 2)]),
        ("% asym posweighted / % 1 3 3 / 1 2 .8 99", True, [1, 2, 3], [(1, 2, 0.8)]),
        ("% sym positive / 1 2 7", False, [1, 2], [(1, 2)]),
        ("% bip unweighted / 1 1", False, ["L1", "R1"], [("L1", "R1")]),
        ("c roads / p sp 3 1 / c arcs / a 1 2 5", True, [1, 2, 3], [(1, 2, 5)]),
        ("a 0 1 0 / a 1 0 4", True, [0, 1], [(0, 1, 0), (1, 0, 4)]),
        ("p edge 3 1 / e 1 2", False, [1, 2, 3], [(1, 2)]),
        ("p tw 3 1 / 1 2", False, [1, 2, 3], [(1, 2)]),
        ("2 1 111 2 / 1 8 9 2 5 / % x / 1 8 9 1 5", False, [1, 2], [(1, 2, 5), (2, 1, 5)]),
        (f"{MTX} real general / % x / 3 3 1 / 1 2 1e-2", True, [1, 2, 3], [(1, 2, 0.01)]),
        ("a b {'weight': np.float64(1.5), 'c': [1]}", False, ["a", "b"], [("a", "b", 1.5)]),
        ("1,2,{'length': 2}", False, [1, 2], [(1, 2, 2)]),
        ("*Vertices 3 / *Arcslist / 1 2 3", True, [1, 2, 3], [(1, 2), (1, 3)]),
        ("*Vertices 2 / *Matrix / 0 2.5 / 0.0e+00 0", True, [1, 2], [(1, 2, 2.5)]),
        ('*Vertices 2 / 1 "a b" / 2 c / *Edges / 1 2 c Red', False, ["a b", "c"], [("a b", "c")]),
        (
            'Creator "x" graph [ directed 1 node [ id 1 label "A &amp; B" ] node [ id 2 label "]" ]'
            " / edge [ source 1 target 2 value 3 graphics [ width 9 ] ] ]",
            True,
            ["A & B", "]"],
            [("A & B", "]", 3)],
        ),
        (
            graphml(
                '<node id="a"><graph><node id="b"/></graph></node><node id="c"/>'
                '<edge source="a" target="b"/><edge source="b" target="a"><data key="d">4</data>'
                "</edge>",
                '<key id="d" for="edge" attr.name="weight"><default>2</default></key>',
            ),
            True,
            ["a", "b", "c"],
            [("a", "b", 2), ("b", "a", 4)],
        ),
        (
            '"_id","_labels","born","_start","_end","_type","km" / "0",":P","1999",,,, / '
            '"1",":P","",,,, / "5",":P","1980",,,, / ,,,"0","1","KNOWS","3"',
            True,
            [0, 1, 5],
            [(0, 1, 3)],
        ),
        (parquet(weight=[1.5], to=["b"], **{"from": ["a"]}), False, ["a", "b"], [("a", "b", 1.5)]),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_format_is_found_from_content(content, directed, ids, expected):
    reading = read(content)
    assert (reading.edges.directed, vertices(reading), rows(reading)) == (directed, ids, expected)


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("# Nodes: 9 Edges: 5 / 1 2", "line 1: it declares 5 edges, but the file has 1"),
        ("% sym unweighted / % 2 2 2 / 1 2", "line 2: it declares 2 edges"),
        ("% sym unweighted / % 1 2 2 / 1 3", "line 3: there is no vertex 3"),
        ("p sp 3 2 / a 1 2 2", "line 1: it declares 2 edges"),
        ("p sp 3 1 / a 0 1 2", "line 2: there is no vertex 0"),
        ("p sp 3 1 / a 1 2", "line 2: "),
        ("p sp 3 2 / a 1 2 3 / v 1 2 3", 'line 3: the line begins with "v"'),
        ("p sp many 1", 'line 1: "many" is not a count'),
        (f"{MTX} pattern general / 3 3 2 / 1 2", "line 2: it declares 2 edges"),
        (f"{MTX} pattern general / 3 4 1 / 1 2", "line 2: the matrix is not square"),
        (f"{MTX} pattern general / 1 2", "line 2: the size is not given"),
        (f"{MTX} real general / 3 3 1 / 1 2", "line 3: "),
        (f"{MTX} complex general / 2 2 1 / 1 2 3 4", "--unweighted"),
        ("%%MatrixMarket matrix array real general / 1 1 / 1", "line 1: the banner"),
        ("a b {} / a b c {}", "line 2: "),
        ("a b {'weight': __import__('os').getpid()}", "is not a number"),
        ("*Vertices 2 / *Edges / 1 3", 'line 3: there is no vertex "3"'),
        ("*Vertices 2 / *Edges / 1", "line 3: there is no vertex"),
        ("*Vertices 2 / 1 a / 1 b", "line 3: vertex 1 is listed twice"),
        ("*Vertices 2 / *Matrix / 0 1 / 1", "the matrix has 3 values"),
        ("*Vertices 2 / *Edges / 1 2 / *Vertices 2", "line 4: a second network"),
        ("*Vertices 2 / *Hyperedges", "line 2: "),
        ("graph [ / node [ id 1 ] / edge [ source 1 target 2 ] ]", 'line 3: vertex "2" is not'),
        ("graph [ / node [ id 1 ] / node [ id 1 ] ]", "line 3: the node has no id of its own"),
        ("graph [ / node [ id 1 ] / edge [ source 1 ] ]", "line 3: the edge lacks"),
        ("graph [ / node [ id 1 ] / edge [ source 1", "line 3: this list is never closed"),
        ('graph [ / node [ id 1 label "a ] ]', "line 2: a string is never closed"),
        ("graph [ node [ id 1 ] ] / graph [ ]", "line 2: a second graph"),
        (graphml('<node id="a"/>')[:-4], "cut off or broken"),
        (graphml('<edge source="a"/>'), "line 2: an id is missing"),
        (graphml('<node id="a"/><node id="a"/>'), 'two vertices have the id "a"'),
        (graphml("<hyperedge/>"), "line 2: a hyperedge"),
        (graphml("</graph><graph>"), "line 2: a second graph"),
        (parquet(source=[1, None], target=[2, 3]), "row 2: an id is missing"),
        (parquet(source=[1], target=[2])[:-9], "not sound Parquet"),
        ('{"nodes": []}', "this is JSON"),
        ("<!DOCTYPE html><html>", "this is XML or HTML"),
        ("digraph G { / a -> b / }", "this is Graphviz DOT"),
        ("(1, 2) / (2, 3)", "this is a printout of tuples"),
        ("1 -> 2", "this is a list of arrows"),
        ("| from | to | / | --- | --- | / | a | b |", "this is a Markdown table"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_broken_or_foreign_file_is_refused(content, fault):
    assert fault in refusal(content)


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("3 1 / 3 / 1", "do not list each other"),
        ("2 1 1 / 2 5 / 1 6", "do not list each other"),
        ("3 2 / 2 / 1", "line 1: it declares 2 edges"),
        ("2 1 / 2 / 1 / 1", "line 4: there are more than the 2 vertices"),
        ("2 1 1 / 2 / 1 5", "line 2: a weight is missing"),
        ("2 1 / 3 / 1", "line 2: there is no vertex 3"),
    ],
)
def test_broken_metis_is_refused(content, fault):
    assert fault in refusal(content, "g.graph")


def test_name_decides_what_content_cannot_and_the_option_overrides_both():
    triangle = "3 3 / 2 3 / 1 3 / 1 2"
    assert len(rows(read(triangle, "g.txt"))) == 4
    assert len(rows(read(triangle, "g.GRAPH"))) == len(rows(read(triangle, format="metis"))) == 6
    assert len(rows(read(triangle, "g.graph", format="edgelist"))) == 4
    assert rows(read("a,b c\td", format="tsv")) == [("a,b c", "d")]


@pytest.mark.parametrize(
    ("content", "options", "fits"),
    [
        ("3 3 / 2 3 / 1 3 / 1 2", {}, True),
        ("4 6 0 / 2 3 4 / 1 3 4 / 1 2 4 / 1 2 3", {}, True),
        ("3 3 / 2 3 / 1 3 / 1 2", {"format": "edgelist"}, False),
        ("3 3 / 1 2 / 2 3 / 3 1", {}, False),
        ("3 4 / 2 3 / 1 3 / 1 2", {}, False),
        ("0 0", {}, False),
    ],
)
def test_edge_list_that_also_fits_metis_gets_a_notice(content, options, fits):
    assert ("--format metis" in notices(read(content, **options))) == fits


def test_cedge_rows_begin_with_the_edges_id():
    reading = read("7 0 1 0.5", "cal.cedge")
    assert (rows(reading), reading.edges.edge_ids.tolist()) == ([(0, 1, 0.5)], [7])


def test_symmetric_matrix_goes_both_ways_even_as_a_directed_graph():
    reading = read(f"{MTX} integer symmetric / 2 2 1 / 2 1 4", directed=True)
    assert (distance(reading, 1, 2), distance(reading, 2, 1)) == (4, 4)


@pytest.mark.parametrize(
    "content",
    [
        "*Vertices 3 / *Arcs / 2 3 / *Edges / 1 2",
        graphml('<edge source="2" target="3"/><edge source="1" target="2" directed="false"/>'),
    ],
)
def test_one_way_and_two_way_edges_can_be_mixed(content):
    reading = read(content)
    assert [distance(reading, *pair) for pair in ((1, 3), (2, 1), (3, 2))] == [2, 1, None]


def test_repeated_labels_leave_the_numbers_as_ids():
    reading = read("*Vertices 2 / 1 a / 2 a / *Edges / 1 2")
    assert vertices(reading) == [1, 2]
    assert "go by their numbers" in notices(reading)


def test_networkx_line_that_begins_like_a_comment_is_announced():
    assert "Line 2 was skipped" in notices(read("a b {} / #c b {}"))


def test_declared_encoding_holds_for_bytes_but_not_for_decoded_text():
    text = '<?xml version="1.0" encoding="koi8-r"?>' + graphml('<node id="Юг"/>')
    assert vertices(read(text.encode("koi8-r"))) == vertices(read(io.StringIO(text))) == ["Юг"]


def test_option_without_effect_is_refused():
    assert "--columns does not apply" in refusal("p sp 2 1 / a 1 2 3", columns="2,3")


def test_parquet_without_pyarrow_says_what_to_install(monkeypatch):
    content = parquet(source=[1], target=[2])
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    assert "pip install" in refusal(content)


def test_pajek_may_begin_with_the_name_of_its_network():
    assert rows(read("*Network roads / *Vertices 2 / *Edges / 1 2")) == [(1, 2)]
