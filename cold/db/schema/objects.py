"""Creating and dropping the objects in a graph's schema. Each step needs a transaction."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager

import psycopg

from cold.db.connection.driver import Connection, execute, quoted, settings
from cold.db.schema import templates
from cold.db.storage.shape import Shape
from cold.errors import InUseError
from cold.migrations import FORMAT

TARGET_TABLES = (
    "target_sets",
    "targets",
    "objcold",
    "knncold",
    "revcold",
    "knnres",
    "farres",
    "knn_lists",
    "knn_bounds",
    "hub_lists",
    "hub_layers",
    "blocks",
)

TYPES = ("place", "prepared_set")

RELATIONS = (*TARGET_TABLES, "edges", "forwcold", "backcold", "arcs", "cold_graph")
"""All that a replacement exchanges, in about the order in which queries lock them."""


def tables(shape: Shape) -> list[str]:
    """`RELATIONS`, less `backcold` where that is a view."""
    return [name for name in RELATIONS if name != "backcold" or shape.directed]


def relations(schema: str) -> list[str]:
    return [quoted(schema, name) for name in RELATIONS]


def listed(schema: str, names: Iterable[str]) -> str:
    return ", ".join(quoted(schema, name) for name in names)


def inside(connection: Connection, schema: str) -> AbstractContextManager[None]:
    """Create objects in `schema`. Functions keep this search path as their own."""
    path = f"{quoted(schema)}, pg_temp"
    # Checking function bodies would lock tables that a replacement is about to exchange.
    return settings(connection, search_path=path, check_function_bodies="off")


def create_schema(connection: Connection, name: str, shape: Shape) -> None:
    """The schema with what outlives a replacement."""
    execute(connection, f"CREATE SCHEMA {quoted(name)}")
    with inside(connection, name):
        execute(connection, templates.read("tables/version"))
        execute(connection, f"INSERT INTO alembic_version VALUES ('{FORMAT}')")
    create_types(connection, name, shape)


def create_types(connection: Connection, name: str, shape: Shape) -> None:
    with inside(connection, name):
        execute(connection, templates.render("tables/types", shape))


def create_tables(connection: Connection, schema: str, shape: Shape) -> None:
    """Empty tables, without keys."""
    with inside(connection, schema):
        execute(connection, templates.render("tables/graph", shape))
        for table in shape.label_tables:
            execute(connection, templates.render("tables/labels", shape, labels=table))
        if not shape.directed:
            execute(connection, "CREATE VIEW backcold AS SELECT * FROM forwcold")
        execute(connection, templates.render("tables/targets", shape))


def create_keys(connection: Connection, schema: str, shape: Shape) -> None:
    with inside(connection, schema):
        execute(connection, templates.read("tables/keys"))
        for table in shape.label_tables:
            execute(connection, f"ALTER TABLE {table} ADD PRIMARY KEY (v)")


def create_functions(connection: Connection, name: str, shape: Shape) -> None:
    """Create them, or replace them in place, which keeps their grants and dependants."""
    internal = ", ".join(f.signature for f in templates.functions(shape) if f.name.startswith("_"))
    with inside(connection, name):
        execute(connection, templates.functions_script(shape))
        # Even where default privileges say otherwise: they come and go, and lend no one any rights.
        execute(connection, f"GRANT EXECUTE ON FUNCTION {internal} TO PUBLIC")


def drop_functions(connection: Connection, name: str, doomed: Iterable[templates.Function]) -> None:
    if signatures := ", ".join(function.signature for function in doomed):
        with inside(connection, name):
            execute(connection, f"DROP FUNCTION IF EXISTS {signatures}")


def drop_types(connection: Connection, name: str) -> None:
    execute(connection, f"DROP TYPE {listed(name, TYPES)}")


def drop_tables(connection: Connection, schema: str, shape: Shape) -> None:
    if not shape.directed:
        execute(connection, f"DROP VIEW IF EXISTS {quoted(schema, 'backcold')}")
    execute(connection, f"DROP TABLE IF EXISTS {listed(schema, tables(shape))}")


def drop_schema(connection: Connection, name: str, shape: Shape) -> None:
    """Drop what COLD created, one kind at a time, so that nothing of the user's goes with it."""
    drop_functions(connection, name, templates.functions(shape))
    drop_tables(connection, name, shape)
    drop_types(connection, name)
    execute(connection, f"DROP TABLE {quoted(name, 'alembic_version')}; DROP SCHEMA {quoted(name)}")


@contextmanager
def refusing_if_in_use(action: str, remedy: str) -> Iterator[None]:
    """Name the objects that keep PostgreSQL from dropping one of COLD's."""
    try:
        yield
    except psycopg.errors.DependentObjectsStillExist as error:
        objects = "; ".join((error.diag.message_detail or "").splitlines())
        raise InUseError(f"cannot {action}: {objects}. {remedy}") from None
