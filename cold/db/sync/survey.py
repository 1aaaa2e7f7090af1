"""Finding out what a remembered query depends on, and whether it can be asked about single pairs.

It can if an edge follows from the watched rows that have its two ends, and from no others. The
planner proves that: a condition on the query's ends must reach every scan of a watched table, as a
condition on the columns that the triggers note.
"""

import re
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from cold.db.connection.driver import query, query_value, quoted, settings
from cold.db.load.baseline import Baseline
from cold.db.load.source import OpenQuery, end_names
from cold.db.schema.fingerprints import Dependencies, dependencies_of, fingerprint
from cold.db.schema.watches import Watch
from cold.errors import InputError
from cold.loaders.columns.heading import SAMPLE_ROWS
from cold.loaders.options import Guesses, QueryColumns
from cold.loaders.sources.query import RESTRICTIONS_QUERY
from cold.runtime.notices import option

_COLUMNS = """
    SELECT attname::text, CASE WHEN base.typtype = 'e' THEN 'enum' ELSE base.typname::text END,
        CASE WHEN base.typname = 'bpchar' THEN greatest(atttypmod, own.typtypmod) - 4 ELSE 0 END,
        format_type(base.oid, -1),
        base.typname = 'citext' OR EXISTS (
            SELECT FROM pg_collation WHERE oid = attcollation AND NOT collisdeterministic
        )
    FROM pg_attribute JOIN pg_type AS own ON own.oid = atttypid
    JOIN pg_type AS base ON base.oid = coalesce(nullif(own.typbasetype, 0), own.oid)
    WHERE attrelid = $1::oid AND attnum > 0
"""
_NAMES = """
    SELECT nspname::text, relname::text FROM pg_class
    JOIN pg_namespace AS schema ON schema.oid = relnamespace WHERE pg_class.oid = ANY ($1::oid[])
"""

_INTEGERS = {"int2", "int4", "int8"}
_TEXTS = {"text", "varchar", "name"}
_STEADY = {*_INTEGERS, *_TEXTS, "numeric", "uuid", "bpchar", "citext", "enum", "inet", "macaddr"}
"""The types that every session writes alike, unlike dates, floats or bytes."""

_CAST = (
    r"\)::(?:integer|bigint|smallint|numeric|double precision|text|character varying|bpchar|uuid"
    r"|inet|(?:\w+\.)?citext)"
)
_WHOLE_PLAN = {"enable_partition_pruning": "off", "constraint_exclusion": "off"}


class _Column(NamedTuple):
    type: str
    length: int
    written_type: str
    is_loose: bool
    """Whether values that are written differently can be equal."""


def survey(
    asked: OpenQuery, baseline: Baseline, found: list[Watch], also_read: Collection[int] = ()
) -> tuple[Baseline, list[str]]:
    """The baseline with today's dependencies, and a notice for each watch with useless ends."""
    connection, columns = asked.connection, baseline.guesses.columns
    if turns := asked.restrictions_select:
        asked.view(turns, RESTRICTIONS_QUERY)
    asked.view(asked.select(columns))
    oids = query_value(connection, "SELECT $1::text[]::regclass[]::oid[]", asked.scaffolds)
    view, others = oids[-1], set(also_read) - set(oids)
    views, text = oids[-2 if turns else -1 :], f"{asked.text}\n{turns or ''}"
    used = dependencies_of(
        connection, views, asked.owner_oid, asked.source.search_path, text, others, views
    )
    types = _columns(asked, view)
    ends = [types[name] for name in end_names(columns)]
    with_ends = [one for one in found if one.ends and one.relations]
    # Where lines meet by their geometry, a row can cut or join lines that have other ends.
    is_drawn = columns.is_bare or asked.source.options.get("join") is not None
    scans = list(_scans(_plan(asked, columns, ends))) if with_ends and not is_drawn else []
    loose = [one for one in with_ends if is_drawn or not _is_local(asked, one, used, ends, scans)]
    # A watched table may be read in a way that nothing shows.
    watched = {oid for one in found for oid in one.relations}
    used = used._replace(relations=sorted({*used.relations, *watched}))
    end_type = None if loose or is_drawn else max((end.type, end.length) for end in ends)
    notices = [
        f"An edge of the query does not follow just from the rows of {one.table} that have its "
        f"ids in {' and '.join(one.ends)}. So that no changes will go unseen, each one makes a "
        f"sync read the whole query. Check {option('ends')}, or leave it out."
        for one in loose
    ]
    digest = fingerprint(connection, used)
    return baseline._replace(dependencies=used, fingerprint=digest, end_type=end_type), notices


