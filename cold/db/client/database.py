"""The way in: `cold.connect`, and what is done to whole graphs."""

from typing import Self, Unpack

from cold.db.client.graph import StoredGraph
from cold.db.connection.connect import provider_for
from cold.db.connection.driver import execute, quoted, transaction
from cold.db.connection.providers import ConnectionProvider
from cold.db.schema import catalogue, grants, objects
from cold.db.schema.upgrade import Upgraded, upgrade
from cold.errors import InvalidArgumentError, NameTakenError
from cold.labels.labels import Order
from cold.loaders.options import ReadOptions
from cold.notices import announce
from cold.progress import Progress, silent


def connect(dsn: object = None, *, pool_size: int = 8) -> "Database":
    """Connect through a DSN, a psycopg connection or a SQLAlchemy engine.

    Without one, COLD_DSN is used, and without that the embedded server, which starts if need be.
    A DSN gets a pool of up to `pool_size` connections for each of its hosts.
    """
    if pool_size < 1:
        raise InvalidArgumentError(f"pool_size = {pool_size} allows no connection. Pass 1 or more.")
    return Database(provider_for(dsn, pool_size))


class Database:
    """A database that holds graphs. Threads may share it, and its graphs and target sets."""

    def __init__(self, provider: ConnectionProvider) -> None:
        self._provider = provider

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Close COLD's own connections. A connection or an engine of the caller's stays open."""
        self._provider.close()

    def load(
        self,
        name: str,
        source: object = None,
        *,
        edges_sql: str | None = None,
        replace: bool = False,
        drop_lost_targets: bool = False,
        ignore_publications: bool = False,
        order: Order = "auto",
        threads: int | None = None,
        max_memory: int | None = None,
        progress: Progress = silent,
        **options: Unpack[ReadOptions],
    ) -> StoredGraph:
        """Read, label and store a graph, whole or not at all.

        `source` is a file, a Python object or a `LabelOracle`, which brings its labels and sets.
        A replacement keeps the target sets. It is refused if a target has lost its place, unless
        `drop_lost_targets`. `max_memory` is in bytes.
        """
        from cold.db.load.pipeline import Load  # which imports numba
        from cold.oracles.label.oracle import opened_if_saved

        source = opened_if_saved(source)
        permissions = replace, drop_lost_targets, ignore_publications
        load = Load(self._provider, name, *permissions, order, threads, max_memory, progress)
        return StoredGraph(self._provider, name, load.run(source, edges_sql, options))

    def graph(self, name: str) -> StoredGraph:
        """The graph of that name."""
        return StoredGraph(self._provider, name)

    def graphs(self) -> list[str]:
        """The names of the graphs that this role may read, in ascending order."""
        self._provider.read(
            lambda connection: catalogue.stored_format(connection, catalogue.CATALOGUE)
        )
        return self._provider.read(catalogue.graph_names)

    def drop(self, name: str, *, cascade: bool = False) -> None:
        """Delete a graph with its target sets. Objects that depend on it go only with `cascade`."""
        with self._provider.writing() as connection, transaction(connection):
            catalogue.lock(connection, catalogue.check_name(name))
            try:
                exists = catalogue.stored_format(connection, name) is not None
            except NameTakenError:
                exists = False
            if not exists:
                raise catalogue.unknown_graph(name)
            grants.check_owner(connection, name, "drop")
            if cascade:
                execute(connection, f"DROP SCHEMA {quoted(name)} CASCADE")
                return
            remedy = "Drop that first, or pass --cascade (cascade=True in Python) to drop it too."
            with objects.refusing_if_in_use(f'drop graph "{name}"', remedy):
                objects.drop_schema(connection, name, catalogue.describe(connection, name).shape)

    def grant(self, name: str, role: str, *, change_targets: bool = False) -> None:
        """Let another role query a graph, and with `change_targets` also change its target sets."""
        with self._provider.writing() as connection, transaction(connection):
            catalogue.lock(connection, catalogue.check_name(name))
            shape = catalogue.describe(connection, name).shape
            grants.grant(connection, name, shape, role, change_targets)

    def revoke(self, name: str, role: str) -> None:
        """Take back all that `grant` gave."""
        with self._provider.writing() as connection, transaction(connection):
            catalogue.lock(connection, catalogue.check_name(name))
            grants.revoke(connection, name, catalogue.describe(connection, name).shape, role)

    def upgrade(self, *, ignore_publications: bool = False) -> list[Upgraded]:
        """Migrate the catalogue and this role's graphs, and refresh their functions."""
        with self._provider.writing() as connection:
            results, notices = upgrade(connection, ignore_publications)
        announce(notices)
        return results
