"""Graphs that are Python objects. Each library is recognised without being imported."""

import dataclasses
import itertools
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from cold.errors import InputError
from cold.graph.edges import EdgeList
from cold.loaders.columns.heading import Roles
from cold.loaders.context import ReadContext, counted, shown
from cold.loaders.edges.attributed import AttributedEdges
from cold.loaders.edges.builder import EdgeListBuilder, check_vertex_count
from cold.loaders.edges.direction import Direction
from cold.loaders.edges.frames import BATCH_ROWS, heading_of, read_columns
from cold.loaders.edges.matrix import label_column
from cold.loaders.geo.crs import GeoColumn, primary_column
from cold.loaders.geo.frames import read_table, read_whole_table
from cold.loaders.geo.graphs import keep_geometry
from cold.loaders.text.cells import Batch
from cold.runtime.notices import option


def read_object(source: Any, context: ReadContext) -> EdgeList:
    kind, read = _reader(source)
    context.name, context.unit, context.facts["format"] = f"the {kind}", "row", kind
    context.refuse_options(f"the {kind}", "format", "header", "delimiter", "encoding")
    return read(source, context)


def _reader(source: object) -> tuple[str, Callable[[Any, ReadContext], EdgeList]]:
    for module, name, kind, read in (
        ("cold.graph.edges", "EdgeList", "list of edges", _edge_list),
        ("networkx", "Graph", "NetworkX graph", _networkx),
        ("networkx.classes.reportviews", "OutMultiEdgeView", "edge view", _multigraph_edges),
        ("igraph", "Graph", "igraph graph", _igraph),
        ("scipy.sparse", "sparray", "SciPy sparse matrix", _sparse),
        ("scipy.sparse", "spmatrix", "SciPy sparse matrix", _sparse),
        ("numpy", "ndarray", "NumPy array", _array),
        ("pandas", "DataFrame", "pandas frame", _pandas),
        ("polars", "DataFrame", "Polars frame", _polars),
        ("polars", "LazyFrame", "Polars frame", _polars),
        ("pyarrow", "Table", "Arrow table", _arrow),
    ):
        if isinstance(source, getattr(sys.modules.get(module), name, ())):
            return kind, read
    if isinstance(source, Iterable) and not isinstance(source, bytes | bytearray | dict):
        return "iterable of edges", _iterable
    raise InputError(
        f"an object of type {type(source).__name__} cannot be read as a graph. Pass a path, an "
        "open file, a graph, a sparse matrix, a data frame, or pairs or triples."
    )


def _edge_list(edges: EdgeList, context: ReadContext) -> EdgeList:
    context.refuse_options("an EdgeList", "columns", "weight", "closed", "edge_id", "direction")
    if (directed := context.options.get("directed")) is not None:
        edges = dataclasses.replace(edges, directed=directed)
    if context.options.get("weighted") is False:
        along, back = (
            None if weights is None else np.where(weights < 0, -1, 1)
            for weights in (edges.weights, edges.reverse_weights)
        )
        edges = dataclasses.replace(edges, weights=along, reverse_weights=back)
    context.facts["direction"] = "directed" if edges.directed else "undirected"
    context.facts["ids"], context.facts["rows"] = edges.ids.type, f"{len(edges.sources):,}"
    return edges


def _attributed(context: ReadContext, rows: Iterable[Sequence[Any]]) -> AttributedEdges:
    context.unit = "edge"
    edges = AttributedEdges(context)
    for number, (source, target, attributes) in enumerate(rows, 1):
        if not isinstance(attributes, Mapping):
            raise context.error("unlike the first, it has no dictionary. Make all alike.", number)
        edges.add(source, target, attributes, number)
    return edges


def _direction_of(graph: Any) -> Direction:
    return Direction(graph.is_directed(), "as the graph is", is_symmetric=not graph.is_directed())


def _networkx(graph: Any, context: ReadContext) -> EdgeList:
    if example := next((vertex for vertex in graph if isinstance(vertex, tuple)), None):
        context.notices.append(f"Ids are integers or text, so ask for tuples as {shown(example)}.")
    attributed = _attributed(context, graph.edges(data=True))
    edges = attributed.finish(_direction_of(graph), list(graph))
    keep_geometry(context, attributed, edges, graph.graph.get("crs"), graph.nodes)
    return edges


def _multigraph_edges(view: Any, context: ReadContext) -> EdgeList:
    """Take a multigraph's edges from its view, whose own triples end in a key, not a weight."""
    return _iterable(view(), context)


def _igraph(graph: Any, context: ReadContext) -> EdgeList:
    ids = graph.vs["name"] if "name" in graph.vs.attributes() else range(graph.vcount())
    rows = ((ids[edge.source], ids[edge.target], edge.attributes()) for edge in graph.es)
    return _attributed(context, rows).finish(_direction_of(graph), list(ids))


