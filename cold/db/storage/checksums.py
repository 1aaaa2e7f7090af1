"""The checksums that rows are stored with. They belong to the format, and so never change.

Each depends on its own vertex alone, so that a change to a few vertices writes only their rows.
"""

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.db.storage.constants import UNSEALED
from cold.db.storage.part import GraphPart
from cold.graph.adjacency import Graph
from cold.graph.arrays import Int32s, Int64s, row_of_each_entry
from cold.graph.hashes import hashed, id_keys

Ragged = tuple[NDArray[Any], Int64s]
"""The elements of an array column, and where each row's begin."""


def label_checksums(seeds: Int32s, columns: Sequence[Ragged]) -> Int32s:
    """Each label's CRC-32, of its columns' elements as 64-bit integers, from its seed."""
    from cold.db.storage.kernels import CRC_TABLE, extend_crcs

    sums = seeds.astype(np.uint32)
    for elements, start in columns:
        extend_crcs(sums, elements.astype(np.int64), start, CRC_TABLE)
    return np.where(seeds == UNSEALED, 0, sums.view(np.int32))


def vertex_checksums(part: GraphPart, ranks: Int32s, seeds: Int32s) -> Int64s:
    """For each vertex, a hash of its id, rank and seed, its arcs, and the edges that leave it."""
    keys, own = id_keys(part.ids), part.own
    sums = hashed(keys[own], ranks, seeds)
    start, heads, weights = part.forward
    tails = row_of_each_entry(start)
    named = () if part.arc_edge_ids is None else (part.arc_edge_ids,)
    places = np.arange(len(heads)) - start[tails]
    np.add.at(sums, tails, hashed(keys[heads], places, weights, *named))
    if (edges := part.edges) is not None:
        hashes = hashed(edges.ids, keys[edges.targets], edges.weights, edges.reverse_weights)
        np.add.at(sums, own.searchsorted(edges.sources), hashes)
    return np.where(seeds == UNSEALED, 0, sums.view(np.int64))


def checksum_of_0001(graph: Graph) -> int:
    """Format 0001's one CRC-32 of `arcs` and `edges`, with vertices as their numbers."""
    named = () if graph.edges is None else (*graph.edges, graph.arc_edge_ids)
    checksum = 0
    for column in (*graph.forward, *named):
        checksum = zlib.crc32(np.ascontiguousarray(column, dtype="<i8").data, checksum)
    return checksum
