"""Creating and dropping the objects in a graph's schema. Each step needs a transaction."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager

import psycopg

from cold.db.connection.driver import Connection, execute, query, quoted, settings
from cold.db.schema import templates
from cold.db.storage.label_storage import STORAGES
from cold.db.storage.variant import SchemaVariant
from cold.errors import InUseError
from cold.migrations import FORMAT
from cold.migrations.formats import FORMATS

_KEYS_IF_TABLES = {
    **{table: "v" for storage in STORAGES for table in storage.relations},
    **dict.fromkeys(("arcs_in", "arc_lengths", "forward_lengths", "backward_lengths"), "v"),
    "edge_lengths": "id",
    **dict.fromkeys(("objcold", "knncold", "revcold"), "hub, target_set, dist"),
}

TYPES = ("place", "prepared_set")

_ONLY_OF_THE_FIRST = """
    SELECT signature FROM unnest($1::text[]) AS signature
    JOIN pg_proc ON oid = to_regprocedure(signature)
    WHERE NOT EXISTS (SELECT FROM unnest($2::text[]) AS other WHERE to_regprocedure(other) = oid)
"""
_NAMED = """
    SELECT format('%s(%s)', proname, oidvectortypes(proargtypes)) FROM pg_catalog.pg_proc
    WHERE pronamespace = $1::text::regnamespace AND proname = ANY ($2::name[])
"""
_WITH_OWN_RIGHTS = f"{_NAMED} AND proacl IS NOT NULL LIMIT 1"


def relations(schema: str, variant: SchemaVariant) -> list[str]:
    return [quoted(schema, name) for name in variant.relations]


def listed(schema: str, names: Iterable[str]) -> str:
    return ", ".join(quoted(schema, name) for name in names)


def inside(connection: Connection, schema: str) -> AbstractContextManager[None]:
    """Create objects in `schema`. Functions keep this search path as their own."""
    path = f"{quoted(schema)}, pg_temp"
    # Checking function bodies would lock tables that a replacement is about to exchange.
    return settings(connection, search_path=path, check_function_bodies="off")


def create_schema(connection: Connection, name: str, variant: SchemaVariant) -> None:
    """The schema with what outlives a replacement."""
    execute(connection, f"CREATE SCHEMA {quoted(name)}")
    with inside(connection, name):
        execute(connection, templates.read("tables/version"))
        execute(connection, templates.read("tables/following"))
        execute(connection, templates.read("tables/tracking"))
        execute(connection, f"INSERT INTO alembic_version VALUES ('{FORMAT}')")
    create_types(connection, name, variant)


def create_types(connection: Connection, name: str, variant: SchemaVariant) -> None:
    with inside(connection, name):
        execute(connection, templates.render("tables/types", variant))


def create_tables(connection: Connection, schema: str, variant: SchemaVariant) -> None:
    """Create the views, and empty tables without keys."""
    scripts = list(_label_scripts(variant))
    files = (
        "turns",
        "graph",
        "backward_views" if variant.one_sided else "backward_tables",
        "targets",
        "paper_tables" if variant.paper_tables else "paper_views",
        *["lengths"] * bool(variant.length_type),
    )
    scripts += (templates.render(f"tables/{file}", variant) for file in files)
    with inside(connection, schema):
        execute(connection, "\n".join(scripts))


def _label_scripts(variant: SchemaVariant) -> Iterator[str]:
    storage, (forward, backward) = variant.label_storage, variant.label_relations
    for table in variant.label_tables:
        for file in storage.table_templates:
            yield templates.render(f"tables/{file}", variant, labels=table)
    if variant.one_sided:
        yield f"CREATE VIEW {backward} AS SELECT * FROM {forward};"
    form = "layered" if variant.label_layers else "by_hub"
    for table, view in storage.views.items():
        yield templates.render(f"tables/whole_{form}", variant, labels=table, view=view)


def create_keys(connection: Connection, schema: str, variant: SchemaVariant) -> None:
    with inside(connection, schema):
        execute(connection, templates.render("tables/keys", variant))
        for table in variant.tables:
            if key := _KEYS_IF_TABLES.get(table):
                execute(connection, f"ALTER TABLE {table} ADD PRIMARY KEY ({key})")


def create_functions(connection: Connection, name: str, variant: SchemaVariant) -> None:
    """Create them, or replace them in place, which keeps their grants and dependants."""
    internal = [function for function in templates.functions(variant) if not function.is_public]
    with inside(connection, name):
        execute(connection, templates.functions_script(variant))
        # Even where default privileges say otherwise: they come and go, and lend no one any rights.
        if query(connection, _WITH_OWN_RIGHTS, quoted(name), [one.name for one in internal]):
            signatures = ", ".join(function.signature for function in internal)
            execute(connection, f"GRANT EXECUTE ON FUNCTION {signatures} TO PUBLIC")


def functions_only_of(
    connection: Connection, name: str, variant: SchemaVariant, other: SchemaVariant
) -> list[templates.Function]:
    """The public functions of `variant` that `other` lacks, and that the schema has now."""
    public = {one.signature: one for one in templates.functions(variant) if one.is_public}
    others = [one.signature for one in templates.functions(other) if one.is_public]
    with inside(connection, name):  # The server compares them, for a type has several names.
        found = query(connection, _ONLY_OF_THE_FIRST, list(public), others)
    return [public[signature] for (signature,) in sorted(found)]


def retired_functions(connection: Connection, name: str) -> list[templates.Function]:
    """The functions of older formats that the schema still has. See `cold.db.schema.retired`."""
    names = [
        f"_{signature.partition('(')[0]}_{older.version}"
        for older in FORMATS[:-1]
        for signature in older.frozen_functions("bigint", 0)
    ]
    with inside(connection, name):
        found = query(connection, _NAMED, quoted(name), names)
    return [templates.Function(signature, signature) for (signature,) in found]


def drop_functions(connection: Connection, name: str, doomed: Iterable[templates.Function]) -> None:
    if signatures := ", ".join(function.signature for function in doomed):
        with inside(connection, name):
            execute(connection, f"DROP FUNCTION IF EXISTS {signatures}")


def drop_types(connection: Connection, name: str) -> None:
    drop_functions(connection, name, retired_functions(connection, name))
    execute(connection, f"DROP TYPE {listed(name, TYPES)}")


def drop_tables(connection: Connection, schema: str, variant: SchemaVariant) -> None:
    if variant.views:
        execute(connection, f"DROP VIEW IF EXISTS {listed(schema, variant.views)}")
    execute(connection, f"DROP TABLE IF EXISTS {listed(schema, variant.tables)}")


def drop_schema(connection: Connection, name: str, variant: SchemaVariant) -> None:
    """Drop what COLD created, one kind at a time, so that nothing of the user's goes with it."""
    drop_functions(connection, name, templates.functions(variant))
    drop_tables(connection, name, variant)
    drop_types(connection, name)
    lasting = listed(name, ("alembic_version", *variant.lasting_tables))
    execute(connection, f"DROP TABLE {lasting}; DROP SCHEMA {quoted(name)}")


@contextmanager
def translate_dependency_errors(action: str, remedy: str) -> Iterator[None]:
    """Name the objects that keep PostgreSQL from dropping one of COLD's."""
    try:
        yield
    except psycopg.errors.DependentObjectsStillExist as error:
        objects = "; ".join((error.diag.message_detail or "").splitlines())
        raise InUseError(f"cannot {action}: {objects}. {remedy}") from None
