"""Tables with one edge per row: CSV, TSV, white space, SNAP and .cedge. Rows may have lines."""

import itertools
import re
from collections.abc import Iterator

from cold.graph.edges import EdgeList
from cold.loaders.columns import names
from cold.loaders.columns.heading import Heading, Roles, column_choices
from cold.loaders.columns.roles import describe, find_roles, notice_unnamed_columns
from cold.loaders.context import listing
from cold.loaders.edges.builder import EdgeListBuilder
from cold.loaders.edges.direction import notice_undirected
from cold.loaders.formats.counts import Counts
from cold.loaders.formats.dialect import (
    Dialect,
    Expectation,
    Rows,
    comes_again,
    differs_in_kind,
    find_layout,
    likeliest_delimiter,
)
from cold.loaders.geo.features import read_layer
from cold.loaders.geo.shapes import is_blank
from cold.loaders.geo.tables import described_by, find_line_column, may_hold_lines
from cold.loaders.text.cells import Batch, values_of
from cold.loaders.text.decoding import Line, Text
from cold.loaders.text.numbers import are_numbers, is_number, stands_for_a_number
from cold.loaders.text.splitting import batches
from cold.runtime.notices import flag, option

_MANY_EMPTY_ROWS = 100
_ONLY_LINES = re.compile(r"\s*(\w+\n)?(SRID=\d+;)?(MULTI)?LINESTRING[-+.,()\w ]*\)\n", re.I)
_SNAP_COUNTS = re.compile(r"#\s*Nodes:\s*(\d+)\s+Edges:\s*(\d+)")


def read(text: Text) -> EdgeList:
    if text.context.options.get("delimiter") is None and _ONLY_LINES.match(text.head):
        text.context.options["delimiter"] = "\t"  # The commas are those between points.
    layout = edge_layout(text, "edge list")
    heading, rows = layout.heading, batches(text, layout.shape)
    titles = heading.names or [""] * heading.width
    line = find_line_column(titles, heading.samples)
    if line is None and any(map(may_hold_lines, titles, heading.samples)):
        first = list(itertools.islice(rows, 1))
        rows = itertools.chain(first, rows)
        line = find_line_column(titles, [*map(values_of, first[0].columns)]) if first else None
    if line is None:
        return _read_rows(text, layout, rows).finish()
    return read_layer(text.context, titles, rows, described_by([line], titles), "table")


def read_tsv(text: Text) -> EdgeList:
    options = text.context.options
    options["delimiter"] = options.get("delimiter") or "\t"
    return read(text)


def recognises_snap(text: Text) -> bool:
    return any(_SNAP_COUNTS.match(comment) for _, comment in _comments(text))


def read_snap(text: Text) -> EdgeList:
    layout = edge_layout(text, "SNAP edge list")
    rows = _read_rows(text, layout, batches(text, layout.shape))
    for line, comment in _comments(text):
        # Some files list each edge both ways and count it once, or the other way round.
        if (found := _SNAP_COUNTS.match(comment)) and found[2] not in (
            str(2 * rows.row_count),
            f"{rows.row_count / 2:.15g}",
        ):
            counts = Counts.read(text.context, "0", found[2], line)
            counts.check_edges(text.context, rows.row_count, f"pass {option('format', 'edgelist')}")
    return rows.finish()


def read_cedge(text: Text) -> EdgeList:
    """`id source target length`, as in the road networks of Li et al."""
    layout = edge_layout(text, ".cedge")
    if text.context.options.get("columns") is not None or layout.heading.names:
        roles = find_roles(layout.heading)
    elif layout.shape.width == 4:
        chosen = text.context.options.get("edge_id")
        weight = layout.heading.find(text.context.options.get("weight") or 4)
        roles = Roles(1, 2, weight, edge_id=0 if chosen is None else layout.heading.find(chosen))
        describe(layout.heading, roles)
    else:
        raise layout.heading.error(
            "a .cedge row has 4 values: id, source, target and length. Pass "
            f"{option('format', 'edgelist')}."
        )
    return EdgeListBuilder(text.context, roles, batches(text, layout.shape)).finish()


def edge_layout(text: Text, format_name: str) -> Dialect:
    context = text.context
    chosen = [*(column_choices(context) or ()), *filter(None, [context.options.get("weight")])]
    wanted = [names.key(name) for name in map(str, chosen) if not is_number(name)]

    def knows_header(row: list[str], below: Rows) -> bool:
        if wanted and set(wanted) <= set(map(names.key, row)):
            return True
        return _names_the_ends(row, below) or _tops_lines(row, below)

    expected = Expectation(knows_header, _suspects_header, likeliest_delimiter, _is_plain_header)
    layout = find_layout(text, expected)
    if layout is None:
        raise context.error(
            "there are no edges. Check that the export or download was complete; "
            "lines that begin with # or % are comments."
        )
    context.facts["format"] = f"{format_name}, {layout}"
    return layout


