"""Graphs whose edges carry named attributes: GraphML, GML, Pajek, NetworkX and igraph."""

from array import array
from collections.abc import Mapping
from typing import Any

import numpy as np

from cold.graph.edges import EdgeList
from cold.loaders import limits
from cold.loaders.columns import names
from cold.loaders.columns.heading import SAMPLE_ROWS, Heading
from cold.loaders.columns.roles import find_roles
from cold.loaders.context import ReadContext, counted, shown
from cold.loaders.edges.builder import EdgeListBuilder
from cold.loaders.edges.direction import UNDECLARED, Direction
from cold.loaders.text.cells import Batch, Column
from cold.runtime.notices import flag


class AttributedEdges:
    """Gathers edges one by one, since which attribute is the weight shows only at the end."""

    def __init__(self, context: ReadContext) -> None:
        self._context = context
        self._ends: tuple[list[Any], list[Any]] = ([], [])
        self._lines = array("q")
        self._one_way: list[bool | None] = []
        self._attributes: dict[Any, tuple[list[Any], array[int]]] = {}

    def __len__(self) -> int:
        return len(self._lines)

    def add(
        self,
        source: object,
        target: object,
        attributes: Mapping[Any, Any],
        line: int,
        one_way: bool | None = None,
    ) -> None:
        row = len(self._lines)
        for name, value in attributes.items():
            if value is not None:
                values, rows = self._attributes.get(name) or self._new_attribute(name, line)
                values.append(value)
                rows.append(row)
        self._ends[0].append(source)
        self._ends[1].append(target)
        self._lines.append(line)
        self._one_way.append(one_way)

    def has_integer_ends(self) -> bool:
        return all(type(vertex) is int for end in self._ends for vertex in end)

    def finish(self, direction: Direction = UNDECLARED, vertices: Column = ()) -> EdgeList:
        """Build the edge list. `direction` holds for the edges that have none of their own."""
        context, keys = self._context, list(self._attributes)
        # An attribute named like an end would be taken for one.
        labels = [
            k + " attribute" * (names.is_source(k) or names.is_target(k)) for k in map(str, keys)
        ]
        firsts = [*self._ends, *(values for values, _ in self._attributes.values())]
        samples = [list(map(str, values[:SAMPLE_ROWS])) for values in firsts]
        heading = Heading(context, ["source", "target", *labels], samples)
        has_types = any(flag is not None for flag in self._one_way)
        roles = find_roles(heading, "attributes", has_types or direction is not UNDECLARED)
        columns: list[Column] = [*self._ends, *([()] * len(keys))]
        for column in roles.used():
            if column >= 2:
                columns[column] = self._filled(keys[column - 2], column == roles.weight)
        if has_types:
            flags = [direction.directed if flag is None else flag for flag in self._one_way]
            roles = roles._replace(type=len(columns))
            columns.append(np.array(flags))
        batches = [Batch(columns, self._lines)] if self._lines else []
        return EdgeListBuilder(context, roles, batches).finish(direction, vertices)

    def finish_labelled(self, direction: Direction, labels: Mapping[Any, str | None]) -> EdgeList:
        """`finish` for a format that numbers its vertices. Distinct labels become their ids."""
        distinct = set(labels.values())
        use_labels = len(distinct) == len(labels) and all(distinct)
        if not use_labels and any(distinct):
            self.notice_unused_labels()
        for end in self._ends:
            for row, vertex in enumerate(end):
                if vertex not in labels:
                    raise self._context.error(
                        f"vertex {shown(vertex)} is not declared. Declare it, or fix the edge.",
                        self._lines[row],
                    )
            if use_labels:
                end[:] = map(labels.__getitem__, end)
        edges = self.finish(direction, list(labels.values() if use_labels else labels))
        self._context.facts["ids"] += " (the vertices' labels)" if use_labels else ""
        return edges

    def attribute(self, name: str) -> list[Any] | None:
        """Its value for each edge, if any has one."""
        return self._filled(name, is_weight=False) if name in self._attributes else None

    def notice_unused_labels(self) -> None:
        self._context.notices.append(
            "Vertices go by their numbers, since some labels are missing or used twice. "
            "To use labels as ids, give each vertex its own."
        )

    def _new_attribute(self, name: object, line: int) -> tuple[list[Any], "array[int]"]:
        if len(self._attributes) >= limits.MOST_COLUMNS:
            raise self._context.error(
                f"the edges have over {limits.MOST_COLUMNS:,} attributes, which is the limit. "
                "Export only those that are needed.",
                line,
            )
        return self._attributes.setdefault(name, ([], array("q")))

    def _filled(self, name: object, is_weight: bool) -> list[Any]:
        """An attribute for every edge. NetworkX, Gephi and Pajek all leave out a weight of 1."""
        values, rows = self._attributes[name]
        if len(values) == len(self):
            return values
        default = 1 if is_weight and names.key(str(name)) in ("weight", "value") else None
        if default:
            self._context.notices.append(
                f"{counted(len(self) - len(values), 'edge')} without {shown(name)} got a weight "
                f"of 1. Give every edge a weight, or pass {flag('unweighted')} to count hops."
            )
        filled: list[Any] = [default] * len(self)
        for row, value in zip(rows, values, strict=True):
            filled[row] = value
        return filled
