"""Taking a graph's tables away from its readers for a moment, without making them wait long."""

import time
from collections.abc import Sequence

import psycopg

from cold.db.connection.driver import Connection, execute, query_value, quoted, settings
from cold.db.schema import dependants, objects
from cold.db.storage.variant import SchemaVariant
from cold.errors import InUseError

PATIENCE_SECONDS = 60.0

_READERS_WAIT = "100ms"
_WRITERS_WAIT_SECONDS = 2.0
_LONGEST_SILENCE = "10s"

_HOLDERS = """
    SELECT array_agg(DISTINCT pid) FROM pg_catalog.pg_locks
    WHERE relation = ANY ($1::text[]::regclass[]) AND granted AND pid <> pg_backend_pid()
        AND database = (SELECT oid FROM pg_catalog.pg_database WHERE datname = current_database())
"""
_ANY_WAITS_FOR_US = """
    WITH RECURSIVE awaited (pid) AS (
        SELECT unnest($1::integer[]) UNION SELECT unnest(pg_blocking_pids(pid)) FROM awaited
    )
    SELECT pg_backend_pid() IN (TABLE awaited)
"""


def lock_between_readers(
    connection: Connection, name: str, variant: SchemaVariant, views: bool, also: Sequence[str] = ()
) -> bool:
    """Try for a while to lock all tables, and with `views` the users' views on them too.

    `also` names lasting tables to lock with them.
    It gives up at once against a reader who waits to write, or waits for one who does: that would
    be a deadlock.
    """
    deadline = time.monotonic() + _WRITERS_WAIT_SECONDS
    while not query_value(connection, _ANY_WAITS_FOR_US, holders(connection, name, variant, also)):
        theirs = dependants.views_on(connection, name, variant) if views else []
        if _try_lock(connection, name, (*variant.relations, *also), theirs):
            return True
        if time.monotonic() > deadline:
            break
        time.sleep(0.1)
    return False


def set_idle_timeout(connection: Connection) -> None:
    """Have the server end this session if it hangs, now that readers are waiting for it."""
    execute(connection, f"SET LOCAL idle_in_transaction_session_timeout = '{_LONGEST_SILENCE}'")


def holders(
    connection: Connection, name: str, variant: SchemaVariant, also: Sequence[str] = ()
) -> list[int]:
    """The other processes that have one of the graph's tables open."""
    tables = [quoted(name, table) for table in (*variant.relations, *also)]
    return query_value(connection, _HOLDERS, tables) or []


def lock_timeout_error(name: str, need: str, processes: list[int]) -> InUseError:
    return InUseError(
        f'graph "{name}" needs {need}, but transactions kept its tables open for '
        f"{PATIENCE_SECONDS:.0f} seconds (processes {processes}). The graph is unchanged. "
        "End them and try again."
    )


def _try_lock(
    connection: Connection, name: str, relations: Sequence[str], views: Sequence[dependants.View]
) -> bool:
    """New readers queue behind a request for these locks, so it is soon given up."""
    tables = objects.listed(name, relations)
    try:
        with connection.transaction(), settings(connection, lock_timeout=_READERS_WAIT):
            # Views first, as their readers do. LOCK would also lock the other tables in them.
            for view in views:
                unchanged = f"ALTER VIEW {view.name} OWNER TO {view.owner}"
                dependants.alter_view(connection, name, view, unchanged)
            execute(connection, f"LOCK TABLE {tables} IN ACCESS EXCLUSIVE MODE")
    except (psycopg.errors.LockNotAvailable, psycopg.errors.DeadlockDetected):
        return False
    return True
