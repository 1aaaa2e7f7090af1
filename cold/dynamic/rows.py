"""Rows of edges between slots, with their weights in both directions."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.graph.adjacency import Graph, both_ways
from cold.graph.arrays import Int64s, row_of_each_entry
from cold.graph.edges import EdgeList
from cold.graph.scale import Scale, weights_in_scale


class EdgeRows(NamedTuple):
    """Edges as the graph's direction reads them. `ids` is None if the graph has no edge ids."""

    sources: Int64s
    targets: Int64s
    weights: NDArray[Any]
    """Two rows: from source to target, and back. Negative means no way."""

    ids: Int64s | None

    @classmethod
    def given(cls, rows: EdgeList, slots: Int64s, directed: bool, named: bool) -> "EdgeRows":
        """Take a reader's rows, whose vertices have `slots`. The weights are not yet scaled."""
        along = np.ones(len(rows.sources), np.int64) if rows.weights is None else rows.weights
        weights = np.array(both_ways(along, rows.reverse_weights, directed))
        ids = np.empty(0, np.int64) if rows.edge_ids is None else rows.edge_ids
        return cls(slots[rows.sources], slots[rows.targets], weights, ids if named else None)

    @classmethod
    def of_graph(cls, graph: Graph) -> "EdgeRows":
        """List a graph's edges or, if they have no ids, its arcs."""
        if graph.edges is not None:
            ids, sources, targets, *both = graph.edges
            return cls(sources.astype(np.int64), targets.astype(np.int64), np.array(both), ids)
        start, heads, weights = graph.forward
        tails = row_of_each_entry(start).astype(np.int64)
        rows = cls(tails, heads.astype(np.int64), np.array(both_ways(weights, None, True)), None)
        return rows if graph.directed else rows.where(tails < heads)

    def where(self, kept: NDArray[Any]) -> "EdgeRows":
        ids = None if self.ids is None else self.ids[kept]
        return EdgeRows(
            self.sources[kept], self.targets[kept], np.ascontiguousarray(self.weights[:, kept]), ids
        )

    def joined(self, other: "EdgeRows") -> "EdgeRows":
        return EdgeRows(
            np.append(self.sources, other.sources),
            np.append(self.targets, other.targets),
            np.hstack((self.weights, other.weights)),
            None if self.ids is None or other.ids is None else np.append(self.ids, other.ids),
        )

    def scaled(self, scale: Scale) -> "EdgeRows | None":
        """Convert the weights to integers. None if they do not fit the scale."""
        weights = weights_in_scale(self.weights.reshape(-1), scale)
        return None if weights is None else self._replace(weights=weights.reshape(2, -1))

    def unscaled(self, scale: Scale) -> "EdgeRows":
        """Convert the weights back to those that were given."""
        return self._replace(weights=scale.unscale_weights(self.weights))
