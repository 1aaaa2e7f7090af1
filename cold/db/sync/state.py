"""How far a graph lags its source, and who is seeing to that. Nothing here needs numba."""

from datetime import datetime
from typing import NamedTuple

from cold.db.connection.driver import Connection, query, quoted
from cold.db.schema import watches


class SyncReport(NamedTuple):
    """What a sync wrote.

    Attributes:
        new_vertices: How many vertices it added.
        vertices: How many vertices have other edges than before, or were removed.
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
    [(noted, synced_at, follower)] = query(
        connection,
        f"SELECT (SELECT count(*) FROM {quoted(name, 'touched_pairs')}), max(synced_at), "
        "max(follower) FILTER (WHERE lease_until > statement_timestamp()) "
        f"FROM {quoted(name, 'sync_state')}",
    )
    health = watches.health_of(connection, name)
    watched = tuple(one.table for one in watches.watches_of(connection, name))
    return SyncState(noted or int(health.is_behind), synced_at, follower, health.problem, watched)


def pending_changes(connection: Connection, name: str) -> int:
    """As the SQL function, which in an older format knows only of the notes."""
    count = f"SELECT count(*) FROM {quoted(name, 'touched_pairs')}"
    [(noted,)] = query(connection, count, reusable=True)
    return noted or int(watches.health_of(connection, name).is_behind)


def as_sentence(problem: str) -> str:
    return problem[0].upper() + problem[1:]


def record(connection: Connection, name: str, problem: str | None) -> None:
    """Note that a sync has succeeded, or why it has not."""
    query(
        connection,
        f"INSERT INTO {quoted(name, 'sync_state')} AS state (only_row, problem, synced_at) "
        "VALUES (true, $1::text, CASE WHEN $1::text IS NULL THEN now() END) ON CONFLICT (only_row) "
        "DO UPDATE SET problem = $1::text, "
        "synced_at = coalesce(excluded.synced_at, state.synced_at)",
        problem,
        reusable=True,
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
        reusable=True,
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
