"""`cold sync`, `cold watch` and `cold unwatch`: a stored graph that follows its source."""

import signal
import threading
from typing import TYPE_CHECKING, Annotated

from cold.cli.options import (
    DsnOption,
    GraphFlags,
    GraphName,
    OutputOption,
    argument,
    connect,
    flag,
    option,
)
from cold.cli.output import counted, print_record, showing_progress, tell
from cold.errors import InvalidArgumentError

if TYPE_CHECKING:
    from cold.db.client.graph import StoredGraph
    from cold.db.sync.state import SyncReport

_Table = Annotated[str, argument("TABLE", "A table, named as in SQL.")]


def sync(
    graph: GraphName,
    file: Annotated[
        str | None, argument("FILE", "A file with all the edges. Default: the remembered query.")
    ] = None,
    follow: Annotated[
        bool, flag("--follow", "Keep running, and apply changes to watched tables as they commit.")
    ] = False,
    edges_sql: Annotated[
        str | None, option("QUERY", "Another query, which the graph then remembers.")
    ] = None,
    full: Annotated[
        bool, flag("--full", "Read the whole query, even if a table is watched.")
    ] = False,
    drop_lost_targets: Annotated[
        bool, flag("--drop-lost-targets", "Drop targets whose edge is gone.")
    ] = False,
    dsn: DsnOption = None,
    output: OutputOption = None,
    *,
    reading: GraphFlags,
) -> None:
    """Bring a stored graph up to date, writing only what changes.

    It is one transaction, readers never wait for it, and it is safe to run from cron.

    Examples:
      cold sync friends
      cold sync roads roads-today.csv
      cold sync friends --follow
    """
    if follow and (file or edges_sql or full or reading != GraphFlags()):
        raise InvalidArgumentError(
            "a follower asks only the remembered query. Run a sync with those options first."
        )
    with connect(dsn) as db:
        stored = db.graph(graph)
        if follow:
            _follow(stored, drop_lost_targets)
            return
        with showing_progress() as progress:
            report = stored.sync(
                file,
                edges_sql=edges_sql,
                full=full,
                drop_lost_targets=drop_lost_targets,
                progress=progress,
                **reading.options(),
            )
    print_record(report._asdict(), [_summary(graph, report)], output)


def watch(
    graph: GraphName,
    table: _Table,
    ends: Annotated[
        str | None,
        option(
            "A,B",
            "The two columns that hold an edge's vertices. Without them, any change makes a sync "
            "read the whole query.",
        ),
    ] = None,
    dsn: DsnOption = None,
) -> None:
    """Record the changes to a table, so that a sync asks only about those.

    The graph must have been loaded with --edges-sql.

    Example:
      cold watch friends friendship --ends user_a,user_b
    """
    with connect(dsn) as db:
        db.graph(graph).watch(table, ends)
    how = "" if ends else " With no --ends, each change makes a sync read the whole query."
    tell(f'Graph "{graph}" watches {table}.{how} Run cold sync, with --follow to keep it current.')
    tell(
        "A dump of that table alone now has triggers that need the graph. Dump the graph's schema "
        "with it, or ignore the errors about them in a restore."
    )


def unwatch(graph: GraphName, table: _Table, dsn: DsnOption = None) -> None:
    """Stop recording the changes to a table, and leave it as it was.

    Example:
      cold unwatch friends friendship
    """
    with connect(dsn) as db:
        db.graph(graph).unwatch(table)
    tell(f'Graph "{graph}" no longer watches {table}.')


def _follow(graph: "StoredGraph", drop_lost_targets: bool) -> None:
    """Follow until Ctrl-C, or until a service manager's SIGTERM lets the current sync finish."""
    stop = threading.Event()
    # The handler may interrupt a wait on the event, which holds its lock.
    signal.signal(signal.SIGTERM, lambda *_: threading.Thread(target=stop.set).start())

    def on_sync(report: "SyncReport") -> None:
        if report.rewritten:
            tell(_summary(graph.name, report))

    tell(f'Following the watched tables of graph "{graph.name}". Ctrl-C stops it.')
    graph.follow(stop, drop_lost_targets=drop_lost_targets, on_sync=on_sync)


def _summary(graph: str, report: "SyncReport") -> str:
    if not (report.vertices or report.labels):
        return f'Graph "{graph}" is up to date.'
    labels = f"{'all ' * report.rewritten}{counted(report.labels, 'label')}"
    targets = counted(report.targets, "target")
    return f'Synced graph "{graph}": wrote {labels}, and prepared {targets} again.'
