"""Creating the catalogue, and bringing it and the graphs to today's format."""

from typing import NamedTuple

from cold.db.connection.driver import Connection, execute, transaction
from cold.db.schema import catalogue, grants, objects, sharing, templates
from cold.db.schema.catalogue import CATALOGUE
from cold.migrations import FORMAT, upgrade_script


class Upgraded(NamedTuple):
    """What `upgrade` did to the catalogue or to a graph."""

    schema: str
    before: str | None
    after: str | None
    """None if it was left alone, because it belongs to another role."""


_NO_CATALOGUE = (
    f"The view {CATALOGUE}.graphs was not created: the role {CATALOGUE} would find its schema "
    f'through "$user", and create its own tables there. For the view, '
    f"{sharing.search_path_remedy(CATALOGUE)} Then run cold upgrade."
)


def ensure_catalogue(connection: Connection) -> list[str]:
    """Create the catalogue in the caller's transaction, or return a notice that says why not."""
    if not catalogue.check_format(connection, CATALOGUE):
        catalogue.lock(connection, CATALOGUE)
        if not catalogue.check_format(connection, CATALOGUE):
            if sharing.is_on_a_search_path(connection, CATALOGUE):
                return [_NO_CATALOGUE]
            _upgrade_catalogue(connection, None)
    return []


def upgrade(connection: Connection, ignore_publications: bool) -> tuple[list[Upgraded], list[str]]:
    """Upgrade each schema whole or not at all, and none if any is from the future.

    Returns what was done, and notices.
    """
    with transaction(connection):
        formats = {
            name: catalogue.stored_format(connection, name)
            for name in (CATALOGUE, *catalogue.graph_names(connection))
        }
        notices = []
        if formats[CATALOGUE] is None and sharing.is_on_a_search_path(connection, CATALOGUE):
            del formats[CATALOGUE]
            notices.append(_NO_CATALOGUE)
        for name, version in formats.items():
            if version != FORMAT and not ignore_publications:
                sharing.check_publications(connection, name, f'upgrade schema "{name}"')
    return [_upgrade(connection, name) for name in formats], notices


def _upgrade(connection: Connection, name: str) -> Upgraded:
    with transaction(connection):
        catalogue.lock(connection, name)
        before = catalogue.stored_format(connection, name)
        if before is not None and not grants.owns(connection, name):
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
    with objects.inside(connection, CATALOGUE):
        execute(connection, upgrade_script(version, None))
        execute(connection, templates.read("catalogue"))


def _upgrade_graph(connection: Connection, name: str, version: str) -> None:
    row = catalogue.graph_row(connection, name, "to_jsonb(cold_graph)")[0]
    with objects.inside(connection, name):
        execute(connection, upgrade_script(version, row))
    shape = catalogue.describe(connection, name).shape
    objects.create_functions(connection, name, shape)
    grants.give_to_owner(connection, name, shape)
