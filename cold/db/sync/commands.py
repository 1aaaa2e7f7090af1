"""What the client's `sync` and `watch` do, from their arguments to the parts that do the work."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from cold.db.connection.driver import contained, transaction
from cold.db.load import units
from cold.db.load.baseline import Baseline, read_baseline, write_baseline
from cold.db.load.map_options import for_sync, remembered_by_sync
from cold.db.load.source import RememberedSource, read_and_remember
from cold.db.schema import catalogue, watches
from cold.db.storage.metadata import GraphMetadata
from cold.db.sync import state
from cold.db.sync.reading import remembered_query
from cold.db.sync.state import SyncReport
from cold.db.sync.survey import survey
from cold.db.sync.syncer import Syncer
from cold.errors import InUseError, InvalidArgumentError
from cold.graph.adjacency import as_directed, both_ways
from cold.loaders import ReadOptions, read_graph
from cold.loaders.edges.direction import declared
from cold.loaders.geo.layers import MEASURED
from cold.loaders.options import ReadResult
from cold.runtime.notices import announce, flag, remedy


def sync(
    syncer: Syncer, source: object, edges_sql: str | None, full: bool, options: ReadOptions
) -> SyncReport:
    """See `StoredGraph.sync`."""
    given = cast(ReadOptions, {name: v for name, v in options.items() if v is not None})
    if source is not None and edges_sql is not None:
        raise InvalidArgumentError(
            "a sync takes one input at most. Pass a file, or else edges_sql."
        )
    with syncer.provider.writing() as connection, transaction(connection):
        stored = syncer.check(connection)
        watches.mend(connection, syncer.name)
        health = watches.health_of(connection, syncer.name)
        pending = state.pending_changes(connection, syncer.name)
        found = watches.watches_of(connection, syncer.name)
        baseline = read_baseline(connection, syncer.name, stored)
    if source is not None or edges_sql is not None:
        if source is not None and found:
            raise InUseError(
                f'graph "{syncer.name}" follows table {found[0].table}, and a file would part it '
                "from that. Run cold unwatch first."
            )
        return _sync_with(syncer, stored, source, edges_sql, given)
    if given.keys() & {"speeds", "profile"}:
        raise InvalidArgumentError(
            "speeds and profiles apply to a map's ways, which a graph does not keep. Pass the "
            "OpenStreetMap extract too."
        )
    if "unit" in given:
        raise InvalidArgumentError(
            f"a sync takes a unit only with a new input. Pass one, or {remedy('no_unit')}"
        )
    if given:
        raise InvalidArgumentError(
            f"{min(given)} cannot apply to the remembered query. Pass it with a file or edges_sql."
        )
    if pending and RememberedSource.from_json(stored.source).edges_sql is None:
        if found:
            raise InvalidArgumentError(
                f'graph "{syncer.name}" watches table {found[0].table}, but was last loaded with '
                "no query. Give cold sync one with --edges-sql, or run cold unwatch."
            )
        return syncer.sync_vertices()
    remembered_query(syncer.name, stored)
    if health.blind_spot:
        announce([f"The whole query is read, because {health.blind_spot}"])
    is_surveyed = baseline is not None and baseline.dependencies is not None
    everything = full or not (found and is_surveyed) or bool(health.blind_spot)
    if not (everything or pending or health.problem):
        return SyncReport()
    report = syncer.sync_query(everything)
    with syncer.provider.writing() as connection, contained(connection):
        problem = watches.health_of(connection, syncer.name).problem
    announce([state.as_sentence(problem)] if problem and problem != health.blind_spot else [])
    return report


def watch(syncer: Syncer, table: str, ends: Sequence[str] | None) -> None:
    """See `StoredGraph.watch`."""
    if isinstance(ends, str):
        ends = [end.strip() for end in ends.split(",")]
    if ends is not None and len(ends) != 2:
        raise InvalidArgumentError("an edge has two ends. Name their two columns, as in a,b.")
    with syncer.provider.writing() as connection, transaction(connection):
        stored = syncer.check(connection)
        name, source = syncer.name, remembered_query(syncer.name, stored)
        catalogue.lock(connection, name)
        watches.watch(connection, name, table, ends)
        baseline = read_baseline(connection, name, stored)
        assert baseline is not None
        with source.opened(connection, name, stored.variant, baseline.settings) as asked:
            baseline, notices = survey(asked, baseline, watches.watches_of(connection, name))
        write_baseline(connection, name, baseline)
        if (problem := watches.health_of(connection, name).blind_spot) is not None:
            notices.append(state.as_sentence(problem))
    announce(notices)


def _sync_with(
    syncer: Syncer, stored: GraphMetadata, source: object, edges_sql: str | None, given: ReadOptions
) -> SyncReport:
    """Sync with a new input, which is read with the remembered options of its kind."""
    old, directed = RememberedSource.from_json(stored.source), stored.variant.directed
    same_kind = stored.source is not None and (old.edges_sql is None) == (edges_sql is None)
    one_way: bool | None = directed
    if stored.variant.turns:  # Those make any graph directed.
        one_way = old.options.get("directed", True if old.edges_sql else None)
    known = old.options if same_kind else ReadOptions(directed=one_way)
    options = (for_sync(known, stored) if edges_sql is None else known) | given
    if "restrictions" in given:
        options["restrictions_sql"] = given.get("restrictions_sql")
    id_type, baseline = stored.variant.id_type, None
    if given.get("id_type", id_type) != id_type:
        raise InvalidArgumentError(
            f"the graph's ids are {id_type}, and a sync cannot change that. Load it again with "
            f"{flag('replace')}."
        )
    if "length" in given and (given["length"] is False) != (stored.length_facts is None):
        raise InvalidArgumentError(
            f"the graph has {'no' if stored.length_facts is None else 'a'} second cost, and a sync "
            f"cannot change that. Load it again with {flag('replace')}."
        )
    units.require_room(syncer.name, stored, given)
    typed = options | {"id_type": id_type}
    if edges_sql is None:
        reading = read_graph(source, progress=syncer.progress, **typed)
        reading, options = _lines_as_stored(reading, options, stored)
        options = remembered_by_sync(known, options, reading)
        remembered = None if old.edges_sql else RememberedSource(options)
    else:
        with syncer.provider.writing() as connection:
            first = read_and_remember(connection, edges_sql, typed, syncer.progress)
        first = first._replace(source=first.source._replace(options=options))
        reading, remembered, baseline = first.reading, first.source, Baseline.of(first)
    if stored.variant.turns or (reading.edges.turns and not reading.edges.directed):
        reading = replace(reading, edges=as_directed(reading.edges))
    elif reading.edges.directed != directed:
        was = "directed" if directed else "undirected"
        raise InvalidArgumentError(
            f"the graph is {was}, and the input is not. Pass {flag(was)} to read it so, or load "
            "it as a replacement."
        )
    announce(reading.notices)
    is_alike = units.chooses_alike(stored, options)
    is_same = old.edges_sql == edges_sql and not units.names_another(reading, stored.unit)
    unit = partial(
        units.unit_after, found=reading.edges.unit, is_alike=is_alike, is_same_source=is_same
    )
    return syncer.sync_rows(reading.edges, remembered and remembered.as_json(), baseline, unit)


def _lines_as_stored(
    reading: ReadResult, options: ReadOptions, stored: GraphMetadata
) -> tuple[ReadResult, ReadOptions]:
    """Keep what earlier releases made of a table of lines, so that it still syncs with its file.

    They counted hops in a CSV file's lines, and made a directed graph of some two-way streets.
    """
    edges, facts = reading.edges, dict(reading.facts)
    if edges.geometry is None or edges.weights is None:
        return reading, options
    along, back = both_ways(edges.weights, edges.reverse_weights, edges.directed)
    counted_hops = not stored.weighted and stored.geometry_checksum is None
    if counted_hops and facts.get("weights", "").endswith(MEASURED) and not options.get("weight"):
        along, back = np.where(along < 0, -1, 1), np.where(back < 0, -1, 1)
        options = options | {"weighted": False}
    is_two_way = facts.get("direction", "").endswith(f"({declared(False).reason})")
    directed = edges.directed or (is_two_way and stored.variant.directed)
    edges = replace(edges, directed=directed, weights=along, reverse_weights=back)
    return replace(reading, edges=edges), options
