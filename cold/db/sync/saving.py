"""Storing what a sync has changed in its mirror: some rows in place, or else all of them.

It is one transaction, which checks that the stored graph is still the one in memory, and deletes
the notes that it answers. All that takes long is worked out before it begins.
"""

import json
import secrets
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from cold.db.connection.driver import Connection, query, quoted, transaction
from cold.db.connection.encodings import check_new_ids
from cold.db.connection.providers import ConnectionProvider
from cold.db.load import swap, write
from cold.db.load.baseline import write_baseline
from cold.db.load.units import write_unit
from cold.db.schema import catalogue, sharing, watches
from cold.db.schema.upkeep import vacuum_on_disk_full
from cold.db.storage.geometry_rows import GeometryRows
from cold.db.storage.graph_rows import first_seeds
from cold.db.storage.layout import MOST_LAYERS
from cold.db.storage.metadata import GraphMetadata
from cold.db.sync import state
from cold.db.sync.erasing import Erasure
from cold.db.sync.lengths import NewLengths, digest_of, lengths_differ
from cold.db.sync.mirror import Mirror
from cold.db.sync.notes import delete_notes
from cold.db.sync.reading import SourceState
from cold.db.sync.rows import Written, fits, write_geometry, write_rows
from cold.db.sync.seeds import StoredSeeds
from cold.db.sync.state import SyncReport
from cold.db.sync.target_sets import reindex_affected_targets
from cold.db.tracking.placing import placing_again
from cold.dynamic.turns import DynamicTurnGraph
from cold.graph.adjacency import Graph
from cold.migrations.formats import Feature
from cold.runtime.progress import Progress


class Saved(NamedTuple):
    report: SyncReport
    notices: list[str]
    stored: GraphMetadata
    mirror: Mirror | None
    """That of the graph as it is now, unless it lacks vertices that were added meanwhile."""


