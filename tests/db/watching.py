"""Seeing what a server holds and what its sessions wait for, and stepping into a load."""

import psycopg
from psycopg.conninfo import conninfo_to_dict

from tests.fixtures.clusters import query_value, wait_until

_OBJECTS = """
    SELECT (pg_identify_object(class, object, 0)).identity
    FROM (
        SELECT tableoid, oid FROM pg_namespace UNION ALL SELECT tableoid, oid FROM pg_class
        UNION ALL SELECT tableoid, oid FROM pg_proc UNION ALL SELECT tableoid, oid FROM pg_type
    ) AS every (class, object)
    WHERE object >= 16384 AND (pg_identify_object(class, object, 0)).identity !~ '^pg_toast'
"""
_SESSIONS = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND "


def objects(dsn):
    """Every schema, relation, function and type that did not come with the database."""
    with psycopg.connect(dsn) as connection:
        return {name for (name,) in connection.execute(_OBJECTS)}


def role_of(dsn):
    return conninfo_to_dict(dsn)["user"]


def wait_for_blocked(dsn, count=1):
    """Return when that many sessions are waiting for a lock."""
    blocked = f"{_SESSIONS} cardinality(pg_blocking_pids(pid)) > 0"
    wait_until(lambda: query_value(dsn, blocked) >= count, f"{count} blocked sessions")


def wait_for_no_transactions(dsn):
    others = f"{_SESSIONS} xact_start IS NOT NULL AND pid <> pg_backend_pid()"
    wait_until(lambda: query_value(dsn, others) == 0, "the server to roll back")


class At:
    """A `progress` that acts once, when a stage is first reported. `result` is what that gave."""

    def __init__(self, stage, action):
        self._stage, self._action = stage, action

    def __call__(self, stage, done, total):
        if stage == self._stage:
            self._stage = None
            self.result = self._action()
