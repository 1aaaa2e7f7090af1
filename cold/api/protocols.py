"""What every engine offers: the database, labels in memory, and search.

The methods that the engines share are documented here, and `documented_by` copies the text to them.
The examples use `roads` and `shops` from the docstring of `Oracle`.
"""

from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple, Protocol, TypeVar, runtime_checkable

from cold.api.answers import Answers
from cold.graph.arrays import Floats
from cold.graph.ids import Id
from cold.graph.places import DEFAULT_SNAP_METRES, Place

Distance = int | float
"""An int when all the graph's weights are whole, else a float."""

Missing = Literal["raise", "skip"]
"""What a batch or a matrix does about a place that is not in the graph."""

LARGEST_K = 2**31 - 2
"""A k that leaves no target out, and that is still an integer in SQL."""

DEFAULT_KMAX = 16
LARGEST_KMAX = 1024
FARTHEST_BY_DEFAULT_UP_TO = 4000
"""The size of the largest target set that is prepared for `rkfn` without being asked."""

_Class = TypeVar("_Class", bound=type)


def documented_by(protocol: type) -> Callable[[_Class], _Class]:
    """Decorate a class so that its members without a docstring take those of `protocol`."""

    def document(kind: _Class) -> _Class:
        for name, member in vars(kind).items():
            is_method = callable(member) or isinstance(member, property)
            if is_method and not member.__doc__ and name in vars(protocol):
                member.__doc__ = vars(protocol)[name].__doc__
        return kind

    return document


class Neighbor(NamedTuple):
    """A row of an answer: the id of a `target`, and its `distance`.

    Rows are ordered by distance, and then by target. A distance is an int if all weights are whole
    and no place on an edge is involved, and otherwise a float.
    """

    target: Id
    distance: Distance


class Step(NamedTuple):
    """A vertex of a path.

    `seq` counts the steps from 1, `vertex` is the id, and `distance` is from the path's source.
    `edge` is the id of the edge to the next step: None in the last one, or if edges have no ids.
    Where a path begins or ends inside an edge, that step has no vertex.
    """

    seq: int
    vertex: Id | None
    distance: Distance
    edge: int | None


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

    def one_to_many(self, source: Place | None) -> list[Neighbor]:
        """Find the distance from `source` to every target that it reaches, nearest first.

        Raises UnknownVertexError or UnknownEdgeError if `source` is not in the graph.

        >>> dict(shops.one_to_many("Perth"))
        {'Oban': 150, 'Ayr': 340, 'Wick': 355}
        """

    def knn(self, source: Place | None, k: int = 1) -> list[Neighbor]:
        """Find the `k` targets nearest to `source`, ordered by distance and then by id.

        Unreachable targets are left out, so there may be fewer than `k`. Raises UnknownVertexError
        or UnknownEdgeError if `source` is not in the graph, and InvalidArgumentError if `k` is
        below 1.

        >>> shops.knn("Perth", k=2)
        [Neighbor(target='Oban', distance=150), Neighbor(target='Ayr', distance=340)]
        """

    def top_k_range(self, source: Place | None, k: int, low: float, high: float) -> list[Neighbor]:
        """Find the `k` targets nearest to `source` that are at least `low` and under `high` away.

        Raises InvalidArgumentError if `low` is above `high`, and otherwise as `knn` does.

        >>> shops.top_k_range("Perth", k=1, low=200, high=400)
        [Neighbor(target='Ayr', distance=340)]
        """

    def within(self, source: Place | None, radius: float) -> list[Neighbor]:
        """Find every target that is at most `radius` from `source`, nearest first.

        Raises InvalidArgumentError if `radius` is below 0, and otherwise as `one_to_many` does.

        >>> shops.within("Perth", 340)
        [Neighbor(target='Oban', distance=150), Neighbor(target='Ayr', distance=340)]
        """

    def rknn(self, source: Place | None, k: int = 1) -> list[Neighbor]:
        """Find the targets that would have `source` among their `k` nearest neighbours.

        A target is in the answer if `source` is no farther from it than its k-th nearest other
        target, or if it reaches fewer than `k` others. Distances are from the target to `source`.
        Raises NotPreparedError if `k` is above `kmax`, and otherwise as `knn` does.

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
        there is no such set, NotPreparedError if `k` is above the `kmax` of `rivals` or if only one
        of the two sets is inbound, and otherwise as `knn` does.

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
        self, sources: Iterable[Place], k: int = 1, *, missing: Missing = "raise"
    ) -> Answers:
        """Find the `k` nearest targets of each of `sources`, as `Answers`.

        Raises as `knn` does. With `missing` set to "skip", a source that is not in the graph has
        no rows instead, and the others keep their positions.

        >>> shops.knn_batch(["Perth", "Paris", "Wick"], missing="skip").query
        array([0, 2])
        """

    def top_k_range_batch(
        self,
        sources: Iterable[Place],
        k: int,
        low: float,
        high: float,
        *,
        missing: Missing = "raise",
    ) -> Answers:
        """Answer `top_k_range` for each of `sources`, with the same `k`, `low` and `high`.

        `missing` and the errors are as in `knn_batch`.

        >>> shops.top_k_range_batch(["Perth", "Wick"], k=1, low=200, high=600).distance
        array([340, 505])
        """

    def within_batch(
        self, sources: Iterable[Place], radius: float, *, missing: Missing = "raise"
    ) -> Answers:
        """Answer `within` for each of `sources`, with the same `radius`.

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

    def add(self, targets: Iterable[Place], *, ids: Iterable[Id] | None = None) -> int:
        """Add targets, or move those whose id is in the set. Returns how many changed.

        `targets` and `ids` are as in `set_targets`, and raise the same errors. After an error the
        set is as it was.

        >>> shops.add(["Perth", "Wick"])  # Wick is there already
        1
        """

    def remove(self, ids: Iterable[Id]) -> int:
        """Remove the targets with these `ids`. Returns how many of them were in the set.

        Raises InvalidArgumentError if an id cannot be of the graph's id type.

        >>> shops.remove(["Oban", "Perth"])
        1
        """


