"""Adjacency matrices whose rows and columns are labelled with the vertices' ids."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.graph.arrays import Flags
from cold.graph.edges import EdgeList
from cold.loaders.columns.heading import SAMPLE_ROWS, Heading, Roles
from cold.loaders.context import ReadContext, RowError, shown
from cold.loaders.edges.builder import EdgeListBuilder
from cold.loaders.edges.direction import Direction
from cold.loaders.text.cells import Batch, Column, values_of
from cold.loaders.text.numbers import NumberReader, is_number
from cold.runtime.notices import flag, option

_BLANK = {"", "-", "na", "n/a", "<na>", "nan", "none", "null", "inf", "infinity", "∞"}
_TRUTH = {"true": "1", "false": "0"}


def label_column(heading: Heading) -> int | None:
    """The column, first or last, that repeats the other columns' names, if this is a matrix."""
    options = heading.context.options
    if not heading.names or any(options.get(name) for name in ("columns", "weight", "edge_id")):
        return None
    for corner in (0, heading.width - 1):
        rows = heading.samples[corner]
        columns = {name: c for c, name in enumerate(heading.names) if c != corner}
        fits = len(set(rows)) == len(rows) == min(len(columns), SAMPLE_ROWS) > 1
        if not fits or not columns.keys() >= set(rows) or is_number(heading.name(corner)):
            continue
        cells = [heading.samples[columns[label]] for label in rows]
        if not all(is_number(_plain(cell) or "0") for column in cells for cell in column[:3]):
            continue
        if list(columns) != list(map(str, range(len(columns)))):
            return corner
        # These are also the labels that pandas gives to a list of edges.
        diagonal = (_plain(column[row]) for row, column in enumerate(cells))
        if len(columns) > 2 and not any(cell.strip("0.,") for cell in diagonal):
            return corner
    return None


def read_matrix(heading: Heading, corner: int, batches: Iterable[Batch]) -> EdgeList:
    """A cell is the weight from its row to its column. Zero, or no number, means no edge."""
    context = heading.context
    labels = [heading.name(column) for column in range(heading.width) if column != corner]
    cells = _MatrixEdges(context, labels)
    for batch in batches:
        columns = [column for c, column in enumerate(batch.columns) if c != corner]
        try:
            cells.add(values_of(batch.columns[corner]), columns, np.asarray(batch.lines))
        except RowError as error:
            raise context.error(str(error), batch.lines[error.row]) from None
    if labels == ["0", "1", "2"]:
        context.notices.append(
            "The table was read as an adjacency matrix. If it lists three edges, pass "
            f"{option('columns')}."
        )
    sources, targets, weights, lines = cells.finish()
    ids = np.array(labels, dtype=object)
    batch = Batch([ids[sources], ids[targets], weights], lines)
    builder = EdgeListBuilder(context, Roles(weight=2), [batch] * bool(len(lines)))
    context.facts["columns"] = "an adjacency matrix, from row to column"
    return builder.finish(cells.direction(sources, targets, weights), labels)


class _MatrixEdges:
    """Gathers the cells that are edges."""

    def __init__(self, context: ReadContext, labels: list[str]) -> None:
        self._context = context
        self._numbers = NumberReader(context.options.get("decimal"))
        self._unseen = {label: position for position, label in enumerate(labels)}
        self._parts: list[tuple[NDArray[Any], ...]] = []
        self._has_zeros = self._has_blanks = False
        self._filled_sides: set[int] = set()
        """1 if a cell above the diagonal has a number, and -1 if one below it has."""

    def add(self, labels: Sequence[Any], columns: list[Column], lines: NDArray[Any]) -> None:
        rows = np.array([self._position(row, str(label)) for row, label in enumerate(labels)])
        for target, column in enumerate(columns):
            values, blank = self._values(column)
            sides = np.sign(target - rows)
            self._filled_sides.update(np.unique(sides[~blank]).tolist())
            self._has_blanks |= bool(sides[blank].any())
            self._has_zeros |= bool(sides[~blank & (values == 0)].any())
            kept = values != 0
            self._parts.append((rows[kept], np.full(kept.sum(), target), values[kept], lines[kept]))

    def finish(self) -> list[NDArray[Any]]:
        """The sources, targets, weights and lines, row by row."""
        if self._unseen:
            missing = shown(next(iter(self._unseen)))
            raise self._context.error(f"the matrix has no row for {missing}. Make it square.")
        if self._has_zeros and self._has_blanks:
            self._context.notices.append(
                "The matrix has both zeros and empty cells, and neither is an edge. "
                "For edges of weight 0, pass a list of edges."
            )
        joined = [np.concatenate(part) for part in zip(*self._parts, strict=True)]
        order = np.lexsort((joined[1], joined[0]))
        return [part[order] for part in joined]

    def direction(
        self, sources: NDArray[Any], targets: NDArray[Any], weights: NDArray[Any]
    ) -> Direction:
        mirror = np.lexsort((sources, targets))
        pairs = ((sources, targets), (targets, sources), (weights, weights))
        if all(np.array_equal(one, other[mirror]) for one, other in pairs):
            return Direction(False, "the matrix is symmetric")
        is_triangle = (sources <= targets).all() or (sources >= targets).all()
        is_half_empty = len(self._filled_sides - {0}) == 1
        if is_triangle and self._context.options.get("directed") is None:
            read, other = ("two-way", "directed") if is_half_empty else ("one-way", "undirected")
            self._context.notices.append(
                f"All edges lie on one side of the diagonal, and were read as {read}. "
                f"If they are not, pass {flag(other)}."
            )
        if is_half_empty:
            return Direction(False, "half of the matrix is empty")
        return Direction(True, "the matrix is not symmetric")

    def _position(self, row: int, label: str) -> int:
        if label not in self._unseen:
            raise RowError(
                row, f"row {shown(label)} is there twice, or has no column. Make the matrix square."
            )
        return self._unseen.pop(label)

    def _values(self, column: Column) -> tuple[NDArray[Any], Flags]:
        """A column's numbers, with 0 where it is blank, and where that is."""
        if isinstance(column, np.ndarray) and column.dtype.kind in "biuf":
            blank = ~np.isfinite(column)
            return self._numbers.read(np.where(blank, 0, column), is_cost=True), blank
        texts = [_plain(str(value)) for value in values_of(column)]
        blank = np.array([not text for text in texts])
        return self._numbers.read([text or "0" for text in texts], is_cost=True), blank


def _plain(cell: str) -> str:
    return "" if cell.lower() in _BLANK else _TRUTH.get(cell.lower(), cell)
