"""How a text table is laid out: its delimiter, its header, and what stands above the header."""

import contextlib
import itertools
import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from cold.errors import InputError
from cold.loaders import limits
from cold.loaders.columns.heading import SAMPLE_ROWS, Heading
from cold.loaders.context import counted, listing
from cold.loaders.text.decoding import COMMENT_MARKS, Text
from cold.loaders.text.numbers import is_number, stands_for_a_number
from cold.loaders.text.splitting import SPACE, LineShape, Row, RowSplitter, filled_width, split
from cold.runtime.notices import flag, option

_KINDS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", SPACE: "white space"}
_MOST_TITLE_ROWS = 30
_EXCEL_DELIMITER = re.compile(r'"?sep=([\t -!#-~])"?[,;\t]*\n', re.I)

Rows = list[list[str]]


class Expectation(NamedTuple):
    """The tests by which `find_layout` knows the header and delimiter of one kind of table."""

    knows_header: Callable[[list[str], Rows], bool]
    """Whether a row names the columns in words that are known, given the rows below it."""

    suspects_header: Callable[[list[str], Rows], bool]
    """Whether a row with unknown words is a header all the same."""

    choose_delimiter: Callable[[dict[str, Rows]], str]
    """Given the rows as each delimiter splits them, where no header is known."""

    is_sure_of_header: Callable[[list[str], Rows], bool] = lambda row, below: False
    """Whether a suspected header is so plainly one that it needs no notice."""


class Dialect(NamedTuple):
    shape: LineShape
    heading: Heading

    def __str__(self) -> str:
        delimiter = _KINDS.get(self.shape.delimiter, f'"{self.shape.delimiter}"')
        return f"separated by {delimiter}, {'with a' if self.heading.names else 'no'} header"


def find_layout(text: Text, expected: Expectation) -> Dialect | None:
    """The layout, or None if there is not one row."""
    context = text.context
    hint = _EXCEL_DELIMITER.match(text.head)
    given = context.options.get("delimiter") or (hint[1] if hint else None)
    skipped = 1 if hint else 0
    samples = {mark: _sample(text, mark, skipped) for mark in ([given] if given else _KINDS)}
    delimiter, position = _known_header(samples, expected, context.options.get("header"))
    rows = samples[delimiter]
    if not rows:
        _check_empty(text, delimiter, skipped)
        return None
    is_known = position is not None
    if position is None:
        position, is_known = _other_header(text, rows, expected)
    if position is None:
        header = _commented_header(text, delimiter, rows, expected)
        line, usual = rows[_first_usual(rows)]
        body, width = rows, filled_width(usual)
        skipped = rows[0][0] - 1 if header else skipped
    else:
        _skip_title(text, rows, position)
        (line, header), body = rows[position], rows[position + 1 :]
        header = _aligned(text, header, _values(body))
        skipped, width = line + "".join(header).count("\n"), len(header)
    if width > limits.MOST_COLUMNS:
        raise context.error(
            f"there are {width:,} columns, and the limit is {limits.MOST_COLUMNS:,}. "
            "Check that this is the right file.",
            line,
        )
    remedy = (
        f"Make it match line {line}, put # before it if it is not data, "
        f"or check {option('delimiter')} and {flag('header')}."
    )
    shape = LineShape(delimiter, width, skipped, header=header if is_known else None, remedy=remedy)
    columns = [[row[c] for _, row in body if c < len(row)] for c in range(width)]
    return Dialect(shape, Heading(context, header, columns, line))


def likeliest_delimiter(samples: dict[str, Rows]) -> str:
    """The mark that splits most rows, and most evenly. White space is the last resort."""

    def merit(mark: str) -> tuple[float, float]:
        rows = samples[mark]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        most = max(1, *map(len, samples.values()))
        return widths.total() / most, max(widths.values(), default=0) / most

    best = max((mark for mark in samples if mark != SPACE), key=merit)
    spaced = samples[SPACE]
    if merit(best)[0] < 0.5 and any(len(row) > 1 for row in spaced):
        return SPACE
    if merit(SPACE) == (1, 1):
        ends = (value for row in samples[best] for value in row[:2])
        if any(re.fullmatch(r"-?[\d.]+([ \t]+-?[\d.]+)+", value) for value in ends):
            return SPACE  # two numbers are not one id
        if best == "\t" and merit(best) < (1, 1):
            return SPACE
        if best == "," and all("," not in row[0] + row[1] for row in spaced):
            commas = [value for row in spaced for value in row if "," in value]
            return SPACE if all(map(is_number, commas)) else best
    return best


def differs_in_kind(row: list[str], below: Rows, columns: range) -> bool:
    """Whether `row` is all words that never come again, above columns of numbers."""
    if not below or any(value and stands_for_a_number(value) for value in row):
        return False
    numbers = all(c < len(other) and is_number(other[c]) for other in below for c in columns)
    return numbers and all(c < len(row) and row[c][:1].isalpha() for c in columns)


def comes_again(row: list[str], below: Rows) -> bool:
    """Whether a value of `row` also stands in a row that is not a copy of it."""
    return any(value and value in row for other in below if other != row for value in other)


