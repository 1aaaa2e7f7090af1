"""A load from beginning to end: read, label, store. Only the last step keeps the database busy."""

import dataclasses
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial

from cold.api.report import LoadReport
from cold.api.set_spec import TargetSetSpec
from cold.db.connection.driver import Connection, has_open_cursors, query_value, transaction
from cold.db.connection.encodings import check_order
from cold.db.connection.providers import ConnectionProvider
from cold.db.load import swap, units, write
from cold.db.load.added_vertices import AddedVertices
from cold.db.load.baseline import Baseline, write_baseline
from cold.db.load.carry import carry_over
from cold.db.load.map_options import remembered_by_load, with_profile_read
from cold.db.load.sizing import check_disk
from cold.db.load.source import RememberedSource, read_and_remember
from cold.db.schema import catalogue, dependants, grants, sharing, watches
from cold.db.schema.upkeep import vacuum_analyze, vacuum_on_disk_full
from cold.db.storage.metadata import GraphMetadata
from cold.db.storage.set_specs import read_sets
from cold.db.storage.variant import SchemaVariant
from cold.db.tracking.placing import placing_again
from cold.db.upgrade.schemas import ensure_catalogue, upgrade_for_new_tables
from cold.errors import DatabaseError, InvalidArgumentError, NameTakenError
from cold.graph.adjacency import Graph
from cold.labels.construction.by_length import with_lengths
from cold.labels.construction.forecast import Forecast
from cold.labels.construction.labelling import build_labels
from cold.labels.labels import Order
from cold.loaders.edges.lengths import UNASKED
from cold.loaders.options import ReadOptions
from cold.loaders.sources.building import BuiltGraph, build_graph
from cold.migrations.formats import NEWEST, Feature
from cold.oracles.label.oracle import LabelOracle
from cold.runtime.notices import announce, flag, option
from cold.runtime.progress import Progress

_MAY_CREATE_SCHEMAS = "SELECT has_database_privilege(current_database(), 'CREATE')"


