"""Lines into columns: a whole block at once where it is regular, else line by line."""

import functools
import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from cold.graph.arrays import Int64s
from cold.loaders import limits
from cold.loaders.context import ReadContext, Skipped, counted, shown
from cold.loaders.text.cells import MARGIN, Batch, Cells
from cold.loaders.text.decoding import COMMENT_MARKS, Block, Line, Text

SPACE = " "
"""As a delimiter: any run of spaces and tabs."""

_BLANK = " \t"
_WORD = re.compile(r"[^ \t]+")
_LIKE_AN_ID = re.compile(r"\s*[#%][^\s#%]")
_LINE_FEED, _TAB, _QUOTE = b'\n\t"'

Row = tuple[int, list[str]]
"""The line on which a row begins, and its values."""


@dataclass(frozen=True)
class LineShape:
    """What every row of a table looks like."""

    delimiter: str
    width: int
    after_line: int = 0
    comment_marks: str = COMMENT_MARKS
    header: list[str] | None = None
    """A row that is skipped if it comes again, as it does in files that were joined."""

    remedy: str = "Fix the row."


def split(line: str, delimiter: str) -> list[str] | None:
    """A line's values, trimmed and unquoted. None if a quoted value is not properly closed."""
    if '"' not in line:
        if delimiter == SPACE:
            return _WORD.findall(line)
        return [value.strip(_BLANK) for value in line.split(delimiter)]
    values, position = [], 0
    line = line.strip(_BLANK) if delimiter == SPACE else line
    while found := _value_pattern(delimiter).match(line, position):
        quoted, bare, separator = found.groups()
        values.append((bare if quoted is None else quoted.replace('""', '"')).strip(_BLANK))
        if not separator:
            return values
        position = found.end()
    return None


@functools.cache
def _value_pattern(delimiter: str) -> re.Pattern[str]:
    quoted = r'"((?>(?:[^"]++|"")*))"'
    if delimiter == SPACE:
        return re.compile(rf'(?:{quoted}|(?!")([^ \t]*+))([ \t]+|\Z)')
    mark, padding = re.escape(delimiter), f"[{_BLANK.replace(delimiter, '')}]*+"
    return re.compile(rf'{padding}(?:{quoted}{padding}|(?!")([^{mark}]*+))({mark}|\Z)')


def filled_width(values: list[str]) -> int:
    """How many values there are without the empty ones at the end."""
    width = len(values)
    while width and not values[width - 1]:
        width -= 1
    return width


class RowSplitter:
    """Splits lines one by one, and joins those that a quoted value spans."""

    def __init__(
        self, context: ReadContext, delimiter: str, comment_marks: str = COMMENT_MARKS
    ) -> None:
        self.comments: list[Line] = []
        self.open_lines: list[str] = []
        self._context = context
        self._delimiter = delimiter
        self._comment_marks = comment_marks
        self._opened_at = self._open_size = 0

    def rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        """The rows that have a value. Comments are set aside."""
        for number, line in lines:
            if self.open_lines:
                values, number = self._continued(line), self._opened_at
            elif (first := line.lstrip(_BLANK)[:1]) in self._comment_marks:
                if first:
                    self.comments.append((number, line))
                continue
            elif (values := split(line, self._delimiter)) is None:
                self.open_lines, self._opened_at, self._open_size = [line], number, len(line)
                if self._delimiter == SPACE:
                    self.finish()
            if values and any(values):
                yield number, values

    def finish(self) -> None:
        if self.open_lines:
            raise self._context.error(
                "a quoted value is not closed, or goes on after its closing quote. "
                'Fix the row; a quote inside a quoted value is written "".',
                self._opened_at,
            )

    def _continued(self, line: str) -> list[str] | None:
        self.open_lines.append(line)
        self._open_size += len(line) + 1
        closes = line.count('"') % 2
        if closes and (values := split("\n".join(self.open_lines), self._delimiter)):
            self.open_lines = []
            return values
        if closes or self._open_size > limits.LONGEST_LINE:
            self.finish()
        return None


def batches(text: Text, shape: LineShape) -> Iterator[Batch]:
    """The rest of `text` as a table. A row of another width is an error."""
    context = text.context
    splitter = RowSplitter(context, shape.delimiter, shape.comment_marks)
    headers, comments = Skipped(), Skipped()
    for block in text.blocks(shape.after_line):
        if not splitter.open_lines:
            if block.data.isspace():
                continue
            if batch := _split_at_once(block, shape):
                yield batch
                continue
        lines, cells = [], []
        for line, values in splitter.rows(block.lines()):
            if len(values) != shape.width:
                values = _fitted(values, line, shape, context)
            if values == shape.header:
                headers.add(line)
            else:
                lines.append(line)
                cells += values
        for line, comment in splitter.comments:
            if _LIKE_AN_ID.match(comment) and _fits(split(comment, shape.delimiter), shape):
                comments.add(line)
        splitter.comments.clear()
        if lines:
            yield Batch(_columns(Cells.of(cells), shape.width), lines)
    splitter.finish()
    context.notices += headers.notices("a repeat of the header.")
    context.notices += comments.notices(
        "a comment, though it looks like a row. To keep such a row, put its first value in quotes."
    )


