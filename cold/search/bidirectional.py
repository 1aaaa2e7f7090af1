"""The distance between two vertices, by searches from both that stop when they meet.

Each search returns the distance, or UNREACHED, and how many vertices it visited.
"""

from typing import NamedTuple

from cold.graph.adjacency import Arcs
from cold.graph.arrays import UNREACHED, Int32s, Int64s
from cold.runtime.jit import search_kernel, search_step
from cold.search.frontier import (
    Frontier,
    begin_from,
    is_reached,
    next_distance,
    next_stamp,
    offer,
    take,
)

_MET = -1


class Pairs(NamedTuple):
    """Questions as columns, with room for the answers."""

    sources: Int64s
    targets: Int64s
    found: Int64s


@search_kernel
def hop_distance(
    forward_start: Int64s,
    forward_heads: Int32s,
    backward_start: Int64s,
    backward_heads: Int32s,
    stamps: Int32s,
    queue: Int32s,
    source: int,
    target: int,
) -> tuple[int, int]:
    """The fewest arcs from `source` to `target`.

    Each round adds a level on the side that has fewer arcs to scan. No vertex is on both sides, so
    they fill `queue` from its two ends, and the first arc between them closes a shortest path.
    The arrays come one by one because a call from Python takes them faster than tuples.
    """
    if source == target:
        return 0, 1
    behind = next_stamp(stamps, 2)
    ahead = behind - 1
    stamps[source], stamps[target] = ahead, behind
    front, back = 0, len(queue) - 1
    queue[front], queue[back] = source, target
    front_end, back_end = front + 1, back - 1
    front_arcs = forward_start[source + 1] - forward_start[source]
    back_arcs = backward_start[target + 1] - backward_start[target]
    hops = 0
    while front_arcs > 0 and back_arcs > 0:
        hops += 1
        if front_arcs <= back_arcs:
            level = range(front, front_end, 1)
            front = front_end
            front_end, front_arcs = _add_level(
                forward_start, forward_heads, stamps, queue, level, ahead, behind
            )
        else:
            level = range(back, back_end, -1)
            back = back_end
            back_end, back_arcs = _add_level(
                backward_start, backward_heads, stamps, queue, level, behind, ahead
            )
    met = front_arcs == _MET or back_arcs == _MET
    return hops if met else UNREACHED, front_end + len(queue) - 1 - back_end


@search_step
def _add_level(
    start: Int64s, heads: Int32s, stamps: Int32s, queue: Int32s, level: range, own: int, other: int
) -> tuple[int, int]:
    """Queue the level after `level`. Returns where it ends, and its number of arcs or _MET."""
    end = level.stop
    for index in level:
        vertex = queue[index]
        for arc in range(start[vertex], start[vertex + 1]):
            head = heads[arc]
            if stamps[head] == other:
                return end, _MET
            if stamps[head] != own:
                stamps[head] = own
                queue[end] = head
                end += level.step
    arcs = 0
    for index in range(level.stop, end, level.step):
        arcs += start[queue[index] + 1] - start[queue[index]]
    return end, arcs


@search_kernel
def weighted_distance(
    forward: Arcs, backward: Arcs, ahead: Frontier, behind: Frontier, source: int, target: int
) -> tuple[int, int]:
    """The length of a shortest path from `source` to `target`."""
    begin_from(ahead, source)
    begin_from(behind, target)
    best, visits = 0 if source == target else UNREACHED, 0
    while next_distance(ahead) + next_distance(behind) < best:
        visits += 1
        if ahead.heap[0] <= behind.heap[0]:
            best = _settle_one(forward, ahead, behind, best)
        else:
            best = _settle_one(backward, behind, ahead, best)
    return best, visits


@search_step
def _settle_one(arcs: Arcs, own: Frontier, other: Frontier, best: int) -> int:
    """Scan the nearest vertex of one side. Returns the shortest path known after that."""
    vertex = take(own)
    for arc in range(arcs.start[vertex], arcs.start[vertex + 1]):
        head, distance = arcs.heads[arc], own.distances[vertex] + arcs.weights[arc]
        if distance < best:
            offer(own, head, distance)
            if is_reached(other, head):
                best = min(best, distance + other.distances[head])
    return best


@search_kernel
def hop_distances(
    forward: Arcs, backward: Arcs, ahead: Frontier, _: Frontier, pairs: Pairs, budget: int
) -> tuple[int, int]:
    """Answer `pairs` until `budget` visits are spent. Returns the pairs done and the visits."""
    done = spent = 0
    while done < len(pairs.found) and spent < budget:
        pairs.found[done], visits = hop_distance(
            forward.start,
            forward.heads,
            backward.start,
            backward.heads,
            ahead.stamps,
            ahead.order,
            pairs.sources[done],
            pairs.targets[done],
        )
        done, spent = done + 1, spent + visits
    return done, spent


@search_kernel
def weighted_distances(
    forward: Arcs, backward: Arcs, ahead: Frontier, behind: Frontier, pairs: Pairs, budget: int
) -> tuple[int, int]:
    """`hop_distances` by weight. Apart from it, so that a graph compiles only its own search."""
    done = spent = 0
    while done < len(pairs.found) and spent < budget:
        source, target = pairs.sources[done], pairs.targets[done]
        pairs.found[done], visits = weighted_distance(
            forward, backward, ahead, behind, source, target
        )
        done, spent = done + 1, spent + visits
    return done, spent
