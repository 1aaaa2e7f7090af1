"""The second cost of the edges: from a column, or the metres of their lines."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.graph.edges import EdgeList
from cold.graph.lengths import METRES
from cold.loaders.columns.heading import Roles
from cold.loaders.context import ReadContext, RowError, counted, shown
from cold.loaders.options import MEASURES
from cold.loaders.text.cells import Batch, Column, values_of
from cold.loaders.text.numbers import (
    NumberReader,
    is_number,
    stands_for_a_number,
)
from cold.runtime.notices import option

UNASKED = f"{METRES}, as a map has by default"
"""The summary's fact about lengths that no option has asked for."""

_REMEDY = "Give it a number that is finite and not negative."


class LengthReader:
    """Reads the columns of lengths, batch by batch. A way that is closed needs none."""

    def __init__(self, context: ReadContext, roles: Roles, weights: NumberReader) -> None:
        self._context, self._roles, self._weights = context, roles, weights
        self._numbers = NumberReader(weights.mark, "length", _REMEDY)
        self._columns = [c for c in (roles.length, roles.reverse_length) if c is not None]
        self._parts: list[list[NDArray[Any]]] = [[] for _ in self._columns]
        self._lines: list[NDArray[Any]] = []

    def add(self, batch: Batch) -> None:
        if not self._columns:
            return
        if self._numbers.mark is None and not self._weights.mark_is_assumed:
            self._numbers.mark = self._weights.mark
        self._lines.append(np.asarray(batch.lines))
        for column, parts in zip(self._columns, self._parts, strict=True):
            parts.append(self._read(batch.columns[column]))

    def attach(self, edges: EdgeList) -> EdgeList:
        if not self._columns:
            return edges
        along, *back = (np.concatenate(parts or [np.empty(0, np.int64)]) for parts in self._parts)
        name = self._roles.name(self._columns[0]) or f"column {self._columns[0] + 1}"
        return replace(
            edges, lengths=along, reverse_lengths=next(iter(back), None), length_name=name
        )

    def checked(self, edges: EdgeList) -> EdgeList:
        """Refuse an open way without a length. `edges` have their direction."""
        if edges.lengths is None:
            return edges
        along = (
            np.ones(len(edges.sources), np.bool_) if edges.weights is None else edges.weights >= 0
        )
        back = along & (not edges.directed)
        if edges.reverse_weights is not None:
            back = edges.reverse_weights >= 0
        columns = [(edges.lengths, along | back)]
        if edges.reverse_lengths is not None:
            columns = [(edges.lengths, along), (edges.reverse_lengths, back)]
        for at, (lengths, is_open) in enumerate(columns):
            if (wrong := is_open & ~(np.isfinite(lengths) & (lengths >= 0))).any():
                value, column = lengths[row := wrong.argmax()], self._columns[: at + 1][-1]
                fault = "missing" if np.isnan(value) else f"{value:.15g}"
                label = (
                    shown(name) if (name := self._roles.name(column)) else f"column {column + 1}"
                )
                raise self._context.error(
                    f"the length in {label} is {fault}, and that way is open. {_REMEDY}",
                    np.concatenate(self._lines)[row],
                )
        first, *more = (np.where(is_open, lengths, 0) for lengths, is_open in columns)
        return replace(edges, lengths=first, reverse_lengths=next(iter(more), None))

    def _read(self, column: Column) -> NDArray[Any]:
        try:
            return self._numbers.read_any(column)
        except RowError:
            values = list(values_of(column))
        texts = ["" if value is None else str(value).strip() for value in values]
        gaps = [stands_for_a_number(text) and not is_number(text) for text in texts]
        filled = [0 if is_gap else value for value, is_gap in zip(values, gaps, strict=True)]
        return np.where(gaps, np.nan, self._numbers.read_any(filled))


def with_metres(edges: EdgeList, context: ReadContext) -> EdgeList:
    """The last step of a reading: measure the lines, if that was asked for or a map is timed."""
    asked = context.options.get("length")
    is_map = context.facts.get("format", "").startswith("OpenStreetMap")
    if asked is False:
        return edges.without_lengths()
    if edges.lengths is not None:
        context.facts["lengths"] = edges.length_name or METRES
        return edges
    if asked is None and not (is_map and context.facts["weights"].startswith("seconds")):
        return edges
    if asked not in (None, *MEASURES):
        raise context.error(
            f"there is no column {shown(asked)} for the lengths. Pass a table that has it, or "
            f"{option('length', METRES)} to measure the edges' lines."
        )
    edges = replace(edges, length_name=METRES)
    if edges.geometry is None or edges.edge_ids is None:  # A sync may know where they are.
        return edges
    metres = edges.geometry.lines.metres_of(edges.edge_ids)
    if count := np.count_nonzero(np.isnan(metres)):
        raise context.error(
            f"no shape is known for {counted(int(count), 'edge')}, so they cannot be measured. "
            f"Give them lines or coordinates, or name a column with {option('length', 'NAME')}."
        )
    context.facts["lengths"] = UNASKED if asked is None else f"{METRES}, measured along the lines"
    return replace(edges, lengths=metres)
