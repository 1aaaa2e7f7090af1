"""What the graphs of every engine offer."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

from cold.api.rows import Arc, Distance, Neighbor, Radius, Routes, Step, Street
from cold.api.set_protocol import DEFAULT_KMAX, GivenNames, Missing, TargetSet
from cold.graph.ids import Id
from cold.graph.places import DEFAULT_SNAP_METRES, Place

if TYPE_CHECKING:
    from cold.graph.arrays import Floats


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

    @property
    def unit(self) -> str | None:
        """What the distances are in, such as "seconds" or "euros", or None if that is not known.

        >>> cold.LabelOracle([("Ayr", "Oban", 190)], unit="km").unit
        'kilometres'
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

    def nearest(
        self,
        source: Place | None,
        k: int = 1,
        *,
        among: Iterable[Id] | None = None,
        inbound: bool = False,
    ) -> list[Neighbor]:
        """Find the `k` vertices nearest to `source`, by distance and then by id, with no set.

        The source itself counts, at distance 0. With `among`, only those vertices count; an id that
        the graph lacks matches nothing. With `inbound`, distances are from each vertex to `source`.
        Raises InvalidArgumentError if `k` is below 1, and otherwise as `distance` does.

        >>> roads.nearest("Perth", k=2)
        [Neighbor(target='Perth', distance=0), Neighbor(target='Oban', distance=150)]
        >>> roads.nearest("Perth", among=["Ayr", "Wick", "Paris"])
        [Neighbor(target='Ayr', distance=340)]
        """

    def reachable(
        self, source: Place | None, radius: Radius, *, inbound: bool = False
    ) -> list[Neighbor]:
        """Find every vertex that is at most `radius` from `source`, by distance and then by id.

        Each row's `target` is a vertex. With `inbound`, distances are from each vertex to `source`.
        Any radius may have a unit, as "10min" and a `timedelta` do. Raises InvalidArgumentError if
        it is below 0 or does not fit the graph's `unit`, and otherwise as `distance` does.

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

    def route_length(self, source: Place | None, target: Place | None) -> Distance | None:
        """Find the least second cost among the shortest paths from `source` to `target`.

        That cost, such as metres or tolls, is the one that `length=` named when the graph was
        read. The answer is None if there is no path, and an int between vertices if all lengths
        are whole. Raises NotPreparedError if the graph has none, and otherwise as `distance` does.

        >>> legs = [("Ayr", "Oban", 150, 190), ("Oban", "Perth", 135, 150)]
        >>> legs.append(("Ayr", "Perth", 300, 140))
        >>> timed = cold.LabelOracle(legs, columns="1,2,3", length=4)
        >>> timed.distance("Ayr", "Perth"), timed.route_length("Ayr", "Perth")
        (285, 340)
        """

    def route_pairs(
        self, sources: Iterable[Place], targets: Iterable[Place], *, missing: Missing = "raise"
    ) -> Routes:
        """Find `distance` and `route_length` from each of `sources` to its one of `targets`.

        Returns two arrays, each as from `distances`, which also explains `missing`.

        >>> timed = cold.LabelOracle([("Ayr", "Oban", 150, 190)], columns="1,2,3", length=4)
        >>> timed.route_pairs(["Ayr", "Oban"], ["Oban", "Oban"])
        Routes(distance=array([150.,   0.]), length=array([190.,   0.]))
        """

    def route_matrix(
        self, sources: Iterable[Place], targets: Iterable[Place], *, missing: Missing = "raise"
    ) -> Routes:
        """Find `distance` and `route_length` from all of `sources` to all of `targets`.

        Returns two arrays, each as from `distance_matrix`, which also explains `missing`.

        >>> timed = cold.LabelOracle([("Ayr", "Oban", 150, 190)], columns="1,2,3", length=4)
        >>> minutes, km = timed.route_matrix(["Ayr"], ["Ayr", "Oban"])
        >>> minutes, km
        (array([[  0., 150.]]), array([[  0., 190.]]))
        """

    def path(self, source: Id | None, target: Id | None) -> list[Id] | None:
        """List the vertices of a shortest path from `source` to `target`; None if there is none.

        Of several, it is the one that a depth-first walk finds when it tries the arcs that stay on
        a shortest path by ascending id, and enters no vertex twice unless turn restrictions make
        it. Raises UnknownVertexError if an end is not in the graph, and InvalidArgumentError if it
        is an `OnEdge`.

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

    def path_streets(self, source: Place | None, target: Place | None) -> list[Street] | None:
        """List the `path` from `source` to `target` as streets, or give None if there is no path.

        Consecutive edges of one name make one `Street`, as do those that have none. Raises
        NotPreparedError if the graph has no coordinates, and otherwise as `distance` does.

        >>> lane = cold.LabelOracle([(1, 2, 60)], coordinates={1: (8.0, 50.0), 2: (8.01, 50.0)})
        >>> lane.path_streets(1, 2)
        [Street(name=None, distance=60, metres=714.75)]
        """

    def shortest_path_edges(self, source: Place | None, target: Place | None) -> list[Arc]:
        """List each `Arc` that lies on any shortest path from `source` to `target`, once.

        These are the arcs (u, v) for which d(source, u) + weight + d(v, target) is d(source,
        target). So a cycle of weight zero that touches such a path counts, though no loop at one
        vertex does. Of a path from or to an `OnEdge`, only the arcs between vertices are listed.
        The list is empty if there is no path, or if an end is None. Raises as `distance` does.

        >>> [tuple(arc) for arc in roads.shortest_path_edges("Ayr", "Perth")]
        [('Ayr', 'Oban', 190), ('Oban', 'Perth', 340)]
        """

    def snap(
        self,
        lon: Any,
        lat: Any,
        max_metres: float = DEFAULT_SNAP_METRES,
        *,
        islands: bool = False,
        motorways: bool = True,
        missing: Missing = "raise",
    ) -> Any:
        """Find the `OnEdge` that is nearest on the ground to a point, or a list for many points.

        Args:
            lon: A longitude in WGS 84, or an array of them. None gives None.
            lat: The same for the latitude.
            max_metres: How far from its point a place may be.
            islands: Whether to take closed edges too, and tiny parts that are cut off.
            motorways: Whether to take motorways. Tunnels and ferries are never taken.
            missing: With "skip", a point that has no road within `max_metres` gets None.

        A ColdWarning counts the points that were moved by over 100 m, and gives the farthest.

        Raises InvalidArgumentError for a point with no road near, and for one not in degrees.
        Raises NotPreparedError if the graph has no coordinates.

        >>> lane = cold.LabelOracle([(1, 2, 60)], coordinates={1: (8.0, 50.0), 2: (8.01, 50.0)})
        >>> lane.distance(lane.snap(8.0025, 50.0001), 2)
        45.0
        """

    def locate(
        self,
        lon: Any,
        lat: Any,
        max_metres: float = DEFAULT_SNAP_METRES,
        *,
        islands: bool = False,
        motorways: bool = True,
        missing: Missing = "raise",
    ) -> Any:
        """Snap as `snap` does, and tell where to: a `Location`, or a list for many points.

        `lon`, `lat`, `max_metres`, `islands`, `motorways` and `missing` are those of `snap`, and so
        are the errors.

        >>> lane = cold.LabelOracle([(1, 2, 60)], coordinates={1: (8.0, 50.0), 2: (8.01, 50.0)})
        >>> found = lane.locate(8.0025, 50.0001)
        >>> found.lon, found.lat, round(found.metres)
        (8.0025, 50.0, 11)
        """

    def path_geojson(self, source: Place | None, target: Place | None) -> dict[str, Any] | None:
        """Draw the path from `source` to `target` as a GeoJSON LineString; None if there is none.

        Raises NotPreparedError if the graph, or an edge on the way, has no coordinates, and
        otherwise as `distance` does.

        >>> lane = cold.LabelOracle([(1, 2, 60)], coordinates={1: (8.0, 50.0), 2: (8.01, 50.0)})
        >>> lane.path_geojson(2, lane.snap(8.0025, 50.0001))
        {'type': 'LineString', 'coordinates': [[8.01, 50.0], [8.0025, 50.0]]}
        """

    def reachable_geojson(
        self, source: Place | None, radius: Radius, *, inbound: bool = False
    ) -> dict[str, Any] | None:
        """Draw all roads that are at most `radius` from `source`, as a GeoJSON MultiLineString.

        Edges are cut where the radius ends. With `inbound`, they are the roads from which `source`
        is that near. Raises as `reachable` and `path_geojson` do.

        >>> lane = cold.LabelOracle([(1, 2, 60)], coordinates={1: (8.0, 50.0), 2: (8.01, 50.0)})
        >>> lane.reachable_geojson(1, 30)
        {'type': 'MultiLineString', 'coordinates': [[[8.0, 50.0], [8.005, 50.0]]]}
        """

    def isochrones(
        self,
        source: Place | None,
        radii: Radius | Iterable[Radius],
        inbound: bool = False,
        *,
        tolerance: float | None = None,
    ) -> dict[str, Any] | None:
        """Draw an area around all road within each radius, as a GeoJSON FeatureCollection.

        Each is a MultiPolygon that holds the smaller ones, and the largest comes first. Its
        properties are `radius`, `unit`, `label`, `inbound`, `tolerance_metres`, and the lengths of
        road inside it: `reached_metres` and `unreached_metres`.

        Args:
            source: A vertex or an `OnEdge`. None gives None.
            radii: One radius or up to 100, each as for `reachable`.
            inbound: Whether to take the roads from which `source` is that near.
            tolerance: No point of an area is farther from reached road than so many metres, 25 or
                more. By default it is about a fifteenth of how far the area reaches, or 150.

        Raises ColdError if Shapely is not installed, and otherwise as `reachable_geojson` does.

        >>> lane = cold.LabelOracle([(1, 2, 60)], coordinates={1: (8.0, 50.0), 2: (8.01, 50.0)})
        >>> outer, inner = lane.isochrones(1, [30, 60])["features"]
        >>> inner["geometry"]["type"], inner["properties"]["reached_metres"]
        ('MultiPolygon', 357)
        """

    def set_targets(
        self,
        name: str,
        targets: Iterable[Place],
        kmax: int = DEFAULT_KMAX,
        *,
        ids: Iterable[Id] | None = None,
        names: GivenNames | None = None,
        farthest: bool | None = None,
        precompute: bool = False,
        inbound: bool = False,
        moving: bool = False,
    ) -> TargetSet:
        """Create or replace a target set, and return it.

        Args:
            name: The set's name, of 1 to 200 characters.
            targets: Vertex ids or `OnEdge` places, or a dictionary from id to place.
            kmax: The largest k of the reverse queries, from 1 to 1,024.
            ids: An id for each target, of the type of the graph's ids. By default a target's id is
                its vertex. A target on an edge needs one, as do targets that share a vertex.
            names: A name or None for each target, or a dictionary from id to name. Names are any
                text, and need not differ. The set's `names` gives them back.
            farthest: Whether to prepare for `rkfn`, which takes time in the square of the set's
                size. By default a set is prepared until it grows past 4,000 targets.
            precompute: Whether to store each vertex's `kmax` nearest targets. That changes no
                answer: `knn` is quicker, and preparing and changing the set cost more.
            inbound: Whether every query on the set measures the other way, as on the reversed
                graph. Then `knn` finds the targets that reach a source soonest.
            moving: Whether targets move often. Then `add` and `remove` are cheap, and the set has
                no reverse queries. It excludes `farthest` and `precompute`.

        Raises UnknownVertexError or UnknownEdgeError if a place is not in the graph, and
        InvalidArgumentError if an argument is out of range, or if `ids` or `names` do not fit.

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
