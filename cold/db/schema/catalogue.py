"""Which graphs a database has, and what each says about itself."""

import hashlib
import json

from cold.api.arguments import did_you_mean
from cold.db.connection.driver import Connection, Row, query, query_value, quoted
from cold.db.storage.metadata import GraphMetadata
from cold.errors import (
    DatabaseError,
    FormatError,
    InvalidArgumentError,
    NameTakenError,
    UnknownGraphError,
)
from cold.migrations import FORMAT
from cold.migrations.formats import FORMATS, NEWEST

CATALOGUE = "cold"

_LONGEST_NAME = 63
_SCHEMA = """
    SELECT has_schema_privilege(schema.oid, 'USAGE'),
        count(*) FILTER (WHERE relname IN ('alembic_version', $2::name)),
        min(relname::text) FILTER (
            WHERE relrowsecurity AND relname = ANY ($3::name[]) AND row_security_active(class.oid)
                AND NOT EXISTS (SELECT FROM pg_catalog.pg_policy WHERE polrelid = class.oid)
        )
    FROM pg_catalog.pg_namespace AS schema
    LEFT JOIN pg_catalog.pg_class AS class  -- Its index begins with the name.
        ON relnamespace = schema.oid AND relname = ANY ($3::name[] || $2::name)
    WHERE nspname = $1::name
    GROUP BY schema.oid
"""


def check_name(name: object) -> str:
    """A name that PostgreSQL keeps whole, and gives no meaning of its own."""
    if not isinstance(name, str) or not name.isprintable() or not name:
        raise InvalidArgumentError(f"{name!r} cannot name a graph. Pass printable text.")
    if len(name.encode()) > _LONGEST_NAME:
        raise InvalidArgumentError(
            f'"{name}" is too long for a graph. Pass a name of {_LONGEST_NAME} bytes at most.'
        )
    if name in (CATALOGUE, "$user") or name.startswith("pg_"):
        raise InvalidArgumentError(f'"{name}" is reserved. Give the graph another name.')
    return name


def lock(connection: Connection, name: str) -> None:
    """Until the transaction ends, be the only one to create, replace, upgrade or drop a schema."""
    key = int.from_bytes(hashlib.sha256(f"cold {name}".encode()).digest()[:8], signed=True)
    query(connection, "SELECT pg_advisory_xact_lock($1::bigint)::text", key)


def stored_format(connection: Connection, schema: str) -> str | None:
    """The format of a graph or of the catalogue; None if there is no such schema.

    A schema that COLD did not create is a NameTakenError, and a format from the future is refused.
    """
    marker = "graphs" if schema == CATALOGUE else "cold_graph"
    ours = ["alembic_version", *NEWEST.lasting_tables, *NEWEST.relations]
    found = query(connection, _SCHEMA, schema, marker, ours)
    if not found:
        return None
    [(usable, markers, hidden)] = found
    if markers < 2:
        remedy = "Rename it" if schema == CATALOGUE else "Give the graph another name"
        raise NameTakenError(f'schema "{schema}" exists, and COLD did not create it. {remedy}.')
    if not usable:
        raise DatabaseError(
            f'this role may not use graph "{schema}". Its owner gives access with cold grant.'
        )
    if hidden:
        raise DatabaseError(
            f"row security hides the rows of {quoted(schema, hidden)} from this role. Its owner "
            "can add a policy, or run ALTER TABLE ... DISABLE ROW LEVEL SECURITY on COLD's tables."
        )
    versions = quoted(schema, "alembic_version")
    version = query_value(connection, f"SELECT max(version_num) FROM {versions}")
    if version is None:
        raise FormatError(
            f'schema "{schema}" is damaged, or a policy hides its rows: alembic_version is empty. '
            "Mend the policy, or drop the schema and load the graph again."
        )
    if version not in [known.version for known in FORMATS]:
        raise FormatError(
            f'schema "{schema}" has format "{version}", and this release of COLD knows formats up '
            f'to "{FORMAT}". Install a newer release.'
        )
    return str(version)


def find(connection: Connection, name: str) -> GraphMetadata | None:
    """The graph of that name, in any known format, or None if the name is free."""
    if stored_format(connection, check_name(name)) is None:
        return None
    return read_metadata(connection, name)


def read_metadata(connection: Connection, name: str) -> GraphMetadata:
    """The row of a graph that is known to exist."""
    [row] = graph_row(connection, name, "to_json(cold_graph)::text")
    return GraphMetadata.from_row(json.loads(row))


def graph_row(connection: Connection, name: str, columns: str) -> Row:
    """Those columns of the one row in `cold_graph`."""
    rows = query(connection, f"SELECT {columns} FROM {quoted(name, 'cold_graph')}")
    if len(rows) != 1:
        raise FormatError(
            f'graph "{name}" is damaged: cold_graph has {len(rows)} rows. '
            "Drop it with cascade, and load it again."
        )
    return rows[0]


def describe(connection: Connection, name: str) -> GraphMetadata:
    """The graph of that name, which must exist."""
    try:
        found = find(connection, name)
    except NameTakenError:
        found = None
    if found is None:
        raise unknown_graph(connection, name)
    return found


def hold(connection: Connection, name: str) -> GraphMetadata:
    """`describe`, and keep the graph's schema variant as it is until the transaction ends."""
    describe(connection, name)
    query(connection, f"SELECT FROM {quoted(name, 'target_sets')} LIMIT 0")
    return read_metadata(connection, name)


def unknown_graph(connection: Connection, name: str) -> UnknownGraphError:
    guess = did_you_mean(name, graph_names(connection))
    return UnknownGraphError(
        f'graph "{name}" does not exist. {guess}See cold list, or load it with cold load.'
    )


def graph_names(connection: Connection) -> list[str]:
    """The graphs that the role may read, in any format, even where no catalogue was restored."""
    rows = query(
        connection,
        "SELECT nspname::text FROM pg_catalog.pg_namespace AS schema "
        "JOIN pg_catalog.pg_class AS marker ON relnamespace = schema.oid AND relkind = 'r' "
        "WHERE relname IN ('cold_graph', 'alembic_version') "
        "AND has_schema_privilege(schema.oid, 'USAGE') "
        "AND has_table_privilege(marker.oid, 'SELECT') IS NOT FALSE "  # NULL if just exchanged
        "GROUP BY nspname HAVING count(*) = 2 ORDER BY nspname",
    )
    return [name for (name,) in rows]
