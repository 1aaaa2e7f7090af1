"""What independent writers write is read back as it was."""

import csv
import io
import re
from decimal import Decimal
from unittest.mock import patch

import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from cold import ColdError
from cold.loaders import read_targets
from cold.loaders.text import decoding, splitting
from tests.loaders.inputs import file_of, read, rows, vertices

few = settings(max_examples=40)

bigints = st.integers(-(2**63), 2**63 - 1) | st.integers(-3, 30)
names = st.text('ab0-7 ,;|\t"#%\né語😀', min_size=1, max_size=20).filter(lambda n: n == n.strip())
weights = st.floats(0, 1e12) | st.integers(0, 10**6).map(lambda n: n / 100) | st.integers(0, 99)


def as_ids(values):
    """Integers if all are plain bigints, else text."""
    plain = all(re.fullmatch("0|-?[1-9][0-9]*", v) and -(2**63) <= int(v) < 2**63 for v in values)
    return int if plain else str


@st.composite
def graphs(draw, kind):
    count = draw(st.integers(2, 7))
    ends = st.integers(1, count)
    pairs = st.tuples(ends, ends).filter(lambda pair: pair[0] != pair[1])
    graph = kind()
    graph.add_nodes_from(range(1, count + 1))
    for pair in draw(st.lists(pairs, min_size=1, max_size=10)):
        graph.add_edge(*pair, weight=draw(weights))
    return graph


any_graph = graphs(nx.Graph) | graphs(nx.DiGraph)


def assert_same(reading, graph):
    found = nx.DiGraph() if reading.edges.directed else nx.Graph()
    found.add_nodes_from(vertices(reading))
    found.add_weighted_edges_from(rows(reading))
    assert found.is_directed() == graph.is_directed()
    assert nx.to_dict_of_dicts(found) == nx.to_dict_of_dicts(graph)


@settings(max_examples=150)
@given(
    st.one_of(
        st.lists(st.tuples(ids, ids, weights), min_size=1, max_size=25)
        for ids in (names, bigints.map(str), names | bigints.map(str))
    ),
    st.sampled_from(",;\t|"),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
    st.sampled_from([97, 2**20]),
)
def test_csv(edges, delimiter, line_end, encoding, quoting, chunk):
    if any(source[0] in "#%" for source, _, _ in edges):
        quoting = csv.QUOTE_ALL
    file = io.StringIO()
    writer = csv.writer(file, delimiter=delimiter, lineterminator=line_end, quoting=quoting)
    writer.writerows([("source", "target", "weight"), *edges])
    with patch.object(decoding, "_CHUNK", chunk):
        reading = read(file.getvalue().encode(encoding))
    kind = as_ids([end for edge in edges for end in edge[:2]])
    expected = [(kind(source), kind(target), weight) for source, target, weight in edges]
    assert rows(reading) == expected
    assert vertices(reading) == sorted({end for edge in expected for end in edge[:2]})


@few
@given(
    st.lists(st.tuples(bigints, bigints, weights), min_size=1, max_size=20),
    st.lists(st.sampled_from([" ", "\t", "   ", " \t"]), min_size=2, max_size=2),
    st.sampled_from(["\n", "\r", " \n", "\n\n", "\n# note\n"]),
)
def test_white_space(edges, gaps, line_end):
    content = "".join(f"{s}{gaps[0]}{t}{gaps[1]}{w}{line_end}" for s, t, w in edges)
    assert rows(read(content.encode())) == edges


@few
@given(st.lists(st.from_regex(r"[+-]?[0-9]{1,21}", fullmatch=True), min_size=1, max_size=3))
def test_only_plain_bigints_become_integers(ids):
    kind = as_ids(ids)
    assert rows(read(" / ".join(f"{v},1" for v in ids))) == [(kind(v), kind(1)) for v in ids]


@pytest.mark.parametrize("mark", ".,")
def test_decimals_are_rounded_as_python_rounds_them(mark):
    draw = np.random.default_rng(1)
    floats = draw.random(5000) * 10.0 ** draw.integers(-3, 15, 5000)
    halfway = [(Decimal(x) + Decimal(np.nextafter(x, np.inf))) / 2 for x in floats]
    texts = [*map(repr, floats.tolist()), *(f"{x:f}"[:n] for x in halfway for n in (9, 19, 20, 30))]
    content = "".join(f"1;2;{number.replace('.', mark)}\n" for number in texts)
    assert read(content, decimal=mark).edges.weights.tolist() == list(map(float, texts))


@pytest.mark.parametrize("spell", [int, "v{}".format, lambda n: "é" * (n % 70) + f"x{n}"])
def test_many_ids_are_numbered_in_order(spell, monkeypatch):
    monkeypatch.setattr(decoding, "_CHUNK", 2**16)
    draw = np.random.default_rng(2)
    pairs = draw.choice(draw.integers(-(2**62), 2**62, 20_000), (30_000, 2)).tolist()
    edges = [(spell(source), spell(target)) for source, target in pairs]
    reading = read("".join(f"{source},{target}\n" for source, target in edges))
    assert rows(reading) == edges
    assert vertices(reading) == sorted({end for edge in edges for end in edge})


