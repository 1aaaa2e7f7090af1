"""Statistics and free space after a bulk write, without waiting for autovacuum."""

from collections.abc import Iterable
from contextlib import suppress

import psycopg

from cold.db.connection.driver import Connection, execute, is_idle, settings
from cold.db.schema import objects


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
