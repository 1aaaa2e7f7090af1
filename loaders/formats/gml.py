"""GML: nested lists of keys and values, `graph [ node [ id 1 ] edge [ source 1 target 2 ] ]`."""

import html
import re
from collections.abc import Iterator

from cold.graph.edges import EdgeList
from cold.loaders import limits
from cold.loaders.context import shown
from cold.loaders.edges.attributed import AttributedEdges
from cold.loaders.edges.direction import declared
from cold.loaders.text.decoding import Line, Text
from cold.runtime.notices import option

_TOKEN = re.compile(r'"[^"]*"?|[\[\]]|#.*|[^\s\[\]"]+')
_ENTITY = re.compile(r"&#?\w{1,8};")
# An atomic group, since Python before 3.11.5 gets *+ after a group wrong.
_START = re.compile(r'(?>(?:\s*+(?:#.*+|[A-Za-z]\w*+[ \t]++(?:"[^"]*+"|[\d.]++)))*)\s*+graph\s*+\[')

_List = tuple[tuple[str, ...], dict[str, str], int]
"""The keys that lead to a list, its plain values, and the line on which it opens."""


def recognises(text: Text) -> object:
    return _START.match(text.head)


def read(text: Text) -> EdgeList:
    context = text.context
    context.facts["format"] = "GML"
    edges = AttributedEdges(context)
    labels: dict[str, str | None] = {}
    graph = None
    for path, values, line in _lists(text):
        if path == ("graph", "node"):
            if "id" not in values or values["id"] in labels:
                raise context.error("the node has no id of its own. Give it one.", line)
            labels[values["id"]] = values.get("label", values.get("name"))
        elif path == ("graph", "edge"):
            if "source" not in values or "target" not in values:
                raise context.error("the edge lacks a source or a target. Add it.", line)
            one_way = values.pop("directed") == "1" if "directed" in values else None
            edges.add(values.pop("source"), values.pop("target"), values, line, one_way)
        elif path == ("graph",):
            if graph is not None:
                raise context.error("a second graph begins. Save each in a file of its own.", line)
            graph = values
    if graph is None:
        raise context.error(f'there is no "graph [ ... ]". Check the file, and {option("format")}.')
    return edges.finish_labelled(declared(graph.get("directed") == "1"), labels)


def _lists(text: Text) -> Iterator[_List]:
    """Each list as it closes."""
    context = text.context
    open_lists: list[_List] = [((), {}, 0)]
    key = None
    for line, token in _tokens(text):
        if key is None and token == "]" and len(open_lists) > 1:
            yield open_lists.pop()
        elif token == "]" or (key is None and not (token[0].isalpha() or token[0] == "_")):
            raise context.error(f"{shown(token)} is out of place in GML. Fix the line.", line)
        elif key is None:
            key = token
        elif token == "[":
            if len(open_lists) > limits.DEEPEST_NESTING:
                raise context.error(
                    f"lists are nested over {limits.DEEPEST_NESTING} deep. Flatten them.", line
                )
            open_lists.append(((*open_lists[-1][0], key.lower()), {}, line))
            key = None
        else:
            values = open_lists[-1][1]
            if key in values and key in ("id", "source", "target", "weight", "value"):
                raise context.error(f"{shown(key)} is given twice. Remove one.", line)
            values[key] = _unquoted(token) if token[0] == '"' else token
            key = None
    if len(open_lists) > 1:
        raise context.error(
            "this list is never closed. If the file is cut off, get it again.", open_lists[-1][2]
        )


def _unquoted(token: str) -> str:
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1])


def _tokens(text: Text) -> Iterator[Line]:
    lines = text.lines()
    for number, line in lines:
        tokens = _TOKEN.findall(line)[::-1]
        while tokens:
            token = tokens.pop()
            if token[0] == '"' and token.count('"') == 1:
                token, rest = _rest_of_string(text, lines, token, number)
                tokens = _TOKEN.findall(rest)[::-1]
            if token[0] != "#":
                yield number, token


def _rest_of_string(text: Text, lines: Iterator[Line], begun: str, start: int) -> tuple[str, str]:
    """A string that spans lines, and what follows it on its last one."""
    parts, size = [begun], 0
    for _, line in lines:
        inside, quote, rest = line.partition('"')
        parts.append(inside + quote)
        if quote:
            return "\n".join(parts), rest
        if (size := size + len(line) + 1) > limits.LONGEST_LINE:
            break
    raise text.context.error("a string is never closed. Add its closing quote.", start)
