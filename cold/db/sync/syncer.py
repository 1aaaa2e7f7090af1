"""A stored graph's labels in memory, repaired as its source changes and written back.

Nothing here relies on being the only one at work. Each write is one transaction, which checks that
the stored graph is still the one in memory, and deletes the notes that it answers. So a process
that is killed at any moment loses no change, and another does not apply one twice.
"""

import json
import secrets
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cold.api.set_spec import SetOptions, TargetSetSpec
from cold.db.connection.driver import Connection, contained, query, quoted, transaction
from cold.db.connection.encodings import check_new_ids
from cold.db.connection.providers import ConnectionProvider
from cold.db.load import swap, write
from cold.db.load.baseline import Baseline, read_baseline, write_baseline
from cold.db.load.read_back import read_contents
from cold.db.schema import catalogue, grants, sharing, watches
from cold.db.schema.upkeep import vacuum_analyze, vacuum_on_disk_full
from cold.db.storage.constants import UNSEALED
from cold.db.storage.geometry_rows import GeometryRows
from cold.db.storage.label_reading import read_layer_width
from cold.db.storage.layout import MOST_LAYERS
from cold.db.storage.length_rows import LengthDigest
from cold.db.storage.metadata import GraphMetadata
from cold.db.storage.target_rows import IndexedSet
from cold.db.sync import state
from cold.db.sync.erasing import CancelledRemovalError, Erasure, read_requests
from cold.db.sync.headroom import Headroom, is_limited
from cold.db.sync.lengths import NewLengths, digest_of, lengths_differ
from cold.db.sync.reading import EVERY_PAIR, Pair, SourceReader, SourceState
from cold.db.sync.rows import Unsaved, fits, write_geometry, write_rows
from cold.db.sync.state import SyncReport
from cold.db.sync.target_sets import reindex_affected_targets
from cold.db.tracking.placing import placing_again
from cold.db.upgrade.schemas import upgrade_for_new_tables
from cold.dynamic.graph import Changes, DynamicGraph
from cold.dynamic.turns import DynamicTurnGraph, dynamic_graph, repaired_labels, with_all_edges
from cold.errors import ColdError, InputError
from cold.geo.geometry import Geometry
from cold.graph.adjacency import Graph
from cold.graph.edges import EdgeList
from cold.graph.ids import Ids
from cold.labels.repair.order_age import OrderAge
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
class _Mirror:
    """The graph in memory, and the version of the stored one that it started from."""

    stored: GraphMetadata
    layer_width: int
    dynamic: DynamicGraph
    geometry: Geometry | None
    """That of `dynamic` when it was last stored, as `geometry_rows`."""

    geometry_rows: GeometryRows
    baseline: Baseline | None
    headroom: Headroom | None = None
    lengths: LengthDigest | None = None
    """Of the stored rows of the second cost."""

    unsaved: Unsaved = field(default_factory=Unsaved)
    touched: set[Pair] = field(default_factory=set)
    """The pairs behind `unsaved`. They are asked about again, for a failover may undo changes."""


