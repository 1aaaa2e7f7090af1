"""A graph in the database: a thin layer over its SQL functions."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, cast

from cold.api.arguments import (
    check_k,
    check_pairs,
    check_radius,
    check_set_name,
    check_set_options,
    listed,
    listed_members,
    unknown_target_set,
    vertices_of_path,
)
from cold.api.batches import Among, Places, known_distances, known_matrix, skips
from cold.api.names import listed_names
from cold.api.protocols import (
    DEFAULT_KMAX,
    Arc,
    Distance,
    GivenNames,
    Missing,
    Neighbor,
    Oracle,
    Radius,
    Step,
    documented_by,
)
from cold.api.report import LoadReport
from cold.api.routes import FoundRoutes, RouteQueries
from cold.db.client.batch import known_places
from cold.db.client.calls import (
    Argument,
    CallBuilder,
    GraphRunner,
    Source,
    Sources,
    Sql,
    any_on_edge,
)
from cold.db.client.following import FollowingMethods
from cold.db.client.geo import GeoMethods
from cold.db.client.info import GraphInfo, graph_info, target_set_infos
from cold.db.client.target_set import StoredTargetSet
from cold.db.client.tracking import TrackingMethods
from cold.db.connection.borrowed import BorrowedConnection
from cold.db.connection.driver import Connection
from cold.db.connection.encodings import in_id_order
from cold.db.connection.providers import ConnectionProvider
from cold.db.schema import catalogue
from cold.db.storage.set_specs import read_sets
from cold.graph.ids import Id
from cold.graph.places import Place
from cold.graph.units import unit_named
from cold.migrations.formats import Feature
from cold.runtime.lazy import np
from cold.runtime.progress import Progress, silent

if TYPE_CHECKING:
    from cold.db.verify.checks import Verification
    from cold.graph.arrays import Flags, Floats
    from cold.oracles.label.oracle import LabelOracle

_FEW = 4
"""With no more sources or targets than this, the server works a matrix out sooner."""


@documented_by(Oracle)
class StoredGraph(RouteQueries, FollowingMethods, GeoMethods, TrackingMethods):
    """A `cold.Oracle` in the database, from `Database.load` or `Database.graph`.

    It can be pickled, and then opens connections of its own: see `cold.connect`.

    Attributes:
        name: The graph's name. The object follows it when the graph is replaced.
        report: How the load went, if this object came from one, and otherwise None.
    """

    def __init__(
        self, provider: ConnectionProvider, name: str, report: LoadReport | None = None
    ) -> None:
        self._runner = GraphRunner(provider, name)
        self.name = name
        self.report = report

    def __repr__(self) -> str:
        seen = self._runner.last_seen
        kind = "directed" if seen.variant.directed else "undirected"
        size = f"{seen.vertices:,} vertices, {seen.edges:,} edges"
        return f"<StoredGraph {self.name!r}: {size}, {kind}>"

    @property
    def unit(self) -> str | None:
        return self._runner.unit()

    def __contains__(self, vertex: object) -> bool:
        return bool(self._known([cast(Place, vertex)])[0])

    def vertices(self) -> list[Id]:
        def work(connection: Connection, call: CallBuilder) -> list[Id]:
            order = in_id_order(connection, "v", call.variant.id_type)
            listed = "vertices AS own (v)" if call.variant.turns else "arcs"
            statement = f"SELECT ARRAY(SELECT v FROM {call.schema}.{listed} ORDER BY {order})"
            return list(call.run(connection, statement)[0][0])

        return self._runner.read(work)

    def reachable(
        self, source: Place | None, radius: Radius, *, inbound: bool = False
    ) -> list[Neighbor]:
        arguments = Source(source), check_radius(radius, self._runner.unit)
        if inbound:
            rows = self._runner.rows("reachable", *arguments, True, needs=Feature.INBOUND_RADIUS)
        else:
            rows = self._runner.rows("reachable", *arguments)
        return list(map(Neighbor._make, rows))

    def nearest(
        self,
        source: Place | None,
        k: int = 1,
        *,
        among: Iterable[Id] | None = None,
        inbound: bool = False,
    ) -> list[Neighbor]:
        arguments: list[Argument] = [Source(source), check_k(k), *Among.if_given(among)]
        function = "_nearest_of_all" if among is None else "nearest"
        rows = self._runner.rows(function, *arguments, bool(inbound), needs=Feature.NEAREST)
        return list(map(Neighbor._make, rows))

    def _known(self, places: Places) -> Flags:
        return self._runner.read(lambda connection, call: known_places(connection, call, places))

    def _length_name(self) -> str | None:
        return (self._runner.last_seen.length_facts or {}).get("name")

    def set_unit(self, unit: str | None) -> None:
        """Say what the weights are in, such as "minutes", or with None that this is not known.

        It converts nothing: only the `unit` changes. Raises DatabaseError for any role but the
        graph's owner, and FormatError if the graph has yet to be upgraded.

        >>> roads.set_unit("km")
        >>> roads.unit, roads.reachable("Oban", "100mi")[-1]
        ('kilometres', Neighbor(target='Perth', distance=150))
        """
        from cold.db.load.units import write_unit
        from cold.db.schema import grants

        named = None if unit is None else unit_named(unit)

        def work(connection: Connection, call: CallBuilder) -> None:
            call.require(Feature.UNITS)
            grants.check_owner(connection, self.name, "set the unit of")
            catalogue.lock(connection, self.name)
            write_unit(connection, self.name, named)

        self._runner.write(work)

    def info(self) -> GraphInfo:
        """The graph's size, types and target sets."""
        return self._runner.read(lambda connection, _: graph_info(connection, self.name))

    def distance(self, source: Place | None, target: Place | None) -> Distance | None:
        [(distance,)] = self._runner.rows("distance", Source(source), Source(target))
        return cast(Distance | None, distance)

    def distances(
        self, sources: Iterable[Place], targets: Iterable[Place], *, missing: Missing = "raise"
    ) -> Floats:
        if skips(missing):
            return known_distances(sources, targets, self._known, self.distances)
        sources, targets = listed(sources, "sources"), listed(targets, "targets")
        check_pairs(len(sources), len(targets))

        def work(connection: Connection, call: CallBuilder) -> Floats:
            froms, tos = call.all_checked(sources, "sources"), call.all_checked(targets, "targets")
            at = any_on_edge(froms + tos)
            given = call.places if at else call.vertices
            distance = f"coalesce({call.function('distance', Sql('s, t'), at=at)}::float8, 'inf')"
            pairs = f"SELECT unnest({given(froms)}) AS s, unnest({given(tos)}) AS t"
            [(found,)] = call.run(connection, f"SELECT ARRAY(SELECT {distance} FROM ({pairs}) p)")
            return np.array(found, dtype=np.float64)

        return self._runner.read(work)

    def distance_matrix(
        self, sources: Iterable[Place], targets: Iterable[Place], *, missing: Missing = "raise"
    ) -> Floats:
        from cold.db.client.matrix import routes_from_labels

        if skips(missing):
            return known_matrix(sources, targets, self._known, self.distance_matrix)
        sources, targets = listed(sources, "sources"), listed(targets, "targets")

        def work(connection: Connection, call: CallBuilder) -> Floats:
            froms, tos = call.all_checked(sources, "sources"), call.all_checked(targets, "targets")
            rows, columns = list(dict.fromkeys(froms)), list(dict.fromkeys(tos))
            at = any_on_edge(rows + columns)
            if min(len(rows), len(columns)) > _FEW:
                on = connection, self.name, call.stored, (froms, tos)
                trips, best, scale, _ = routes_from_labels(*on, paired=False, with_lengths=False)
                return trips.shown(best.dists, scale)
            sides = Sources(rows, "sources"), Sources(columns, "targets")
            found = call.run(
                connection, f"SELECT * FROM {call.function('distance_matrix', *sides)}"
            )
            row_of, column_of = ({p: i for i, p in enumerate(side)} for side in (rows, columns))
            matrix = np.full((len(rows), len(columns)), np.inf)
            for source, target, distance in found:
                cell = (source - 1, target - 1) if at else (row_of[source], column_of[target])
                matrix[cell] = distance
            return matrix[[row_of[p] for p in froms]][:, [column_of[p] for p in tos]]

        return self._runner.read(work)

    def route_length(self, source: Place | None, target: Place | None) -> Distance | None:
        from cold.graph.lengths import no_lengths
        from cold.graph.scale import Scale

        def work(connection: Connection, call: CallBuilder) -> Distance | None:
            if call.variant.length_type is None:
                raise no_lengths()
            ends = call.checked(source), call.checked(target)
            function = f"{call.schema}._route_length({', '.join(map(call.place, ends))})"
            [(length, *decimals)] = call.run(connection, f"SELECT * FROM {function}")
            return None if length is None else Scale(*decimals).unscale(length, any_on_edge(ends))

        return None if source is None or target is None else self._runner.read(work)

    def _routes(self, sources: Places, targets: Places, paired: bool) -> FoundRoutes:
        from cold.db.client.matrix import routes_from_labels

        def work(connection: Connection, call: CallBuilder) -> FoundRoutes:
            places = call.all_checked(sources, "sources"), call.all_checked(targets, "targets")
            on = connection, self.name, call.stored
            return routes_from_labels(*on, places, paired, with_lengths=True)

        return self._runner.read(work)

    def path(self, source: Id | None, target: Id | None) -> list[Id] | None:
        return vertices_of_path(self, source, target)

    def path_steps(self, source: Place | None, target: Place | None) -> list[Step] | None:
        rows = self._runner.rows("path", Source(source), Source(target))
        return [Step._make((*row, None)[:4]) for row in rows] or None

    def shortest_path_edges(self, source: Place | None, target: Place | None) -> list[Arc]:
        rows = self._runner.rows("shortest_path_edges", Source(source), Source(target))
        return list(map(Arc._make, rows))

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
        progress: Progress = silent,
    ) -> StoredTargetSet:
        """Create or replace a target set, and return it. It is prepared in this process.

        `name`, `targets`, `kmax`, `ids`, `names`, `farthest`, `precompute`, `inbound` and `moving`
        are as in `cold.Oracle.set_targets`. `progress` is as in `Database.load`.

        >>> roads.set_targets("depots", ["Ayr", "Wick"]).knn("Perth")
        [Neighbor(target='Ayr', distance=340)]
        """
        from cold.db.load.target_sets import prepare_set

        check_set_name(name)
        options = check_set_options(kmax, farthest, precompute, inbound, moving)
        given = *listed_members(targets, ids), listed_names(names)
        prepare_set(self._runner.provider, self.name, name, *given, options, progress)
        return StoredTargetSet(self._runner, name)

    def targets(self, name: str) -> StoredTargetSet:
        if name not in (known := self.target_sets()):
            raise unknown_target_set(name, known)
        return StoredTargetSet(self._runner, name)

    def target_sets(self) -> list[str]:
        sets = self._runner.read(lambda connection, _: target_set_infos(connection, self.name))
        return [found.name for found in sets]

    def members(self, name: str) -> dict[Id, Place]:
        """Get the place of each target in the set called `name`, by ascending id."""
        self.targets(name)
        sets = self._runner.read(lambda connection, _: read_sets(connection, self.name, name))
        return {target: place for found in sets for target, place in found.members.items()}

    def drop_targets(self, name: str) -> None:
        self.targets(name)
        self._runner.write(
            lambda on, call: call.run(on, f"SELECT {call.function('drop_targets', name)}::text")
        )

    def to_memory(self) -> LabelOracle:
        """The graph, its labels and its target sets as a `LabelOracle`, with no labelling."""
        from cold.db.load.read_back import read_contents

        contents = self._runner.provider.attempt(lambda on: read_contents(on, self.name))
        return contents.oracle(self.name)

    def verify(self, sources: int = 16, *, progress: Progress = silent) -> Verification:
        """Check every stored row, and the answers from so many random `sources` against a search.

        It also compares the edges with the remembered query, if there is one. `progress` is as in
        `Database.load`. Raises FormatError, which says what is damaged or has drifted.

        >>> roads.verify().labels
        4
        """
        from cold.db.verify.checks import verify

        def graph_on(connection: Connection) -> StoredGraph:
            return StoredGraph(BorrowedConnection(connection), self.name)

        return verify(self._runner.provider, self.name, graph_on, sources, progress)
