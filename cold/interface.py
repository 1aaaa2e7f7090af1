"""What every engine offers: the database, labels in memory, and search.

Engines give the same answers in the same order. Wherever a source or a target may be an `OnEdge`,
distances are floats if one is. A source of None gives None or no rows, as NULL does in SQL.
"""

from collections.abc import Iterable
from typing import NamedTuple, Protocol, runtime_checkable

from cold.graph.arrays import Floats
from cold.graph.ids import Id
from cold.graph.places import Place

Distance = int | float
"""An int when all the graph's weights are whole, else a float."""

DEFAULT_KMAX = 16
LARGEST_KMAX = 1024
FARTHEST_BY_DEFAULT_UP_TO = 4000
"""The size of the largest target set that is prepared for `rkfn` without being asked."""


class Neighbor(NamedTuple):
    """A row of an answer. Rows are ordered by distance, then by target."""

    target: Id
    distance: Distance


class Step(NamedTuple):
    """A vertex of a path, counted from 1, with its distance from the path's source."""

    seq: int
    vertex: Id
    distance: Distance
    edge: int | None
    """The id of the edge to the next vertex; None at the end, or if edges have no ids."""


@runtime_checkable
class TargetSet(Protocol):
    """A named set of targets, prepared for queries. It follows its name when that is set anew."""

    @property
    def name(self) -> str: ...

    @property
    def kmax(self) -> int:
        """The largest k of a reverse query, and of the fast path of `knn`."""

    def __len__(self) -> int: ...

    def one_to_many(self, source: Place | None) -> list[Neighbor]:
        """Every target that `source` reaches."""

    def knn(self, source: Place | None, k: int = 1) -> list[Neighbor]:
        """The first k rows of `one_to_many`."""

    def top_k_range(self, source: Place | None, k: int, low: float, high: float) -> list[Neighbor]:
        """The first k rows of `one_to_many` with `low <= distance < high`."""

    def rknn(self, source: Place | None, k: int = 1) -> list[Neighbor]:
        """The targets from which `source` is no farther than their k-th nearest other target."""

    def rkfn(self, source: Place | None, k: int = 1) -> list[Neighbor]:
        """The targets from which `source` is no nearer than their k-th farthest other target."""

    def bichromatic_rknn(
        self, rivals: "str | TargetSet", source: Place | None, k: int = 1
    ) -> list[Neighbor]:
        """The targets from which `source` is no farther than their k-th nearest of `rivals`.

        `rivals` is a target set of the same graph, or its name, and k is at most its kmax.
        Every rival counts, also one that has the same id or place as the target.
        """

    def route_rknn(self, route: Iterable[Place], k: int = 1) -> list[Neighbor]:
        """The union of `rknn` over `route`, with each target's distance to its nearest place."""

    def add(self, targets: Iterable[Place], *, ids: Iterable[Id] | None = None) -> int:
        """Add targets, or move those whose id is in the set. Returns how many changed."""

    def remove(self, ids: Iterable[Id]) -> int:
        """Remove targets by id. Returns how many of them were in the set."""


@runtime_checkable
class Oracle(Protocol):
    """A graph that answers distance queries exactly."""

    def distance(self, source: Place | None, target: Place | None) -> Distance | None:
        """The length of a shortest path, or None if there is no path."""

    def distances(self, sources: Iterable[Place], targets: Iterable[Place]) -> Floats:
        """`distance` pair by pair, with inf where there is no path."""

    def distance_matrix(self, sources: Iterable[Place], targets: Iterable[Place]) -> Floats:
        """A row per source and a column per target, with inf where there is no path."""

    def path(self, source: Id | None, target: Id | None) -> list[Id] | None:
        """The vertices of a shortest path, or None if there is no path.

        Of several, it is the one that a depth-first walk finds when it tries the arcs that stay
        on a shortest path by ascending id, and enters no vertex twice.
        """

    def path_steps(self, source: Id | None, target: Id | None) -> list[Step] | None:
        """`path` with running distances and edge ids."""

    def set_targets(
        self,
        name: str,
        targets: Iterable[Place],
        kmax: int = DEFAULT_KMAX,
        *,
        ids: Iterable[Id] | None = None,
        farthest: bool | None = None,
        precompute: bool = False,
    ) -> TargetSet:
        """Create or replace a target set.

        A target's id is its vertex, unless `ids` gives it one of its own, of the same type as the
        graph's ids; a target on an edge needs one. `farthest` says whether to prepare for `rkfn`.
        """

    def targets(self, name: str) -> TargetSet:
        """The target set of that name."""

    def target_sets(self) -> list[str]:
        """The names of the target sets, in ascending order."""

    def drop_targets(self, name: str) -> None:
        """Delete a target set."""
