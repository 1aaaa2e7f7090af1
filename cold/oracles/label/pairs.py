"""Distances between vertices, from their labels.

One label is written into an array indexed by hub, and the other's hubs are looked up in that.
Unlike a merge, this has no branch to mispredict.

The array is wiped afterwards, unless distances take one byte. Then each label is written as base +
distance, on a base that falls by `_BASE_STEP` each time. Stale entries are a whole step larger than
fresh ones, so they never give the minimum. The array's last entry holds the base.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from cold.graph.arrays import UNREACHED, Int32s, Int64s
from cold.labels.labels import MOST_FETCHED, LabelDistances, Labels, Side
from cold.runtime.jit import inline_kernel, kernel
from cold.targets.chunks import in_chunks
from cold.targets.lists import AccessVertices, Entries
from cold.targets.scan import spread
from cold.targets.scratch import ThreadDistances, scratch

_PAIRS_PER_CHUNK = 500
_HUBS_PER_CACHE_LINE = 16

_BASE_STEP = 512
"""More than any sum of two bytes. The base has room for 2^53 steps."""

_unwiped = ThreadDistances()


def scratch_by_hub(side: Side) -> Int64s:
    """The calling thread's array, indexed by hub, into which a label is written."""
    labels = side.own
    return (_unwiped if labels.dists.itemsize == 1 else scratch).of_size(len(labels.start))


def pair_distances(
    one: Side, ones: Int32s, other: Side, others: Int32s, threads: int | None
) -> Int64s:
    """Pair by pair, the least sum over shared hubs. It is quickest where `ones` repeats itself."""
    found = np.empty(len(ones), dtype=np.int64)

    def fill(chunk: slice) -> None:
        (near, near_rows), (far, far_rows) = one.fetch(ones[chunk]), other.fetch(others[chunk])
        _intersect_each(near_rows, far_rows, *near, *far, scratch_by_hub(one), found[chunk])

    in_chunks(fill, len(ones), _PAIRS_PER_CHUNK, threads, largest=MOST_FETCHED)
    return found


def matrix(labels: Labels, sources: Int32s, targets: Int32s, threads: int | None) -> Int64s:
    """A row per source and a column per target."""
    forward, backward, shape = labels.forward, labels.backward, (len(sources), len(targets))
    if len(sources) < backward.rereads_worth_an_index:
        pairs = forward, sources.repeat(len(targets)), backward, np.tile(targets, len(sources))
        return pair_distances(*pairs, threads).reshape(shape)
    lists = Entries.through(AccessVertices.of_vertices(targets), backward, 1).by_hub()
    found = np.full(shape, UNREACHED)

    def fill(chunk: slice) -> None:
        whole, rows = forward.fetch(sources[chunk])
        _fill_rows(rows, *whole, *lists, found[chunk])

    fewest = 1 + 8 * _PAIRS_PER_CHUNK // (1 + len(targets))
    in_chunks(fill, len(sources), fewest, threads, largest=MOST_FETCHED)
    return found


@kernel
def intersect(
    one: int,
    other: int,
    one_start: Int64s,
    one_hubs: Int32s,
    one_dists: LabelDistances,
    other_start: Int64s,
    other_hubs: Int32s,
    other_dists: LabelDistances,
    by_hub: Int64s,
) -> int:
    """The least sum over the shared hubs of two labels, or UNREACHED."""
    _prefetch_label(other, other_start, other_hubs, other_dists)
    _write_out(one, one_start, one_hubs, one_dists, by_hub)
    least = _look_up(other, other_start, other_hubs, other_dists, by_hub)
    _wipe(one, one_start, one_hubs, one_dists, by_hub)
    return least


@kernel
def _intersect_each(
    ones: Int32s,
    others: Int32s,
    one_start: Int64s,
    one_hubs: Int32s,
    one_dists: LabelDistances,
    other_start: Int64s,
    other_hubs: Int32s,
    other_dists: LabelDistances,
    by_hub: Int64s,
    found: Int64s,
) -> None:
    """`intersect` each pair, prefetching the next pair's labels, which lie all over memory."""
    last = len(ones) - 1
    for at in range(len(ones)):
        following, later = min(at + 1, last), min(at + 8, last)
        prefetch(one_start, ones[later])
        prefetch(other_start, others[later])
        if ones[following] != ones[at]:
            _prefetch_label(ones[following], one_start, one_hubs, one_dists)
        if at == 0 or ones[at] != ones[at - 1]:
            _write_out(ones[at], one_start, one_hubs, one_dists, by_hub)
        _prefetch_label(others[following], other_start, other_hubs, other_dists)
        found[at] = _look_up(others[at], other_start, other_hubs, other_dists, by_hub)
        if at == last or ones[at] != ones[following]:
            _wipe(ones[at], one_start, one_hubs, one_dists, by_hub)


@inline_kernel
def _prefetch_label(vertex: int, start: Int64s, hubs: Int32s, dists: LabelDistances) -> None:
    for at in range(start[vertex], start[vertex + 1], _HUBS_PER_CACHE_LINE):
        prefetch(hubs, at)
        prefetch(dists, at)


@inline_kernel
def _write_out(
    vertex: int, start: Int64s, hubs: Int32s, dists: LabelDistances, by_hub: Int64s
) -> None:
    base = 0
    if dists.itemsize == 1:
        base = by_hub[-1] = by_hub[-1] - _BASE_STEP
    for at in range(np.uint64(start[vertex]), np.uint64(start[vertex + 1])):
        by_hub[np.uint32(hubs[at])] = base + dists[at]


@inline_kernel
def _look_up(
    vertex: int, start: Int64s, hubs: Int32s, dists: LabelDistances, by_hub: Int64s
) -> int:
    least = UNREACHED
    for at in range(np.uint64(start[vertex]), np.uint64(start[vertex + 1])):
        least = min(least, by_hub[np.uint32(hubs[at])] + np.int64(dists[at]))
    if dists.itemsize == 1:
        least = least - by_hub[-1] if least < by_hub[-1] + _BASE_STEP else UNREACHED
    return least


@inline_kernel
def _wipe(vertex: int, start: Int64s, hubs: Int32s, dists: LabelDistances, by_hub: Int64s) -> None:
    if dists.itemsize > 1:
        for at in range(np.uint64(start[vertex]), np.uint64(start[vertex + 1])):
            by_hub[np.uint32(hubs[at])] = UNREACHED


@kernel
def _fill_rows(
    sources: Int32s,
    label_start: Int64s,
    label_hubs: Int32s,
    label_dists: LabelDistances,
    start: Int64s,
    slots: Int32s,
    dists: Int64s,
    rows: Int64s,
) -> None:
    for row in range(len(sources)):
        first, last = label_start[sources[row]], label_start[sources[row] + 1]
        spread(label_hubs[first:last], label_dists[first:last], 1, start, slots, dists, rows[row])


_READ, _KEEP_CLOSE, _DATA = 0, 3, 1


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        byte_pointer, int32 = ir.IntType(8).as_pointer(), ir.IntType(32)
        address = builder.bitcast(builder.gep(data, [arguments[1]]), byte_pointer)
        kind = ir.FunctionType(ir.VoidType(), [byte_pointer, int32, int32, int32])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [byte_pointer], kind)
        builder.call(hint, [address, int32(_READ), int32(_KEEP_CLOSE), int32(_DATA)])

    return types.void(array, index), generate


prefetch = intrinsic(_prefetch)
"""`prefetch(array, index)`, in a kernel, starts to load that entry and does not wait for it."""
