"""The roads of an extract, cut at junctions and barriers into pieces, each of which is an edge."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cold.geo.geometry import Lines
from cold.geo.topology import cut_at_junctions
from cold.graph.arrays import Flags, Floats, Int32s, Int64s, first_of_each_run, row_of_each_entry
from cold.loaders.roads.extract import Extract
from cold.loaders.roads.tag_rules import Entry


@dataclass(frozen=True)
class RoadNetwork:
    """The pieces of a way follow each other, and run in its direction.

    An array with two rows is about going along each piece and going back, or about its two ends.
    """

    extract: Extract
    lines: Lines
    nodes: Int64s
    """The id of each point of the lines."""

    owners: Int64s
    """Each piece's row in the extract."""

    vertices: Int64s
    """The ids of the nodes at which pieces end, ascending."""

    ends: Int32s
    speeds: Floats
    """In km/h; 0 where there is no way."""

    @classmethod
    def of(cls, extract: Extract, lines: Lines, nodes: Int64s, leaves_gaps: bool) -> "RoadNetwork":
        """Each barrier becomes a vertex. If it `leaves_gaps`, just one piece reaches that."""
        is_barrier = np.isin(nodes, _nodes_with(extract, Entry.CLOSED))
        is_gap = _gaps(lines, nodes, is_barrier & leaves_gaps)
        pieces = cut_at_junctions(lines, nodes, is_barrier | is_gap | np.roll(is_gap, 1))
        kept = ~is_gap[pieces.points[pieces.lines.start[:-1]]]
        nodes = nodes[pieces.points[kept.repeat(np.diff(pieces.lines.start))]]
        owners = lines.edges[pieces.owners[kept]]
        lines = pieces.lines.take(kept)._replace(edges=np.arange(kept.sum()))
        vertices, ends = np.unique(nodes[_end_points(lines)], return_inverse=True)
        speeds = np.array([way.speeds for way in extract.ways], np.float64)[owners].T
        numbers = ends.reshape(2, -1).astype(np.int32)
        return cls(extract, lines, nodes, owners, vertices, numbers, speeds)

    @cached_property
    def degrees(self) -> Int64s:
        """How many ends of pieces each vertex has."""
        return np.bincount(self.ends.ravel())

    @property
    def end_points(self) -> Int64s:
        return _end_points(self.lines)

    def vertices_with(self, entry: Entry) -> Flags:
        return np.isin(self.vertices, _nodes_with(self.extract, entry))

    def pieces_through(self, entry: Entry) -> Flags:
        """Which have such a node between their ends."""
        found = np.isin(self.nodes, _nodes_with(self.extract, entry))
        found[self.end_points] = False
        through: Flags = np.logical_or.reduceat(found, self.lines.start[:-1])
        return through


def _end_points(lines: Lines) -> Int64s:
    return np.array((lines.start[:-1], lines.start[1:] - 1))


def _nodes_with(extract: Extract, entry: Entry) -> Int64s:
    return np.array([id for id, node in extract.nodes.items() if node.entry is entry], np.int64)


def _gaps(lines: Lines, nodes: Int64s, is_barrier: Flags) -> Flags:
    """Flag the first point of each segment that touches a barrier, but for the longest of each."""
    is_gap, owners = np.zeros(len(nodes), np.bool_), row_of_each_entry(lines.start)
    points = np.flatnonzero(is_barrier)
    barriers, segments = np.tile(nodes[points], 2), np.concatenate((points - 1, points))
    exists = (segments >= 0) & (segments < len(nodes) - 1)
    exists[exists] = owners[segments[exists]] == owners[segments[exists] + 1]
    barriers, segments = barriers[exists], segments[exists]
    order = np.lexsort((lines.metres[segments] - lines.metres[segments + 1], barriers))
    is_gap[segments[order][~first_of_each_run(barriers[order])]] = True
    return is_gap
