"""Statistics and free space after a bulk write, without waiting for autovacuum."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

import psycopg

from cold.db.connection.driver import Connection, execute, is_idle, query, quoted, settings
from cold.db.schema import objects
from cold.migrations.formats import NEWEST

_TABLES = """
    SELECT relname::text FROM pg_catalog.pg_class
    WHERE relnamespace = to_regnamespace($1) AND relname = ANY ($2::name[]) AND relkind = 'r'
    ORDER BY pg_total_relation_size(oid) DESC
"""


@contextmanager
def vacuum_on_disk_full(connection: Connection, name: str) -> Iterator[None]:
    """Surround a transaction. If it fills the disk, cut its dead rows off the graph's tables.

    New tables go with the rollback, but rows that were added to old ones would keep the disk full.
    """
    try:
        yield
    except psycopg.errors.DiskFull:
        if connection.autocommit and is_idle(connection):
            with suppress(psycopg.Error):
                tables = query(connection, _TABLES, quoted(name), list(NEWEST.relations))
                for (table,) in tables * 2:  # One may first need the space that another frees.
                    with suppress(psycopg.errors.DiskFull):
                        execute(connection, f"VACUUM (TRUNCATE true) {quoted(name, table)}")
        raise


def vacuum_analyze(
    connection: Connection, name: str, tables: Iterable[str], *, vacuum: bool, analyze: bool = True
) -> None:
    """The write has succeeded by now, so a failure here is left for autovacuum to make good."""
    listed = objects.listed(name, tables)
    with suppress(psycopg.Error):
        if vacuum and connection.autocommit and is_idle(connection):
            # Giving space back would take a lock that cancels queries on standbys.
            options = f"ANALYZE {analyze}, SKIP_LOCKED, TRUNCATE false"
            execute(connection, f"VACUUM ({options}) {listed}")
        elif analyze:
            # Rows are only ever looked up by key, so a small sample is enough.
            with connection.transaction(), settings(connection, default_statistics_target="10"):
                execute(connection, f"ANALYZE (SKIP_LOCKED) {listed}")
