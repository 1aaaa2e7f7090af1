"""Each vertex's nearest targets: All-NN, with its insertion and deletion of targets.

After Yiu, Papadias, Mamoulis and Tao, "Reverse Nearest Neighbors in Large Graphs", section 4.1.
The paper queues an entry per arc and target. Here an entry goes straight into the vertex's list
and the heap holds the vertex, so the heap never outgrows the graph.
"""

from typing import NamedTuple

import numpy as np

from cold.graph.arrays import UNREACHED, Int32s, Int64s
from cold.runtime.jit import search_kernel, search_step
from cold.search.frontier import (
    VISITS_PER_CALL,
    Frontier,
    begin,
    forget,
    next_distance,
    offer,
    take,
)
from cold.search.network import Network, PlacedTargets, Seeds

ENTRY_BYTES = 12
_GONE = -1


class NearestLists(NamedTuple):
    """A row per vertex of the targets that it reaches first, by distance and then by slot.

    A row holds `tallies[vertex] - floor` entries, or none if that is negative. So raising the
    floor past all tallies empties every row at once.
    """

    slots: Int32s
    distances: Int64s
    tallies: Int64s
    floor: int


def empty_lists(vertex_count: int, depth: int) -> NearestLists:
    slots = np.zeros((vertex_count, depth), dtype=np.int32)
    distances = np.zeros((vertex_count, depth), dtype=np.int64)
    return NearestLists(slots, distances, np.zeros(vertex_count, dtype=np.int64), 0)


def materialise(placed: PlacedTargets, depth: int, frontier: Frontier) -> tuple[NearestLists, int]:
    """The `depth` nearest targets of every vertex, and how many visits finding them took."""
    lists = empty_lists(placed.graph.vertex_count, depth)
    return lists, _complete(placed, lists, np.zeros(0, dtype=np.int32), frontier)


def updated(
    old: NearestLists, new_slots: Int64s, placed: PlacedTargets, frontier: Frontier
) -> tuple[NearestLists, int]:
    """`materialise` for a set that has changed, searching only where a list changes.

    `new_slots` gives each old slot's new one, or -1. `old` stays as it is for its readers.
    """
    lists = empty_lists(*old.slots.shape)
    count = _carry_over(old, new_slots, lists, frontier.order)
    return lists, _complete(placed, lists, frontier.order[:count], frontier)


def _complete(placed: PlacedTargets, lists: NearestLists, short: Int32s, frontier: Frontier) -> int:
    positions = placed.positions
    entrances = Seeds.of([access for position in positions for access in position.entrances])
    sizes = [len(position.entrances) for position in positions]
    slots = np.repeat(np.arange(len(positions), dtype=np.int32), sizes)
    _refill(placed.forward, lists, frontier, short, entrances, slots)
    visits = len(short)
    while frontier.heap[0]:
        visits += spread(placed.backward, lists, frontier, UNREACHED)
    return visits


@search_kernel
def _carry_over(old: NearestLists, new_slots: Int64s, lists: NearestLists, short: Int32s) -> int:
    """Copy the entries that remain. Lists the vertices that lost one, and returns how many."""
    count = 0
    for vertex in range(len(old.tallies)):
        size = 0
        for rank in range(old.tallies[vertex]):
            slot = new_slots[old.slots[vertex, rank]]
            if slot != _GONE:
                lists.slots[vertex, size] = slot
                lists.distances[vertex, size] = old.distances[vertex, rank]
                size += 1
        lists.tallies[vertex] = size
        if size < old.tallies[vertex]:
            short[count] = vertex
            count += 1
    return count


@search_kernel
def _refill(
    forward: Network,
    lists: NearestLists,
    frontier: Frontier,
    short: Int32s,
    entrances: Seeds,
    slots: Int32s,
) -> None:
    """Enter targets at their entrances, and top up the `short` lists from their neighbours'."""
    begin(frontier)
    for index in range(len(slots)):
        enter(lists, frontier, entrances.nodes[index], slots[index], entrances.distances[index])
    start, heads, weights = forward.arcs
    for vertex in short:
        for arc in range(start[vertex], start[vertex + 1]):
            border, step = heads[arc], weights[arc] * forward.unit
            for rank in range(lists.tallies[border]):
                distance = lists.distances[border, rank] + step
                enter(lists, frontier, vertex, lists.slots[border, rank], distance)


@search_step
def size_of(lists: NearestLists, vertex: int) -> int:
    return max(int(lists.tallies[vertex]) - lists.floor, 0)


@search_step
def count_nearer(lists: NearestLists, vertex: int, limit: int) -> int:
    """How many of the vertex's entries are nearer than `limit`."""
    count = size_of(lists, vertex)
    while count and lists.distances[vertex, count - 1] >= limit:
        count -= 1
    return count


@search_step
def enter(lists: NearestLists, frontier: Frontier, vertex: int, slot: int, distance: int) -> None:
    """Put a target into the vertex's list if that improves it, and queue the vertex to spread."""
    slots, distances = lists.slots, lists.distances
    size, depth = size_of(lists, vertex), slots.shape[1]
    if size == depth and (distance, slot) >= (distances[vertex, -1], slots[vertex, -1]):
        return
    rank = 0
    while rank < size and slots[vertex, rank] != slot:
        rank += 1
    if rank == size:
        rank = min(size, depth - 1)
        lists.tallies[vertex] = lists.floor + rank + 1
    elif distances[vertex, rank] <= distance:
        return
    while rank and (distance, slot) < (distances[vertex, rank - 1], slots[vertex, rank - 1]):
        slots[vertex, rank] = slots[vertex, rank - 1]
        distances[vertex, rank] = distances[vertex, rank - 1]
        rank -= 1
    slots[vertex, rank], distances[vertex, rank] = slot, distance
    offer(frontier, vertex, distance)


@search_kernel
def spread(backward: Network, lists: NearestLists, frontier: Frontier, limit: int) -> int:
    """Pass queued entries nearer than `limit` on to the neighbours. Returns the visits.

    A vertex waits in the heap at the distance of its nearest entry not yet passed on.
    Entries may be left in the heap after VISITS_PER_CALL visits.
    """
    start, heads, weights = backward.arcs
    visits = 0
    while next_distance(frontier) < limit and visits < VISITS_PER_CALL:
        vertex = take(frontier)
        distance = frontier.distances[vertex]
        forget(frontier, vertex)
        visits += 1
        first, end = (
            count_nearer(lists, vertex, distance),
            count_nearer(lists, vertex, distance + 1),
        )
        for arc in range(start[vertex], start[vertex + 1]):
            farther = distance + weights[arc] * backward.unit
            for rank in range(first, end):
                enter(lists, frontier, heads[arc], lists.slots[vertex, rank], farther)
        if end < size_of(lists, vertex):
            offer(frontier, vertex, lists.distances[vertex, end])
    return visits
