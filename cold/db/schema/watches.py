"""The triggers on a user's tables that note which pairs of vertices were touched.

Each watched table has a function of its own in the graph's schema. Dropping that takes its
triggers along, and leaves the table as it was.
"""

import secrets
from collections.abc import Sequence
from typing import NamedTuple

from cold.db.connection.driver import Connection, execute, literal, query, quoted
from cold.db.schema import objects, templates
from cold.errors import InvalidArgumentError

_WATCHES = """
    SELECT proname::text, coalesce(obj_description(function.oid, 'pg_proc'), ''),
        coalesce(array_agg(DISTINCT tgrelid) FILTER (WHERE tgrelid IS NOT NULL), '{}'),
        coalesce(bool_and(tgenabled <> 'D') FILTER (WHERE tgrelid IS NOT NULL), false)
    FROM pg_catalog.pg_proc AS function
    JOIN pg_catalog.pg_namespace AS schema ON schema.oid = pronamespace
    LEFT JOIN pg_catalog.pg_trigger ON tgfoid = function.oid
    WHERE nspname = $1 AND proname >= '_note_' AND proname < '_note`'
        AND prorettype = 'pg_catalog.trigger'::regtype
    GROUP BY function.oid, proname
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
    SELECT attname::text FROM pg_catalog.pg_attribute
    WHERE attrelid = $1::oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum
"""


_STORAGE = """
    INSERT INTO {state} AS state (only_row, watched_storage)
    SELECT true, sum(hashtextextended(trigger.oid || ' ' || relfilenode, 0))::text
    FROM pg_catalog.pg_proc AS function
    JOIN pg_catalog.pg_namespace AS schema ON schema.oid = pronamespace
    JOIN pg_catalog.pg_trigger AS trigger ON tgfoid = function.oid
    JOIN pg_catalog.pg_class AS class ON class.oid = tgrelid
    WHERE nspname = $1 AND proname >= '_note_' AND proname < '_note`'
    ON CONFLICT (only_row) DO UPDATE SET watched_storage = excluded.watched_storage
    WHERE state.watched_storage IS DISTINCT FROM excluded.watched_storage
    RETURNING true
"""


class Watch(NamedTuple):
    function: str
    table: str
    """Its qualified name when the watch began, as SQL."""

    relations: list[int]
    is_working: bool
    """Whether its triggers are still there, and enabled."""


def watches_of(connection: Connection, name: str) -> list[Watch]:
    return list(map(Watch._make, query(connection, _WATCHES, name)))


def watch(connection: Connection, name: str, table: str, ends: Sequence[str] | None) -> str:
    """Watch a table, in place of any earlier watch on it. Returns its qualified name, as SQL."""
    family = query(connection, _FAMILY, table)
    if not family or family[0][2] not in "rp":
        raise InvalidArgumentError(
            f'there is no table "{table}". Write its name as in SQL; for a view, watch its tables.'
        )
    oid, qualified = family[0][:2]
    columns = [column for (column,) in query(connection, _COLUMNS, oid)]
    if unknown := [end for end in ends or () if end not in columns]:
        raise InvalidArgumentError(
            f'table {qualified} has no column "{unknown[0]}". Choose from {", ".join(columns)}.'
        )
    _drop(connection, name, _watches_on(connection, name, table))

    function, trigger = _create_function(connection, name, qualified, ends)
    for member, relation, _, is_partition, is_own in family:
        events = {f"{trigger}_truncate": "TRUNCATE ON {} FOR EACH STATEMENT"}
        if member == oid or not is_partition:  # A partition gets its parent's row triggers.
            events[trigger] = "INSERT OR UPDATE OR DELETE ON {} FOR EACH ROW"
        for called, event in events.items():
            firing = f"AFTER {event.replace('{}', relation)} EXECUTE FUNCTION {function}()"
            execute(connection, f"CREATE TRIGGER {called} {firing}")
            if is_own:  # so that rows which logical replication brings are seen too
                execute(connection, f"ALTER TABLE {relation} ENABLE ALWAYS TRIGGER {called}")
    notice_restructuring(connection, name)  # also for the changes since the graph was read
    return str(qualified)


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


def notice_restructuring(connection: Connection, name: str) -> None:
    """Touch everything if rows may have changed and no trigger fired, as when a partition comes."""
    if query(connection, _STORAGE.format(state=quoted(name, "sync_state")), name):
        touch_everything(connection, name)


def follow_renaming(connection: Connection, name: str) -> None:
    """Point the triggers' functions at the schema that they are in now."""
    with objects.inside(connection, name):
        for one in watches_of(connection, name):
            execute(
                connection, f"ALTER FUNCTION {quoted(one.function)}() SET search_path FROM CURRENT"
            )
    touch_everything(connection, name)


def _create_function(
    connection: Connection, name: str, table: str, ends: Sequence[str] | None
) -> tuple[str, str]:
    """Create a trigger function that the graph's owner owns. Returns it and a name for triggers."""
    key = secrets.token_hex(6)
    function = quoted(name, f"_note_{key}")
    values = {
        f"{row}_ends": ", ".join(f"{row}.{quoted(end)}::text" for end in ends or ()) or "NULL::text"
        for row in ("old", "new")
    }
    script = templates.read("watch").format(function=function, quote=f"$_{key}$", **values)
    owner = "SELECT nspowner::regrole::text FROM pg_catalog.pg_namespace WHERE nspname = $1"
    [(role,)] = query(connection, owner, name)
    with objects.inside(connection, name):
        execute(connection, script)
        execute(connection, f"COMMENT ON FUNCTION {function}() IS {literal(connection, table)}")
        execute(connection, f"ALTER FUNCTION {function}() OWNER TO {role}")
    return function, f"cold_{key}"


def _watches_on(connection: Connection, name: str, table: str) -> list[Watch]:
    """The watches on that table, or on one that had its name and is gone."""
    family = query(connection, _FAMILY, table)
    names = {table, *(member[1] for member in family[:1])}
    return [
        one
        for one in watches_of(connection, name)
        if (family and family[0][0] in one.relations)
        or (not one.relations and names & {one.table, one.table.partition(".")[2]})
    ]


def _drop(connection: Connection, name: str, doomed: Sequence[Watch]) -> None:
    for one in doomed:
        execute(connection, f"DROP FUNCTION {quoted(name, one.function)}() CASCADE")
