"""Small inputs written on one line, and readings as plain values that can be compared."""

import io
import math

import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from cold import InputError
from cold.cli.wording import CommandLine
from cold.graph.adjacency import Graph
from cold.loaders import read_graph
from cold.runtime.notices import using


def file_of(content, name=None):
    """An open file. In text, " / " separates lines."""
    if isinstance(content, str):
        content = (content.replace(" / ", "\n") + "\n").encode()
    file = io.BytesIO(content)
    file.name = name
    return file


def read(content, name=None, **options):
    """Its notices and errors spell options as the command line does."""
    is_content = isinstance(content, str | bytes)
    with using(CommandLine()):
        return read_graph(file_of(content, name) if is_content else content, **options)


def refusal(content, name=None, **options):
    with pytest.raises(InputError) as caught:
        read(content, name, **options)
    return str(caught.value)


def vertices(reading):
    return reading.edges.ids.values.tolist()


def rows(reading):
    """(source, target[, weight[, reverse weight]]) in the order of the input."""
    edges = reading.edges
    ends = edges.ids.values[edges.sources], edges.ids.values[edges.targets]
    columns = [c.tolist() for c in (*ends, edges.weights, edges.reverse_weights) if c is not None]
    return list(zip(*columns, strict=True))


def notices(reading):
    return " ".join(reading.notices)


def distance(reading, source, target):
    """By SciPy's search, on the graph that the reading gives."""
    graph = Graph.from_edges(reading.edges)
    start, heads, weights = graph.forward
    matrix = csr_array((weights, heads, start), shape=(graph.vertex_count,) * 2)
    found = dijkstra(matrix, indices=graph.ids.number(source))[graph.ids.number(target)]
    return None if math.isinf(found) else graph.scale.unscale(int(found))
