"""`--speeds`: measured speeds, by way and direction."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from cold.loaders.columns.heading import Heading
from cold.loaders.columns.names import words
from cold.loaders.context import ReadContext, RowError, listing, shown
from cold.loaders.formats.dialect import Expectation, Rows, likeliest_delimiter
from cold.loaders.options import Speeds
from cold.loaders.points.tables import PlaceTable, as_cells, open_table, table_of
from cold.loaders.text.cells import Cells, Column, values_of
from cold.loaders.text.numbers import NumberReader, is_number
from cold.loaders.text.streams import is_file, open_stream

_BOTH = (0, 1)
_DIRECTIONS = {
    **dict.fromkeys(("forward", "forwards", "fwd", "f", "along", "1", "+"), (0,)),
    **dict.fromkeys(("backward", "backwards", "bwd", "back", "reverse", "-1", "-"), (1,)),
    **dict.fromkeys(("both", ""), _BOTH),
}
_WAYS = ("way", "wayid", "osmway", "osmwayid", "osmid", "id")
_KMH_PER = {"mph": 1.609344, "knots": 1.852, "mps": 3.6, "ms": 3.6}
_SPEED_WORDS = {"speed", "kmh", "kph", "kmph", "mph", "forward", "backward"}
_FASTEST = 400
_SLOWEST = 0.01
_REMEDY = "Give the columns way, speed and perhaps direction."


def read_speeds(source: Any, graph: ReadContext) -> Speeds:
    """Read a file, a data frame, rows, or a dictionary from way or (way, direction) to km/h."""
    context = ReadContext({}, graph.progress)
    context.name, context.unit = "the speeds", "line" if is_file(source) else "row"
    if is_file(source):
        with open_stream(source, context) as stream:
            expected = Expectation(_is_header, _has_names, likeliest_delimiter)
            speeds = _from_table(open_table(stream, context, expected), context)
    else:
        speeds = _from_table(_as_table(source, context), context)
    graph.notices += [f"In {context.name}: {notice}" for notice in context.notices]
    return speeds


def _is_header(row: list[str], _: Rows) -> bool:
    return any("".join(words(name)) in _WAYS for name in row) and len(row) > 1


def _has_names(row: list[str], _: Rows) -> bool:
    return not any(map(is_number, row))


def _as_table(source: Any, context: ReadContext) -> PlaceTable:
    if hasattr(source, "columns"):
        is_indexed = any(getattr(getattr(source, "index", None), "names", ()))
        frame = source.reset_index() if is_indexed else source
        titles = list(getattr(frame, "column_names", frame.columns))
        return table_of(context, list(map(str, titles)), [np.asarray(frame[t]) for t in titles])
    try:
        if isinstance(source, Mapping):
            source = [(*k, v) if isinstance(k, tuple) else (k, v) for k, v in source.items()]
        rows = [(row[0], "both", row[1]) if len(row) == 2 else row for row in source]
        ways, directions, speeds = zip(*rows, strict=True) if rows else ((), (), ())
    except (TypeError, ValueError, KeyError):
        raise context.error(
            "they are not a file, a table, a dictionary or (way, direction, speed) rows."
        ) from None
    columns = [np.fromiter(column, object) for column in (ways, directions, speeds)]
    return table_of(context, ("way", "direction", "speed"), columns)


def _from_table(table: PlaceTable | None, context: ReadContext) -> Speeds:
    found: Speeds = {}
    for line, way, direction, speed in _rows(table) if table else ():
        if found.setdefault((way, direction), speed) != speed:
            raise context.error(f"way {way} has two speeds in one direction. Keep one.", line)
    if not found:
        raise context.error(f"there is no speed in it. {_REMEDY}")
    return found


def _rows(table: PlaceTable) -> Iterator[tuple[int, int, int, float]]:
    """The line, the way, the direction and the km/h. An empty speed says nothing."""
    context = table.heading.context
    way_column, direction_column, speed_columns = _columns(table.heading)
    reader = NumberReader(None, "speed", "Correct the row. A speed of 0 closes the way.")
    for batch in table.batches:
        for column, (sides, factor) in speed_columns.items():
            texts = _texts(batch.columns[column])
            rows = [row for row, text in enumerate(texts) if text]
            try:
                speeds = (
                    reader.read(Cells.of([texts[row] for row in rows])) * factor if rows else []
                )
            except RowError as error:
                raise context.error(str(error), batch.lines[rows[error.row]]) from None
            ways = _texts(batch.columns[way_column])
            named = None if direction_column is None else _texts(batch.columns[direction_column])
            for row, speed in zip(rows, map(float, speeds), strict=True):
                line = batch.lines[row]
                try:
                    way = _way(ways[row])
                    directions = sides if named is None else _directions(named[row])
                    _check_speed(speed)
                except ValueError as error:
                    raise context.error(str(error), line) from None
                yield from ((line, way, direction, speed) for direction in directions)


def _columns(heading: Heading) -> tuple[int, int | None, dict[int, tuple[tuple[int, ...], float]]]:
    """Those of the way and the direction, and for each of speeds its directions and its km/h."""
    if heading.names is None:
        has_words = [not all(map(is_number, filter(None, cells))) for cells in heading.samples]
        if heading.width == 2:
            return 0, None, {1: (_BOTH, 1)}
        if heading.width == 3 and has_words[1] != has_words[2]:
            return 0, 1 + has_words[2], {1 + has_words[1]: (_BOTH, 1)}
        raise heading.error(f"its columns have no names. {_REMEDY}")
    way = next((c for name in _WAYS if (c := heading.named(name)) is not None), None)
    direction, speeds = heading.named("direction", "dir"), {}
    for column, name in enumerate(heading.names):
        parts = words(name.lower().replace("km/h", "kmh").replace("m/s", "mps"))
        if _SPEED_WORDS.intersection(parts) and not {"max", "limit"}.intersection(parts):
            sides = next((_DIRECTIONS[p] for p in parts if len(p) > 1 and p in _DIRECTIONS), _BOTH)
            speeds[column] = sides, next((_KMH_PER[p] for p in parts if p in _KMH_PER), 1.0)
    covered = [side for sides, _ in speeds.values() for side in sides]
    is_clear = len(covered) == len(set(covered)) and (direction is None or len(speeds) == 1)
    if way is None or not speeds or not is_clear:
        raise heading.error(
            f"it is not clear which of {listing(heading.names)} hold the ways and their speeds. "
            f"{_REMEDY}"
        )
    others = [column for column in range(heading.width) if column not in (way, *speeds)]
    if others and direction is None and len(covered) > len(speeds):
        heading.context.notices.append(
            f"Each speed holds both ways, and {heading.labels(others)} went unused. If one of "
            'those has the direction, name it "direction".'
        )
    return way, direction, speeds


def _texts(column: Column) -> list[str]:
    return [text.strip() for text in values_of(as_cells(column))]


def _way(text: str) -> int:
    digits = text.removeprefix("way/").removeprefix("w").removesuffix(".0")
    if not (digits.isascii() and digits.removeprefix("-").isdigit()):
        raise ValueError(f"{shown(text)} is not the id of a way. Write all of its digits.")
    return int(digits)


def _directions(text: str) -> tuple[int, ...]:
    if (found := _DIRECTIONS.get(text.lower())) is None:
        raise ValueError(f"{shown(text)} is not a direction. Write forward, backward or both.")
    return found


def _check_speed(speed: float) -> None:
    if speed > _FASTEST or 0 < speed < _SLOWEST:
        raise ValueError(
            f"{speed:g} km/h is not a speed on a road. Give {_SLOWEST} to {_FASTEST}, or 0 to "
            "close the way."
        )
