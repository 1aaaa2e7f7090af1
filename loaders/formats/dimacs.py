"""DIMACS: `p sp n m` with arcs `a u v w`, or `p edge n m` with undirected edges `e u v`."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from cold.graph.edges import EdgeList
from cold.loaders.columns.heading import SAMPLE_ROWS, Roles
from cold.loaders.context import shown
from cold.loaders.edges.builder import EdgeListBuilder
from cold.loaders.edges.direction import declared
from cold.loaders.formats.counts import Counts
from cold.loaders.text.cells import Batch, Cells
from cold.loaders.text.decoding import Text
from cold.loaders.text.splitting import SPACE, LineShape, batches
from cold.runtime.notices import option

_COMMENT_MARKS = "c#%"
_PROBLEM = re.compile(r"\s*p\s+(sp|edges?|col|tw|td|ds|cep)\s+(\S+)\s+(\S+)\s*")
_ARC = re.compile(r"\s*a\s+\d+\s+\d+\s+\S+\s*")


def recognises(text: Text) -> bool:
    rows = [row for _, row in itertools.islice(text.head_rows(_COMMENT_MARKS), SAMPLE_ROWS)]
    return bool(
        rows and (_PROBLEM.fullmatch(rows[0]) or all(map(_ARC.fullmatch, rows[:-1] or rows)))
    )


def read(text: Text) -> EdgeList:
    context = text.context
    head = list(itertools.islice(text.head_rows(_COMMENT_MARKS), 2))
    counts = None
    if problem := _PROBLEM.fullmatch(head[0][1]) if head else None:
        counts = Counts.read(context, problem[2], problem[3], head.pop(0)[0])
    context.facts["format"] = "DIMACS" if counts else "DIMACS without a p line"
    first = head[0][1].split() if head else []
    # The PACE challenges keep the p line and write their edges without a letter.
    is_bare = problem is not None and problem[1] != "sp" and first[:1] not in (["a"], ["e"])
    letter = "" if is_bare else "e" if first[:1] == ["e"] else "a"
    source = len(letter)
    weighted = letter == "a" or len(first) > source + 2
    form = f"{letter} SOURCE TARGET{' WEIGHT' if weighted else ''}".strip()
    remedy = f'Write it as "{form}", or check {option("format")}.'
    after_line = counts.line if counts else 0
    shape = LineShape(SPACE, source + 2 + weighted, after_line, _COMMENT_MARKS, remedy=remedy)

    def rows() -> Iterator[Batch]:
        for batch in batches(text, shape):
            if letter and isinstance(kinds := batch.columns[0], Cells):
                wrong = (kinds.lengths != 1) | (kinds.codes[kinds.starts] != ord(letter))
                for row in np.flatnonzero(wrong)[:1].tolist():
                    message = f"the line begins with {shown(kinds.text(row))}. {remedy}"
                    raise context.error(message, batch.lines[row])
            yield counts.checked(context, batch, source, source + 1) if counts else batch

    builder = EdgeListBuilder(
        context, Roles(source, source + 1, source + 2 if weighted else None), rows()
    )
    if counts:
        counts.check_edges(context, builder.row_count)
    return builder.finish(declared(letter == "a"), counts.all_vertices() if counts else ())
