"""Steps from piece to piece, and the runs of them that barriers and U-turns rule out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cold.graph.arrays import Flags, Int64s
from cold.loaders.roads.network import RoadNetwork
from cold.loaders.roads.tag_rules import Entry


class PieceStep(NamedTuple):
    """A piece, and the end at which it is entered: 0 to go along it, and 1 to go back."""

    piece: int
    end: int

    @property
    def turned(self) -> "PieceStep":
        return PieceStep(self.piece, 1 - self.end)


Run = tuple[PieceStep, ...]


class Junctions:
    """Looks up the pieces of a way and those at a vertex. `ids` has each piece's edge."""

    def __init__(self, network: RoadNetwork, ids: Int64s) -> None:
        self._network, self._ids = network, ids
        self._by_vertex = network.ends.argsort(axis=None, kind="stable")
        self._start = np.append(0, network.degrees.cumsum())
        ways, first, sizes = np.unique(network.lines.ways, return_index=True, return_counts=True)
        self._pieces = dict(zip(ways.tolist(), map(range, first, first + sizes), strict=True))

    def tail(self, step: PieceStep) -> int:
        return int(self._network.ends[step.end, step.piece])

    def head(self, step: PieceStep) -> int:
        return int(self._network.ends[1 - step.end, step.piece])

    def is_open(self, step: PieceStep) -> bool:
        return bool(self._network.speeds[step.end, step.piece])

    def are_alike(self, step: PieceStep, other: PieceStep) -> bool:
        """Ways that are drawn over each other share an edge."""
        is_twin = step.piece != other.piece and self._ids[step.piece] == self._ids[other.piece]
        return step == other or bool(is_twin)

    def vertex_of(self, node: int) -> int | None:
        at = int(self._network.vertices.searchsorted(node))
        return at if self._network.vertices[at : at + 1].tolist() == [node] else None

    def leaving(self, vertex: int, way: int | None = None) -> list[PieceStep]:
        """Also the steps that are closed."""
        ends = self._by_vertex[self._start[vertex] : self._start[vertex + 1]].tolist()
        steps = (PieceStep(*divmod(end, len(self._network.owners))[::-1]) for end in ends)
        return [step for step in steps if way is None or step.piece in self.pieces_of(way)]

    def arriving(self, vertex: int, way: int | None = None) -> list[PieceStep]:
        return [step.turned for step in self.leaving(vertex, way)]

    def pieces_of(self, way: int) -> range:
        return self._pieces.get(way, range(0))

    def through(self, way: int) -> tuple[Run, Run]:
        """The whole of a way that has pieces, forwards and backwards."""
        pieces = self.pieces_of(way)
        return tuple(PieceStep(p, 0) for p in pieces), tuple(
            PieceStep(p, 1) for p in reversed(pieces)
        )


def runs_through_barriers(network: RoadNetwork, junctions: Junctions) -> Iterator[Run]:
    """A route may go up to a barrier from any side, and turn round there."""
    for vertex in np.flatnonzero(network.vertices_with(Entry.CLOSED)).tolist():
        for before in filter(junctions.is_open, junctions.arriving(vertex)):
            for after in filter(junctions.is_open, junctions.leaving(vertex)):
                if after != before.turned:
                    yield before, after


def dodging_runs(
    network: RoadNetwork, junctions: Junctions, bans: Sequence[Run], is_private: Flags
) -> Iterator[Run]:
    """The U-turns that would get round `bans`: on their via ways, and in the roads just after them.

    Such a road goes on in both directions, so a route can still turn round where it ends.
    """
    for run in bans:
        for taken in range(2, len(run)):
            if junctions.is_open(back := run[taken - 1].turned):
                yield *run[:taken], back
    restricted = {junctions.tail(run[-1]) for run in bans}
    is_two_way = (network.speeds > 0).all(axis=0) & ~is_private
    is_midway = (network.degrees == 2) & ~network.vertices_with(Entry.CLOSED)
    is_midway[[*restricted, *network.ends[:, ~is_two_way].ravel()]] = False
    for step in (step for vertex in restricted for step in junctions.leaving(vertex)):
        while is_midway[vertex := junctions.head(step)]:
            yield step, step.turned
            [step] = set(junctions.leaving(vertex)) - {step.turned}
