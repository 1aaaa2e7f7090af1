"""Files that list ids, such as those that pass a filter."""

import re
from collections.abc import Callable

from cold.loaders.columns import names
from cold.loaders.columns.heading import Heading
from cold.loaders.context import ReadContext
from cold.loaders.guesses import LayoutGuesses
from cold.loaders.options import ReadOptions
from cold.loaders.points.tables import as_cells, open_table
from cold.loaders.target_columns import TARGET, VERTEX
from cold.loaders.text.streams import open_stream
from cold.runtime.notices import announce, option

_WHOLE_FLOAT = re.compile(r"\A(-?\d{1,15})\.0+\Z")


def read_ids(
    source: object,
    options: ReadOptions,
    is_known: Callable[[str], bool],
    *,
    of_vertices: bool,
    are_integers: bool,
) -> list[str]:
    """The distinct ids in a path, "-" or an open file, in its order. Empty cells are left out.

    `is_known` is asked about a few values at most, to tell a header from an id. Where ids
    `are_integers`, `7.0` is 7, as a data frame writes it beside an empty cell.
    """
    context, ids = ReadContext(options), list[str]()
    with open_stream(source, context) as stream:
        if table := open_table(stream, context, LayoutGuesses(context, is_known).expectation()):
            column = _find_column(table.heading, of_vertices)
            for batch in table.batches:
                ids += as_cells(batch.columns[column]).texts()
    announce(context.take_notices())
    if are_integers:
        ids = [_WHOLE_FLOAT.sub(r"\1", text) for text in ids]
    return list(dict.fromkeys(filter(None, ids)))


def _find_column(heading: Heading, of_vertices: bool) -> int:
    if chosen := heading.chosen(range(1, 2), "ID"):
        return chosen[0]
    every = range(heading.width)
    left = [column for column in every if not names.is_index(heading.name(column))] or list(every)
    if len(left) == 1:
        return left[0]
    for wanted in (VERTEX, TARGET) if of_vertices else (TARGET, VERTEX):
        if (column := heading.named(*wanted)) is not None:
            heading.context.notices.append(
                f"The ids in {heading.context.name} were read from {heading.label(column)}. "
                f"To choose otherwise, pass {option('columns', 'ID')}."
            )
            return column
    raise heading.error(
        f"it is not clear which of {heading.labels(left)} holds the ids. Write one id in each "
        f"line, or pass {option('columns', 'ID')}."
    )
