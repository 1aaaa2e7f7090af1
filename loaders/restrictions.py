"""Turn restrictions as pgRouting has them: from a file, a table or Python rows."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cold.graph.ids import as_id
from cold.graph.turns import FORBIDDEN, Restriction
from cold.loaders.columns import names
from cold.loaders.columns.heading import Heading
from cold.loaders.context import ReadContext, RowError, counted, shown
from cold.loaders.formats.dialect import Expectation
from cold.loaders.options import ReadResult
from cold.loaders.points.tables import PlaceTable, as_cells, as_text, open_table, table_of
from cold.loaders.text.cells import Cells, values_of
from cold.loaders.text.numbers import NumberReader
from cold.loaders.text.streams import is_file, open_stream
from cold.runtime.progress import Progress

_PATH, _COST = ("path", "edges"), ("cost", "tocost", "penalty")
_OLD_PATH = "viapath", "targetid"
"""Before pgRouting 3.4: the edges before the last, backwards, and then the last."""

_NO_COST = {"", "null", "\\n", "na", "nan", "none", "inf", "+inf", "infinity"}
_LIST = re.compile(r"\{(.*)\}|\[(.*)\]|\((.*)\)|(.*)", re.DOTALL)
_SEPARATOR = re.compile(r"\s*[,;|]\s*|\s+")
_FORM = (
    "Write each path as a list of edge ids, such as {4,7}, in quotes if commas part the columns."
)

_HEADER = Expectation(
    knows_header=lambda row, below: not {*_PATH, _OLD_PATH[0]}.isdisjoint(map(names.key, row)),
    suspects_header=lambda row, below: not any(map(str.isdigit, "".join(row))),
    choose_delimiter=lambda samples: ",",
)


def with_restrictions(reading: ReadResult, source: object, progress: Progress) -> ReadResult:
    """Add the restrictions in `source` to a graph that has been read."""
    context = ReadContext({}, progress)
    context.name = "the restrictions"
    if not is_file(source):
        return with_table(reading, _table_of_object(source, context))
    with open_stream(source, context) as stream:
        if (table := open_table(stream, context, _HEADER)) is None:
            raise context.error('it is empty. For no restrictions, write just the header "path".')
        return with_table(reading, table)


def with_table(reading: ReadResult, table: PlaceTable) -> ReadResult:
    """Add the restrictions in the rows of `table`."""
    context, found = table.heading.context, tuple(_restrictions(table))
    bans = sum(restriction.cost == FORBIDDEN for restriction in found)
    fact = "restrictions", f"{counted(bans, 'ban')}, and {len(found) - bans:,} with a cost"
    return replace(
        reading,
        edges=reading.edges.with_supplied(found),
        facts=(*reading.facts, fact),
        notices=(*reading.notices, *(f"In {context.name}: {one}" for one in context.notices)),
    )


def _table_of_object(source: Any, context: ReadContext) -> PlaceTable:
    context.unit = "row"
    if hasattr(source, "columns"):
        titles = list(getattr(source, "column_names", source.columns))
        columns = [getattr(source[t], "to_pylist", source[t].__iter__)() for t in titles]
        return table_of(context, list(map(str, titles)), list(map(list, columns)))
    if not isinstance(source, Iterable):
        raise context.error(f"{shown(source)} is not a file, a table or a list of (path, cost).")
    rows: list[Any] = list(source.items() if isinstance(source, Mapping) else source)
    if rows and all(isinstance(row, Mapping) for row in rows):
        titles = list(dict.fromkeys(title for row in rows for title in row))
        columns = [[row.get(title) for row in rows] for title in titles]
        return table_of(context, list(map(str, titles)), columns)
    pairs = [
        row if _is_list(row) and len(row) == 2 and _is_list(row[0]) else (row, None) for row in rows
    ]
    return table_of(context, ("path", "cost"), [[pair[at] for pair in pairs] for at in (0, 1)])


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple | np.ndarray)


def _restrictions(table: PlaceTable) -> Iterator[Restriction]:
    heading, context = table.heading, table.heading.context
    path_columns, cost_column = _find_columns(heading)
    costs = NumberReader(None, "cost", "Give a cost of 0 or more, or none to forbid the path.")
    for batch in table.batches:
        try:
            parts = [_paths(values_of(batch.columns[at])) for at in path_columns]
            if len(parts) == 2:
                parts[0] = [before[::-1] for before in parts[0]]
            paths = [sum(pieces, ()) for pieces in zip(*parts, strict=True)]
            if cost_column is None:
                yield from map(Restriction, paths)
                continue
            texts = as_cells(batch.columns[cost_column]).texts()
            is_ban = [text.lower() in _NO_COST for text in texts]
            given = Cells.of(
                ["0" if ban else text for ban, text in zip(is_ban, texts, strict=True)]
            )
            yield from map(
                Restriction, paths, np.where(is_ban, FORBIDDEN, costs.read(given)).tolist()
            )
        except RowError as error:
            raise context.error(str(error), batch.lines[error.row]) from None


def _find_columns(heading: Heading) -> tuple[list[int], int | None]:
    path, cost = [heading.named(*_PATH)], heading.named(*_COST)
    path = [heading.named(name) for name in _OLD_PATH] if path == [None] else path
    found = [column for column in path if column is not None]
    if len(found) < len(path):
        raise heading.error(
            'no column is named "path". Name the column of edge ids so, and any column of costs '
            '"cost".'
        )
    others = [
        column
        for column in range(heading.width)
        if column not in found and names.key(heading.name(column)) not in ("", "id")
    ]
    if cost is None and others:
        heading.context.notices.append(
            f'Every path is forbidden, for no column is named "cost". If {heading.labels(others)} '
            "has the costs, rename it."
        )
    return found, cost


def _paths(values: Iterable[Any]) -> list[tuple[int, ...]]:
    paths = []
    for row, value in enumerate(values):
        if _is_list(value):
            parts = list(value)
        else:
            listed = _LIST.fullmatch(as_text(value))
            assert listed is not None
            parts = list(filter(None, _SEPARATOR.split(listed[listed.lastindex or 0].strip())))
        edges = [edge for part in parts if isinstance(edge := as_id(part, "bigint"), int)]
        if len(edges) < len(parts):
            raise RowError(row, f"{shown(value)} is not a path. {_FORM}")
        paths.append(tuple(edges))
    return paths
