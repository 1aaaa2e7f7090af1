"""The online phase: a query reads the lists of the hubs in its source's label.

Every query on a target set is one `Scan`. Kernels take its arrays one by one, because numba is
microseconds slower to call with a tuple. Indexes are made unsigned in hot loops, which spares
numba's test for a negative one.
"""

from typing import NamedTuple

import numpy as np

from cold.graph.arrays import UNREACHED, Int32s, Int64s, starts_from_sizes
from cold.graph.scale import LONGEST_DISTANCE
from cold.labels.labels import MOST_FETCHED, LabelDistances, Side
from cold.runtime.jit import inline_kernel, kernel
from cold.runtime.progress import Progress, silent
from cold.targets.chunks import in_chunks
from cold.targets.lists import Entries, HubLists
from cold.targets.ranking import first_by_counting, first_by_heap
from cold.targets.scratch import scratch

NONE = np.empty(0, dtype=np.int64)
"""In place of a number for each slot."""

_SOURCES_PER_CHUNK = 64


class Table(NamedTuple):
    """The rows of source i are `start[i]:start[i + 1]`."""

    start: Int64s
    slots: Int32s
    dists: Int64s


class Scan(NamedTuple):
    """Which of the `slot_count` targets in `lists` a query wants, and in which order.

    A target's sum is the least of `unit` * label distance + list distance over the shared hubs.
    It is wanted if the sum is from `low` to `high`, and is not below its entry in `floors`. Its
    distance is the sum plus its entry in `offsets`. The answer has `limit` rows at most.
    """

    lists: HubLists
    slot_count: int
    unit: int
    limit: int
    low: int = 0
    high: int = LONGEST_DISTANCE
    floors: Int64s = NONE
    offsets: Int64s = NONE
    descending: bool = False

    @classmethod
    def within(cls, lists: HubLists, unit: int, radii: Int64s) -> "Scan":
        """The targets that are no farther than their radius: ReHub's online phase.

        Each list is sorted anew by how much of the radius an entry leaves for the rest of the way.
        So a scan stops at the first entry that is no answer, where the paper's reads them all.
        """
        radii = np.minimum(radii, LONGEST_DISTANCE)
        widest = int(radii.max(initial=0))
        offsets = radii - widest
        slots, hubs, dists = Entries.of_lists(lists.within(radii))
        by_slack = Entries(slots, hubs, dists - offsets[slots]).by_hub()
        return cls(by_slack, len(radii), unit, len(radii), high=widest, offsets=offsets)

    def rows(self, side: Side, source: int) -> tuple[Int32s, Int64s]:
        """The slots and distances of one source's answer."""
        labels, row = side.fetch_one(source)
        arguments = *labels, *self[0], *self[1:], scratch.of_size(self.slot_count)
        return _select(row, *arguments)

    def table(
        self,
        side: Side,
        sources: Int32s,
        threads: int | None,
        progress: Progress = silent,
        stage: str = "",
    ) -> Table:
        """`rows` for many sources."""

        def answer(chunk: slice) -> tuple[Int64s, Int32s, Int64s]:
            labels, rows = side.fetch(sources[chunk])
            arguments = *labels, *self[0], *self[1:], scratch.of_size(self.slot_count)
            return _select_each(rows, *arguments)

        def report(done: int) -> None:
            progress(stage, done, len(sources))

        parts = in_chunks(answer, len(sources), _SOURCES_PER_CHUNK, threads, report, MOST_FETCHED)
        sizes, slots, dists = map(np.concatenate, zip(*parts, strict=True))
        return Table(starts_from_sizes(sizes), slots, dists)


@inline_kernel
def spread(
    hubs: Int32s,
    lengths: LabelDistances,
    unit: int,
    start: Int64s,
    slots: Int32s,
    dists: Int64s,
    best: Int64s,
) -> None:
    """Lower `best[slot]` to the distance between one label and each target of the lists."""
    for entry in range(len(hubs)):
        hub = hubs[entry]
        if hub >= len(start) - 1:
            break
        length = np.int64(lengths[entry]) * unit
        for at in range(np.uint64(start[hub]), np.uint64(start[hub + 1])):
            slot = np.uint32(slots[at])
            best[slot] = min(best[slot], length + dists[at])


