"""The vertices of a dynamic graph. A vertex's slot is its number at the start; new ones follow."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from cold.errors import InputError, UnknownVertexError
from cold.graph.arrays import Int64s, first_of_each_run
from cold.graph.ids import Id, Ids, as_id, unfit_id, unknown_vertex
from cold.runtime.journal import Journal

UNKNOWN = -1
_FEW = 8
_FEW_TO_LIST = 200

_Scalar = TypeVar("_Scalar", bound=np.generic)


def extended(array: NDArray[_Scalar], size: int, more: NDArray[Any]) -> NDArray[_Scalar]:
    """Write `more` after the first `size` items, in a copy with room to spare if it must be."""
    if size + len(more) > len(array):
        longer = np.zeros((size + len(more)) * 9 // 8 + 16, array.dtype)
        longer[:size] = array[:size]
        array = longer
    array[size : size + len(more)] = more
    return array


class DynamicVertices:
    """Translates between ids and slots."""

    def __init__(self, ids: Ids) -> None:
        self.type, self.count = ids.type, len(ids)
        self.values = ids.values
        """The id in each slot, and then spare room."""

        self.ascending = True
        """Whether the slots are in the order of the ids, and so are the vertices' numbers."""

        self._first = ids
        self._later: dict[Id, int] = {}

    def checked(self, vertex: object) -> Id:
        """Convert a vertex to the graph's type of id."""
        converted = as_id(vertex, self.type)
        if converted is None:
            raise InputError(unfit_id(vertex, self.type))
        return converted

    def find(self, vertex: object) -> int:
        """Get a vertex's slot, or UNKNOWN."""
        wanted = as_id(vertex, self.type)
        if wanted in self._later:
            return self._later[wanted]
        try:
            return self._first.number(wanted)
        except UnknownVertexError:
            return UNKNOWN

    def find_all(self, vertices: Sequence[object] | NDArray[Any]) -> Int64s:
        """`find` for many."""
        first = self._first.values
        many = len(vertices) > _FEW and self.type == "bigint" and len(first)
        if many and (isinstance(vertices, np.ndarray) or set(map(type, vertices)) == {int}):
            wanted = np.asarray(vertices)
            if wanted.dtype.kind == "i":
                slots = first.searchsorted(wanted)
                missing = np.flatnonzero(first.take(slots, mode="clip") != wanted)
                slots[missing] = [self._later.get(v, UNKNOWN) for v in wanted[missing].tolist()]
                return slots
        if isinstance(vertices, np.ndarray) and vertices.dtype.kind == "i":
            vertices = vertices.tolist()
        return np.fromiter(map(self.find, vertices), np.int64, len(vertices))

    def slots(self, vertices: Sequence[object] | NDArray[Any]) -> Int64s:
        """Get the slots of vertices that must be known."""
        slots = self.find_all(vertices)
        if len(slots) and slots.min() == UNKNOWN:
            raise unknown_vertex(vertices[int(slots.argmin())])
        return slots

    def known_slots(self, vertices: Sequence[object] | NDArray[Any]) -> Int64s:
        """Get the distinct slots of those of `vertices` that are known, ascending."""
        return np.setdiff1d(self.find_all(vertices), [UNKNOWN])

    def ids(self, slots: Int64s) -> list[Id]:
        """List the distinct ids of `slots`, ascending."""
        if len(slots) <= _FEW_TO_LIST:
            return sorted(set(self.values[slots].tolist()))
        slots = np.sort(slots)
        return sorted(self.values[slots[first_of_each_run(slots)]].tolist())

    def by_id(self) -> Int64s:
        """All slots, by ascending id."""
        if self.ascending:
            return np.arange(self.count)
        return np.argsort(self.values[: self.count], kind="stable")

    def add(self, vertices: Iterable[object], journal: Journal) -> None:
        """Give the next slots to those of `vertices` that are unknown."""
        new: list[Any] = [
            vertex
            for vertex in dict.fromkeys(map(self.checked, vertices))
            if self.find(vertex) == UNKNOWN
        ]
        journal.keep_attributes(self)
        journal.note(partial(self._forget, new))
        self._later.update(zip(new, range(self.count, self.count + len(new)), strict=True))
        in_order = [*self.values[max(self.count - 1, 0) : self.count].tolist(), *new]
        self.ascending = self.ascending and in_order == sorted(in_order)
        if new:
            self.values = extended(self.values, self.count, np.array(new, self.values.dtype))
            self.count += len(new)

    def _forget(self, vertices: list[Id]) -> None:
        for vertex in vertices:
            self._later.pop(vertex, None)
