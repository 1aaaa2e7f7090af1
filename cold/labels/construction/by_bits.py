"""The entries of the highest hubs of an unweighted graph, by searching from hundreds at once.

In a small world those hubs are in so many labels that pruning their searches costs more than it
saves. So none is pruned: a vertex has a bit for each hub that has *reached* it, and another for
each that has done so *covered*, by way of a higher vertex. A round ORs the neighbours' bits
together, and a hub that is newly reached and not covered is an entry.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from cold.graph.adjacency import Arcs
from cold.graph.arrays import Flags, Int32s, Int64s, starts_from_sizes
from cold.labels.construction.forecast import Forecast
from cold.labels.memory import MemoryBudget, bytes_of
from cold.labels.store import aligned_rows
from cold.runtime.jit import search_kernel
from cold.runtime.workers import STOP, WorkerPool

_WORDS = 8
_HUBS_AT_ONCE = 64 * _WORDS
_BYTES_PER_VERTEX = 4 * 8 * _WORDS + 32

_SHORTEST_LABELS = 100
"""Where labels are shorter on average, pruned searches are as quick."""

_WORK_PER_ENTRY = 20
"""So many arcs take a round as long as a pruned search takes for an entry."""

_USUAL_BYTES_PER_ENTRY = 7
"""About what pruned searches take at their peak. Bits are used only while they take no more."""


class HubEntries(NamedTuple):
    """Some hubs at one distance. Vertex v has the next `sizes[v]` of `hubs`, plus `first_hub`."""

    sizes: NDArray[np.uint16]
    hubs: NDArray[np.uint16]
    first_hub: int


class TopEntries(NamedTuple):
    hub_count: int
    by_distance: list[dict[int, list[HubEntries]]]
    """For each side, the entries of those hubs at each distance that has any, by ascending hub."""


class _Round(NamedTuple):
    bits: Int64s
    """For each vertex, the words of the hubs that have reached it, and then of the covered."""

    is_fresh: Flags
    """Whether a hub reached the vertex in this very round."""


def top_entries(
    sides: tuple[Arcs, ...],
    rank: Int32s,
    longest: int,
    expected: Forecast,
    pool: WorkerPool,
    budget: MemoryBudget,
) -> TopEntries:
    """Find the entries, up to the distance `longest`, of as many hubs as it pays for."""
    count, done, total = len(rank), 0, 0
    found: list[dict[int, list[HubEntries]]] = [{} for _ in sides]
    entries = expected.entries // 2  # a guess at the first turn
    work = len(sides) * (expected.longest + 1) * (len(sides[0].heads) + count)
    room = _USUAL_BYTES_PER_ENTRY * expected.entries
    suits = expected.mean_size >= _SHORTEST_LABELS and (sides[0].weights == 1).all()
    while suits and done < count and work < _WORK_PER_ENTRY * entries:
        held = bytes_of(parts for side in found for parts in side.values())
        if _BYTES_PER_VERTEX * count + held > room or not budget.allows(2 * room):
            break
        entries = work = 0
        for arcs, by_distance in zip(sides, found, strict=True):
            layers, more_work = _search(arcs, rank, done, longest, pool)
            for distance, layer in enumerate(layers):
                by_distance.setdefault(distance, []).append(layer)
            entries, work = entries + sum(len(layer.hubs) for layer in layers), work + more_work
        done, total = done + _HUBS_AT_ONCE, total + entries
        pool.report(total)
    return TopEntries(done, found)


def _search(
    arcs: Arcs, rank: Int32s, first_hub: int, longest: int, pool: WorkerPool
) -> tuple[list[HubEntries], int]:
    """Find the entries of the next hubs at each distance from 0, and count the work."""
    count, layers, work = len(rank), list[HubEntries](), 0
    costs = arcs.start + np.arange(count + 1)
    cuts = costs.searchsorted(np.linspace(0, costs[-1], 2 * pool.size + 1)).tolist()
    parts = list(itertools.pairwise(cuts))
    old, new = (
        _Round(aligned_rows(count, 16 * _WORDS, 0).view(np.int64), np.zeros(count, np.bool_))
        for _ in range(2)
    )
    for distance in range(longest + 1):
        sizes = np.zeros(count, np.uint16)
        calls = ((rank, old, new, sizes, first_hub, distance, *part) for part in parts)
        work += count + sum(pool.map(_advance, [arcs] * pool.size, calls))
        start = starts_from_sizes(sizes)
        if not start[-1]:  # Each entry is that of a neighbour, one round earlier.
            break
        layers.append(HubEntries(sizes, np.empty(start[-1], np.uint16), first_hub))
        lists = ((new.bits, start, layers[-1].hubs, *part) for part in parts)
        list(pool.map(_list_hubs, [old.bits] * pool.size, lists))
        old, new = new, old
    return layers, work


@search_kernel
def _advance(
    signals: Int64s,
    arcs: Arcs,
    rank: Int32s,
    old: _Round,
    new: _Round,
    sizes: NDArray[np.uint16],
    first_hub: int,
    distance: int,
    first: int,
    last: int,
) -> int:
    """Take some vertices one round further, count their entries, and return the arcs followed.

    `new` comes with the round before `old`.
    """
    work = 0
    for vertex in range(first, last):
        if signals[STOP]:
            break
        before, now, place = old.bits[vertex], new.bits[vertex], rank[vertex] - first_hub
        if old.is_fresh[vertex]:
            for word in range(len(now)):  # With a constant length, it would not be vectorised.
                now[word] = before[word]
        new.is_fresh[vertex], reached_by_all, followed = False, -1, 0
        for word in range(_WORDS):
            reached_by_all &= before[word]
        if not distance and 0 <= place < _HUBS_AT_ONCE:
            now[place >> 6], followed = 1 << (place & 63), 1
        elif distance and reached_by_all != -1:
            for arc in range(np.uint64(arcs.start[vertex]), np.uint64(arcs.start[vertex + 1])):
                head = np.uint32(arcs.heads[arc])
                if old.is_fresh[head]:
                    followed += 1
                    for word in range(len(now)):
                        now[word] |= old.bits[head, word]
        if not followed:
            continue
        size = any_fresh = 0
        for word in range(_WORDS):
            own, fresh = place - 64 * word, now[word] & ~before[word]
            if own < 63:  # The vertex covers the hubs that rank below it.
                now[_WORDS + word] |= fresh & (-1 if own < 0 else -2 << own)
            any_fresh |= fresh
            fresh &= ~now[_WORDS + word]
            while fresh:
                fresh, size = fresh & fresh - 1, size + 1
        sizes[vertex], new.is_fresh[vertex] = size, any_fresh != 0
        work += followed
    return work


@search_kernel
def _list_hubs(
    signals: Int64s,
    old: Int64s,
    new: Int64s,
    start: Int64s,
    hubs: NDArray[np.uint16],
    first: int,
    last: int,
) -> None:
    for vertex in range(first, last):
        if signals[STOP]:
            return
        at = np.uint64(start[vertex])
        for word in range(_WORDS if start[vertex + 1] > start[vertex] else 0):
            left = new[vertex, word] & ~old[vertex, word] & ~new[vertex, _WORDS + word]
            while left:
                hubs[at] = 64 * word + trailing_zeros(left)
                left, at = left & left - 1, at + np.uint64(1)


def joined(
    top: list[HubEntries], start: Int64s, hubs: Int32s, pool: WorkerPool
) -> tuple[Int64s, Int32s]:
    """Put each vertex's `top` entries before its other `hubs`. It empties the list as it goes."""
    if not top:
        return start, hubs
    others = np.diff(start)
    start = starts_from_sizes(sum((entries.sizes for entries in top), others))
    both, ends = np.empty(start[-1], np.int32), start[:-1].copy()
    while top:
        pool.run(_append, both, ends, *top.pop(0))
    pool.run(_append, both, ends, others, hubs, 0)
    return start, both


@search_kernel
def _append(
    signals: Int64s,
    out: Int32s,
    ends: Int64s,
    sizes: NDArray[np.integer],
    hubs: NDArray[np.integer],
    first_hub: int,
) -> None:
    source = np.uint64(0)
    for vertex in range(0 if signals[STOP] else len(ends)):
        size, target = np.uint64(sizes[vertex]), np.uint64(ends[vertex])
        for at in range(size):
            out[target + at] = hubs[source + at] + first_hub
        source, ends[vertex] = source + size, target + size
