"""METIS and DIMACS 10: `n m [fmt [ncon]]`, then one line of neighbours for each vertex."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from cold.graph.arrays import starts_from_sizes
from cold.graph.edges import EdgeList
from cold.loaders import limits
from cold.loaders.columns.heading import SAMPLE_ROWS, Roles
from cold.loaders.context import ReadContext
from cold.loaders.edges.builder import EdgeListBuilder
from cold.loaders.edges.direction import Direction
from cold.loaders.edges.ways_back import pair_keys
from cold.loaders.formats.counts import Counts
from cold.loaders.text.cells import Batch, Column
from cold.loaders.text.decoding import Block, Text
from cold.loaders.text.splitting import words
from cold.runtime.notices import option

_HEADER = re.compile(r"\s*(\d{1,30})\s+(\d{1,30})(?:\s+([01]{1,3})(?:\s+(\d{1,4}))?)?\s*", re.ASCII)
_COMMENT = re.compile(rb"^[ \t]*%.*", re.M)
_MULTIGRAPH = "100"
"""In DIMACS 10, loops and parallel edges, with every entry counted. In METIS, vertex sizes."""


class _Form(NamedTuple):
    skipped: int
    """Values before the neighbours: the vertex's size and weights."""

    step: int
    """Values per neighbour."""

    @classmethod
    def of(cls, header: re.Match[str]) -> "_Form":
        size, vertex_weights, edge_weights = map(int, (header[3] or "").zfill(3))
        return cls(size + vertex_weights * int(header[4] or 1), 1 + edge_weights)

    def value_count(self, header: re.Match[str]) -> int:
        """How many values the lines below the header hold."""
        return int(header[1]) * self.skipped + 2 * int(header[2]) * self.step


def recognises(text: Text) -> bool:
    """Whether this is METIS: by its name, or by rows of uneven length that fit its header."""
    rows = (row for _, row in text.head_rows())
    if not (header := _HEADER.fullmatch(next(rows, ""))):
        return False
    if text.suffix in (".graph", ".metis"):
        return True
    first = [row.split() for row in itertools.islice(rows, SAMPLE_ROWS)]
    widths = {len(row) for row in first} | {len(header[0].split())}
    if len(widths) < 2 or not all(word.isdigit() for row in first for word in row):
        return False
    if not text.is_all_in_head:
        return len(widths) > 3
    values = sum(map(len, first)) + sum(len(row.split()) for row in rows)
    fits = values == _Form.of(header).value_count(header)
    fits = fits or (header[3] == _MULTIGRAPH and values == int(header[2]))
    return fits and text.head.count("\n") >= int(header[1])


def resembles(text: Text, row_count: int) -> bool:
    """Whether `row_count` rows of one width, an edge list at first sight, are METIS as well.

    The first must count the others and their values, and the next few must list each other.
    """
    rows = (row for _, row in text.head_rows())
    if not (header := _HEADER.fullmatch(next(rows, ""))) or int(header[1]) != row_count - 1:
        return False
    form = _Form.of(header)
    if (row_count - 1) * len(header[0].split()) != form.value_count(header):
        return False
    first = enumerate(itertools.islice(rows, SAMPLE_ROWS), 1)
    heads = {str(vertex): row.split()[form.skipped :: form.step] for vertex, row in first}
    arcs = [(tail, head) for tail in heads for head in heads[tail]]
    return bool(arcs) and all(tail in heads[head] for tail, head in arcs if head in heads)


def read(text: Text) -> EdgeList:
    context = text.context
    context.facts["format"] = "METIS"
    line, first = next(text.head_rows(), (1, ""))
    if not (header := _HEADER.fullmatch(first)):
        raise context.error(f'METIS begins with "VERTICES EDGES [FORMAT]". {_or_edge_list()}', line)
    counts, form = Counts.read(context, header[1], header[2], line), _Form.of(header)
    blocks: Iterable[Block] = text.blocks(counts.line, limits.LONGEST_ADJACENCY_LINE)
    is_multigraph = False
    if header[3] == _MULTIGRAPH:
        blocks = list(blocks)
        values = sum(len(words(_uncommented(block))[0]) for block in blocks)
        if is_multigraph := values == counts.edges:
            form = _Form(0, 1)
    roles = Roles(weight=2 if form.step == 2 else None)
    builder = EdgeListBuilder(context, roles, _arcs(context, blocks, counts, form))
    if not is_multigraph:
        counts.check_edges(
            context, (builder.row_count + 1) // 2, f"correct the count or {option('format')}"
        )
    edges = builder.finish(Direction(False, "as METIS graphs are"), counts.all_vertices())
    _check_symmetry(text, edges)
    return edges


def _uncommented(block: Block) -> Block:
    return block._replace(data=_COMMENT.sub(b"", block.data))


def _arcs(
    context: ReadContext, blocks: Iterable[Block], counts: Counts, form: _Form
) -> Iterator[Batch]:
    vertices_before = 0
    for block in blocks:
        lines = np.arange(block.first_line, block.first_line + block.line_count)
        if b"%" in block.data:
            lines = lines[[not _COMMENT.match(line) for line in block.data.split(b"\n")[:-1]]]
            block = _uncommented(block)
        cells, widths = words(block)
        widths = widths[lines - block.first_line]
        vertices = vertices_before + 1 + np.arange(len(lines))
        vertices_before += len(lines)
        is_declared = vertices <= counts.vertices
        degrees, left_over = np.divmod(widths - form.skipped * is_declared, form.step)
        for wrong, fault in (
            (~is_declared & (widths > 0), f"there are more than the {counts.vertices:,} vertices"),
            ((degrees < 0) | (left_over > 0), "a weight is missing from the values"),
        ):
            if wrong.any():
                raise context.error(
                    f"{fault} that line {counts.line} declares. Fix the file. {_or_edge_list()}",
                    lines[wrong.argmax()],
                )
        rank = np.arange(degrees.sum()) - np.repeat(starts_from_sizes(degrees)[:-1], degrees)
        heads = np.repeat(starts_from_sizes(widths)[:-1] + form.skipped, degrees) + form.step * rank
        if len(heads):
            columns: list[Column] = [np.repeat(vertices, degrees)]
            columns += [cells[heads + i] for i in range(form.step)]
            yield counts.checked(context, Batch(columns, np.repeat(lines, degrees)), 1)


def _check_symmetry(text: Text, edges: EdgeList) -> None:
    """Check that neighbours list each other. Only this shows that a blank line was lost."""
    there, back = pair_keys(edges.sources, edges.targets), pair_keys(edges.targets, edges.sources)
    if edges.weights is None:
        there, back = np.sort(there), np.sort(back)
        differs = there != back
    else:
        first, second = np.lexsort((edges.weights, there)), np.lexsort((edges.weights, back))
        there, back = there[first], back[second]
        differs = (there != back) | (edges.weights[first] != edges.weights[second])
    if differs.any():
        pair = int(min(there[differs.argmax()], back[differs.argmax()]))
        raise text.context.error(
            f"vertices {(pair >> 32) + 1} and {(pair & 0xFFFFFFFF) + 1} do not list each other "
            f"alike. Fix their lines; an isolated vertex needs a blank one. {_or_edge_list()}"
        )


def _or_edge_list() -> str:
    return f"If this is a list of edges, pass {option('format', 'edgelist')}."
