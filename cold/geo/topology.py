"""Cutting lines into edges where they meet."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.geo.geometry import Lines
from cold.graph.arrays import Flags, Floats, Int64s, entries_from, row_of_each_entry


class Pieces(NamedTuple):
    """A row for each edge. Its `lines` are numbered from 0."""

    owners: Int64s
    """The row of the line that each is part of."""

    sources: Int64s
    targets: Int64s
    lines: Lines
    points: Int64s
    """Where each point of `lines` was before the cutting."""


def cut_at_junctions(lines: Lines, nodes: Int64s, also: Flags | bool = False) -> Pieces:
    """`nodes` names each point. Vertices are the ends of lines, nodes that recur, and `also`."""
    _, which, uses = np.unique(nodes, return_inverse=True, return_counts=True)
    is_vertex = (uses[which] > 1) | also
    is_vertex[lines.start[:-1]] = is_vertex[lines.start[1:] - 1] = True
    cuts, owners = np.flatnonzero(is_vertex), row_of_each_entry(lines.start)
    first, last = cuts[:-1], cuts[1:]
    is_repeat = (last == first + 1) & (nodes[first] == nodes[last])
    is_piece = (owners[first] == owners[last]) & ~is_repeat
    first, last = first[is_piece], last[is_piece]
    points, rows = entries_from(first, last - first + 1), owners[first].astype(np.int64)
    shapes = last - first + 1, lines.lon[points], lines.lat[points]
    pieces = Lines.of(np.arange(len(rows)), *shapes, lines.ways[rows], lines.names[rows])
    return Pieces(rows, nodes[first], nodes[last], pieces, points)


def shared_out(weights: NDArray[Any], shares: Floats) -> NDArray[Any]:
    """The weights of pieces that are these `shares` of their lines. A closed way stays closed."""
    return np.where((weights < 0) | (shares == 1), weights, np.round(weights * shares, 6))


def nodes_by_position(lines: Lines) -> Int64s:
    """Number each point after its coordinates, to 7 decimals, so that a newer file agrees."""
    lon, lat = (np.rint(axis * 1e7).astype(np.int64) for axis in (lines.lon, lines.lat))
    # GeoJSON cuts a line where it crosses 180 degrees, and gives the two ends opposite signs.
    lon[(lon == -18 * 10**8) & np.isin(lat, lat[lon == 18 * 10**8])] *= -1
    return (lon + 18 * 10**8) * (2 * 10**9) + lat + 9 * 10**8


def apart_by_level(lines: Lines, nodes: Int64s, levels: Int64s) -> Int64s:
    """Keep lines apart that end at one point on different `levels`: two rows, for their two ends.

    The lowest level keeps the point's number. A level that only one line has there is a slip or a
    ramp, and joins the lowest.
    """
    points = np.concatenate((lines.start[:-1], lines.start[1:] - 1))
    pairs = np.column_stack((nodes[points], levels.ravel()))
    kinds, which, uses = np.unique(pairs, axis=0, return_inverse=True, return_counts=True)
    shared = np.flatnonzero(uses > 1)
    ranks = np.zeros(len(kinds), np.int64)
    ranks[shared] = np.arange(len(shared)) - kinds[shared, 0].searchsorted(kinds[shared, 0])
    rank, nodes = ranks[which.ravel()], nodes.copy()
    nodes[points[rank > 0]] = -(nodes[points] + rank)[rank > 0]
    return nodes
