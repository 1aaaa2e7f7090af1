"""Who may use a graph. Its schema is closed to all other roles until its owner opens it."""

from cold.db.connection.driver import Connection, execute, query, quoted
from cold.db.schema import objects, sharing, templates
from cold.db.storage.label_storage import WHOLE_LABELS
from cold.db.storage.variant import SchemaVariant
from cold.errors import DatabaseError, InvalidArgumentError
from cold.migrations.formats import Feature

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
_GRANTEES = """
    SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END,
        bool_or(relname = 'cold_graph' AND privilege_type = 'SELECT'),
        bool_or(relname = 'targets' AND privilege_type = 'INSERT')
    FROM pg_catalog.pg_class, aclexplode(relacl)
    WHERE oid = ANY ($1::text[]::regclass[]) AND grantee <> relowner
    GROUP BY grantee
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


def grant(
    connection: Connection, name: str, variant: SchemaVariant, role: str, change_targets: bool
) -> None:
    """Give `role` just these rights, whatever it had before."""
    revoke(connection, name, variant, role)
    rights = [f"{right} ON {what}" for right, what in _objects(name, variant).items()]
    rights += live_rights(name, variant, change_targets)
    if change_targets:
        rights.append(f"INSERT, UPDATE, DELETE ON {objects.listed(name, variant.set_tables)}")
    with objects.inside(connection, name):
        execute(connection, ";".join(f"GRANT {right} TO {quoted(role)}" for right in rights))
    if role == name:
        sharing.check_search_paths(connection, name)


def revoke(connection: Connection, name: str, variant: SchemaVariant, role: str) -> None:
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
    granted = [
        *_objects(name, variant).values(),
        *(quoted(name, t) for t in variant.lasting_tables),
    ]
    with objects.inside(connection, name):
        execute(connection, ";".join(f"REVOKE ALL ON {o} FROM {quoted(role)}" for o in granted))


def live_rights(name: str, variant: SchemaVariant, change_targets: bool) -> list[str]:
    """The rights on the lasting tables, and those that it takes to add vertices."""
    rights = [
        f"{privileges} ON {quoted(name, table)}"
        for table, lasting in variant.format.lasting_tables.items()
        for privileges in (lasting.readers, change_targets and lasting.writers)
        if privileges
    ]
    if change_targets and variant.format.has(Feature.ADD_VERTICES):
        # Views too, which a replacement may turn into tables.
        labels = dict.fromkeys((*WHOLE_LABELS, *variant.label_relations))
        tables = objects.listed(name, (*labels, "arcs", "arcs_in", "vertex_info"))
        rights.append(f"INSERT ON {tables}")
        rights.append(f"UPDATE (vertices, label_entries) ON {quoted(name, 'cold_graph')}")
    return rights


def _objects(name: str, variant: SchemaVariant) -> dict[str, str]:
    """All that a reader uses, by the right that it needs."""
    return {
        "USAGE": f"SCHEMA {quoted(name)}",
        "SELECT": objects.listed(name, (*variant.relations, "alembic_version")),
        "EXECUTE": f"FUNCTION {', '.join(f.signature for f in templates.functions(variant))}",
    }


def give_to_owner(connection: Connection, name: str, variant: SchemaVariant) -> None:
    """Hand over what an administrator has just created in another role's graph."""
    relations = [*variant.relations, *variant.lasting_tables, *objects.TYPES]
    signatures = [function.signature for function in templates.functions(variant)]
    with objects.inside(connection, name):
        rows = query(connection, _STRAYS, quoted(name), relations, signatures)
        execute(connection, ";\n".join(statement for (statement,) in rows))


def extend_to_format(
    connection: Connection, name: str, old: SchemaVariant, new: SchemaVariant
) -> None:
    """After an upgrade, give each role the new `live_rights` that match its old ones, no others."""
    added = [quoted(name, table) for table in new.lasting_tables if table not in old.lasting_tables]
    tables, statements = [quoted(name, "cold_graph"), quoted(name, "targets"), *added], []
    for role, reads, writes in query(connection, _GRANTEES, tables):
        statements += [f"REVOKE ALL ON {table} FROM {role}" for table in added]
        gained = set(live_rights(name, new, writes)) - set(live_rights(name, old, writes))
        statements += (f"GRANT {one} TO {role}" for one in sorted(gained) if reads)
    execute(connection, ";".join(statements))
