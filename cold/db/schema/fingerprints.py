"""What a query or a table depends on, and a fingerprint of its definition in the catalogue.

Triggers see changes to rows. Whatever else can change what is read changes the fingerprint: a
column, a view, a function, a policy, a type, a partition, a trigger, a rewrite, or a namesake
earlier on the search path. It may also change when nothing that matters has, as in a restore.
"""

import json
import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from cold.db.connection.driver import Connection, literal, query
from cold.db.schema import templates

_NAME = r'(?:"(?:[^"]|"")+"|[^\W\d][\w$]*)'
_QUALIFIED = rf"(?:({_NAME})\s*\.\s*)?({_NAME})"
_TABLE_IN_CODE = re.compile(rf"(?:\b(?:from|join|table)\s|,)[\s(]*(?:only\s+)?{_QUALIFIED}", re.I)
_CALL_IN_CODE = re.compile(rf"{_QUALIFIED}\s*\(")
_COMMENT = re.compile(r"""('[^']*'|"[^"]*")|--[^\n]*|/\*.*?\*/""", re.S)
_VOLATILE = re.compile(
    r"\b(?:now|(?:clock|statement|transaction)_timestamp|timeofday|random|random_normal"
    r"|gen_random_uuid|nextval|currval|current_setting|pg_read_file)(?=\s*\()|\bage(?=\([^,()]*\))"
    r"|\b(?:current_date|current_time(?:stamp)?|localtime(?:stamp)?|tablesample)\b"
    r"|'(?:now|today|tomorrow|yesterday)'(?=\s*::\s*(?:date|time))",
    re.I,
)

_NAMED = """
    SELECT found.* FROM unnest($1::text[], $2::name[], $3::name[]) AS named (kind, home, name)
    JOIN pg_namespace AS schema ON nspname = home, LATERAL (
        SELECT kind, oid FROM pg_class
        WHERE kind = 'pg_class' AND relname = name AND relnamespace = schema.oid
        UNION ALL
        SELECT kind, oid FROM pg_proc
        WHERE kind = 'pg_proc' AND proname = name AND pronamespace = schema.oid
    ) AS found
    WHERE found.oid >= 16384
"""
_LOCKED = """
    SELECT relation FROM pg_catalog.pg_locks JOIN pg_catalog.pg_class ON oid = relation
    WHERE pid = pg_backend_pid() AND mode = 'AccessShareLock' AND relation >= 16384
        AND relkind IN ('r', 'p', 'f', 'v', 'm')
"""


class Dependencies(NamedTuple):
    """The oids of all that goes into some relations. sql/watching reads this as JSON."""

    relations: Sequence[int]
    functions: Sequence[int]
    types: Sequence[int]
    names: Sequence[str]
    """With `schemas`, where a new object could take the place of one of these."""

    schemas: Sequence[str]
    reader: int
    """The role whose row security applies."""

    tables: Sequence[int]
    """Those of the relations whose rows can be written."""

    hidden: Sequence[int]
    """Those of the relations that functions read, which no plan shows."""

    volatile: str | None
    """Something in the definitions whose value changes by itself, such as `now`."""


class _Object(NamedTuple):
    """A row of sql/watching/dependencies.sql."""

    catalogue: str
    oid: int
    is_hidden: bool
    name: str | None
    schema: str | None
    is_table: bool | None
    is_volatile: bool
    code: str | None


def dependencies_of(
    connection: Connection,
    relations: Iterable[int],
    reader: int,
    search_path: Sequence[str] = (),
    text: str = "",
    also_read: Iterable[int] = (),
    scaffolds: Collection[int] = (),
) -> Dependencies:
    """Follow `relations` through views, children, policies, functions and types.

    The catalogue does not know what a function's body reads. That is found by the names in it, and
    in `also_read`. `scaffolds` are views that stand for the queries in `text`, and are left out.
    """
    roots = {("pg_class", oid, False) for oid in relations}
    while True:
        columns = ([root[at] for root in roots] for at in range(3))
        rows = query(connection, templates.read("watching/dependencies"), *columns)
        found = list(map(_Object._make, rows))
        unexplained = set(also_read) - {one.oid for one in found if one.catalogue == "pg_class"}
        more = _named_in_functions(connection, found, search_path) - roots
        if not (more := more or {("pg_class", oid, True) for oid in unexplained}):
            break
        roots |= more

    found = [one for one in found if one.catalogue != "pg_class" or one.oid not in scaffolds]
    code = _without_comments("\n".join([text, *(one.code or "" for one in found)]))
    volatile = [*_VOLATILE.findall(code), *(one.name for one in found if one.is_volatile)]

    def oids(catalogue: str, among: Iterable[_Object] = found) -> list[int]:
        return sorted({one.oid for one in among if one.catalogue == catalogue})

    calls = (_folded(name) for _, name in _CALL_IN_CODE.findall(code))
    return Dependencies(
        oids("pg_class"),
        oids("pg_proc"),
        oids("pg_type"),
        sorted({*calls, *(one.name for one in found if one.name)}),
        sorted({*search_path, *(one.schema for one in found if one.schema)}),
        reader,
        oids("pg_class", (one for one in found if one.is_table)),
        oids("pg_class", (one for one in found if one.is_hidden)),
        next(iter(volatile), None),
    )


def fingerprint(connection: Connection, dependencies: Dependencies) -> str:
    """The same for as long as nothing in the definitions changes."""
    # Without parameters it is planned once, and planning is most of its cost.
    given = f"{literal(connection, json.dumps(dependencies._asdict()))}::jsonb"
    return str(query(connection, templates.fingerprint(given), reusable=True)[0][0])


def relations_read(connection: Connection) -> set[int]:
    """The oids of the relations that this transaction has read, as its locks show."""
    return {oid for (oid,) in query(connection, _LOCKED)}


def _named_in_functions(
    connection: Connection, found: list[_Object], search_path: Sequence[str]
) -> set[tuple[str, int, bool]]:
    named = [
        (kind, home, _folded(name))
        for one in found
        if one.catalogue == "pg_proc" and one.code
        for kind, pattern in (("pg_class", _TABLE_IN_CODE), ("pg_proc", _CALL_IN_CODE))
        for schema, name in pattern.findall(_without_comments(one.code))
        for home in ([_folded(schema)] if schema else [*search_path, one.schema])
    ]
    rows = query(connection, _NAMED, *map(list, zip(*named, strict=True))) if named else []
    return {(kind, oid, True) for kind, oid in rows}


def _without_comments(code: str) -> str:
    return _COMMENT.sub(lambda match: match[1] or " ", code)


def _folded(name: str) -> str:
    return name[1:-1].replace('""', '"') if name.startswith('"') else name.lower()
