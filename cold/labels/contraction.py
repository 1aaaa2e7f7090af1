"""The order of a contraction hierarchy (Geisberger et al., 2008), which suits roads.

Vertices are removed one by one, the least needed first, and shortcuts keep the distances between
the others. Only the order is used, so a needless shortcut costs label size and never exactness.
Edges count as two-way.
"""

from typing import NamedTuple

import numpy as np

from cold.graph.adjacency import Arcs, Graph
from cold.graph.arrays import (
    UNREACHED,
    Flags,
    Int64s,
    first_of_each_run,
    row_of_each_entry,
    starts_from_sizes,
)
from cold.graph.scale import LONGEST_DISTANCE
from cold.jit import kernel
from cold.labels.heap import new_heap, pop, push, restart
from cold.labels.memory import MemoryBudget
from cold.labels.workers import DONE, STOP, WorkerPool

_LARGEST_DEGREE = 64
_ARCS_PER_WITNESS_SEARCH = 512
_SPARE_ARCS_PER_ARC = 4
_BEGIN, _END, _LIMIT = range(3)
_HEAD, _WEIGHT = range(2)


class _Overlay(NamedTuple):
    """What is left of the graph. Row v of `spans` has where v's arcs begin, end and must end.

    Arcs that fill their span move to the free space, which is the last row's span.
    """

    spans: Int64s
    arcs: Int64s
    in_core: Flags
    """Vertices with too many arcs to be removed. Their arcs are neither read nor kept up."""


class _Scratch(NamedTuple):
    distance: Int64s
    """UNREACHED throughout between searches."""

    touched: Int64s
    heap: Int64s
    shortcuts: Int64s
    """Pairs of arcs of the vertex at hand."""


def contraction_times(graph: Graph, pool: WorkerPool, budget: MemoryBudget) -> Int64s:
    """When each vertex is removed. Those of a core too dense to contract share the last time."""
    count = graph.vertex_count
    two_way = _two_way(graph)
    budget.check(65 * count + 16 * (1 + _SPARE_ARCS_PER_ARC) * len(two_way.heads))
    scratch = _Scratch(
        np.full(count, UNREACHED),
        np.empty(_ARCS_PER_WITNESS_SEARCH + _LARGEST_DEGREE + 1, dtype=np.int64),
        new_heap(_ARCS_PER_WITNESS_SEARCH + _LARGEST_DEGREE + 1),
        np.empty((_LARGEST_DEGREE**2, 2), dtype=np.int64),
    )
    queue = new_heap(count)
    queue[:, 0], queue[:, 1] = -1, np.random.default_rng(0).permutation(count)
    levels, times = np.zeros(count, dtype=np.int64), np.full(count, count)
    pool.begin_stage("ranking hubs", count)
    pool.run(_contract, _new_overlay(two_way), scratch, queue, levels, times)
    return times


def _two_way(graph: Graph) -> Arcs:
    """Each arc and its reverse; where both exist, the lighter."""
    if not graph.directed:
        return graph.forward
    sides = graph.forward, graph.backward
    tails = np.concatenate([row_of_each_entry(side.start) for side in sides])
    heads = np.concatenate([side.heads for side in sides])
    weights = np.concatenate([side.weights for side in sides])
    kept = np.lexsort((weights, heads, tails))
    kept = kept[first_of_each_run(tails[kept], heads[kept])]
    start = starts_from_sizes(np.bincount(tails[kept], minlength=graph.vertex_count))
    return Arcs(start, heads[kept], weights[kept])


def _new_overlay(graph: Arcs) -> _Overlay:
    start, heads, weights = graph
    arcs = np.empty((len(heads) * (1 + _SPARE_ARCS_PER_ARC), 2), dtype=np.int64)
    arcs[: len(heads), _HEAD], arcs[: len(heads), _WEIGHT] = heads, weights
    ends = np.append(start[1:], len(heads))
    spans = np.column_stack((start, ends, np.append(start[1:], len(arcs))))
    return _Overlay(spans, arcs, np.diff(start) > _LARGEST_DEGREE)


