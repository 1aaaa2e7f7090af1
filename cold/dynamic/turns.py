"""Changing a graph with turn rules: its junctions are split anew, and the labels then repaired.

The ids of the copies depend only on their own surroundings, so the arcs before and after differ
only near a change.
"""

from typing import Any

from cold.dynamic.graph import DynamicGraph
from cold.graph.adjacency import Graph
from cold.graph.arrays import row_of_each_entry
from cold.graph.edges import EdgeList
from cold.graph.scale import Scale
from cold.labels.construction.labelling import build_labels
from cold.labels.labels import Labels, as_targets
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
