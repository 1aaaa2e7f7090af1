"""Node-link JSON, as NetworkX and D3 write it: `{"nodes": [...], "links": [...]}`."""

import json
import re
from typing import Any

from cold.graph.edges import EdgeList
from cold.loaders.context import ReadContext
from cold.loaders.edges.attributed import AttributedEdges
from cold.loaders.edges.direction import UNDECLARED, declared
from cold.loaders.text.decoding import Text

_START = re.compile(r'\s*\{\s*"')
_ENDS = ("source", "target")
_NESTS = ("attributes", "data", "metadata", "properties")


def recognises(text: Text) -> object:
    return _START.match(text.head)


def read(text: Text) -> EdgeList:
    context = text.context
    context.facts["format"] = "node-link JSON"
    document = _parsed(text)
    nodes, links = document.get("nodes"), document.get("links", document.get("edges"))
    if not isinstance(nodes, list) or not isinstance(links, list):
        raise context.error(
            'this is JSON, but not with a list of "nodes" and one of "links" or "edges". '
            "Write it with networkx.node_link_data, or pass the edges as CSV."
        )
    context.unit = "link"
    edges = AttributedEdges(context)
    for number, link in enumerate(links, 1):
        if not isinstance(link, dict) or not all(end in link for end in _ENDS):
            raise context.error('it has no "source" and "target". Give it both.', number)
        ends = [_id(link.pop(end)) for end in _ENDS]
        for nest in _NESTS:
            link |= link.pop(nest) if isinstance(link.get(nest), dict) else {}
        edges.add(ends[0], ends[1], link, number)
    direction = UNDECLARED
    if isinstance(directed := document.get("directed"), bool):
        direction = declared(directed)._replace(is_symmetric=not directed)
    return edges.finish_labelled(direction, _labels(context, nodes, edges))


def _parsed(text: Text) -> dict[str, Any]:
    try:
        document = json.loads(b"".join(text.chunks))
    except (ValueError, RecursionError) as error:
        raise text.context.error(
            f"this is JSON, but cut off, broken or several documents ({error}). "
            "Export it again as one node-link document, or as CSV."
        ) from None
    return document if isinstance(document, dict) else {}


def _labels(
    context: ReadContext, nodes: list[Any], edges: AttributedEdges
) -> dict[Any, str | None]:
    """What the links call each node, and its name if they call it by its position."""
    records = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    field = next((f for f in ("id", "key", "name") if all(f in node for node in records)), None)
    if field is None:
        return dict.fromkeys(range(len(records)))
    ids = [_id(node[field]) for node in records]
    if all(isinstance(given, str) for given in ids) and edges.has_integer_ends():  # D3 up to v3
        return dict(enumerate(ids))
    if len(set(ids)) < len(ids):
        raise context.error(f'two nodes have the same "{field}". Rename one of them.')
    return dict.fromkeys(ids)


def _id(given: Any) -> Any:
    """Turn a JSON value into an id. NetworkX writes tuples as lists, and D3 whole nodes."""
    if isinstance(given, dict):
        return _id(given.get("id"))
    return tuple(map(_id, given)) if isinstance(given, list) else given
