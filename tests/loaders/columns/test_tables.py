"""Edge lists and CSV: delimiters, headers, columns, weights and direction."""

import pandas as pd
import pytest

from cold import InvalidArgumentError
from tests.loaders.inputs import distance, notices, read, refusal, rows, vertices

ROADS = [("Köln", "New York", 1234.5), ("New York", "Zürich", 2)]
CLEAN = "source,target,weight\nKöln,New York,1234.5\nNew York,Zürich,2\n"


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "latin-1"],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(encoding, line_end):
    assert rows(read(CLEAN.replace("\n", line_end).encode(encoding))) == ROADS


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.rstrip().encode(),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "|"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("\n", "\n\n,,\n  \n"),
        "Roads of 2024 /  / " + CLEAN,
        "Roads of 2024,, / ,, / " + CLEAN,
        "# exported today / " + CLEAN,
        "#" + CLEAN,
        "sep=; / " + CLEAN.replace(",", ";"),
        "Von;Nach;km / Köln;New York;1.234,5 / New York;Zürich;2",
        "from;to;length (km) / Köln;New York;1\xa0234,50 / New York;Zürich;2,00",
        'source,target,weight / Köln,New York,"1,234.5" / New York,Zürich,+2',
        "source,target,weight / Köln,New York,1.2345E+03 / New York,Zürich,2e0",
        '"source","target","weight" / "Köln","New York","1234.5" / "New York","Zürich","2"',
        "WEIGHT,Target,SOURCE / 1234.5,New York,Köln / 2,Zürich,New York",
        ",source,target,weight / 0,Köln,New York,1234.5 / 1,New York,Zürich,2",
        "Unnamed: 0,src,dst,w / 0,Köln,New York,1234.5 / 1,New York,Zürich,2",
        '"from" "to" "km" / "1" "Köln" "New York" 1234.5 / "2" "New York" "Zürich" 2',
        'source,note,target,weight / Köln,"a ""b"" / #c",New York,1234.5 / New York,,Zürich,2',
        ":START_ID,:END_ID,:TYPE,km:float / Köln,New York,ROAD,1234.5 / New York,Zürich,ROAD,2",
        "origin,origin_lat,dest,dest_lat,miles / Köln,5,New York,4,1234.5 / New York,4,Zürich,4,2",
        "Stadt,Ziel,Strecke / Köln,New York,1234.5 / New York,Zürich,2",
        'Köln  "New York"\t1234.5 /   "New York" Zürich 2 ',
    ],
)
def test_ordinary_variation_gives_the_same_graph(content):
    assert rows(read(content)) == ROADS


@pytest.mark.parametrize("names", [["source", "target", "weight"], ["u", "v", "km"], None])
@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ","}, {"sep": "\t"}, {"quoting": 1}])
def test_pandas_export_with_its_index(names, style):
    assert rows(read(pd.DataFrame(ROADS, columns=names).to_csv(**style))) == ROADS


