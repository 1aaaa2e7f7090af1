"""A target set on hub labels: each query is one scan of the set's hub lists."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from cold.api.set_spec import SetOptions
from cold.graph.arrays import UNREACHED, Int32s, Int64s
from cold.graph.scale import LONGEST_DISTANCE
from cold.labels.labels import Labels
from cold.oracles.backend import EVERY, BatchQuery, Rows, TargetSetBackend
from cold.oracles.members import Members
from cold.targets.index import TargetIndex, TargetLabels
from cold.targets.lists import HubLists
from cold.targets.scan import Scan, Table
from cold.targets.update import update_index


@dataclass(frozen=True)
class _Built:
    members: Members
    index: TargetIndex


class LabelBackend(TargetSetBackend):
    """Answers each query on a target set by one scan of its hub lists.

    The index is brought up to date on first use, so that a run of updates pays for that once. Scans
    towards the targets read the source's forward label, and reverse scans its backward one.
    """

    def __init__(
        self, labels: Labels, members: Members, options: SetOptions, threads: int | None
    ) -> None:
        super().__init__(members, options)
        self.labels = labels
        self.threads = threads
        self._built: _Built | None = None
        self._near_scans: dict[int, Scan] = {}
        self._far_scans: dict[int, Scan] = {}
        self._rival_scans: WeakKeyDictionary[TargetSetBackend, dict[int, Scan]] = (
            WeakKeyDictionary()
        )

    def warm_up(self) -> None:
        _ = self._inward

    def index(self) -> TargetIndex:
        """Build the index, or update that of an earlier state of the set if there is one."""
        members, built = self.members, self._built
        if built is None or built.members is not members:
            target_labels = TargetLabels(self.labels, members.positions, members.unit, self.threads)
            if built is None or built.members.unit != members.unit:
                index = target_labels.index(self.kmax, self.farthest)
            else:
                index = update_index(built.index, target_labels, members.slots_in(built.members))
            built = self._built = _Built(members, index)
        return built.index

    def updated(self, members: Members) -> Self:
        backend = type(self)(self.labels, members, self.options, self.threads)
        backend._built = self._built if backend.farthest == self.farthest else None
        return backend

    def nearest(self, vertex: int, k: int, low: int, high: int) -> Rows:
        return self.nearest_scan(k, low, high).rows(self.labels.forward, vertex)

    def reaching(self, vertex: int) -> Rows:
        return self._reaching_scan.rows(self.labels.backward, vertex)

    def reverse_nearest(self, vertex: int, k: int, method: str | None) -> Rows:
        return self.reverse_nearest_scan(k).rows(self.labels.backward, vertex)

    def reverse_farthest(self, vertex: int, k: int) -> Rows:
        return self.reverse_farthest_scan(k).rows(self.labels.backward, vertex)

    def bichromatic(self, vertex: int, rivals: TargetSetBackend, k: int) -> Rows:
        scans, members = self._rival_scans.setdefault(rivals, {}), self.members
        if k not in scans:
            radii = self.rival_radii(self._every_slot, rivals, k) // members.to_edge_units
            scans[k] = Scan.within(self.index().outward, members.unit, radii)
        return scans[k].rows(self.labels.backward, vertex)

    def batch(self, query: BatchQuery, vertices: Int32s) -> Table:
        if query.method == "nearest":
            return self.nearest_scan(*query[1:]).table(self.labels.forward, vertices, self.threads)
        is_near = query.method == "reverse_nearest"
        scan = self.reverse_nearest_scan if is_near else self.reverse_farthest_scan
        return scan(query.k).table(self.labels.backward, vertices, self.threads)

    def near_radii(self, slots: Int32s, k: int) -> Int64s:
        return self.index().near_dists[:, k - 1][slots]

    def far_radii(self, slots: Int32s, k: int) -> Int64s:
        dists = self.index().far_dists
        assert dists is not None
        radii = dists[slots, k - 1]
        return np.where(radii == UNREACHED, 0, radii)

    def rival_radii(self, slots: Int32s, rivals: TargetSetBackend, k: int) -> Int64s:
        if self.members.has_edge_targets or not isinstance(rivals, LabelBackend):
            return super().rival_radii(slots, rivals, k)
        vertices = self.members.vertices[slots]
        nearest = rivals.nearest_scan(k).table(self.labels.forward, vertices, self.threads)
        radii, enough = np.full(len(slots), UNREACHED), np.diff(nearest.start) == k
        radii[enough] = nearest.dists[nearest.start[1:][enough] - 1] * rivals.members.to_edge_units
        return radii

    def nearest_scan(self, k: int, low: int = 0, high: int = LONGEST_DISTANCE) -> Scan:
        return Scan(self._inward, len(self.members), self.members.unit, k, low, high)

    def reverse_nearest_scan(self, k: int) -> Scan:
        if k not in self._near_scans:
            radii = self.near_radii(self._every_slot, k)
            self._near_scans[k] = Scan.within(self.index().outward, self.members.unit, radii)
        return self._near_scans[k]

    def reverse_farthest_scan(self, k: int) -> Scan:
        if k not in self._far_scans:
            floors = self.far_radii(self._every_slot, k)
            self._far_scans[k] = self._reaching_scan._replace(floors=floors)
        return self._far_scans[k]

    @cached_property
    def _inward(self) -> HubLists:
        """The lists of the forward queries, which is all of the index that a moving set needs."""
        if not self.options.moving:
            return self.index().inward
        target_labels = TargetLabels(self.labels, self.members.positions, self.members.unit)
        return target_labels.entering(np.arange(len(self.members))).by_hub()

    @cached_property
    def _reaching_scan(self) -> Scan:
        return Scan(self.index().outward, len(self.members), self.members.unit, EVERY)

    @property
    def _every_slot(self) -> Int32s:
        return np.arange(len(self.members), dtype=np.int32)
