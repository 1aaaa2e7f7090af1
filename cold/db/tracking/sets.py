"""Beginning and ending the tracking of a table."""

import json
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import psycopg

from cold.api.set_spec import SetOptions
from cold.db.connection.driver import Connection, execute, query, query_value, quoted, settings
from cold.db.schema import catalogue, grants, locks, objects, triggers
from cold.db.storage.variant import SchemaVariant
from cold.db.tracking import code, health
from cold.db.tracking.definition import TEXT_SETTINGS, TrackedTable, TrackingRequest, checked
from cold.errors import DatabaseError, InUseError, InvalidArgumentError
from cold.migrations.formats import Feature

_WRITERS_WAIT = "200ms"
"""Well below deadlock_timeout, so that in a deadlock this side gives way, and not a writer."""

_CREATE = """
    SELECT set_targets_at($1, '{}', $2::integer, $3::boolean, precompute => $4::boolean,
        inbound => $5::boolean, moving => $6::boolean)
"""


def track(
    connection: Connection, graph_name: str, name: str, given: TrackingRequest, options: SetOptions
) -> None:
    """Create or replace a set that mirrors a table, in the caller's transaction."""
    _begin(connection, graph_name)
    if len(given.position) == 2:
        with objects.inside(connection, graph_name):
            # A graph without edges gets its geometry with the first of them.
            query(connection, "SELECT _check_geometry()::text FROM cold_graph WHERE edges > 0")

    def work() -> None:
        family = triggers.family_of(connection, given.table, "track")
        definition = checked(connection, graph_name, family, given)
        _untrack(connection, graph_name, name)
        _install(connection, graph_name, name, definition, options)

    _between_writers(connection, name, work)


def untrack(connection: Connection, graph_name: str, name: str) -> None:
    """Leave the set with the targets that it has."""
    _begin(connection, graph_name)
    if name not in (tracked := definitions(connection, graph_name)):
        raise InvalidArgumentError(
            f'target set "{name}" tracks no table. Name one that does: '
            f"{', '.join(tracked) or 'none'}."
        )
    _between_writers(connection, name, lambda: _untrack(connection, graph_name, name))


def untrack_all(connection: Connection, graph_name: str, variant: SchemaVariant) -> None:
    if variant.format.has(Feature.TRACKING):
        for function, _ in definitions(connection, graph_name).values():
            names = f"{function}(), {function}_parts(), {function}_position(text[])"
            with objects.inside(connection, graph_name):  # The schema may have been renamed.
                execute(connection, f"DROP FUNCTION IF EXISTS {names} CASCADE")


def definitions(connection: Connection, graph_name: str) -> dict[str, tuple[str, TrackedTable]]:
    """By set, the name of its triggers' function and what that reads."""
    table = quoted(graph_name, "tracked_sets")
    rows = query(connection, f"SELECT name, function, definition::text FROM {table} ORDER BY 1")
    return {name: (function, TrackedTable(**json.loads(text))) for name, function, text in rows}


def refresh(connection: Connection, graph_name: str) -> None:
    """Install today's functions. If the graph was renamed, catch up with the tables."""
    states = health.states(connection, graph_name)
    for name, (function, definition) in definitions(connection, graph_name).items():
        code.define_functions(connection, graph_name, function, definition)
        state = states[name]
        if state.is_renamed and health.states(connection, graph_name)[name].problem is None:
            table = triggers.family_of(connection, state.table, "track")[0]
            execute(connection, f"LOCK TABLE {table.name} IN SHARE ROW EXCLUSIVE MODE")
            with objects.inside(connection, graph_name):
                query(connection, "SELECT _forget_rows($1, '0')::text", name)
            _fill(connection, graph_name, name, function, definition, table)


def _begin(connection: Connection, graph_name: str) -> None:
    grants.check_owner(connection, graph_name, "track a table with")
    if query_value(connection, "SHOW transaction_isolation") != "read committed":
        raise DatabaseError(
            "tracking must see a table's latest rows, and this transaction keeps one snapshot. "
            "Call it outside, or at isolation level READ COMMITTED."
        )
    catalogue.lock(connection, graph_name)


def _between_writers(connection: Connection, name: str, work: Callable[[], object]) -> None:
    """Do work that locks a user's table. Writers queue behind it, so it never waits for long."""
    deadline = time.monotonic() + locks.PATIENCE_SECONDS
    while time.monotonic() < deadline:
        try:
            with connection.transaction(), settings(connection, lock_timeout=_WRITERS_WAIT):
                work()
            return
        except (psycopg.errors.LockNotAvailable, psycopg.errors.DeadlockDetected):
            time.sleep(0.1)
    raise InUseError(
        f'transactions kept target set "{name}" or its table busy for '
        f"{locks.PATIENCE_SECONDS:.0f} seconds. Nothing is changed. End them and try again."
    )


def _untrack(connection: Connection, graph_name: str, name: str) -> None:
    query(connection, f"SELECT {quoted(graph_name, '_untrack')}($1)", name)


def _install(
    connection: Connection,
    graph_name: str,
    name: str,
    definition: TrackedTable,
    options: SetOptions,
) -> None:
    """Creating the triggers locks writers out, so no write comes between them and the filling."""
    function = f"_track_{secrets.token_hex(6)}"
    family = triggers.family_of(connection, definition.table, "track")
    code.define_functions(connection, graph_name, function, definition)
    code.create_triggers(connection, graph_name, function, definition, family)
    with objects.inside(connection, graph_name):
        flags = options.farthest, options.precompute, options.inbound, options.moving
        query(connection, _CREATE, name, options.kmax, *flags)
        insert = "INSERT INTO tracked_sets VALUES ($1, $2, $3::text::jsonb)"
        query(connection, insert, name, function, json.dumps(definition._asdict()))
    _fill(connection, graph_name, name, function, definition, family[0])
    health.record_baseline(connection, graph_name, name)


def _fill(
    connection: Connection,
    graph_name: str,
    name: str,
    function: str,
    definition: TrackedTable,
    table: triggers.Member,
) -> None:
    rows = code.all_rows(function, definition, table)
    with reading_table(connection, graph_name):
        count = f"SELECT _count_rows($1, ids, changes)::text FROM ({rows}) AS found (ids, changes)"
        query(connection, count, name)


@contextmanager
def reading_table(connection: Connection, graph_name: str) -> Iterator[None]:
    """Read as the triggers do. They see every row, so a policy that would hide any is an error."""
    with (
        objects.inside(connection, graph_name),
        settings(connection, row_security="off", jit="off", **TEXT_SETTINGS),
    ):
        yield
