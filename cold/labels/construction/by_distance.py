"""Pruned landmark labelling of unweighted graphs, one distance at a time (Li et al., 2019).

A vertex's hubs at distance d are among its neighbours' hubs at distance d - 1, and only entries
nearer than d can cover them. So within a round no vertex depends on another, and the labels are
those of `by_hub`. This way round is faster on small worlds: a test reads the hub's label, which is
short and in cache, against the vertex's, which is spread out once for all its tests.

An arc may weigh a little more than 1, as a shortcut over a region does. Over an arc of weight w
come the neighbour's hubs at distance d - w.

Where labels are long, `by_bits` finds the entries of the highest hubs first. Each round stores
those at its distance, and searches only for the others.
"""

import math
import operator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.graph.adjacency import Arcs
from cold.graph.arrays import Int32s, Int64s, starts_from_sizes
from cold.labels.construction.by_bits import joined, top_entries
from cold.labels.construction.forecast import Forecast
from cold.labels.labels import LabelArrays
from cold.labels.memory import MemoryBudget
from cold.labels.store import aligned_rows, grow
from cold.runtime.jit import search_kernel, search_step
from cold.runtime.workers import STOP, WorkerPool

Bytes = NDArray[np.uint8]

_TOP = 128
"""The number of top hubs that are also kept as a byte each, for vectorised pruning."""

LEAST_BYTES_PER_ENTRY = 5
"""What an entry takes in a store. It takes four more while it is in a layer."""

_ABSENT = 255
_ENTRIES_PER_BLOCK = 6
"""Testing a block takes about as long as testing so many entries one by one."""

_FEWEST_VERTICES_PER_CALL = 256
_ENTRIES_PER_CALL = 2**16
_SPARE_KEYS = 2**16


class _Store(NamedTuple):
    """The labels so far, as in `LabelArrays`. The last three arrays go by rank."""

    start: Int64s
    hubs: Int32s
    dists: Bytes
    top: Bytes
    """The distance to each top hub in the label, else _ABSENT.

    Only the higher half of the ranks, the likely hubs, have a row. The others share an empty one.
    """

    rest: Int64s
    """Where the label's other hubs begin and end."""

    blocks: Bytes
    """For the highest ranks, those other hubs again, in rows like `top`'s: see `_first_block`."""


class _Layer(NamedTuple):
    """The hubs at one distance from vertex v are `start[v]:start[v + 1]`, ascending."""

    start: Int64s
    hubs: Int32s


class _Scratch(NamedTuple):
    """One thread's arrays. Between vertices the first two are zero throughout."""

    slack: Bytes
    """For each hub of the vertex: a candidate is pruned if it is nearer than this to that hub."""

    seen: Bytes
    candidates: NDArray[np.uint32]
    keys: Int64s


