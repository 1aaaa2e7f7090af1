"""A graph with targets on it, as the searches walk it. Placed targets measure in edge units.

Every target is at a node: its vertex, or a node of its own if it lies inside an edge. Such nodes
are numbered after the vertices. Extra arcs join them to the ends of their edge and to each other.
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

_NO_ARCS = Arcs(np.zeros(0, np.int64), np.zeros(0, np.int32), np.zeros(0, np.int64))
_NO_DISTANCE = np.zeros(1, dtype=np.int64)


class Network(NamedTuple):
    """The arcs that a search follows in one direction, and where it finds targets."""

    arcs: Arcs
    unit: int
    """What an arc's weight is multiplied by."""

    uniform: bool
    """Whether every step is one `unit` long, so that a search needs no heap."""

    extra_arcs: Arcs
    """The arcs to and from the nodes inside edges. If there are none, `start` is empty too."""

    target_counts: Int32s
    """How many targets are at each node."""


class TargetsByNode(NamedTuple):
    """The targets at each node: their slots are `slots[first[node]:first[node] + counts[node]]`."""

    slots: Int32s
    first: Int32s
    counts: Int32s
    largest_count: int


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
    """Targets placed on a graph. A target's slot is its index in `positions` and `target_nodes`."""

    graph: Graph
    positions: Sequence[Position]
    target_nodes: Int32s
    by_node: TargetsByNode
    forward: Network
    backward: Network
    on_edge: dict[int, list[int]]
    """The slots of the targets inside each edge that has any."""

    @property
    def node_count(self) -> int:
        return len(self.forward.target_counts)

    def seeds(self, places: Iterable[Position], *, leaving: bool) -> Seeds:
        """Where a search starts that leaves `places`, or that runs backward from them."""
        pairs: list[tuple[int, int]] = []
        for place in places:
            pairs += place.exits if leaving else place.entrances
            for slot in () if place.edge is None else self.on_edge.get(place.edge, ()):
                other = self.positions[slot]
                way = place.direct_distance(other) if leaving else other.direct_distance(place)
                if way is not None:
                    pairs.append((self.target_nodes[slot], way))
        return Seeds.of(pairs)


def place_targets(
    graph: Graph, positions: Sequence[Position], *, as_ends: bool = True
) -> PlacedTargets:
    """Place a target at each position. Unless one is inside an edge, the graph is not read.

    With turn rules no route passes through a target: it only ends there or, without `as_ends`,
    only begins there.
    """
    if graph.turns is not None:
        positions = [_as_end(graph, p) if as_ends else p._replace(entrances=()) for p in positions]
    target_nodes, inner = [], count(graph.vertex_count)
    for position in positions:
        access = position.exits or position.entrances
        target_nodes.append(access[0].vertex if position.edge is None else next(inner))
    node_count, on_edge = next(inner), slots_by_edge(positions)
    rows = [
        arc for slots in on_edge.values() for arc in _extra_arcs(positions, target_nodes, slots)
    ]
    tails, heads, lengths = np.array(rows, dtype=np.int64).reshape(-1, 3).T
    nodes = np.array(target_nodes, dtype=np.int32)
    by_node = _group_by_node(nodes, node_count)
    extra_arcs, uniform = _arcs(tails, heads, lengths, node_count), not (graph.weighted or on_edge)
    forward = Network(graph.forward, graph.scale.edge_unit, uniform, extra_arcs, by_node.counts)
    backward = forward
    if graph.directed:
        extra_arcs = _arcs(heads, tails, lengths, node_count)
        backward = forward._replace(arcs=graph.backward, extra_arcs=extra_arcs)
    return PlacedTargets(graph, positions, nodes, by_node, forward, backward, on_edge)


def plain_network(graph: Graph, arcs: Arcs, target_counts: Int32s) -> Network:
    """`arcs` of `graph` alone, in the graph's own unit, with `target_counts` at its vertices."""
    return Network(arcs, 1, not graph.weighted, _NO_ARCS, target_counts)


def every_vertex(graph: Graph) -> TargetsByNode:
    """A target at each vertex that is not hidden, whose slot is the vertex's number."""
    numbers = np.arange(graph.vertex_count, dtype=np.int32)
    if graph.turns is not None:
        twin = graph.turns.twin
        return TargetsByNode(numbers, twin, graph.turns.is_public[twin].astype(np.int32), 1)
    return TargetsByNode(numbers, numbers, np.ones_like(numbers), 1)


def _as_end(graph: Graph, place: Position) -> Position:
    entrances = (one._replace(vertex=int(graph.twins(one.vertex))) for one in place.entrances)
    return place._replace(exits=(), entrances=tuple(entrances))


def _group_by_node(target_nodes: Int32s, node_count: int) -> TargetsByNode:
    slots = np.argsort(target_nodes, kind="stable").astype(np.int32)
    runs = np.flatnonzero(first_of_each_run(target_nodes[slots]))
    first, counts = np.zeros(node_count, dtype=np.int32), np.zeros(node_count, dtype=np.int32)
    occupied = target_nodes[slots[runs]]
    sizes = np.diff(runs, append=len(slots))
    first[occupied], counts[occupied] = runs, sizes
    return TargetsByNode(slots, first, counts, int(sizes.max(initial=0)))


def _extra_arcs(
    positions: Sequence[Position], target_nodes: list[int], slots: list[int]
) -> Iterator[tuple[int, int, int]]:
    """Tail, head and length of the extra arcs of the targets inside one edge."""
    for slot in slots:
        yield from ((target_nodes[slot], *access) for access in positions[slot].exits)
        yield from ((vertex, target_nodes[slot], way) for vertex, way in positions[slot].entrances)
    for pair in pairwise(sorted(slots, key=lambda slot: positions[slot].fraction)):
        for tail, head in (pair, pair[::-1]):
            if (direct := positions[tail].direct_distance(positions[head])) is not None:
                yield target_nodes[tail], target_nodes[head], direct


def _arcs(tails: Int64s, heads: Int64s, lengths: Int64s, node_count: int) -> Arcs:
    if not len(tails):
        return _NO_ARCS
    order = np.argsort(tails)
    start = starts_from_sizes(np.bincount(tails, minlength=node_count))
    return Arcs(start, heads[order].astype(np.int32), lengths[order])
