"""The state of one search: what it has reached, and a heap of what it has yet to settle."""

from typing import NamedTuple

import numpy as np

from cold.graph.arrays import UNREACHED, Int32s, Int64s
from cold.runtime.jit import search_step

VISITS_PER_CALL = 2**18
"""After this many visits a kernel with more to do returns to Python, which then sees Ctrl-C."""

_LAST_STAMP = 2**31 - 1


class Frontier(NamedTuple):
    """Scratch arrays that serve one search after another without being cleared.

    A node belongs to the current search if its stamp equals the last cell of `stamps`; what the
    other arrays say of any other node is stale.
    """

    stamps: Int32s
    distances: Int64s
    places: Int32s
    """Each node's index in the heap, or 0 once it has been taken."""

    heap: Int32s
    """A binary heap of nodes from index 1 on. Cell 0 holds its size."""

    keys: Int64s
    """The distances of the heap's nodes. Cell 0 holds -1, which ends every sift."""

    order: Int32s
    """Where a search lists the nodes that it reports."""


def new_frontier(node_count: int) -> Frontier:
    """A frontier for that many nodes. Pages that no search touches cost no memory."""
    narrow = [np.zeros(node_count + 1, dtype=np.int32) for _ in range(4)]
    distances, keys = (np.zeros(node_count + 1, dtype=np.int64) for _ in range(2))
    keys[0] = -1
    return Frontier(narrow[0], distances, narrow[1], narrow[2], keys, narrow[3])


def distances_to(frontier: Frontier, nodes: Int32s) -> Int64s:
    """How far the last search found `nodes` to be, or UNREACHED."""
    reached = frontier.stamps[nodes] == frontier.stamps[-1]
    return np.where(reached, frontier.distances[nodes], UNREACHED)


@search_step
def next_stamp(stamps: Int32s, count: int) -> int:
    """The last of `count` consecutive stamps that no node has."""
    if stamps[-1] > _LAST_STAMP - count:
        for node in range(len(stamps)):
            stamps[node] = 0
    stamps[-1] += count
    return int(stamps[-1])


@search_step
def begin(frontier: Frontier) -> None:
    """Forget the last search."""
    next_stamp(frontier.stamps, 1)
    frontier.heap[0] = 0


@search_step
def is_reached(frontier: Frontier, node: int) -> bool:
    return bool(frontier.stamps[node] == frontier.stamps[-1])


@search_step
def next_distance(frontier: Frontier) -> int:
    """The distance of the node that `take` would give, or UNREACHED if there is none."""
    return int(frontier.keys[1]) if frontier.heap[0] else UNREACHED


@search_step
def offer(frontier: Frontier, node: int, distance: int) -> None:
    """Queue `node` at `distance`, unless it has been taken or is queued as near."""
    stamps, distances, places, heap, keys, _ = frontier
    place = 0
    if stamps[node] != stamps[-1]:
        stamps[node] = stamps[-1]
        heap[0] += 1
        place = heap[0]
    elif distance < distances[node]:
        place = places[node]
    if place:
        while keys[place >> 1] > distance:
            heap[place], keys[place] = heap[place >> 1], keys[place >> 1]
            places[heap[place]] = place
            place >>= 1
        heap[place], keys[place] = node, distance
        places[node], distances[node] = place, distance


@search_step
def take(frontier: Frontier) -> int:
    """Remove the nearest node from the heap. Its distance stays in `distances`."""
    _, _, places, heap, keys, _ = frontier
    nearest, size = heap[1], heap[0]
    last, key = heap[size], keys[size]
    heap[0] = size - 1
    place, child = 1, 2
    while child < size:
        child += keys[child + 1] < keys[child]  # at worst this is `last`, which ends the sift
        if keys[child] >= key:
            break
        heap[place], keys[place] = heap[child], keys[child]
        places[heap[place]] = place
        place, child = child, 2 * child
    heap[place], keys[place] = last, key
    places[last] = place
    places[nearest] = 0
    return int(nearest)


@search_step
def forget(frontier: Frontier, node: int) -> None:
    """Let a node that has been taken be queued again."""
    frontier.stamps[node] = 0


@search_step
def begin_at(frontier: Frontier, nodes: Int32s, distances: Int64s) -> None:
    """Start a search that has reached `nodes` at those distances."""
    begin(frontier)
    for index in range(len(nodes)):
        offer(frontier, nodes[index], distances[index])


@search_step
def begin_from(frontier: Frontier, node: int) -> None:
    """Start a search from one node."""
    begin(frontier)
    frontier.stamps[node] = frontier.stamps[-1]
    frontier.heap[0] = frontier.places[node] = 1
    frontier.heap[1] = node
    frontier.keys[1] = frontier.distances[node] = 0
