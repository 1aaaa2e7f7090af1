"""Replacing a graph by one of another variant: new tables are filled aside and then exchanged.

It is one transaction, so a failure leaves nothing behind. The new rows are frozen, so a reader
whose snapshot is older than the exchange finds them all.
"""

import secrets
import time

import psycopg

from cold.db.connection.driver import Connection, execute, quoted, settings
from cold.db.load.write import LoadPayload, fill_new_tables, lock_sets
from cold.db.schema import dependants, grants, locks, objects, user_settings
from cold.db.storage.metadata import GraphMetadata
from cold.db.storage.transfer import Destination
from cold.db.storage.variant import SchemaVariant


def replace_tables(
    connection: Connection,
    name: str,
    old: SchemaVariant,
    new: SchemaVariant,
    payload: LoadPayload,
    commits: bool,
) -> None:
    """`commits` is whether the transaction is the load's own, and so ends right after this."""
    aside = Destination(connection, f"cold_new_{secrets.token_hex(8)}", freeze=True)
    execute(connection, f"CREATE SCHEMA {aside.schema}")
    objects.create_tables(connection, aside.schema, new)
    _carry_storage(connection, name, aside.schema)  # before the rows, which it would move
    description = fill_new_tables(aside, new, payload)

    # This keeps autovacuum and new indexes or triggers off the old tables, and no query.
    old_tables = objects.listed(name, old.relations)
    execute(connection, f"LOCK TABLE {old_tables} IN SHARE UPDATE EXCLUSIVE MODE")
    dependants.check(connection, name, old, new)
    _carry_storage(connection, name, aside.schema)  # now of the keys too
    _copy_sets_and_lock(aside, name, old, description, payload)

    if commits:
        locks.set_idle_timeout(connection)
    payload.progress("switching", 0, None)
    rights = user_settings.rights(connection, name, old)
    dependants.drop_outdated(connection, name, old, new)
    if old.id_type != new.id_type:
        objects.create_types(connection, name, new)
    _exchange(connection, name, aside.schema, old, new)
    objects.create_functions(connection, name, new)
    grants.give_to_owner(connection, name, new)
    user_settings.carry_rights(connection, name, rights, old, new)
    payload.restore_late(connection, name, new)


def _carry_storage(connection: Connection, name: str, aside: str) -> None:
    old, new = user_settings.storage(connection, name), user_settings.storage(connection, aside)
    user_settings.restore(connection, aside, old, new)


def _copy_sets_and_lock(
    aside: Destination, name: str, old: SchemaVariant, new: GraphMetadata, payload: LoadPayload
) -> None:
    """Carry the sets over and lock the old tables, without making any reader wait for long.

    A reader that has the tables open may be about to write, so writers are let in between rounds.
    """
    connection, deadline = aside.connection, time.monotonic() + locks.PATIENCE_SECONDS
    while True:
        with connection.transaction():
            lock_sets(connection, name, payload.progress)
            sets = payload.carried_sets(connection, name, old)
            refilled = objects.listed(aside.schema, (*new.variant.set_tables, "cold_graph"))
            execute(connection, f"TRUNCATE {refilled}")  # rows freeze only where this was done
            payload.copy_sets(aside, new, sets)
            payload.progress("waiting for readers", 0, None)
            if locks.lock_between_readers(connection, name, old, views=True):
                return
            holders = locks.holders(connection, name, old)
            raise psycopg.Rollback
        if time.monotonic() > deadline:
            raise locks.lock_timeout_error(name, "new tables", holders)
        time.sleep(0.2)


def _exchange(
    connection: Connection, name: str, aside: str, old: SchemaVariant, new: SchemaVariant
) -> None:
    """Move the new tables into the old ones' place, and point users' views at them."""
    retired = aside.replace("new", "old")
    views = dependants.view_scripts(connection, name, old)
    moves = [
        f"ALTER TABLE {table} SET SCHEMA {quoted(destination)}"
        for source, destination, variant in ((name, retired, old), (aside, name, new))
        for table in objects.relations(source, variant)
    ]
    execute(connection, ";\n".join([f"CREATE SCHEMA {retired}", *moves]))
    with settings(connection, search_path=""):
        for view, script in views.items():
            dependants.alter_view(connection, name, view, script)
    with dependants.refusing(name):
        objects.drop_tables(connection, retired, old)
    execute(connection, f"DROP SCHEMA {retired}, {aside}")
