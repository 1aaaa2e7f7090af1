"""Carrying users' grants and settings from a graph's objects to their successors.

A setting is a row: the object, the statement that makes the setting, and the one that undoes it.
New objects start with whatever default privileges and event triggers gave them. So restoring
undoes each row that only the new ones have, and makes each that only the old ones had.
"""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from itertools import zip_longest
from typing import NamedTuple

from cold.db.connection.driver import Connection, execute, query
from cold.db.schema import objects, templates
from cold.db.storage.variant import SchemaVariant
from cold.migrations.formats import FORMATS, NEWEST


class Setting(NamedTuple):
    subject: str
    make: str
    undo: str


Settings = set[Setting]


def storage(connection: Connection, name: str) -> Settings:
    """How the tables and their indexes are kept: options, tablespaces, comments and the like."""
    return _read(connection, name, "storage", list(NEWEST.relations))


def rights(connection: Connection, name: str, variant: SchemaVariant) -> Settings:
    """Who may do what, row security included."""
    signatures = [function.signature for function in templates.functions(variant)]
    return _read(connection, name, "rights", [*variant.relations, *objects.TYPES], signatures)


def restore(connection: Connection, name: str, old: Settings, new: Settings) -> None:
    """Give the objects in schema `name`, whose settings are `new`, those of their namesakes."""
    both = {setting.subject for setting in old} & {setting.subject for setting in new}
    statements = [setting.undo for setting in sorted(new - old) if setting.subject in both]
    statements += [setting.make for setting in sorted(old - new) if setting.subject in both]
    with objects.inside(connection, name):
        execute(connection, ";\n".join(statements))


def carry_rights(
    connection: Connection, name: str, before: Settings, old: SchemaVariant, new: SchemaVariant
) -> None:
    """Give each object of variant `new` the rights that its model in `old` had `before`.

    Internal functions of a new format keep the grant to all that they were created with.
    """
    by_subject, wanted = defaultdict(list), set()
    for setting in before:
        by_subject[setting.subject].append(setting)
        if not setting.subject.startswith("FUNCTION "):
            wanted.add(setting)
    for kind, successor, model in _models(old, new):
        wanted |= {
            Setting(*(part.replace(f" {model}", f" {successor}", 1) for part in setting))
            for setting in by_subject[f"{kind} {model}"]
            if kind == "FUNCTION" or "(" not in setting.make  # The columns are others.
        }
    restore(connection, name, wanted, rights(connection, name, new))


def _models(old: SchemaVariant, new: SchemaVariant) -> Iterator[tuple[str, str, str]]:
    """For each new relation and each function: its kind, its name, and whose rights it takes."""
    relations = {name: one.grants_of for name, one in NEWEST.relations.items() if one.grants_of}
    for relation in set(new.relations) - set(old.relations):
        for kind in ("TABLE", "ROWS"):
            yield kind, relation, _ancestor(relation, relations, old.relations)

    functions = {name: model for one in FORMATS for name, model in one.new_functions.items()}
    namesakes = defaultdict(list)
    for function in templates.functions(old):
        namesakes[function.name].append(function)
    for function in templates.functions(new):
        if function.is_public or old.format is new.format:
            overloads = namesakes.get(_ancestor(function.name, functions, namesakes), [])
            if ranked := sorted((_differences(function, one), one) for one in overloads):
                yield "FUNCTION", function.signature, ranked[0][1].signature


def _ancestor(name: str, models: Mapping[str, str], existing: Container[str]) -> str:
    """A model may itself be newer than the graph, and have a model."""
    while name not in existing and name in models:
        name = models[name]
    return name


def _differences(one: templates.Function, other: templates.Function) -> tuple[int, int]:
    pairs = list(zip_longest(one.argument_types, other.argument_types))
    return sum(None in pair for pair in pairs), sum(first != second for first, second in pairs)


def _read(connection: Connection, name: str, kind: str, *parameters: object) -> Settings:
    with objects.inside(connection, name):
        rows = query(connection, templates.read(f"settings/{kind}"), *parameters)
    return set(map(Setting._make, rows))
