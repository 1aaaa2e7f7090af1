"""Graphs that are Python objects."""

from collections import namedtuple
from decimal import Decimal
from uuid import UUID

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

from tests.loaders.inputs import distance, notices, read, refusal, rows, vertices

TRIPLES = [(0, 1, 0.1), (1, 2, 2.0)]
NAMES = ["source", "target", "weight"]
COLUMNS = {"weight": [0.1, 2.0], "target": [1, 2], "source": [0, 1]}
Edge = namedtuple("Edge", ["weight", "target", "source"])


def networkx_graph(kind=nx.Graph):
    graph = kind()
    graph.add_weighted_edges_from(TRIPLES)
    return graph


SOURCES = {
    "list": lambda: TRIPLES,
    "generator": lambda: (list(row) for row in TRIPLES),
    "dictionaries": lambda: [dict(zip(NAMES, row, strict=True)) for row in TRIPLES],
    "named tuples": lambda: [Edge(*row[::-1]) for row in TRIPLES],
    "decimals": lambda: [(s, t, Decimal(str(w))) for s, t, w in TRIPLES],
    "text": lambda: [tuple(map(str, row)) for row in TRIPLES],
    "NetworkX": networkx_graph,
    "NetworkX multigraph": lambda: networkx_graph(nx.MultiDiGraph),
    "NetworkX edges": lambda: networkx_graph().edges(data=True),
    "igraph": lambda: igraph.Graph([(0, 1), (1, 2)], edge_attrs={"weight": [0.1, 2]}),
    "csr_array": lambda: sparse.csr_array(([0.1, 2], ([0, 1], [1, 2])), shape=(3, 3)),
    "coo_matrix": lambda: sparse.coo_matrix(([0.1, 2], ([0, 1], [1, 2])), shape=(3, 3)),
    "NumPy": lambda: np.array(TRIPLES),
    "NumPy float32": lambda: np.array(TRIPLES, dtype=np.float32),
    "NumPy objects": lambda: np.array(TRIPLES, dtype=object),
    "NumPy text": lambda: np.array(TRIPLES, dtype=object).astype(str),
    "NumPy records": lambda: np.rec.fromrecords(TRIPLES, names=NAMES),
    "pandas": lambda: pd.DataFrame(COLUMNS, index=[7, 3]),
    "pandas unnamed": lambda: pd.DataFrame(TRIPLES),
    "pandas nullable": lambda: pd.DataFrame(COLUMNS).convert_dtypes(),
    "pandas on Arrow": lambda: pd.DataFrame(COLUMNS).convert_dtypes(dtype_backend="pyarrow"),
    "pandas categories": lambda: pd.DataFrame(COLUMNS).astype("category"),
    "pandas grouped": lambda: pd.DataFrame(COLUMNS).groupby(["source", "target"]).sum(),
    "Polars": lambda: pl.DataFrame(COLUMNS),
    "Polars lazy": lambda: pl.LazyFrame(COLUMNS),
    "Polars text": lambda: pl.DataFrame(COLUMNS).cast(pl.String),
    "Polars unnamed": lambda: pl.DataFrame(TRIPLES, orient="row"),
    "Arrow": lambda: pa.table(COLUMNS),
    "EdgeList": lambda: read(TRIPLES).edges,
}


@pytest.mark.parametrize("kind", SOURCES)
def test_every_kind_gives_the_same_rows(kind):
    reading = read(SOURCES[kind]())
    assert (rows(reading), reading.edges.ids.type) == (TRIPLES, "bigint")
    assert distance(read(SOURCES[kind](), weighted=False), 0, 2) == 2
    assert distance(read(SOURCES[kind](), directed=False), 2, 0) == 2.1


@pytest.mark.parametrize("directed", [False, True])
def test_graphs_keep_their_direction_names_and_isolated_vertices(directed):
    graph = (nx.DiGraph if directed else nx.Graph)([("a", "b")])
    graph.add_node("alone")
    named = igraph.Graph(3, [(0, 1)], directed, vertex_attrs={"name": list(graph)})
    for reading in (read(graph), read(named)):
        assert vertices(reading) == ["a", "alone", "b"]
        assert distance(reading, "b", "a") == (None if directed else 1)


def test_undirected_graph_goes_both_ways_even_as_a_directed_one():
    assert distance(read(networkx_graph(), directed=True), 2, 0) == 2.1


def test_weight_among_attributes():
    roads = nx.Graph([(1, 2, {"length": 5, "travel_time": 7, "name": "A1"})])
    assert '"length", "travel_time" could be the weight' in refusal(roads)
    assert rows(read(roads, columns="source,target,travel_time")) == [(1, 2, 7)]
    unnamed = read(nx.Graph([(1, 2, {"capacity": 5})]))
    assert rows(unnamed) == [(1, 2)]
    assert '"capacity" went unused' in notices(unnamed)


