"""The methods with which a target set mirrors a table."""

from cold.api.arguments import check_set_name, check_set_options
from cold.api.protocols import DEFAULT_KMAX
from cold.db.client.calls import CallBuilder, GraphRunner
from cold.db.client.target_set import StoredTargetSet
from cold.db.connection.driver import Connection, transaction
from cold.db.schema import catalogue
from cold.db.tracking.definition import TrackingRequest
from cold.errors import InvalidArgumentError
from cold.graph.places import DEFAULT_SNAP_METRES
from cold.migrations.formats import Feature
from cold.runtime.notices import announce


class TrackingMethods:
    """The part of `StoredGraph` that ties target sets to tables."""

    name: str
    _runner: GraphRunner

    def track(
        self,
        name: str,
        table: str,
        *,
        id: str = "id",
        vertex: str | None = None,
        lon: str | None = None,
        lat: str | None = None,
        names: str | None = None,
        where: str | None = None,
        moving: bool = True,
        inbound: bool = False,
        kmax: int = DEFAULT_KMAX,
        farthest: bool | None = None,
        max_metres: float = DEFAULT_SNAP_METRES,
        islands: bool = False,
        motorways: bool = True,
    ) -> StoredTargetSet:
        """Create or replace the set called `name`, fill it from a table, and keep it so.

        Triggers change the set in the transaction that writes to the table. A row that cannot be
        placed is left out and counted: see the set's `info`. Writers wait while it is filled.

        Args:
            table: A table, named as in SQL.
            id: The column of the targets' ids.
            vertex: The column of their vertices. It may be the same.
            lon: The column of their longitudes, in place of `vertex`.
            lat: The column of their latitudes.
            names: The column of their names.
            where: A condition in SQL on a row's own columns. Only rows that pass are targets.
            moving: False allows reverse queries, but then the table's writers take turns.
            inbound: As in `set_targets`.
            kmax: As in `set_targets`.
            farthest: As in `set_targets`.
            max_metres: As in `snap`.
            islands: As in `snap`.
            motorways: As in `snap`.

        Raises InvalidArgumentError for a table, a column or a condition that cannot be tracked.
        """
        from cold.db.schema.upkeep import vacuum_analyze
        from cold.db.tracking import health, sets
        from cold.geo.snapping import Snapping

        check_set_name(name)
        options = check_set_options(kmax, farthest, False, inbound, moving)
        position = [column for column in (vertex, lon, lat) if column is not None]
        if position not in ([vertex], [lon, lat]):
            raise InvalidArgumentError(
                "a tracked row needs one position. Name the column of its vertex, or else those "
                "of its lon and its lat."
            )
        snapping = Snapping.of(max_metres, islands, motorways)
        given = TrackingRequest(table, id, position, where, *snapping, names)
        with self._runner.provider.writing() as connection:
            with transaction(connection):
                variant = catalogue.describe(connection, self.name).variant
                variant.format.require(Feature.TRACKING, self.name)
                sets.track(connection, self.name, name, given, options)
                reasons = health.left_out(connection, self.name).get(name)
            vacuum_analyze(connection, self.name, variant.set_tables, vacuum=False)
        if reasons:
            announce([f"Left out {health.worded(reasons)} of {table}."])
        return StoredTargetSet(self._runner, name)

    def untrack(self, name: str) -> None:
        """Take the triggers of the set called `name` off its table. The set keeps its targets."""
        from cold.db.tracking import sets

        def work(connection: Connection, call: CallBuilder) -> None:
            call.variant.format.require(Feature.TRACKING, self.name)
            sets.untrack(connection, self.name, name)

        self._runner.write(work)