def _read_rows(text: Text, layout: Dialect, body: Iterator[Batch]) -> EdgeListBuilder:
    context, heading = text.context, layout.heading
    roles = find_roles(heading)
    if heading.names is None and context.options.get("header") is None:
        _refuse_doubtful_header(heading, roles)
    rows = EdgeListBuilder(context, roles, body)
    if rows.costs.numbers.mark_is_assumed and layout.shape.delimiter == ";":
        context.notices.append(
            "A point in a weight was read as a decimal mark. "
            f"If it separates thousands, pass {option('decimal', ',')}."
        )
    says_directed = any(re.match(r"[#%\s]*directed\b", c, re.I) for _, c in _comments(text))
    has_ways = roles.type is not None or roles.has_costs_both_ways
    if says_directed and not has_ways and context.options.get("directed") is None:
        notice_undirected(context, "A comment calls the graph directed")
    if heading.names is None and context.options.get("columns") is None:
        _notice_possible_header(heading, roles, rows.row_count)
    notice_unnamed_columns(heading, roles)
    return rows


def _comments(text: Text) -> Iterator[Line]:
    """The lines above the first row."""
    for number, line in text.head_lines():
        if line.lstrip()[:1] not in "#%":
            return
        if line:
            yield number, line


def _names_the_ends(row: list[str], below: Rows) -> bool:
    if any(map(is_number, row)):
        return False
    for source, target in names.named_ends(row)[:1]:
        ends = [row[source], row[target]]
        return len(row) > 2 or not comes_again(ends, [other[:2] for other in below])
    return False


def _tops_lines(row: list[str], below: Rows) -> bool:
    """Whether a row has a name above a column of lines, which this delimiter leaves whole."""
    if any(map(is_number, row)) or find_line_column(row, [[value] for value in row]) is not None:
        return False
    if not below or not all(len(other) >= len(row) for other in below[:3]):
        return False
    columns = [[other[at] for other in below if at < len(other)] for at in range(len(row))]
    if (line := find_line_column(row, columns)) is None:
        return len(below) > _MANY_EMPTY_ROWS and any(map(may_hold_lines, row, columns))
    are_whole = any(value.count("(") == value.count(")") for value in columns[line] if value)
    return are_whole and not (is_blank(row[line]) or re.search(r"EMPTY$|\(.*\d", row[line]))


def _is_plain_header(row: list[str], below: Rows) -> bool:
    """Whether a row has usual names of columns, such as `u`, `v` or `length`, where no data can."""
    if len(row) < 2 or not below or any(value and stands_for_a_number(value) for value in row):
        return False
    pairs = names.paired_ends(row)
    ends = pairs[0] if pairs else (0, 1)
    if comes_again([row[c] for c in ends], [other[: max(ends) + 1] for other in below]):
        return False

    def tops_numbers(column: int) -> bool:
        return differs_in_kind(row, below, range(column, column + 1))

    if pairs and (all(map(tops_numbers, ends)) or all(names.is_id(row[c]) for c in ends)):
        return True
    weights = [c for c, name in enumerate(row) if names.is_weight(name) and c not in ends]
    if any(are_numbers([other[c] for other in below if c < len(other)]) for c in weights):
        return True
    return any(tops_numbers(c) for c, name in enumerate(row) if names.is_id(name))


def _suspects_header(row: list[str], below: Rows) -> bool:
    if comes_again(row, below) or any(map(is_number, row)):
        return False
    first = 0 if row[0] else 1  # an index column has no name
    if differs_in_kind(row, below, range(first, first + 2)):
        return True
    weights = (c for c, name in enumerate(row) if c >= first + 2 or names.is_weight(name, False))
    if any(differs_in_kind(row, below, range(c, c + 1)) for c in weights):
        return True
    if first and all(other[0].isdigit() for other in below):
        return bool(below)
    for source, target in names.paired_ends(row):
        # Above node3 and node4, node1 and node2 are vertices.
        stem = names.key(row[source])[:-1]
        counts = row[source] != row[target] and stem == names.key(row[target])[:-1]
        others = (names.key(value) for other in below for value in other)
        is_new = bool(below) and not any(key.startswith(stem) for key in others)
        return counts and len(stem) > 1 and is_new
    return False


def _refuse_doubtful_header(heading: Heading, roles: Roles) -> None:
    first = [heading.samples[end][0] for end in (roles.source, roles.target)]
    if names.is_source(first[0]) and names.is_target(first[1]):
        raise heading.error(
            f"{listing(first)} may name the columns, but a row below has such a vertex. "
            f"Pass {flag('header')} or {flag('no-header')}."
        )


def _notice_possible_header(heading: Heading, roles: Roles, row_count: int) -> None:
    context = heading.context
    sources, targets = heading.samples[roles.source], heading.samples[roles.target]
    weights = () if roles.weight is None else heading.samples[roles.weight]
    first, others = [sources[0], targets[0], *weights[:1]], [*sources[1:], *targets[1:]]
    if context.options.get("header") is None and _may_be_a_heading(first, others, row_count):
        context.notices.append(
            f"The first row ({listing(first)}) was read as an edge. "
            f"If it names the columns or counts the edges, pass {flag('header')}."
        )


def _may_be_a_heading(first: list[str], others: list[str], row_count: int) -> bool:
    if row_count > 3 and first[1] == str(row_count - 1) and first[0].isdecimal():
        # The numbers of vertices and edges: no id is larger than the first.
        return all((len(other), other) <= (len(first[0]), first[0]) for other in others)
    if not others or not {*first[:2]}.isdisjoint(others):
        return False
    if first in (["0", "1"], ["0", "1", "2"]):  # pandas' default names
        return True
    are_words = all(len(value) > 1 and not re.search(r"\d", value) for value in first)
    return are_words or (first[0] != first[1] and bool(names.paired_ends(first)))
