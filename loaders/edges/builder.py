"""Builds an EdgeList from batches of rows, by one set of rules for ids, weights and direction."""

from collections.abc import Iterable

import numpy as np

from cold.graph.arrays import Int64s
from cold.graph.edges import EdgeList
from cold.loaders import limits
from cold.loaders.columns.heading import Roles
from cold.loaders.context import ReadContext, RowError, counted, shown
from cold.loaders.edges.costs import CostReader
from cold.loaders.edges.direction import UNDECLARED, Direction, DirectionReader
from cold.loaders.edges.lengths import LengthReader
from cold.loaders.edges.numbering import Numbering, bigints
from cold.loaders.text.cells import Batch, Column
from cold.runtime.notices import option


def check_vertex_count(context: ReadContext, vertices: int, edges: int) -> None:
    if vertices > 2 * edges + limits.MOST_VERTICES_BEYOND_EDGES:
        raise context.error(
            f"it declares {vertices:,} vertices for {counted(edges, 'edge')}, and the limit is "
            f"{limits.MOST_VERTICES_BEYOND_EDGES:,} beyond two for each edge. "
            "Correct the count, or pass a plain list of the edges."
        )


class EdgeListBuilder:
    """Collects the rows of one table, and the vertices that its source declares."""

    def __init__(self, context: ReadContext, roles: Roles, batches: Iterable[Batch]) -> None:
        self.row_count = 0
        self.costs = CostReader(context, roles)
        self._lengths = LengthReader(context, roles, self.costs.numbers)
        self._context = context
        self._roles = roles
        self._numbering = Numbering()
        self._direction = DirectionReader(context, roles)
        self._edge_id_parts: list[Int64s] = []
        self._line_parts: list[Int64s] = []
        self._has_edge_ids = roles.edge_id is not None
        for batch in batches:
            try:
                self._add(batch)
            except RowError as error:
                raise context.error(str(error), batch.lines[error.row]) from None

    def finish(self, direction: Direction = UNDECLARED, vertices: Column = ()) -> EdgeList:
        """Build the edge list. `vertices` are distinct, and are in it even if no row has them."""
        context = self._context
        if isinstance(vertices, range):
            check_vertex_count(context, len(vertices), self.row_count)
            vertices = np.arange(vertices.start, vertices.stop)
        try:
            self._numbering.add("vertices", vertices)
        except RowError as error:
            raise context.error(f"among the vertices, {error}") from None
        ids, numbers = self._numbering.finish(context)
        if not len(ids):
            raise context.error("there are no edges. Check that the export or query was complete.")
        if not isinstance(vertices, np.ndarray):
            uses = np.bincount(numbers["vertices"], minlength=1)
            if uses.max() > 1:
                twice = shown(ids.values[uses.argmax()])
                raise context.error(f"two vertices have the id {twice}. Rename one of them.")
        weights, reverse = self.costs.finish()
        edge_ids = self._edge_ids()
        context.facts["ids"] = ids.type + ("" if edge_ids is None else "; edges have ids too")
        context.facts["rows"] = f"{self.row_count:,}"
        ends = numbers["sources"], numbers["targets"]
        edges = EdgeList(ids, *ends, False, weights, reverse, edge_ids)
        edges = self._direction.finish(self._lengths.attach(edges), direction)
        return self._lengths.checked(edges)

    def _add(self, batch: Batch) -> None:
        roles, columns = self._roles, batch.columns
        self.row_count += len(batch.lines)
        self._numbering.add("sources", columns[roles.source])
        self._numbering.add("targets", columns[roles.target])
        self.costs.add(batch)
        self._lengths.add(batch)
        self._direction.add(batch)
        if roles.edge_id is not None and self._has_edge_ids:
            try:
                self._edge_id_parts.append(bigints(columns[roles.edge_id], "edge id"))
                self._line_parts.append(np.asarray(batch.lines))
            except RowError as error:
                self._give_up_edge_ids(str(error), batch.lines[error.row])

    def _edge_ids(self) -> Int64s | None:
        if not self._edge_id_parts or not self._has_edge_ids:
            return None
        edge_ids = np.concatenate(self._edge_id_parts)
        ordered = np.sort(edge_ids)
        if len(repeated := ordered[1:][ordered[1:] == ordered[:-1]]):
            lines = np.concatenate(self._line_parts)[edge_ids == repeated[0]]
            self._give_up_edge_ids(f"edge id {repeated[0]} is used twice", lines[1])
            return None
        return edge_ids

    def _give_up_edge_ids(self, fault: str, line: int) -> None:
        context = self._context
        if context.options.get("edge_id") is not None:
            raise context.error(
                f"{fault}. Give each edge its own integer, or drop {option('edge-id')}.", line
            )
        self._has_edge_ids = False
        context.notices.append(
            f"The edges' ids were not kept, since {fault}. "
            f"To keep some, name a column of distinct integers with {option('edge-id')}."
        )
