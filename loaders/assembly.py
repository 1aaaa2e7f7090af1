"""Batches of rows into an EdgeList: the rules on ids, weights and direction for every source."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.graph.arrays import Flags, Int64s
from cold.graph.edges import EdgeList
from cold.loaders import limits
from cold.loaders.cells import Batch, Column, values_of
from cold.loaders.columns import ONE_WAY_BY_TYPE, Roles
from cold.loaders.intake import Intake, RowError, counted, shown
from cold.loaders.numbering import Numbering, bigints
from cold.loaders.weights import NumberReader


class Direction(NamedTuple):
    """What an input says about its direction."""

    directed: bool = False
    reason: str = "nothing declares a direction"
    is_symmetric: bool = False
    """Whether a row stands for both ways even if the user asks for a directed graph."""


UNDECLARED = Direction()


def declared(directed: bool) -> Direction:
    return Direction(directed, "as the input declares")


def check_vertex_count(intake: Intake, vertices: int, edges: int) -> None:
    if vertices > 2 * edges + limits.MOST_VERTICES_BEYOND_EDGES:
        raise intake.error(
            f"it declares {vertices:,} vertices for {counted(edges, 'edge')}, and the limit is "
            f"{limits.MOST_VERTICES_BEYOND_EDGES:,} beyond two for each edge. "
            "Correct the count, or pass a plain list of the edges."
        )


class Assembly:
    """The rows of one table, and the vertices that its source declares."""

    def __init__(self, intake: Intake, roles: Roles, batches: Iterable[Batch]) -> None:
        self.row_count = 0
        self.numbers = NumberReader(intake.options.get("decimal"))
        self._intake = intake
        self._roles = roles
        self._numbering = Numbering()
        self._parts: dict[str, list[NDArray[Any]]] = defaultdict(list)
        self._has_edge_ids = roles.edge_id is not None
        self._counts_hops = intake.options.get("weighted") is False
        if intake.options.get("weighted") and roles.weight is None:
            raise intake.error(
                "weights were asked for, but none were found. "
                "Name them with --columns SOURCE,TARGET,WEIGHT, or leave out weighted=True."
            )
        for batch in batches:
            try:
                self._add(batch)
            except RowError as error:
                raise intake.error(str(error), batch.lines[error.row]) from None

    def finish(self, direction: Direction = UNDECLARED, vertices: Column = ()) -> EdgeList:
        """The graph. `vertices` are distinct, and belong to it even if no row has them."""
        intake = self._intake
        if isinstance(vertices, range):
            check_vertex_count(intake, len(vertices), self.row_count)
            vertices = np.arange(vertices.start, vertices.stop)
        try:
            self._numbering.add("vertices", vertices)
        except RowError as error:
            raise intake.error(f"among the vertices, {error}") from None
        ids, numbers = self._numbering.finish(intake)
        if not len(ids):
            raise intake.error("there are no edges. Check that the export or query was complete.")
        if not isinstance(vertices, np.ndarray):
            uses = np.bincount(numbers["vertices"], minlength=1)
            if uses.max() > 1:
                twice = shown(ids.values[uses.argmax()])
                raise intake.error(f"two vertices have the id {twice}. Rename one of them.")
        weights, reverse = self._joined("weights"), self._joined("reverse")
        directed, two_way = self._direction(direction)
        intake.facts["weights"] = self._describe_weights(weights, reverse)
        if two_way is not None and reverse is None:
            weights = np.ones(self.row_count, dtype=np.int64) if weights is None else weights
            reverse = np.where(two_way, weights, -1)
        edge_ids = self._edge_ids()
        intake.facts["ids"] = ids.type + ("" if edge_ids is None else "; edges have ids too")
        intake.facts["rows"] = f"{self.row_count:,}"
        ends = numbers["sources"], numbers["targets"]
        return EdgeList(ids, *ends, directed, weights, reverse, edge_ids)

    def _add(self, batch: Batch) -> None:
        roles, columns = self._roles, batch.columns
        self.row_count += len(batch.lines)
        self._numbering.add("sources", columns[roles.source])
        self._numbering.add("targets", columns[roles.target])
        for name, column in (("weights", roles.weight), ("reverse", roles.reverse_weight)):
            # Even when hops are counted, pgRouting's costs say which ways are open.
            if column is not None and (roles.negative_is_no_edge or not self._counts_hops):
                values = self.numbers.read(columns[column], roles.negative_is_no_edge)
                self._parts[name].append(
                    np.where(values < 0, -1, 1) if self._counts_hops else values
                )
        if roles.type is not None:
            self._parts["one way"].append(_one_way(columns[roles.type]))
        if roles.edge_id is not None and self._has_edge_ids:
            try:
                self._parts["edge ids"].append(bigints(columns[roles.edge_id], "edge id"))
                self._parts["lines"].append(np.asarray(batch.lines))
            except RowError as error:
                self._give_up_edge_ids(str(error), batch.lines[error.row])

    def _joined(self, name: str) -> NDArray[Any] | None:
        parts = self._parts.pop(name, None)
        return np.concatenate(parts) if parts else None

    def _direction(self, direction: Direction) -> tuple[bool, Flags | None]:
        """Whether the graph is directed and, if some of its rows go both ways, which."""
        one_way, two_way = self._joined("one way"), None
        if self._roles.reverse_weight is not None:
            direction = Direction(True, "each way has its own cost")
        elif one_way is not None:
            direction = declared(bool(one_way.any()))
            if direction.directed and not one_way.all():
                two_way = ~one_way
                direction = Direction(True, f"{two_way.sum():,} of the edges go both ways")
        if direction.is_symmetric:
            two_way = np.ones(self.row_count, dtype=np.bool_)
        asked = self._intake.options.get("directed")
        directed = direction.directed if asked is None else bool(asked)
        reason = direction.reason if asked is None else "as asked"
        self._intake.facts["direction"] = f"{'directed' if directed else 'undirected'} ({reason})"
        return directed, two_way if directed else None

    def _describe_weights(self, weights: NDArray[Any] | None, reverse: NDArray[Any] | None) -> str:
        if weights is None or self._counts_hops:
            return "none, so distances count hops"
        both = weights if reverse is None else np.concatenate((weights, reverse))
        present = both >= 0
        least, most = both.min(where=present, initial=both.max()), both.max()
        found = f"from {least:.15g} to {most:.15g}"
        if self.numbers.mark == ",":
            found += ", with a decimal comma"
        return found if present.all() else f"{found}; a negative cost means no edge that way"

    def _edge_ids(self) -> Int64s | None:
        edge_ids = self._joined("edge ids")
        if edge_ids is None or not self._has_edge_ids:
            return None
        ordered = np.sort(edge_ids)
        if len(repeated := ordered[1:][ordered[1:] == ordered[:-1]]):
            lines = np.concatenate(self._parts["lines"])[edge_ids == repeated[0]]
            self._give_up_edge_ids(f"edge id {repeated[0]} is used twice", lines[1])
            return None
        return edge_ids

    def _give_up_edge_ids(self, fault: str, line: int) -> None:
        intake = self._intake
        if intake.options.get("edge_id") is not None:
            raise intake.error(f"{fault}. Give each edge its own integer, or drop --edge-id.", line)
        self._has_edge_ids = False
        intake.notices.append(
            f"The edges' ids were not kept, since on {intake.unit} {line} {fault}. "
            "To keep some, name a column of distinct integers with --edge-id."
        )


def _one_way(column: Column) -> Flags:
    if isinstance(column, np.ndarray) and column.dtype == np.bool_:
        return column
    types = values_of(column)
    meaning = {given: ONE_WAY_BY_TYPE.get(str(given).lower()) for given in dict.fromkeys(types)}
    for given, one_way in meaning.items():
        if one_way is None:
            raise RowError(
                types.index(given),
                f"type {shown(given)} is neither Directed nor Undirected. "
                "Fix the row, or pass --directed or --undirected.",
            )
    return np.fromiter(map(meaning.__getitem__, types), np.bool_, len(types))
