"""A labelled adjacency matrix as text, as pandas, R and spreadsheets write it."""

import itertools

from cold.graph.edges import EdgeList
from cold.loaders import limits
from cold.loaders.columns import SAMPLE_ROWS, Heading
from cold.loaders.matrix import label_column, read_matrix
from cold.loaders.splitting import SPACE, Shape, batches, filled_width, split
from cold.loaders.text import Text
from cold.loaders.weights import is_number

_DELIMITERS = ("\t", ";", "|", ",", SPACE)


def recognises(text: Text) -> bool:
    found = text.intake.options.get("header") is not False and _layout(text)
    return bool(found and label_column(found[0]) == 0)


def read(text: Text) -> EdgeList:
    if not (found := _layout(text)):
        raise text.intake.error(
            f"a matrix has up to {limits.MOST_COLUMNS:,} columns, and the same ids in its first "
            "row and its first column. Label it so, or check --format."
        )
    heading, shape = found
    text.intake.facts["format"] = "adjacency matrix"
    return read_matrix(heading, 0, batches(text, shape))


def _layout(text: Text) -> tuple[Heading, Shape] | None:
    """The table under the delimiter with which the second row begins with a name in the first."""
    given = text.intake.options.get("delimiter")
    lines = list(itertools.islice(text.head_rows(), SAMPLE_ROWS + 5))
    for delimiter in [given] if given else _DELIMITERS:
        filled = ((n, row) for n, line in lines if any(row := split(line, delimiter) or []))
        if len(top := list(itertools.islice(filled, 2))) < 2:
            continue
        (line, header), (_, second) = top
        header = header[: filled_width(header)]
        is_quoted = '"' in dict(lines)[line]
        if header[0] == second[0] and len(header) < len(second):  # R leaves out the corner
            header = ["", *header] if is_quoted or not is_number(header[0]) else header
        if second[0] not in header[1:] or len(header) > limits.MOST_COLUMNS:
            continue
        rows = [second, *(row for _, row in filled)][:SAMPLE_ROWS]
        samples = [[row[c] if c < len(row) else "" for row in rows] for c in range(len(header))]
        return Heading(text.intake, header, samples, line), Shape(delimiter, len(header), line)
    return None
