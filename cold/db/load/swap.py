"""Replacing a graph by one of another shape: new tables are filled aside and then exchanged.

It is one transaction, so a failure leaves nothing behind. The new rows are frozen, so a reader
whose snapshot is older than the exchange finds them all.
"""

import secrets
import time

import psycopg

from cold.db.connection.driver import Connection, execute, query_value, quoted, settings
from cold.db.load.write import LoadPayload, fill_new_tables, lock_and_read_sets
from cold.db.schema import dependants, grants, objects, user_settings
from cold.db.storage.binary import Destination
from cold.db.storage.metadata import GraphMetadata
from cold.db.storage.shape import Shape
from cold.errors import InUseError

_READERS_WAIT = "100ms"
_WRITERS_WAIT_SECONDS = 2.0
_PATIENCE_SECONDS = 60.0
_LONGEST_SILENCE = "10s"

_HOLDERS = """
    SELECT array_agg(DISTINCT pid) FROM pg_catalog.pg_locks
    WHERE relation = ANY ($1::text[]::regclass[]) AND granted AND pid <> pg_backend_pid()
        AND database = (SELECT oid FROM pg_catalog.pg_database WHERE datname = current_database())
"""
_ANY_WAITS_FOR_US = """
    SELECT bool_or(pg_backend_pid() = ANY (pg_blocking_pids(pid))) FROM unnest($1::integer[]) AS pid
"""


def replace_tables(
    connection: Connection, name: str, old: Shape, new: Shape, payload: LoadPayload, commits: bool
) -> None:
    """`commits` is whether the transaction is the load's own, and so ends right after this."""
    aside = Destination(connection, f"cold_new_{secrets.token_hex(8)}", freeze=True)
    execute(connection, f"CREATE SCHEMA {aside.schema}")
    objects.create_tables(connection, aside.schema, new)
    _carry_storage(connection, name, aside.schema)  # before the rows, which it would move
    description = fill_new_tables(aside, new, payload)

    # This keeps autovacuum and new indexes or triggers off the old tables, and no query.
    old_tables = objects.listed(name, objects.RELATIONS)
    execute(connection, f"LOCK TABLE {old_tables} IN SHARE UPDATE EXCLUSIVE MODE")
    dependants.check(connection, name, old, new)
    _carry_storage(connection, name, aside.schema)  # now of the keys too
    _copy_sets_and_lock(aside, name, description, payload)

    if commits:  # Readers are waiting now, so the server must not wait for a loader that hangs.
        execute(connection, f"SET LOCAL idle_in_transaction_session_timeout = '{_LONGEST_SILENCE}'")
    payload.progress("switching", 0, None)
    rights = user_settings.rights(connection, name, old)
    dependants.drop_outdated(connection, name, old, new)
    if old.id_type != new.id_type:
        objects.create_types(connection, name, new)
    _exchange(connection, name, aside.schema, old)
    objects.create_functions(connection, name, new)
    grants.give_to_owner(connection, name, new)
    user_settings.restore(
        connection, name, rights, user_settings.rights(connection, name, new), new
    )


def _carry_storage(connection: Connection, name: str, aside: str) -> None:
    old, new = user_settings.storage(connection, name), user_settings.storage(connection, aside)
    user_settings.restore(connection, aside, old, new)


def _copy_sets_and_lock(
    aside: Destination, name: str, new: GraphMetadata, payload: LoadPayload
) -> None:
    """Carry the sets over and lock the old tables, without making any reader wait for long.

    A reader that has the tables open may be about to write, so writers are let in between rounds.
    """
    connection, deadline = aside.connection, time.monotonic() + _PATIENCE_SECONDS
    while True:
        with connection.transaction():
            sets = payload.sets_after(lock_and_read_sets(connection, name, payload.progress))
            refilled = objects.listed(aside.schema, (*objects.TARGET_TABLES, "cold_graph"))
            execute(connection, f"TRUNCATE {refilled}")  # rows freeze only where this was done
            payload.copy_sets(aside, new, sets)
            payload.progress("waiting for readers", 0, None)
            if _lock_between_readers(connection, name):
                return
            holders = _holders(connection, name)
            raise psycopg.Rollback
        if time.monotonic() > deadline:
            raise InUseError(
                f'graph "{name}" needs new tables, but transactions kept the old ones open for '
                f"{_PATIENCE_SECONDS:.0f} seconds (processes {holders}). The old graph is "
                "unchanged. End them and load again."
            )
        time.sleep(0.2)


def _lock_between_readers(connection: Connection, name: str) -> bool:
    """Try for a while, but not against a reader who waits to write: that would be a deadlock."""
    deadline = time.monotonic() + _WRITERS_WAIT_SECONDS
    while not query_value(connection, _ANY_WAITS_FOR_US, _holders(connection, name)):
        if _try_lock(connection, name):
            return True
        if time.monotonic() > deadline:
            break
        time.sleep(0.1)
    return False


def _try_lock(connection: Connection, name: str) -> bool:
    """New readers queue behind a request for these locks, so it is soon given up."""
    views, tables = dependants.views_on(connection, name), objects.listed(name, objects.RELATIONS)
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


def _holders(connection: Connection, name: str) -> list[int]:
    """The other processes that have one of the graph's tables open."""
    return query_value(connection, _HOLDERS, objects.relations(name)) or []


def _exchange(connection: Connection, name: str, aside: str, old: Shape) -> None:
    """Move the new tables into the old ones' place, and point users' views at them."""
    retired = aside.replace("new", "old")
    views = dependants.view_scripts(connection, name)
    moves = [
        f"ALTER TABLE {table} SET SCHEMA {quoted(destination)}"
        for source, destination in ((name, retired), (aside, name))
        for table in objects.relations(source)
    ]
    execute(connection, ";\n".join([f"CREATE SCHEMA {retired}", *moves]))
    with settings(connection, search_path=""):
        for view, script in views.items():
            dependants.alter_view(connection, name, view, script)
    with dependants.refusing(name):
        objects.drop_tables(connection, retired, old)
    execute(connection, f"DROP SCHEMA {retired}, {aside}")
