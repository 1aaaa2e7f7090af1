"""What `networkx.write_edgelist` writes by default: `source target {'weight': 3}`."""

import ast
import re
import warnings

from cold.graph.edges import EdgeList
from cold.loaders.context import Skipped, shown
from cold.loaders.edges.attributed import AttributedEdges
from cold.loaders.text.decoding import COMMENT_MARKS, Text

_ROW = re.compile(r"([^{]+)([ \t,;|])(\{(?:['\"\d].*)?\})\s*")
_ONE_NUMBER = re.compile(r"\{(?:'(\w+)': ([-+.\de]+))?\}")
_LONGEST_ATTRIBUTES = 100_000


def recognises(text: Text) -> object:
    return _ROW.fullmatch(next(text.head_rows(), (0, ""))[1])


def read(text: Text) -> EdgeList:
    context = text.context
    context.facts["format"] = "NetworkX edge list"
    edges, comments = AttributedEdges(context), Skipped()
    for number, line in text.lines():
        row = _ROW.fullmatch(line)
        if line.lstrip()[:1] in COMMENT_MARKS:
            if row:
                comments.add(number)
            continue
        delimiter = context.options.get("delimiter") or (row[2] if row else " ")
        ends = row[1].split(None if delimiter == " " else delimiter) if row else []
        if row is None or len(ends) != 2 or (attributes := _attributes(row[3])) is None:
            raise context.error(
                f"{shown(line)} is not two ids and a dictionary. Fix the row; if ids have spaces, "
                "write the file with another delimiter.",
                number,
            )
        edges.add(ends[0].strip(), ends[1].strip(), attributes, number)
    context.notices += comments.notices(
        "a comment, though it looks like an edge. To keep such ids, write the graph as GraphML."
    )
    return edges.finish()


def _attributes(source: str) -> dict[str, str] | None:
    """The dictionary's values as text. It is parsed and never evaluated."""
    if simple := _ONE_NUMBER.fullmatch(source):
        return {simple[1]: simple[2]} if simple[1] else {}
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source[:_LONGEST_ATTRIBUTES], mode="eval").body
        if not isinstance(tree, ast.Dict):
            return None
        return {_text(k): _text(v) for k, v in zip(tree.keys, tree.values, strict=True) if k}
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _text(node: ast.expr) -> str:
    match node:
        case ast.Call(func=ast.Attribute(value=ast.Name("np")) | ast.Name("Decimal"), args=[inner]):
            return _text(inner)  # np.float64(1.5)
        case ast.Constant(value):
            return str(value)
    return ast.unparse(node)
