"""A table of lines, from any source: GeoJSON, GeoParquet, CSV, a data frame or a query."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.geo.geometry import NO_LINES, Lines
from cold.geo.streets import shape_keys
from cold.geo.topology import apart_by_level, cut_at_junctions, nodes_by_position, shared_out
from cold.graph.arrays import Floats, Int64s
from cold.graph.edges import EdgeList
from cold.graph.hashes import hashed
from cold.graph.units import METRES
from cold.loaders.columns.heading import Roles
from cold.loaders.context import LayerFacts, ReadContext, counted, shown
from cold.loaders.edges.builder import EdgeListBuilder
from cold.loaders.edges.direction import UNDECLARED, Direction
from cold.loaders.geo import levels
from cold.loaders.geo.line_ends import runs_backwards
from cold.loaders.geo.lines import (
    LineParts,
    described,
    gap_remedy,
    one_for_each_row,
    straight_lines,
)
from cold.loaders.geo.shapes import GeometryError
from cold.loaders.geo.tables import of_lines
from cold.loaders.options import ShapeColumns
from cold.loaders.text.cells import Batch, Cells, Column, values_of
from cold.runtime.notices import option

MEASURED = " metres, measured along the lines"
"""How the summary's fact about weights ends, if the lines gave them."""


class LineTable:
    """A whole table with its lines parsed, since only all of them show what its columns mean.

    In its `Roles`, the column of lines stands for what they give: as the source and the target,
    for the points where lines meet, and as the weight, for their metres.
    """

    def __init__(
        self,
        context: ReadContext,
        titles: Sequence[str],
        batches: Iterable[Batch],
        shapes: ShapeColumns,
        crs: object = None,
    ) -> None:
        self.context, self.titles, self.shapes = context, titles, shapes
        self.fault: tuple[str, int | None] | None = None
        """Why the lines cannot be used, and the row to blame. `lines` are then a sketch at most."""

        parts = LineParts(crs)
        self.columns, self._numbers = self._gather(batches, parts)
        self.lines = NO_LINES
        """One for each connected part of a row's line, with the row's position."""

        try:
            if len(shapes.line) > 1:
                self.lines = straight_lines([values_of(self.columns[at]) for at in shapes.line])
            elif self.fault is None:
                self.lines = parts.lines()
        except GeometryError as error:
            row = parts.first_without_numbers()
            self.fault = str(error), None if row is None else int(self._numbers[row])
            self.lines = parts.sketch()

    def __len__(self) -> int:
        return len(self._numbers)

    @property
    def metres(self) -> Floats:
        """The length of each row's line, or NaN."""
        sums = np.bincount(self.lines.edges, self.lines.lengths, len(self))
        return np.where(np.bincount(self.lines.edges, minlength=len(self)) > 0, sums, np.nan)

    def edges(self, roles: Roles, direction: Direction = UNDECLARED) -> EdgeList:
        """Build the edges, and leave their geometry in the context."""
        line = self.shapes.line[0]
        if self.fault is None:
            read = self._by_position if roles.source == line else self._by_named_ends
            return read(roles, direction)
        if line in roles.used() or self.context.options.get("join") is not None:
            raise self.context.error(*self.fault)
        cause, row = self.fault
        where = "" if row is None else f" in {self.context.unit} {row}"
        self.context.notices.append(f"The graph has no coordinates, because{where} {cause}")
        return self._build(roles, direction, np.arange(len(self)), {})

    def _gather(self, batches: Iterable[Batch], parts: LineParts) -> tuple[list[Column], Int64s]:
        line = self.shapes.line[0] if len(self.shapes.line) == 1 else None
        kept: list[list[Column]] = [[] for _ in self.titles]
        numbers = [np.empty(0, np.int64)]
        for batch in batches:
            numbers.append(np.asarray(batch.lines, np.int64))
            for at, column in enumerate(batch.columns):
                if at != line:
                    kept[at].append(column.texts() if isinstance(column, Cells) else column)
                elif self.fault is None:
                    done = parts.row_count
                    try:
                        for value in values_of(column):
                            parts.add(value)
                    except GeometryError as error:
                        self.fault = str(error), int(batch.lines[parts.row_count - done])
        return list(map(_whole, kept)), np.concatenate(numbers)

    def _by_named_ends(self, roles: Roles, direction: Direction) -> EdgeList:
        context, metres, rows = self.context, self.metres, np.arange(len(self))
        lines, gaps = one_for_each_row(self.lines)
        if len(gaps):
            context.notices.append(
                f"The line of {counted(len(gaps), 'edge')} has a gap, first in {context.unit} "
                f"{self._numbers[gaps[0]]}, and is drawn straight. {gap_remedy()}"
            )
        if not context.is_query:  # A sync reads some rows alone, and could not do the same.
            lines = self._from_source_to_target(roles, lines)
        if roles.weight == self.shapes.line[0]:
            rows = self._rows_with_lines()
        lines = self._described(lines)._replace(edges=rows.searchsorted(lines.edges))
        self._leave_facts(shape_keys(lines, len(rows)), rows, is_bare=False)
        edges = self._build(roles, direction, rows, self._measures(roles, metres[rows]))
        context.geometry = of_lines(edges, lines)
        return edges

    def _by_position(self, roles: Roles, direction: Direction) -> EdgeList:
        """Lines meet where they share a point. One that is cut there shares out its weights."""
        context, lines = self.context, self._described(self.lines)
        self._rows_with_lines()
        nodes = nodes_by_position(lines)
        if (heights := levels.at_ends(*self._levels())) is not None:
            nodes = apart_by_level(lines, nodes, heights[:, lines.edges])
        pieces = cut_at_junctions(lines, nodes)
        rows, metres = lines.edges[pieces.owners], pieces.lines.lengths
        is_cut = len(np.unique(rows)) < len(rows)
        if is_cut and context.options.get("edge_id") is not None:
            raise context.error(
                f"lines are cut where others meet them, so {shown(roles.name(roles.edge_id))} "
                f"cannot be the id of each edge. Leave out {option('edge-id')}."
            )
        if is_cut and roles.edge_id is not None and "columns" in context.facts:
            said = f", edge id = {shown(roles.name(roles.edge_id))}"
            context.facts["columns"] = context.facts["columns"].replace(said, "")
        # Until they are shared out, weights are those of whole rows, and compare only as such.
        wholes = np.zeros(len(self), np.uint64)
        np.add.at(wholes, rows, keys := shape_keys(pieces.lines, len(rows)))
        self._leave_facts(hashed(keys, wholes[rows]), rows, is_bare=True)
        made = {"source": pieces.sources, "target": pieces.targets, **self._measures(roles, metres)}
        edges = self._build(
            roles._replace(edge_id=None) if is_cut else roles, direction, rows, made
        )
        counts_hops = roles.weight is None or context.options.get("weighted") is False
        shares = np.maximum(metres, 1e-9) / np.bincount(rows, np.maximum(metres, 1e-9))[rows]
        if is_cut and "weight" not in made and not counts_hops:
            along, back = (
                None if weights is None else shared_out(weights, shares)
                for weights in (edges.weights, edges.reverse_weights)
            )
            edges = replace(edges, weights=along, reverse_weights=back)
        if is_cut and edges.lengths is not None:
            along, back = (
                None if lengths is None else shared_out(lengths, shares)
                for lengths in (edges.lengths, edges.reverse_lengths)
            )
            edges = replace(edges, lengths=along, reverse_lengths=back)
        context.geometry = of_lines(edges, pieces.lines)
        return edges

    def _build(
        self, roles: Roles, direction: Direction, rows: Int64s, made: dict[str, Any]
    ) -> EdgeList:
        """Build some `rows`, with the columns of some roles `made` from the lines."""
        used, count = roles.used(), len(self.columns)
        columns: list[Column] = [
            np.asarray(column)[rows] if at in used and at != self.shapes.line[0] else ()
            for at, column in enumerate(self.columns)
        ]
        places: dict[str, Any] = {role: count + at for at, role in enumerate(made)}
        batches = [Batch([*columns, *made.values()], self._numbers[rows])] * bool(len(rows))
        edges = EdgeListBuilder(self.context, roles._replace(**places), batches).finish(direction)
        if "weight" in made and self.context.facts["weights"].startswith("from"):
            self.context.facts["weights"] += MEASURED
            self.context.weight_unit = METRES
        return edges

    def _measures(self, roles: Roles, metres: Floats) -> dict[str, Any]:
        return {"weight": metres.round(3)} if roles.weight == self.shapes.line[0] else {}

    def _rows_with_lines(self) -> Int64s:
        rows = np.unique(self.lines.edges)
        if len(rows) < len(self):
            if not len(rows):
                raise self.context.error("no row has a line. Export the roads as LineStrings.")
            first = np.delete(self._numbers, rows)[0]
            self.context.notices.append(
                f"Only lines are edges, which leaves out {counted(len(self) - len(rows), 'row')} "
                f"with an empty or another shape, first {self.context.unit} {first}."
            )
        return rows

    def _from_source_to_target(self, roles: Roles, lines: Lines) -> Lines:
        backwards = runs_backwards(lines, self.columns[roles.source], self.columns[roles.target])
        if not backwards.any():
            return lines
        source, target = (shown(roles.name(end)) for end in roles[:2])
        self.context.notices.append(
            f"The lines of {counted(int(backwards.sum()), 'edge')} do not meet the others as they "
            f"are drawn, and were turned to run from {source} to {target}. A one-way edge counts "
            f"from there too. If it should follow its line, pass {option('columns')} with the ends "
            "the other way round, or correct those rows."
        )
        return lines.turned(backwards)

    def _described(self, lines: Lines) -> Lines:
        about = self.shapes.way, self.shapes.name
        return described(
            lines, *(None if at is None else values_of(self.columns[at]) for at in about)
        )

    def _levels(self) -> tuple[list[str], list[Sequence[Any]]]:
        chosen = self.shapes.levels
        return [self.titles[at] for at in chosen], [values_of(self.columns[at]) for at in chosen]

    def _leave_facts(self, keys: NDArray[Any], rows: Int64s, is_bare: bool) -> None:
        heights = levels.of_rows(*self._levels())
        self.context.layer = LayerFacts(keys, is_bare, None if heights is None else heights[rows])


def _whole(parts: list[Column]) -> Column:
    """The batches of a column as one array, of Python objects unless they all have one type."""
    if len({getattr(part, "dtype", None) for part in parts}) == 1 and hasattr(parts[0], "dtype"):
        return np.concatenate([np.asarray(part) for part in parts])
    return np.fromiter(itertools.chain.from_iterable(map(values_of, parts)), object)
