"""Results on standard output; notices and progress on standard error. Users' text stays text."""

import csv
import itertools
import json
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from enum import StrEnum
from time import monotonic
from types import MappingProxyType
from typing import Any

from rich.cells import cell_len

from cold.bulk.csv_cells import inert
from cold.graph.units import in_words
from cold.runtime.progress import Progress

# With those that break lines or reorder text, and the stand-ins for bytes that are not UTF-8.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_JSON_ROWS_AT_ONCE = 1000
_LONG_INTEGER = re.compile(r"[ \[]-?\d{16}")
_SECONDS_TO_FIRST_LINE = 5
_SECONDS_BETWEEN_LINES = 15
_SHARE_TO_JUDGE_BY = 0.02

ids_may_be_coordinates = ContextVar("ids_may_be_coordinates", default=False)
"""Whether a command's graph has coordinates, from which COLD may have made ids of 19 digits."""

units_of_columns = ContextVar[Mapping[str, str]]("units_of_columns", default=MappingProxyType({}))
"""The columns of a command's answer that are to be worded, by name, with their units."""


class Worded(str):
    """A number in words, which a table aligns as a number."""


class Output(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"
    GEOJSON = "geojson"


def print_rows(
    columns: Sequence[str],
    rows: Iterable[Sequence[object]],
    output: Output | None,
    has_total: bool = False,
) -> None:
    """Print CSV and JSON as the rows come. A table waits for all, to align them."""
    columns, rows = _worded(columns, rows, output)
    rows = itertools.chain(list(itertools.islice(rows, 1)), rows)  # An early error prints nothing.
    if output is Output.JSON:
        _print_json_list(dict(zip(columns, row, strict=True)) for row in rows)
    elif output is Output.CSV:
        writer = csv.writer(_CsvLines())
        writer.writerow(columns)
        writer.writerows(map(inert, row) for row in rows)
    else:
        lines = list(table_lines(columns, list(rows)))
        if has_total:
            lines.insert(-1, lines[1])
        print("\n".join(lines))


def print_costs(costs: Mapping[str, float | None], output: Output | None) -> None:
    """Print the distance of one route, and perhaps its length."""
    if output is Output.CSV:
        print_rows(list(costs), [list(costs.values())], output)
    else:
        columns, [row] = _worded(list(costs), [list(costs.values())], output)
        plain = (", " if units_of_columns.get() else " ").join(map(str, row))
        record = dict(zip(columns, row, strict=True))
        print_record(record, ["unreachable" if row[0] is None else plain], output)


def print_record(record: Mapping[str, object], plain: Iterable[str], output: Output | None) -> None:
    """One thing: an object in JSON, a row in CSV, and for people the `plain` lines."""
    if output is Output.JSON:
        print_json(record)
    elif output is Output.CSV:
        flat = {
            name: value
            for name, value in record.items()
            if not isinstance(value, dict | list | tuple)
        }
        print_rows(list(flat), [list(flat.values())], output)
    else:
        print(*map(printable, plain), sep="\n")


def table_lines(columns: Sequence[str], rows: Sequence[Sequence[object]]) -> Iterator[str]:
    """Aligned columns, with numbers to the right. No cell is ever cut or wrapped."""
    cells = [list(columns), *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    numeric = [
        any(type(row[at]) in (int, float, Worded) for row in rows) for at in range(len(columns))
    ]
    cells.insert(1, ["-" * width for width in widths])
    for line in cells:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
        padded = zip(line, gaps, numeric, strict=True)
        yield "  ".join(gap + cell if right else cell + gap for cell, gap, right in padded).rstrip()


def topic_lines(findings: Mapping[str, str]) -> list[str]:
    width = max(map(len, findings))
    return [f"  {topic:{width}}  {finding}" for topic, finding in findings.items()]


def tell(message: str) -> None:
    """Say something that is not a result."""
    print(*map(printable, message.split("\n")), sep="\n", file=sys.stderr)


def notify(*notices: str) -> None:
    for notice in notices:
        tell(f"notice: {notice}")


def printable(text: str) -> str:
    """`text` with its control characters spelled out, so that a terminal obeys none of them."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def size(count: float) -> str:
    """Bytes, as PostgreSQL shows them."""
    for unit in ("bytes", "kB", "MB"):
        if count < 10_240:
            return f"{count:,.0f} {unit}"
        count /= 1024
    return f"{count:,.0f} GB"


def time_left(seconds: float, done: int, total: int | None) -> str:
    """How long a stage will go on at its pace so far, or nothing if that cannot be told yet."""
    if not total or seconds < 2 or not _SHARE_TO_JUDGE_BY * total <= done < total:
        return ""
    left = seconds * (total - done) / done
    return f"about {left / 60:,.0f} min left" if left > 90 else f"about {left:.0f} s left"


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """A bar on a terminal. Elsewhere, a line for each stage that takes some seconds."""
    from rich import progress as bars
    from rich.console import Console

    console = Console(stderr=True)
    bar = bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.fields[left]}"),
        console=console,
        transient=True,
        refresh_per_second=4,
        redirect_stdout=False,
        disable=not console.is_terminal,
    )
    began = next_line = 0.0

    def show(stage: str, done: int, total: int | None) -> None:
        nonlocal began, next_line
        stage = stage[:1].upper() + stage[1:]
        if not bar.tasks or bar.tasks[0].description != stage:
            for task in bar.task_ids:
                bar.remove_task(task)
            bar.add_task(stage, total=total, left="")
            began = monotonic()
            next_line = began + _SECONDS_TO_FIRST_LINE
        left = time_left(monotonic() - began, done, total)
        bar.update(bar.task_ids[0], completed=done, total=total, left=left)
        if bar.disable and monotonic() > next_line:
            tell(f"{stage}: {done / total:.0%}{left and ', '}{left}" if total else stage)
            next_line = monotonic() + _SECONDS_BETWEEN_LINES

    if bar.disable:  # stopping even a disabled bar prints an empty line
        yield show
    else:
        with bar:
            yield show


class _CsvLines:
    """Ends rows as psql does. Told to do so itself, `csv` may leave a carriage return unquoted."""

    def write(self, row: str) -> None:
        print(row.removesuffix("\r\n"))


def _worded(
    columns: Sequence[str], rows: Iterable[Sequence[Any]], output: Output | None
) -> tuple[Sequence[str], Iterator[Sequence[object]]]:
    """Put words in place of numbers in a table, and elsewhere in further columns."""
    chosen = units_of_columns.get()
    units = {at: chosen[name] for at, name in enumerate(columns) if name in chosen}
    if not units:
        return columns, iter(rows)

    def words(row: Sequence[Any], at: int) -> Worded | None:
        return None if row[at] is None else Worded(in_words(row[at], units[at]))

    if output in (Output.CSV, Output.JSON):
        more = [f"{columns[at]}_in_words" for at in units]
        return [*columns, *more], ([*row, *(words(row, at) for at in units)] for row in rows)
    return columns, (
        [words(row, at) if at in units else cell for at, cell in enumerate(row)] for row in rows
    )


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else printable(str(value))


def _print_json_list(values: Iterator[object]) -> None:
    """Print what `print_json` would for a list of `values`, a part at a time."""
    before = "["
    while part := list(itertools.islice(values, _JSON_ROWS_AT_ONCE)):
        print(before + as_json(part, 2)[1:-2], end="")
        before = ","
    print("[]" if before == "[" else "\n]")


def print_json(value: object, indent: int | None = 2) -> None:
    print(as_json(value, indent))


def as_json(value: object, indent: int | None) -> str:
    """On a map, write an integer that JavaScript would round as a string, as RFC 7493 advises."""
    text = json.dumps(value, default=str, indent=indent)
    if ids_may_be_coordinates.get() and _LONG_INTEGER.search(text):
        return json.dumps(_with_safe_integers(value), default=str, indent=indent)
    return text


def _with_safe_integers(value: object) -> object:
    if isinstance(value, dict):
        return {name: _with_safe_integers(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_with_safe_integers, value))
    return str(value) if isinstance(value, int) and abs(value) >= 2**53 else value
