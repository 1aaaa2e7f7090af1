"""Checking the sets that track a table against that table."""

from cold.db.connection.driver import Connection, query, query_value
from cold.db.schema import grants, triggers
from cold.db.tracking import code, health, sets
from cold.errors import FormatError
from cold.runtime.notices import announce

_DIFFERING = """
    WITH wanted AS (
        SELECT id, positions, placed.* FROM ({rows}) AS found (ids, changes),
            unnest(ids, changes) AS one (id, positions),
            _placed(id, positions, (SELECT definition FROM tracked_sets WHERE name = $1)) AS placed
    )
    SELECT count(*), min(id) FROM (
        SELECT id FROM wanted
        FULL JOIN (SELECT * FROM tracked_rows WHERE target_set = $1) AS kept USING (id)
        FULL JOIN (
            SELECT id::text COLLATE "C" AS id, ROW(vertex, edge, fraction)::place AS spot, name
            FROM targets WHERE target_set = (SELECT id FROM target_sets WHERE name = $1)
        ) AS target USING (id)
        WHERE (wanted.positions, wanted.left_out, wanted.spot)
            IS DISTINCT FROM (kept.positions, kept.left_out, target.spot)
            OR target.id IS NOT NULL
            AND nullif(wanted.name, '') IS DISTINCT FROM target.name COLLATE "C"
    ) AS differing
"""


def check_tracked_sets(connection: Connection, name: str) -> None:
    """Compare each with its table, in the caller's snapshot."""
    states = health.states(connection, name)
    for set_name, (function, track) in sets.definitions(connection, name).items():
        table, _, problem = states[set_name]
        if problem is not None:
            raise FormatError(f'in graph "{name}", {problem}')
        readable = "SELECT has_any_column_privilege(to_regclass($1), 'SELECT')"
        if not (grants.owns(connection, name) and query_value(connection, readable, table)):
            announce([f'Set "{set_name}" was not compared with {table}: run this as its owner.'])
            continue
        rows = code.all_rows(function, track, triggers.family_of(connection, table, "track")[0])
        with sets.reading_table(connection, name):
            [(count, first)] = query(connection, _DIFFERING.replace("{rows}", rows), set_name)
        if count:
            raise FormatError(
                f'target set "{set_name}" of graph "{name}" differs from table {table} in '
                f'{count:,} of its ids, such as "{first}". Run cold targets track again.'
            )