def _fits(values: list[str] | None, shape: LineShape) -> bool:
    return values is not None and filled_width(values) <= shape.width <= len(values)


def _fitted(values: list[str], line: int, shape: LineShape, context: ReadContext) -> list[str]:
    if _fits(values, shape):
        return values[: shape.width]
    raise context.error(
        f"{shown(shape.delimiter.join(values[:60]))} has {counted(len(values), 'value')} "
        f"where a row has {shape.width}. {shape.remedy}",
        line,
    )


def _columns(cells: Cells, width: int) -> list[Cells]:
    return [cells[column::width] for column in range(width)]


def _separated(block: Block, separators: Iterable[str]) -> Cells:
    data = MARGIN + block.data
    codes = np.frombuffer(data, np.uint8)
    found = codes == _LINE_FEED
    for separator in separators:
        if separator.encode() in block.data:
            found |= codes == ord(separator)
    found[: len(MARGIN)] = False
    if _QUOTE in block.data:
        is_quoted = np.logical_xor.accumulate(codes == _QUOTE)
        found &= ~is_quoted | (codes == _LINE_FEED)
    return Cells.ending_at(data, np.flatnonzero(found))


def words(block: Block) -> tuple[Cells, Int64s]:
    """What white space separates, and how many such words each line has."""
    return _without_empty(_separated(block, _BLANK))


def _without_empty(cells: Cells) -> tuple[Cells, Int64s]:
    filled = cells.ends > cells.starts
    so_far = np.cumsum(filled)[cells.codes[cells.ends] == _LINE_FEED]
    return cells[np.flatnonzero(filled)], np.diff(so_far, prepend=0)


def _split_at_once(block: Block, shape: LineShape) -> Batch | None:
    """The block as `RowSplitter` would split it, or None if it has anything out of the ordinary."""
    # One letter is searched for many times faster than a word.
    name = max(shape.header or [""], key=len).encode()
    if name and name[:1] in block.data and name in block.data:
        return None
    spaced = shape.delimiter == SPACE
    cells = _separated(block, _BLANK if spaced else shape.delimiter)
    lines = np.arange(block.first_line, block.first_line + block.line_count)
    width, extra = divmod(len(cells), block.line_count)
    even = not extra and (cells.codes[cells.ends[width - 1 :: width]] == _LINE_FEED).all()
    if spaced and not (even and (cells.ends > cells.starts).all()):
        cells, widths = _without_empty(cells)
        lines, width = lines[widths > 0], shape.width
        even = len(lines) > 0 and (widths[widths > 0] == width).all()
    if not even or not shape.width <= width <= limits.MOST_COLUMNS:
        return None
    if not spaced and not _trim(cells, _BLANK.replace(shape.delimiter, "")):
        return None
    for mark in shape.comment_marks.encode():  # a comment may be indented by tabs
        if mark in block.data and np.isin(cells.codes[cells.starts[::width]], (mark, _TAB)).any():
            return None
    if _QUOTE in block.data and not (_unquote(cells) and _trim(cells, _BLANK)):
        return None
    columns = _columns(cells, width)
    if any(column.lengths.any() for column in columns[shape.width :]):
        return None
    if not columns[0].lengths.all() and not cells.lengths.reshape(-1, width).any(axis=1).all():
        return None
    return Batch(columns[: shape.width], lines)


def _trim(cells: Cells, padding: str) -> bool:
    """Take a little padding off both ends of the cells. False if there is more than a little."""
    present = [code for code in padding.encode() if code in cells.data]
    for bounds, step, offset in ((cells.starts, 1, 0), (cells.ends, -1, -1)) if present else ():
        for taken in itertools.count():
            padded = np.isin(cells.codes[bounds + offset], present, kind="sort")
            padded &= cells.ends > cells.starts
            if not padded.any():
                break
            if taken == 8:
                return False
            bounds += step * padded
    return True


def _unquote(cells: Cells) -> bool:
    """Take the quotes off, if all of them come in pairs around whole cells."""
    quoted = (cells.codes[cells.starts] == _QUOTE) & (cells.codes[cells.ends - 1] == _QUOTE)
    quoted &= cells.lengths >= 2
    if 2 * np.count_nonzero(quoted) != np.count_nonzero(cells.codes == _QUOTE):
        return False
    cells.starts[:] += quoted
    cells.ends[:] -= quoted
    return True
