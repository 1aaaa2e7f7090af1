"""How far a graph lags its source, and who is seeing to that. Nothing here needs numba."""

import time
from datetime import datetime
from typing import NamedTuple

from cold.db.connection.driver import Connection, contained, is_idle, query, query_value, quoted
from cold.db.connection.providers import ConnectionProvider
from cold.db.schema import watches
from cold.errors import InvalidArgumentError, SyncTimeoutError

_SECONDS_BETWEEN_LOOKS = 0.005


class SyncReport(NamedTuple):
    """What a sync wrote.

    Attributes:
        new_vertices: How many vertices it added.
        vertices: How many vertices have other edges than before.
        labels: How many labels it wrote.
        targets: How many targets had a label change, and were prepared again.
        rewritten: Whether it had to write all rows, for a new order, scale or schema variant.
    """

    new_vertices: int = 0
    vertices: int = 0
    labels: int = 0
    targets: int = 0
    rewritten: bool = False


class SyncState(NamedTuple):
    pending_changes: int = 0
    synced_at: datetime | None = None
    follower: str | None = None
    sync_problem: str | None = None
    watched: tuple[str, ...] = ()


def read_state(connection: Connection, name: str) -> SyncState:
    [(pending, synced_at, follower, problem)] = query(
        connection,
        f"SELECT (SELECT count(*) FROM {quoted(name, 'touched_pairs')}), max(synced_at), "
        "max(follower) FILTER (WHERE lease_until > now()), max(problem) "
        f"FROM {quoted(name, 'sync_state')}",
    )
    found = watches.watches_of(connection, name)
    watched = tuple(one.table for one in found)
    return SyncState(pending, synced_at, follower, broken_watch(found) or problem, watched)


def broken_watch(found: list[watches.Watch]) -> str | None:
    """The problem with the first of these watches that has one."""
    for one in found:
        if not one.is_working:
            return (
                f"table {one.table} is gone, or its triggers are, so changes to it go unseen. "
                "Run cold watch on it again, or cold unwatch."
            )
    return None


def record(connection: Connection, name: str, problem: str | None) -> None:
    """Note that a sync has succeeded, or why it has not."""
    query(
        connection,
        f"INSERT INTO {quoted(name, 'sync_state')} AS state (only_row, problem, synced_at) "
        "VALUES (true, $1::text, CASE WHEN $1::text IS NULL THEN now() END) ON CONFLICT (only_row) "
        "DO UPDATE SET problem = $1::text, "
        "synced_at = coalesce(excluded.synced_at, state.synced_at)",
        problem,
    )


def read_age(connection: Connection, name: str) -> tuple[int, int] | None:
    """How the order has aged in earlier syncs, or None if there was none since the load."""
    tables = f"{quoted(name, 'sync_state')} JOIN {quoted(name, 'cold_graph')} USING (revision)"
    found = query(connection, f"SELECT entry_limit, arcs_left FROM {tables}")
    return (found[0][0], found[0][1]) if found else None


def record_age(connection: Connection, name: str, revision: int, age: tuple[int, int]) -> None:
    query(
        connection,
        f"UPDATE {quoted(name, 'sync_state')} "
        "SET revision = $1::bigint, entry_limit = $2::bigint, arcs_left = $3::bigint",
        revision,
        *age,
    )


def take_lease(connection: Connection, name: str, follower: str, seconds: float) -> bool:
    """Become or stay the active follower for so long, unless another one is."""
    taken = query(
        connection,
        f"INSERT INTO {quoted(name, 'sync_state')} AS state (only_row, follower, lease_until) "
        "VALUES (true, $1, now() + make_interval(secs => $2)) ON CONFLICT (only_row) "
        "DO UPDATE SET follower = $1, lease_until = excluded.lease_until "
        "WHERE state.follower = $1 OR state.lease_until > now() IS NOT TRUE RETURNING true",
        follower,
        seconds,
    )
    return bool(taken)


def wait_for_sync(provider: ConnectionProvider, name: str, timeout: float | None) -> None:
    """Return when the changes that are pending now have been applied."""
    pairs, began = quoted(name, "touched_pairs"), time.monotonic()
    with provider.writing() as connection:  # on the primary, which later reads must catch up with
        with contained(connection):
            last = query_value(connection, f"SELECT max(id) FROM {pairs}")
        if last is not None and not is_idle(connection):
            raise InvalidArgumentError(
                "a sync sees only what has been committed, and this connection is in a "
                "transaction. Commit first."
            )
    while last is not None:
        with provider.writing() as connection, contained(connection):
            if not query(connection, f"SELECT FROM {pairs} WHERE id <= $1 LIMIT 1", last):
                return
            if timeout is not None and time.monotonic() - began >= timeout:
                raise _late(name, read_state(connection, name), timeout)
        time.sleep(_SECONDS_BETWEEN_LOOKS + (time.monotonic() - began) ** 0.5 / 100)


def _late(name: str, state: SyncState, timeout: float) -> SyncTimeoutError:
    if state.sync_problem:
        cause = f"The last sync failed: {state.sync_problem}"
    elif state.follower:
        cause = f"Follower {state.follower} is at work. Wait longer."
    else:
        cause = "No follower is active. Run cold sync, with --follow to keep it running."
    return SyncTimeoutError(
        f'graph "{name}" has not caught up after {timeout:g} s, with {state.pending_changes:,} '
        f"changes pending. {cause}"
    )
