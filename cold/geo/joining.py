"""Mending near misses. Every vertex keeps its id, and none is added."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.geo.geometry import Geometry, Lines
from cold.geo.near_misses import NearMisses, spots_on
from cold.geo.streets import new_edge_ids
from cold.geo.topology import cut_at_junctions, shared_out
from cold.graph.adjacency import both_ways
from cold.graph.arrays import Int64s, first_of_each_run, row_of_each_entry
from cold.graph.edges import EdgeList
from cold.graph.lengths import lengths_both_ways


def join_near_misses(
    edges: EdgeList, geometry: Geometry, misses: NearMisses, counts_hops: bool
) -> tuple[EdgeList, Geometry]:
    """Move each dead end onto the line that it misses, and link the vertices that miss each other.

    Lines have row numbers, before and after. A line that is cut or stretched keeps its weight per
    metre. A link is a two-way edge with the network's median weight per metre.
    """
    given = np.ones(len(edges.sources), np.int64) if edges.weights is None else edges.weights
    weights = np.array(both_ways(given, edges.reverse_weights, edges.directed))
    old, is_inside = geometry.lines, misses.points >= 0
    geometry, nodes = _with_junctions(edges, geometry, misses.take(is_inside))
    owners, is_changed = row_of_each_entry(geometry.lines.start), np.zeros(len(old.edges), np.bool_)
    is_changed[owners[np.isin(nodes, misses.vertices[is_inside])]] = True
    changed = geometry.lines.take(is_changed)
    pieces = cut_at_junctions(changed, nodes[is_changed[owners]])
    links = misses.take(~is_inside)[:2]
    straight = Lines.straight(np.arange(len(links[0])), links, geometry.lon, geometry.lat)

    kept = np.delete(np.arange(len(edges.sources)), changed.edges)
    rows = changed.edges[pieces.owners]

    def of_new_rows(costs: NDArray[Any], are_hops: bool) -> NDArray[Any]:
        """Pieces share their line's costs, and links cost what a metre usually does."""
        cut, linked = costs[:, rows], np.ones((2, len(straight.edges)), np.int64)
        if not are_hops:
            before = np.maximum(old.lengths[is_changed][pieces.owners], 1e-9)
            cut = shared_out(cut, pieces.lines.lengths / before)
            rates = (costs[:, old.edges] / np.maximum(old.lengths, 1e-9)).ravel()
            rate = np.median(rates[rates >= 0]) if (rates >= 0).any() else 1
            linked = np.round(linked * rate * straight.lengths, 6)
        return np.hstack((costs[:, kept], cut, linked))

    along, back = of_new_rows(weights, counts_hops)
    ends = zip((edges.sources, edges.targets), pieces[1:3], links, strict=True)
    sources, targets = (np.concatenate((a[kept], b, c)).astype(np.int32) for a, b, c in ends)
    joined = EdgeList(edges.ids, sources, targets, edges.directed, along, back)
    if edges.lengths is not None:
        along, back = of_new_rows(lengths_both_ways(edges)[1], are_hops=False)
        joined = replace(joined, lengths=along, reverse_lengths=back, length_name=edges.length_name)
    lines = old.take(~is_changed)
    lines = lines._replace(edges=kept.searchsorted(lines.edges)).joined(
        pieces.lines._replace(edges=pieces.lines.edges + len(kept)),
        straight._replace(edges=straight.edges + len(kept) + len(rows)),
    )
    if edges.edge_ids is not None:
        # The id of an edge that was cut goes to none of its pieces, or places on it would move.
        is_whole = np.bincount(pieces.owners)[pieces.owners] == 1
        ids = np.concatenate((edges.edge_ids[kept], edges.edge_ids[rows], straight.edges))
        is_new = np.ones(len(ids), np.bool_)
        is_new[: len(kept)], is_new[len(kept) :][: len(rows)] = False, ~is_whole
        ids[is_new] = new_edge_ids(joined, lines, is_new, edges.edge_ids)
        joined = replace(joined, edge_ids=ids)
    return joined, geometry._replace(lines=lines)


def _with_junctions(
    edges: EdgeList, geometry: Geometry, misses: NearMisses
) -> tuple[Geometry, Int64s]:
    """Put each dead end on its line, and give that a point there. Also name the lines' points.

    A point has the number of its vertex, or a negative one of its own.
    """
    lines, spots = geometry.lines, np.array(spots_on(geometry, misses.points, misses.shares))
    places, points = np.array([geometry.lon, geometry.lat]), np.array([lines.lon, lines.lat])
    is_nearest = first_of_each_run(misses.vertices)
    places[:, misses.vertices[is_nearest]] = spots[:, is_nearest]
    nodes = -1 - np.arange(len(lines.lon))
    nodes[lines.start[:-1]] = edges.sources[lines.edges]
    nodes[lines.start[1:] - 1] = edges.targets[lines.edges]
    is_moved = np.isin(nodes, misses.vertices)
    points[:, is_moved] = places[:, nodes[is_moved]]

    misses = misses.take(np.lexsort((misses.vertices, misses.shares, misses.points)))
    lon, lat = np.insert(points, misses.points + 1, places[:, misses.vertices], axis=1)
    more = np.bincount(row_of_each_entry(lines.start)[misses.points], minlength=len(lines.edges))
    lines = Lines.of(lines.edges, np.diff(lines.start) + more, lon, lat, lines.ways, lines.names)
    moved = geometry._replace(lon=places[0], lat=places[1], lines=lines)
    return moved, np.insert(nodes, misses.points + 1, misses.vertices)
