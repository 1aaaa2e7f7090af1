"""Whether tracked sets still follow their tables, and which rows they leave out."""

from typing import NamedTuple

from cold.db.connection.driver import Connection, query, quoted
from cold.db.schema import templates


class State(NamedTuple):
    """See sql/tracking/health.sql."""

    table: str
    is_renamed: bool
    problem: str | None


def states(connection: Connection, graph_name: str) -> dict[str, State]:
    statement = f"SELECT name, relation, is_renamed, problem FROM {_health(graph_name)}"
    return {name: State(*rest) for name, *rest in query(connection, statement, graph_name)}


def left_out(connection: Connection, graph_name: str) -> dict[str, dict[str, int]]:
    """By set, how many rows are left out for each reason, the commonest first."""
    found: dict[str, dict[str, int]] = {}
    for name, reason, count in query(
        connection,
        f"SELECT target_set, reason, sum(left_out) FROM {quoted(graph_name, 'tracked_rows')} "
        "WHERE left_out > 0 GROUP BY 1, 2 ORDER BY 3 DESC, 2",
    ):
        found.setdefault(name, {})[reason] = count
    return found


def worded(reasons: dict[str, int]) -> str:
    """Such as "3 rows (2: no position; 1: unknown vertex)"."""
    total = sum(reasons.values())
    each = "; ".join(f"{count:,}: {reason}" for reason, count in reasons.items())
    return f"{total:,} row{'s' * (total != 1)} ({each})"


def record_baseline(connection: Connection, graph_name: str, name: str) -> None:
    query(
        connection,
        f"UPDATE {quoted(graph_name, 'tracked_sets')} AS tracked SET baseline = shape "
        f"FROM {_health(graph_name)} WHERE health.name = $2 AND tracked.name = $2",
        graph_name,
        name,
    )


def _health(graph_name: str) -> str:
    home = "(SELECT oid FROM pg_namespace WHERE nspname = $1::text)"
    rows = f"(SELECT jsonb_agg(one) FROM {quoted(graph_name, 'tracked_sets')} AS one)"
    return f"({templates.tracking_health(home, rows)}) AS health"
