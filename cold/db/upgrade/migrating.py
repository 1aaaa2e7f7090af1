"""Taking one graph from any older format to the newest, while it is being queried."""

from functools import partial

from cold.db.connection.driver import Connection, execute, query, quoted
from cold.db.schema import catalogue, grants, objects, retired, templates, user_settings, watches
from cold.db.storage.variant import SchemaVariant
from cold.db.tracking import sets as tracking
from cold.db.upgrade.gate import install_gate
from cold.db.upgrade.steps import STEPS, Steps
from cold.errors import NameTakenError
from cold.migrations import run_migrations


def prepare(connection: Connection, name: str) -> None:
    """Refuse what the migrations would stumble on, and install the gate. Commit this first."""
    old = catalogue.describe(connection, name).variant
    new = old.upgraded
    added = {*new.relations, *new.lasting_tables} - {*old.relations, *old.lasting_tables}
    for relation in sorted(quoted(name, one) for one in added):
        if query(connection, "SELECT WHERE to_regclass($1) IS NOT NULL", relation):
            raise NameTakenError(f"an upgrade needs the name {relation}. Rename yours.")
    for function in objects.functions_only_of(connection, name, new, old):
        raise NameTakenError(
            f"an upgrade needs the function {quoted(name)}.{function.signature}. Rename yours."
        )
    install_gate(connection, name, old)


def migrate(connection: Connection, name: str, commits: bool) -> None:
    """Run the migrations, install today's functions, and give all new objects the old grants.

    `commits` is whether the transaction is the upgrade's own, and so ends right after this.
    """
    stored = catalogue.describe(connection, name)
    old, new = stored.variant, stored.variant.upgraded
    rights = user_settings.rights(connection, name, old)
    steps = {
        one.version: STEPS.get(one.version, Steps)(connection, name, stored, commits)
        for one in old.format.later
    }
    remedy = "Drop that first, and create it again afterwards."
    with objects.translate_dependency_errors(f'upgrade graph "{name}"', remedy):
        with objects.inside(connection, name):
            run_migrations(partial(execute, connection), old.format.version, vars(old), steps)
        retired.retire(connection, name, old, new)
        objects.drop_functions(
            connection, name, (one for one in templates.functions(old) if not one.is_public)
        )
        refresh(connection, name, new)
    user_settings.carry_rights(connection, name, rights, old, new)
    grants.extend_to_format(connection, name, old, new)


def refresh(connection: Connection, name: str, variant: SchemaVariant) -> None:
    """Install today's functions in a graph of the newest format, whose schema may be renamed."""
    objects.create_functions(connection, name, variant)
    retired.hand_calls_on(connection, name)
    grants.give_to_owner(connection, name, variant)
    watches.follow_renaming(connection, name)
    tracking.refresh(connection, name)