def label_by_distance(
    arcs: tuple[Arcs, ...], rank: Int32s, expected: Forecast, pool: WorkerPool, budget: MemoryBudget
) -> list[LabelArrays] | None:
    """Label each of `arcs`, or return None if some distance in them may not fit in a byte."""
    count = len(rank)
    fixed_bytes = count * (pool.size * 14 + len(arcs) * (_TOP + 56))
    budget.check(fixed_bytes)
    top_count, tops = top_entries(arcs, rank, _ABSENT - 1, expected, pool, budget)
    scratches = [_new_scratch(count) for _ in range(pool.size)]
    stores = [_new_store(count) for _ in arcs]
    is_left = rank >= top_count
    layers = [_Layer(starts_from_sizes(is_left.astype(np.int64)), rank[is_left]) for _ in arcs]
    entries = sum(len(part.hubs) for top in tops for parts in top.values() for part in parts)
    entries, passed_on = entries + len(arcs) * len(layers[0].hubs), float(entries)
    layer_sizes: list[list[int]] = [[] for _ in arcs]
    weight_shares = np.bincount(arcs[0].weights, minlength=2)[1:] / max(len(arcs[0].heads), 1)

    def next_layer(side: int, distance: int) -> _Layer:
        nonlocal entries, passed_on
        known = arcs[side], rank, layers[side], stores[side], stores[-1 - side], distance
        # The more the last layer holds, the more a vertex takes of time and memory.
        parts = max(4 * pool.size, len(layers[side].hubs) // _ENTRIES_PER_CALL)
        step = max(count // parts, _FEWEST_VERTICES_PER_CALL)
        calls = ((*known, first, min(first + step, count)) for first in range(0, count, step))
        layer_sizes[side].insert(0, len(layers[side].hubs))
        passing = float(sum(map(operator.mul, layer_sizes[side], weight_shares)))
        sizes, hubs = [], np.empty(0, dtype=np.int32)
        for more_sizes, more_hubs in pool.map(_find_hubs, scratches, calls):
            sizes.append(more_sizes)
            hubs.resize(len(hubs) + len(more_hubs), refcheck=False)  # so none is held twice
            hubs[len(hubs) - len(more_hubs) :] = more_hubs
            entries += len(more_hubs)
            in_layers = entries + sum(len(layer.hubs) for layer in layers)
            in_layers -= sum(len(store.hubs) for store in stores)
            budget.check(fixed_bytes + LEAST_BYTES_PER_ENTRY * entries + 4 * in_layers)
            # An entry takes about as long to find as to offer to the neighbours.
            pool.report(int(entries + passed_on + passing * min(len(sizes) * step / count, 1)) // 2)
        passed_on += passing
        return _Layer(starts_from_sizes(np.concatenate(sizes)), hubs)

    longest = 0
    for distance in range(_ABSENT - 1):
        if any(tops) or any(len(layer.hubs) for layer in layers):
            longest = distance
        elif distance >= longest + len(weight_shares) or not count:
            return [LabelArrays(store.start, store.hubs, store.dists) for store in stores]
        for store, top, searched in zip(stores, tops, layers, strict=True):
            layer = _Layer(*joined(top.pop(distance, []), *searched, pool))
            grow(store.hubs, store.dists, len(store.hubs) + len(layer.hubs))
            pool.run(_merge, store, rank, layer, distance)
        del layer
        layers = [next_layer(side, distance + 1) for side in range(len(arcs))]
    return None


def _new_scratch(count: int) -> _Scratch:
    return _Scratch(
        aligned_rows(count // _TOP + 1, _TOP, 0).reshape(-1),
        np.zeros(count, dtype=np.uint8),
        np.empty(count + 1, dtype=np.uint32),
        np.empty(count + _SPARE_KEYS, dtype=np.int64),
    )


def _new_store(count: int) -> _Store:
    groups = math.isqrt(count // _TOP)  # so that the blocks take no more room than `top`
    return _Store(
        np.zeros(count + 1, dtype=np.int64),
        np.empty(0, dtype=np.int32),
        np.empty(0, dtype=np.uint8),
        aligned_rows(count // 2 + 1, _TOP, _ABSENT),
        np.zeros((count, 2), dtype=np.int64),
        aligned_rows(_TOP * groups * (groups - 1) // 2, _TOP, _ABSENT),
    )


@search_step
def _first_block(rank: int) -> int:
    """Where a rank's blocks begin. It has `rank // _TOP`, since none of its hubs ranks below it.

    Ranks 128 to 255 have one block each, for the hubs 128 to 255. Rank 256 has blocks 128 and 129.
    """
    group = rank // _TOP
    return _TOP * group * (group - 1) // 2 + rank % _TOP * group


def _find_hubs(
    signals: Int64s,
    scratch: _Scratch,
    arcs: Arcs,
    rank: Int32s,
    layer: _Layer,
    store: _Store,
    opposite: _Store,
    distance: int,
    first: int,
    last: int,
) -> tuple[Int64s, Int32s]:
    """Find the hubs at `distance` of the vertices `first` to `last`: their counts, and the hubs."""
    sizes, hubs = np.zeros(last - first, dtype=np.int64), []
    while True:
        left = sizes[first - last :]
        first, key_count = _find_keys(
            signals, scratch, arcs, rank, layer, store, opposite, distance, first, left
        )
        scratch.keys[:key_count].sort()
        hubs.append(scratch.keys[:key_count].astype(np.int32))
        if first == last or signals[STOP]:
            return sizes, np.concatenate(hubs)


@search_kernel
def _find_keys(
    signals: Int64s,
    scratch: _Scratch,
    arcs: Arcs,
    rank: Int32s,
    layer: _Layer,
    store: _Store,
    opposite: _Store,
    distance: int,
    first: int,
    sizes: Int64s,
) -> tuple[int, int]:
    """Write `vertex << 32 | hub` for new entries until the keys may run out or `sizes` is full.

    Returns the next vertex and the number of keys. Unsigned indexes spare numba a test for
    negative ones, and counting by adding a condition spares the processor a guess.
    """
    slack, seen, candidates, keys = scratch
    top, rest, far_hubs, far_dists = opposite.top, opposite.rest, opposite.hubs, opposite.dists
    blocks, empty_row, key_count = opposite.blocks, np.uint32(len(top) - 1), 0
    for vertex in range(first, first + len(sizes)):
        if signals[STOP] or key_count > _SPARE_KEYS:
            return vertex, key_count

        count, own_rank = np.uint64(0), rank[vertex]
        for arc in range(arcs.start[vertex], arcs.start[vertex + 1]):
            head, weight = arcs.heads[arc], arcs.weights[arc]
            if weight > 1:
                for at in range(np.uint64(store.start[head]), np.uint64(store.start[head + 1])):
                    if store.dists[at] + weight == distance:
                        hub = np.uint32(store.hubs[at])
                        if hub >= own_rank:
                            break
                        candidates[count] = hub
                        count += np.uint64(seen[hub] == 0)
                        seen[hub] = 1
                continue
            for at in range(np.uint64(layer.start[head]), np.uint64(layer.start[head + 1])):
                hub = np.uint32(layer.hubs[at])
                if hub >= own_rank:
                    break
                candidates[count] = hub
                count += np.uint64(seen[hub] == 0)
                seen[hub] = 1
        if not count:
            continue
        for index in range(count):
            seen[candidates[index]] = 0

        # Skip the tests for a vertex with one arc: its neighbour has already made them.
        if arcs.start[vertex + 1] - arcs.start[vertex] > 1:
            own = range(np.uint64(store.start[vertex]), np.uint64(store.start[vertex + 1]))
            for at in own:
                slack[np.uint32(store.hubs[at])] = distance + 1 - store.dists[at]
            kept = np.uint64(0)
            for index in range(count):
                hub = candidates[index]
                covered, top_row = slack[hub] != 0, hub if hub < empty_row else empty_row
                for column in range(_TOP):
                    covered |= top[top_row, column] < slack[column]
                candidates[kept] = hub
                kept += np.uint64(not covered)
            count = np.uint64(0)
            for index in range(kept):
                hub = candidates[index]
                covered, size, block = False, hub // _TOP, _first_block(hub)
                listed = rest[hub, 1] - rest[hub, 0]
                if block < len(blocks) and size * _ENTRIES_PER_BLOCK < listed:
                    for step in range(size):
                        row, base = np.uint64(block + step), np.uint64((step + 1) * _TOP)
                        for column in range(_TOP):
                            covered |= blocks[row, column] < slack[base + np.uint64(column)]
                        if covered:
                            break
                else:
                    for at in range(np.uint64(rest[hub, 0]), np.uint64(rest[hub, 1])):
                        if far_dists[at] < slack[np.uint32(far_hubs[at])]:
                            covered = True
                            break
                candidates[count] = hub
                count += np.uint64(not covered)
            for at in own:
                slack[np.uint32(store.hubs[at])] = 0

        for index in range(count):
            keys[key_count] = vertex << 32 | candidates[index]
            key_count += 1
        sizes[vertex - first] = count
    return first + len(sizes), key_count


@search_kernel
def _merge(signals: Int64s, store: _Store, rank: Int32s, layer: _Layer, distance: int) -> None:
    """Merge `layer` into the store, last entry first, so that nothing unread is overwritten."""
    start, hubs, dists, top, rest, blocks = store
    old = start[-1]  # entries below this have not moved yet
    for vertex in range(len(rank) - 1, -1, -1):
        if signals[STOP]:
            return
        row, begin, end = rank[vertex], start[vertex], start[vertex + 1]
        rest_size, shift = rest[row, 1] - rest[row, 0], layer.start[vertex + 1]
        start[vertex + 1] += shift
        if shift > layer.start[vertex]:
            for at in range(old - 1, end - 1, -1):
                hubs[np.uint64(at + shift)] = hubs[np.uint64(at)]
            for at in range(old - 1, end - 1, -1):
                dists[np.uint64(at + shift)] = dists[np.uint64(at)]
            old = end
        while shift > layer.start[vertex]:
            hub = layer.hubs[shift - 1]
            while old > begin and hubs[np.uint64(old - 1)] > hub:
                old -= 1
                hubs[np.uint64(old + shift)] = hubs[np.uint64(old)]
                dists[np.uint64(old + shift)] = dists[np.uint64(old)]
            shift -= 1
            hubs[old + shift], dists[old + shift] = hub, distance
            if hub < _TOP and row < len(top) - 1:
                top[row, hub] = distance
            else:
                rest_size += 1
                if hub >= _TOP and _first_block(row) < len(blocks):
                    blocks[_first_block(row) + hub // _TOP - 1, hub % _TOP] = distance
        rest[row, 0], rest[row, 1] = start[vertex + 1] - rest_size, start[vertex + 1]
