"""The functions of an older format that stay, under other names, for whatever is bound to them.

Users' views and running statements are bound to a function, not to its name. So where a signature
changes, the old `knn` of format 0001 becomes `_knn_0001`, and hands its calls on to the new one.
No call by name can then be ambiguous.
"""

import time
from collections.abc import Iterable
from contextlib import suppress

import psycopg

from cold.db.connection.driver import Connection, execute, query, quoted, transaction
from cold.db.schema import bodies, catalogue, objects, templates
from cold.db.storage.variant import SchemaVariant

_PATIENCE_SECONDS = 2.0

_CALLERS = """
    SELECT virtualtransaction FROM pg_catalog.pg_locks
    WHERE relation = $1::text::regclass AND pid <> pg_backend_pid()
        AND database = (SELECT oid FROM pg_catalog.pg_database WHERE datname = current_database())
"""


def retire(connection: Connection, name: str, old: SchemaVariant, new: SchemaVariant) -> None:
    """Rename the public functions whose signatures the new format lacks."""
    for function in objects.functions_only_of(connection, name, old, new):
        with objects.inside(connection, name):
            # Handing a call on lends no one any rights, so all may call it.
            execute(connection, f"GRANT EXECUTE ON FUNCTION {function.signature} TO PUBLIC")
            kept = f"_{function.name}_{old.format.version}"
            execute(connection, f"ALTER FUNCTION {function.signature} RENAME TO {kept}")


def hand_calls_on(connection: Connection, name: str) -> None:
    """Leave each nothing but the call of its successor, in the schema that it is in now."""
    signatures = [one.signature for one in objects.retired_functions(connection, name)]
    with objects.inside(connection, name):
        for function in bodies.read(connection, signatures):
            function.rewrite(
                connection, f"BEGIN {function.handover(_successor(function.name))} END"
            )
        for signature in signatures:
            execute(connection, f"ALTER FUNCTION {signature} SET search_path FROM CURRENT")


def drop_unused(connection: Connection, name: str) -> None:
    """Drop those that nothing depends on, once the calls that waited for an upgrade have ended.

    A lateral join calls the old function again for its next row. If one runs for long, all stay
    until the next upgrade.
    """
    with transaction(connection):
        catalogue.lock(connection, name)
        kept = objects.retired_functions(connection, name)
        if kept and _outwait_callers(connection, name):
            for function in kept:
                with suppress(psycopg.errors.DependentObjectsStillExist), connection.transaction():
                    objects.drop_functions(connection, name, [function])


def drop_predecessors(
    connection: Connection, name: str, outdated: Iterable[templates.Function]
) -> None:
    """Drop those that hand their calls to functions whose types are about to change."""
    names, kept = {one.name for one in outdated}, objects.retired_functions(connection, name)
    objects.drop_functions(connection, name, (one for one in kept if _successor(one.name) in names))


def _successor(retired_name: str) -> str:
    return retired_name[1:].rpartition("_")[0]


def _outwait_callers(connection: Connection, name: str) -> bool:
    """Wait for the transactions that use the graph now, and say whether they ended in time."""
    sets, deadline = quoted(name, "target_sets"), time.monotonic() + _PATIENCE_SECONDS
    callers = set(query(connection, _CALLERS, sets))
    while callers and time.monotonic() < deadline:
        time.sleep(0.02)
        callers &= set(query(connection, _CALLERS, sets))
    return not callers
