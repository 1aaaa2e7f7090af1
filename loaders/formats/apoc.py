"""Neo4j's `apoc.export.csv`: one table with a row for each node and for each relationship."""

import dataclasses
import re
from collections.abc import Iterator
from typing import cast

import numpy as np

from cold.graph.edges import EdgeList
from cold.loaders.columns.roles import find_roles
from cold.loaders.edges.builder import EdgeListBuilder
from cold.loaders.edges.direction import declared
from cold.loaders.formats.edgelist import edge_layout
from cold.loaders.text.cells import Batch, Cells
from cold.loaders.text.decoding import Text
from cold.loaders.text.splitting import batches
from cold.runtime.notices import option

_HEADER = re.compile(r'"?_id"?[,;\t]"?_labels"?[,;\t].*\b_start"?[,;\t]"?_end\b')


def recognises(text: Text) -> object:
    return _HEADER.match(text.head)


def read(text: Text) -> EdgeList:
    context = text.context
    layout = edge_layout(text, "Neo4j APOC export")
    names = list(layout.heading.names or ())
    if names[:1] != ["_id"] or "_start" not in names:
        raise context.error(
            (f'APOC\'s header has "_id" and "_start". Pass {option("format", "csv")}.'), 1
        )
    start = names.index("_start")
    # The columns before _start belong to the nodes, so none of them is a weight.
    roles = find_roles(dataclasses.replace(layout.heading, names=[""] * start + names[start:]))
    vertices: list[str] = []

    def relationships() -> Iterator[Batch]:
        for batch in batches(text, layout.shape):
            columns = cast(list[Cells], batch.columns)
            is_node = (columns[start].lengths == 0) & (columns[0].lengths > 0)
            vertices.extend(columns[0][is_node].texts())
            if len(rows := np.flatnonzero(~is_node)):
                yield Batch([column[rows] for column in columns], np.take(batch.lines, rows))

    return EdgeListBuilder(context, roles, relationships()).finish(declared(True), vertices)
