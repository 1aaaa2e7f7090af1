"""GraphML, streamed through expat. Nested graphs are flattened."""

import re
from xml.parsers import expat

from cold.errors import InputError
from cold.graph.edges import EdgeList
from cold.loaders import limits
from cold.loaders.context import ReadContext, shown
from cold.loaders.edges.attributed import AttributedEdges
from cold.loaders.edges.direction import UNDECLARED, declared
from cold.loaders.geo.graphs import keep_geometry
from cold.loaders.text.decoding import Text
from cold.runtime.notices import option

_ONE_WAY = {
    **dict.fromkeys(("directed", "true", "1"), True),
    **dict.fromkeys(("undirected", "false", "0"), False),
}


def recognises(text: Text) -> object:
    return text.head.lstrip().startswith("<") and re.search(r"<(\w+:)?graphml\b", text.head)


def read(text: Text) -> EdgeList:
    text.context.facts["format"] = "GraphML"
    document = _Document(text.context)
    for chunk in text.chunks:
        document.feed(chunk)
    return document.finish()


class _Document:
    def __init__(self, context: ReadContext) -> None:
        self._context = context
        self._edges = AttributedEdges(context)
        self._vertices: list[str] = []
        self._names: dict[str, str] = {}
        self._other_names: dict[str, str] = {}
        self._points: dict[str, dict[str, str]] = {}
        self._crs: str | None = None
        self._defaults: dict[str, str] = {}
        self._direction = UNDECLARED
        self._has_graph = False
        self._open: list[tuple[str, dict[str, str], int]] = []
        self._edge_defaults: list[bool | None] = [None]
        self._values: list[dict[str, str]] = []
        self._text: list[str] | None = None
        self._fed = self._text_size = self._blank_lines = 0
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters
        parser.EntityDeclHandler = parser.AttlistDeclHandler = self._refuse_declaration

    def feed(self, chunk: bytes, is_last: bool = False) -> None:
        if not self._fed:  # XML allows nothing before its declaration, but editors do
            self._blank_lines += chunk[: len(chunk) - len(chunk.lstrip())].count(b"\n")
            chunk = chunk.lstrip()
        self._fed += len(chunk)
        try:
            self._parser.Parse(chunk, is_last)
        except expat.ExpatError as error:
            raise self._error(
                f"the XML is cut off or broken ({expat.ErrorString(error.code)}). Export it again."
            ) from None
        if (
            max(self._fed - self._parser.CurrentByteIndex, self._text_size)
            > 2 * limits.LONGEST_LINE
        ):
            raise self._error("a tag or value is longer than 8 MiB, which is the limit. Remove it.")

    def finish(self) -> EdgeList:
        self.feed(b"", is_last=True)
        if not self._has_graph:
            raise self._context.error(
                f"there is no <graph>. Check the file, and {option('format')}."
            )
        edges = self._edges.finish(self._direction, self._vertices)
        keep_geometry(self._context, self._edges, edges, self._crs, self._points)
        return edges

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._blank_lines

    def _error(self, message: str) -> InputError:
        return self._context.error(message, self._line)

    def _refuse_declaration(self, *_: object) -> None:
        raise self._error(
            "the XML declares entities or defaults, which can expand without limit. "
            "Remove its DOCTYPE."
        )

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        parent = self._open[-1][0] if self._open else None
        if parent in ("data", "default", ""):
            tag = ""  # other programs' markup
        if len(self._open) >= limits.DEEPEST_NESTING:
            raise self._error(f"tags are nested over {limits.DEEPEST_NESTING} deep. Flatten them.")
        self._open.append((tag, attributes, self._line))
        if tag == "edge":
            self._values.append(
                {
                    **self._defaults,
                    **{k: attributes[k] for k in attributes.keys() & {"id", "weight"}},
                }
            )
        elif (tag, parent) in (("data", "edge"), ("default", "key")) or (
            tag == "data" and attributes.get("key") in self._other_names
        ):
            self._text, self._text_size = [], 0
        elif tag == "node":
            if not attributes.get("id"):
                raise self._error("the node has no id. Give it one.")
            self._vertices.append(attributes["id"])
        elif tag == "key" and attributes.get("for", "all") in ("edge", "all"):
            key = attributes.get("id", "")
            self._names[key] = attributes.get("attr.name", key)
        elif tag == "key" and attributes.get("attr.name") in ("x", "y", "crs"):
            self._other_names[attributes.get("id", "")] = attributes["attr.name"]
        elif tag == "graph":
            self._start_graph(attributes, is_nested=len(self._edge_defaults) > 1)
        elif tag == "hyperedge":
            raise self._error("a hyperedge has no length. Export it as ordinary edges.")

    def _start_graph(self, attributes: dict[str, str], is_nested: bool) -> None:
        if self._has_graph and not is_nested:
            raise self._error("a second graph begins. Save each in a file of its own.")
        one_way = self._one_way(attributes.get("edgedefault"))
        if not is_nested and one_way is not None:
            self._direction = declared(one_way)
        self._has_graph = True
        self._edge_defaults.append(one_way)

    def _one_way(self, given: str | None) -> bool | None:
        if given is None:
            return self._edge_defaults[-1]
        if (one_way := _ONE_WAY.get(given.strip().lower())) is None:
            raise self._error(f"{shown(given)} is not a direction. Fix the attribute.")
        return one_way

    def _characters(self, text: str) -> None:
        if self._text is not None:
            self._text.append(text)
            self._text_size += len(text)

    def _end(self, _: str) -> None:
        tag, attributes, line = self._open.pop()
        if tag == "edge":
            one_way = self._one_way(attributes.get("directed"))
            ends = attributes.get("source"), attributes.get("target")
            self._edges.add(*ends, self._values.pop(), line, one_way)
        elif tag == "graph":
            self._edge_defaults.pop()
        elif tag and self._text is not None:
            value, self._text = "".join(self._text).strip(), None
            if tag == "data" and self._open[-1][0] != "edge":
                self._note_position(self._other_names[attributes["key"]], value)
            elif tag == "data":
                key = attributes.get("key", "")
                self._values[-1][self._names.get(key, key)] = value
            elif (key := self._open[-1][1].get("id", "")) in self._names:
                self._defaults[self._names[key]] = value

    def _note_position(self, name: str, value: str) -> None:
        parent, attributes, _ = self._open[-1]
        if (parent, name) == ("graph", "crs"):
            self._crs = value
        elif parent == "node":
            self._points.setdefault(attributes["id"], {})[name] = value
