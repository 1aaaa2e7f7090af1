"""The rows of `arcs`, `arcs_in`, `edges` and `vertex_info`, written and read back.

Every reader here needs a transaction in which the graph does not change.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cold.db.connection.driver import Connection
from cold.db.storage.binary import Arrays, CopyColumn, EncodedRows, Same, Values, encode_rows
from cold.db.storage.checksums import checksum_of_0001, vertex_checksums
from cold.db.storage.constants import UNSEALED
from cold.db.storage.geometry_rows import read_geometry
from cold.db.storage.label_reading import read_labels
from cold.db.storage.length_rows import check_lengths, read_lengths
from cold.db.storage.metadata import GraphMetadata, damaged
from cold.db.storage.part import GraphPart
from cold.db.storage.transfer import read_columns
from cold.db.storage.turn_rows import StoredTurns, read_turns
from cold.errors import UnknownVertexError
from cold.graph.adjacency import Arcs, Graph, NamedEdges
from cold.graph.arrays import Int32s
from cold.graph.ids import Id, Ids
from cold.graph.places import OnEdge, Place
from cold.graph.scale import NO_EDGE
from cold.graph.turns import TurnRules
from cold.labels.labels import Labels
from cold.migrations.formats import Feature


def graph_rows(table: str, part: GraphPart, ids: Values) -> Iterator[EncodedRows]:
    """Encode the rows of `arcs`, `arcs_in` or `edges`. `ids` are those of `part`, encoded."""
    if table == "edges":
        if (edges := part.edges) is None:
            return iter(())
        ends = (ids.take(end) for end in (edges.sources, edges.targets))
        costs = (Values("bigint", w, w == NO_EDGE) for w in (edges.weights, edges.reverse_weights))
        return encode_rows(len(edges.ids), Values("bigint", edges.ids), *ends, *costs)
    start, heads, weights = part.forward if table == "arcs" else part.backward
    columns: list[CopyColumn] = [ids.take(part.own), Arrays(ids.take(heads), start)]
    columns.append(Arrays(Values("bigint", weights), start) if part.weighted else Same(None))
    if table == "arcs":
        named = part.arc_edge_ids
        columns.append(Same(None) if named is None else Arrays(Values("bigint", named), start))
    return encode_rows(len(part.own), *columns)


def vertex_rows(
    part: GraphPart, ids: Values, ranks: Int32s, seeds: Int32s
) -> Iterator[EncodedRows]:
    """Encode the rows of `vertex_info`."""
    numbers = Values("integer", ranks), Values("integer", seeds)
    checksums = Values("bigint", vertex_checksums(part, ranks, seeds))
    yield from encode_rows(len(part.own), ids.take(part.own), *numbers, checksums)


def first_seeds(graph: Graph) -> Int32s:
    """The seeds of the labels' checksums as a load gives them, and as format 0001 implies them."""
    return np.arange(graph.vertex_count, dtype=np.int32)


def read_graph(
    connection: Connection, name: str, stored: GraphMetadata
) -> tuple[Graph, Int32s | None, Int32s]:
    """Read and check the graph. Also returns its vertices' ranks, if stored, and their seeds."""
    try:
        graph = replace(_read_graph(connection, name, stored), unit=stored.unit)
    except UnknownVertexError:
        raise damaged(name, "arcs or edges lead to a vertex that it lacks") from None
    if not stored.variant.format.has(Feature.RANKS):
        if checksum_of_0001(graph) != stored.checksum:
            raise damaged(name, "arcs or edges have been changed")
        return graph, None, first_seeds(graph)
    columns = {
        "v": graph.ids.type,
        "rank": "integer",
        "label_seed": "integer",
        "checksum": "bigint",
    }
    found = read_columns(connection, name, "vertex_info", columns, entries_per_row=1)
    vertices, ranks, seeds, expected = (values for values, _ in found)
    if not np.array_equal(vertices, graph.ids.values):
        raise damaged(name, "vertex_info and arcs have different vertices")
    has_arcs = np.diff(graph.forward.start) + np.diff(graph.backward.start) > 0
    wrong = vertex_checksums(GraphPart.whole(graph), ranks, seeds) != expected
    if (wrong := wrong | ((seeds == UNSEALED) & has_arcs)).any():
        vertex = vertices[wrong.argmax()]
        raise damaged(name, f'the arcs, the edges or the rank of vertex "{vertex}" have changed')
    if stored.length_facts is not None:
        graph = replace(graph, lengths=read_lengths(connection, name, stored))
        check_lengths(name, stored, graph)
    return graph, ranks, seeds


