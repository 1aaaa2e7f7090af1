"""Pajek: `*Vertices`, then any of `*Arcs`, `*Edges`, `*Arcslist`, `*Edgeslist` and `*Matrix`."""

import re

from cold.graph.edges import EdgeList
from cold.loaders.context import ReadContext, shown
from cold.loaders.edges.attributed import AttributedEdges
from cold.loaders.edges.direction import UNDECLARED
from cold.loaders.formats.counts import Counts
from cold.loaders.text.decoding import COMMENT_MARKS, Text
from cold.loaders.text.numbers import stands_for_a_number
from cold.runtime.notices import option

_VERTEX = re.compile(r'\s*\S+(?:\s+(?:"(.*?)"(?!\S)|(\S+)))?')
_ZERO = re.compile(r"[-+]?[0.]+([eE][-+]?\d+)?")
_ONE_WAY = {"*arcs": True, "*arcslist": True, "*matrix": True, "*edges": False, "*edgeslist": False}
_ABOUT_VERTICES = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def recognises(text: Text) -> object:
    return re.match(r"\s*\*(vertices|network)\b", next(text.head_rows(), (0, ""))[1], re.I)


def read(text: Text) -> EdgeList:
    text.context.facts["format"] = "Pajek"
    parser = _PajekParser(text.context)
    for number, line in text.lines():
        if (values := line.split()) and values[0][0] not in COMMENT_MARKS:
            if values[0].startswith("*"):
                parser.begin_section(values, number)
            else:
                parser.add_row(line, values, number)
    return parser.finish()


class _PajekParser:
    def __init__(self, context: ReadContext) -> None:
        self._context = context
        self._edges = AttributedEdges(context)
        self._labels: dict[int, str | None] = {}
        self._counts: Counts | None = None
        self._section = ""
        self._matrix_cells = 0

    def begin_section(self, values: list[str], line: int) -> None:
        context, keyword = self._context, values[0].lower()
        self._end_section()
        if keyword == "*vertices" and self._section in _ABOUT_VERTICES:
            return
        if keyword in ("*network", "*vertices") and self._counts:
            raise context.error("a second network begins. Save each in a file of its own.", line)
        if keyword == "*vertices":
            self._counts = Counts.read(context, [*values, ""][1], "0", line)
        elif keyword not in (*_ONE_WAY, *_ABOUT_VERTICES, "*network"):
            raise context.error(f"{shown(values[0])} is not a known section. Remove it.", line)
        self._section, self._matrix_cells = keyword, 0

    def add_row(self, text: str, values: list[str], line: int) -> None:
        section, add = self._section, self._edges.add
        if section in _ABOUT_VERTICES:
            return
        if self._counts is None:
            raise self._context.error(
                f'"*Vertices" must come first. Add it, or check {option("format")}.', line
            )
        if section == "*matrix":
            for value in values:
                row, column = divmod(self._matrix_cells, max(self._counts.vertices, 1))
                self._matrix_cells += 1
                if not _ZERO.fullmatch(value):
                    add(row + 1, column + 1, {"weight": value}, line, True)
            return
        vertex = self._vertex(values[0], line, self._counts)
        if section == "*vertices":
            if vertex in self._labels:
                raise self._context.error(f"vertex {vertex} is listed twice. Remove one.", line)
            found = _VERTEX.match(text)
            self._labels[vertex] = (found[1] or found[2]) if found else None
        elif section.endswith("list"):
            for value in values[1:]:
                add(vertex, self._vertex(value, line, self._counts), {}, line, _ONE_WAY[section])
        else:
            target = self._vertex([*values, ""][1], line, self._counts)
            # Drawing options, such as "c Blue", may follow the ends directly.
            is_option = (
                len(values) > 3 and values[2].isalpha() and not stands_for_a_number(values[2])
            )
            weight = None if len(values) < 3 or is_option else values[2]
            add(vertex, target, {"weight": weight}, line, _ONE_WAY[section])

    def finish(self) -> EdgeList:
        self._end_section()
        if self._counts is None:
            raise self._context.error(
                f'there is no "*Vertices" line. Add it, or check {option("format")}.'
            )
        if 0 < len(self._labels) == self._counts.vertices:
            return self._edges.finish_labelled(UNDECLARED, self._labels)
        if any(self._labels.values()):
            self._edges.notice_unused_labels()
        return self._edges.finish(UNDECLARED, self._counts.all_vertices())

    def _end_section(self) -> None:
        counts = self._counts
        if self._section == "*matrix" and counts and self._matrix_cells != counts.vertices**2:
            raise self._context.error(
                f"it declares {counts.vertices:,} vertices, but the matrix has "
                f"{self._matrix_cells:,} values. Give it a row and a column for each vertex.",
                counts.line,
            )

    def _vertex(self, value: str, line: int, counts: Counts) -> int:
        if value.isdecimal() and len(value) < 20 and 1 <= int(value) <= counts.vertices:
            return int(value)
        raise counts.undeclared(self._context, f"there is no vertex {shown(value)}", line)