@pytest.mark.parametrize(
    ("content", "line", "cause", "option", "settled"),
    [
        ("a;b;1,500", 1, "decimals or thousands", {"decimal": ","}, [("a", "b", 1.5)]),
        ("a;b;1,500", 1, "decimals or thousands", {"decimal": "."}, [("a", "b", 1500)]),
        ("from,to,km,minutes / 1,2,3,4", 1, "could be", {"columns": "from,to,km"}, [(1, 2, 3)]),
        ("from,to,km,minutes / 1,2,3,4", 1, "could be", {"weighted": False}, [(1, 2)]),
        ("9,1,2,3", 1, "no header", {"columns": [2, 3, 4]}, [(1, 2, 3)]),
        ("p,q,r,s / 1,2,3,4", 1, "not clear", {"columns": ["s", "P"]}, [(4, 1)]),
        ("1:2", 1, "1 column", {"delimiter": ":"}, [(1, 2)]),
        ("from,to / to,x", 1, "may name", {"header": True}, [("to", "x")]),
        ("from,to / to,x", 1, "may name", {"header": False}, [("from", "to"), ("to", "x")]),
        ("1 2 1 / 2 3 nan", 2, "not a finite", {"weighted": False}, [(1, 2), (2, 3)]),
        ("1,2\n1,Иркутск".encode("cp1251"), 2, "not UTF-8", {"encoding": "cp1251"}, None),
    ],
)
def test_refusal_names_the_option_that_settles_it(content, line, cause, option, settled):
    message = refusal(content, "g.csv")
    assert message.startswith(f"g.csv, line {line}: ")
    assert cause in message
    assert f"--{next(iter(option)).replace('weighted', 'unweighted')}" in message
    assert rows(read(content, **option)) == (settled or [("1", "2"), ("1", "Иркутск")])


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("1 2 / 2 3 4 / 3 4", 2, "has 3 values where a row has 2"),
        ("1 2 5 / 2 3 5 / 3 4", 3, "has 2 values where a row has 3"),
        ("1 2 3 / 4 / 1 2 3 / 4 5", 2, "has 1 value"),
        ("Roads / 1,2 / 2,3", 1, "put # before it"),
        ("source target / 1 2 7 / 2 3 7", 2, "has 3 values"),
        ("source,target / 1,2 / ,3", 3, "an id is missing"),
        ("source,target,weight / 1,2,3 / Total,,3", 3, "an id is missing"),
        ("source,target,weight / 1,2,3 / 2,3,", 3, "the weight is missing"),
        ("source,target,weight / 1,2,#DIV/0!", 2, "is not a number"),
        ("source,target,weight / 1,2,1e400", 2, "not a finite number"),
        ("source,target,weight / 1,2,1_000", 2, "is not a number"),
        ("source,target,cost / 1,2,-1", 2, "is negative"),
        ("source,target,reverse_cost / 1,2,1", 1, "no cost"),
        ("target,weight / a,1 / b,2", 1, "not clear"),
        ("a;b;1.5 / b;c;2,5", 2, "decimal mark"),
        ('a,b / "b,c / c,d', 2, "not closed"),
        ('a,b / "b"x,c', 2, "not closed"),
        ("1,2 / source,target / 2,3", 2, "looks like data"),
        ("a,b / b\0,c", 2, "NUL"),
        ("é,b\n".encode() + "b,é\n".encode("cp1252"), 2, "byte 0xE9"),
    ],
)
def test_broken_row_is_refused_by_its_line(content, line, cause):
    message = refusal(content)
    assert f", line {line}: " in message
    assert cause in message


@pytest.mark.parametrize("fault", ["1,2", "1,2,-1", "1,,1", "1,2,x", '"1,2,3', "1,2,\0"])
def test_line_numbers_hold_far_into_a_file(fault):
    content = "source,target,weight\r\n" + "100,200,3\r\n" * 100_000 + f"\r\n# note\r\n{fault}"
    assert ", line 100004: " in refusal(content)


@pytest.mark.parametrize("content", [b"", "\n\n", "# only a comment", "source,target"])
def test_input_without_edges_is_refused(content):
    assert "there are no edges" in refusal(content)


@pytest.mark.parametrize(
    ("content", "kept", "notice"),
    [
        ("source,target / #a,b / b,c / %c,d", 1, "Line 2 (and 1 more like it) was skipped"),
        ("source,target / 1,2 / source,target / 2,3", 2, "Line 3 was skipped as a repeat"),
        ("Roads / source,target / 1,2", 1, "Skipped 1 line above the header"),
        ("user,friend / 1,2 / 2,3", 2, "was taken as a header"),
        ("parent,child / ann,bob / bob,cy", 3, "pass --header"),
        ("0,1 / 5,6 / 6,7", 3, "pass --header"),
        ("4 3 / 1 2 / 2 3 / 3 4", 4, "counts the edges"),
        ("1 2 / 2 3 / 3 n/a", 3, 'not plain integers: "n/a"'),
        ("1,2.0 / 2,3.0", 2, "digits alone"),
        ("1E+00,2 / 2,3", 2, "digits alone"),
        ("Zoe\u0308,a / a,Zoë", 2, "separate characters"),
        ("a,Bob\xa0 / Bob,c", 2, "no-break"),
        ("a;b;1.500", 1, "If it separates thousands"),
        ("source,target,rating / 1,2,5", 1, "were taken as weights"),
        ("source,target,oneway / 1,2,north", 1, "--directed"),
        ("# Directed graph / 1 2", 1, "--directed"),
        (":START_ID(Person),:END_ID(City) / 1,1", 1, "id spaces"),
        (" / ".join(f"{n},{9 * n},7" for n in range(6)), 6, "--columns 2,3"),
        (" / ".join(f"7,{n},160000000{n}" for n in range(6)), 6, "timestamps"),
        ("é,a".encode("cp1252"), 1, "Windows-1252"),
        ("id,source,target / 7,1,2 / 7,2,3", 2, "edge id 7 is used twice"),
    ],
)
def test_guesses_and_skipped_lines_are_announced(content, kept, notice):
    reading = read(content)
    assert len(rows(reading)) == kept
    assert notice in notices(reading)


