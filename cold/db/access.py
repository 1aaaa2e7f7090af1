"""Who may use a graph. Its schema is closed to all other roles until its owner opens it."""

from cold.db import schema, scripts
from cold.db.driver import Connection, execute, query, quoted
from cold.db.shape import Shape
from cold.errors import DatabaseError, InvalidArgumentError

_CHANGE = "INSERT, UPDATE, DELETE"

_GRANTS = """
    WITH object (name, acl) AS (
        SELECT format('TABLE %s', oid::regclass), relacl
        FROM pg_class WHERE relnamespace = $1::regnamespace AND relname = ANY ($2::name[])
        UNION ALL
        SELECT format('FUNCTION %s.%I', pronamespace::regnamespace, proname), proacl
        FROM pg_proc WHERE oid IN (SELECT to_regprocedure(unnest($3::text[])))
    )
    SELECT format('REVOKE ALL ON %s FROM PUBLIC', name) FROM object WHERE acl IS NOT NULL
    UNION ALL
    SELECT format(
        'GRANT %s ON %s TO %s%s', privilege_type, name,
        CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END,
        CASE WHEN is_grantable THEN ' WITH GRANT OPTION' END
    )
    FROM object, aclexplode(acl)
"""

_STRAYS = """
    SELECT format('ALTER %s OWNER TO %s', object, nspowner::regrole)
    FROM pg_namespace AS schema, LATERAL (
        SELECT format('%s %s', CASE relkind WHEN 'c' THEN 'TYPE' ELSE 'TABLE' END, oid::regclass),
            relowner
        FROM pg_class WHERE relnamespace = schema.oid AND relname = ANY ($2::name[])
        UNION ALL
        SELECT format('FUNCTION %s', oid::regprocedure), proowner
        FROM pg_proc WHERE oid IN (SELECT to_regprocedure(unnest($3::text[])))
    ) AS found (object, owner)
    WHERE schema.oid = $1::regnamespace AND owner <> nspowner
"""


def owns(connection: Connection, name: str) -> bool:
    """Whether the role has the rights of the schema's owner."""
    statement = (
        "SELECT pg_has_role(nspowner, 'USAGE') FROM pg_catalog.pg_namespace WHERE nspname = $1"
    )
    return query(connection, statement, name) == [(True,)]


def check_owner(connection: Connection, name: str, action: str) -> None:
    if not owns(connection, name):
        raise DatabaseError(f'only its owner may {action} graph "{name}". Connect as that role.')


def grant(connection: Connection, name: str, role: str, change_targets: bool) -> None:
    """Give `role` just these rights, whatever it had before."""
    revoke(connection, name, role)
    readable = schema.listed(name, (*schema.RELATIONS, "alembic_version"))
    execute(connection, f"GRANT USAGE ON SCHEMA {quoted(name)} TO {quoted(role)}")
    execute(connection, f"GRANT SELECT ON {readable} TO {quoted(role)}")
    if change_targets:
        changeable = schema.listed(name, schema.TARGET_TABLES)
        execute(connection, f"GRANT {_CHANGE} ON {changeable} TO {quoted(role)}")


def revoke(connection: Connection, name: str, role: str) -> None:
    check_owner(connection, name, "give or take access to")
    found = query(
        connection,
        "SELECT role.oid = nspowner FROM pg_catalog.pg_roles AS role, pg_catalog.pg_namespace "
        "WHERE rolname::text = $1 AND nspname = $2",
        role,
        name,
    )
    if not found:
        raise InvalidArgumentError(f'role "{role}" does not exist. Create it with CREATE ROLE.')
    if found == [(True,)]:
        raise InvalidArgumentError(f'role "{role}" owns graph "{name}". Name another role.')
    tables = schema.listed(name, (*schema.RELATIONS, "alembic_version"))
    execute(connection, f"REVOKE ALL ON {tables} FROM {quoted(role)}")
    execute(connection, f"REVOKE ALL ON SCHEMA {quoted(name)} FROM {quoted(role)}")


def grants_script(
    connection: Connection, name: str, tables: list[str], functions: list[scripts.Function]
) -> str:
    """The statements that give the successors of these objects the same grants."""
    signatures = [function.signature for function in functions]
    with schema.inside(connection, name):
        rows = query(connection, _GRANTS, quoted(name), tables, signatures)
    return ";\n".join(statement for (statement,) in rows)


def give_to_owner(connection: Connection, name: str, shape: Shape) -> None:
    """Hand over what an administrator has just created in another role's graph."""
    relations = [*schema.RELATIONS, "place", "prepared_set"]
    signatures = [function.signature for function in scripts.functions(shape)]
    with schema.inside(connection, name):
        rows = query(connection, _STRAYS, quoted(name), relations, signatures)
        execute(connection, ";\n".join(statement for (statement,) in rows))