def _sparse(given: Any, context: ReadContext) -> EdgeList:
    """Read a sparse matrix as csgraph does: a stored zero is an edge, and repeats add up."""
    context.refuse_options("a matrix", "columns", "weight", "edge_id", "direction")
    if len(given.shape) != 2 or given.shape[0] != given.shape[1]:
        raise context.error(f"its shape {given.shape} is not square. Pass an adjacency matrix.")
    check_vertex_count(context, given.shape[0], given.nnz)
    matrix = given.tocsr(copy=True)
    matrix.sum_duplicates()
    if given.format in ("bsr", "dia") or matrix.dtype == bool:  # padding, or a stored False
        matrix.eliminate_zeros()
    if zeros := int(np.count_nonzero(matrix.data == 0)):
        context.notices.append(
            f"The matrix stores {counted(zeros, 'zero')}, and each is an edge of weight 0. "
            "If they are not edges, call eliminate_zeros() first."
        )
    mirror = matrix.T.tocsr()
    parts = ("indptr", "indices", "data")
    symmetric = all(np.array_equal(getattr(matrix, p), getattr(mirror, p)) for p in parts)
    entries = matrix.tocoo()
    context.unit = "stored entry"
    batch = Batch([entries.row, entries.col, entries.data], range(1, entries.nnz + 1))
    builder = EdgeListBuilder(
        context, Roles(weight=None if matrix.dtype == bool else 2), [batch] * bool(entries.nnz)
    )
    reason = "the matrix is symmetric" if symmetric else "the matrix is not symmetric"
    return builder.finish(Direction(not symmetric, reason), range(given.shape[0]))


def _array(given: Any, context: ReadContext) -> EdgeList:
    if np.ma.is_masked(given):
        raise context.error("some values are masked. Fill them in, or remove their rows.")
    array = np.asarray(given)
    if array.dtype.names:
        return read_columns(context, array.dtype.names, [array[name] for name in array.dtype.names])
    if array.ndim == 1 and (array.dtype == object or not len(array)):
        return _iterable(array, context)
    is_chosen = context.options.get("columns") is not None
    if array.ndim == 2 and (array.shape[1] in (2, 3) or is_chosen):
        return read_columns(context, None, list(array.T))
    raise context.error(
        f"its shape is {array.shape}, and edges are rows of 2 or 3 values. Transpose it, choose "
        f"{option('columns')}, or pass an adjacency matrix as scipy.sparse.csr_array(matrix)."
    )


def _pandas(frame: Any, context: ReadContext) -> EdgeList:
    if frame.index.nlevels > 1 and all(frame.index.names):  # as groupby and OSMnx leave the ends
        frame = frame.reset_index(allow_duplicates=True)
    is_unnamed = list(frame.columns) == list(range(frame.shape[1]))
    columns = [frame.iloc[:, column].array for column in range(frame.shape[1])]
    names = list(map(str, frame.columns))
    if len(frame) == len(names):
        labelled = ["", *names], [list(frame.index), *columns]
        if label_column(heading_of(context, *labelled)) == 0:
            return read_columns(context, *labelled)
    if any(column.dtype.name == "geometry" for column in columns):
        active = str(getattr(frame, "active_geometry_name", ""))
        geo = GeoColumn(active, getattr(frame, "crs", None), "wkb") if active in names else None
        return read_whole_table(context, names, columns, geo, "frame")
    return read_whole_table(context, None if is_unnamed else names, columns)


def _polars(given: Any, context: ReadContext) -> EdgeList:
    frame = given.collect() if hasattr(given, "collect") else given
    is_unnamed = frame.columns == [f"column_{column}" for column in range(frame.width)]
    return read_whole_table(context, None if is_unnamed else frame.columns, frame.get_columns())


def _arrow(table: Any, context: ReadContext) -> EdgeList:
    geo = primary_column(table.schema.metadata)
    return read_whole_table(context, table.column_names, table.columns, geo)


def _iterable(source: Iterable[Any], context: ReadContext) -> EdgeList:
    rows = iter(source)
    head = list(itertools.islice(rows, 1))
    rows = itertools.chain(head, rows)
    first = head[0] if head else ()
    if hasattr(first, "geom_type"):  # a GeoSeries, or a list of Shapely's lines
        geo = GeoColumn("geometry", getattr(source, "crs", None), "wkb")
        return read_whole_table(context, [geo.name], [list(rows)], geo)
    names = getattr(first, "_fields", None)
    if isinstance(first, Mapping):
        keys = list(first)
        names = list(map(str, keys))
        rows = ([row.get(key) for key in keys] if isinstance(row, Mapping) else row for row in rows)
    width = len(first) if hasattr(first, "__len__") else 2
    chunks = _chunks(rows, width, context)
    if isinstance(first, tuple | list) and width == 3 and isinstance(first[2], Mapping):
        return _attributed(context, itertools.chain.from_iterable(chunks)).finish()
    return read_table(context, names, (list(zip(*chunk, strict=True)) for chunk in chunks), None)


def _chunks(rows: Iterator[Any], width: int, context: ReadContext) -> Iterator[list[Any]]:
    done = 0
    while chunk := list(itertools.islice(rows, BATCH_ROWS)):
        if not set(map(type, chunk)) <= {tuple, list} or set(map(len, chunk)) != {width}:
            for number, row in enumerate(chunk, done + 1):
                if isinstance(row, str | bytes | Mapping) or not hasattr(row, "__len__"):
                    fault = "is not a pair or a triple"
                elif len(row) != width:
                    fault = f"has {counted(len(row), 'value')} where the first row has {width}"
                elif isinstance(row, set | frozenset) and width != 2:
                    fault = "has no order"
                else:
                    continue
                raise context.error(
                    f"{shown(row)} {fault}. Give every edge as (source, target), or every edge as "
                    "(source, target, weight).",
                    number,
                )
        done += len(chunk)
        yield chunk
