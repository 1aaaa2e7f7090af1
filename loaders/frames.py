"""Tables that are already in columns: data frames, Arrow, NumPy, and rows from a database."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from cold.graph.edges import EdgeList
from cold.loaders.assembly import UNDECLARED, Assembly, Direction
from cold.loaders.cells import Batch
from cold.loaders.columns import SAMPLE_ROWS, Convention, Heading, find_roles
from cold.loaders.intake import Intake

BATCH_ROWS = 50_000


def read_frames(
    intake: Intake,
    names: Sequence[str] | None,
    frames: Iterable[Sequence[Any]],
    row_count: int | None = None,
    convention: Convention = "table",
    direction: Direction = UNDECLARED,
) -> EdgeList:
    """A table that comes as `frames`, each some rows of it as a sequence of columns."""
    rest = iter(frames)
    first = next(rest, None)
    if first is None:
        raise intake.error("there are no edges. Check that it is not empty or already used up.")
    samples = [[_shown(value) for value in _column(c[:SAMPLE_ROWS])] for c in first]
    roles = find_roles(Heading(intake, names, samples), convention)
    used = roles.used()

    def batches() -> Iterator[Batch]:
        done = 0
        for frame in itertools.chain([first], rest):
            columns = [_column(column) if c in used else () for c, column in enumerate(frame)]
            start, done = done, done + len(frame[0])
            yield Batch(columns, range(start + 1, done + 1))
            intake.progress("reading", done, row_count)

    return Assembly(intake, roles, batches()).finish(direction)


def read_columns(intake: Intake, names: Sequence[str] | None, columns: Sequence[Any]) -> EdgeList:
    """A table of whole columns, each of which can be sliced."""
    count = len(columns[0]) if len(columns) else 0
    starts = range(0, count, BATCH_ROWS)
    frames = ([column[start : start + BATCH_ROWS] for column in columns] for start in starts)
    return read_frames(intake, names, frames, count)


def _column(values: Any) -> Any:
    """A column of any library as NumPy's, or as Python objects where NumPy would lose something."""
    if isinstance(values, np.ndarray | list | tuple):
        return values
    if hasattr(values, "to_pylist"):  # Arrow
        is_numeric = str(values.type).startswith(("int", "uint", "float", "double"))
        return np.asarray(values) if is_numeric and not values.null_count else values.to_pylist()
    column = np.asarray(values)
    # Beside a null, integers would become floats.
    return list(values) if column.dtype.kind == "f" and np.isnan(column).any() else column


def _shown(value: object) -> str:
    return "" if value is None else str(value)
