"""Carrying users' grants and settings from a graph's objects to their successors.

A setting is a row: the object, the statement that makes the setting, and the one that undoes it.
New objects start with whatever default privileges and event triggers gave them. So restoring
undoes each row that only the new ones have, and makes each that only the old ones had.
"""

from collections.abc import Mapping
from typing import NamedTuple

from cold.db.connection.driver import Connection, execute, query
from cold.db.schema import objects, templates
from cold.db.storage.variant import RELATIONS, SchemaVariant


class Setting(NamedTuple):
    subject: str
    make: str
    undo: str


Settings = set[Setting]


def storage(connection: Connection, name: str) -> Settings:
    """How the tables and their indexes are kept: options, tablespaces, comments and the like."""
    return _read(connection, name, "storage", list(RELATIONS))


def rights(connection: Connection, name: str, variant: SchemaVariant) -> Settings:
    """Who may do what, row security included. Functions are known by their names alone."""
    signatures = [function.signature for function in templates.functions(variant)]
    return _read(connection, name, "rights", [*variant.relations, *objects.TYPES], signatures)


def restore(
    connection: Connection,
    name: str,
    old: Settings,
    new: Settings,
    variant: SchemaVariant | None = None,
) -> None:
    """Give the objects in schema `name`, which have the settings `new`, those of their namesakes.

    Functions need their `variant`, for a user's overload would make a bare name ambiguous.
    """
    both = {setting.subject for setting in old} & {setting.subject for setting in new}
    changes = [(setting.subject, setting.undo) for setting in sorted(new - old)]
    changes += [(setting.subject, setting.make) for setting in sorted(old - new)]
    functions = templates.functions(variant) if variant else ()
    in_full = {f"FUNCTION {one.name}": f"FUNCTION {one.signature}" for one in functions}
    statements = [
        statement.replace(subject, in_full.get(subject, subject), 1)
        for subject, statement in changes
        if subject in both
    ]
    with objects.inside(connection, name):
        execute(connection, ";\n".join(statements))


def _read(connection: Connection, name: str, kind: str, *parameters: object) -> Settings:
    with objects.inside(connection, name):
        rows = query(connection, templates.read(f"settings/{kind}"), *parameters)
    return set(map(Setting._make, rows))


def extended(old: Settings, models: Mapping[str, str]) -> Settings:
    """Add to `old` the rights of new objects, each copied from the old one that is its model."""
    copies = {
        Setting(*(part.replace(f" {model}", f" {name}", 1) for part in setting))
        for name, model in models.items()
        for setting in old
        if setting.subject in (f"TABLE {model}", f"ROWS {model}", f"FUNCTION {model}")
        and "(" not in setting.make
    }
    return old | copies
