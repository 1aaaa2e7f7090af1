"""GEXF, Gephi's own format, through NetworkX."""

import io
import re
from xml.etree.ElementTree import ParseError

from cold.graph.edges import EdgeList
from cold.loaders.edges.attributed import AttributedEdges
from cold.loaders.edges.direction import declared
from cold.loaders.text.decoding import Text

_ROOT = re.compile(r"<gexf\b")
_DECLARATION = re.compile(rb"\A\s*<\?xml[^>]*>")
_NAMESPACE = re.compile(rb"""(?<=["'])https?://(?:www\.)?gexf\.net/1\.\d(?:draft)?""")


def recognises(text: Text) -> object:
    return text.head.lstrip().startswith("<") and _ROOT.search(text.head)


def read(text: Text) -> EdgeList:
    import networkx

    context = text.context
    context.facts["format"], context.unit = "GEXF", "edge"
    # The text is UTF-8 by now, whatever it declares.
    document = _DECLARATION.sub(b"", b"".join(text.chunks))
    if b"<!ENTITY" in document or b"<!ATTLIST" in document:
        raise context.error(
            "the XML declares entities or defaults, which can expand without limit. "
            "Remove its DOCTYPE."
        )
    # NetworkX knows few versions, and nodes and edges are the same in all.
    document = _NAMESPACE.sub(b"http://www.gexf.net/1.2draft", document)
    try:
        graph = networkx.read_gexf(io.BytesIO(document))
    except (ParseError, networkx.NetworkXError, LookupError, ValueError, RecursionError) as error:
        raise context.error(
            f"it cannot be read as GEXF ({error}). Export it again, or as GraphML, which may also "
            "mix directed and undirected edges."
        ) from None
    edges, defaults = AttributedEdges(context), graph.graph.get("edge_default", {})
    for number, (source, target, attributes) in enumerate(graph.edges(data=True), 1):
        edges.add(source, target, defaults | attributes, number)
    direction = declared(graph.is_directed())._replace(is_symmetric=not graph.is_directed())
    return edges.finish(direction, list(graph))
