"""A graph with targets on it, as the searches walk it. Placed targets measure in edge units.

Every target has a node as its home: its vertex, or a node of its own if it lies inside an edge.
Such nodes are numbered after the vertices, and links join them to their doors and to each other.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from cold.graph.adjacency import Arcs, Graph
from cold.graph.arrays import Int32s, Int64s, first_of_each_run, starts_from_sizes
from cold.graph.places import Position
from cold.targets.index import slots_by_edge

_NO_LINKS = Arcs(np.zeros(0, np.int64), np.zeros(0, np.int32), np.zeros(0, np.int64))
_NO_DISTANCE = np.zeros(1, dtype=np.int64)


class Network(NamedTuple):
    """One direction of travel."""

    arcs: Arcs
    unit: int
    """What an arc's weight is multiplied by."""

    uniform: bool
    """Whether every step is one `unit` long, so that a search needs no heap."""

    links: Arcs
    """By node; without any link, `start` is empty too."""

    crowd: Int32s
    """How many targets live at each node."""


class Residents(NamedTuple):
    """Who lives where. The slots at a node are `slots[first[node]:first[node] + crowd[node]]`."""

    slots: Int32s
    first: Int32s
    crowd: Int32s
    largest_crowd: int


class Seeds(NamedTuple):
    """The nodes at which a search starts, and how far each is."""

    nodes: Int32s
    distances: Int64s

    @classmethod
    def of(cls, pairs: Sequence[tuple[int, int]]) -> "Seeds":
        nodes, distances = zip(*pairs, strict=True) if pairs else ((), ())
        return cls(np.array(nodes, dtype=np.int32), np.array(distances, dtype=np.int64))

    @classmethod
    def at(cls, node: int) -> "Seeds":
        return cls(np.array([node], dtype=np.int32), _NO_DISTANCE)


@dataclass(frozen=True, eq=False)
class PlacedTargets:
    """Targets placed on a graph. A target's slot is its index in `positions` and `homes`."""

    graph: Graph
    positions: Sequence[Position]
    homes: Int32s
    residents: Residents
    forward: Network
    backward: Network
    on_edge: dict[int, list[int]]
    """The slots of the targets inside each edge that has any."""

    @property
    def node_count(self) -> int:
        return len(self.forward.crowd)

    def seeds(self, places: Iterable[Position], *, leaving: bool) -> Seeds:
        """Where a search starts that leaves `places`, or that runs backward from them."""
        pairs: list[tuple[int, int]] = []
        for place in places:
            pairs += place.exits if leaving else place.entrances
            for slot in () if place.edge is None else self.on_edge.get(place.edge, ()):
                other = self.positions[slot]
                way = place.direct_distance(other) if leaving else other.direct_distance(place)
                if way is not None:
                    pairs.append((self.homes[slot], way))
        return Seeds.of(pairs)


def place_targets(graph: Graph, positions: Sequence[Position]) -> PlacedTargets:
    """Place a target at each position. Unless one is inside an edge, the graph is not read."""
    homes, inner = [], count(graph.vertex_count)
    for position in positions:
        homes.append(position.exits[0].vertex if position.edge is None else next(inner))
    node_count, on_edge = next(inner), slots_by_edge(positions)
    rows = [link for slots in on_edge.values() for link in _links(positions, homes, slots)]
    tails, heads, lengths = np.array(rows, dtype=np.int64).reshape(-1, 3).T
    nodes = np.array(homes, dtype=np.int32)
    residents = _residents(nodes, node_count)
    links, uniform = _arcs(tails, heads, lengths, node_count), not (graph.weighted or on_edge)
    forward = Network(graph.forward, graph.scale.edge_unit, uniform, links, residents.crowd)
    backward = forward
    if graph.directed:
        links = _arcs(heads, tails, lengths, node_count)
        backward = forward._replace(arcs=graph.backward, links=links)
    return PlacedTargets(graph, positions, nodes, residents, forward, backward, on_edge)


def plain_network(graph: Graph, arcs: Arcs, crowd: Int32s) -> Network:
    """`arcs` of `graph` alone, in the graph's own unit, with `crowd` counted at each vertex."""
    return Network(arcs, 1, not graph.weighted, _NO_LINKS, crowd)


def every_vertex(graph: Graph) -> Residents:
    """A target at each vertex, whose slot is the vertex's number."""
    numbers = np.arange(graph.vertex_count, dtype=np.int32)
    return Residents(numbers, numbers, np.ones_like(numbers), 1)


def _residents(homes: Int32s, node_count: int) -> Residents:
    slots = np.argsort(homes, kind="stable").astype(np.int32)
    runs = np.flatnonzero(first_of_each_run(homes[slots]))
    first, crowd = np.zeros(node_count, dtype=np.int32), np.zeros(node_count, dtype=np.int32)
    occupied = homes[slots[runs]]
    sizes = np.diff(runs, append=len(slots))
    first[occupied], crowd[occupied] = runs, sizes
    return Residents(slots, first, crowd, int(sizes.max(initial=0)))


def _links(
    positions: Sequence[Position], homes: list[int], slots: list[int]
) -> Iterator[tuple[int, int, int]]:
    """Tail, head and length of the links of the targets inside one edge."""
    for slot in slots:
        yield from ((homes[slot], *door) for door in positions[slot].exits)
        yield from ((vertex, homes[slot], way) for vertex, way in positions[slot].entrances)
    for pair in pairwise(sorted(slots, key=lambda slot: positions[slot].fraction)):
        for tail, head in (pair, pair[::-1]):
            if (direct := positions[tail].direct_distance(positions[head])) is not None:
                yield homes[tail], homes[head], direct


def _arcs(tails: Int64s, heads: Int64s, lengths: Int64s, node_count: int) -> Arcs:
    if not len(tails):
        return _NO_LINKS
    order = np.argsort(tails)
    start = starts_from_sizes(np.bincount(tails, minlength=node_count))
    return Arcs(start, heads[order].astype(np.int32), lengths[order])
