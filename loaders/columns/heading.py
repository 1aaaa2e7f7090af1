"""A table's columns: their names, their first values and their roles."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

from cold.errors import InputError, InvalidArgumentError
from cold.loaders.columns import names
from cold.loaders.context import ReadContext, listing, shown
from cold.loaders.options import ShapeColumns
from cold.loaders.text.cells import Column, values_of
from cold.runtime.notices import flag, option

SAMPLE_ROWS = 200


class Roles(NamedTuple):
    """Positions of columns, from 0."""

    source: int = 0
    target: int = 1
    weight: int | None = None
    reverse_weight: int | None = None
    edge_id: int | None = None
    type: int | None = None
    """Says of each row which ways are open."""

    cost: int | None = None
    reverse_cost: int | None = None
    """Costs that are not the weights. Only their signs count: a negative one closes its way."""

    negative_is_no_edge: bool = False
    """Whether the same holds for the weights."""

    names: Sequence[str] = ()
    """Of all the table's columns, for messages."""

    length: int | None = None
    reverse_length: int | None = None
    """The second cost."""

    @property
    def has_costs_both_ways(self) -> bool:
        return self.reverse_weight is not None or self.reverse_cost is not None

    def columns(self) -> tuple[int | None, ...]:
        """Those of the second cost only if there is one, for stored graphs remember this."""
        return self[:8] + (() if self.length is None else (self.length, self.reverse_length))

    def used(self) -> list[int]:
        return sorted({column for column in self.columns() if column is not None})

    def name(self, column: int | None) -> str:
        return self.names[column] if column is not None and column < len(self.names) else ""


@dataclass(frozen=True)
class Heading:
    """What is known of a table before it is read."""

    context: ReadContext
    names: Sequence[str] | None
    samples: Sequence[Sequence[str]]
    """The first values of each column."""

    line: int | None = None
    """Where the table begins in a text. A table that came in columns has none."""

    shapes: ShapeColumns | None = None
    columns: Sequence[Column] | None = None
    """A table of lines is read whole before its columns get their roles."""

    @property
    def width(self) -> int:
        return len(self.samples)

    def name(self, column: int) -> str:
        return "" if self.names is None else self.names[column]

    def label(self, column: int) -> str:
        return shown(self.name(column)) if self.name(column) else f"column {column + 1}"

    def labels(self, columns: Sequence[int]) -> str:
        return ", ".join(map(self.label, columns[:12])) + (", ..." if len(columns) > 12 else "")

    def distinct(self, column: int) -> set[str]:
        """The values that a column is known to have."""
        if self.columns is None:
            return set(self.samples[column])
        values = values_of(self.columns[column])
        try:
            return set(map(str, set(values)))
        except TypeError:  # Lists and structures are written as a text file would have them.
            return {json.dumps(value, default=_as_json) for value in values}

    def error(self, message: str) -> InputError:
        return self.context.error(message, self.line)

    def named(self, *keys: str) -> int | None:
        """The column with the first of these names that occurs."""
        present = [names.key(name) for name in self.names or ()]
        for key in keys:
            if present.count(key) > 1:
                raise self.error(
                    f"two columns are named {shown(key)}. Pass {option('columns')} by position."
                )
            if key in present:
                return present.index(key)
        return None

    def find(self, wanted: str | int) -> int:
        """The column that the user means by a name, or by a position from 1."""
        text = str(wanted).strip()
        # In "1,2" the user means positions, even where pandas has named the columns 0, 1, 2.
        if text.isdecimal() and len(text) < 9 and 1 <= int(text) <= self.width:
            return int(text) - 1
        if not isinstance(wanted, Integral) and text:
            if list(self.names or ()).count(text) == 1:
                return list(self.names or ()).index(text)
            if self.shapes is not None and text in ("geometry", "length"):
                return self.shapes.line[0]  # As a weight, lines stand for their metres.
            if (column := self.named(names.key(text) or text)) is not None:
                return column
        unnamed = "no names" if self.line is None else f"no names without {flag('header')}"
        there = f"names {listing(self.names)}" if self.names else unnamed
        raise self.error(
            f"there is no column {shown(wanted)}. "
            f"Use positions from 1 to {self.width}; the columns have {there}."
        )

    def chosen(self, counts: range, usage: str) -> list[int] | None:
        """The columns that the user named, if any."""
        given = column_choices(self.context)
        if given is None:
            return None
        columns = list(map(self.find, given)) if len(given) in counts else []
        if not columns or len(set(columns[:2])) < len(columns[:2]):
            raise InvalidArgumentError(
                f"columns {listing(given)} do not fit. Pass different columns: "
                f"{option('columns', usage)}."
            )
        return columns


def _as_json(value: object) -> object:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def column_choices(context: ReadContext) -> list[str | int] | None:
    given = context.options.get("columns")
    if given is None:
        return None
    return list(str(given).split(",") if isinstance(given, str | int) else given)
