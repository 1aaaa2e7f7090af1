"""How an oracle's graph and sets change under queries that are running.

A query takes the current `Snapshot` and asks that, so it sees one state from beginning to end and
needs no lock. A change to a set replaces the snapshot. Changes to the graph go to a dynamic graph,
of which the next snapshot is a copy. That is made when a query needs it, so a run of changes pays
for it once.
"""

import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Generic, TypeVar
from weakref import WeakSet

from cold.api.arguments import unknown_target_set
from cold.api.set_spec import TargetSetSpec
from cold.graph.ids import Id
from cold.oracles.graph_snapshot import ChangingGraph, GraphSnapshot
from cold.oracles.moving_set import prepare_set
from cold.oracles.set_snapshot import SetSnapshot

AnyGraph = TypeVar("AnyGraph", bound=GraphSnapshot)


@dataclass(frozen=True, eq=False)
class Snapshot(Generic[AnyGraph]):
    """An oracle at one moment: its graph, and its target sets by name."""

    graph: AnyGraph
    sets: Mapping[str, SetSnapshot]

    def targets(self, name: str) -> SetSnapshot:
        try:
            return self.sets[name]
        except (KeyError, TypeError):
            raise unknown_target_set(name, list(self.sets)) from None

    def specs(self) -> list[TargetSetSpec]:
        """The target sets, as another engine can take them."""
        return [self.sets[name].spec for name in sorted(self.sets)]


@dataclass(eq=False)
class AdHocSet:
    """Holds a set that no snapshot lists, and that lives as long as its caller keeps it."""

    latest: SetSnapshot


class OracleState(Generic[AnyGraph]):
    """All that changes in an oracle. It shares this with its target sets."""

    def __init__(self, first: Snapshot[AnyGraph]) -> None:
        self.lock = threading.RLock()
        """Held to change the graph or a set, and to use `dynamic`."""

        self.latest = first
        """The newest snapshot. Its sets have the right members, even if its graph is stale."""

        self.current: Snapshot[AnyGraph] | None = first
        """`latest`, or None if the graph has changed since."""

        self.dynamic: ChangingGraph | None = None
        """The graph that takes changes, from the first one on."""

        self.spent = 0
        """The work of the answers that `dynamic` gave since its last change."""

        self.ad_hoc_sets: WeakSet[AdHocSet] = WeakSet()

        self.lost_places = False
        """Whether targets of `latest` may be at vertices or on edges that have gone since."""

        self._is_changing = False

    def snapshot(self) -> Snapshot[AnyGraph]:
        """Get the current snapshot, after taking a new one if the graph has changed."""
        if (current := self.current) is not None:
            return current
        with self.lock:
            if self.current is None:
                graph = self.latest.graph.successor(self.dynamic)
                sets = {name: self._onto(graph, old) for name, old in self.latest.sets.items()}
                for ad_hoc in self.ad_hoc_sets if self.lost_places else ():
                    ad_hoc.latest = self._onto(graph, ad_hoc.latest)
                self.current = self.latest = Snapshot(graph, sets)
                self.lost_places = False
            return self.current

    def snapshot_of(self, ad_hoc: AdHocSet) -> SetSnapshot:
        """Get an ad hoc set on the current graph."""
        if (targets := ad_hoc.latest).on is self.snapshot().graph:
            return targets
        with self.lock:
            if (graph := self.snapshot().graph) is not ad_hoc.latest.on:
                ad_hoc.latest = self._onto(graph, ad_hoc.latest)
            return ad_hoc.latest

    def replace_set(self, name: str, targets: SetSnapshot | None) -> None:
        """Put in a set that is on the current graph, or drop one. The caller holds `lock`."""
        snapshot = self.snapshot()
        sets = dict(snapshot.sets)
        if targets is None:
            del sets[name]
        else:
            sets[name] = targets
        self.current = self.latest = replace(snapshot, sets=sets)

    def changeable(self) -> ChangingGraph:
        """Get `dynamic`, which the first call makes. The caller holds `lock`."""
        if self.dynamic is None:
            self.dynamic = self.latest.graph.changeable()
        if self._is_changing:  # Ctrl-C struck just before `changing` could retire the snapshot.
            self._retire()
        return self.dynamic

    @contextmanager
    def changing(self) -> Iterator[ChangingGraph]:
        """Retire the current snapshot after the block, whose end Ctrl-C might leave unknown."""
        dynamic = self.changeable()
        try:
            self._is_changing = True
            yield dynamic
        finally:
            self._retire()

    def remove_vertices(self, ids: Sequence[Id]) -> None:
        """Remove vertices, and at once the targets that lose their place. The caller has `lock`."""
        with self.changing() as dynamic:
            self.lost_places = True
            dynamic.remove_vertices(ids)
        self.snapshot()

    def _retire(self) -> None:
        self.current, self.spent, self._is_changing = None, 0, False

    def _onto(self, graph: GraphSnapshot, targets: SetSnapshot) -> SetSnapshot:
        """Prepare a set again, on a later graph."""
        spec = targets.spec
        if self.lost_places:
            places = {id: place for id, place in spec.members.items() if graph.has(place)}
            spec = spec.with_members(places)
        return prepare_set(graph, spec, eagerly=False)
