"""The way in: `cold.connect`, and what is done to whole graphs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Self, Unpack

from cold.db.client.graph import StoredGraph
from cold.db.connection.address import make_picklable
from cold.db.connection.choosing import provider_for
from cold.db.connection.driver import execute, quoted, transaction
from cold.db.connection.providers import ConnectionProvider
from cold.db.schema import catalogue
from cold.errors import InvalidArgumentError, NameTakenError
from cold.runtime.notices import announce
from cold.runtime.progress import Progress, silent

if TYPE_CHECKING:
    from cold.db.upgrade.schemas import Upgraded
    from cold.labels.labels import Order
    from cold.loaders.options import ReadOptions


def connect(dsn: object = None, *, pool_size: int = 8, pickle_password: bool = False) -> Database:
    """Connect to the database that holds the graphs.

    Args:
        dsn: A URL or a libpq string, a psycopg 3 connection, a SQLAlchemy engine, connection or
            session, or Django's connection. By default it is COLD_DSN, and without that the
            embedded server, which starts if need be.
        pool_size: How many connections to keep for each host of a DSN.
        pickle_password: Whether pickles of the database, its graphs and their sets may hold the
            password. Without it a new process needs COLD_DSN, PGPASSWORD or a password file.

    Raises DatabaseError if the server cannot be reached.

    >>> with cold.connect() as db:
    ...     db.load("tiny", [(1, 2, 5)]).distance(1, 2)
    5
    """
    if pool_size < 1:
        raise InvalidArgumentError(f"pool_size = {pool_size} allows no connection. Pass 1 or more.")
    provider = provider_for(dsn, pool_size)
    make_picklable(provider, pool_size, pickle_password)
    return Database(provider)


class Database:
    """A database that holds graphs. Threads may share it, and its graphs and target sets."""

    def __init__(self, provider: ConnectionProvider) -> None:
        self._provider = provider

    def __repr__(self) -> str:
        return f"<Database {self._provider.describe()}>"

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
        compact: bool = False,
        threads: int | None = None,
        max_memory: int | None = None,
        progress: Progress = silent,
        **options: Unpack[ReadOptions],
    ) -> StoredGraph:
        """Read, label and store a graph, whole or not at all.

        Args:
            name: The graph's name, which is also that of its schema.
            source: A file, a Python object, or a `LabelOracle`, which brings its labels and sets.
            edges_sql: In place of `source`, a query that gives pgRouting's columns.
            replace: Whether to replace a graph of that name. Its target sets are kept.
            drop_lost_targets: Whether a replacement may drop targets that have no place in it.
            ignore_publications: Whether to make new tables that logical replication will send.
            order: How to rank hubs: "auto", "degree", "contraction" or "sampled".
            compact: Whether to store no label that follows from a few others. That takes a
                fraction of the space and the memory, and queries take longer.
            threads: How many cores labelling may use. By default all.
            max_memory: How many bytes labelling may use. By default most of what is free.
            progress: Is called with a stage's name, the units done, and the units in all or None.
            options: How to read the input, such as `directed=True` or `weight="minutes"`.

        Raises InputError if the input cannot be read, NameTakenError if the name is in use, and
        InUseError if a target or an object of yours stands in the way of a replacement.

        >>> ferries = db.load("ferries", [("Oban", "Mull", 50), ("Mull", "Iona", 10)])
        >>> ferries.distance("Oban", "Iona")
        60
        """
        from cold.db.load.pipeline import Load  # which imports numba
        from cold.oracles.label.oracle import opened_if_saved

        source = opened_if_saved(source)
        permissions = replace, drop_lost_targets, ignore_publications
        load = Load(
            self._provider, name, *permissions, order, compact, threads, max_memory, progress
        )
        return StoredGraph(self._provider, name, load.run(source, edges_sql, options))

    def graph(self, name: str) -> StoredGraph:
        """Get the graph called `name`. Raises UnknownGraphError if there is none.

        >>> db.graph("roads").distance("Ayr", "Oban")
        190
        """
        return StoredGraph(self._provider, name)

    def graphs(self) -> list[str]:
        """The names of the graphs that this role may read, in ascending order."""
        self._provider.read(
            lambda connection: catalogue.stored_format(connection, catalogue.CATALOGUE)
        )
        return self._provider.read(catalogue.graph_names)

    def drop(self, name: str, *, cascade: bool = False) -> None:
        """Delete the graph called `name`, with its target sets.

        Raises InUseError if a view or the like depends on it, unless `cascade` drops that too.

        >>> db.drop("roads")
        >>> db.graphs()
        []
        """
        from cold.db.schema import grants, objects, watches
        from cold.db.tracking import sets as tracking

        with self._provider.writing() as connection, transaction(connection):
            catalogue.lock(connection, catalogue.check_name(name))
            try:
                exists = catalogue.stored_format(connection, name) is not None
            except NameTakenError:
                exists = False
            if not exists:
                raise catalogue.unknown_graph(connection, name)
            grants.check_owner(connection, name, "drop")
            if cascade:
                execute(connection, f"DROP SCHEMA {quoted(name)} CASCADE")
                return
            remedy = "Drop that first, or pass --cascade (cascade=True in Python) to drop it too."
            with objects.translate_dependency_errors(f'drop graph "{name}"', remedy):
                watches.unwatch_all(connection, name)
                variant = catalogue.describe(connection, name).variant
                tracking.untrack_all(connection, name, variant)
                objects.drop_schema(connection, name, variant)

    def grant(self, name: str, role: str, *, change_targets: bool = False) -> None:
        """Let another `role` query the graph called `name`.

        With `change_targets` it may also create, change and drop the graph's target sets.
        """
        from cold.db.schema import grants

        with self._provider.writing() as connection, transaction(connection):
            catalogue.lock(connection, catalogue.check_name(name))
            variant = catalogue.describe(connection, name).variant
            grants.grant(connection, name, variant, role, change_targets)

    def revoke(self, name: str, role: str) -> None:
        """Take back all that `grant` gave `role` on the graph called `name`."""
        from cold.db.schema import grants

        with self._provider.writing() as connection, transaction(connection):
            catalogue.lock(connection, catalogue.check_name(name))
            grants.revoke(connection, name, catalogue.describe(connection, name).variant, role)

    def upgrade(self, *, ignore_publications: bool = False) -> list[Upgraded]:
        """Bring the catalogue and this role's graphs to today's format and functions.

        Raises InUseError if logical replication would send the new tables, unless
        `ignore_publications`.

        >>> [result.schema for result in db.upgrade()]
        ['cold', 'roads']
        """
        from cold.db.upgrade.schemas import upgrade

        with self._provider.writing() as connection:
            results, notices = upgrade(connection, ignore_publications)
        announce(notices)
        return results
