"""What the client's `sync` and `watch` do, from their arguments to the parts that do the work."""

from collections.abc import Sequence
from typing import cast

from cold.db.connection.driver import Connection, query, quoted, transaction
from cold.db.load.source import RememberedSource, read_and_remember
from cold.db.schema import watches
from cold.db.storage.metadata import GraphMetadata
from cold.db.sync import state
from cold.db.sync.reading import pairs_of, remembered_query
from cold.db.sync.state import SyncReport
from cold.db.sync.syncer import Syncer
from cold.errors import InUseError, InvalidArgumentError
from cold.graph.edges import EdgeList
from cold.loaders import ReadOptions, read_graph
from cold.runtime.notices import announce, flag, option

_SAMPLE_ROWS = 100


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
        watches.notice_restructuring(connection, syncer.name)
        lag = state.read_state(connection, syncer.name)
        found = watches.watches_of(connection, syncer.name)
    if source is not None or edges_sql is not None:
        if source is not None and found:
            raise InUseError(
                f'graph "{syncer.name}" follows table {found[0].table}, and a file would part it '
                "from that. Run cold unwatch first."
            )
        return _sync_with(syncer, stored, source, edges_sql, given)
    if given:
        raise InvalidArgumentError(
            f"{min(given)} cannot apply to the remembered query. Pass it with a file or edges_sql."
        )
    remembered_query(syncer.name, stored)
    if problem := state.broken_watch(found):
        announce([f"The whole query is read, because {problem}"])
    everything = full or not found or bool(problem)
    if everything or lag.pending_changes or lag.sync_problem:
        return syncer.sync_query(everything)
    return SyncReport()


def watch(syncer: Syncer, table: str, ends: Sequence[str] | None) -> None:
    """See `StoredGraph.watch`."""
    if isinstance(ends, str):
        ends = [end.strip() for end in ends.split(",")]
    if ends is not None and len(ends) != 2:
        raise InvalidArgumentError("an edge has two ends. Name their two columns, as in a,b.")
    with syncer.provider.writing() as connection, transaction(connection):
        stored = syncer.check(connection)
        source = remembered_query(syncer.name, stored)
        qualified = watches.watch(connection, syncer.name, table, ends)
        sample = source.read(connection, syncer.name, stored.variant.directed, limit=_SAMPLE_ROWS)
        if ends and sample is not None and len(watches.watches_of(connection, syncer.name)) == 1:
            _check_ends(connection, qualified, ends, sample)


def _check_ends(connection: Connection, table: str, ends: Sequence[str], sample: EdgeList) -> None:
    """Give a notice if the query's edges do not seem to be the table's, which would go unseen."""
    one, other = (f"{quoted(end)}::text" for end in ends)
    pairs = "SELECT * FROM unnest($1::text[] || $2::text[], $2::text[] || $1::text[])"
    columns = (list(map(str, column)) for column in zip(*pairs_of(sample), strict=True))
    shared = f"SELECT FROM {table} WHERE ({one}, {other}) IN ({pairs}) LIMIT 1"
    if not query(connection, shared, *columns):
        announce(
            [
                f"None of the query's first edges is a row of {table} with those ends. If they "
                "are not the ids that the query gives, changes will go unseen: leave out "
                f"{option('ends')}."
            ]
        )


def _sync_with(
    syncer: Syncer, stored: GraphMetadata, source: object, edges_sql: str | None, given: ReadOptions
) -> SyncReport:
    """Sync with a new input, which is read with the remembered options of its kind."""
    old, directed = RememberedSource.from_json(stored.source), stored.variant.directed
    same_kind = stored.source is not None and (old.edges_sql is None) == (edges_sql is None)
    options = old.options | given if same_kind else ReadOptions(directed=directed) | given
    if edges_sql is None:
        reading = read_graph(source, progress=syncer.progress, **options)
        remembered = None if old.edges_sql else RememberedSource(options)
    else:
        with syncer.provider.writing() as connection:
            reading, remembered = read_and_remember(connection, edges_sql, options, syncer.progress)
    if reading.edges.directed != directed:
        was = "directed" if directed else "undirected"
        raise InvalidArgumentError(
            f"the graph is {was}, and the input is not. Pass {flag(was)} to read it so, or load "
            "it as a replacement."
        )
    announce(reading.notices)
    return syncer.sync_rows(reading.edges, remembered and remembered.as_json())