@runtime_checkable
class Oracle(Protocol):
    """A graph that answers distance queries exactly.

    `StoredGraph`, `LabelOracle` and `SearchOracle` all are one, and give the same answers in the
    same order. Except in `path`, an `OnEdge` may stand for any vertex, and makes distances floats.

    >>> roads = cold.LabelOracle(
    ...     [("Ayr", "Oban", 190), ("Oban", "Perth", 150), ("Perth", "Wick", 355)]
    ... )
    >>> shops = roads.set_targets("shops", ["Ayr", "Oban", "Wick"])
    >>> roads.distance("Ayr", "Wick")
    695
    """

    def __contains__(self, vertex: object) -> bool:
        """Say whether the graph has `vertex`, or for an `OnEdge` its edge.

        >>> "Ayr" in roads, "Paris" in roads
        (True, False)
        """

    def vertices(self) -> list[Id]:
        """List the ids of all vertices, in ascending order.

        >>> roads.vertices()
        ['Ayr', 'Oban', 'Perth', 'Wick']
        """

    def reachable(self, source: Place | None, radius: float) -> list[Neighbor]:
        """Find every vertex that is at most `radius` from `source`, by distance and then by id.

        Each row's `target` is a vertex. Raises InvalidArgumentError if `radius` is below 0, and
        otherwise as `distance` does.

        >>> dict(roads.reachable("Oban", 190))
        {'Oban': 0, 'Perth': 150, 'Ayr': 190}
        """

    def distance(self, source: Place | None, target: Place | None) -> Distance | None:
        """Find the length of a shortest path from `source` to `target`, or None if there is none.

        Each is a vertex id or an `OnEdge`; None gives None. The length is an int between vertices
        if all weights are whole, and otherwise a float. Raises UnknownVertexError or
        UnknownEdgeError if a place is not in the graph.

        >>> roads.distance("Ayr", "Perth")
        340
        """

    def distances(
        self, sources: Iterable[Place], targets: Iterable[Place], *, missing: Missing = "raise"
    ) -> Floats:
        """Find the distance from each of `sources` to its counterpart in `targets`.

        Returns an array of floats, with inf where there is no path. Raises InvalidArgumentError if
        the two differ in length, and otherwise as `distance` does. With `missing` set to "skip", a
        pair with a place that is not in the graph gets NaN instead.

        >>> roads.distances(["Ayr", "Oban"], ["Perth", "Wick"])
        array([340., 505.])
        """

    def distance_matrix(
        self, sources: Iterable[Place], targets: Iterable[Place], *, missing: Missing = "raise"
    ) -> Floats:
        """Find the distance from every one of `sources` to every one of `targets`.

        Returns an array of floats with a row for each source and a column for each target, in the
        order given, and inf where there is no path. Raises as `distance` does. With `missing` set
        to "skip", the row or the column of a place that is not in the graph is NaN instead.

        >>> roads.distance_matrix(["Ayr", "Oban"], ["Perth", "Wick"])
        array([[340., 695.],
               [150., 505.]])
        """

    def path(self, source: Id | None, target: Id | None) -> list[Id] | None:
        """List the vertices of a shortest path from `source` to `target`; None if there is none.

        Of several, it is the one that a depth-first walk finds when it tries the arcs that stay on
        a shortest path by ascending id, and enters no vertex twice. Raises UnknownVertexError if an
        end is not in the graph, and InvalidArgumentError if it is an `OnEdge`.

        >>> roads.path("Ayr", "Perth")
        ['Ayr', 'Oban', 'Perth']
        """

    def path_steps(self, source: Place | None, target: Place | None) -> list[Step] | None:
        """List the `path` from `source` to `target` with running distances and edge ids.

        Returns a `Step` for each vertex and for each end inside an edge, or None if there is no
        path. Raises as `distance` does.

        >>> roads.path_steps("Ayr", "Perth")[1]
        Step(seq=2, vertex='Oban', distance=190, edge=None)
        """

    def snap(
        self,
        lon: Any,
        lat: Any,
        max_metres: float = DEFAULT_SNAP_METRES,
        *,
        islands: bool = False,
        missing: Missing = "raise",
    ) -> Any:
        """Find the `OnEdge` that is nearest on the ground to a point, or a list for many points.

        Args:
            lon: A longitude in WGS 84, or an array of them. None gives None.
            lat: The same for the latitude.
            max_metres: How far from its point a place may be.
            islands: Whether to take closed edges too, and tiny parts that are cut off.
            missing: With "skip", a point that has no road within `max_metres` gets None.

        Raises InvalidArgumentError for such a point otherwise, and for one that is not in degrees.
        Raises NotPreparedError if the graph has no coordinates.

        >>> lane = cold.LabelOracle([(1, 2, 60)], coordinates={1: (8.0, 50.0), 2: (8.01, 50.0)})
        >>> lane.distance(lane.snap(8.0025, 50.0001), 2)
        45.0
        """

    def path_geojson(self, source: Place | None, target: Place | None) -> dict[str, Any] | None:
        """Draw the path from `source` to `target` as a GeoJSON LineString; None if there is none.

        Raises NotPreparedError if the graph, or an edge on the way, has no coordinates, and
        otherwise as `distance` does.

        >>> lane = cold.LabelOracle([(1, 2, 60)], coordinates={1: (8.0, 50.0), 2: (8.01, 50.0)})
        >>> lane.path_geojson(2, lane.snap(8.0025, 50.0001))
        {'type': 'LineString', 'coordinates': [[8.01, 50.0], [8.0025, 50.0]]}
        """

    def reachable_geojson(self, source: Place | None, radius: float) -> dict[str, Any] | None:
        """Draw all roads that are at most `radius` from `source`, as a GeoJSON MultiLineString.

        Edges are cut where the radius ends. Raises as `reachable` and `path_geojson` do.

        >>> lane = cold.LabelOracle([(1, 2, 60)], coordinates={1: (8.0, 50.0), 2: (8.01, 50.0)})
        >>> lane.reachable_geojson(1, 30)
        {'type': 'MultiLineString', 'coordinates': [[[8.0, 50.0], [8.005, 50.0]]]}
        """

    def set_targets(
        self,
        name: str,
        targets: Iterable[Place],
        kmax: int = DEFAULT_KMAX,
        *,
        ids: Iterable[Id] | None = None,
        farthest: bool | None = None,
        precompute: bool = False,
        inbound: bool = False,
    ) -> TargetSet:
        """Create or replace a target set, and return it.

        Args:
            name: The set's name, of 1 to 200 characters.
            targets: Vertex ids or `OnEdge` places, or a dictionary from id to place.
            kmax: The largest k of the reverse queries, from 1 to 1,024.
            ids: An id for each target, of the type of the graph's ids. By default a target's id is
                its vertex. A target on an edge needs one, as do targets that share a vertex.
            farthest: Whether to prepare for `rkfn`, which takes time in the square of the set's
                size. By default a set is prepared until it grows past 4,000 targets.
            precompute: Whether to store each vertex's `kmax` nearest targets. That changes no
                answer: `knn` is quicker, and preparing and changing the set cost more.
            inbound: Whether every query on the set measures the other way, as on the reversed
                graph. Then `knn` finds the targets that reach a source soonest.

        Raises UnknownVertexError or UnknownEdgeError if a place is not in the graph, and
        InvalidArgumentError if an argument is out of range or `ids` do not fit `targets`.

        >>> depots = roads.set_targets("depots", ["Ayr", "Wick"], ids=["south", "north"])
        >>> depots.knn("Perth")
        [Neighbor(target='south', distance=340)]
        """

    def targets(self, name: str) -> TargetSet:
        """Get the target set called `name`. Raises UnknownTargetSetError if there is none.

        >>> len(roads.targets("shops"))
        3
        """

    def target_sets(self) -> list[str]:
        """List the names of the target sets, in ascending order.

        >>> roads.target_sets()
        ['shops']
        """

    def drop_targets(self, name: str) -> None:
        """Delete the target set called `name`. Raises UnknownTargetSetError if there is none.

        >>> roads.drop_targets("shops")
        >>> roads.target_sets()
        []
        """
