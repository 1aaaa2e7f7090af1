"""Tables of lines, as in GeoJSON and GeoPandas, which need not name their ends."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cold.geo.topology import cut_at_junctions, nodes_by_position
from cold.graph.arrays import Floats
from cold.graph.edges import EdgeList
from cold.loaders.columns import names
from cold.loaders.context import ReadContext
from cold.loaders.edges.frames import read_columns
from cold.loaders.geo.lines import described, measured, parts_of
from cold.loaders.geo.tables import of_lines, table_lines
from cold.loaders.options import ShapeColumns


def names_its_ends(context: ReadContext, titles: Sequence[str]) -> bool:
    chosen = context.options.get("columns") is not None
    return chosen or bool(names.named_ends(titles) or names.paired_ends(titles))


def read_features(
    context: ReadContext, titles: Sequence[str], columns: Sequence[Any], shapes: ShapeColumns
) -> EdgeList:
    """Read lines and their properties. Unless a property is a weight, an edge weighs its metres."""
    kept = [at for at in range(len(titles)) if at not in shapes.line]
    table = {titles[at]: np.fromiter(columns[at], object) for at in kept}
    if not names_its_ends(context, titles):
        return _read_bare_lines(context, table, columns, shapes)
    lines = table_lines(shapes, columns)
    metres = np.full(len(columns[0]), np.nan)
    metres[lines.edges] = lines.lengths
    edges = _read(context, table, metres)
    context.geometry = of_lines(edges, lines)
    return edges


def _read_bare_lines(
    context: ReadContext, table: dict[str, Any], columns: Sequence[Any], shapes: ShapeColumns
) -> EdgeList:
    """Lines meet where they share a point. One that is cut there shares out its weights."""
    parts = [(row, p) for row, line in enumerate(columns[shapes.line[0]]) for p in parts_of(line)]
    lines = measured(np.array([row for row, _ in parts], np.int64), [part for _, part in parts])
    lines = described(lines, *(None if at is None else columns[at] for at in shapes[1:]))
    pieces = cut_at_junctions(lines, nodes_by_position(lines))
    rows, metres = lines.edges[pieces.owners], pieces.lines.lengths
    is_cut = len(np.unique(rows)) < len(rows)
    ends = {"source": pieces.sources, "target": pieces.targets}
    for title, column in table.items():
        if not (is_cut and names.key(title) in names.EDGE_IDS):
            is_like_an_end = names.is_source(title) or names.is_target(title)
            ends[title + " property" * is_like_an_end] = column[rows]
    edges = _read(context, ends, metres)
    if is_cut and _has_weights(context, table) and context.options.get("weighted") is not False:
        share = np.maximum(metres, 1e-9) / np.bincount(rows, np.maximum(metres, 1e-9))[rows]
        along, back = (
            None if w is None else np.where((w < 0) | (share == 1), w, np.round(w * share, 6))
            for w in (edges.weights, edges.reverse_weights)
        )
        edges = replace(edges, weights=along, reverse_weights=back)
    context.geometry = of_lines(edges, pieces.lines)
    return edges


def _has_weights(context: ReadContext, table: dict[str, Any]) -> bool:
    chosen = context.options.get("weight")
    if chosen is not None:
        return chosen != "length" or "length" in table
    return any(map(names.is_weight, table))


def _read(context: ReadContext, table: dict[str, Any], metres: Floats) -> EdgeList:
    if is_measured := not _has_weights(context, table):
        table = table | {"length": metres.round(3)}
    edges = read_columns(context, list(table), list(table.values()))
    if is_measured and context.facts["weights"].startswith("from"):
        context.facts["weights"] += " metres, measured along the lines"
    return edges
