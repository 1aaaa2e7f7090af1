"""Replacing a graph by one of another shape: new tables are filled aside and then exchanged.

It is one transaction, so a failure leaves nothing behind. The new rows are frozen, so a reader
whose snapshot is older than the exchange finds them all.
"""

import secrets
import time

import psycopg

from cold.db import access, dependants, schema
from cold.db import settings as carried
from cold.db.catalogue import Description
from cold.db.driver import Connection, execute, query_value, quoted, settings
from cold.db.shape import Shape
from cold.db.store import Cargo, fill_new_tables, sets_at_rest
from cold.errors import InUseError
from cold.loaders.copy.binary import Destination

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
    connection: Connection, name: str, old: Shape, new: Shape, cargo: Cargo, commits: bool
) -> None:
    """`commits` is whether the transaction is the load's own, and so ends right after this."""
    aside = Destination(connection, f"cold_new_{secrets.token_hex(8)}", freeze=True)
    execute(connection, f"CREATE SCHEMA {aside.schema}")
    schema.create_tables(connection, aside.schema, new)
    _carry_storage(connection, name, aside.schema)  # before the rows, which it would move
    description = fill_new_tables(aside, new, cargo)

    # This keeps autovacuum and new indexes or triggers off the old tables, and no query.
    old_tables = schema.listed(name, schema.RELATIONS)
    execute(connection, f"LOCK TABLE {old_tables} IN SHARE UPDATE EXCLUSIVE MODE")
    dependants.check(connection, name, old, new)
    _carry_storage(connection, name, aside.schema)  # now of the keys too
    _copy_sets_and_lock(aside, name, description, cargo)

    if commits:  # Readers are waiting now, so the server must not wait for a loader that hangs.
        execute(connection, f"SET LOCAL idle_in_transaction_session_timeout = '{_LONGEST_SILENCE}'")
    cargo.progress("switching", 0, None)
    rights = carried.rights(connection, name, old)
    dependants.drop_outdated(connection, name, old, new)
    if old.id_type != new.id_type:
        schema.create_types(connection, name, new)
    _exchange(connection, name, aside.schema, old)
    schema.create_functions(connection, name, new)
    access.give_to_owner(connection, name, new)
    carried.restore(connection, name, rights, carried.rights(connection, name, new), new)


def _carry_storage(connection: Connection, name: str, aside: str) -> None:
    old, new = carried.storage(connection, name), carried.storage(connection, aside)
    carried.restore(connection, aside, old, new)


def _copy_sets_and_lock(aside: Destination, name: str, new: Description, cargo: Cargo) -> None:
    """Carry the sets over and lock the old tables, without making any reader wait for long.

    A reader that has the tables open may be about to write, so writers are let in between rounds.
    """
    connection, deadline = aside.connection, time.monotonic() + _PATIENCE_SECONDS
    while True:
        with connection.transaction():
            sets = cargo.sets_after(sets_at_rest(connection, name, cargo.progress))
            refilled = schema.listed(aside.schema, (*schema.TARGET_TABLES, "cold_graph"))
            execute(connection, f"TRUNCATE {refilled}")  # rows freeze only where this was done
            cargo.copy_sets(aside, new, sets)
            cargo.progress("waiting for readers", 0, None)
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
    views, tables = dependants.views_on(connection, name), schema.listed(name, schema.RELATIONS)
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
    return query_value(connection, _HOLDERS, schema.relations(name)) or []


def _exchange(connection: Connection, name: str, aside: str, old: Shape) -> None:
    """Move the new tables into the old ones' place, and point users' views at them."""
    retired = aside.replace("new", "old")
    views = dependants.view_scripts(connection, name)
    moves = [
        f"ALTER TABLE {table} SET SCHEMA {quoted(destination)}"
        for source, destination in ((name, retired), (aside, name))
        for table in schema.relations(source)
    ]
    execute(connection, ";\n".join([f"CREATE SCHEMA {retired}", *moves]))
    with settings(connection, search_path=""):
        for view, script in views.items():
            dependants.alter_view(connection, name, view, script)
    with dependants.refusing(name):
        schema.drop_tables(connection, retired, old)
    execute(connection, f"DROP SCHEMA {retired}, {aside}")
