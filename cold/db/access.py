"""Who may use a graph. Its schema is closed to all other roles until its owner opens it."""

from cold.db import schema, scripts
from cold.db.driver import Connection, execute, query, quoted
from cold.db.shape import Shape
from cold.errors import DatabaseError, InvalidArgumentError

# Each object has a successor of the same name, though a function's may have other arguments.
_GRANTS = """
    WITH object (name, columns, acl) AS (
        SELECT format('TABLE %s', oid::regclass), '', relacl
        FROM pg_class WHERE oid = ANY ($1::text[]::regclass[])
        UNION ALL
        SELECT format('TABLE %s', attrelid::regclass), format('(%I)', attname), attacl
        FROM pg_attribute WHERE attrelid = ANY ($1::text[]::regclass[])
        UNION ALL
        SELECT format('FUNCTION %s', successor), '', proacl
        FROM unnest($2::text[], $3::text[]) AS pair (signature, successor)
        JOIN pg_proc ON oid = to_regprocedure(signature)
    )
    SELECT 1, format('REVOKE ALL ON %s FROM PUBLIC', name) FROM object WHERE acl IS NOT NULL
    UNION ALL
    SELECT 2, format(
        'GRANT %s%s ON %s TO %s%s', privilege_type, columns, name,
        CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END,
        CASE WHEN is_grantable THEN ' WITH GRANT OPTION' END
    )
    FROM object, aclexplode(acl)
    ORDER BY 1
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


def grant(connection: Connection, name: str, shape: Shape, role: str, change_targets: bool) -> None:
    """Give `role` just these rights, whatever it had before."""
    revoke(connection, name, shape, role)
    rights = [f"{right} ON {objects}" for right, objects in _objects(name, shape).items()]
    if change_targets:
        rights.append(f"INSERT, UPDATE, DELETE ON {schema.listed(name, schema.TARGET_TABLES)}")
    with schema.inside(connection, name):
        execute(connection, ";".join(f"GRANT {right} TO {quoted(role)}" for right in rights))


def revoke(connection: Connection, name: str, shape: Shape, role: str) -> None:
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
    objects = _objects(name, shape).values()
    with schema.inside(connection, name):
        execute(connection, ";".join(f"REVOKE ALL ON {o} FROM {quoted(role)}" for o in objects))


def _objects(name: str, shape: Shape) -> dict[str, str]:
    """All that a reader uses, by the right that it needs."""
    return {
        "USAGE": f"SCHEMA {quoted(name)}",
        "SELECT": schema.listed(name, (*schema.RELATIONS, "alembic_version")),
        "EXECUTE": f"FUNCTION {', '.join(f.signature for f in scripts.functions(shape))}",
    }


def grants_script(connection: Connection, name: str, old: Shape, new: Shape) -> str:
    """The statements that give the tables and functions of `new` the grants of today's."""
    successors = {function.name: function.signature for function in scripts.functions(new)}
    functions = [function for function in scripts.functions(old) if function.name in successors]
    with schema.inside(connection, name):
        rows = query(
            connection,
            _GRANTS,
            schema.relations(name),
            [function.signature for function in functions],
            [successors[function.name] for function in functions],
        )
    return ";\n".join(statement for _, statement in rows)


def give_to_owner(connection: Connection, name: str, shape: Shape) -> None:
    """Hand over what an administrator has just created in another role's graph."""
    relations = [*schema.RELATIONS, *schema.TYPES]
    signatures = [function.signature for function in scripts.functions(shape)]
    with schema.inside(connection, name):
        rows = query(connection, _STRAYS, quoted(name), relations, signatures)
        execute(connection, ";\n".join(statement for (statement,) in rows))
