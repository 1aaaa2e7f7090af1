"""The user's ids, and the dense vertex numbers that stand for them inside."""

from __future__ import annotations

import operator
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal
from uuid import UUID

from cold.errors import UnknownVertexError
from cold.runtime.lazy import np
from cold.runtime.notices import flag, option, remedy

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from cold.graph.arrays import Int32s

Id = int | str | UUID
IdType = Literal["bigint", "text", "uuid"]

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_BIGINT = range(-(2**63), 2**63)


def as_id(value: object, id_type: IdType) -> Id | None:
    """`value` as an id of that type, or None if no such id could be meant.

    A plain integer and its text are the same id, so `7` and `"7"` both work on any graph.
    """
    if type(value) is int and id_type == "bigint":  # The usual case needs none of the tests below.
        return value if value in _BIGINT else None
    if not isinstance(value, str | UUID) and type(value) is not tuple:  # NetworkX has such nodes
        return _number_as_id(value, id_type)
    text = str(value)
    if id_type == "bigint":
        return as_id(int(text), id_type) if _PLAIN_INTEGER.fullmatch(text) else None
    if id_type == "text":
        return text if is_storable(text) else None
    try:
        return UUID(text)
    except ValueError:
        return None


def _number_as_id(value: object, id_type: IdType) -> Id | None:
    if isinstance(value, float | np.floating) and value.is_integer() and abs(float(value)) < 2**53:
        value = int(value)  # a data frame's integer column turns into floats all too easily
    if not isinstance(value, int | np.integer) or isinstance(value, bool):
        return None
    number = operator.index(value)
    if id_type == "text":
        return str(number)
    return number if id_type == "bigint" and number in _BIGINT else None


def is_storable(text: str) -> bool:
    """Whether PostgreSQL can hold the text: it has no NUL, and no half of a surrogate pair."""
    return not _UNSTORABLE.search(text)


def unfit_id(value: object, id_type: IdType) -> str:
    """What to say of an id in an input that is not of the graph's type."""
    return (
        f'vertex "{value}" cannot be an id of this graph, whose ids are {id_type}. Correct it, or '
        f"load the graph with {option('id-type', 'text')}, and {flag('replace')} if it exists."
    )


def some_named(ids: Sequence[object]) -> str:
    """The first few of `ids`, for a message."""
    return ", ".join(f'"{id}"' for id in ids[:5]) + ", ..." * (len(ids) > 5)


def unknown_vertex(value: object) -> UnknownVertexError:
    """The error for a vertex that the graph does not have, or for many in the place of one."""
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | tuple):
        return UnknownVertexError(
            f"this {type(value).__name__} is not one vertex. For many sources, call knn_batch or "
            "another _batch method; for many pairs, distances or distance_matrix."
        )
    return UnknownVertexError(f'vertex "{value}" is not in the graph. {remedy("unknown_vertex")}')


@dataclass(frozen=True, eq=False)
class Ids:
    """Distinct ids in ascending order (text bytewise). A vertex's number is its position.

    So to break a tie by number is to break it by id. `values` is int64 for bigint ids, and
    otherwise holds `str` or `UUID` objects.
    """

    type: IdType
    values: NDArray[Any]

    def __len__(self) -> int:
        return len(self.values)

    def __contains__(self, vertex: object) -> bool:
        try:
            self.number(vertex)
        except UnknownVertexError:
            return False
        return True

    def number(self, vertex: object) -> int:
        """The number of one vertex."""
        wanted = as_id(vertex, self.type)
        if wanted is None:
            raise unknown_vertex(vertex)
        if self.type != "bigint":
            found = self._number_by_id.get(wanted)
        elif self._first_of_range is not None and isinstance(wanted, int):
            found = wanted - self._first_of_range
        else:
            found = int(self.values.searchsorted(np.int64(int(wanted))))
        if found is None or not 0 <= found < len(self.values) or self.values[found] != wanted:
            raise unknown_vertex(vertex)
        return found

    def numbers(self, vertices: Iterable[object]) -> Int32s:
        """The numbers of many vertices, in the order given."""
        listed = vertices if isinstance(vertices, np.ndarray) else list(vertices)
        if self.type == "bigint" and _are_signed_integers(listed) and len(self):
            try:
                wanted = np.asarray(listed, dtype=np.int64)
            except OverflowError:
                pass  # the loop below names the id
            else:
                return self._integer_numbers(wanted)
        return np.fromiter(map(self.number, listed), dtype=np.int32, count=len(listed))

    def _integer_numbers(self, wanted: NDArray[np.int64]) -> Int32s:
        first = self._first_of_range
        found = self.values.searchsorted(wanted) if first is None else wanted - first
        missing = self.values.take(found, mode="clip") != wanted
        if missing.any():
            raise unknown_vertex(wanted[missing.argmax()])
        return found.astype(np.int32)

    @cached_property
    def _number_by_id(self) -> dict[Id, int]:
        return {value: number for number, value in enumerate(self.values.tolist())}

    @cached_property
    def _first_of_range(self) -> int | None:
        """The smallest id, if the integer ids have no gaps and so need no search."""
        if len(self) and int(self.values[-1]) - int(self.values[0]) == len(self) - 1:
            return int(self.values[0])
        return None


def _are_signed_integers(values: NDArray[Any] | list[object]) -> bool:
    if isinstance(values, np.ndarray):
        return values.ndim == 1 and values.dtype.kind == "i"
    return set(map(type, values)) <= {int, np.int32, np.int64}
