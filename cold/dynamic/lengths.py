"""The second cost of a dynamic graph. Each change makes a new table."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.errors import InputError
from cold.geo.geometry import Geometry
from cold.graph.adjacency import Graph
from cold.graph.arrays import Int64s, row_of_each_entry
from cold.graph.edges import EdgeList
from cold.graph.lengths import METRES, Lengths, best_ways, lengths_both_ways
from cold.graph.scale import Scale
from cold.labels.repair.row_table import cells_of
from cold.runtime.notices import announce, option


@dataclass(frozen=True, eq=False)
class DynamicLengths:
    """Lengths as they were given, by edge id or else by the cell of an arc.

    Those of edges that have gone may linger. Nothing asks for them, and no frozen graph has them.
    """

    name: str
    keys: Int64s
    """Ascending."""

    values: NDArray[Any]
    """With the rows of `Lengths.values`, and a column for each key."""

    rounded: bool

    @classmethod
    def of(cls, graph: Graph) -> "DynamicLengths | None":
        """The vertex numbers of `graph` are the slots."""
        if (lengths := graph.lengths) is None:
            return None
        keys = _keys(graph, np.arange(graph.vertex_count))
        return cls(lengths.name, keys, lengths.unscaled(), lengths.scale.rounded)

    def get(self, keys: Int64s) -> NDArray[Any]:
        return self.values[:, self.keys.searchsorted(keys)]

    def onto(self, graph: Graph, slots: Int64s) -> Graph:
        """Give `graph`, whose vertices have `slots`, these lengths."""
        if not len(keys := _keys(graph, slots)):
            return graph.with_lengths(self.name, np.empty((1 + bool(graph.edges), 0), np.int64))
        return graph.with_lengths(self.name, self.get(keys), self.rounded)

    def after(
        self,
        given: EdgeList,
        slots: Int64s,
        vertex_count: int,
        named: bool,
        scale: Scale,
        geometry: Geometry | None,
    ) -> "DynamicLengths":
        """Take in the rows `given`, whose vertices have `slots`."""
        if not len(given.sources):
            return self
        weights, values = lengths_both_ways(self._completed(given, geometry), scale)
        if named:
            assert given.edge_ids is not None
            order = given.edge_ids.argsort()
            keys, values = given.edge_ids[order], values[:, order]
        else:
            ends = slots[np.array((given.sources, given.targets))]
            tails, heads, flat = ends.ravel(), ends[::-1].ravel(), values.ravel()
            best = best_ways(tails, heads, weights.ravel(), flat)
            keys, values = cells_of(tails[best], heads[best]), flat[None, best]
        name = given.length_name or self.name
        if len(values) != len(self.values):  # The graph's first edges say whether it has ids.
            return replace(self, name=name, keys=keys, values=values)
        at, is_old = self.keys.searchsorted(keys), np.zeros(len(keys), np.bool_)
        if len(self.keys):
            is_old = self.keys.take(at, mode="clip") == keys
        merged = self.values.astype(np.result_type(self.values, values))
        merged[:, at[is_old]] = values[:, is_old]
        merged = np.insert(merged, at[~is_old], values[:, ~is_old], axis=1)
        Lengths.of(name, merged, vertex_count)  # Refuse now what the next copy could not add up.
        keys = np.insert(self.keys, at[~is_old], keys[~is_old])
        return replace(self, name=name, keys=keys, values=merged)

    def _completed(self, given: EdgeList, geometry: Geometry | None) -> EdgeList:
        """Measure the lines of rows that bring no length: all, or those with NaN."""
        if given.lengths is not None and given.lengths.dtype.kind != "f":
            return given
        along = np.full(len(given.sources), np.nan) if given.lengths is None else given.lengths
        both = np.array((along, along if given.reverse_lengths is None else given.reverse_lengths))
        if not (lacking := np.isnan(both)).any():
            return given
        if (given.length_name or self.name) != METRES or geometry is None or given.edge_ids is None:
            row = lacking.any(axis=0).argmax()
            source, target = given.ids.values[[given.sources[row], given.targets[row]]]
            raise InputError(
                f'the edge from "{source}" to "{target}" has no length, but the edges of this '
                f'graph have one, "{self.name}". Give it: add_edges takes lengths=[...], and a '
                f"sync {option('length', 'NAME')}."
            )
        metres = geometry.lines.metres_of(given.edge_ids)
        if count := np.count_nonzero(np.isnan(metres) & lacking.any(axis=0)):
            announce(
                [
                    f"No shape is known for {count:,} of the edges, which count as 0 metres along "
                    "routes. Give their lengths, or the coordinates of their ends."
                ]
            )
        along, back = np.where(lacking, np.nan_to_num(metres), both)
        return replace(given, lengths=along, reverse_lengths=back)


def _keys(graph: Graph, slots: Int64s) -> Int64s:
    if graph.edges is not None:
        return graph.edges.ids
    return cells_of(slots[row_of_each_entry(graph.forward.start)], slots[graph.forward.heads])
