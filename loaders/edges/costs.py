"""The weights of a table's rows, with a negative one for each way that a cost closes."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.loaders.columns.heading import Roles
from cold.loaders.context import ReadContext, RowError, shown
from cold.loaders.options import Spelling
from cold.loaders.text.cells import Batch, values_of
from cold.loaders.text.numbers import MissingNumberError, NumberReader
from cold.runtime.notices import flag, option

Weights = NDArray[Any] | None

_LIKE_NO_WAY = re.compile(r"[1-9]e\+\d+|[1-9]0{5,}|9{4,}(\.9+)?|2147483647|4294967295")


class CostReader:
    """Reads the columns of weights and costs, batch by batch."""

    def __init__(self, context: ReadContext, roles: Roles) -> None:
        options = context.options
        self.numbers = NumberReader(
            options.get("decimal") or (context.earlier or Spelling()).decimal
        )
        self._context = context
        self._roles = roles
        self._closed = options.get("closed")
        self._counts_hops = options.get("weighted") is False or roles.weight is None
        context.weight_name = "" if self._counts_hops else roles.name(roles.weight)
        self._gates = [c for c in (roles.cost, roles.reverse_cost) if c is not None]
        # Even when hops are counted, costs say which ways are open.
        needed = roles.negative_is_no_edge or self._closed is not None or not self._counts_hops
        weights = [c for c in (roles.weight, roles.reverse_weight) if c is not None and needed]
        self._parts: dict[int, list[NDArray[Any]]] = {c: [] for c in (*weights, *self._gates)}
        if options.get("weighted") and roles.weight is None:
            raise context.error(
                "weights were asked for, but none were found. "
                f"Name them with {option('weight', 'NAME')}, or leave out weighted=True."
            )
        if self._closed is not None and not self._parts:
            raise context.error(
                f"there are no weights for {option('closed')} to apply to. "
                f"Name them with {option('weight', 'NAME')}, or leave it out."
            )

    def add(self, batch: Batch) -> None:
        for column, parts in self._parts.items():
            is_cost = self._roles.negative_is_no_edge or column in self._gates
            try:
                parts.append(self.numbers.read(batch.columns[column], is_cost, self._closed))
            except MissingNumberError as error:
                if not self._roles.name(column):
                    raise
                raise RowError(error.row, self._missing(batch, error.row, column)) from None

    def finish(self) -> tuple[Weights, Weights]:
        """The weights along the rows, and against them if the table has those."""
        roles = self._roles
        read: dict[int | None, NDArray[Any]] = {
            column: np.concatenate(parts) for column, parts in self._parts.items() if parts
        }
        self._parts.clear()
        self._context.spelling = self._context.spelling._replace(decimal=self.numbers.mark)
        self._notice_huge_cost([read[c] for c in self._gates if c in read] or [*read.values()])
        along, back = read.get(roles.weight), read.get(roles.reverse_weight)
        if self._counts_hops:
            along, back = (None if w is None else np.where(w < 0, -1, 1) for w in (along, back))
        if roles.reverse_cost in read:
            weights = next((w for w in (back, along) if w is not None), 1)
            back = np.where(read[roles.reverse_cost] < 0, -1, weights)
        if roles.cost in read:
            along = np.where(read[roles.cost] < 0, -1, 1 if along is None else along)
        self._context.facts["weights"] = self._describe(along, back)
        return along, back

    def _missing(self, batch: Batch, row: int, column: int) -> str:
        roles, name = self._roles, self._roles.name(column)

        def value(column: int) -> str:
            return shown(values_of(batch.columns[column][row : row + 1])[0])

        edge = f"the edge from {value(roles.source)} to {value(roles.target)}"
        if roles.edge_id is not None:
            edge = "edge " + value(roles.edge_id).strip('"')
        if self._context.is_query:
            written = name if re.fullmatch(r"[a-z_][a-z\d_]*", name) else shown(name)
            return (
                f"the weight is missing: {shown(name)} is NULL for {edge}. "
                f"If that way is closed, select coalesce({written}, -1) AS {written}."
            )
        is_cost = roles.negative_is_no_edge or column in self._gates
        remedy = (
            "write -1 if that way is closed"
            if is_cost
            else f"pass {flag('unweighted')} to count hops"
        )
        return (
            f"the weight is missing: {shown(name)} is empty for {edge}. Fix the row, or {remedy}."
        )

    def _notice_huge_cost(self, columns: list[NDArray[Any]]) -> None:
        """Point out a round number far above all others, as osm2po writes for a closed way."""
        most = max((column.max() for column in columns), default=0)
        if not _LIKE_NO_WAY.fullmatch(written := f"{most:.15g}"):
            return
        others = max(column.max(where=column < most, initial=0) for column in columns)
        if 0 < float(others) * (10 if len(columns) > 1 else 1000) <= most:
            self._context.notices.append(
                f"The weight {written} is far above all others, and its ways count as open. "
                f"If it means that there is no way, pass {option('closed', float(most))}."
            )

    def _describe(self, along: Weights, back: Weights) -> str:
        if along is None or self._counts_hops:
            return "none, so distances count hops"
        both = along if back is None else np.concatenate((along, back))
        present = both >= 0
        least, most = both.min(where=present, initial=both.max()), both.max()
        found = f"from {least:.15g} to {most:.15g}"
        if self.numbers.mark == ",":
            found += ", with a decimal comma"
        closing = "a negative cost" if self._closed is None else f"a cost of {self._closed:.15g}"
        return found if present.all() else f"{found}; {closing} means no edge that way"
