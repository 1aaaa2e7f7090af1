"""Changing a graph with turn rules: its junctions are split anew, and the labels then repaired.

The ids of the copies depend only on their own surroundings, so the arcs before and after differ
only near a change.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.dynamic.differences import changes_between
from cold.dynamic.graph import Changes, DynamicGraph, SomeIds
from cold.dynamic.unlabelled import UnlabelledGraph
from cold.geo.geometry import Geometry
from cold.graph.adjacency import Graph, as_directed
from cold.graph.arrays import row_of_each_entry
from cold.graph.edges import EdgeList
from cold.graph.ids import Id
from cold.graph.scale import Scale
from cold.graph.turns import TurnRules
from cold.labels.construction.labelling import build_labels
from cold.labels.labels import Labels, Side, as_targets, side_of
from cold.labels.repair.order_age import OrderAge

_AS_THEY_ARE = Scale(0, 0)


def repaired_labels(
    old: Graph, labels: Labels, new: Graph, age: OrderAge | None = None, **limits: Any
) -> tuple[Labels, OrderAge | None]:
    """Find the labels of `new` from those of `old`, and their age unless their order is fresh.

    Either graph may have turn rules. `limits` are for `build_labels`.
    """
    if old.turns is None or new.turns is None or old.scale.decimals != new.scale.decimals:
        order: Any = "degree" if labels.order == "degree" else "auto"
        return build_labels(new, order=order, compact=labels.compact, **limits), None
    bare = Graph(old.ids, True, old.weighted, _AS_THEY_ARE, old.forward, old.backward)
    dynamic = DynamicGraph(bare, as_targets(labels, old), age=age, **limits)
    start, heads, weights = new.forward
    dynamic.replace_all(EdgeList(new.ids, row_of_each_entry(start), heads, True, weights))
    if gone := [vertex for vertex in old.ids.values.tolist() if vertex not in new.ids]:
        dynamic.remove_vertices(gone)
    repaired = dynamic.labels.frozen(dynamic.network.vertices.by_id())
    return as_targets(repaired, new), dynamic.age


class DynamicTurnGraph(DynamicGraph):
    """A `DynamicGraph` with turn rules. Each change takes time in the size of the whole graph.

    Its network has the hidden vertices too, and its backward labels are read as they are stored.
    """

    def __init__(
        self, graph: Graph, labels: Labels, *, age: OrderAge | None = None, **limits: Any
    ) -> None:
        super().__init__(graph, as_targets(labels, graph), age=age, **limits)
        assert graph.turns is not None
        self._graph, self._turns, self._frozen_labels = graph, graph.turns, labels
        self._limits = limits

    @property
    def edge_count(self) -> int:
        return self._graph.edge_count

    @property
    def weighted(self) -> bool:
        return True

    @property
    def rules(self) -> TurnRules:
        return self._turns.rules

    @property
    def notices(self) -> list[str]:
        """What the last change found to say about the rules."""
        return list(self._turns.notices)

    def labels_of(self, ids: SomeIds, backward: bool = False) -> Side:
        if not backward:
            return super().labels_of(ids)
        own, *links = super().labels_of(self._twins(ids), backward).tables
        return side_of([own, *((start, self._turns.twin[to], far) for start, to, far in links)])

    def longest_entry_of(self, ids: SomeIds, backward: bool = False) -> int:
        return super().longest_entry_of(self._twins(ids) if backward else ids, backward)

    def junctions_of(self, ids: Collection[Id]) -> set[Id]:
        known = self._graph.ids
        return set(known.values[self._turns.junction[known.numbers(ids)]].tolist())

    def frozen_graph(self) -> Graph:
        return self._graph

    def frozen(self) -> tuple[Graph, Labels]:
        return self._graph, self._frozen_labels

    def add_vertices(self, ids: SomeIds) -> Changes:
        plain = UnlabelledGraph(self._graph.without_turns())
        plain.add_vertices(list(ids))
        return self._become(plain.frozen().with_turns(self.rules))

    def remove_vertices(self, ids: SomeIds) -> Changes:
        plain = UnlabelledGraph(self._graph.without_turns())
        plain.remove_vertices(list(ids))
        return self._become(plain.frozen().with_turns(self.rules))

    def replace_pairs(self, pairs: Sequence[tuple[Id, Id]], rows: EdgeList | None) -> Changes:
        plain = UnlabelledGraph(self._graph.without_turns())
        plain.replace_pairs(pairs, rows)
        return self._become(plain.frozen().with_turns(self.rules))

    def replace_all(self, rows: EdgeList | None) -> Changes:
        """`rows` must have turn rules, which take the place of the graph's."""
        assert rows is not None
        return self._become(with_all_edges(self._graph, rows))

    def _twins(self, ids: SomeIds) -> NDArray[Any]:
        known = self._graph.ids
        twins: NDArray[Any] = known.values[self._turns.twin[known.numbers(ids)]]
        return twins

    def _become(self, new: Graph) -> Changes:
        old, old_labels = self.frozen()
        labels, age = repaired_labels(old, old_labels, new, self.age, **self._limits)
        changes = changes_between(old, old_labels, new, labels)
        if age is None or new.scale != old.scale or labels.order != old_labels.order:
            changes = changes._replace(labels=([], []), arcs=[], edges=[], rebuilt=True)
        is_drawn_alike = not (changes.arcs or changes.rebuilt or changes.removed_vertices) and (
            old.geometry is new.geometry is None
            or bool(old.geometry and new.geometry and _are_equal(old.geometry, new.geometry))
        )
        new = replace(new, geometry=old.geometry) if is_drawn_alike else new
        vars(self).update(vars(DynamicTurnGraph(new, labels, age=age, **self._limits)))
        return changes


def _are_equal(one: Geometry, other: Geometry) -> bool:
    pairs = zip((*one[:2], *one.lines), (*other[:2], *other.lines), strict=True)
    return one[3:] == other[3:] and all(
        np.array_equal(a, b, equal_nan=a.dtype.kind == "f") for a, b in pairs
    )


def with_all_edges(graph: Graph, rows: EdgeList) -> Graph:
    """The graph of `rows`, with the vertices that `graph` has and what is left of its geometry."""
    changing = UnlabelledGraph(replace(graph.without_turns(), directed=True))
    changing.replace_pairs(None, replace(as_directed(rows), turns=None))
    plain = changing.frozen()
    if not rows.turns:
        return plain
    if plain.edges is not None and not plain.scale.rounded:
        return plain.with_turns(rows.turns)
    numbers = plain.ids.numbers(rows.ids.values)  # No weight is rounded twice.
    ends: dict[str, Any] = {"sources": numbers[rows.sources], "targets": numbers[rows.targets]}
    rows = replace(rows.without_lengths(), ids=plain.ids, geometry=plain.geometry, **ends)
    return Graph.from_edges(rows).with_lengths_of(plain)


def dynamic_graph(graph: Graph, labels: Labels, **options: Any) -> DynamicGraph:
    """Make the kind of `DynamicGraph` that `graph` needs."""
    return (DynamicGraph if graph.turns is None else DynamicTurnGraph)(graph, labels, **options)
