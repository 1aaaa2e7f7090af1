"""The index of a changed set from its old one. Only the affected targets are searched anew."""

import numpy as np

from cold.graph.arrays import UNREACHED, Flags, Int32s, Int64s, row_of_each_entry
from cold.runtime.jit import kernel
from cold.targets.index import TargetIndex, TargetLabels
from cold.targets.lists import HubLists
from cold.targets.scan import Scan, Table

_MOST_NEWCOMERS = 64
"""Each costs a search over all targets. With more, to build afresh is about as quick."""


def update_index(old: TargetIndex, target_labels: TargetLabels, old_slots: Int64s) -> TargetIndex:
    """What `target_labels.index` would give, with the unit, kmax and matrices of `old`.

    `old_slots` has each target's slot in `old`, or -1 if it is new or has moved.
    """
    count, kmax = len(old_slots), old.near_slots.shape[1]
    stayed, came = np.flatnonzero(old_slots >= 0), np.flatnonzero(old_slots < 0)
    if len(came) > _MOST_NEWCOMERS:
        return target_labels.index(kmax, farthest=old.far_slots is not None)
    new_slots = np.full(len(old.near_slots) + 1, -1, dtype=np.int32)  # so that -1 maps to -1
    new_slots[old_slots[stayed]] = stayed

    to_them, from_them = target_labels.lists(came)
    inward = outward = HubLists(*_merge(*old.inward, new_slots, *to_them))
    if old.outward is not old.inward:
        outward = HubLists(*_merge(*old.outward, new_slots, *from_them))
    their_labels = target_labels.entering(came).by_slot(count)
    scan = Scan(outward, count, 1, count)
    reaching_them = scan.table(their_labels, came.astype(np.int32), target_labels.threads)
    unsettled = _new_or_on_their_edges(target_labels, came)

    def repaired(named: Int32s, lengths: Int64s, farthest: bool) -> tuple[Int32s, Int64s]:
        named, lengths = named[old_slots[stayed]], lengths[old_slots[stayed]]
        slots = np.full((count, kmax), -1, dtype=np.int32)
        dists = np.full((count, kmax), UNREACHED)
        slots[stayed], dists[stayed] = new_slots[named], lengths
        lost_one = ((slots < 0) & (dists < UNREACHED)).any(axis=1)
        stale = unsettled | lost_one | _displaced(slots, dists, came, reaching_them, farthest)
        slots[stale], dists[stale] = target_labels.others(
            np.flatnonzero(stale), inward, kmax, farthest
        )
        return slots, dists

    near = repaired(old.near_slots, old.near_dists, farthest=False)
    if old.far_slots is None or old.far_dists is None:
        return TargetIndex(inward, outward, *near, None, None)
    far = repaired(old.far_slots, old.far_dists, farthest=True)
    return TargetIndex(inward, outward, *near, *far)


def _new_or_on_their_edges(target_labels: TargetLabels, came: Int64s) -> Flags:
    """The newcomers, and the targets that may reach one without passing a vertex."""
    found = np.zeros(len(target_labels.positions), dtype=np.bool_)
    for slot in came.tolist():
        edge = target_labels.positions[slot].edge
        found[slot if edge is None else target_labels.on_edge[edge]] = True
    return found


def _displaced(
    slots: Int32s, dists: Int64s, came: Int64s, reaching_them: Table, farthest: bool
) -> Flags:
    """Find the targets whose row of nearest or farthest others a new target enters."""
    start, rows, lengths = reaching_them
    newcomers, last_slots, last = came[row_of_each_entry(start)], slots[rows, -1], dists[rows, -1]
    before = lengths > last if farthest else lengths < last
    before |= (last == UNREACHED) | ((lengths == last) & (newcomers < last_slots))
    found = np.zeros(len(slots), dtype=np.bool_)
    found[rows[before]] = True
    return found


@kernel
def _merge(
    start: Int64s,
    slots: Int32s,
    dists: Int64s,
    new_slots: Int32s,
    more_start: Int64s,
    more_slots: Int32s,
    more_dists: Int64s,
) -> tuple[Int64s, Int32s, Int64s]:
    """Hub lists renumbered by `new_slots`, without the -1s, merged with more lists.

    The slots that stay keep their order, so each list does too.
    """
    last, more_last = len(start) - 1, len(more_start) - 1
    all_start = np.empty(max(last, more_last) + 1, dtype=np.int64)
    all_slots = np.empty(len(slots) + len(more_slots), dtype=np.int32)
    all_dists = np.empty(len(all_slots), dtype=np.int64)
    at = more = size = all_start[0] = 0
    for hub in range(len(all_start) - 1):
        end, more_end = start[min(hub + 1, last)], more_start[min(hub + 1, more_last)]
        while at < end or more < more_end:
            if at == end or (
                more < more_end
                and (more_dists[more], more_slots[more]) < (dists[at], new_slots[slots[at]])
            ):
                all_slots[size], all_dists[size] = more_slots[more], more_dists[more]
                more += 1
            else:
                all_slots[size], all_dists[size] = new_slots[slots[at]], dists[at]
                at += 1
            size += all_slots[size] >= 0
        all_start[hub + 1] = size
    return all_start, all_slots[:size], all_dists[:size]
