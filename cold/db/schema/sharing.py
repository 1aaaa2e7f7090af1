"""Checks that a graph will not disturb the database's other users."""

from cold.db.connection.driver import Connection, execute, query, quoted
from cold.db.schema.catalogue import CATALOGUE
from cold.errors import InUseError, NameTakenError

# Without a logical slot, nobody reads a publication.
_FOLLOWED_PUBLICATIONS = """
    SELECT pubname::text FROM pg_catalog.pg_publication AS publication
    WHERE (
        puballtables OR oid IN (
            SELECT pnpubid FROM pg_catalog.pg_publication_namespace
            JOIN pg_catalog.pg_namespace AS schema ON schema.oid = pnnspid AND nspname = $1
        )
    ) AND EXISTS (SELECT FROM pg_catalog.pg_replication_slots WHERE database = current_database())
    ORDER BY 1
"""

# The role $1, if it may use the schema of its own name and finds it through "$user". Its path is
# set for it, or for the database, or else is the server's, which this session may be hiding.
_NAMESAKE = """
    SELECT FROM pg_catalog.pg_roles AS role, pg_catalog.pg_settings AS own
    WHERE rolname = $1 AND own.name = 'search_path'
        AND has_schema_privilege(role.oid, $1::text, 'USAGE')
        AND strpos(concat(CASE WHEN rolname = current_user THEN own.setting END, coalesce(
            (
                SELECT setting FROM pg_catalog.pg_db_role_setting, unnest(setconfig) AS setting
                WHERE starts_with(setting, 'search_path=') AND setrole IN (0, role.oid)
                    AND setdatabase IN (0, (
                        SELECT oid FROM pg_catalog.pg_database WHERE datname = current_database()
                    ))
                ORDER BY setrole DESC, setdatabase DESC
                LIMIT 1
            ),
            CASE WHEN own.source IN ('user', 'database user', 'client') THEN own.boot_val END,
            own.reset_val
        )), '$user') > 0
"""


def check_publications(connection: Connection, name: str, action: str) -> None:
    """Refuse to make new tables in schema `name` if logical replication would send their rows.

    It sends no definitions, so a subscriber would stop, or go on answering from its old graph.
    """
    for (publication,) in query(connection, _FOLLOWED_PUBLICATIONS, name):
        raise InUseError(
            f'cannot {action}: publication "{publication}" would send the new tables to '
            "subscribers that lack them, and replication would stop or go stale. Publish only "
            "your own tables or schemas. If its readers accept new tables, pass "
            "--ignore-publications (ignore_publications=True in Python)."
        )


def is_on_a_search_path(connection: Connection, name: str) -> bool:
    """Whether a role's unqualified names would reach the schema, which need not exist yet."""
    if not query(connection, "SELECT FROM pg_catalog.pg_roles WHERE rolname = $1", name):
        return False
    with connection.transaction(force_rollback=True):
        if not query(connection, "SELECT FROM pg_catalog.pg_namespace WHERE nspname = $1", name):
            execute(connection, f"CREATE SCHEMA {quoted(name)}")
            if name == CATALOGUE:
                execute(connection, f"GRANT USAGE ON SCHEMA {CATALOGUE} TO PUBLIC")
        return bool(query(connection, _NAMESAKE, name))


def check_search_paths(connection: Connection, name: str) -> None:
    if is_on_a_search_path(connection, name):
        raise NameTakenError(
            f'graph "{name}" has the name of a role whose search_path has "$user", so that '
            "role's new tables and unqualified names would land in the graph. Give the graph "
            f"another name, or {search_path_remedy(name)}"
        )


def search_path_remedy(role: str) -> str:
    return f"run ALTER ROLE {quoted(role)} SET search_path = public and connect again."
