"""A graph with its labels, in which a small change costs time in proportion to what changes."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any, NamedTuple, cast, get_args

import numpy as np
from numpy.typing import NDArray

from cold.dynamic.compact import DynamicCompactLabels
from cold.dynamic.labels import DynamicLabels
from cold.dynamic.network import DynamicNetwork, Edit
from cold.dynamic.vertices import UNKNOWN
from cold.graph.adjacency import Graph, NamedEdges
from cold.graph.arrays import Int32s, Int64s
from cold.graph.edges import EdgeList
from cold.graph.ids import Id
from cold.graph.scale import NO_EDGE, Scale
from cold.labels.construction.forecast import Forecast
from cold.labels.construction.labelling import build_labels
from cold.labels.labels import Labels, Order, Side
from cold.labels.repair.order_age import WORTH_ORDERING, OrderAge, needs_new_order
from cold.runtime.journal import Journal
from cold.runtime.progress import Progress, silent

SomeIds = Sequence[Id] | NDArray[Any]

_SAMPLED_LABELS = 16


class Changes(NamedTuple):
    """What a change made different. All lists ascend, and have the new vertices too."""

    labels: tuple[list[Id], list[Id]]
    """The vertices whose forward label differs, and those whose backward label does."""

    arcs: list[Id]
    """The vertices whose arcs, in either direction, or whose edges differ."""

    edges: list[int]
    """The ids of the edges that were added, changed or removed."""

    new_vertices: list[Id]
    rebuilt: bool = False
    """Whether the order, the scale or `one_sided` changed. Then the first three are empty."""

    removed_vertices: Sequence[Id] = ()
    """The vertices that went. No other list has them."""

    rules: bool = False
    """Whether the turn rules differ."""


class DynamicGraph:
    """A graph that can change, with the labels that a fresh build in the same order would give.

    A change that fails or is interrupted is undone. Only one thread may use it at a time.
    `threads`, `max_memory` and `progress` are for `build_labels`. `age` carries on the `age` of an
    earlier DynamicGraph of these labels; without it, their order counts as fresh.
    """

    def __init__(
        self,
        graph: Graph,
        labels: Labels,
        *,
        threads: int | None = None,
        max_memory: int | None = None,
        progress: Progress = silent,
        age: OrderAge | None = None,
    ) -> None:
        self._network, self.compact = DynamicNetwork(graph), labels.compact
        self._take(labels, two_sided=False)
        self._build = partial(
            build_labels,
            compact=self.compact,
            threads=threads,
            max_memory=max_memory,
            progress=progress,
        )
        self._journal = Journal()
        self.age = age or self._age_beside(labels.entry_count)

    @property
    def network(self) -> DynamicNetwork:
        """The vertices and edges, to be read only."""
        self._journal.roll_back()  # A second Ctrl-C may have cut a rollback short.
        return self._network

    @property
    def labels(self) -> DynamicLabels:
        """The labels by slot, to be read only."""
        self._journal.roll_back()
        return self._labels

    @property
    def vertex_count(self) -> int:
        return self.network.vertices.count

    @property
    def edge_count(self) -> int:
        return self.network.arcs.count // (1 if self.network.directed else 2)

    @property
    def entry_count(self) -> int:
        return self.labels.entry_count

    @property
    def weighted(self) -> bool:
        return self.network.arcs.weighted_count > 0

    @property
    def one_sided(self) -> bool:
        """Whether the backward labels are the forward ones."""
        return self.labels.one_sided

    @property
    def scale(self) -> Scale:
        return self.network.scale

    @property
    def order(self) -> str:
        return self.labels.order

    def __contains__(self, vertex: object) -> bool:
        return self.network.vertices.find(vertex) != UNKNOWN

    def labels_of(self, ids: SomeIds, backward: bool = False) -> Side:
        """Copy the labels of some vertices. The distances are int64, and any parents are slots."""
        return self.labels.stored(self.network.vertices.slots(ids), backward)

    def longest_entry_of(self, ids: SomeIds, backward: bool = False) -> int:
        return self.labels.longest_entry(self.network.vertices.slots(ids), backward)

    def ranks_of(self, ids: SomeIds) -> Int32s:
        return self.labels.rank[self.network.vertices.slots(ids)]

    def arcs_of(
        self, ids: SomeIds, backward: bool = False
    ) -> tuple[Int64s, NDArray[Any], Int64s, Int64s | None]:
        """Copy some vertices' arcs: starts, the heads' ids (ascending), weights and edge ids."""
        vertices = self.network.vertices
        return self.network.arcs_of(vertices.slots(ids), backward, vertices.values)

    def edges_at(self, ids: SomeIds) -> NamedEdges:
        """Copy the edges whose source is among `ids`, with vertex ids at their ends."""
        vertices = self.network.vertices
        return self.network.edges_at(vertices.slots(ids), vertices.values)

    def junctions_of(self, ids: Collection[Id]) -> set[Id]:
        """The vertices that callers know `ids` as."""
        return set(ids)

    def frozen_graph(self) -> Graph:
        """Copy the graph as it is now."""
        return self.network.frozen(self.network.vertices.by_id())

    def frozen(self) -> tuple[Graph, Labels]:
        """Copy the graph and its labels as they are now."""
        slots = self.network.vertices.by_id()
        return self.network.frozen(slots), self.labels.frozen(slots)

    def get_ready(self) -> None:
        """Do now what would delay the next change."""
        self.labels.make_room()

    def add_vertices(self, ids: SomeIds) -> Changes:
        """Add isolated vertices, which take the next ranks in this order. Known ids are skipped."""
        return self._change(partial(self._add_vertices, ids))

    def replace_pairs(self, pairs: Sequence[tuple[Id, Id]], rows: EdgeList | None) -> Changes:
        """Replace all edges between each pair, in both directions, by `rows`.

        Unknown vertices are added if they are in `rows`, and ignored if only in `pairs`. Raises
        InputError for an id of the wrong type, a missing edge id, or one in use on another pair.
        """
        return self._change(partial(self._replace, pairs, rows))

    def replace_all(self, rows: EdgeList | None) -> Changes:
        """`replace_pairs` for every pair."""
        return self._change(partial(self._replace, None, rows))

    def without_edges(self, ids: SomeIds) -> list[Id]:
        """List those of `ids` that the graph has and that no edge touches, ascending."""
        vertices = self.network.vertices
        slots = vertices.known_slots(ids)
        pairs = self.network.pairs_at(slots) if len(slots) else []
        touched = {end for pair in pairs for end in pair}
        return [vertex for vertex in vertices.ids(slots) if vertex not in touched]

    def remove_vertices(self, ids: SomeIds) -> Changes:
        """Remove vertices with their edges. Unknown ids are skipped.

        Ranks stay dense: the vertices that rank last take the ranks that fall free, and all others
        keep theirs. So the only further labels that change are those near these heirs, which are
        listed in `arcs` too. Slots are given out anew, which copies the graph and its labels once.
        """
        return self._change(partial(self._remove_vertices, ids))

    def _change(self, make: Callable[[int], Changes]) -> Changes:
        with self._journal.change():
            self._journal.keep_attributes(self)
            return make(self._network.vertices.count)

    def _add_vertices(self, ids: SomeIds, first_new: int) -> Changes:
        self._network.add_vertices(ids, self._journal)
        new = self._network.vertices.ids(self._label_new_vertices(first_new))
        return Changes((new, new), new, [], new)

    def _remove_vertices(self, ids: SomeIds, count: int) -> Changes:
        network, arcs_before = self._network, self._network.arcs.count
        if not len(gone := network.vertices.known_slots(ids)):
            return Changes(([], []), [], [], [])
        edit = network.remove_edges_at(gone, self._journal)
        label_rows = self._follow(edit, arcs_before)
        heirs, more_rows = self._rank_last(gone, count)
        changes = Changes(([], []), [], [], [], rebuilt=True)
        if edit is not None and label_rows is not None and more_rows is not None:
            label_rows = np.append(label_rows, more_rows)
            label_rows = label_rows[~np.isin(label_rows >> 1, gone)]
            ends = np.setdiff1d(np.append(edit.ends, heirs), gone)
            lists = network.vertices.ids(ends), edit.edge_ids.tolist()
            changes = Changes(self._owners(label_rows, heirs), *lists, [])
        graph, kept = network.without(gone)
        labels, self._network = self._labels.frozen(kept), DynamicNetwork(graph)
        self._take(labels, two_sided=not self._labels.one_sided)
        return changes._replace(removed_vertices=network.vertices.ids(gone))

    def _rank_last(self, isolated: Int64s, count: int) -> tuple[Int64s, Int64s | None]:
        """Give isolated vertices the last ranks, in exchange with those that have them.

        Those heirs lose their arcs for the moment of the exchange, so two repairs do the rest.
        Returns the heirs, and the rows that may differ or None if all is rebuilt.
        """
        arcs, labels, journal = self._network.arcs, self._labels, self._journal
        last = np.flatnonzero(labels.rank[:count] >= count - len(isolated))
        heirs = np.setdiff1d(last, isolated)
        cells, rows = arcs.at(heirs)
        cut = labels.repair(arcs, arcs.replace(cells, rows.where(cells[:0]), journal), journal)
        if cut is None:  # Isolate them in fresh labels instead.
            self._relabel(not labels.one_sided)
            labels = self._labels
        labels.swap_ranks(heirs, np.setdiff1d(isolated, last), journal)
        if (joined := labels.repair(arcs, arcs.replace(cells, rows, journal), journal)) is None:
            self._relabel(not labels.one_sided)
        return heirs, None if cut is None or joined is None else np.append(cut, joined)

    def _owners(self, label_rows: Int64s, more: Int64s) -> tuple[list[Id], list[Id]]:
        """List the vertices of the forward rows and of the backward ones, each with `more`."""
        ids = self._network.vertices.ids
        slots = label_rows >> 1
        if self._labels.one_sided:
            both = ids(np.concatenate((slots, more)))
            return both, both
        backward = label_rows & 1 == 1
        return ids(np.append(slots[~backward], more)), ids(np.append(slots[backward], more))

    def _label_new_vertices(self, first_new: int) -> Int64s:
        count = self._network.vertices.count
        if count > first_new:
            self._labels.add_vertices(first_new, count, self._journal)
        return np.arange(first_new, count)

    def _replace(
        self, pairs: Sequence[tuple[Id, Id]] | None, rows: EdgeList | None, first_new: int
    ) -> Changes:
        network, arcs_before = self._network, self._network.arcs.count
        edit = network.replace(pairs, rows, self._journal)
        new = self._label_new_vertices(first_new)
        label_rows = self._follow(edit, arcs_before)
        ids = network.vertices.ids
        if edit is None or label_rows is None:
            return Changes(([], []), [], [], ids(new), rebuilt=True)
        arcs = ids(np.concatenate((edit.ends, new)))
        return Changes(self._owners(label_rows, new), arcs, edit.edge_ids.tolist(), ids(new))

    def _follow(self, edit: Edit | None, arcs_before: int) -> Int64s | None:
        """Bring the labels up to date. List the rows that differ, or None if all is rebuilt."""
        network, labels = self._network, self._labels
        if edit is None:
            came_or_went = abs(network.arcs.count - arcs_before)
            two_sided = not (
                labels.one_sided and network.frozen(network.vertices.by_id()).symmetric
            )
        else:
            differs = (edit.arcs.before == NO_EDGE) != (edit.arcs.after == NO_EDGE)
            came_or_went = int(np.count_nonzero(differs)) // (1 + network.directed)
            two_sided = not labels.one_sided or (
                network.directed
                and (edit.has_one_way_edges or not network.arcs.are_symmetric(edit.arcs.cells))
            )
        if needs_new_order(arcs_before, came_or_went):
            self._take(self._fresh_labels(), two_sided)
            self.age = self._age_beside(self._labels.entry_count)
            return None
        rows = None
        if edit is None or two_sided == labels.one_sided:
            self._relabel(two_sided)
        elif (rows := labels.repair(network.arcs, edit.arcs, self._journal)) is None:
            self._relabel(two_sided)
            rows = labels.rows_unlike(self._labels, network.vertices.count)
        if two_sided and labels.one_sided:
            self.age = self.age.with_second_side()
        self.age = self.age.older(came_or_went)
        due = (edit is None or len(edit.ends)) and self.age.is_due(self._labels.entry_count)
        return None if due and self._reorder() else rows

    def _take(self, labels: Labels, two_sided: bool, is_own: bool = False) -> None:
        if self.compact:
            self._labels: DynamicLabels = DynamicCompactLabels(labels, two_sided, self._network)
        else:
            self._labels = DynamicLabels(labels, two_sided, is_own)

    def _relabel(self, two_sided: bool) -> None:
        graph, name = self._network.by_slot(), self._labels.order
        order = cast(Order, name) if name in get_args(Order) else "auto"
        count, old = graph.vertex_count, self._labels
        longest = old.longest_entry(np.arange(0, count, count // _SAMPLED_LABELS + 1), False)
        expected = Forecast(count * (1 + two_sided), old.mean_size, 0, longest, longest)
        labels = self._build(graph, order=order, rank=old.rank[:count], expected=expected)
        self._take(labels, two_sided, is_own=True)

    def _fresh_labels(self) -> Labels:
        """Label in a new order. The graph may have become of another kind, so "auto" chooses."""
        order: Order = "degree" if self._labels.order == "degree" else "auto"
        return self._build(self._network.by_slot(), order=order)

    def _reorder(self) -> bool:
        """Take a fresh order if its labels are enough smaller, and tell whether they were."""
        fresh, two_sided = self._fresh_labels(), not self._labels.one_sided
        entries = len(fresh.forward.own.hubs) + two_sided * len(fresh.backward.own.hubs)
        worth_it = self._labels.entry_count >= WORTH_ORDERING * entries
        if worth_it:
            self._take(fresh, two_sided)
        self.age = self._age_beside(entries)
        return worth_it

    def _age_beside(self, fresh_entries: int) -> OrderAge:
        entries, arcs = self._labels.entry_count, self._network.arcs.count
        return OrderAge.after_comparing(entries, fresh_entries, arcs)
