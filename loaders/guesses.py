"""The header and the delimiter of a file of places, told with the help of the graph."""

import functools
from collections.abc import Callable, Sequence

from cold.loaders.columns import names
from cold.loaders.columns.heading import column_choices
from cold.loaders.context import ReadContext
from cold.loaders.formats.dialect import (
    Expectation,
    Rows,
    comes_again,
    differs_in_kind,
    likeliest_delimiter,
)
from cold.loaders.name_columns import NAME
from cold.loaders.points.names import axis_pairs, is_header_of_points, names_points
from cold.loaders.target_columns import FRACTION, TARGET, VERTEX
from cold.loaders.text.numbers import is_number
from cold.loaders.text.splitting import SPACE

_POINT = ("lon", "lng", "longitude", "lat", "latitude")


class LayoutGuesses:
    """Tells a header from a target, and a delimiter from part of an id."""

    def __init__(
        self,
        context: ReadContext,
        is_vertex: Callable[[str], bool] | None,
        vertex_names: Sequence[str] = VERTEX,
    ) -> None:
        self._known = (*vertex_names, *TARGET, *FRACTION, *_POINT, NAME)
        self._chosen = list(map(str, column_choices(context) or ()))
        self._can_ask = is_vertex is not None
        self._is_vertex = functools.cache(is_vertex or (lambda _: False))

    def expectation(self) -> Expectation:
        return Expectation(self._knows_header, self._suspects_header, self._delimiter)

    def _knows_header(self, row: list[str], below: Rows) -> bool:
        if names_points(row) and not any(map(self._is_vertex, row[:4])):
            return is_header_of_points(row, below)
        # In a header of two rows, the lower names the coordinates.
        if below and names_points(lower := below[0]) and any(axis_pairs(lower)):
            return any(map(self._is_vertex, lower[:4])) and self._has_known_words(row)
        return self._has_known_words(row)

    def _has_known_words(self, row: list[str]) -> bool:
        wanted = [names.key(name) for name in self._chosen if not is_number(name)]
        known = [v for v in row if names.key(v) in (*wanted, *self._known)]
        if not known or any(map(is_number, row)):
            return False
        return bool(wanted) or len(known) > 1 or not self._is_vertex(known[0])

    def _suspects_header(self, row: list[str], below: Rows) -> bool:
        if not below or comes_again(row, below) or any(map(is_number, row)):
            return False
        values = [value for value in row if value]
        if any(map(self._is_vertex, values[:4])):
            return False
        if any(differs_in_kind(row, below, range(c, c + 1)) for c in range(len(row))):
            return True
        return self._can_ask and any(map(self._is_vertex, below[0][:4]))

    def _delimiter(self, samples: dict[str, Rows]) -> str:
        """Choose the delimiter. A lone column of names is split only at tabs, not at commas."""
        lines = [row[0] for row in samples["\t"] if len(row) == 1]
        if len(self._chosen) < 2 and lines and all(map(self._is_vertex, lines[-3:])):
            return "\t"
        best = likeliest_delimiter(samples)
        if best != SPACE or self._chosen not in ([], ["1"]):
            return best
        return (
            SPACE
            if all(is_number(v) for row in samples[SPACE][1:] for v in row) and lines[1:]
            else "\t"
        )
