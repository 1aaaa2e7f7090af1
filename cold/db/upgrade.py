"""Creating the catalogue, and bringing it and the graphs to today's format."""

from typing import NamedTuple

from cold.db import access, catalogue, schema, scripts
from cold.db.catalogue import CATALOGUE
from cold.db.driver import Connection, execute, transaction
from cold.migrations import FORMAT, upgrade_script


class Upgraded(NamedTuple):
    """What `upgrade` did to the catalogue or to a graph."""

    schema: str
    before: str | None
    after: str | None
    """None if it was left alone, because it belongs to another role."""


def ensure_catalogue(connection: Connection) -> None:
    """Create the catalogue, in the caller's transaction, unless it is there."""
    if not catalogue.check_format(connection, CATALOGUE):
        catalogue.lock(connection, CATALOGUE)
        if not catalogue.check_format(connection, CATALOGUE):
            _upgrade_catalogue(connection, None)


def upgrade(connection: Connection) -> list[Upgraded]:
    """Each schema is upgraded whole or not at all, and none if any is from the future."""
    with transaction(connection):
        names = [CATALOGUE, *catalogue.graph_names(connection)]
        for name in names:
            catalogue.stored_format(connection, name)
    return [_upgrade(connection, name) for name in names]


def _upgrade(connection: Connection, name: str) -> Upgraded:
    with transaction(connection):
        catalogue.lock(connection, name)
        before = catalogue.stored_format(connection, name)
        if before is not None and not access.owns(connection, name):
            return Upgraded(name, before, None)
        if name == CATALOGUE:
            _upgrade_catalogue(connection, before)
        elif before is not None:
            _upgrade_graph(connection, name, before)
        return Upgraded(name, before, FORMAT)


def _upgrade_catalogue(connection: Connection, version: str | None) -> None:
    if version is None:
        execute(
            connection, f"CREATE SCHEMA {CATALOGUE}; GRANT USAGE ON SCHEMA {CATALOGUE} TO PUBLIC"
        )
    with schema.inside(connection, CATALOGUE):
        execute(connection, upgrade_script(version, None))
        execute(connection, scripts.read("catalogue"))


def _upgrade_graph(connection: Connection, name: str, version: str) -> None:
    row = catalogue.graph_row(connection, name, "to_jsonb(cold_graph)")[0]
    with schema.inside(connection, name):
        execute(connection, upgrade_script(version, row))
    shape = catalogue.describe(connection, name).shape
    schema.create_functions(connection, name, shape)
    access.give_to_owner(connection, name, shape)
