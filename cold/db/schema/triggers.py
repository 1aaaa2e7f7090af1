"""Putting triggers on a user's table, for a watch or for a tracked set.

Their function is in the graph's schema. Dropping it takes them along, and leaves the table as it
was. sql/watching/triggers.sql finds them again.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

import psycopg

from cold.db.connection.driver import Connection, execute, query, query_value
from cold.errors import InvalidArgumentError

EACH_ROW = "INSERT OR UPDATE OR DELETE ON {} FOR EACH ROW"
TRUNCATION = "TRUNCATE ON {} FOR EACH STATEMENT"

# A table and all that inherit from it, partitions too.
_FAMILY = """
    WITH RECURSIVE family (member) AS (
        SELECT to_regclass($1)::oid
        UNION
        SELECT inhrelid FROM pg_catalog.pg_inherits JOIN family ON inhparent = member
    )
    SELECT member, format('%I.%I', nspname, relname), relkind::text, relispartition,
        EXISTS (SELECT FROM pg_catalog.pg_inherits WHERE member IN (inhrelid, inhparent))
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


class Member(NamedTuple):
    """A table, or one that inherits from it."""

    oid: int
    name: str
    """Qualified, as SQL."""

    kind: str
    is_partition: bool
    has_relatives: bool


def find_family(connection: Connection, table: str) -> list[Member]:
    """The table first, and then its partitions and children. Empty if there is none."""
    return list(map(Member._make, query(connection, _FAMILY, table)))


def family_of(connection: Connection, table: str, verb: str) -> list[Member]:
    """The same for what must be a table."""
    family = find_family(connection, table)
    if not family or family[0].kind not in "rp":
        raise InvalidArgumentError(
            f'there is no table "{table}". Write its name as in SQL; for a view, {verb} its tables.'
        )
    return family


def columns_of(connection: Connection, table: int) -> dict[str, str]:
    """Each with what makes its output into its text, for the three types where those differ."""
    return dict(query(connection, _COLUMNS, table))


def check_columns(table: Member, columns: Collection[str], wanted: Iterable[str]) -> None:
    if unknown := [column for column in wanted if column not in columns]:
        raise InvalidArgumentError(
            f'table {table.name} has no column "{unknown[0]}". Choose from {", ".join(columns)}.'
        )


def give_to_owner(connection: Connection, graph_name: str, signature: str) -> None:
    """Have a function run as the graph's owner, even if an administrator has created it."""
    owner = "SELECT nspowner::regrole::text FROM pg_catalog.pg_namespace WHERE nspname = $1"
    role = query_value(connection, owner, graph_name)
    execute(connection, f"ALTER FUNCTION {signature} OWNER TO {role}")


def create(
    connection: Connection, function: str, events: Mapping[Member, Mapping[str, str]]
) -> None:
    """Create each table's triggers, given by name as events in which {} stands for the table."""
    for member, own in events.items():
        for called, event in own.items():
            firing = f"AFTER {event.replace('{}', member.name)} EXECUTE FUNCTION {function}()"
            execute(connection, f"CREATE TRIGGER {called} {firing}")
    tables = [member.oid for member in events]
    try:
        with connection.transaction():
            fire_always(connection, function, tables)
    except psycopg.errors.ObjectInUse:
        with _checks_done(connection, tables):
            fire_always(connection, function, tables)


def fire_always(connection: Connection, function: str, tables: list[int]) -> None:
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