@dataclass
class Syncer:
    provider: ConnectionProvider
    name: str
    drop_lost_targets: bool = False
    progress: Progress = silent
    _mirror: _Mirror | None = None
    _dead_rows: int = 0

    def check(self, connection: Connection) -> GraphMetadata:
        """The graph, which this role must be able to sync."""
        stored = catalogue.describe(connection, self.name)
        stored.variant.format.require(Feature.SYNC, self.name)
        grants.check_owner(connection, self.name, "sync")
        return stored

    def sync_query(self, everything: bool) -> SyncReport:
        """Apply what the remembered query says about the touched pairs, or about all."""

        def repair(mirror: _Mirror) -> SourceState:
            reader = SourceReader(self.name, mirror.stored, mirror.baseline, self.progress)
            if not everything and (found := self._repair_pairs(mirror, reader)):
                return found
            mirror.touched.add(EVERY_PAIR)
            with self.provider.writing() as connection:
                found = reader.whole(connection, look_again=everything)
            self._replace_all(mirror, found.rows)
            return found

        return self._sync(repair, None)

    def sync_rows(
        self, rows: EdgeList, source: dict[str, Any] | None, baseline: Baseline | None = None
    ) -> SyncReport:
        """Make the graph's edges these. With `source`, remember that from now on."""

        def repair(mirror: _Mirror) -> SourceState:
            self._replace_all(mirror, rows)
            return SourceState(rows, None, self._unwatched_notes(), baseline)

        return self._sync(repair, source)

    def sync_vertices(self) -> SyncReport:
        """Carry out `remove_vertices` on a graph that has no query to ask."""
        return self._sync(lambda _: SourceState(_NO_EDGES, [], self._unwatched_notes()), None)

    def _unwatched_notes(self) -> list[int]:
        """All notes, if no trigger writes any. Then they are only those of `remove_vertices`."""
        with self.provider.writing() as connection, transaction(connection):
            if watches.watches_of(connection, self.name):
                return []
            notes = query(connection, f"SELECT id FROM {quoted(self.name, 'touched_pairs')}")
        return [note for (note,) in notes]

    def _repair_pairs(self, mirror: _Mirror, reader: SourceReader) -> SourceState | None:
        """Follow the touched pairs. None if only the whole query gives what a fresh load would."""
        network = mirror.dynamic.network
        scale, was_limited = network.scale, is_limited(network)
        if isinstance(mirror.dynamic, DynamicTurnGraph) or (was_limited and not mirror.headroom):
            return None
        with self.provider.writing() as connection:
            found = reader.pairs(connection, mirror.touched)
        if found is None or found.pairs is None:
            return None
        if mirror.headroom and not mirror.headroom.holds_after(found.pairs, found.rows):
            return None
        try:
            mirror.unsaved.add(mirror.dynamic.replace_pairs(found.pairs, found.rows))
        except InputError:
            return None  # An edge's id may have left another pair.
        return None if network.scale != scale and (was_limited or is_limited(network)) else found

    def _replace_all(self, mirror: _Mirror, rows: EdgeList) -> None:
        dynamic = mirror.dynamic
        had_turns = isinstance(dynamic, DynamicTurnGraph)
        rows = rows.keeping_supplied(dynamic.frozen_graph().turns) if had_turns else rows
        if had_turns == bool(rows.turns):
            mirror.unsaved.add(dynamic.replace_all(rows))
        else:
            old, labels = dynamic.frozen()
            new = with_all_edges(old, rows)
            labels, _ = repaired_labels(old, labels, new, progress=self.progress)
            came = [vertex for vertex in new.ids.values.tolist() if vertex not in old.ids]
            mirror.unsaved.add(Changes(([], []), [], [], came, rebuilt=True))
            mirror.dynamic = dynamic_graph(new, labels, progress=self.progress)
        mirror.headroom = None if rows.turns else Headroom.of(rows, mirror.dynamic.network)

    def mirror(self) -> _Mirror:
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
            self.progress("fetching the graph", 0, None)
            with transaction(connection, "REPEATABLE READ"):
                stored, graph, labels, *_ = read_contents(connection, self.name)
                width = read_layer_width(connection, self.name, stored.variant)
                age = state.read_age(connection, self.name)
                baseline = read_baseline(connection, self.name, stored)
        # This compiles what a write may need for target sets, outside its transaction.
        first = {vertex: vertex for vertex in graph.ids.values[:2].tolist()}
        IndexedSet.of(TargetSetSpec("", SetOptions(1), first), graph, labels, silent)
        dynamic = dynamic_graph(graph, labels, progress=self.progress, age=age and OrderAge(*age))
        drawn = graph.geometry, GeometryRows.of(graph)
        self._mirror = _Mirror(stored, width, dynamic, *drawn, baseline)
        self._mirror.lengths = digest_of(stored, graph, labels)
        return self._mirror

    def forget(self) -> None:
        """Free the memory of the labels."""
        self._mirror = None

    def _sync(
        self, repair: Callable[[_Mirror], SourceState], source: dict[str, Any] | None
    ) -> SyncReport:
        try:
            while True:
                mirror = self.mirror()
                with suppress(CancelledRemovalError):
                    if (report := self._write(mirror, repair(mirror), source)) is not None:
                        return report
        except ColdError as error:
            with (
                suppress(ColdError),
                self.provider.writing() as connection,
                transaction(connection),
            ):
                state.record(connection, self.name, str(error))
            raise

    def _write(
        self, mirror: _Mirror, found: SourceState, source: dict[str, Any] | None
    ) -> SyncReport | None:
        """Store what is unsaved. None if the stored graph has changed since it was read."""
        erasure = self._erase(mirror, found)
        name, unsaved, network = self.name, mirror.unsaved, mirror.dynamic.network
        unsaved.geometry, drawn = network.geometry is not mirror.geometry, mirror.geometry_rows
        unsaved.lengths = lengths_differ(mirror.stored, mirror.dynamic)
        in_place, lengths = fits(mirror.stored, mirror.dynamic, unsaved), None
        if in_place and unsaved and mirror.lengths is not None:
            lengths = NewLengths.of(mirror.stored, mirror.dynamic, self.progress)
            in_place = lengths is not None
        payload = None if in_place else self._payload(mirror)
        if payload is not None and self._upgrade_for(mirror.stored, payload):
            return None
        # An exchange of tables has to let writers in while it waits for readers, who may be among
        # them. So it takes their lock itself, as in a load, and adds their vertices again.
        keeps_tables = payload is None or mirror.stored.variant.can_store(payload.least_variant)
        redrawn = None
        if unsaved.geometry and payload is None:
            redrawn = mirror.dynamic.frozen_graph()
        notices = (network.scale.notices if found.pairs is None else []) + erasure.notices
        if isinstance(mirror.dynamic, DynamicTurnGraph) and unsaved:
            notices += mirror.dynamic.notices
        with self.provider.writing() as connection:
            with (
                vacuum_on_disk_full(connection, name),
                transaction(connection) as own,
                ExitStack() as last,
            ):
                catalogue.lock(connection, name)
                if unsaved and keeps_tables:
                    write.lock_sets(connection, name, self.progress)
                stored = catalogue.read_metadata(connection, name)
                if not stored.is_same_version(mirror.stored):
                    return None
                report = _report(mirror, erasure)
                if unsaved:
                    is_whole, gone = payload is not None or redrawn is not None, unsaved.removed
                    last.enter_context(placing_again(connection, name, notices, is_whole, gone))
                if keeps_tables:
                    erasure.carry_out(connection, name, stored.variant.id_type)
                if unsaved:
                    adopted = keeps_tables and self._adopt_added_vertices(
                        connection, mirror, stored
                    )
                    check_new_ids(connection, quoted(name, "arcs"), unsaved.new_vertices)
                    if payload is None:
                        report = self._write_changed(connection, mirror, redrawn, report, notices)
                        if redrawn is not None:
                            drawn = write_geometry(
                                connection, name, drawn, redrawn, stored.variant.format
                            )
                        if lengths is not None and mirror.lengths is not None:
                            lengths.write(connection, name, mirror.lengths)
                    else:
                        payload = self._payload(mirror, index_sets=False) if adopted else payload
                        report = self._write_all(connection, stored, payload, report, own)
                        notices += payload.notices
                        drawn = payload.geometry_rows
                if not keeps_tables:  # Only now are the writers shut out.
                    erasure.carry_out(connection, name, stored.variant.id_type)
                if source is not None:  # A follower may have used up changes that this did not see.
                    watches.touch_everything(connection, name)
                is_new = found.baseline not in (None, mirror.baseline)
                if found.baseline is not None:
                    write_baseline(connection, name, found.baseline)
                moved = bool(unsaved or found.noted or source or is_new)
                self._conclude(connection, moved, found, source)
                after = catalogue.read_metadata(connection, name)
                state.record_age(connection, name, after.revision, mirror.dynamic.age)
                width = mirror.layer_width if payload is None else payload.layers.label_width
            if not unsaved:  # Vertices from add_vertices are still to be adopted.
                after = replace(after, vertices=mirror.stored.vertices)
            digest = mirror.lengths if lengths is None else lengths.digest
            if payload is not None:
                digest = digest_of(after, payload.graph, payload.labels)
            kept = found.baseline or mirror.baseline, mirror.headroom, digest
            self._mirror = _Mirror(after, width, mirror.dynamic, network.geometry, drawn, *kept)
            if payload is not None and after.rank_count != payload.graph.vertex_count:
                self.forget()  # It lacks the vertices that were added meanwhile.
            self._free_space(connection, after, report.labels + len(found.noted) // 10 + 1)
        announce(notices)
        return report

    def _erase(self, mirror: _Mirror, found: SourceState) -> Erasure:
        """Remove from the graph in memory the vertices that the answered notes ask for."""
        variant = mirror.stored.variant
        if not (found.noted and variant.format.has(Feature.REMOVE_VERTICES)):
            return Erasure()
        with self.provider.writing() as connection, contained(connection):
            requests = read_requests(connection, self.name, found.noted)
        erasure = Erasure.decide(requests, mirror.dynamic, variant.id_type)
        if erasure.gone:
            mirror.unsaved.add(mirror.dynamic.remove_vertices(list(erasure.gone)))
            mirror.unsaved.remove(erasure.gone)
        return erasure

    def _upgrade_for(self, stored: GraphMetadata, payload: write.LoadPayload) -> bool:
        """Upgrade a graph that needs new tables, which have the newest format. Tell if it did."""
        if stored.variant.format is NEWEST or stored.variant.can_store(payload.least_variant):
            return False
        with self.provider.writing() as connection:
            with transaction(connection):
                sharing.check_publications(connection, self.name, f'upgrade graph "{self.name}"')
            announce([upgrade_for_new_tables(connection, self.name, payload.best_variant)])
        return True

    def _adopt_added_vertices(
        self, connection: Connection, mirror: _Mirror, stored: GraphMetadata
    ) -> bool:
        """Take in the vertices from `add_vertices`. They get new ranks, as changed rows."""
        if stored.vertices == mirror.stored.vertices:
            return False
        added = query(
            connection,
            f"SELECT v FROM {quoted(self.name, 'vertex_info')} "
            f"WHERE label_seed = {UNSEALED} AND rank >= $1::integer ORDER BY rank",
            mirror.stored.rank_count,
        )
        staying = [vertex for (vertex,) in added if vertex not in mirror.unsaved.removed]
        mirror.unsaved.add(mirror.dynamic.add_vertices(staying))
        return True

    def _write_changed(
        self,
        connection: Connection,
        mirror: _Mirror,
        redrawn: Graph | None,
        report: SyncReport,
        notices: list[str],
    ) -> SyncReport:
        self.progress("storing changes", 0, None)
        on, changes = (connection, self.name, mirror.stored), (mirror.dynamic, mirror.unsaved)
        drop = self.drop_lost_targets
        with reindex_affected_targets(*on, *changes, redrawn, drop, notices) as targets:
            labels = write_rows(*on, mirror.layer_width, *changes)
        return report._replace(labels=labels, targets=targets)

    def _payload(self, mirror: _Mirror, index_sets: bool = True) -> write.LoadPayload:
        """All of the graph, laid out as the stored one where that is possible."""
        graph, labels = mirror.dynamic.frozen()
        source, drop = mirror.stored.source, self.drop_lost_targets
        erased = mirror.unsaved.removed
        payload = write.LoadPayload(graph, labels, source, [], drop, self.progress, erased)
        if payload.layers.longest_entry < MOST_LAYERS:
            width = mirror.layer_width and (payload.layers.label_width or mirror.layer_width)
            payload.layers = payload.layers._replace(label_width=width)
        if index_sets:
            with self.provider.writing() as connection, transaction(connection):
                sets = payload.carried_sets(connection, self.name, mirror.stored.variant)
            for given in sets:
                payload.indexed(given)
        return payload

    def _write_all(
        self,
        connection: Connection,
        stored: GraphMetadata,
        payload: write.LoadPayload,
        report: SyncReport,
        commits: bool,
    ) -> SyncReport:
        if stored.variant.can_store(payload.least_variant):
            write.replace_rows(connection, self.name, variant := stored.variant, payload)
        else:
            sharing.check_publications(
                connection, self.name, f'change the schema variant of graph "{self.name}"'
            )
            variant = payload.best_variant
            swap.replace_tables(connection, self.name, stored.variant, variant, payload, commits)
        [(targets,)] = query(connection, f"SELECT count(*) FROM {quoted(self.name, 'targets')}")
        labels = payload.graph.vertex_count * len(variant.label_tables)
        return report._replace(labels=labels, targets=targets, rewritten=True)

    def _conclude(
        self, connection: Connection, moved: bool, found: SourceState, source: dict[str, Any] | None
    ) -> None:
        """Use up the notes, and give the graph a revision that no other history of it can have."""
        if moved:
            query(
                connection,
                f"UPDATE {quoted(self.name, 'cold_graph')} "
                "SET revision = $1::bigint, source = coalesce($2::text::jsonb, source)",
                secrets.randbits(63),
                source and json.dumps(source),
            )
        if found.noted:
            # ANY is hashed. A join could become a nested loop, for the table is mostly empty.
            pairs = quoted(self.name, "touched_pairs")
            query(
                connection,
                f"DELETE FROM {pairs} WHERE id = ANY ($1::bigint[])",
                found.noted,
            )
        state.record(connection, self.name, None)

    def _free_space(self, connection: Connection, stored: GraphMetadata, dead_rows: int) -> None:
        """Vacuum now and then, for autovacuum would look only once a minute."""
        self._dead_rows += dead_rows
        if self._dead_rows > max(_FEWEST_DEAD_ROWS, _DEAD_SHARE * stored.vertices):
            self._dead_rows = 0
            tables = [*stored.variant.tables, *stored.variant.lasting_tables]
            vacuum_analyze(connection, self.name, tables, vacuum=True, analyze=False)


def _report(mirror: _Mirror, erasure: Erasure) -> SyncReport:
    """Count the vertices that are new and those that differ, as callers know them."""
    unsaved, junctions_of = mirror.unsaved, mirror.dynamic.junctions_of
    new = junctions_of(unsaved.new_vertices) & unsaved.new_vertices
    return SyncReport(len(new), len(junctions_of(unsaved.arcs)) + erasure.labelled)
