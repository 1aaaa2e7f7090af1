"""The places that a job asks about, with the ids and names that its rows show, a part at a time."""

import itertools
import numbers
import pickle
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from contextlib import contextmanager
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import IO, Any, Self

import numpy as np
from numpy.typing import NDArray

from cold.api.arguments import check_pairs
from cold.api.batches import Places, kept_places, listed_places
from cold.graph.arrays import Flags
from cold.graph.ids import IdType, as_id
from cold.graph.places import OnEdge, Place

_PLACES_IN_A_PART = 100_000
_SPOOLED_IN_MEMORY = 32 * 2**20


@dataclass(frozen=True)
class NamedPlaces:
    """Places, and their own ids and their names if they have any."""

    places: Places
    ids: Sequence[Any] | NDArray[Any] | None = None
    names: Sequence[str | None] | None = None

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, cut: slice) -> Self:
        ids = None if self.ids is None else self.ids[cut]
        return type(self)(self.places[cut], ids, self.names and self.names[cut])

    def typed(self, id_type: IdType) -> Self:
        """Give each vertex the type of the graph's ids. What cannot be an id stays as it is."""
        if id_type == "bigint" and isinstance(self.places, np.ndarray):
            return self
        typed = (as_id(place, id_type) for place in self.places)
        pairs = zip(typed, self.places, strict=True)
        places = [place if vertex is None else vertex for vertex, place in pairs]
        return type(self)(listed_places(places, "places"), self.ids, self.names)

    def kept(self, wanted: Flags) -> Self:
        if wanted.all():
            return self
        ids = None if self.ids is None else kept_places(self.ids, wanted)
        names = self.names and list(itertools.compress(self.names, wanted))
        return type(self)(kept_places(self.places, wanted), ids, names)

    @property
    def has_names(self) -> bool:
        """Whether a name says more than its id."""
        pairs = zip(self.names or (), self.places if self.ids is None else self.ids, strict=False)
        return any(name and name != str(id) for name, id in pairs)

    def shown_names(self) -> NDArray[Any]:
        return np.array(self.names or [None] * len(self), object)

    def shown_ids(self) -> NDArray[Any]:
        """What rows show for each place: int64 if all are integers, and otherwise objects."""
        given = self.places if self.ids is None else self.ids
        ids = given if isinstance(given, np.ndarray) else listed_places(map(_plain, given), "ids")
        if isinstance(ids, np.ndarray) or not ids:
            return np.asarray(ids, np.int64)
        return np.fromiter(ids, object, len(ids))


Part = tuple[NamedPlaces, ...]
"""Some sources, or the two ends of some pairs."""


def in_parts(part: Part, size: int = _PLACES_IN_A_PART) -> Iterator[Part]:
    for first in range(0, len(part[0]), size):
        yield tuple(side[first : first + size] for side in part)


def named(given: Iterable[Place], what: str) -> NamedPlaces:
    """Take a collection of places, or a mapping from id to place."""
    if isinstance(given, Mapping) and not isinstance(given, Set):
        return NamedPlaces(listed_places(given.values(), what), list(given))
    return NamedPlaces(listed_places(given, what))


def source_parts(given: Iterable[Place], what: str = "sources") -> Iterator[Part]:
    """Cut `given` into parts. An iterator is never held whole."""
    if not isinstance(given, Iterator):
        yield from in_parts((named(given, what),))
        return
    while some := list(itertools.islice(given, _PLACES_IN_A_PART)):
        yield (named(some, what),)


def pair_parts(sources: Iterable[Place], targets: Iterable[Place]) -> Iterator[Part]:
    sides = source_parts(sources), source_parts(targets, "targets")
    source_count = target_count = 0
    for (froms,), (tos,) in itertools.zip_longest(*sides, fillvalue=(NamedPlaces([]),)):
        source_count, target_count = source_count + len(froms), target_count + len(tos)
        if source_count == target_count:
            yield froms, tos
    check_pairs(source_count, target_count)


class Spool:
    """Parts that can be read again, from a temporary file if they are many."""

    def __init__(self, file: IO[bytes], parts: Iterable[Part]) -> None:
        self._file, self._parts = file, 0
        self.size = 0
        """How many sources or pairs there are."""

        for part in parts:
            pickle.dump(part, file, pickle.HIGHEST_PROTOCOL)
            self._parts, self.size = self._parts + 1, self.size + len(part[0])

    def __iter__(self) -> Iterator[Part]:
        self._file.seek(0)
        return (pickle.load(self._file) for _ in range(self._parts))


@contextmanager
def spooled(parts: Iterable[Part]) -> Iterator[Spool]:
    with SpooledTemporaryFile(_SPOOLED_IN_MEMORY) as file:
        yield Spool(file, parts)


def _plain(name: Any) -> Any:
    if type(name) in (int, str):
        return name
    if isinstance(name, OnEdge):
        return str(OnEdge(int(name.edge), float(name.fraction)))
    return int(name) if isinstance(name, numbers.Integral) else name
