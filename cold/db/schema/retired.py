"""The functions of an older format that stay, under other names, for whatever is bound to them."""

import time
from collections.abc import Iterable
from contextlib import suppress

import psycopg

from cold.db.connection.driver import Connection, execute, query, quoted, transaction
from cold.db.schema import catalogue, templates
from cold.migrations.released import KEPT_FOR_DEPENDANTS

_PATIENCE_SECONDS = 2.0

_KEPT = """
    SELECT proname::text FROM pg_catalog.pg_proc
    WHERE pronamespace = $1::text::regnamespace AND proname = ANY ($2::name[])
"""
_CALLERS = """
    SELECT virtualtransaction FROM pg_catalog.pg_locks
    WHERE relation = $1::text::regclass AND pid <> pg_backend_pid()
        AND database = (SELECT oid FROM pg_catalog.pg_database WHERE datname = current_database())
"""


def drop_unused(connection: Connection, name: str) -> None:
    """Drop those that nothing depends on, once the calls that waited for an upgrade have ended.

    A lateral join calls the old function again for its next row. If one runs for long, all stay
    until the next upgrade.
    """
    with transaction(connection):
        catalogue.lock(connection, name)
        kept = query(connection, _KEPT, quoted(name), list(KEPT_FOR_DEPENDANTS.values()))
        if kept and _outwait_callers(connection, name):
            for (function,) in kept:
                with suppress(psycopg.errors.DependentObjectsStillExist), connection.transaction():
                    execute(connection, f"DROP FUNCTION {quoted(name, function)}")


def drop_predecessors(
    connection: Connection, name: str, outdated: Iterable[templates.Function]
) -> None:
    """Drop those that hand their calls to functions whose types are about to change."""
    for function in outdated:
        if kept := KEPT_FOR_DEPENDANTS.get(function.name):
            execute(connection, f"DROP FUNCTION IF EXISTS {quoted(name, kept)}")


def _outwait_callers(connection: Connection, name: str) -> bool:
    """Wait for the transactions that use the graph now, and say whether they ended in time."""
    sets, deadline = quoted(name, "target_sets"), time.monotonic() + _PATIENCE_SECONDS
    callers = set(query(connection, _CALLERS, sets))
    while callers and time.monotonic() < deadline:
        time.sleep(0.02)
        callers &= set(query(connection, _CALLERS, sets))
    return not callers