def test_missing_weight_is_one_as_in_networkx_but_a_missing_length_is_refused():
    reading = read(nx.Graph([(1, 2, {"weight": 5}), (2, 3)]))
    assert rows(reading) == [(1, 2, 5), (2, 3, 1)]
    assert "got a weight of 1" in notices(reading)
    assert "edge 2: the weight is missing" in refusal(nx.Graph([(1, 2, {"length": 5}), (2, 3)]))


def test_keys_of_a_multigraph_are_not_weights():
    assert rows(read(nx.MultiGraph([(1, 2), (1, 2)]).edges)) == [(1, 2), (1, 2)]


def test_matrix_is_directed_unless_symmetric():
    assert read(sparse.csr_array([[0, 1], [2, 0]])).edges.directed
    assert not read(sparse.csr_array([[0, 2], [2, 0]])).edges.directed
    assert vertices(read(sparse.csr_array((3, 3)))) == [0, 1, 2]


def test_stored_zero_is_an_edge_but_the_padding_of_a_block_is_not():
    reading = read(sparse.csr_array(([0], ([0], [1])), shape=(2, 2)))
    assert rows(reading) == [(0, 1, 0)]
    assert "eliminate_zeros" in notices(reading)
    assert rows(read(sparse.bsr_array([[0, 3], [0, 0]], blocksize=(2, 2)))) == [(0, 1, 3)]


@pytest.mark.parametrize(
    ("pairs", "id_type", "ids"),
    [
        ([(-(2**63), 2**63 - 1)], "bigint", [-(2**63), 2**63 - 1]),
        ([(1, 2**63)], "text", ["1", str(2**63)]),
        ([(1, 2), (-1, 2**63)], "text", ["-1", "1", "2", str(2**63)]),
        (np.array([[1, 2**64 - 1]], dtype=np.uint64), "text", ["1", str(2**64 - 1)]),
        ([(1, "1"), ("a", 1.0)], "text", ["1", "a"]),
        ([(UUID(int=2**127), UUID(int=1))], "uuid", [UUID(int=1), UUID(int=2**127)]),
        ([(" a", "a")], "text", [" a", "a"]),
        (nx.grid_2d_graph(1, 2), "text", ["(0, 0)", "(0, 1)"]),
    ],
)
def test_ids_stay_exact(pairs, id_type, ids):
    reading = read(pairs)
    assert (reading.edges.ids.type, vertices(reading)) == (id_type, ids)


@pytest.mark.parametrize(
    ("source", "fault"),
    [
        ([], "there are no edges"),
        (nx.Graph(), "there are no edges"),
        (42, "cannot be read as a graph"),
        ({1: [2]}, "cannot be read as a graph"),
        ([1, 2], "row 1: "),
        (["ab", "cd"], "not a pair or a triple"),
        ([(1, 2), (2, 3, 4)], "row 2: "),
        ([(1, 2), (None, 3)], "row 2: an id is missing"),
        ([(1.5, 2)], "row 1: id 1.5 is a float"),
        (np.array([[2.0**60, 1]]), "is a float"),
        ([("a\0", "b")], "NUL"),
        ([(1, 2, None)], "row 1: the weight is missing"),
        ([(1, 2, float("inf"))], "not a finite number"),
        ([(1, 2, 1)] * 50_001 + [(1, 2, -1)], "row 50002: weight -1 is negative"),
        (nx.Graph([(1, "1")]), 'two vertices have the id "1"'),
        (np.ones((2, 5)), "Transpose it"),
        (np.ma.masked_equal([[1, 2]], 2), "masked"),
        (sparse.csr_array((2, 3)), "not square"),
        (sparse.csr_array([[0, 1j], [0, 0]]), "is not a number"),
        (pd.DataFrame({"source": [1, None], "target": [2, 3]}), "row 2: an id is missing"),
        (pd.DataFrame({"source": ["a", None], "target": "b"}), "row 2: an id is missing"),
        (pl.DataFrame({"source": [2**60, None], "target": [2, 3]}), "row 2: an id is missing"),
        (pd.DataFrame({**COLUMNS, "weight": pd.to_timedelta([1, 2])}), "dates or times"),
    ],
    ids=lambda value: value if isinstance(value, str) else type(value).__name__,
)
def test_broken_object_is_refused(source, fault):
    assert fault in refusal(source)


def test_option_for_files_is_refused():
    assert "--delimiter does not apply" in refusal(TRIPLES, delimiter=",")
