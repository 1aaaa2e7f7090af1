"""Giving a list of edges its geometry, and ids if it has none."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.geo.geometry import Geometry, Lines
from cold.geo.sphere import metres_between
from cold.graph.adjacency import both_ways
from cold.graph.arrays import Flags, Floats, Int64s, first_of_each_run, row_of_each_entry
from cold.graph.edges import EdgeList
from cold.graph.hashes import hashed, id_keys
from cold.graph.lengths import lengths_both_ways

_IDS_BELOW = 10**15
"""JavaScript and spreadsheets keep all the digits of such a number."""


def with_geometry(edges: EdgeList, given: Geometry) -> EdgeList:
    """Complete `given`, whose lines have row numbers in place of edge ids, and attach it."""
    return with_edge_ids(edges, completed(edges, given))


def completed(edges: EdgeList, given: Geometry) -> Geometry:
    """Take vertices' missing coordinates from their lines, and draw missing lines straight."""
    lon, lat = given.lon.copy(), given.lat.copy()
    lines = _from_source_to_target(edges, given.lines, lon, lat)
    for ends, points in ((edges.sources, lines.start[:-1]), (edges.targets, lines.start[1:] - 1)):
        vertices, first = np.unique(ends[lines.edges], return_index=True)
        unknown = np.isnan(lon[vertices])
        vertices, points = vertices[unknown], points[first[unknown]]
        lon[vertices], lat[vertices] = lines.lon[points], lines.lat[points]
    rest = np.setdiff1d(np.arange(len(edges.sources)), lines.edges, assume_unique=True)
    lines = lines.joined(Lines.straight(rest, (edges.sources[rest], edges.targets[rest]), lon, lat))
    return given._replace(lon=lon, lat=lat, lines=lines)


def with_edge_ids(edges: EdgeList, geometry: Geometry) -> EdgeList:
    """Attach a completed geometry. Rows without ids are merged where they are the same street."""
    lines = geometry.lines
    if edges.edge_ids is None:
        edges, lines = _merged(edges, lines)
    else:
        lines = lines._replace(edges=edges.edge_ids[lines.edges])
    return replace(edges, geometry=geometry._replace(lines=lines.take(lines.edges.argsort())))


def street_ids(edges: EdgeList, lines: Lines) -> tuple[Int64s, Flags]:
    """The id of the edge that `with_edge_ids` makes of each row, and whether it turns the row."""
    keys, backwards = street_keys(edges, lines)
    distinct, which = np.unique(keys, return_inverse=True)
    return _distinct_ids(distinct)[which], backwards


def new_edge_ids(edges: EdgeList, lines: Lines, rows: Flags, taken: Int64s) -> Int64s:
    """Ids for some `rows`, which follow from their ends and shapes and are not `taken`."""
    keys = hashed(street_keys(edges, lines)[0], id_keys(edges.ids)[edges.sources])[rows]
    while np.isin(ids := _distinct_ids(keys), taken).any():
        keys = hashed(keys)
    return ids


def shape_keys(lines: Lines, count: int) -> NDArray[np.uint64]:
    """Hash the line of each of `count` rows, whichever way it runs. A row without one has 0."""
    return np.minimum(*_shape_hashes(lines, count))


def street_keys(edges: EdgeList, lines: Lines) -> tuple[NDArray[np.uint64], NDArray[np.bool_]]:
    """Hash each row's ends and line, whichever way it runs. Also tell which rows run backwards."""
    keys = id_keys(edges.ids)
    ends = keys[edges.sources], keys[edges.targets]
    along, back = _shape_hashes(lines, len(edges.sources))
    backwards = np.where(ends[0] == ends[1], back < along, ends[0] > ends[1])
    shapes = np.where(backwards, back, along)
    return hashed(np.minimum(*ends), np.maximum(*ends), shapes), backwards


def _shape_hashes(lines: Lines, count: int) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    """Hash each row's points from the first to the last, and from the last to the first."""
    owners = row_of_each_entry(lines.start)
    steps = np.arange(len(owners)) - lines.start[owners]
    points = [np.rint(degrees * 1e7) for degrees in (lines.lon, lines.lat)]
    along, back = np.zeros(count, np.uint64), np.zeros(count, np.uint64)
    for sums, places in ((along, steps), (back, np.diff(lines.start)[owners] - 1 - steps)):
        sums[lines.edges] = np.add.reduceat(hashed(*points, places), lines.start[:-1])
    return along, back


def _from_source_to_target(edges: EdgeList, lines: Lines, lon: Floats, lat: Floats) -> Lines:
    """Turn the lines around that the vertices' own coordinates show to run the other way."""
    ends = edges.sources[lines.edges], edges.targets[lines.edges]

    def gaps(*points: Int64s) -> Any:
        pairs = zip(ends, points, strict=True)
        return sum(metres_between(lon[v], lat[v], lines.lon[p], lines.lat[p]) for v, p in pairs)

    first, last = lines.start[:-1], lines.start[1:] - 1
    backwards = gaps(last, first) < gaps(first, last)
    return lines.turned(backwards) if backwards.any() else lines


def _merged(edges: EdgeList, lines: Lines) -> tuple[EdgeList, Lines]:
    """Make one edge of the rows of each street, with the lightest weight each way.

    Its id follows from its ends and its shape. So a newer map gives the same street the same id,
    and never gives that to another, where a target would silently move.
    """
    keys, backwards = street_keys(edges, lines)
    order = keys.argsort(kind="stable")
    firsts = np.flatnonzero(first_of_each_run(keys[order]))
    given = np.ones(len(keys), np.int64) if edges.weights is None else edges.weights
    both = np.array(both_ways(given, edges.reverse_weights, edges.directed))
    both = np.where(backwards, both[::-1], both)[:, order]
    lightest = np.minimum.reduceat(np.where(both < 0, both.max(), both), firsts, axis=1)
    lightest[np.maximum.reduceat(both, firsts, axis=1) < 0] = -1

    by_row = order[firsts].argsort()
    rows, (along, back) = order[firsts][by_row], lightest[:, by_row]
    ids = np.zeros(len(keys), np.int64)
    ids[rows] = _distinct_ids(keys[rows])
    ends = np.array([edges.sources, edges.targets])
    sources, targets = np.where(backwards, ends[::-1], ends)[:, rows]
    merged = EdgeList(edges.ids, sources, targets, edges.directed, along, back, ids[rows])
    merged = replace(merged, turns=edges.turns)
    if edges.lengths is not None:
        lengths = lengths_both_ways(edges)[1]
        lengths = np.where(backwards, lengths[::-1], lengths)[:, order]
        is_lightest = both == lightest.repeat(np.diff(firsts, append=len(keys)), axis=1)
        offers = np.where(is_lightest, lengths, lengths.max())
        along, back = np.minimum.reduceat(offers, firsts, axis=1)[:, by_row]
        merged = replace(merged, lengths=along, reverse_lengths=back)
    merged = replace(merged, length_name=edges.length_name)
    lines = lines.take(ids[lines.edges] > 0)
    return merged, lines.turned(backwards[lines.edges])._replace(edges=ids[lines.edges])


def _distinct_ids(keys: NDArray[np.uint64]) -> Int64s:
    ids = (keys % (_IDS_BELOW // 2)).astype(np.int64) + 1
    order, steps = np.lexsort((keys, ids)), np.arange(len(ids))
    ids[order] = np.maximum.accumulate(ids[order] - steps) + steps  # Equal ones move up.
    return ids
