"""The file formats, and how one is told from another."""

from collections.abc import Callable
from typing import NamedTuple

from cold.errors import InvalidArgumentError
from cold.graph.edges import EdgeList
from cold.loaders.context import ReadContext, shown
from cold.loaders.formats import (
    adjacency,
    apoc,
    dimacs,
    edgelist,
    geojson,
    gexf,
    gml,
    graphml,
    konect,
    matrix_market,
    metis,
    networkx_edgelist,
    node_link,
    osm,
    pajek,
    parquet,
)
from cold.loaders.text import unsupported
from cold.loaders.text.decoding import Text
from cold.loaders.text.streams import Stream
from cold.runtime.notices import option


class TextFormat(NamedTuple):
    """A format that is read from decoded text."""

    read: Callable[[Text], EdgeList]
    recognises: Callable[[Text], object] | None = None
    suffix: str | None = None
    """The file name ending that selects it, if no format recognises the contents."""

    refuses: tuple[str, ...] = ()
    """The options for reading that do not apply to it."""


class BinaryFormat(NamedTuple):
    """A format that is read from bytes. `title` is its name in messages."""

    title: str
    read: Callable[[Stream, ReadContext], EdgeList]
    recognises: Callable[[Stream], bool]
    refuses: tuple[str, ...] = ()


_TABLE_OPTIONS = ("header", "delimiter")
_COLUMN_OPTIONS = ("columns", "weight", "edge_id", "direction")
_NOT_FOR_MAPS = ("columns", "edge_id", "direction", "closed", "decimal", "coordinates")
_BOTH = (*_TABLE_OPTIONS, *_COLUMN_OPTIONS)

# By the name that --format takes. Binary formats are tried before any text is decoded. Among text
# formats the first that recognises a file wins, so those with the surest signs come first.
_REGISTRY: dict[str, TextFormat | BinaryFormat] = {
    "edgelist": TextFormat(edgelist.read),
    "csv": TextFormat(edgelist.read),
    "tsv": TextFormat(edgelist.read_tsv),
    "cedge": TextFormat(edgelist.read_cedge, suffix=".cedge"),
    "mtx": TextFormat(matrix_market.read, matrix_market.recognises, ".mtx", refuses=_BOTH),
    "graphml": TextFormat(graphml.read, graphml.recognises, ".graphml", refuses=_TABLE_OPTIONS),
    "gexf": TextFormat(gexf.read, gexf.recognises, refuses=_TABLE_OPTIONS),
    "geojson": TextFormat(geojson.read, geojson.recognises, ".geojson", refuses=_TABLE_OPTIONS),
    "json": TextFormat(node_link.read, node_link.recognises, refuses=_TABLE_OPTIONS),
    "pajek": TextFormat(pajek.read, pajek.recognises, refuses=_TABLE_OPTIONS),
    "gml": TextFormat(gml.read, gml.recognises, ".gml", refuses=_TABLE_OPTIONS),
    "dimacs": TextFormat(dimacs.read, dimacs.recognises, refuses=_BOTH),
    "konect": TextFormat(konect.read, konect.recognises),
    "networkx": TextFormat(
        networkx_edgelist.read, networkx_edgelist.recognises, refuses=("header",)
    ),
    "apoc": TextFormat(apoc.read, apoc.recognises),
    "snap": TextFormat(edgelist.read_snap, edgelist.recognises_snap),
    "metis": TextFormat(metis.read, metis.recognises, refuses=_BOTH),
    "matrix": TextFormat(adjacency.read, adjacency.recognises, refuses=_COLUMN_OPTIONS),
    "parquet": BinaryFormat(
        "Parquet", parquet.read, parquet.recognises, refuses=(*_TABLE_OPTIONS, "encoding")
    ),
    "osm": BinaryFormat(
        "OpenStreetMap",
        osm.read,
        osm.recognises,
        refuses=(*_TABLE_OPTIONS, *_NOT_FOR_MAPS),
    ),
}
FORMATS = tuple(_REGISTRY)

_TEXT = {name: kind for name, kind in _REGISTRY.items() if isinstance(kind, TextFormat)}
_BINARY = {name: kind for name, kind in _REGISTRY.items() if isinstance(kind, BinaryFormat)}


def read_stream(stream: Stream, context: ReadContext) -> EdgeList:
    """Read a graph in the format that the options name, or else in the one that is detected."""
    name = context.options.get("format")
    if name is not None and (name := str(name).lower()) not in FORMATS:
        raise InvalidArgumentError(
            f"{shown(name)} is not a format. Pass {option('format')} with one of: "
            f"{', '.join(FORMATS)}."
        )
    for known, binary in _BINARY.items():
        if name == known or (name is None and binary.recognises(stream)):
            context.refuse_options(binary.title, *binary.refuses)
            return binary.read(stream, context)
    text = Text(stream, context)
    is_guessed, name = name is None, name or _detect(text)
    context.refuse_options(f"the {name} format", *_TEXT[name].refuses)
    edges = _TEXT[name].read(text)
    if is_guessed and name == "edgelist" and metis.resembles(text, len(edges.sources)):
        context.notices.append(
            "This was read as an edge list, but also fits METIS: counts, then a row of neighbours "
            f"for each vertex. If it is that, pass {option('format', 'metis')}."
        )
    return edges


def _detect(text: Text) -> str:
    unsupported.refuse_unmistakable_text(text.head, text.context)
    for name, kind in _TEXT.items():
        if kind.recognises and kind.recognises(text):
            return name
    unsupported.refuse_other_text(text.head, text.context)
    return next((name for name, kind in _TEXT.items() if kind.suffix == text.suffix), "edgelist")
