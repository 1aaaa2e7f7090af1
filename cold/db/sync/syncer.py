"""One sync after another: read the source, repair the mirror in memory, and save what differs.

Nothing here relies on being the only one at work. Saving is one transaction, which checks that the
stored graph is still the mirror's. So a process that is killed at any moment loses no change, and
another does not apply one twice.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from cold.db.connection.driver import Connection, contained, transaction
from cold.db.connection.providers import ConnectionProvider
from cold.db.load import write
from cold.db.load.baseline import Baseline
from cold.db.load.units import UnitChange
from cold.db.schema import catalogue, grants, sharing, watches
from cold.db.schema.upkeep import vacuum_analyze
from cold.db.storage.metadata import GraphMetadata
from cold.db.sync import state
from cold.db.sync.erasing import CancelledRemovalError, Erasure, read_requests
from cold.db.sync.mirror import Mirror
from cold.db.sync.notes import NO_NOTES, read_note_ids
from cold.db.sync.reading import EVERY_PAIR, SourceReader, SourceState
from cold.db.sync.saving import Saving
from cold.db.sync.state import SyncReport
from cold.db.upgrade.schemas import upgrade_for_new_tables
from cold.errors import ColdError
from cold.graph.arrays import Int64s
from cold.graph.edges import EdgeList
from cold.graph.ids import Ids
from cold.migrations.formats import NEWEST, Feature
from cold.runtime.notices import announce
from cold.runtime.progress import Progress, silent

_DEAD_SHARE = 0.2
"""Once this share of the labels has been replaced, their space is freed for reuse."""

_FEWEST_DEAD_ROWS = 2000

_NO_EDGES = EdgeList(
    Ids("bigint", np.empty(0, np.int64)), np.empty(0, np.int32), np.empty(0, np.int32), True
)


@dataclass
class Syncer:
    provider: ConnectionProvider
    name: str
    drop_lost_targets: bool = False
    progress: Progress = silent
    _mirror: Mirror | None = None
    _dead_rows: int = 0

    def check(self, connection: Connection) -> GraphMetadata:
        """The graph, which this role must be able to sync."""
        stored = catalogue.describe(connection, self.name)
        stored.variant.format.require(Feature.SYNC, self.name)
        grants.check_owner(connection, self.name, "sync")
        return stored

    def sync_query(self, everything: bool) -> SyncReport:
        """Apply what the remembered query says about the touched pairs, or about all."""

        def repair(mirror: Mirror) -> SourceState:
            reader = SourceReader(self.name, mirror.stored, mirror.baseline, self.progress)
            if not everything and (found := self._repair_pairs(mirror, reader)):
                return found
            mirror.touched.add(EVERY_PAIR)
            with self.provider.writing() as connection:
                found = reader.whole(connection, look_again=everything)
            mirror.replace_all(found.rows, self.progress)
            return found

        return self._sync(repair, None)

    def sync_rows(
        self,
        rows: EdgeList,
        source: dict[str, Any] | None,
        baseline: Baseline | None = None,
        unit: UnitChange | None = None,
    ) -> SyncReport:
        """Make the graph's edges these. With `source`, remember that from now on."""

        def repair(mirror: Mirror) -> SourceState:
            mirror.replace_all(rows, self.progress)
            return SourceState(rows, None, self._unwatched_notes(), baseline, unit)

        return self._sync(repair, source)

    def sync_vertices(self) -> SyncReport:
        """Carry out `remove_vertices` on a graph that has no query to ask."""
        return self._sync(lambda _: SourceState(_NO_EDGES, [], self._unwatched_notes()), None)

    def _unwatched_notes(self) -> Int64s:
        """All notes, if no trigger writes any. Then they are only those of `remove_vertices`."""
        with self.provider.writing() as connection, transaction(connection):
            if watches.watches_of(connection, self.name):
                return NO_NOTES
            return read_note_ids(connection, self.name)

    def _repair_pairs(self, mirror: Mirror, reader: SourceReader) -> SourceState | None:
        """Follow the touched pairs. None if only the whole query gives what a fresh load would."""
        if not mirror.can_follow_pairs:
            return None
        with self.provider.writing() as connection:
            found = reader.pairs(connection, mirror.touched)
        if found is None or found.pairs is None:
            return None
        return found if mirror.replace_pairs(found.pairs, found.rows) else None

    def mirror(self) -> Mirror:
        """The graph in memory. It is read again if somebody else has changed the stored one."""
        with self.provider.writing() as connection:
            with transaction(connection):
                stored = catalogue.read_metadata(connection, self.name)
                # A removal that was not stored may have been cancelled since.
                known = self._mirror
                if known and known.stored.is_same_version(stored) and not known.unsaved.removed:
                    return known
                self._mirror = known = None
                self.check(connection)
            self._mirror = Mirror.fetch(connection, self.name, self.progress)
        return self._mirror

    def get_ready(self) -> None:
        """Use a pause for what would delay the next sync."""
        if self._mirror is not None:
            self._mirror.dynamic.get_ready()

    def forget(self) -> None:
        """Free the memory of the labels."""
        self._mirror = None

    def _sync(
        self, repair: Callable[[Mirror], SourceState], source: dict[str, Any] | None
    ) -> SyncReport:
        try:
            while True:
                mirror = self.mirror()
                with suppress(CancelledRemovalError):
                    if (report := self._save(mirror, repair(mirror), source)) is not None:
                        return report
        except ColdError as error:
            with (
                suppress(ColdError),
                self.provider.writing() as connection,
                transaction(connection),
            ):
                state.record(connection, self.name, str(error))
            raise

    def _save(
        self, mirror: Mirror, found: SourceState, source: dict[str, Any] | None
    ) -> SyncReport | None:
        """Store what is unsaved. None if the stored graph has changed since it was read."""
        erasure, drop = self._erase(mirror, found), self.drop_lost_targets
        saving = Saving(self.name, mirror, found, source, erasure, drop, self.progress)
        saving.prepare(self.provider)
        if saving.payload is not None and self._upgrade_for(mirror.stored, saving.payload):
            return None
        with self.provider.writing() as connection:
            if (saved := saving.commit(connection)) is None:
                return None
            self._mirror = saved.mirror
            dead_rows = saved.report.labels + len(found.noted) // 10 + 1
            self._free_space(connection, saved.stored, dead_rows)
        announce(saved.notices)
        return saved.report

    def _erase(self, mirror: Mirror, found: SourceState) -> Erasure:
        """Remove from the graph in memory the vertices that the answered notes ask for."""
        if not (len(found.noted) and mirror.stored.variant.format.has(Feature.REMOVE_VERTICES)):
            return Erasure()
        with self.provider.writing() as connection, contained(connection):
            requests = read_requests(connection, self.name, found.noted)
        return mirror.erase(requests)

    def _upgrade_for(self, stored: GraphMetadata, payload: write.LoadPayload) -> bool:
        """Upgrade a graph that needs new tables, which have the newest format. Tell if it did."""
        if stored.variant.format is NEWEST or stored.variant.can_store(payload.least_variant):
            return False
        with self.provider.writing() as connection:
            with transaction(connection):
                sharing.check_publications(connection, self.name, f'upgrade graph "{self.name}"')
            announce([upgrade_for_new_tables(connection, self.name, payload.best_variant)])
        return True

    def _free_space(self, connection: Connection, stored: GraphMetadata, dead_rows: int) -> None:
        """Vacuum now and then, for autovacuum would look only once a minute."""
        self._dead_rows += dead_rows
        if self._dead_rows > max(_FEWEST_DEAD_ROWS, _DEAD_SHARE * stored.vertices):
            self._dead_rows = 0
            tables = [*stored.variant.tables, *stored.variant.lasting_tables]
            vacuum_analyze(connection, self.name, tables, vacuum=True, analyze=False)