@dataclass
class Saving:
    """One attempt. `found` is what the source said, and `source` what to remember of it, if new."""

    name: str
    mirror: Mirror
    found: SourceState
    source: dict[str, Any] | None
    erasure: Erasure
    drop_lost_targets: bool
    progress: Progress

    payload: write.LoadPayload | None = None
    """All rows, if the changed ones cannot be written in place."""

    _lengths: NewLengths | None = None
    _redrawn: Graph | None = None
    _written: Written | None = None
    _notices: list[str] = field(default_factory=list)

    def prepare(self, provider: ConnectionProvider) -> None:
        """Work out what to write."""
        stored, dynamic, unsaved = self.mirror.stored, self.mirror.dynamic, self.mirror.unsaved
        unsaved.geometry = dynamic.network.geometry is not self.mirror.geometry
        unsaved.lengths = lengths_differ(stored, dynamic)
        in_place = fits(stored, dynamic, unsaved)
        if in_place and unsaved and self.mirror.lengths is not None:
            self._lengths = NewLengths.of(stored, dynamic, self.progress)
            in_place = self._lengths is not None
        if not in_place:
            self.payload = self._whole_graph()
            with provider.writing() as connection, transaction(connection):
                sets = self.payload.carried_sets(connection, self.name, stored.variant)
            for given in sets:
                self.payload.indexed(given)
        elif unsaved.geometry:
            self._redrawn = dynamic.frozen_graph()

        self._notices += dynamic.network.scale.notices if self.found.pairs is None else []
        self._notices += self.erasure.notices
        if isinstance(dynamic, DynamicTurnGraph) and unsaved:
            self._notices += dynamic.notices

    @property
    def keeps_tables(self) -> bool:
        payload = self.payload
        return payload is None or self.mirror.stored.variant.can_store(payload.least_variant)

    def commit(self, connection: Connection) -> Saved | None:
        """Write it. None if the stored graph has changed since the mirror was read."""
        name, unsaved, keeps_tables = self.name, self.mirror.unsaved, self.keeps_tables
        report, drawn = self._counts(), self.mirror.geometry_rows
        with (
            vacuum_on_disk_full(connection, name),
            transaction(connection) as own,
            ExitStack() as last,
        ):
            catalogue.lock(connection, name)
            # An exchange of tables has to let writers in while it waits for readers, who may be
            # among them. So it takes their lock itself, as in a load, and adds their vertices anew.
            if unsaved and keeps_tables:
                write.lock_sets(connection, name, self.progress)
            stored = catalogue.read_metadata(connection, name)
            if not stored.is_same_version(self.mirror.stored):
                return None
            if unsaved:
                is_whole = self.payload is not None or self._redrawn is not None
                tracked = placing_again(connection, name, self._notices, is_whole, unsaved.removed)
                last.enter_context(tracked)
            if keeps_tables:
                self.erasure.carry_out(connection, name, stored.variant.id_type)
            if unsaved:
                adopted = keeps_tables and self.mirror.adopt_added_vertices(
                    connection, name, stored
                )
                check_new_ids(connection, quoted(name, "arcs"), unsaved.new_vertices)
                if self.payload is None:
                    report, drawn = self._write_changed(connection, report)
                else:
                    self.payload = self._whole_graph() if adopted else self.payload
                    report = self._write_all(connection, self.payload, report, commits=own)
                    drawn = self.payload.geometry_rows
            if not keeps_tables:  # Only now are the writers shut out.
                self.erasure.carry_out(connection, name, stored.variant.id_type)
            after = self._conclude(connection, stored.unit)
        return Saved(report, self._notices, after, self._next_mirror(after, drawn))

    def _counts(self) -> SyncReport:
        """Count the vertices that are new and those that differ, as callers know them."""
        unsaved, junctions_of = self.mirror.unsaved, self.mirror.dynamic.junctions_of
        new = junctions_of(unsaved.new_vertices) & unsaved.new_vertices
        return SyncReport(len(new), len(junctions_of(unsaved.arcs)) + self.erasure.labelled)

    def _whole_graph(self) -> write.LoadPayload:
        """All of the graph, laid out as the stored one where that is possible."""
        mirror = self.mirror
        graph, labels = mirror.dynamic.frozen()
        source, drop, erased = mirror.stored.source, self.drop_lost_targets, mirror.unsaved.removed
        payload = write.LoadPayload(graph, labels, source, [], drop, self.progress, erased)
        if payload.layers.longest_entry < MOST_LAYERS:
            width = mirror.layer_width and (payload.layers.label_width or mirror.layer_width)
            payload.layers = payload.layers._replace(label_width=width)
        return payload

    def _write_changed(
        self, connection: Connection, report: SyncReport
    ) -> tuple[SyncReport, GeometryRows]:
        self.progress("storing changes", 0, None)
        mirror, name, redrawn = self.mirror, self.name, self._redrawn
        on, changes = (connection, name, mirror.stored), (mirror.dynamic, mirror.unsaved)
        drop, drawn = self.drop_lost_targets, mirror.geometry_rows
        with reindex_affected_targets(*on, *changes, redrawn, drop, self._notices) as targets:
            self._written = write_rows(*on, mirror.layer_width, mirror.seeds, *changes)
        if redrawn is not None:
            drawn = write_geometry(connection, name, drawn, redrawn, mirror.stored.variant.format)
        if self._lengths is not None and mirror.lengths is not None:
            self._lengths.write(connection, name, mirror.lengths)
        return report._replace(labels=self._written.labels, targets=targets), drawn

    def _write_all(
        self, connection: Connection, payload: write.LoadPayload, report: SyncReport, commits: bool
    ) -> SyncReport:
        name, variant = self.name, self.mirror.stored.variant
        if self.keeps_tables:
            write.replace_rows(connection, name, variant, payload)
        else:
            action = f'change the schema variant of graph "{name}"'
            sharing.check_publications(connection, name, action)
            swap.replace_tables(connection, name, variant, payload.best_variant, payload, commits)
            variant = payload.best_variant
        self._notices += payload.notices
        [(targets,)] = query(connection, f"SELECT count(*) FROM {quoted(name, 'targets')}")
        labels = len(payload.graph.public_ids) * len(variant.label_tables)
        return report._replace(labels=labels, targets=targets, rewritten=True)

    def _conclude(self, connection: Connection, old_unit: str | None) -> GraphMetadata:
        """Use up the notes, and give the graph a revision that no other history of it can have."""
        name, mirror, found, source = self.name, self.mirror, self.found, self.source
        if source is not None:  # A follower may have used up changes that this did not see.
            watches.touch_everything(connection, name)
        if found.baseline is not None:
            write_baseline(connection, name, found.baseline)
        has_new_baseline = found.baseline not in (None, mirror.baseline)
        if mirror.unsaved or len(found.noted) or source or has_new_baseline:
            query(
                connection,
                f"UPDATE {quoted(name, 'cold_graph')} "
                "SET revision = $1::bigint, source = coalesce($2::text::jsonb, source)",
                secrets.randbits(63),
                source and json.dumps(source),
            )
        if mirror.stored.variant.format.has(Feature.UNITS):
            unit, notices = found.unit(old_unit) if found.unit else (old_unit, [])
            self._notices += notices
            if unit != (old_unit if self.payload is None else self.payload.unit):
                write_unit(connection, name, unit)
        if len(found.noted):
            delete_notes(connection, name, found.noted)
        state.record(connection, name, None)
        after = catalogue.read_metadata(connection, name)
        state.record_age(connection, name, after.revision, mirror.dynamic.age)
        return after

    def _next_mirror(self, after: GraphMetadata, drawn: GeometryRows) -> Mirror | None:
        old, payload = self.mirror, self.payload
        if not old.unsaved:  # Vertices from add_vertices are still to be adopted.
            after = replace(after, vertices=old.stored.vertices)
        width, seeds, digest = old.layer_width, old.seeds, old.lengths
        if payload is not None:
            if after.rank_count != payload.graph.vertex_count:
                return None
            width = payload.layers.label_width
            seeds = StoredSeeds(payload.graph.ids, first_seeds(payload.graph))
            digest = digest_of(after, payload.graph, payload.labels)
        elif self._written is not None:
            seeds.update(*self._written.sealed)
            digest = self._lengths.digest if self._lengths else digest
        kept = self.found.baseline or old.baseline, old.headroom, digest
        return Mirror(after, width, seeds, old.dynamic, old.dynamic.network.geometry, drawn, *kept)
