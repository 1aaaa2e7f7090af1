"""KONECT: `% sym unweighted`, perhaps a line of counts, then `source target [weight [time]]`."""

import re

from cold.graph.edges import EdgeList
from cold.loaders.columns.heading import Roles
from cold.loaders.columns.roles import describe, find_roles
from cold.loaders.edges.builder import EdgeListBuilder
from cold.loaders.edges.direction import declared
from cold.loaders.formats.counts import Counts
from cold.loaders.formats.edgelist import edge_layout
from cold.loaders.text.cells import Batch, values_of
from cold.loaders.text.decoding import Text
from cold.loaders.text.splitting import batches
from cold.runtime.notices import option

_BANNER = re.compile(
    r"%\s*(sym|asym|bip)[ \t]+(\w+)[ \t]*\n(?:%[ \t]*(\d+)[ \t]+(\d+)[ \t]+\d+[ \t]*\n)?"
)
_WITHOUT_WEIGHTS = ("unweighted", "positive")  # a third column counts parallel edges


def recognises(text: Text) -> object:
    return _BANNER.match(text.head)


def read(text: Text) -> EdgeList:
    context = text.context
    banner = _BANNER.match(text.head)
    if banner is None:
        raise context.error(
            f'KONECT files begin like "% sym unweighted". Pass {option("format", "edgelist")}.', 1
        )
    structure, kind, edge_count, vertex_count = banner.groups()
    context.options["delimiter"] = context.options.get("delimiter") or " "
    layout = edge_layout(text, f"KONECT ({structure} {kind})")
    is_chosen = any(
        context.options.get(name) is not None for name in ("columns", "weight", "edge_id")
    )
    if is_chosen or layout.shape.width < 2:
        roles = find_roles(layout.heading)
    else:
        weighted = context.options.get("weighted") or kind not in _WITHOUT_WEIGHTS
        roles = Roles(weight=2 if weighted and layout.shape.width > 2 else None)
        describe(layout.heading, roles)
    rows = batches(text, layout.shape)
    counts = Counts.read(context, vertex_count, edge_count, 2) if edge_count else None
    if structure == "bip":
        rows = map(_with_sides, rows)
        context.notices.append(
            "The graph is bipartite and each side has its own numbers, so the ids are L1, L2, ... "
            f"and R1, R2, ... To keep the numbers as they are, pass {option('format', 'edgelist')}."
        )
    elif counts:
        rows = (counts.checked(context, batch, roles.source, roles.target) for batch in rows)
    builder = EdgeListBuilder(context, roles, rows)
    if counts:
        counts.check_edges(context, builder.row_count, f"pass {option('format', 'edgelist')}")
    vertices = counts.all_vertices() if counts and structure != "bip" else ()
    return builder.finish(declared(structure == "asym"), vertices)


def _with_sides(batch: Batch) -> Batch:
    sides = zip("LR", batch.columns, strict=False)
    ends = [[side + vertex for vertex in values_of(column)] for side, column in sides]
    return Batch([*ends, *batch.columns[2:]], batch.lines)