def read_around(
    connection: Connection,
    name: str,
    stored: GraphMetadata,
    places: Collection[Place],
    everywhere: bool,
) -> tuple[Graph, Labels]:
    """Read the labels of `places`, or all, as those of a graph with their edges and no arcs."""
    near = _Surroundings.read(connection, name, stored, places)
    ids, labels = read_labels(connection, name, stored, None if everywhere else near.vertices)
    return near.graph(ids, stored), labels


def read_surroundings(
    connection: Connection, name: str, stored: GraphMetadata, places: Collection[Place]
) -> Graph:
    """The graph of `read_around`, which takes it on trust that the given vertices exist."""
    near, id_type = _Surroundings.read(connection, name, stored, places), stored.variant.id_type
    values = np.fromiter(near.vertices, np.int64 if id_type == "bigint" else object)
    return near.graph(Ids(id_type, values), stored)


class _Surroundings(NamedTuple):
    """The edges of some places, and all vertices through which those are left or reached."""

    edges: NamedEdges
    turns: StoredTurns | None
    vertices: list[Id]

    @classmethod
    def read(
        cls, connection: Connection, name: str, stored: GraphMetadata, places: Collection[Place]
    ) -> "_Surroundings":
        wanted = sorted({place.edge for place in places if isinstance(place, OnEdge)})
        edges = _read_edges(connection, name, stored, wanted)
        vertices = {place for place in places if not isinstance(place, OnEdge)}
        vertices.update(edges.sources.tolist(), edges.targets.tolist())
        turns = None
        if stored.variant.turns:
            turns = StoredTurns.at_edges(connection, name, wanted, stored.variant.id_type)
        vertices.update(row[0] for row in (turns.copies if turns else ()))
        return cls(edges, turns, sorted(vertices))

    def graph(self, ids: Ids, stored: GraphMetadata) -> Graph:
        arcs = Arcs(np.zeros(len(ids) + 1, np.int64), np.zeros(0, np.int32), np.zeros(0, np.int64))
        parts = stored.variant.directed, stored.variant.scale, arcs, _numbered(self.edges, ids)
        turns = self.turns and self.turns.numbered(ids, TurnRules())
        return Graph.from_arcs(ids, *parts, turns=turns)


def _read_graph(connection: Connection, name: str, stored: GraphMetadata) -> Graph:
    variant, id_type = stored.variant, stored.variant.id_type
    columns = {"v": id_type, "heads": f"{id_type}[]", "weights": "bigint[]", "edges": "bigint[]"}
    degree = 2 * stored.edges / max(1, stored.vertices)
    (vertices, _), (heads, start), (weights, weights_start), (named, named_start) = read_columns(
        connection, name, "arcs", columns, entries_per_row=degree
    )
    if len(vertices) != stored.rank_count:
        raise damaged(name, f"arcs has {len(vertices):,} rows for {stored.rank_count:,} vertices")
    fitting = (weights_start == start * stored.weighted) & (named_start == start * variant.edge_ids)
    if not fitting.all() or weights.min(initial=0) < 0:
        raise damaged(name, "the weights or the edges in arcs do not fit its heads")
    ids = Ids(id_type, vertices)
    arcs = Arcs(start, ids.numbers(heads), weights if stored.weighted else np.ones_like(heads, int))
    scale, edges = (
        replace(variant.scale, rounded=stored.rounded),
        _read_edges(connection, name, stored),
    )
    if variant.edge_ids:
        parts = _numbered(edges, ids), named, read_geometry(connection, name, stored, ids)
        turns = read_turns(connection, name, ids) if variant.turns else None
        return Graph.from_arcs(ids, variant.directed, scale, arcs, *parts, turns)
    if len(edges.ids):
        raise damaged(name, "edges has rows, though the graph's edges have no ids")
    return Graph.from_arcs(ids, variant.directed, scale, arcs)


def _read_edges(
    connection: Connection, name: str, stored: GraphMetadata, only: Sequence[Id] | None = None
) -> NamedEdges:
    """Read `edges`, with ids in place of vertex numbers."""
    columns = {
        "id": "bigint",
        **dict.fromkeys(("source", "target"), stored.variant.id_type),
        **{f"coalesce({way}, {NO_EDGE})": "bigint" for way in ("weight", "reverse_weight")},
    }
    found = read_columns(connection, name, "edges", columns, only=only)
    return NamedEdges(*(values for values, _ in found))


def _numbered(edges: NamedEdges, ids: Ids) -> NamedEdges:
    return edges._replace(sources=ids.numbers(edges.sources), targets=ids.numbers(edges.targets))
