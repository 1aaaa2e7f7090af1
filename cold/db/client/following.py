"""The methods with which a stored graph follows a source that changes.

Those that need numba import it when they are called.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Unpack

from cold.api.arguments import check_target_ids, listed, possible_ids
from cold.db.client.calls import CallBuilder, GraphRunner, Sql
from cold.db.connection.driver import Connection
from cold.graph.ids import Id
from cold.migrations.formats import Feature
from cold.runtime.progress import Progress, silent

if TYPE_CHECKING:
    from cold.db.sync.state import SyncReport
    from cold.loaders.options import ReadOptions


class FollowingMethods:
    """The part of `StoredGraph` that changes its vertices and edges."""

    name: str
    _runner: GraphRunner

    def add_vertices(self, ids: Iterable[Id]) -> int:
        """Add vertices with these `ids` and no edges, at once. Returns how many were new.

        On a connection of yours this joins the open transaction, so a new user can be a target in
        the transaction that creates them. Their edges come with the next sync, and a replacement
        keeps them.

        >>> roads.add_vertices(["Skye", "Ayr"])
        1
        """
        given = listed(ids, "ids")

        def work(connection: Connection, call: CallBuilder) -> int:
            call.variant.format.require(Feature.ADD_VERTICES, self.name)
            vertices = call.vertices(check_target_ids(given, call.variant.id_type))
            return int(call.run(connection, f"SELECT {call.schema}.add_vertices({vertices})")[0][0])

        return self._runner.write(work)

    def remove_vertices(self, ids: Iterable[Id]) -> int:
        """Have the next sync remove the vertices `ids`. Returns how many are in the graph.

        Each goes with its targets, and then no row of the graph's holds its id. One that still has
        edges by then stays, with a notice: so delete those first, or in the same transaction.
        `add_vertices` cancels the request.

        >>> roads.add_vertices(["Mull"]), roads.remove_vertices(["Mull", "Paris"])
        (1, 1)
        """
        given = listed(ids, "ids")

        def work(connection: Connection, call: CallBuilder) -> int:
            vertices = call.vertices(possible_ids(given, "ids", call.variant.id_type).tolist())
            called = call.function("remove_vertices", Sql(vertices))
            return int(call.run(connection, f"SELECT {called}")[0][0])

        return self._runner.write(work)

    def sync(
        self,
        source: object = None,
        *,
        edges_sql: str | None = None,
        full: bool = False,
        drop_lost_targets: bool = False,
        progress: Progress = silent,
        **options: Unpack[ReadOptions],
    ) -> SyncReport:
        """Bring the graph up to date, in one transaction that writes only the rows that change.

        By default it asks the query that the graph was loaded from: about the pairs that were
        touched if its watches see every change, and otherwise about all. Readers never wait.

        Args:
            source: A file or a Python object that has all the edges, in place of the query.
            edges_sql: Another query, which the graph then remembers.
            full: Whether to read the whole query even though a table is watched.
            drop_lost_targets: Whether to drop targets whose edge is gone, and not to refuse.
            progress: As in `Database.load`.
            options: How to read `source` or `edges_sql`, where that differs from last time.

        Raises InputError for a bad row and InUseError for a target without a place. Then nothing
        is changed, and `info` and `cold.graphs` show the problem until a sync succeeds.

        >>> today = [("Ayr", "Oban", 100), ("Oban", "Perth", 150), ("Perth", "Wick", 355)]
        >>> roads.sync(today).vertices
        2
        >>> roads.distance("Ayr", "Perth")
        250
        """
        from cold.db.sync import commands
        from cold.db.sync.syncer import Syncer

        syncer = Syncer(self._runner.provider, self.name, drop_lost_targets, progress)
        return commands.sync(syncer, source, edges_sql, full, options)

    def watch(self, table: str, ends: Sequence[str] | None = None) -> None:
        """Add triggers to a `table` of the remembered query, which note what a sync must ask about.

        `ends` are the table's two columns that hold an edge's vertices. Without them, any change
        makes the next sync read the whole query, as suits a table that the query only joins.
        The table is named as in SQL. Roles that write to it need no new rights. A notice says what
        else the query reads that no trigger sees.
        """
        from cold.db.sync import commands
        from cold.db.sync.syncer import Syncer

        commands.watch(Syncer(self._runner.provider, self.name), table, ends)

    def unwatch(self, table: str) -> None:
        """Take the triggers off a watched `table`, which leaves it as it was."""
        from cold.db.schema import grants, watches

        def work(connection: Connection, call: CallBuilder) -> None:
            grants.check_owner(connection, self.name, "sync")
            watches.unwatch(connection, self.name, table)

        self._runner.write(work)

    def follow(
        self,
        stop: threading.Event | None = None,
        *,
        drop_lost_targets: bool = False,
        on_sync: Callable[[SyncReport], None] = lambda report: None,
    ) -> None:
        """Keep the labels in memory, and sync whenever a watched table changes.

        It stands by while another follower is active, and goes on through restarts, failovers and
        replacements. A sync that fails is a ColdWarning, and is tried again.

        Args:
            stop: Ends it when it is set. Without one it runs until Ctrl-C, or the graph is dropped.
            drop_lost_targets: As in `sync`.
            on_sync: Is called after each sync with what that wrote.
        """
        from cold.db.sync.follower import Follower
        from cold.db.sync.syncer import Syncer

        syncer = Syncer(self._runner.provider, self.name, drop_lost_targets)
        Follower(syncer, on_sync).run(stop or threading.Event())

    def pending_changes(self) -> int:
        """Count the changes to watched tables that the graph does not show yet.

        A change to a definition, or a lost trigger, counts as one when no other is pending.

        >>> roads.pending_changes()
        0
        """
        from cold.db.sync import state

        def work(connection: Connection, call: CallBuilder) -> int:
            call.variant.format.require(Feature.SYNC, self.name, "pending_changes")
            return state.pending_changes(connection, self.name)

        return self._runner.read(work)

    def wait_for_sync(self, timeout: float | None = 60.0) -> bool:
        """Wait until the graph shows all changes that have been committed so far, and return True.

        Where changes can go unseen, it has the follower read the whole query, or else gives a
        notice. Raises SyncTimeoutError after `timeout` seconds, with the reason if one is known.

        >>> roads.wait_for_sync(timeout=5)
        True
        """
        from cold.db.sync import waiting

        if not self._runner.last_seen.variant.format.has(Feature.SYNC):
            self.pending_changes()  # which refuses, unless it has been upgraded since
        waiting.wait_for_sync(self._runner.provider, self.name, timeout)
        return True
