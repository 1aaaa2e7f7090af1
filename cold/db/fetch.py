"""Reading a stored graph, or the part that some targets need, back into arrays.

Every function here needs a transaction in which the graph does not change.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.db.catalogue import Description, checksum_of
from cold.db.driver import Connection, query, quoted, stream
from cold.db.encodings import in_id_order
from cold.errors import FormatError, UnknownVertexError
from cold.graph.adjacency import Arcs, Graph, NamedEdges
from cold.graph.arrays import Int64s, starts_from_sizes
from cold.graph.ids import Id, Ids, IdType
from cold.graph.places import OnEdge, Place
from cold.graph.scale import NO_EDGE, Scale
from cold.labels.labels import LabelArrays, Labels
from cold.loaders.copy.binary import WIRE_TYPES

_ARRAY_HEAD = 20


def fetch_graph(connection: Connection, name: str, stored: Description) -> Graph:
    """The graph, which must be the one that was loaded."""
    try:
        graph = _fetch_graph(connection, name, stored)
    except UnknownVertexError:
        raise damaged(name, "arcs or edges lead to a vertex that it lacks") from None
    if checksum_of(graph) != stored.checksum:
        raise damaged(name, "arcs or edges have been changed")
    return graph


def _fetch_graph(connection: Connection, name: str, stored: Description) -> Graph:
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
    ids = _ids(vertices, shape.id_type)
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


def fetch_labels(
    connection: Connection, name: str, stored: Description, only: Sequence[Id] | None = None
) -> tuple[Ids, Labels]:
    """The labels of all vertices, or of those among `only` that exist."""
    shape, sides = stored.shape, []
    condition = "" if only is None else f"WHERE v = ANY ($1::{shape.id_type}[])"
    order = in_id_order(connection, "v", shape.id_type)
    for table in shape.label_tables:
        vertices: list[Id] = []
        hubs, sizes = [np.zeros(0, np.int32)], [np.zeros(0, np.int64)]
        dists: list[NDArray[Any]] = [np.zeros(0, np.uint8)]
        statement = f"SELECT v, array_send(hubs), array_send(dists) FROM {quoted(name, table)}"
        for rows in stream(connection, f"{statement} {condition} ORDER BY {order}", *_given(only)):
            some_hubs, start = decode_arrays([row[1] for row in rows], "integer")
            some_dists, dists_start = decode_arrays([row[2] for row in rows], shape.label_type)
            strays = (some_hubs < 0) | (some_hubs >= stored.vertices)
            if (start != dists_start).any() or strays.any() or some_dists.min(initial=0) < 0:
                raise damaged(name, f"a label in {table} is malformed")
            vertices += (row[0] for row in rows)
            hubs.append(some_hubs.astype(np.int32))
            dists.append(
                some_dists.astype(np.uint8 if some_dists.max(initial=0) < 256 else np.int64)
            )
            sizes.append(np.diff(start))
        start = starts_from_sizes(np.concatenate(sizes))
        sides.append(LabelArrays(start, np.concatenate(hubs), np.concatenate(dists)))
    if sides[0].dists.dtype != sides[-1].dists.dtype:
        sides = [side._replace(dists=side.dists.astype(np.int64)) for side in sides]
    return _ids(vertices, shape.id_type), Labels(sides[0], sides[-1], stored.label_order)


def fetch_around(
    connection: Connection, name: str, stored: Description, places: Collection[Place]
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


def decode_arrays(cells: Iterable[bytes | None], element_type: str) -> tuple[Int64s, Int64s]:
    """The elements of what `array_send` returned, and where each row's begin. NULL is empty."""
    kind = np.dtype([("size", ">i4"), ("value", WIRE_TYPES[element_type])])
    bodies = [(cell or b"")[_ARRAY_HEAD:] for cell in cells]
    # A NULL element takes fewer bytes, so its row comes out too short.
    sizes = np.fromiter(map(len, bodies), dtype=np.int64, count=len(bodies)) // kind.itemsize
    data = b"".join(
        body[: size * kind.itemsize] for body, size in zip(bodies, sizes.tolist(), strict=True)
    )
    return np.frombuffer(data, dtype=kind)["value"].astype(np.int64), starts_from_sizes(sizes)


def damaged(name: str, finding: str) -> FormatError:
    return FormatError(f'graph "{name}" is damaged: {finding}. Load it again with --replace.')


def _given(only: Sequence[Id] | None) -> list[object]:
    return [] if only is None else [only]


def _ids(ascending: Sequence[Id], id_type: IdType) -> Ids:
    values: NDArray[Any] = np.array(ascending, dtype=np.int64 if id_type == "bigint" else object)
    return Ids(id_type, values)


def _edges(name: str) -> str:
    weights = f"coalesce(weight, {NO_EDGE}), coalesce(reverse_weight, {NO_EDGE})"
    return f"SELECT id, source, target, {weights} FROM {quoted(name, 'edges')}"


def _named_edges(rows: Sequence[tuple[Any, ...]], ids: Ids) -> NamedEdges:
    names, weights, back = (np.array([row[i] for row in rows], dtype=np.int64) for i in (0, 3, 4))
    sources, targets = (ids.numbers([row[i] for row in rows]) for i in (1, 2))
    return NamedEdges(names, sources, targets, weights, back)
