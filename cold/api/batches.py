"""Many questions in one call, on any engine, and the unknown places among them."""

from __future__ import annotations

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Union

from cold.api.answers import Answers
from cold.api.arguments import check_k, check_pairs, check_radius, check_range, listed
from cold.api.protocols import Missing, Radius, TargetSet, documented_by
from cold.errors import InvalidArgumentError
from cold.graph.ids import Id, IdType, as_id
from cold.graph.places import OnEdge, Place
from cold.runtime.lazy import np

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from cold.graph.arrays import Flags, Floats

Places = Union[Sequence[Place], "NDArray[Any]"]

_Known = Callable[[Places], "Flags"]
_Measure = Callable[[Places, Places], "Floats"]


class Among(NamedTuple):
    """An argument that is a filter of ids, not yet read by `possible_ids`."""

    ids: Places

    @classmethod
    def if_given(cls, ids: Iterable[Id] | None) -> tuple[Among, ...]:
        return () if ids is None else (cls(listed_places(ids, "among")),)


@documented_by(TargetSet)
class BatchQueries(ABC):
    """The `_batch` methods of a target set. They check their arguments, and call `_batch`."""

    @abstractmethod
    def _batch(self, query: str, numbers: tuple[Any, ...], sources: Places, skip: bool) -> Answers:
        """Answer the method called `query` for each source, with `numbers` as further arguments.

        The last of them may be an `Among`.
        """

    @abstractmethod
    def _unit(self) -> str | None:
        """That of the set's graph."""

    def one_to_many_batch(self, sources: Iterable[Place], *, missing: Missing = "raise") -> Answers:
        return self._checked_batch("one_to_many", (), sources, missing)

    def knn_batch(
        self,
        sources: Iterable[Place],
        k: int = 1,
        *,
        among: Iterable[Id] | None = None,
        missing: Missing = "raise",
    ) -> Answers:
        return self._checked_batch("knn", (check_k(k), *Among.if_given(among)), sources, missing)

    def top_k_range_batch(
        self,
        sources: Iterable[Place],
        k: int,
        low: Radius,
        high: Radius,
        *,
        missing: Missing = "raise",
    ) -> Answers:
        numbers = check_k(k), *check_range(low, high, self._unit)
        return self._checked_batch("top_k_range", numbers, sources, missing)

    def within_batch(
        self,
        sources: Iterable[Place],
        radius: Radius,
        *,
        among: Iterable[Id] | None = None,
        missing: Missing = "raise",
    ) -> Answers:
        return self._checked_batch(
            "within", (check_radius(radius, self._unit), *Among.if_given(among)), sources, missing
        )

    def rknn_batch(
        self, sources: Iterable[Place], k: int = 1, *, missing: Missing = "raise"
    ) -> Answers:
        return self._checked_batch("rknn", (check_k(k),), sources, missing)

    def rkfn_batch(
        self, sources: Iterable[Place], k: int = 1, *, missing: Missing = "raise"
    ) -> Answers:
        return self._checked_batch("rkfn", (check_k(k),), sources, missing)

    def _checked_batch(
        self, query: str, numbers: tuple[Any, ...], sources: Iterable[Place], missing: object
    ) -> Answers:
        return self._batch(query, numbers, listed_places(sources, "sources"), skips(missing))


def skips(missing: object) -> bool:
    """Whether `missing` lets unknown places pass."""
    if not isinstance(missing, str) or missing not in ("raise", "skip"):
        raise InvalidArgumentError(f'missing = {missing!r} is not known. Pass "raise" or "skip".')
    return missing == "skip"


def listed_places(places: Iterable[Place], what: str) -> Places:
    """Make a list of `places`, or an array if all are integers, which need no further check."""
    if getattr(places, "ndim", None) == 1 and (array := np.asarray(places)).dtype.kind == "i":
        return array
    given = listed(places, what)
    if set(map(type, given)) == {int}:
        with contextlib.suppress(OverflowError):
            return np.fromiter(given, np.int64, len(given))
    return given


def has_edge_places(places: Places) -> bool:
    kinds = () if isinstance(places, np.ndarray) else set(map(type, places))
    return any(issubclass(kind, OnEdge) for kind in kinds)


def kept_places(places: Places, kept: Flags) -> Places:
    if isinstance(places, np.ndarray):
        return places[kept]
    return [place for place, wanted in zip(places, kept.tolist(), strict=True) if wanted]


def source_ids(sources: Places, id_type: IdType) -> NDArray[Any]:
    """Each source as its `OnEdge`, or as an id of the graph's type. Any other can have no row."""
    if id_type == "bigint" and isinstance(sources, np.ndarray):
        return sources.astype(np.int64)
    ids = (place if isinstance(place, OnEdge) else as_id(place, id_type) for place in sources)
    if id_type == "bigint" and not has_edge_places(sources):
        return np.fromiter((vertex or 0 for vertex in ids), np.int64, len(sources))
    return np.fromiter(ids, object, len(sources))


def known_distances(
    sources: Iterable[Place], targets: Iterable[Place], known: _Known, distances: _Measure
) -> Floats:
    """`distances` of the pairs whose ends are both known, and NaN for the others."""
    froms, tos = listed_places(sources, "sources"), listed_places(targets, "targets")
    check_pairs(len(froms), len(tos))
    found, kept = np.full(len(froms), np.nan), known(froms) & known(tos)
    found[kept] = distances(kept_places(froms, kept), kept_places(tos, kept))
    return found


def known_matrix(
    sources: Iterable[Place], targets: Iterable[Place], known: _Known, matrix: _Measure
) -> Floats:
    """The `matrix` of the known places, with NaN in the rows and the columns of the others."""
    froms, tos = listed_places(sources, "sources"), listed_places(targets, "targets")
    found, rows, columns = np.full((len(froms), len(tos)), np.nan), known(froms), known(tos)
    found[np.ix_(rows, columns)] = matrix(kept_places(froms, rows), kept_places(tos, columns))
    return found
