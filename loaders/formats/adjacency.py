"""A labelled adjacency matrix as text, as pandas, R and spreadsheets write it."""

import itertools

from cold.graph.edges import EdgeList
from cold.loaders import limits
from cold.loaders.columns.heading import SAMPLE_ROWS, Heading
from cold.loaders.context import shown
from cold.loaders.edges.matrix import label_column, read_matrix
from cold.loaders.text.decoding import Text
from cold.loaders.text.numbers import is_number
from cold.loaders.text.splitting import SPACE, LineShape, batches, filled_width, split
from cold.runtime.notices import option

_DELIMITERS = ("\t", ";", "|", ",", SPACE)
_MOST_TITLE_ROWS = 30


def recognises(text: Text) -> bool:
    """Whether this is a matrix. One with a small fault counts, so that the error names it."""
    if text.context.options.get("header") is False or not (found := _layout(text)):
        return False
    heading = found[0]
    corner, *labels = heading.names or [""]
    is_close = 2 * len(set(labels) & set(heading.samples[0])) > len(labels) > 2
    is_plain = not (corner or any(map(is_number, labels)) or heading.context.options.get("columns"))
    return (is_close and is_plain) or label_column(heading) == 0


def read(text: Text) -> EdgeList:
    if not (found := _layout(text)):
        raise text.context.error(
            f"a matrix has up to {limits.MOST_COLUMNS:,} columns, and the same ids in its first "
            f"row and its first column. Label it so, or check {option('format')}."
        )
    heading, shape = found
    line, first = next(text.head_rows())
    if line != heading.line and any(split(first, shape.delimiter) or ()) and "sep=" not in first:
        text.context.notices.append(
            f"Skipped the title above the matrix on line {heading.line}, beginning {shown(first)}."
        )
    text.context.facts["format"] = "adjacency matrix"
    return read_matrix(heading, 0, batches(text, shape))


def _layout(text: Text) -> tuple[Heading, LineShape] | None:
    """Split the first rows at the delimiter that makes a row's first cell a name in the header."""
    given = text.context.options.get("delimiter")
    lines = list(itertools.islice(text.head_rows(), SAMPLE_ROWS + _MOST_TITLE_ROWS))
    for delimiter in [given] if given else _DELIMITERS:
        split_lines = ((n, split(line, delimiter) or []) for n, line in lines)
        filled = (row for row in split_lines if any(row[1]))
        titles = itertools.islice(filled, _MOST_TITLE_ROWS)
        line, header = next((row for row in titles if filled_width(row[1]) > 1), (0, []))
        rows = [row for _, row in itertools.islice(filled, 2)]
        if not header or not any(row[0] in header for row in rows):
            continue
        header = header[: filled_width(header)]
        if header[0] == rows[0][0] and len(header) < len(rows[0]):  # R leaves out the corner
            is_quoted = '"' in dict(lines)[line]
            header = ["", *header] if is_quoted or not is_number(header[0]) else header
        if not any(row[0] in header[1:] for row in rows) or len(header) > limits.MOST_COLUMNS:
            continue
        rows += (row for _, row in itertools.islice(filled, SAMPLE_ROWS - 2))
        samples = [[row[c] if c < len(row) else "" for row in rows] for c in range(len(header))]
        return Heading(text.context, header, samples, line), LineShape(delimiter, len(header), line)
    return None
