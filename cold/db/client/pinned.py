"""Many reads of a stored graph that all see the same version of it.

One process keeps a snapshot, so syncs and changes of targets pass it by. Each read gives its locks
back, so the graph can still be dropped or get new tables. A snapshot cannot move to another server.
So workers, and a process that has lost its connection, use any host that still has the version.
"""

import pickle
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, TypeVar

import psycopg

from cold.api.batches import Places
from cold.db.client.graph import StoredGraph
from cold.db.client.target_set import StoredTargetSet
from cold.db.connection.borrowed import BorrowedConnection
from cold.db.connection.driver import Connection, query, quoted, transaction, translating
from cold.db.schema import catalogue
from cold.errors import DatabaseError
from cold.graph.arrays import Flags

_Result = TypeVar("_Result")


class PinnedGraph:
    """A `cold.bulk.pinned.Pinned` for a stored graph or one of its target sets."""

    questions_at_once = 5000

    def __init__(self, owner: StoredGraph | StoredTargetSet) -> None:
        self._provider, self._name = owner._runner.provider, owner._runner.name
        self._set = owner.name if isinstance(owner, StoredTargetSet) else None
        with translating(), ExitStack() as held:
            connection = held.enter_context(self._provider.reading())
            held.enter_context(transaction(connection, "REPEATABLE READ"))
            with connection.transaction(force_rollback=True):
                stored = catalogue.hold(connection, self._name)
                self._version = self._version_on(connection)
            self._held: tuple[Connection, ExitStack] | None = connection, held.pop_all()
        variant, facts = stored.variant, stored.length_facts
        self.has_whole_lengths = None if facts is None else not facts["decimals"]
        self.id_type, self.has_whole_distances = variant.id_type, not variant.decimals

    def known(self, places: Places) -> Flags:
        return self._read(lambda graph: graph._known(places))

    def call(self, method: str, *arguments: object, **options: object) -> Any:
        def work(graph: StoredGraph) -> Any:
            owner = graph if self._set is None else StoredTargetSet(graph._runner, self._set)
            return getattr(owner, method)(*arguments, **options)

        return self._read(work)

    def for_workers(self) -> bytes:
        self.close()
        return pickle.dumps(self)

    def close(self) -> None:
        """Give up the snapshot."""
        held, self._held = self._held, None
        if held:
            with translating():
                held[1].close()

    def _read(self, work: Callable[[StoredGraph], _Result]) -> _Result:
        differed = False

        def read_on(connection: Connection) -> _Result:
            def check_version() -> None:
                nonlocal differed
                if self._version_on(connection) != self._version:
                    differed = True
                    raise psycopg.errors.SerializationFailure  # so the next host is tried

            with (
                transaction(connection, "REPEATABLE READ"),
                connection.transaction(force_rollback=True),
            ):
                check_version()
                try:
                    found = work(StoredGraph(BorrowedConnection(connection), self._name))
                except DatabaseError as error:
                    # The provider knows from psycopg's error whether another host may do better.
                    raise error.__cause__ or error from None
                check_version()  # A caller's own transaction may have no lasting snapshot.
            return found

        try:
            if self._held:
                try:
                    with translating():
                        return read_on(self._held[0])
                except DatabaseError:
                    if not self._held[0].closed:
                        raise
                    self.close()
            return self._provider.attempt(read_on)
        except DatabaseError:
            if differed:
                raise self._changed() from None
            raise

    def _version_on(self, connection: Connection) -> object:
        """Every change of a set rewrites its row, or if it is moving the rows of its targets.

        A standby's rows have the primary's xmin. Older formats lack the column `moving`.
        """
        sets = f"""
            SELECT id, xmin::text, (
                SELECT md5(string_agg(target.id || ' ' || target.xmin, ' ' ORDER BY target.id))
                FROM {quoted(self._name, "targets")} AS target
                WHERE target_set = chosen.id AND to_jsonb(chosen) @> '{{"moving": true}}'
            )
            FROM {quoted(self._name, "target_sets")} AS chosen WHERE name = $1::text
        """
        try:
            graph = catalogue.read_metadata(connection, self._name)
            return graph.build, graph.revision, query(connection, sets, self._set)
        except psycopg.errors.UndefinedTable:
            return None

    def _changed(self) -> DatabaseError:
        also = "" if self._set is None else f' or its target set "{self._set}"'
        return DatabaseError(
            f'graph "{self._name}"{also} changed part-way, and no server that can be reached has '
            "the version that the answers began with. Try again, or answer from a copy that cannot "
            "change: a file from cold save, --oracle labels, or to_memory() in Python."
        )
