"""Tables that come in columns, and that have lines or not: Parquet, Arrow, pandas and Polars."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from cold.graph.edges import EdgeList
from cold.loaders.columns.names import named_ends, paired_ends
from cold.loaders.context import ReadContext, shown
from cold.loaders.edges.frames import BATCH_ROWS, plain_column, read_frames
from cold.loaders.geo.crs import GeoColumn
from cold.loaders.geo.features import Habit, read_layer
from cold.loaders.geo.shapes import kinds_in
from cold.loaders.geo.tables import described_by, may_hold_lines
from cold.loaders.text.cells import Batch
from cold.runtime.notices import option

_SAMPLE_ROWS = 200


def read_table(
    context: ReadContext,
    titles: Sequence[str] | None,
    frames: Iterable[Sequence[Any]],
    row_count: int | None,
    geo: GeoColumn | None = None,
    habit: Habit = "table",
) -> EdgeList:
    """Read `frames`, each some rows as a sequence of columns. `geo` is the declared geometry."""
    first = list(itertools.islice(rest := iter(frames), 1))
    frames = itertools.chain(first, rest)
    width = len(first[0]) if first else 0
    names = titles or [""] * width
    line = _line_column(names, first[0], geo) if first else None
    if line is None:
        is_chosen = context.options.get("columns") is not None
        if geo is not None and first and not (is_chosen or named_ends(names) or paired_ends(names)):
            raise context.error(
                f"{shown(geo.name)} has no lines, and no columns are named like the ends of edges. "
                f"Export the roads as LineStrings, or pass {option('columns', 'SOURCE,TARGET')}."
            )
        return read_frames(context, titles, frames, row_count)
    crs = getattr(first[0][line], "crs", None)
    if geo is not None and geo.name == names[line]:
        crs = geo.crs

    def batches() -> Iterator[Batch]:
        done = 0
        for frame in frames:
            start, done = done, done + len(frame[0])
            yield Batch(list(map(plain_column, frame)), range(start + 1, done + 1))
            context.progress("reading", done, row_count)

    return read_layer(context, names, batches(), described_by([line], names), habit, crs)


def read_whole_table(
    context: ReadContext,
    titles: Sequence[str] | None,
    columns: Sequence[Any],
    geo: GeoColumn | None = None,
    habit: Habit = "table",
) -> EdgeList:
    """A table of whole columns, each of which can be sliced."""
    count = len(columns[0]) if len(columns) else 0
    starts = range(0, count, BATCH_ROWS)
    frames = ([column[start : start + BATCH_ROWS] for column in columns] for start in starts)
    return read_table(context, titles, frames, count, geo, habit)


def _line_column(titles: Sequence[str], frame: Sequence[Any], geo: GeoColumn | None) -> int | None:
    """The declared column if it has lines, or else the first that has."""
    declared = titles.index(geo.name) if geo is not None and geo.name in titles else None
    for at in sorted(range(len(titles)), key=lambda at: at != declared):
        if geo is not None and at == declared and geo.encoding.endswith(("point", "polygon")):
            continue  # GeoArrow's lists would pass for lines.
        values = plain_column(frame[at][:_SAMPLE_ROWS])
        if at == declared or may_hold_lines(titles[at], values):
            values = plain_column(frame[at])
        if kinds_in(values) & {"line", "curve"}:
            return at
    return None
