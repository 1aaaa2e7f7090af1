"""What the target sets of every engine offer."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, Protocol, runtime_checkable

from cold.api.answers import Answers
from cold.api.rows import Neighbor, Radius
from cold.graph.ids import Id
from cold.graph.places import Place

Missing = Literal["raise", "skip"]
"""What a batch or a matrix does about a place that is not in the graph."""

GivenNames = Iterable[str | None] | Mapping[Any, str | None]
"""A name for each target, or a dictionary from id to name."""

LARGEST_K = 2**31 - 2
"""A k that leaves no target out, and that is still an integer in SQL."""

DEFAULT_KMAX = 16
LARGEST_KMAX = 1024
FARTHEST_BY_DEFAULT_UP_TO = 4000
"""The size of the largest target set that is prepared for `rkfn` without being asked."""


@runtime_checkable
class TargetSet(Protocol):
    """A named set of targets, such as shops, that is prepared for queries.

    `set_targets` of any engine makes one, and `targets` finds it again. The object stands for the
    name: it follows when the set is replaced, and raises UnknownTargetSetError once it is dropped.

    A source is a vertex id or an `OnEdge`; None gives no rows, as NULL does in SQL. Each query
    returns a list of `Neighbor`, by distance and then by id. A pair with no path is never a row.

    >>> shops = roads.set_targets("shops", ["Ayr", "Oban", "Wick"])
    >>> shops.knn("Perth")
    [Neighbor(target='Oban', distance=150)]
    """

    @property
    def name(self) -> str:
        """The set's name in its graph."""

    @property
    def kmax(self) -> int:
        """The largest k of a reverse query. `knn` takes any k, and is fastest up to this one."""

    def __len__(self) -> int:
        """Count the targets in the set."""

    def names(self) -> dict[Id, str]:
        """Get the names of the targets that have one, by ascending id.

        Raises FormatError for a stored graph whose format is too old for names.

        >>> roads.set_targets("inns", ["Ayr", "Wick"], names=["The Ship", None]).names()
        {'Ayr': 'The Ship'}
        """

    def one_to_many(self, source: Place | None) -> list[Neighbor]:
        """Find the distance from `source` to every target that it reaches, nearest first.

        Raises UnknownVertexError or UnknownEdgeError if `source` is not in the graph.

        >>> dict(shops.one_to_many("Perth"))
        {'Oban': 150, 'Ayr': 340, 'Wick': 355}
        """

    def knn(
        self, source: Place | None, k: int = 1, *, among: Iterable[Id] | None = None
    ) -> list[Neighbor]:
        """Find the `k` targets nearest to `source`, ordered by distance and then by id.

        With `among`, only the targets with those ids count; an id that the set lacks matches
        nothing. Unreachable targets are left out, so there may be fewer than `k`. Raises
        UnknownVertexError or UnknownEdgeError if `source` is not in the graph, and
        InvalidArgumentError if `k` is below 1.

        >>> shops.knn("Perth", k=2)
        [Neighbor(target='Oban', distance=150), Neighbor(target='Ayr', distance=340)]
        >>> shops.knn("Perth", among=["Ayr", "Wick"])
        [Neighbor(target='Ayr', distance=340)]
        """

    def top_k_range(
        self, source: Place | None, k: int, low: Radius, high: Radius
    ) -> list[Neighbor]:
        """Find the `k` targets nearest to `source` that are at least `low` and under `high` away.

        Raises InvalidArgumentError if `low` is above `high`, and otherwise as `knn` does.

        >>> shops.top_k_range("Perth", k=1, low=200, high=400)
        [Neighbor(target='Ayr', distance=340)]
        """

    def within(
        self, source: Place | None, radius: Radius, *, among: Iterable[Id] | None = None
    ) -> list[Neighbor]:
        """Find every target that is at most `radius` from `source`, nearest first.

        `among` is a filter, as in `knn`. Raises InvalidArgumentError if `radius` is below 0, and
        otherwise as `one_to_many` does.

        >>> shops.within("Perth", 340)
        [Neighbor(target='Oban', distance=150), Neighbor(target='Ayr', distance=340)]
        """

    def rknn(self, source: Place | None, k: int = 1) -> list[Neighbor]:
        """Find the targets that would have `source` among their `k` nearest neighbours.

        A target is in the answer if `source` is no farther from it than its k-th nearest other
        target, or if it reaches fewer than `k` others. Distances are from the target to `source`.
        Raises NotPreparedError if `k` is above `kmax` or the set is moving, and otherwise as `knn`
        does.

        >>> shops.rknn("Perth")  # Ayr has Oban nearer than Perth
        [Neighbor(target='Oban', distance=150), Neighbor(target='Wick', distance=355)]
        """

    def rkfn(self, source: Place | None, k: int = 1) -> list[Neighbor]:
        """Find the targets that would have `source` among their `k` farthest neighbours.

        A target is in the answer if `source` is no nearer to it than the k-th farthest other target
        that it reaches, or if it reaches fewer than `k` others. Distances are from the target to
        `source`. Raises NotPreparedError if the set was not prepared with `farthest`, and otherwise
        as `rknn` does.

        >>> shops.rkfn("Wick")
        [Neighbor(target='Oban', distance=505), Neighbor(target='Ayr', distance=695)]
        """

    def bichromatic_rknn(
        self, rivals: "str | TargetSet", source: Place | None, k: int = 1
    ) -> list[Neighbor]:
        """Find the targets that `source` would win from `rivals`, as a new shop wins customers.

        A target is in the answer if `source` is no farther from it than its `k`-th nearest rival,
        or if it reaches fewer rivals than that. Every rival counts, also one with the target's id
        or place. Distances are from the target to `source`.

        `rivals` is a target set of the same graph, or its name. Raises UnknownTargetSetError if
        there is no such set, NotPreparedError if `k` is above the `kmax` of `rivals`, if only one
        of the two sets is inbound or if either is moving, and otherwise as `knn` does.

        >>> homes = roads.set_targets("homes", ["Ayr", "Perth", "Wick"])
        >>> rivals = roads.set_targets("rivals", ["Oban"])
        >>> homes.bichromatic_rknn(rivals, "Perth")  # Ayr stays with Oban
        [Neighbor(target='Perth', distance=0), Neighbor(target='Wick', distance=355)]
        """

    def route_rknn(self, route: Iterable[Place], k: int = 1) -> list[Neighbor]:
        """Find the targets that would have some place of `route` among their `k` nearest.

        This is the union of `rknn` over the places, with each target's distance to the nearest of
        them. It raises the same errors.

        >>> shops.route_rknn(["Perth", "Wick"])
        [Neighbor(target='Wick', distance=0), Neighbor(target='Oban', distance=150)]
        """

    def one_to_many_batch(self, sources: Iterable[Place], *, missing: Missing = "raise") -> Answers:
        """Answer `one_to_many` for each of `sources`.

        `missing` and the errors are as in `knn_batch`.

        >>> shops.one_to_many_batch(["Perth", "Wick"]).distance
        array([150, 340, 355,   0, 505, 695])
        """

    def knn_batch(
        self,
        sources: Iterable[Place],
        k: int = 1,
        *,
        among: Iterable[Id] | None = None,
        missing: Missing = "raise",
    ) -> Answers:
        """Find the `k` nearest targets of each of `sources`, as `Answers`.

        `among` and the errors are as in `knn`. With `missing` set to "skip", a source that is not
        in the graph has no rows instead, and the others keep their positions.

        >>> shops.knn_batch(["Perth", "Paris", "Wick"], missing="skip").query
        array([0, 2])
        """

    def top_k_range_batch(
        self,
        sources: Iterable[Place],
        k: int,
        low: Radius,
        high: Radius,
        *,
        missing: Missing = "raise",
    ) -> Answers:
        """Answer `top_k_range` for each of `sources`, with the same `k`, `low` and `high`.

        `missing` and the errors are as in `knn_batch`.

        >>> shops.top_k_range_batch(["Perth", "Wick"], k=1, low=200, high=600).distance
        array([340, 505])
        """

    def within_batch(
        self,
        sources: Iterable[Place],
        radius: Radius,
        *,
        among: Iterable[Id] | None = None,
        missing: Missing = "raise",
    ) -> Answers:
        """Answer `within` for each of `sources`, with the same `radius` and `among`.

        `missing` and the errors are as in `knn_batch`.

        >>> shops.within_batch(["Perth", "Wick"], 340).distance
        array([150, 340,   0])
        """

    def rknn_batch(
        self, sources: Iterable[Place], k: int = 1, *, missing: Missing = "raise"
    ) -> Answers:
        """Answer `rknn` with this `k` for each of `sources`.

        `missing` is as in `knn_batch`, and the other errors as in `rknn`.

        >>> shops.rknn_batch(["Perth", "Wick"]).query
        array([0, 0, 1])
        """

    def rkfn_batch(
        self, sources: Iterable[Place], k: int = 1, *, missing: Missing = "raise"
    ) -> Answers:
        """Answer `rkfn` with this `k` for each of `sources`.

        `missing` is as in `knn_batch`, and the other errors as in `rkfn`.

        >>> shops.rkfn_batch(["Perth", "Wick"]).query
        array([1, 1])
        """

    def add(
        self,
        targets: Iterable[Place],
        *,
        ids: Iterable[Id] | None = None,
        names: GivenNames | None = None,
    ) -> int:
        """Add targets, or move or rename those whose id is in the set. Returns how many changed.

        `targets`, `ids` and `names` are as in `set_targets`, and raise the same errors. A target
        that is given no name keeps its own, and "" takes that away. After an error the set is as
        it was.

        >>> shops.add(["Perth", "Wick"])  # Wick is there already
        1
        """

    def remove(self, ids: Iterable[Id]) -> int:
        """Remove the targets with these `ids`. Returns how many of them were in the set.

        Raises InvalidArgumentError if an id cannot be of the graph's id type.

        >>> shops.remove(["Oban", "Perth"])
        1
        """
