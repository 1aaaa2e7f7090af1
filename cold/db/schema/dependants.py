"""Users' objects that rest on a graph, and what becomes of them when its schema variant changes.

Plain views are pointed at the new tables, and functions are replaced in place where their types
allow. Whatever else would be dropped or overwritten stops the replacement, which names it.
"""

import secrets
from collections.abc import Iterable
from contextlib import AbstractContextManager
from typing import NamedTuple

import psycopg

from cold.db.connection.driver import Connection, execute, query, quoted, settings
from cold.db.schema import objects, retired, templates
from cold.db.storage.variant import SchemaVariant
from cold.errors import InUseError

_ACTION = 'replace graph "{}" by one that needs new tables'
_REMEDY = "Drop that first and create it again afterwards, or load the graph under another name."

_VIEWS = """
    SELECT DISTINCT view.oid::regclass::text, view.relowner::regrole::text,
        coalesce(' WITH (' || array_to_string(view.reloptions, ', ') || ')', '')
    FROM pg_depend
    JOIN pg_rewrite AS rule ON classid = 'pg_rewrite'::regclass AND objid = rule.oid
    JOIN pg_class AS view ON view.oid = rule.ev_class AND view.relkind = 'v'
    WHERE refclassid = 'pg_class'::regclass AND refobjid = ANY ($1::text[]::regclass[])
        AND view.oid <> ALL ($1::text[]::regclass[])
"""

# NOT NULL constraints are left out because their names depend on the server that first made them.
_ATTACHED = """
    SELECT DISTINCT pg_describe_object(classid, objid, 0)
    FROM pg_class AS ours JOIN pg_depend ON deptype IN ('n', 'a') AND (refclassid, refobjid) IN (
        ('pg_class'::regclass, ours.oid), ('pg_type'::regclass, ours.reltype)
    )
    WHERE ours.oid = ANY ($1::text[]::regclass[]) AND (classid, objid) NOT IN (
        SELECT 'pg_constraint'::regclass, oid FROM pg_constraint WHERE contype = 'n'
        UNION ALL
        SELECT 'pg_rewrite'::regclass, rule.oid
        FROM pg_rewrite AS rule JOIN pg_class AS view ON view.oid = rule.ev_class
        WHERE view.relkind = 'v' AND rule.rulename = '_RETURN'
    )
"""


class View(NamedTuple):
    """A user's view on a graph's tables. Its fields are SQL."""

    name: str
    owner: str
    options: str


def check(connection: Connection, name: str, old: SchemaVariant, new: SchemaVariant) -> None:
    """Refuse if a user's object would be lost in the new schema variant. Nothing is changed.

    `old` may have an older format, so that a graph is not upgraded for a load that is refused.
    """
    with connection.transaction(force_rollback=True):
        if added := _added_to_tables(connection, name, old):
            raise _refusal(name, (f"{thing} needs the old tables" for thing in sorted(added)))
        if taken := _taken_signatures(connection, name, old.upgraded, new):
            raise _refusal(name, (f"function {one} would be overwritten" for one in taken))
        drop_outdated(connection, name, old, new)


def drop_outdated(
    connection: Connection, name: str, old: SchemaVariant, new: SchemaVariant
) -> None:
    """Drop the functions and types that cannot be replaced in place."""
    kept, retyped = templates.functions(new), old.id_type != new.id_type
    outdated = [
        function
        for function in templates.functions(old.upgraded)
        if function not in kept or (retyped and function.uses_any(objects.TYPES))
    ]
    if old != old.upgraded:  # Its functions are their namesakes, or would go in the upgrade.
        names = {function.name for function in outdated}
        outdated = [f for f in templates.functions(old) if f.name in names or not f.is_public]
    with refusing(name):
        objects.drop_functions(connection, name, outdated)
        retired.drop_predecessors(connection, name, outdated)
        if retyped:
            objects.drop_types(connection, name)


def views_on(connection: Connection, name: str, variant: SchemaVariant) -> list[View]:
    with settings(connection, search_path=""):
        return [View(*row) for row in query(connection, _VIEWS, objects.relations(name, variant))]


def view_scripts(connection: Connection, name: str, variant: SchemaVariant) -> dict[View, str]:
    """For each view, the statement that binds it to whichever tables then have the same names."""
    views = views_on(connection, name, variant)
    definition = "SELECT pg_get_viewdef(view::regclass) FROM unnest($1::text[]) AS view"
    with settings(connection, search_path=""):
        bodies = query(connection, definition, [view.name for view in views])
    return {
        view: f"CREATE OR REPLACE VIEW {view.name}{view.options} AS {body}"
        for view, (body,) in zip(views, bodies, strict=True)
    }


def alter_view(connection: Connection, name: str, view: View, statement: str) -> None:
    try:
        execute(connection, statement)
    except psycopg.ProgrammingError as error:
        finding = f"view {view.name} cannot be moved to them ({error.diag.message_primary})"
        raise _refusal(name, [finding]) from None


def refusing(name: str) -> AbstractContextManager[None]:
    return objects.translate_dependency_errors(_ACTION.format(name), _REMEDY)


def _refusal(name: str, findings: Iterable[str]) -> InUseError:
    return InUseError(f"cannot {_ACTION.format(name)}: {'; '.join(findings)}. {_REMEDY}")


def _added_to_tables(connection: Connection, name: str, variant: SchemaVariant) -> set[str]:
    """The indexes, triggers, policies and so on that a fresh set of tables does not have."""
    fresh = f"cold_fresh_{secrets.token_hex(8)}"
    execute(connection, f"CREATE SCHEMA {fresh}")
    objects.create_tables(connection, fresh, variant.upgraded)
    objects.create_keys(connection, fresh, variant.upgraded)
    return _attached(connection, name, variant) - _attached(connection, fresh, variant)


def _attached(connection: Connection, name: str, variant: SchemaVariant) -> set[str]:
    with objects.inside(connection, name):
        return {
            thing for (thing,) in query(connection, _ATTACHED, objects.relations(name, variant))
        }


def _taken_signatures(
    connection: Connection, name: str, old: SchemaVariant, new: SchemaVariant
) -> list[str]:
    """Of the signatures that only the new variant has, those that a user's function has now."""
    before, after = ({f.signature for f in templates.functions(variant)} for variant in (old, new))
    existing = "SELECT name FROM unnest($1::text[]) AS name WHERE to_regprocedure(name) IS NOT NULL"
    wanted = [f"{quoted(name)}.{signature}" for signature in sorted(after - before)]
    with objects.inside(connection, name):
        return [signature for (signature,) in query(connection, existing, wanted)]
