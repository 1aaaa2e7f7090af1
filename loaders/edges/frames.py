"""Tables that are already in columns: data frames, Arrow, NumPy, and rows from a database."""

import itertools
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from cold.graph.edges import EdgeList
from cold.loaders.columns.heading import SAMPLE_ROWS, Heading, Roles
from cold.loaders.columns.roles import Convention, find_roles, notice_unnamed_columns
from cold.loaders.context import ReadContext
from cold.loaders.edges.builder import EdgeListBuilder
from cold.loaders.edges.direction import UNDECLARED, Direction
from cold.loaders.edges.matrix import label_column, read_matrix
from cold.loaders.text.cells import Batch

BATCH_ROWS = 50_000


def read_frames(
    context: ReadContext,
    names: Sequence[str] | None,
    frames: Iterable[Sequence[Any]],
    row_count: int | None = None,
    convention: Convention = "table",
    direction: Direction = UNDECLARED,
    choose_roles: Callable[[Heading, Convention], Roles] = find_roles,
) -> EdgeList:
    """A table that comes as `frames`, each some rows of it as a sequence of columns."""
    rest = iter(frames)
    first = next(rest, None)
    if first is None:
        raise context.error("there are no edges. Check that it is not empty or already used up.")
    heading = heading_of(context, names, first)

    def batches(used: Container[int]) -> Iterator[Batch]:
        done = 0
        for frame in itertools.chain([first], rest):
            columns = [plain_column(column) if c in used else () for c, column in enumerate(frame)]
            start, done = done, done + len(frame[0])
            yield Batch(columns, range(start + 1, done + 1))
            context.progress("reading", done, row_count)

    if (corner := label_column(heading)) is not None:
        return read_matrix(heading, corner, batches(range(heading.width)))
    roles = choose_roles(heading, convention)
    if row_count is not None:  # a table; in a caller's own triples each value has its meaning
        notice_unnamed_columns(heading, roles)
    return EdgeListBuilder(context, roles, batches(roles.used())).finish(direction)


def heading_of(
    context: ReadContext, names: Sequence[str] | None, columns: Sequence[Any]
) -> Heading:
    samples = [[_shown(value) for value in plain_column(c[:SAMPLE_ROWS])] for c in columns]
    return Heading(context, names, samples)


def read_columns(
    context: ReadContext, names: Sequence[str] | None, columns: Sequence[Any]
) -> EdgeList:
    """A table of whole columns, each of which can be sliced."""
    count = len(columns[0]) if len(columns) else 0
    starts = range(0, count, BATCH_ROWS)
    frames = ([column[start : start + BATCH_ROWS] for column in columns] for start in starts)
    return read_frames(context, names, frames, count)


def plain_column(values: Any) -> Any:
    """A column of any library as NumPy's, or as Python objects where NumPy would lose something."""
    if isinstance(values, np.ndarray | list | tuple):
        return values
    if hasattr(values, "to_pylist"):  # Arrow
        is_numeric = str(values.type).startswith(("int", "uint", "float", "double"))
        return np.asarray(values) if is_numeric and not values.null_count else values.to_pylist()
    if hasattr(values, "to_list") and getattr(values.dtype, "is_nested", bool)():  # Polars
        return values.to_list()
    column = np.asarray(values)
    if column.dtype.kind != "f" or not (is_null := np.isnan(column)).any():
        return column
    # Beside a null, integers would become floats.
    return [None if null else value for value, null in zip(values, is_null, strict=True)]


def _shown(value: object) -> str:
    """A value as a file would have it."""
    return "" if (text := str(value)) in ("None", "nan", "<NA>", "NaT") else text
