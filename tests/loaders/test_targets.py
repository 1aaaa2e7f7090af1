"""Files of targets."""

import gzip

import pytest

from cold import InputError, OnEdge
from cold.cli.wording import CommandLine
from cold.loaders import read_targets
from cold.runtime.notices import using
from tests.loaders.inputs import file_of


def read(content, **options):
    with using(CommandLine()):
        return read_targets(file_of(content), **options)


@pytest.mark.parametrize(
    "content",
    [
        "4 / 10",
        "vertex / 4 / 10",
        "ID / 4 / 10",
        "shop / 4 / 10",
        "# shops /  4  /  / 10",
        "Shops of 2024 /  / Node / 4 / 10",
        ",vertex / 0,4 / 1,10",
        ",0 / 0,4 / 1,10",
        '"vertex"; / "4"; / ; / "10";',
        "name,vertex / a,4 / b,10",
        "vertex\r4\r10".encode("utf-16"),
        gzip.compress(b"4\n10\n", mtime=0),
    ],
)
def test_ordinary_variation_gives_the_same_vertices(content):
    assert read(content)[:2] == (["4", "10"], None)


def test_names_may_have_spaces():
    assert read("New York / São Paulo").places == ["New York", "São Paulo"]


@pytest.mark.parametrize(
    ("content", "graph"),
    [
        ("Portland, ME / Boston, MA", ["Portland, ME", "Boston, MA"]),
        ("city / Boston / Oslo", ["Boston", "Oslo"]),
        ("node / edge", ["node", "edge"]),
        ("hub / 1 / 2", ["hub", "1", "2"]),
    ],
)
def test_the_graph_tells_a_vertex_from_a_header_or_a_row(content, graph):
    assert read(content, is_vertex=graph.__contains__).places == graph


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("id,vertex / a,4 / b,4", {}),
        ("Node ID;Target ID / 4;a / 4;b", {}),
        ("4 a / 4 b", {"columns": "1,2"}),
        ("shop,junction / a,4 / b,4", {"columns": "junction,shop"}),
    ],
)
def test_targets_with_ids_of_their_own(content, options):
    assert read(content, **options)[:2] == (["4", "4"], ["a", "b"])


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("id,edge,fraction / a,7,0.25 / b,8,1", {}),
        ("pid;edge_id;fraction;side / a;7;0,25;l / b;8;1;r", {}),
        ("id,edge,fraction / a,7.0,0.25 / b,8.0,1.0", {}),
        ("a 7 .25 / b 8 1", {"columns": [2, 3, 1]}),
    ],
)
def test_targets_on_edges(content, options):
    assert read(content, **options)[:2] == ([OnEdge(7, 0.25), OnEdge(8, 1)], ["a", "b"])


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("1,2 / 3,4", "line 1: .* Pass --columns"),
        ("id,edge / a,7", "line 1: .* Pass --columns"),
        ("edge,fraction / 7,0.5", "line 1: targets on edges need ids"),
        ("id,vertex / a,4 / b,", "line 3: an id is missing"),
        ("id,vertex / a,4 / b", "line 3: .* has 1 value"),
        ("id,edge,fraction / a,7,1.5", "line 2: fraction 1.5 is not on the edge"),
        ("id,edge,fraction / a,7,-0.5", "line 2: fraction -0.5 is negative"),
        ("id,edge,fraction / a,x,0.5", 'line 2: edge "x" is not a plain integer'),
        ("id,edge,fraction / a,7.0,0.5 / b,7.5,0.5", 'line 3: edge "7.5" is not a plain integer'),
        ("id,edge,fraction / a,9007199254740992.0,0.5", "line 2: .* is not a plain integer"),
        ("4 / " + "x" * 1001, "line 2: .* longer than 1000 bytes"),
    ],
    ids=lambda value: value[:30],
)
def test_ambiguous_or_broken_file_is_refused(content, fault):
    with pytest.raises(InputError, match=fault):
        read(content)


@pytest.mark.parametrize("content", [b"", "vertex"])
def test_empty_file_is_an_empty_set_with_a_notice(content):
    assert read(content) == ([], None, ("There are no targets in the input.",), None)
