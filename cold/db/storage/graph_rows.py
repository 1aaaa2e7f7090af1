"""The rows of `arcs` and `edges`, written and read back."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from cold.db.connection.driver import Connection, query, quoted, stream
from cold.db.connection.encodings import in_id_order
from cold.db.storage.binary import (
    Arrays,
    Destination,
    Same,
    Values,
    decode_arrays,
    decoded_ids,
    encode_rows,
)
from cold.db.storage.label_rows import fetch_labels, label_rows
from cold.db.storage.metadata import GraphMetadata, checksum_of, damaged
from cold.errors import UnknownVertexError
from cold.graph.adjacency import Arcs, Graph, NamedEdges
from cold.graph.arrays import starts_from_sizes
from cold.graph.ids import Ids
from cold.graph.places import OnEdge, Place
from cold.graph.scale import NO_EDGE, Scale
from cold.labels.labels import Labels
from cold.progress import Progress

GRAPH_TABLES = ("arcs", "edges", "forwcold", "backcold")
"""What `copy_graph` fills. `backcold` is a view when the graph is undirected."""


def copy_graph(
    to: Destination,
    graph: Graph,
    labels: Labels,
    label_type: str,
    layer_width: int,
    progress: Progress,
) -> None:
    ids = to.ids(graph.ids.values, graph.ids.type)
    done = 0

    def advance(entries: int) -> None:
        nonlocal done
        done += entries
        progress("storing labels", done, labels.entry_count)

    advance(0)
    for table, side in zip(("forwcold", "backcold"), labels.sides, strict=False):
        to.copy(table, label_rows(ids, side, label_type, layer_width, advance))

    progress("storing edges", 0, None)
    start, heads, weights = graph.forward
    named = graph.arc_edge_ids
    arcs = encode_rows(
        graph.vertex_count,
        ids,
        Arrays(ids.take(heads), start),
        Arrays(Values("bigint", weights), start) if graph.weighted else Same(None),
        Same(None) if named is None else Arrays(Values("bigint", named), start),
    )
    to.copy("arcs", arcs)
    if (edges := graph.edges) is not None:
        ends = (ids.take(end) for end in (edges.sources, edges.targets))
        costs = (Values("bigint", w, w == NO_EDGE) for w in (edges.weights, edges.reverse_weights))
        to.copy("edges", encode_rows(len(edges.ids), Values("bigint", edges.ids), *ends, *costs))


def fetch_graph(connection: Connection, name: str, stored: GraphMetadata) -> Graph:
    """The graph, which must be the one that was loaded."""
    try:
        graph = _fetch_graph(connection, name, stored)
    except UnknownVertexError:
        raise damaged(name, "arcs or edges lead to a vertex that it lacks") from None
    if checksum_of(graph) != stored.checksum:
        raise damaged(name, "arcs or edges have been changed")
    return graph


def _fetch_graph(connection: Connection, name: str, stored: GraphMetadata) -> Graph:
    shape, table = stored.shape, quoted(name, "arcs")
    columns = "v, heads, array_send(weights), array_send(edges)"
    if shape.id_type == "bigint":
        columns = columns.replace("heads", "array_send(heads)")
    order = in_id_order(connection, "v", shape.id_type)
    parts = stream(connection, f"SELECT {columns} FROM {table} ORDER BY {order}")
    rows = [row for part in parts for row in part]
    if len(rows) != stored.vertices:
        raise damaged(name, f"arcs has {len(rows):,} rows for {stored.vertices:,} vertices")
    vertices, heads, weights, named = ([row[i] for row in rows] for i in range(4))
    ids = decoded_ids(vertices, shape.id_type)
    if shape.id_type == "bigint":
        flat_heads, start = decode_arrays(heads, "bigint")
    else:
        flat_heads = np.array([head for own in heads for head in own], dtype=object)
        start = starts_from_sizes(np.array([len(own) for own in heads]))
    lengths = (
        decode_arrays(weights, "bigint")[0] if stored.weighted else np.ones(start[-1], np.int64)
    )
    unused_weights = not stored.weighted and any(weights)
    if len(lengths) != start[-1] or lengths.min(initial=0) < 0 or unused_weights:
        raise damaged(name, "the weights in arcs do not fit its heads")
    arcs = Arcs(start, ids.numbers(flat_heads), lengths)
    scale = Scale(shape.decimals, shape.edge_decimals, stored.rounded)
    if not shape.edge_ids:
        return Graph.from_arcs(ids, shape.directed, scale, arcs)
    edges = _named_edges(query(connection, f"{_edges(name)} ORDER BY id"), ids)
    return Graph.from_arcs(
        ids, shape.directed, scale, arcs, edges, decode_arrays(named, "bigint")[0]
    )


def fetch_around(
    connection: Connection, name: str, stored: GraphMetadata, places: Collection[Place]
) -> tuple[Graph, Labels]:
    """A graph without arcs that has just the vertices and edges of `places`, and its labels."""
    wanted = list({place.edge for place in places if isinstance(place, OnEdge)})
    rows = query(connection, f"{_edges(name)} WHERE id = ANY ($1::bigint[]) ORDER BY id", wanted)
    vertices = {place for place in places if not isinstance(place, OnEdge)}
    vertices.update(end for row in rows for end in row[1:3])
    ids, labels = fetch_labels(connection, name, stored, list(vertices))
    arcs = Arcs(np.zeros(len(ids) + 1, np.int64), np.zeros(0, np.int32), np.zeros(0, np.int64))
    shape = stored.shape
    return Graph.from_arcs(ids, shape.directed, shape.scale, arcs, _named_edges(rows, ids)), labels


def _edges(name: str) -> str:
    weights = f"coalesce(weight, {NO_EDGE}), coalesce(reverse_weight, {NO_EDGE})"
    return f"SELECT id, source, target, {weights} FROM {quoted(name, 'edges')}"


def _named_edges(rows: Sequence[tuple[Any, ...]], ids: Ids) -> NamedEdges:
    names, weights, back = (np.array([row[i] for row in rows], dtype=np.int64) for i in (0, 3, 4))
    sources, targets = (ids.numbers([row[i] for row in rows]) for i in (1, 2))
    return NamedEdges(names, sources, targets, weights, back)
