"""Replacing a graph by one of another shape: new tables are filled aside and then exchanged.

It is one transaction, so a failure leaves nothing behind. The new rows are frozen, so a reader
whose snapshot is older than the exchange finds them all.
"""

import secrets
import time
from contextlib import AbstractContextManager

import psycopg

from cold.db import access, schema, scripts
from cold.db.catalogue import Description
from cold.db.driver import Connection, execute, query, quoted, settings
from cold.db.shape import Shape
from cold.db.store import Cargo, fill_new_tables, sets_at_rest
from cold.errors import InUseError
from cold.loaders.copy.binary import Destination

_READERS_WAIT = "100ms"
_WRITERS_WAIT_SECONDS = 2.0
_PATIENCE_SECONDS = 60.0

_VIEWS = """
    SELECT DISTINCT view.oid::regclass::text, pg_get_viewdef(view.oid),
        coalesce(' WITH (' || array_to_string(view.reloptions, ', ') || ')', '')
    FROM pg_class AS ours
    JOIN pg_depend ON refclassid = 'pg_class'::regclass AND refobjid = ours.oid
    JOIN pg_rewrite AS rule ON classid = 'pg_rewrite'::regclass AND objid = rule.oid
    JOIN pg_class AS view ON view.oid = rule.ev_class AND view.relkind = 'v'
    WHERE ours.relnamespace = $1::regnamespace AND ours.relname = ANY ($2::name[])
        AND (view.relnamespace, view.relname) <> (ours.relnamespace, 'backcold')
"""

_HOLDERS = """
    SELECT string_agg(DISTINCT pid::text, ', ') FROM pg_locks JOIN pg_class ON oid = relation
    WHERE relnamespace = $1::regnamespace AND granted AND pid <> pg_backend_pid()
"""


def check_dependants(connection: Connection, name: str, old: Shape, new: Shape) -> None:
    """Refuse now, before a long build, if a user's object needs a signature that would change."""
    with connection.transaction(force_rollback=True):
        _drop_outdated(connection, name, old, new)


def replace_tables(connection: Connection, name: str, old: Shape, new: Shape, cargo: Cargo) -> None:
    aside = Destination(connection, f"cold_new_{secrets.token_hex(8)}", freeze=True)
    execute(connection, f"CREATE SCHEMA {aside.schema}")
    description = fill_new_tables(aside, new, cargo)

    kept = {function.signature.split("(")[0] for function in scripts.functions(new)}
    renewed = [f for f in _outdated(old, new) if f.signature.split("(")[0] in kept]
    function_grants = access.grants_script(connection, name, [], renewed)
    _drop_outdated(connection, name, old, new)
    if old.id_type != new.id_type:
        schema.create_types(connection, name, new)
    schema.create_functions(connection, name, new)

    _copy_sets_and_lock(aside, name, description, cargo)
    table_grants = access.grants_script(connection, name, list(schema.RELATIONS), [])
    _exchange(connection, name, aside.schema, old)
    access.give_to_owner(connection, name, new)
    with schema.inside(connection, name):
        execute(connection, f"{function_grants};\n{table_grants}")


def _outdated(old: Shape, new: Shape) -> list[scripts.Function]:
    """The functions that cannot be replaced in place."""
    kept = scripts.functions(new)
    retyped = old.id_type != new.id_type
    return [
        function
        for function in scripts.functions(old)
        if function not in kept
        or (retyped and any(name in function.signature for name in ("place", "prepared_set")))
        or (retyped and "place" in function.header)
    ]


def _drop_outdated(connection: Connection, name: str, old: Shape, new: Shape) -> None:
    with _refusing(name):
        schema.drop_functions(connection, name, _outdated(old, new))
        if old.id_type != new.id_type:
            schema.drop_types(connection, name)


def _copy_sets_and_lock(aside: Destination, name: str, new: Description, cargo: Cargo) -> None:
    """Carry the sets over and lock the old tables, without making any reader wait for long.

    A reader that has the tables open may be about to write, so writers are let in between rounds.
    """
    connection, deadline = aside.connection, time.monotonic() + _PATIENCE_SECONDS
    old_tables = schema.listed(name, schema.RELATIONS)
    execute(connection, f"LOCK TABLE {old_tables} IN SHARE UPDATE EXCLUSIVE MODE")  # no autovacuum
    while time.monotonic() < deadline:
        with connection.transaction():
            sets = cargo.sets_after(sets_at_rest(connection, name, cargo.progress))
            refilled = schema.listed(aside.schema, (*schema.TARGET_TABLES, "cold_graph"))
            execute(connection, f"TRUNCATE {refilled}")  # rows freeze only where this was done
            cargo.copy_sets(aside, new, sets)
            cargo.progress("waiting for readers", 0, None)
            if _lock_briefly(connection, old_tables):
                return
            raise psycopg.Rollback
        time.sleep(0.2)
    [(holders,)] = query(connection, _HOLDERS, quoted(name))
    raise InUseError(
        f'graph "{name}" needs new tables, but transactions kept the old ones open for '
        f"{_PATIENCE_SECONDS:.0f} seconds (process {holders}). The old graph is unchanged. "
        "End them and load again."
    )


def _lock_briefly(connection: Connection, tables: str) -> bool:
    """Try for a while. New readers queue behind a request for this lock, so each is short."""
    deadline = time.monotonic() + _WRITERS_WAIT_SECONDS
    while time.monotonic() < deadline:
        try:
            with connection.transaction(), settings(connection, lock_timeout=_READERS_WAIT):
                execute(connection, f"LOCK TABLE {tables} IN ACCESS EXCLUSIVE MODE")
        except (psycopg.errors.LockNotAvailable, psycopg.errors.DeadlockDetected):
            time.sleep(0.1)
        else:
            return True
    return False


def _exchange(connection: Connection, name: str, aside: str, old: Shape) -> None:
    """Move the new tables into the old ones' place, and point users' views at them."""
    retired = aside.replace("new", "old")
    with settings(connection, search_path=""):
        views = query(connection, _VIEWS, quoted(name), list(schema.RELATIONS))
        execute(connection, f"CREATE SCHEMA {retired}")
        for source, destination in ((name, retired), (aside, name)):
            for table in schema.RELATIONS:
                moved = quoted(source, table)
                execute(connection, f"ALTER TABLE {moved} SET SCHEMA {quoted(destination)}")
        for view, definition, options in views:
            try:
                execute(connection, f"CREATE OR REPLACE VIEW {view}{options} AS {definition}")
            except psycopg.ProgrammingError as error:
                raise InUseError(
                    f'cannot replace graph "{name}": view {view} does not fit the new tables '
                    f"({error.diag.message_primary}). Drop it, and create it again afterwards."
                ) from None
        with _refusing(name):
            schema.drop_tables(connection, retired, old)
        execute(connection, f"DROP SCHEMA {retired}, {aside}")


def _refusing(name: str) -> AbstractContextManager[None]:
    return schema.refusing_if_in_use(
        f'replace graph "{name}" by one with other types',
        "Drop that first and create it again afterwards, or load the graph under another name.",
    )