@dataclass
class Load:
    """The arguments of `Database.load`."""

    provider: ConnectionProvider
    name: str
    replace: bool
    drop_lost_targets: bool
    ignore_publications: bool
    order: Order
    compact: bool
    threads: int | None
    max_memory: int | None
    progress: Progress

    def run(self, source: object, edges_sql: str | None, options: ReadOptions) -> LoadReport:
        if (source is None) == (edges_sql is None):
            raise InvalidArgumentError(
                "a load needs exactly one input. Pass a file or an object, or else edges_sql."
            )
        if isinstance(source, LabelOracle):
            self._refuse_labelling_options()
        with self.provider.writing() as connection, transaction(connection):
            if (old := self._predecessor(connection)) is not None:
                units.require_room(self.name, old, options)
            written = query_value(connection, "SELECT quote_ident($1)", self.name)

        seconds: dict[str, float] = {}
        with _timed(seconds, "reading"):
            (graph, facts, notices, _), remembered, baseline = self._read(
                source, edges_sql, options
            )
        own_sets = source._specs() if isinstance(source, LabelOracle) else []
        compact = source.labels.compact if isinstance(source, LabelOracle) else self.compact
        if ("lengths", UNASKED) in facts and self._keeps_old_format_without_lengths(graph):
            graph = dataclasses.replace(graph, lengths=None)
            facts = tuple(fact for fact in facts if fact[0] != "lengths")
        graph = self._look_ahead(graph, own_sets, compact, isinstance(source, LabelOracle))
        with _timed(seconds, "labelling"):
            labels = (
                source.labels
                if isinstance(source, LabelOracle)
                else build_labels(
                    graph,
                    order=self.order,
                    compact=self.compact,
                    threads=self.threads,
                    max_memory=self.max_memory,
                    progress=self.progress,
                    foresee=partial(self._check_disk, graph),
                )
            )
            labels = with_lengths(graph, labels, self.progress)
        payload = write.LoadPayload(
            graph,
            labels,
            remembered.as_json(),
            own_sets,
            self.drop_lost_targets,
            self.progress,
        )
        with _timed(seconds, "storing"):
            notices += announce(self._store(payload, baseline))
        if written != self.name:
            notices += announce([f"In SQL this name needs its quotes: {written}.distance(...)."])
        return LoadReport(facts, (*notices, *announce(payload.notices)), seconds)

    def _refuse_labelling_options(self) -> None:
        defaults = {"order": "auto", "compact": False, "threads": None, "max_memory": None}
        for keyword, default in defaults.items():
            if getattr(self, keyword) != default:
                raise InvalidArgumentError(
                    f"{keyword} cannot apply to an oracle, which is labelled already. "
                    "Leave it out, or pass oracle.graph to label it again."
                )

    def _predecessor(self, connection: Connection) -> GraphMetadata | None:
        """The graph that this load may replace, if there is one."""
        catalogue.stored_format(connection, catalogue.CATALOGUE)
        old = catalogue.find(connection, self.name)
        if old is not None and not self.replace:
            raise NameTakenError(
                f'graph "{self.name}" exists. Pass --replace (replace=True in Python) to replace '
                "it, or choose another name."
            )
        if old is not None:
            grants.check_owner(connection, self.name, "replace")
            if query_value(connection, "SHOW transaction_isolation") != "read committed":
                raise DatabaseError(
                    "a replacement must see the latest target sets, and this transaction keeps one "
                    "snapshot. Load outside it, or at isolation level READ COMMITTED."
                )
        elif not query_value(connection, _MAY_CREATE_SCHEMAS):
            raise DatabaseError(
                "this role may not create schemas, and each graph is one. "
                "Have the database's owner run GRANT CREATE ON DATABASE ... TO it."
            )
        else:
            sharing.check_search_paths(connection, self.name)
            self._check_publications(connection, "load")
        return old

    def _read(
        self, source: object, edges_sql: str | None, options: ReadOptions
    ) -> tuple[BuiltGraph, RememberedSource, Baseline | None]:
        if edges_sql is None:
            given = source.graph if isinstance(source, LabelOracle) else source
            options = with_profile_read(options)
            built = build_graph(given, self.progress, **options)
            return built, RememberedSource(remembered_by_load(options, built)), None
        with self.provider.writing() as connection:
            first = read_and_remember(connection, edges_sql, options, self.progress)
        return build_graph(first.reading), first.source, Baseline.of(first)

    def _keeps_old_format_without_lengths(self, graph: Graph) -> bool:
        """Metres that nobody asked for are no reason to upgrade the graph that a map replaces."""
        if not self.replace:
            return False
        with self.provider.writing() as connection, transaction(connection):
            old = catalogue.find(connection, self.name)
        if old is None or old.variant.format is NEWEST:
            return False
        least = SchemaVariant.of(graph, 0, old.variant.label_layers, graph.symmetric, self.compact)
        return old.variant.can_store(dataclasses.replace(least, length_type=None))

    def _look_ahead(
        self, graph: Graph, own_sets: list[TargetSetSpec], compact: bool, is_labelled: bool
    ) -> Graph:
        """Refuse before labelling what would be refused after it. Returns the graph to label."""
        with self.provider.writing() as connection, transaction(connection):
            check_order(connection, graph.ids.values if graph.ids.type == "text" else ())
            if not self.replace:
                return graph
            self._wait_for_turn(connection)
            if (old := self._predecessor(connection)) is not None:
                stored = read_sets(connection, self.name)
                added = AddedVertices.missing_from(graph, connection, self.name, old.variant)
                stored = [given.without(added.ids) for given in stored]
                carry_over(stored, own_sets, graph, self.drop_lost_targets)
                graph = graph if is_labelled else added.added_to(graph)
                least = SchemaVariant.of(
                    graph, 0, old.variant.label_layers, graph.symmetric, compact
                )
                if not old.variant.can_store(least):
                    self._check_new_tables(connection)
                    dependants.check(connection, self.name, old.variant, least)
        return graph

    def _check_disk(self, graph: Graph, expected: Forecast) -> None:
        with self.provider.writing() as connection:
            with transaction(connection):
                is_new = catalogue.find(connection, self.name) is None
            if is_new:  # An old graph's tables may have free space, or lie elsewhere.
                check_disk(connection, graph, expected, self.compact)

    def _check_publications(self, connection: Connection, verb: str) -> None:
        if not self.ignore_publications:
            sharing.check_publications(connection, self.name, f'{verb} graph "{self.name}"')

    def _check_new_tables(self, connection: Connection) -> None:
        self._check_publications(connection, "change the schema variant of")
        if has_open_cursors(connection):
            raise DatabaseError(
                f'graph "{self.name}" needs new tables, and PostgreSQL cannot fill them for all '
                "readers while this connection has a named cursor open. Close the cursor, or "
                "load on another connection."
            )

    def _wait_for_turn(self, connection: Connection) -> None:
        self.progress("waiting for other loads", 0, None)
        catalogue.lock(connection, self.name)

    def _store(self, payload: write.LoadPayload, baseline: Baseline | None) -> list[str]:
        """Store the graph in one transaction, and return notices."""
        notices, variant = self._get_ready(payload), payload.best_variant
        with self.provider.writing() as connection:
            with (
                vacuum_on_disk_full(connection, self.name),
                transaction(connection) as own,
                ExitStack() as last,
            ):
                self._wait_for_turn(connection)
                old = self._predecessor(connection)
                notices += ensure_catalogue(connection)
                if old is not None:
                    payload.unit, said = _unit_after(old, payload)
                    notices += said
                last.enter_context(placing_again(connection, self.name, notices))
                if old is None:
                    freeze = own and not has_open_cursors(connection)
                    write.store_new(connection, self.name, variant, payload, freeze)
                elif old.variant.can_store(payload.least_variant):
                    write.replace_rows(connection, self.name, variant := old.variant, payload)
                else:
                    if (older := old.variant.format) is not NEWEST:
                        raise older.too_old(self.name, "a change of schema variant", NEWEST.version)
                    self._check_new_tables(connection)
                    swap.replace_tables(
                        connection, self.name, old.variant, variant, payload, commits=own
                    )
                if (old or baseline) and variant.format.has(Feature.SYNC):
                    write_baseline(connection, self.name, baseline)
                    # A follower may have used up changes that this load's reading did not see.
                    watches.touch_everything(connection, self.name)
            self.progress("gathering statistics", 0, None)
            vacuum_analyze(connection, self.name, variant.tables, vacuum=old is not None)
        return notices + ([] if old is None else _changes(old, payload.graph, variant))

    def _get_ready(self, payload: write.LoadPayload) -> list[str]:
        """Do what must not wait for the load's transaction, nor make that wait. Returns notices."""
        with self.provider.writing() as connection, transaction(connection):
            old = self._predecessor(connection)
            stored = [] if old is None else read_sets(connection, self.name)
        for given in carry_over(stored, payload.own_sets, payload.graph, drop_lost=True)[0]:
            payload.indexed(given)
        if old is None or old.variant.can_store(payload.least_variant):
            return []
        if old.variant.format is NEWEST:  # New tables always have that format.
            return []
        with self.provider.writing() as connection:
            with transaction(connection):
                # This refuses now, if it would after the upgrade.
                payload.carried_sets(connection, self.name, old.variant)
                self._wait_for_turn(connection)
                self._check_new_tables(connection)
            return [upgrade_for_new_tables(connection, self.name, payload.best_variant)]


