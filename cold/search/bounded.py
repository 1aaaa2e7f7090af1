"""Searches that stop at a distance, or once they have met enough targets."""

from typing import NamedTuple

import numpy as np

from cold.graph.arrays import Int32s, Int64s
from cold.runtime.jit import search_kernel, search_step
from cold.search.frontier import Frontier, begin_at, begin_from, next_distance, offer, take
from cold.search.network import Network, Seeds, TargetsByNode


class Bounds(NamedTuple):
    """A search stays below `limit`, and ends with the `wanted`-th target at `low` or farther."""

    low: int
    limit: int
    wanted: int
    ties: bool
    """Whether it goes on to list everything as near as that target."""


@search_step
def relax(network: Network, frontier: Frontier, node: int, limit: int) -> None:
    """Offer the neighbours of a settled node that it brings below `limit`."""
    arcs, extra_arcs, distance = network.arcs, network.extra_arcs, frontier.distances[node]
    if node + 1 < len(arcs.start):
        for arc in range(arcs.start[node], arcs.start[node + 1]):
            farther = distance + arcs.weights[arc] * network.unit
            if farther < limit:
                offer(frontier, arcs.heads[arc], farther)
    if len(extra_arcs.start):
        for arc in range(extra_arcs.start[node], extra_arcs.start[node + 1]):
            farther = distance + extra_arcs.weights[arc]
            if farther < limit:
                offer(frontier, extra_arcs.heads[arc], farther)


@search_step
def expand(network: Network, frontier: Frontier, bounds: Bounds) -> tuple[int, int]:
    """Run a search that has begun, listing nodes in `frontier.order` by ascending distance.

    Returns how many nodes it listed, and how many targets at `bounds.low` or farther they hold.
    If steps are uniform and the seeds lie within a step of each other, the heap only sorts the
    seeds. From there a node's distance is final when it is first seen, and its targets count then.
    """
    low, limit, wanted, ties = bounds
    stamps, distances, _, heap, keys, order = frontier
    breadth_first = network.uniform
    for place in range(2, heap[0] + 1):
        breadth_first &= keys[place] - keys[1] <= network.unit
    count = found = 0
    while next_distance(frontier) < limit:
        node = order[count] = take(frontier)
        count += 1
        if distances[node] >= low:
            found += network.target_counts[node]
        if found >= wanted:
            limit = distances[node] + 1 if ties else 0
        if not breadth_first:
            relax(network, frontier, node, limit)
    start, heads, _ = network.arcs
    stamp, scanned = stamps[-1], 0
    while breadth_first and scanned < count:
        node = order[scanned]
        scanned += 1
        distance = distances[node] + network.unit
        if distance >= limit:
            break
        for arc in range(start[node], start[node + 1]):
            head = heads[arc]
            if stamps[head] != stamp:
                stamps[head], distances[head], order[count] = stamp, distance, head
                count += 1
                if network.target_counts[head] and distance >= low:
                    found += network.target_counts[head]
                    if found >= wanted and not ties:
                        return count, found
        if found >= wanted:
            limit = distance + 1
    return count, found


@search_step
def range_nn(
    network: Network, frontier: Frontier, node: int, wanted: int, limit: int
) -> tuple[int, int]:
    """`expand` from one node, until `wanted` targets are known to be nearer than `limit`."""
    begin_from(frontier, node)
    return expand(network, frontier, Bounds(0, limit, wanted, False))


@search_kernel
def expand_from(network: Network, frontier: Frontier, seeds: Seeds, bounds: Bounds) -> int:
    """`expand` from seeds. Returns how many nodes it listed."""
    begin_at(frontier, seeds.nodes, seeds.distances)
    return expand(network, frontier, bounds)[0]


def rows_found(
    by_node: TargetsByNode, frontier: Frontier, count: int, low: int = 0, k: int | None = None
) -> tuple[Int32s, Int64s]:
    """The first k targets at `low` or farther among the `count` nodes that a search listed.

    Returns their slots and distances, by distance and then by slot.
    """
    slots, first, counts, largest_count = by_node
    room, nodes = min(len(slots), count * largest_count), frontier.order[:count]
    keys, distances = np.empty(room, dtype=np.int64), np.empty(room, dtype=np.int64)
    rows = _list_targets(slots, first, counts, nodes, frontier.distances, low, keys, distances)
    keys = keys[:rows]
    keys.sort()
    return keys[:k].astype(np.int32), distances[:rows][:k]


@search_kernel
def _list_targets(
    slots: Int32s,
    first: Int32s,
    counts: Int32s,
    nodes: Int32s,
    node_distances: Int64s,
    low: int,
    keys: Int64s,
    distances: Int64s,
) -> int:
    """Write a row per target at `nodes`, which come by ascending distance. Returns how many.

    A key has the first row of that distance in its high half and the slot in its low half. So
    sorting the keys orders ties by slot, and leaves `distances` right as it is.
    """
    rows = tie = 0
    for node in nodes:
        distance = node_distances[node]
        for index in range(counts[node] if distance >= low else 0):
            distances[rows] = distance
            if distances[tie] != distance:
                tie = rows
            keys[rows] = tie << 32 | slots[first[node] + index]
            rows += 1
    return rows