@kernel
def _contract(
    signals: Int64s,
    overlay: _Overlay,
    scratch: _Scratch,
    queue: Int64s,
    levels: Int64s,
    times: Int64s,
) -> None:
    """Remove the cheapest vertex, again and again. Costs are renewed as they leave the queue.

    A vertex costs the shortcuts that it needs per arc, which keeps the graph sparse, plus its level
    above removed neighbours, which spreads the removals evenly.
    """
    spans, arcs, in_core = overlay
    waiting, time = len(times), 0
    while waiting and not signals[STOP]:
        _, vertex, waiting = pop(queue, waiting)
        if in_core[vertex]:
            continue
        own = range(spans[vertex, _BEGIN], spans[vertex, _END])
        shortcuts = scratch.shortcuts[: _find_shortcuts(overlay, scratch, vertex)]
        cost = 1000 * levels[vertex] + 2000 * len(shortcuts) // max(1, len(own))
        if waiting and cost > queue[0, 0]:
            waiting = push(queue, waiting, cost, vertex)
            continue

        for arc in own:
            neighbour = arcs[arc, _HEAD]
            levels[neighbour] = max(levels[neighbour], levels[vertex] + 1)
            if not in_core[neighbour]:
                gap = _find_arc(overlay, neighbour, vertex)
                spans[neighbour, _END] -= 1
                _copy_arc(arcs, spans[neighbour, _END], gap)
        for pair in shortcuts:
            _add_shortcut(overlay, pair[0], pair[1])
            _add_shortcut(overlay, pair[1], pair[0])
        times[vertex] = time
        time = signals[DONE] = time + 1


@kernel
def _find_shortcuts(overlay: _Overlay, scratch: _Scratch, vertex: int) -> int:
    """Count and list the pairs of arcs for which a brief search finds no way around `vertex`."""
    spans, arcs, in_core = overlay
    distance, touched, heap, shortcuts = scratch
    count, end = 0, spans[vertex, _END]
    for first in range(spans[vertex, _BEGIN], end - 1):
        source, longest = arcs[first, _HEAD], 0
        for second in range(first + 1, end):
            longest = max(longest, arcs[first, _WEIGHT] + arcs[second, _WEIGHT])
        distance[source], touched[0] = 0, source
        waiting, touched_count, read = restart(heap, source), 1, 0
        while waiting and read < _ARCS_PER_WITNESS_SEARCH:
            reach, tail, waiting = pop(heap, waiting)
            if reach > distance[tail] or in_core[tail]:
                continue
            for arc in range(spans[tail, _BEGIN], spans[tail, _END]):
                head, further = arcs[arc, _HEAD], reach + arcs[arc, _WEIGHT]
                read += 1
                if further <= longest and further < distance[head] and head != vertex:
                    distance[head], touched[touched_count] = further, head
                    touched_count += 1
                    waiting = push(heap, waiting, further, head)
        for second in range(first + 1, end):
            if distance[arcs[second, _HEAD]] > arcs[first, _WEIGHT] + arcs[second, _WEIGHT]:
                shortcuts[count, 0], shortcuts[count, 1] = first, second
                count += 1
        for index in range(touched_count):
            distance[touched[index]] = UNREACHED
    return count


@kernel
def _add_shortcut(overlay: _Overlay, first: int, second: int) -> None:
    """Lead from the head of one arc to that of the other. A tail with no room joins the core."""
    spans, arcs, in_core = overlay
    tail, head = arcs[first, _HEAD], arcs[second, _HEAD]
    if in_core[tail]:
        return
    weight = min(arcs[first, _WEIGHT] + arcs[second, _WEIGHT], LONGEST_DISTANCE)
    arc = _find_arc(overlay, tail, head)
    if arc == spans[tail, _LIMIT]:
        begin, free = spans[tail, _BEGIN], spans[-1, _END]
        degree = arc - begin
        room = min(2 * degree, _LARGEST_DEGREE)
        if room == degree or free + room > len(arcs):
            in_core[tail] = True
            return
        for index in range(degree):
            _copy_arc(arcs, begin + index, free + index)
        spans[tail, _BEGIN], spans[tail, _LIMIT] = free, free + room
        spans[-1, _END] = free + room
        arc = spans[tail, _END] = free + degree
    if arc == spans[tail, _END]:
        spans[tail, _END] += 1
    elif arcs[arc, _WEIGHT] <= weight:
        return
    arcs[arc, _HEAD], arcs[arc, _WEIGHT] = head, weight


@kernel
def _find_arc(overlay: _Overlay, tail: int, head: int) -> int:
    """Where the arc is, or else where the tail's arcs end."""
    arc = overlay.spans[tail, _BEGIN]
    while arc < overlay.spans[tail, _END] and overlay.arcs[arc, _HEAD] != head:
        arc += 1
    return int(arc)


@kernel
def _copy_arc(arcs: Int64s, source: int, target: int) -> None:
    arcs[target, _HEAD], arcs[target, _WEIGHT] = arcs[source, _HEAD], arcs[source, _WEIGHT]