@pytest.mark.parametrize("content", [CLEAN, "1 2 / 2 3", "a b / b c", "# from to / 1 2"])
def test_clean_file_has_no_notices(content):
    assert read(content).notices == ()


def test_quotes_keep_an_id_that_begins_like_a_comment():
    assert rows(read('"#a",b / b,#c')) == [("#a", "b"), ("b", "#c")]


def test_header_option_finds_a_header_below_a_title():
    assert rows(read("Friends / person,friend / a,b / b,c", header=True)) == [
        ("a", "b"),
        ("b", "c"),
    ]


def test_one_late_text_id_makes_all_ids_text():
    assert vertices(read("10 9\n" * 250_000 + "9 x")) == ["10", "9", "x"]


def test_gephi_type_sets_each_edges_direction():
    content = "Source,Target,Type / a,b,Undirected / b,c,Directed"
    reading = read(content)
    assert [distance(reading, *pair) for pair in ("ac", "ba", "cb")] == [2, 1, None]
    assert distance(read(content, directed=False), "c", "a") == 2
    assert "line 4" in refusal(content + " / c,d,Sideways")


def test_costs_still_close_a_way_when_hops_are_counted():
    reading = read("source,target,cost,reverse_cost / 1,2,-1,6", weighted=False)
    assert (distance(reading, 2, 1), distance(reading, 1, 2)) == (1, None)


def test_edge_ids():
    assert read("gid,source,target / 7,1,2 / 5,2,3").edges.edge_ids.tolist() == [7, 5]
    assert read("1 2 8 / 2 3 9", edge_id=3).edges.edge_ids.tolist() == [8, 9]
    assert "line 2: edge id 8 is used twice" in refusal("1 2 8 / 2 3 8", edge_id=3)
    assert 'line 2: edge id "x" is not' in refusal("1 2 8 / 2 3 x", edge_id=3)


def test_facts_say_how_the_input_was_understood():
    assert dict(read("from;to;km;note / 1;2;1,5;x / 2;3;4;y", directed=True).facts) == {
        "format": "edge list, separated by semicolons, with a header",
        "encoding": "ASCII",
        "columns": 'source = "from", target = "to", weight = "km"; unused: "note"',
        "direction": "directed (as asked)",
        "weights": "from 1.5 to 4, with a decimal comma",
        "ids": "bigint",
        "rows": "2",
    }


def test_unknown_column_lists_those_there_are():
    assert '"source", "target", "weight"' in refusal(CLEAN, columns="source,goal")


def test_weights_that_were_asked_for_must_exist():
    assert "none were found" in refusal("1 2", weighted=True)


def test_messages_cannot_steer_a_terminal():
    assert "\x1b" not in refusal("1,2,\x1b[2J", "\x1b[2J.csv")


@pytest.mark.parametrize(
    "option",
    [
        {"format": "xlsx"},
        {"delimiter": "::"},
        {"decimal": ";"},
        {"encoding": "klingon"},
        {"encoding": "hex"},
        {"columns": "1"},
        {"columns": "1,1"},
        {"directed": "no"},
        {"separator": ","},
    ],
    ids=str,
)
def test_bad_option_is_refused(option):
    with pytest.raises(InvalidArgumentError):
        read("1 2", **option)
