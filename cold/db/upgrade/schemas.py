"""Creating the catalogue, and bringing it and the graphs to today's format."""

from functools import partial
from typing import NamedTuple

from cold.db.connection.driver import Connection, execute, transaction
from cold.db.schema import catalogue, dependants, grants, objects, retired, sharing, templates
from cold.db.schema.catalogue import CATALOGUE
from cold.db.storage.variant import SchemaVariant
from cold.db.upgrade import migrating
from cold.migrations import FORMAT, run_migrations


class Upgraded(NamedTuple):
    """What `upgrade` did to one `schema`, the catalogue or a graph.

    Attributes:
        before: Its format until then, or None if it was created.
        after: Its format now, or None if it was left alone because another role owns it.
    """

    schema: str
    before: str | None
    after: str | None


_NO_CATALOGUE = (
    f"The view {CATALOGUE}.graphs was not created: the role {CATALOGUE} would find its schema "
    f'through "$user", and create its own tables there. For the view, '
    f"{sharing.search_path_remedy(CATALOGUE)} Then run cold upgrade."
)


def ensure_catalogue(connection: Connection) -> list[str]:
    """Create the catalogue in the caller's transaction, or return a notice that says why not."""
    if catalogue.stored_format(connection, CATALOGUE) is None:
        catalogue.lock(connection, CATALOGUE)
        if catalogue.stored_format(connection, CATALOGUE) is None:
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
    return [upgrade_schema(connection, name) for name in formats], notices


def upgrade_schema(connection: Connection, name: str) -> Upgraded:
    """Upgrade the catalogue or one graph, unless it belongs to another role."""
    if name != CATALOGUE:
        with transaction(connection):  # Calls must meet the gate before the migration begins.
            if _lock(connection, name) not in (None, FORMAT) and grants.owns(connection, name):
                migrating.prepare(connection, name)
    with transaction(connection) as own:
        before = _lock(connection, name)
        if before is not None and not grants.owns(connection, name):
            return Upgraded(name, before, None)
        if name == CATALOGUE:
            _upgrade_catalogue(connection, before)
        elif before == FORMAT:
            migrating.refresh(connection, name, catalogue.describe(connection, name).variant)
        elif before is not None:
            migrating.migrate(connection, name, commits=own)
    if name != CATALOGUE and before is not None:
        retired.drop_unused(connection, name)
    return Upgraded(name, before, FORMAT)


def upgrade_for_new_tables(connection: Connection, name: str, wanted: SchemaVariant) -> str:
    """Upgrade a graph, unless something stands in the way of the new tables. Returns a notice."""
    with transaction(connection):
        catalogue.lock(connection, name)
        dependants.check(connection, name, catalogue.describe(connection, name).variant, wanted)
    upgraded = upgrade_schema(connection, name)
    return (
        f"The graph needed new tables, so it now has format {upgraded.after}, which clients "
        "of earlier releases refuse."
    )


def _lock(connection: Connection, name: str) -> str | None:
    catalogue.lock(connection, name)
    return catalogue.stored_format(connection, name)


def _upgrade_catalogue(connection: Connection, version: str | None) -> None:
    if version is None:
        execute(
            connection, f"CREATE SCHEMA {CATALOGUE}; GRANT USAGE ON SCHEMA {CATALOGUE} TO PUBLIC"
        )
    with objects.inside(connection, CATALOGUE):
        run_migrations(partial(execute, connection), version, None)
        execute(connection, templates.catalogue_script())