def _check_empty(text: Text, delimiter: str, skipped: int) -> None:
    """Confirm that a text with no row in its head has none at all."""
    splitter = RowSplitter(text.context, delimiter)
    for line, _ in splitter.rows(line for line in text.lines() if line[0] > skipped):
        raise text.context.error("the first row comes after 2 MiB of comments. Shorten them.", line)
    splitter.finish()


def _sample(text: Text, delimiter: str, skipped: int) -> list[Row]:
    rows: list[Row] = []
    lines = itertools.islice(text.head_lines(), skipped, None)
    with contextlib.suppress(InputError):  # the wrong delimiter, or a fault that is met again
        rows.extend(itertools.islice(RowSplitter(text.context, delimiter).rows(lines), SAMPLE_ROWS))
    return rows


def _values(rows: list[Row]) -> Rows:
    return [values for _, values in rows]


def _known_header(
    samples: dict[str, list[Row]], expected: Expectation, header: bool | None
) -> tuple[str, int | None]:
    """The delimiter, and which row is a header in known words."""
    tables = {mark: _values(rows) for mark, rows in samples.items()}
    likeliest = expected.choose_delimiter(tables) if len(tables) > 1 else next(iter(tables))
    for mark in dict.fromkeys((likeliest, *tables)) if header is not False else ():
        rows = tables[mark]
        for position, row in enumerate(rows[:_MOST_TITLE_ROWS]):
            below = rows[position + 1 :]
            fits = not below or any(0 <= len(other) - filled_width(row) <= 1 for other in below)
            if mark != likeliest and (len(row) < 2 or not fits):
                continue
            if position and not fits and mark == SPACE:
                continue
            if len(row) <= limits.MOST_COLUMNS and expected.knows_header(row, below):
                is_title = not fits and any(
                    expected.knows_header(other, below[i + 1 :])
                    for i, other in enumerate(below[:_MOST_TITLE_ROWS])
                )
                if not is_title:
                    return mark, position
    return likeliest, None


def _other_header(text: Text, rows: list[Row], expected: Expectation) -> tuple[int | None, bool]:
    """Which row is a header in other words, and whether that is certain.

    Only rows of another width can be above it.
    """
    asked = text.context.options.get("header")
    if asked is False:
        return None, False
    table, usual = _values(rows), _first_usual(rows, on_a_tie=-1)
    # Above rows whose last values are empty, the header is the wider.
    widths = [filled_width(row) for row in table[: usual + 1]]
    wider = (at for at, width in enumerate(widths) if widths[-1] <= width <= len(table[usual]))
    for position in dict.fromkeys((next(wider), usual)):
        row, below = table[position], table[position + 1 :]
        if position >= _MOST_TITLE_ROWS or len(row) > limits.MOST_COLUMNS:
            continue
        if row == ["", *map(str, range(len(row) - 1))]:
            return position, False  # pandas' index and default names
        if expected.is_sure_of_header(row, below):
            return position, True
        if expected.suspects_header(row, below):
            if not asked:
                text.context.notices.append(
                    f"Line {rows[position][0]} ({listing(row)}) was taken as a header. "
                    f"If it is data, pass {flag('no-header')}."
                )
            return position, False
    if not asked:
        return None, False
    return usual if all(width == 1 for width in widths[:-1]) else 0, False


def _first_usual(rows: list[Row], on_a_tie: int = 1) -> int:
    """The first row of the commonest width. A tie goes to the width at the top (1) or end (-1)."""
    widths = [filled_width(values) for _, values in rows]
    return widths.index(Counter(widths[::on_a_tie]).most_common(1)[0][0])


def _commented_header(
    text: Text, delimiter: str, rows: list[Row], expected: Expectation
) -> list[str] | None:
    """Names in the comment right above the rows, as SNAP and `numpy.savetxt` write them."""
    line, first = rows[0]
    if line == 1 or text.context.options.get("header") is False:
        return None
    _, above = next(itertools.islice(text.head_lines(), line - 2, None))
    for mark in (delimiter, SPACE):
        row = split(above.lstrip(COMMENT_MARKS + " "), mark) or []
        if len(row) == filled_width(first) and expected.knows_header(row, _values(rows)):
            return row
    return None


def _skip_title(text: Text, rows: list[Row], position: int) -> None:
    if not position:
        return
    line, below = rows[position][0], _values(rows[position + 1 :])
    for number, row in rows[:position] if below else ():
        kinds = [[is_number(value) for value in r if value] for r in (row, below[0])]
        if kinds[0] == kinds[1] and (any(kinds[0]) or comes_again(row, below)):
            raise text.context.error(
                f"this looks like a header, but line {number} above it looks like data. "
                f"Move the header to the top, or pass {flag('no-header')}.",
                line,
            )
    text.context.notices.append(
        f"Skipped {counted(position, 'line')} above the header on line {line}, beginning with "
        f"{listing(filter(None, rows[0][1]))}. If all lines are data, pass {flag('no-header')}."
    )


def _aligned(text: Text, header: list[str], body: Rows) -> list[str]:
    """The header with a name for each column. R leaves out that of its quoted row numbers."""
    numbered = all(row[0] == str(number) for number, row in enumerate(body, 1))
    one_more = all(filled_width(row) == len(header) + 1 for row in body)
    if numbered and one_more and '\n"1"' in text.head:
        return ["", *header]
    return header[: max(map(filled_width, [header, *body]))]