@inline_kernel
def _spread_bounded(
    hubs: Int32s,
    lengths: LabelDistances,
    unit: int,
    start: Int64s,
    slots: Int32s,
    dists: Int64s,
    best: Int64s,
    found: Int32s,
    high: int,
    depth: int,
) -> int:
    """`spread` for the first `depth` targets up to `high`. Lists in `found` the slots it lowers.

    A list's entry number `depth` proves that so many targets come no later than it does, so
    whatever sorts after it, in any list, is not needed.
    """
    size, last_slot = 0, len(found)
    for entry in range(len(hubs)):
        length = np.int64(lengths[entry]) * unit
        if length > high:
            continue
        hub = hubs[entry]
        if hub >= len(start) - 1:
            break
        first, deepest = np.uint64(start[hub]), np.uint64(start[hub] + depth - 1)
        for at in range(first, np.uint64(start[hub + 1])):
            total, slot = length + dists[at], np.uint32(slots[at])
            if total > high or (total == high and slot > last_slot):
                break
            if best[slot] == UNREACHED:
                found[size] = slot
                size += 1
            best[slot] = min(best[slot], total)
            if at == deepest:
                high, last_slot = total, slots[at]
    return size


@kernel
def _select(
    source: int,
    label_start: Int64s,
    label_hubs: Int32s,
    label_dists: LabelDistances,
    start: Int64s,
    slots: Int32s,
    dists: Int64s,
    slot_count: int,
    unit: int,
    limit: int,
    low: int,
    high: int,
    floors: Int64s,
    offsets: Int64s,
    descending: bool,
    best: Int64s,
) -> tuple[Int32s, Int64s]:
    """One source's answer to a `Scan`. `best` is all UNREACHED before and after."""
    first, last = label_start[source], label_start[source + 1]
    hubs, lengths = label_hubs[first:last], label_dists[first:last]
    found = np.empty(slot_count, dtype=np.int32)
    depth = slot_count if low or descending or len(floors) or len(offsets) else limit
    bounded = depth < slot_count or high < LONGEST_DISTANCE or len(offsets) > 0
    if bounded:
        size = _spread_bounded(hubs, lengths, unit, start, slots, dists, best, found, high, depth)
    else:
        spread(hubs, lengths, unit, start, slots, dists, best)
        size = slot_count
        for slot in range(slot_count):
            found[slot] = slot

    sign, kept = -1 if descending else 1, 0
    keys, least, greatest = np.empty(size, dtype=np.int64), UNREACHED, -UNREACHED
    for at in range(size):
        slot = found[at]
        total, best[slot] = best[slot], UNREACHED
        if (floors[slot] if len(floors) else low) <= total <= high:
            key = sign * (total + (offsets[slot] if len(offsets) else 0))
            found[kept], keys[kept] = slot, key
            kept, least, greatest = kept + 1, min(least, key), max(greatest, key)

    rows = found[:kept], keys[:kept], min(kept, limit)
    if not bounded and 0 <= greatest - least < kept:
        row_slots, row_dists = first_by_counting(*rows, least, greatest)
    else:
        row_slots, row_dists = first_by_heap(*rows)
    for row in range(len(row_dists)):
        row_dists[row] *= sign
    return row_slots, row_dists


@kernel
def _select_each(
    sources: Int32s,
    label_start: Int64s,
    label_hubs: Int32s,
    label_dists: LabelDistances,
    start: Int64s,
    slots: Int32s,
    dists: Int64s,
    slot_count: int,
    unit: int,
    limit: int,
    low: int,
    high: int,
    floors: Int64s,
    offsets: Int64s,
    descending: bool,
    best: Int64s,
) -> tuple[Int64s, Int32s, Int64s]:
    """The size of each source's answer, and all their rows end to end."""
    arrays = label_start, label_hubs, label_dists, start, slots, dists
    scan_options = slot_count, unit, limit, low, high, floors, offsets, descending, best
    answers = []
    sizes, total = np.empty(len(sources), dtype=np.int64), 0
    for at in range(len(sources)):
        answer = _select(np.int64(sources[at]), *arrays, *scan_options)  # type: ignore[arg-type]
        answers.append(answer)
        sizes[at] = len(answer[0])
        total += len(answer[0])
    all_slots, all_dists = np.empty(total, dtype=np.int32), np.empty(total, dtype=np.int64)
    total = 0
    for row_slots, row_dists in answers:
        for row in range(len(row_slots)):
            all_slots[total], all_dists[total] = row_slots[row], row_dists[row]
            total += 1
    return sizes, all_slots, all_dists
