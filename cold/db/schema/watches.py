"""The triggers on a user's tables that note which pairs of vertices were touched.

Each watched table has a function of its own: see `cold.db.schema.triggers`.
"""

import re
import secrets
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import psycopg

from cold.db.connection.driver import (
    Connection,
    execute,
    literal,
    query,
    quoted,
    settings,
)
from cold.db.schema import objects, templates, triggers
from cold.errors import InvalidArgumentError

_WATCHES = """
    SELECT proname::text, coalesce(obj_description(function.oid, 'pg_proc'), ''),
        coalesce(array_agg(DISTINCT tgrelid) FILTER (WHERE tgrelid IS NOT NULL), '{}'), prosrc
    FROM pg_catalog.pg_proc AS function
    JOIN pg_catalog.pg_namespace AS schema ON schema.oid = pronamespace
    LEFT JOIN pg_catalog.pg_trigger ON tgfoid = function.oid
    WHERE nspname = $1 AND proname >= '_note_' AND proname < '_note`'
        AND prorettype = 'pg_catalog.trigger'::regtype
    GROUP BY function.oid, proname, prosrc
    ORDER BY 2
"""

_END_IN_CODE = re.compile(r'\bold\."((?:[^"]|"")*)"')


class Watch(NamedTuple):
    function: str
    table: str
    """Its qualified name when the watch began, as SQL."""

    relations: list[int]
    code: str

    @property
    def ends(self) -> list[str]:
        """The two columns whose values its triggers note, or none."""
        return [end.replace('""', '"') for end in _END_IN_CODE.findall(self.code)]


class Health(NamedTuple):
    """See sql/watching/health.sql."""

    is_outdated: bool
    is_behind: bool
    blind_spot: str | None
    problem: str | None


def health_of(connection: Connection, name: str) -> Health:
    return Health._make(query(connection, _health_statement(name), reusable=True)[0])


@cache
def _health_statement(name: str) -> str:
    """It has no parameters, so that a prepared statement is planned only once."""
    state = quoted(name, "sync_state")
    written = "".join(f"\\U{ord(letter):08x}" for letter in name)
    home = f"(SELECT oid FROM pg_namespace WHERE nspname = E'{written}')"
    stored, failure = (f"(SELECT {one} FROM {state})" for one in ("watched_storage", "problem"))
    return templates.health(home, stored, failure)


def watches_of(connection: Connection, name: str) -> list[Watch]:
    return list(map(Watch._make, query(connection, _WATCHES, name)))


def watch(connection: Connection, name: str, table: str, ends: Sequence[str] | None) -> None:
    """Watch a table, in place of any earlier watch on it."""
    family = triggers.family_of(connection, table, "watch")
    root = family[0]
    triggers.check_columns(root, triggers.columns_of(connection, root.oid), ends or ())
    _drop(connection, name, _watches_on(connection, name, table))

    key = secrets.token_hex(6)
    function = quoted(name, f"_note_{key}")
    _define_function(connection, name, function, [root.oid], ends)
    execute(connection, f"COMMENT ON FUNCTION {function}() IS {literal(connection, root.name)}")
    triggers.give_to_owner(connection, name, f"{function}()")
    events: dict[triggers.Member, dict[str, str]] = {member: {} for member in family}
    for member, own in events.items():
        if member.kind != "f":
            own[f"cold_{key}_truncate"] = triggers.TRUNCATION
        if member is root or not member.is_partition:  # A partition gets its parent's row triggers.
            own[f"cold_{key}"] = triggers.EACH_ROW
    triggers.create(connection, function, events)
    touch_everything(connection, name)  # for the changes since the graph was read


def mend(connection: Connection, name: str) -> None:
    """Bring the triggers' functions up to date, and undo an ENABLE TRIGGER that cost them ALWAYS.

    It gives way to the table's writers, and what it cannot do stays a problem of the watch.
    """
    for one in watches_of(connection, name):
        function = quoted(name, one.function)
        if "pg_subscription_rel" not in one.code:
            _define_function(connection, name, function, one.relations, one.ends)
        with (
            suppress(psycopg.errors.LockNotAvailable, psycopg.errors.ObjectInUse),
            connection.transaction(),
            settings(connection, lock_timeout="20ms"),
        ):
            triggers.fire_always(connection, function, one.relations)


def unwatch(connection: Connection, name: str, table: str) -> None:
    if not (found := _watches_on(connection, name, table)):
        watched = ", ".join(one.table for one in watches_of(connection, name)) or "none"
        raise InvalidArgumentError(
            f'graph "{name}" does not watch "{table}". Name one of its tables: {watched}.'
        )
    _drop(connection, name, found)


def unwatch_all(connection: Connection, name: str) -> None:
    _drop(connection, name, watches_of(connection, name))


def touch_everything(connection: Connection, name: str) -> None:
    """Have the next sync of a graph that watches any table read the whole query."""
    if watches_of(connection, name):
        execute(connection, f"INSERT INTO {quoted(name, 'touched_pairs')} DEFAULT VALUES")


def follow_renaming(connection: Connection, name: str) -> None:
    """Install today's functions for the triggers, pointed at the schema that they are in now."""
    for one in watches_of(connection, name):
        _define_function(connection, name, quoted(name, one.function), one.relations, one.ends)
    touch_everything(connection, name)


def _define_function(
    connection: Connection, name: str, function: str, tables: list[int], ends: Sequence[str] | None
) -> None:
    casts = triggers.columns_of(connection, tables[0]) if tables else {}
    values = {
        row: [f"concat({row}.{quoted(end)}){casts.get(end, '')}" for end in ends or ()]
        or ["NULL"] * 2
        for row in ("old", "new")
    }
    quote = f"$_{secrets.token_hex(6)}$"
    script = templates.read("watching/trigger").format(function=function, quote=quote, **values)
    with objects.inside(connection, name):
        execute(connection, script)


def _watches_on(connection: Connection, name: str, table: str) -> list[Watch]:
    """The watches on that table, or on one that had its name."""
    family = triggers.find_family(connection, table)
    return [
        one
        for one in watches_of(connection, name)
        if (family and (family[0].oid in one.relations or family[0].name == one.table))
        or (not family and table in (one.table, one.table.partition(".")[2]))
    ]


def _drop(connection: Connection, name: str, doomed: Sequence[Watch]) -> None:
    for one in doomed:
        execute(connection, f"DROP FUNCTION {quoted(name, one.function)}() CASCADE")
