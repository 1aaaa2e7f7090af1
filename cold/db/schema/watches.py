"""The triggers on a user's tables that note which pairs of vertices were touched.

Each watched table has a function of its own in the graph's schema. Dropping that takes its
triggers along, and leaves the table as it was.
"""

import re
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import NamedTuple

import psycopg

from cold.db.connection.driver import (
    Connection,
    execute,
    literal,
    query,
    query_value,
    quoted,
    settings,
)
from cold.db.schema import objects, templates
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

# A table and all that inherit from it, partitions too.
_FAMILY = """
    WITH RECURSIVE family (member) AS (
        SELECT to_regclass($1)::oid
        UNION
        SELECT inhrelid FROM pg_catalog.pg_inherits JOIN family ON inhparent = member
    )
    SELECT member, format('%I.%I', nspname, relname), relkind::text, relispartition,
        pg_has_role(relowner, 'USAGE')
    FROM family
    JOIN pg_catalog.pg_class AS class ON class.oid = member
    JOIN pg_catalog.pg_namespace AS schema ON schema.oid = relnamespace
    ORDER BY member <> to_regclass($1)::oid
"""
_COLUMNS = """
    SELECT attname::text, CASE coalesce(nullif(typbasetype, 0), atttypid)
        WHEN 16 THEN '::boolean::text' WHEN 869 THEN '::inet::text' WHEN 1042 THEN '::bpchar::text'
        ELSE '' END
    FROM pg_catalog.pg_attribute JOIN pg_catalog.pg_type AS type ON type.oid = atttypid
    WHERE attrelid = $1::oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum
"""
"""Each with what makes its output into its text, for the three types where those differ."""

_ORDINARY_TRIGGERS = """
    SELECT format('ALTER TABLE %s ENABLE ALWAYS TRIGGER %I', tgrelid::regclass, tgname)
    FROM pg_catalog.pg_trigger JOIN pg_catalog.pg_class AS class ON class.oid = tgrelid
    WHERE tgrelid = ANY ($2::oid[]) AND tgfoid = $1::text::regproc AND tgenabled = 'O'
        AND pg_has_role(relowner, 'USAGE')
"""
_DEFERRED = """
    SELECT string_agg(DISTINCT format('%s.%I', connamespace::regnamespace, conname), ', ')
    FROM pg_catalog.pg_trigger JOIN pg_catalog.pg_constraint AS rule ON rule.oid = tgconstraint
    WHERE tgrelid = ANY ($1::oid[]) AND tginitdeferred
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
    family = query(connection, _FAMILY, table)
    if not family or family[0][2] not in "rp":
        raise InvalidArgumentError(
            f'there is no table "{table}". Write its name as in SQL; for a view, watch its tables.'
        )
    oid, qualified = family[0][:2]
    columns = [column for column, _ in query(connection, _COLUMNS, oid)]
    if unknown := [end for end in ends or () if end not in columns]:
        raise InvalidArgumentError(
            f'table {qualified} has no column "{unknown[0]}". Choose from {", ".join(columns)}.'
        )
    _drop(connection, name, _watches_on(connection, name, table))

    key = secrets.token_hex(6)
    function, members = quoted(name, f"_note_{key}"), [member[0] for member in family]
    _define_function(connection, name, function, members, ends)
    owner = "SELECT nspowner::regrole::text FROM pg_catalog.pg_namespace WHERE nspname = $1"
    execute(connection, f"COMMENT ON FUNCTION {function}() IS {literal(connection, qualified)}")
    execute(
        connection, f"ALTER FUNCTION {function}() OWNER TO {query_value(connection, owner, name)}"
    )
    for member, relation, kind, is_partition, _ in family:
        events = {}
        if kind != "f":
            events[f"cold_{key}_truncate"] = "TRUNCATE ON {} FOR EACH STATEMENT"
        if member == oid or not is_partition:  # A partition gets its parent's row triggers.
            events[f"cold_{key}"] = "INSERT OR UPDATE OR DELETE ON {} FOR EACH ROW"
        for called, event in events.items():
            firing = f"AFTER {event.replace('{}', relation)} EXECUTE FUNCTION {function}()"
            execute(connection, f"CREATE TRIGGER {called} {firing}")
    try:
        with connection.transaction():
            _fire_always(connection, function, members)
    except psycopg.errors.ObjectInUse:
        with _checks_done(connection, members):
            _fire_always(connection, function, members)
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
            _fire_always(connection, function, one.relations)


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
    casts: dict[str, str] = dict(query(connection, _COLUMNS, tables[0])) if tables else {}
    values = {
        row: [f"concat({row}.{quoted(end)}){casts.get(end, '')}" for end in ends or ()]
        or ["NULL"] * 2
        for row in ("old", "new")
    }
    quote = f"$_{secrets.token_hex(6)}$"
    script = templates.read("watching/trigger").format(function=function, quote=quote, **values)
    with objects.inside(connection, name):
        execute(connection, script)


def _fire_always(connection: Connection, function: str, tables: list[int]) -> None:
    """Have the rows that logical replication brings seen too, in the tables that this role owns."""
    for (statement,) in query(connection, _ORDINARY_TRIGGERS, function, tables):
        execute(connection, statement)


@contextmanager
def _checks_done(connection: Connection, tables: list[int]) -> Iterator[None]:
    """Check the tables' deferred constraints now, for no table can be altered while those wait."""
    deferred = query_value(connection, _DEFERRED, tables) or "ALL"
    execute(connection, f"SET CONSTRAINTS {deferred} IMMEDIATE")
    yield
    execute(connection, f"SET CONSTRAINTS {deferred} DEFERRED")


def _watches_on(connection: Connection, name: str, table: str) -> list[Watch]:
    """The watches on that table, or on one that had its name."""
    family = query(connection, _FAMILY, table)
    return [
        one
        for one in watches_of(connection, name)
        if (family and (family[0][0] in one.relations or family[0][1] == one.table))
        or (not family and table in (one.table, one.table.partition(".")[2]))
    ]


def _drop(connection: Connection, name: str, doomed: Sequence[Watch]) -> None:
    for one in doomed:
        execute(connection, f"DROP FUNCTION {quoted(name, one.function)}() CASCADE")
