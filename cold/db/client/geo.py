"""The methods of a stored graph that need its coordinates."""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from cold.api.arguments import check_radii, check_radius
from cold.api.protocols import Missing, Oracle, Radius, Step, Street, documented_by
from cold.db.client.calls import CallBuilder, GraphRunner, Source
from cold.db.connection.driver import Connection, query, quoted, transaction
from cold.db.schema import catalogue
from cold.db.storage.metadata import GraphMetadata
from cold.graph.places import DEFAULT_SNAP_METRES, Place
from cold.migrations.formats import Feature
from cold.runtime.lazy import np

if TYPE_CHECKING:
    from cold.geo.geometry import Lines
    from cold.geo.isochrones import Box
    from cold.graph.adjacency import Graph
    from cold.graph.arrays import Floats, Int64s

# The place lies `part` of the way from point i of its edge's line to the next. Metres from there
# are those of cold/geo/line_index.py, up to the rounding of the fraction.
_NEAREST = """
    SELECT array_agg(coalesce((found).edge, 0) ORDER BY number),
        array_agg((found).fraction ORDER BY number),
        array_agg(lons[i] + part * {schema}._wrapped(lons[i + 1] - lons[i]) ORDER BY number),
        array_agg(lats[i] + part * (lats[i + 1] - lats[i]) ORDER BY number),
        (SELECT geometry_checksum IS NOT NULL FROM {schema}.cold_graph)
    FROM (
        SELECT number, {schema}.snap(lon, lat, {limit}, {islands}, 'skip'{motorways}) AS found
        FROM unnest({lons}, {lats}) WITH ORDINALITY AS given (lon, lat, number) OFFSET 0
    ) AS snapped
    LEFT JOIN LATERAL (
        SELECT lons, lats, i,
            (along - metres[i]) / greatest(metres[i + 1] - metres[i], 1e-6) AS part
        FROM {schema}.edge_info, LATERAL (SELECT (found).fraction * length AS along) AS place,
            least(width_bucket(along, metres), cardinality(metres) - 1) AS i
        WHERE id = (found).edge OFFSET 0
    ) AS line ON true
"""
_LOCATED = """
    SELECT coalesce((place).edge, 0), coalesce((place).fraction, 0), coalesce(metres, 'Infinity'),
        found.lon, found.lat, name
    FROM unnest({lons}, {lats}) WITH ORDINALITY AS given (lon, lat, number),
        {schema}.locate(given.lon, given.lat, {limit}, {islands}, 'skip', {motorways}) AS found
    ORDER BY number
"""
_ROADS_IN = """
    SELECT lons, lats FROM {schema}.edge_info
    WHERE bounds && box(point($1::float8, $2::float8), point($3::float8, $4::float8))
"""
_STREETS = """
    SELECT step.*, road.*, line.*
    FROM {path} AS step (seq, vertex, distance, edge)
    CROSS JOIN (SELECT 10::float8 ^ decimals FROM {schema}.cold_graph) AS scale (divisor)
    LEFT JOIN LATERAL (
        SELECT source, target, weight / divisor, reverse_weight / divisor
        FROM {schema}.edges WHERE id = step.edge OFFSET 0
    ) AS road ON true
    LEFT JOIN LATERAL (
        SELECT name, length FROM {schema}.edge_info WHERE id = step.edge OFFSET 0
    ) AS line ON true
    ORDER BY seq
"""