def _unit_after(old: GraphMetadata, new: write.LoadPayload) -> tuple[str | None, list[str]]:
    graph, options = new.graph, RememberedSource.from_json(new.source).options
    had_lines = old.geometry_checksum is not None
    is_alike = (old.weighted, had_lines) == (graph.weighted, graph.geometry is not None)
    return units.unit_after(old.unit, graph.unit, is_alike and units.chooses_alike(old, options))


def _changes(old: GraphMetadata, new: Graph, variant: SchemaVariant) -> list[str]:
    """A notice for each change of meaning in a replacement, which may be a forgotten option."""
    notices = []
    if old.variant.directed != new.directed:
        was, now = ("undirected", "directed")[:: 1 if new.directed else -1]
        notices.append(
            f"The graph was {was}, and is now {now}. To keep it {was}, pass {flag(was)}."
        )
    if new.weighted and not old.weighted:
        notices.append(
            f"Distances counted hops, and now add weights. For hops, pass {flag('unweighted')}."
        )
    elif old.weighted and not new.weighted:
        notices.append(
            f"Distances added weights, and now count hops. Name a weight with {option('weight')}."
        )
    if bool(old.variant.decimals) != bool(new.scale.decimals):
        now = "double precision" if new.scale.decimals else "bigint"
        notices.append(f"Distances were {old.variant.distance_type}, and are now {now}.")
    if old.variant.id_type != new.ids.type:
        notices.append(f"The ids were {old.variant.id_type}, and are now {new.ids.type}.")
    if old.variant.edge_ids and new.edges is None:
        notices.append(
            f"Edges had ids, and now have none. Name their column with {option('edge-id')}."
        )
    if old.geometry_checksum is not None and new.geometry is None:
        notices.append(
            f"The graph had coordinates, and now has none. Pass {option('coordinates', 'FILE')}."
        )
    if new.geometry is not None and not variant.format.has(Feature.GEOMETRY):
        notices.append("The coordinates were not stored. Run cold upgrade, and load it again.")
    if old.variant.turns and new.turns is None:
        notices.append(
            "The graph had turn restrictions, and now has none. For your own, pass "
            f"{option('restrictions', 'FILE')}."
        )
    if old.length_facts is not None and new.lengths is None:
        notices.append(
            "The graph had a second cost, and now has none. To keep it, pass "
            f"{option('length', old.length_facts['name'])}."
        )
    if old.variant.compact and not variant.compact:
        notices.append(
            f"The labels were compact, and are now whole. For less space, pass {flag('compact')}."
        )
    return notices


@contextmanager
def _timed(seconds: dict[str, float], stage: str) -> Iterator[None]:
    began = time.perf_counter()
    yield
    seconds[stage] = time.perf_counter() - began
