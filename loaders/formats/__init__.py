"""The file formats, and how one is told from another."""

from collections.abc import Callable

from cold.errors import InvalidArgumentError
from cold.graph.edges import EdgeList
from cold.loaders.context import ReadContext, shown
from cold.loaders.formats import (
    adjacency,
    apoc,
    dimacs,
    edgelist,
    gexf,
    gml,
    graphml,
    konect,
    matrix_market,
    metis,
    networkx_edgelist,
    node_link,
    pajek,
    parquet,
)
from cold.loaders.text import foreign
from cold.loaders.text.decoding import Text
from cold.loaders.text.streams import Stream

_READERS: dict[str, Callable[[Text], EdgeList]] = {
    "edgelist": edgelist.read,
    "csv": edgelist.read,
    "tsv": edgelist.read_tsv,
    "snap": edgelist.read_snap,
    "konect": konect.read,
    "networkx": networkx_edgelist.read,
    "apoc": apoc.read,
    "cedge": edgelist.read_cedge,
    "dimacs": dimacs.read,
    "metis": metis.read,
    "mtx": matrix_market.read,
    "graphml": graphml.read,
    "gml": gml.read,
    "pajek": pajek.read,
    "gexf": gexf.read,
    "json": node_link.read,
    "matrix": adjacency.read,
}
FORMATS = (*_READERS, "parquet")

_BY_CONTENT: dict[str, Callable[[Text], object]] = {
    "mtx": matrix_market.recognises,
    "graphml": graphml.recognises,
    "gexf": gexf.recognises,
    "json": node_link.recognises,
    "pajek": pajek.recognises,
    "gml": gml.recognises,
    "dimacs": dimacs.recognises,
    "konect": konect.recognises,
    "networkx": networkx_edgelist.recognises,
    "apoc": apoc.recognises,
    "snap": edgelist.recognises_snap,
    "metis": metis.recognises,
    "matrix": adjacency.recognises,
}
_BY_SUFFIX = {".cedge": "cedge", ".mtx": "mtx", ".graphml": "graphml", ".gml": "gml"}
_TABLE_OPTIONS = ("header", "delimiter")
_COLUMN_OPTIONS = ("columns", "weight", "edge_id")
_NOT_FOR = {
    **dict.fromkeys(("graphml", "gml", "pajek", "gexf", "json"), _TABLE_OPTIONS),
    **dict.fromkeys(("dimacs", "metis", "mtx"), (*_TABLE_OPTIONS, *_COLUMN_OPTIONS)),
    "matrix": _COLUMN_OPTIONS,
    "parquet": (*_TABLE_OPTIONS, "encoding"),
    "networkx": ("header",),
}


def read_stream(stream: Stream, context: ReadContext) -> EdgeList:
    name = context.options.get("format")
    if name is not None and (name := str(name).lower()) not in FORMATS:
        raise InvalidArgumentError(
            f"{shown(name)} is not a format. Pass --format with one of: {', '.join(FORMATS)}."
        )
    if name == "parquet" or (name is None and parquet.recognises(stream)):
        context.refuse_options("Parquet", *_NOT_FOR["parquet"])
        return parquet.read(stream, context)
    text = Text(stream, context)
    is_guessed, name = name is None, name or _detect(text)
    context.refuse_options(f"the {name} format", *_NOT_FOR.get(name, ()))
    edges = _READERS[name](text)
    if is_guessed and name == "edgelist" and metis.resembles(text, len(edges.sources)):
        context.notices.append(
            "This was read as an edge list, but also fits METIS: counts, then a row of neighbours "
            "for each vertex. If it is that, pass --format metis."
        )
    return edges


def _detect(text: Text) -> str:
    foreign.refuse_unmistakable_text(text.head, text.context)
    for name, recognises in _BY_CONTENT.items():
        if recognises(text):
            return name
    foreign.refuse_other_text(text.head, text.context)
    return _BY_SUFFIX.get(text.suffix, "edgelist")