@few
@given(any_graph, st.data())
@pytest.mark.parametrize("write", [nx.write_graphml_xml, nx.write_gml, nx.write_pajek])
def test_formats_with_named_vertices(write, graph, data):
    letters = "ab é語<&[#" + ('"' if write is not nx.write_pajek else "")
    labels = st.text(letters, max_size=4).map("v{}.".format)
    chosen = data.draw(st.lists(labels, min_size=len(graph), max_size=len(graph), unique=True))
    graph = nx.relabel_nodes(graph, dict(zip(graph, chosen, strict=True)))
    write(graph, file := io.BytesIO())
    assert_same(read(file.getvalue()), graph)


@few
@given(any_graph, st.sampled_from(" ,\t"))
@pytest.mark.parametrize("write", [nx.write_edgelist, nx.write_weighted_edgelist])
def test_networkx_edge_lists(write, graph, delimiter):
    write(graph, file := io.BytesIO(), delimiter=delimiter)
    assert rows(read(file.getvalue())) == list(graph.edges(data="weight"))


@few
@given(any_graph)
def test_matrix_market(graph):
    symmetry = "general" if graph.is_directed() else "symmetric"
    matrix = nx.to_scipy_sparse_array(graph, dtype=float)
    scipy.io.mmwrite(file := io.BytesIO(), matrix, symmetry=symmetry)
    assert_same(read(file.getvalue()), graph)


def dimacs(graph):
    arcs = (f"a {s} {t} {w}" for s, t, w in graph.edges(data="weight"))
    return " / ".join(["c roads", f"p sp {len(graph)} {graph.size()}", *arcs])


def konect(graph):
    banner = f"% {'asym' if graph.is_directed() else 'sym'} posweighted"
    edges = (f"{s}\t{t} {w}" for s, t, w in graph.edges(data="weight"))
    return " / ".join([banner, f"% {graph.size()} {len(graph)} {len(graph)}", *edges])


def metis(graph):
    lines = (" ".join(f"{t} {edge['weight']}" for t, edge in graph[s].items()) for s in graph)
    return " / ".join([f"{len(graph)} {graph.size()} 001", *lines])


@few
@given(st.data())
@pytest.mark.parametrize(
    ("write", "kind"),
    [(dimacs, nx.DiGraph), (konect, nx.Graph), (konect, nx.DiGraph), (metis, nx.Graph)],
)
def test_formats_with_numbered_vertices(write, kind, data):
    graph = data.draw(graphs(kind))
    assert_same(read(write(graph), "g.graph" if write is metis else None), graph)


@few
@given(st.lists(st.tuples(names, names), min_size=1, max_size=8), st.sampled_from(",;\t"))
def test_targets(targets, delimiter):
    file = io.StringIO()
    writer = csv.writer(file, delimiter=delimiter, quoting=csv.QUOTE_ALL)
    writer.writerows([("vertex", "id"), *targets])
    found = read_targets(file_of(file.getvalue().encode()))
    assert list(zip(found.places, found.ids, strict=True)) == targets


@pytest.mark.parametrize("delimiter", ",\t ")
def test_splitting_a_block_at_once_agrees_with_splitting_each_line(delimiter):
    def outcome(content):
        try:
            reading = read(content, delimiter=delimiter, header=False, columns="1,2")
        except ColdError as error:
            return str(error)
        return rows(reading), reading.notices

    values = ["1", "ab", "1", '"a"', f'"a{delimiter}b"', '" a "', " 2", "", '""', '"', 'a"', "#a"]
    draw = np.random.default_rng(4)
    tables = (draw.choice(values, (draw.integers(1, 3), draw.integers(2, 4))) for _ in range(300))
    contents = [" / ".join(map(delimiter.join, table)) for table in tables]
    at_once = list(map(outcome, contents))
    with patch.object(splitting, "_split_at_once", return_value=None):
        assert at_once == list(map(outcome, contents))


@pytest.mark.slow
def test_damaged_text_is_read_or_refused_but_never_crashes():
    graph = nx.Graph([(1, 2, {"weight": 1.5}), (2, 3, {"weight": 4})])
    writers = (nx.generate_gml, nx.generate_graphml, nx.generate_pajek, nx.generate_edgelist)
    samples = [
        *("\n".join(write(graph)) for write in writers),
        *(write(graph).replace(" / ", "\n") for write in (dimacs, konect, metis)),
        "%%MatrixMarket matrix coordinate real general\n3 3 1\n1 2 3",
        'Title\nid;source;target;type;weight\n1;"a";b;Directed;1,5\n2;b;c;Undirected;2',
        "_id,_labels,_start,_end\n1,:A,,\n,,1,1",
    ]
    draw, refused = np.random.default_rng(3), 0
    for sample in samples * 80:
        start = draw.integers(len(sample))
        slip = draw.choice(["", *'\n\t ,;"#%-0[]<é²'])
        content = (sample[:start] + slip + sample[start + draw.integers(5) :]).encode()
        for reader in (read, lambda data: read_targets(file_of(data))):
            try:
                reader(content)
            except ColdError:
                refused += 1
    assert 0 < refused < 2 * 80 * len(samples)