@documented_by(Oracle)
class GeoMethods:
    """A base of `StoredGraph`."""

    name: str
    _runner: GraphRunner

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
        from cold.geo.snapping import Snapping, no_geometry, snap_with
        from cold.geo.sphere import metres_in_plane

        limit, islands, motorways = how = Snapping.of(max_metres, islands, motorways)

        def nearest(lons: Floats, lats: Floats) -> tuple[Int64s, Floats, Floats]:
            def work(connection: Connection, call: CallBuilder) -> Any:
                call.variant.format.require(Feature.GEOMETRY, self.name, "snap")
                if not motorways:
                    call.require(Feature.LINE_KINDS)
                statement = _NEAREST.format(
                    schema=call.schema,
                    limit=call.value(limit, "float8"),
                    islands=call.value(islands, "boolean"),
                    motorways="" if motorways else ", false",
                    lons=call.value(lons.tolist(), "float8[]"),
                    lats=call.value(lats.tolist(), "float8[]"),
                )
                return call.run(connection, statement)[0]

            edges, *columns, has_geometry = self._runner.read(work)
            if not has_geometry:
                raise no_geometry()
            fractions, *feet = (np.array(column or [], np.float64) for column in columns)
            metres = np.minimum(metres_in_plane(lons, lats, *feet), limit)
            return (
                np.array(edges or [], np.int64),
                fractions,
                np.where(fractions >= 0, metres, np.inf),
            )

        return snap_with(nearest, lon, lat, how, missing)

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
        from cold.geo.snapping import Snapping, locate_with

        how = Snapping.of(max_metres, islands, motorways)

        def nearest(lons: Floats, lats: Floats) -> tuple[Any, ...]:
            def work(connection: Connection, call: CallBuilder) -> Any:
                call.variant.format.require_function("locate", self.name)
                statement = _LOCATED.format(
                    schema=call.schema,
                    limit=call.value(how.max_metres, "float8"),
                    islands=call.value(how.islands, "boolean"),
                    motorways=call.value(how.motorways, "boolean"),
                    lons=call.value(lons.tolist(), "float8[]"),
                    lats=call.value(lats.tolist(), "float8[]"),
                )
                return call.run(connection, statement)

            columns = list(zip(*self._runner.read(work), strict=True)) or [()] * 6
            return np.array(columns[0], np.int64), *map(np.array, columns[1:3]), *columns[3:]

        return locate_with(nearest, lambda _, about: about, lon, lat, how, missing)

    def path_streets(self, source: Place | None, target: Place | None) -> list[Street] | None:
        from cold.api.streets import EdgeFacts, streets_of
        from cold.geo.snapping import no_geometry

        def work(connection: Connection, call: CallBuilder) -> list[Any]:
            call.variant.format.require(Feature.GEOMETRY, self.name, "path_streets")
            if call.stored.geometry_checksum is None:
                raise no_geometry()
            path = call.function("path", Source(source), Source(target))
            return call.run(connection, _STREETS.format(schema=call.schema, path=path))

        if not (rows := self._runner.read(work)) or source is None or target is None:
            return None
        edges = {row[3]: EdgeFacts._make(row[4:]) for row in rows}
        return streets_of([Step._make(row[:4]) for row in rows], source, target, edges)

    def path_geojson(self, source: Place | None, target: Place | None) -> dict[str, Any] | None:
        return self._geojson("path_geojson", [source, target])

    def reachable_geojson(
        self, source: Place | None, radius: Radius, *, inbound: bool = False
    ) -> dict[str, Any] | None:
        return self._geojson(
            "reachable_geojson", [source], check_radius(radius, self._runner.unit), inbound=inbound
        )

    def isochrones(
        self,
        source: Place | None,
        radii: Radius | Iterable[Radius],
        inbound: bool = False,
        *,
        tolerance: float | None = None,
    ) -> dict[str, Any] | None:
        from cold.geo.geojson import lines_from
        from cold.geo.isochrones import AreaRequest, Catchments

        request = AreaRequest.of(check_radii(radii, self._runner.unit), inbound, tolerance)
        if source is None:
            return None

        def gather(connection: Connection) -> tuple[Catchments, GraphMetadata]:
            with transaction(connection, "REPEATABLE READ"):
                stored = catalogue.hold(connection, self.name)
                stored.variant.format.require(Feature.GEOMETRY, self.name, "isochrones")

                def draw(function: str, *arguments: Any, inbound: bool = False) -> Any:
                    call = CallBuilder(self.name, stored)
                    return _shape(connection, call, function, *arguments, inbound=inbound)

                def within(radius: float) -> Lines:
                    roads = draw("reachable_geojson", [source], radius, inbound=request.inbound)
                    return lines_from(roads["coordinates"])

                return Catchments.gather(
                    request,
                    draw("path_geojson", [source, source])["coordinates"][0],
                    within,
                    partial(_roads_in, connection, self.name),
                ), stored

        found, stored = self._runner.provider.attempt(gather)
        return found.features(stored.unit, stored.credit)

    def _geojson(
        self, function: str, places: list[Place | None], *numbers: float, inbound: bool = False
    ) -> dict[str, Any] | None:
        return self._runner.read(
            lambda on, call: _shape(on, call, function, places, *numbers, inbound=inbound)
        )

    def _has_coordinates(self) -> bool:
        return self._runner.last_seen.geometry_checksum is not None

    def _graph(self) -> Graph:
        """Read the graph without its labels."""
        from cold.db.storage.graph_rows import read_graph

        def read(connection: Connection) -> Graph:
            with transaction(connection, "REPEATABLE READ"):
                return read_graph(connection, self.name, catalogue.hold(connection, self.name))[0]

        return self._runner.provider.attempt(read)


def _shape(
    connection: Connection,
    call: CallBuilder,
    function: str,
    places: list[Place | None],
    *numbers: float,
    inbound: bool,
) -> dict[str, Any] | None:
    """Call a function that gives GeoJSON."""
    call.variant.format.require(Feature.GEOMETRY, call.name, function)
    given = [call.place(call.checked(place)) for place in places]
    given += (call.value(number, "float8") for number in numbers)
    if inbound:
        call.require(Feature.INBOUND_RADIUS)
        given.append("true")
    [(text,)] = call.run(connection, f"SELECT {call.schema}.{function}({', '.join(given)})::text")
    found: dict[str, Any] | None = json.loads(text or "null", parse_int=float)
    return found


def _roads_in(connection: Connection, name: str, box: Box) -> Lines:
    from cold.geo.geometry import Lines

    statement = _ROADS_IN.format(schema=quoted(name))
    lons, lats = list(zip(*query(connection, statement, *box), strict=True)) or ((), ())
    lon, lat = (np.fromiter(itertools.chain.from_iterable(one), np.float64) for one in (lons, lats))
    return Lines.of(np.arange(len(lons)), np.fromiter(map(len, lons), np.int64), lon, lat)
