"""Waiting until a graph shows what has been committed. Nothing here needs numba."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from cold.db.connection.driver import Connection, execute, is_idle, query, query_value, quoted
from cold.db.connection.frameworks import FrameworkConnection
from cold.db.connection.providers import ConnectionProvider
from cold.db.schema import watches
from cold.db.sync import state
from cold.errors import InvalidArgumentError, SyncTimeoutError
from cold.runtime.notices import announce

_SECONDS_BETWEEN_LOOKS = 0.005

_HAS_ONLY_READ = """
    SELECT pg_current_xact_id_if_assigned() IS NULL
        AND current_setting('transaction_isolation') = 'read committed'
"""
_MAY_ASK = "SELECT has_table_privilege($1::text, 'INSERT')"


def wait_for_sync(provider: ConnectionProvider, name: str, timeout: float | None) -> None:
    """Return when the changes that are pending now have been applied."""
    pairs, began = quoted(name, "touched_pairs"), time.monotonic()
    with _looking(provider) as connection:
        health = watches.health_of(connection, name)
    is_covered = health.blind_spot is None or _ask_for_whole_reading(provider, name)
    with _looking(provider) as connection:
        last = query_value(connection, f"SELECT max(id) FROM {pairs}")
    # Only a whole reading makes up for a lost trigger.
    is_lost = health.is_behind and not is_covered and not health.is_outdated
    is_outdated = health.is_outdated
    if last is not None or is_outdated or is_lost:
        _check_transaction(provider)
    while last is not None or is_outdated or is_lost:
        with _looking(provider) as connection:
            if last and not query(connection, f"SELECT FROM {pairs} WHERE id <= $1 LIMIT 1", last):
                last = None
            if last is None and (is_outdated or is_lost):
                health = watches.health_of(connection, name)
                is_outdated, is_lost = health.is_outdated, health.is_behind and not is_covered
                last = query_value(connection, f"SELECT max(id) FROM {pairs} WHERE one_end IS NULL")
            if last is None and not (is_outdated or is_lost):
                break
            if timeout is not None and time.monotonic() - began >= timeout:
                raise _late(connection, name, timeout)
        time.sleep(_SECONDS_BETWEEN_LOOKS + (time.monotonic() - began) ** 0.5 / 100)
    if health.blind_spot and not is_covered:
        announce([f"The graph may still lack changes, because {health.blind_spot}"])


@contextmanager
def _looking(provider: ConnectionProvider) -> Iterator[Connection]:
    """On the primary, which later reads must catch up with. It leaves no lock in a sync's way."""
    with provider.writing() as connection:
        if connection.autocommit and is_idle(connection):
            yield connection
        else:
            with connection.transaction(force_rollback=not is_idle(connection)):
                yield connection


def _ask_for_whole_reading(provider: ConnectionProvider, name: str) -> bool:
    """Have the follower read the whole query, if there is one and this role can tell it."""
    pairs = quoted(name, "touched_pairs")
    with provider.writing() as connection:
        if not is_idle(connection):
            return False
        with connection.transaction():
            has_follower = state.read_state(connection, name).follower is not None
            if can_ask := has_follower and bool(query_value(connection, _MAY_ASK, pairs)):
                execute(connection, f"INSERT INTO {pairs} DEFAULT VALUES")
            return can_ask


def _check_transaction(provider: ConnectionProvider) -> None:
    """A framework begins transactions by itself, so one that has only read is no mistake."""
    with provider.writing() as connection:
        if is_idle(connection):
            return
        if not (
            isinstance(provider, FrameworkConnection) and query_value(connection, _HAS_ONLY_READ)
        ):
            raise InvalidArgumentError(
                "a sync sees only what has been committed, and this connection is in a "
                "transaction. Commit first, and wait at isolation level READ COMMITTED."
            )


def _late(connection: Connection, name: str, timeout: float) -> SyncTimeoutError:
    lag, health = state.read_state(connection, name), watches.health_of(connection, name)
    if lag.sync_problem and lag.sync_problem != health.blind_spot:
        cause = f"The last sync failed: {lag.sync_problem}"
    elif lag.follower:
        cause = f"Follower {lag.follower} is at work. Wait longer."
    else:
        cause = "No follower is active. Run cold sync, with --follow to keep it running."
    unseen = f" {state.as_sentence(health.blind_spot)}" if health.blind_spot else ""
    return SyncTimeoutError(
        f'graph "{name}" has not caught up after {timeout:g} s, with {lag.pending_changes:,} '
        f"changes pending. {cause}{unseen}"
    )
