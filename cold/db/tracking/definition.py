"""What a set reads from its table, checked once so that no later write can trip over it."""

import re
from typing import NamedTuple

import psycopg

from cold.db.connection.driver import Connection, execute, query, quoted, settings
from cold.db.schema import triggers
from cold.errors import InvalidArgumentError

TEXT_SETTINGS = {
    "DateStyle": "ISO",
    "extra_float_digits": "1",
    "IntervalStyle": "postgres",
    "standard_conforming_strings": "on",
}
"""With these a value has one text, whoever writes it."""

# Values reach the condition as text, and are read again as a type that only a superuser can make.
_TYPES = """
    WITH RECURSIVE typed AS (
        SELECT attname, atttypid AS type, attcollation, attgenerated FROM pg_attribute
        WHERE attrelid = $1::oid AND attnum > 0 AND NOT attisdropped
        UNION ALL
        SELECT attname, typbasetype, attcollation, attgenerated
        FROM typed JOIN pg_type ON oid = type WHERE typtype = 'd'
    )
    SELECT attname::text, CASE
        WHEN oid < 16384 OR typtype = 'b' AND typelem = 0 THEN format_type(oid, -1)
        WHEN typcategory = 'A' THEN 'text[]' ELSE 'text'
    END || CASE WHEN attcollation IN (0, 100) THEN ''
        ELSE ' COLLATE ' || attcollation::regcollation END, attgenerated = 'v'
    FROM typed JOIN pg_type ON oid = type WHERE typtype <> 'd'
"""
_PREDICATE = """
    SELECT coalesce(pg_get_expr(indpred, indrelid), 'true'), coalesce(indpred::text, ''), ARRAY(
        SELECT attname::text FROM pg_attribute WHERE attrelid = indrelid AND attnum IN (
            SELECT refobjsubid FROM pg_depend WHERE classid = 'pg_class'::regclass
                AND objid = indexrelid AND refobjid = indrelid
        ) ORDER BY attnum
    ), (
        SELECT min(pg_describe_object(refclassid, refobjid, 0))
        FROM pg_depend, pg_namespace AS home, LATERAL (
            SELECT tableoid, proowner FROM pg_proc WHERE oid = refobjid
            UNION ALL SELECT tableoid, oprowner FROM pg_operator WHERE oid = refobjid
            UNION ALL SELECT tableoid, typowner FROM pg_type WHERE oid = refobjid
        ) AS used (catalogue, owner)
        WHERE classid = 'pg_class'::regclass AND objid = indexrelid AND catalogue = refclassid
            AND nspname = $2 AND NOT pg_has_role(owner, nspowner, 'USAGE')
    )
    FROM pg_index WHERE indrelid = $1::text::regclass
"""
_ORDERS_ENUMS = r"SELECT oid FROM pg_proc WHERE proname ~ '^enum_[lg][te]$'"


class TrackingRequest(NamedTuple):
    """The arguments of `StoredGraph.track` that concern the table."""

    table: str
    id: str
    position: list[str]
    """The column of the vertex, or those of the longitude and the latitude."""

    where: str | None
    max_metres: float
    islands: bool
    motorways: bool
    names: str | None


class TrackedTable(NamedTuple):
    """A `TrackingRequest` that has been checked. `tracked_sets` keeps it as JSON."""

    table: str
    id: str
    position: list[str]
    where: str | None
    """As PostgreSQL writes it, with every name qualified."""

    max_metres: str
    """As text, for JSON has no infinity."""

    islands: bool
    motorways: bool

    tested: list[list[str]]
    """The name and the type of each column in the condition."""

    casts: dict[str, str]
    """Each column that is read, as in `triggers.columns_of`."""

    is_partitioned: bool

    names: str | None = None
    """The column of the targets' names."""

    @property
    def mirrored(self) -> list[str]:
        """The columns whose values `tracked_rows` counts."""
        return self.position + ([] if self.names is None else [self.names])


def checked(
    connection: Connection, graph_name: str, family: list[triggers.Member], given: TrackingRequest
) -> TrackedTable:
    table = family[0]
    if table.kind == "r" and not table.is_partition and table.has_relatives:
        raise InvalidArgumentError(
            f"table {table.name} is joined to another by INHERITS, so its triggers would miss "
            "writes. Track a plain or a partitioned table."
        )
    if foreign := [member.name for member in family if member.kind == "f"]:
        raise InvalidArgumentError(
            f"partition {foreign[0]} is a foreign table, whose changes no trigger sees. Detach it."
        )
    casts = triggers.columns_of(connection, table.oid)
    asked = [given.id, *given.position, *([] if given.names is None else [given.names])]
    triggers.check_columns(table, casts, asked)
    with settings(connection, search_path="pg_catalog"):
        found = query(connection, _TYPES, table.oid)
    types = {column: type for column, type, _ in found}
    where, tested = None, list[str]()
    if given.where is not None:
        where, tested = _condition(connection, graph_name, table.name, types, given.where)
    read = [*asked, *tested]
    if virtual := [column for column, _, is_virtual in found if is_virtual and column in read]:
        raise InvalidArgumentError(
            f'column "{virtual[0]}" is virtual, so no trigger can read it. Make it STORED.'
        )
    return TrackedTable(
        table.name,
        given.id,
        given.position,
        where,
        repr(given.max_metres),
        given.islands,
        given.motorways,
        [[column, types[column]] for column in tested],
        {column: casts[column] for column in read},
        table.kind == "p" or table.is_partition,
        given.names,
    )


def _condition(
    connection: Connection, graph_name: str, table: str, types: dict[str, str], where: str
) -> tuple[str, list[str]]:
    """The condition as PostgreSQL writes it, and its columns.

    It must do as the predicate of an index, whose value depends on nothing but the row.
    """
    scratch = quoted(graph_name, "_condition")

    def as_predicate(columns: str) -> tuple[str, str, list[str], str | None]:
        with connection.transaction(force_rollback=True):
            execute(connection, f"CREATE TABLE {scratch} ({columns})")
            try:  # As a query, which cannot hold a second statement.
                query(connection, f"CREATE INDEX ON {scratch} ((1)) WHERE ({where}\n)")
            except (psycopg.ProgrammingError, psycopg.DataError, psycopg.NotSupportedError) as e:
                raise _unfit(where, str(e.diag.message_primary or e)) from None
            with settings(connection, search_path="pg_catalog", **TEXT_SETTINGS):
                [(text, tree, tested, stranger)] = query(
                    connection, _PREDICATE, scratch, graph_name
                )
        return text, tree, tested, stranger

    called = set(map(int, re.findall(r":opfuncid (\d+)", as_predicate(f"LIKE {table}")[1])))
    if any(oid in called for (oid,) in query(connection, _ORDERS_ENUMS)):
        raise _unfit(where, "an enum is compared as text, so list its values with IN")
    text, tree, tested, stranger = as_predicate(
        ", ".join(f"{quoted(column)} {type}" for column, type in types.items())
    )
    if ":varattno 0 " in tree:
        raise _unfit(where, "it names the whole row")
    if stranger:
        raise _unfit(where, f"it would run another role's {stranger} as the graph's owner")
    return text, tested


def _unfit(where: str, cause: str) -> InvalidArgumentError:
    return InvalidArgumentError(
        f'the condition "{where}" cannot be tracked: {cause}. Use only the row\'s own columns and '
        "immutable functions. For anything else, such as now(), filter each query with among."
    )