def compare_with_fresh_load(asked: OpenQuery, baseline: Baseline) -> Baseline:
    """Note if the query has other columns than it had, of which a load would use one."""
    guesses, fresh = baseline.guesses, _guess(asked, 0)
    if fresh is not None and fresh.heading != guesses.heading:
        fresh = _guess(asked, SAMPLE_ROWS)
    if fresh is None or fresh.heading == guesses.heading:
        return baseline._replace(difference=None)
    for new, old in zip(_by_role(fresh.columns), _by_role(guesses.columns), strict=True):
        if new not in (None, old):
            return baseline._replace(
                difference=f'a fresh load would use the query\'s column "{new}", and a sync reads '
                "the columns that the load chose. Run cold sync with --edges-sql to choose again."
            )
    return baseline._replace(guesses=guesses._replace(heading=fresh.heading), difference=None)


def _guess(asked: OpenQuery, row_count: int) -> Guesses | None:
    try:
        with asked.connection.transaction(force_rollback=True):
            scaffolds = list(asked.scaffolds)
            return asked.read(None, limit=row_count).guesses
    except InputError:
        return None
    finally:
        asked.scaffolds = scaffolds


def _by_role(columns: QueryColumns) -> list[str | None]:
    roles = [*columns.roles, None, None][:10]  # The two of the second cost may be left out.
    return [None if at is None else columns.names[at] for at in roles]


def _columns(asked: OpenQuery, relation: int) -> dict[str, _Column]:
    return {name: _Column(*rest) for name, *rest in query(asked.connection, _COLUMNS, relation)}


def _plan(asked: OpenQuery, columns: QueryColumns, ends: list[_Column]) -> dict[str, Any]:
    """The plan for one pair, whose ends are known to be constant and no more."""
    if not {end.type for end in ends} <= {*_STEADY, "float8"}:
        return {}
    pair = " AND ".join(
        f"e.{quoted(name)} = pg_catalog.current_setting('cold.end_{at}', true)::{end.written_type}"
        for at, (name, end) in enumerate(zip(end_names(columns), ends, strict=True))
    )
    with settings(asked.connection, **_WHOLE_PLAN):
        explain = f"EXPLAIN (VERBOSE, FORMAT JSON) {asked.select(columns)} WHERE {pair}"
        return dict(asked.run(explain, "json")[0]["Plan"])


def _scans(plan: dict[str, Any]) -> Iterator[dict[str, Any]]:
    if "Relation Name" in plan:
        yield plan
    for part in plan.get("Plans", ()):
        yield from _scans(part)


def _is_local(
    asked: OpenQuery,
    watch: Watch,
    used: Dependencies,
    ends: list[_Column],
    scans: list[dict[str, Any]],
) -> bool:
    """Whether the pairs that a watch notes are the only ones whose edges can have changed."""
    if not set(watch.relations).isdisjoint(used.hidden):
        return False
    own = _columns(asked, watch.relations[0])
    if not own.keys() >= set(watch.ends):
        return False
    noted, id_type = [own[name] for name in watch.ends], asked.variant.id_type
    if not all(_gives_id(column, end, id_type) for column in noted for end in ends):
        return False
    names = set(query(asked.connection, _NAMES, watch.relations))
    mine = [scan for scan in scans if (scan["Schema"], scan["Relation Name"]) in names]
    if len(mine) < len(scans) and any(column.is_loose for column in (*noted, *ends)):
        return False  # The ids may be another table's spelling of these.
    return all(_is_pinned(scan, watch.ends) for scan in mine)


def _gives_id(noted: _Column, end: _Column, id_type: str) -> bool:
    """Whether the text of a table's column tells the id that the query gives for it."""
    if id_type == "bigint":  # Text that is not plainly an integer makes a sync read all.
        return {noted.type, end.type} <= {*_INTEGERS, *_TEXTS, "numeric", "float8", "citext"}
    if id_type == "uuid":
        return noted.type == "uuid" or end.type == "uuid"
    if end.type in _TEXTS or {noted.type, end.type} <= _INTEGERS:
        return noted.type in _STEADY
    return noted[:2] == end[:2] and end.type in _STEADY and end.length >= 0


def _is_pinned(scan: dict[str, Any], ends: list[str]) -> bool:
    """Whether a scan reads only the rows that have the pair's ends, in either order."""
    conditions = " ".join(scan.get(key, "") for key in ("Filter", "Index Cond", "Recheck Cond"))
    one, other = (
        rf'(?:\w+|"(?:[^"]|"")*")\.(?:{re.escape(end)}|{re.escape(quoted(end))})' for end in ends
    )
    both = f"(?:{one}, {other}|{other}, {one})"

    def equals(column: str, at: int) -> bool:
        pattern = rf"(?:^| )\(+{column}(?:{_CAST})* = \(*current_setting\('cold\.end_{at}'"
        return re.search(pattern, conditions) is not None

    return any(
        equals(first, at) and equals(second, 1 - at)
        for first, second in ((one, other), (rf"LEAST\({both}\)", rf"GREATEST\({both}\)"))
        for at in (0, 1)
    )
