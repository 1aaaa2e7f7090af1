"""Where connections come from: COLD's own pools, or the caller's connection or engine."""

import itertools
import os
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any, TypeVar

import psycopg
from psycopg.pq import TransactionStatus

from cold.db.driver import Connection, contained, query_value, translated, translating
from cold.db.hosts import Host, hosts_of
from cold.errors import DatabaseError, InvalidArgumentError

_Result = TypeVar("_Result")

_PATIENCE_SECONDS = 10.0

# A commit that did not wait for the disk may lie beyond the part of the log that has been written.
_LOG_POSITION = """
    SELECT CASE current_setting('synchronous_commit')
        WHEN 'off' THEN pg_current_wal_insert_lsn() ELSE pg_current_wal_lsn()
    END - '0/0'
"""


class Link(ABC):
    """A way to a database that any number of threads may share. It raises only COLD's errors."""

    def read(self, work: Callable[[Connection], _Result]) -> _Result:
        """`attempt`, for work that has no transaction of its own."""

        def work_contained(connection: Connection) -> _Result:
            with contained(connection):
                return work(connection)

        return self.attempt(work_contained)

    @abstractmethod
    def attempt(self, work: Callable[[Connection], _Result]) -> _Result:
        """Run `work`, which writes nothing, and so may run again on another connection."""

    @abstractmethod
    def writing(self) -> AbstractContextManager[Connection]:
        """A connection to the primary. Statements on it belong in a `transaction`."""

    @abstractmethod
    def close(self) -> None:
        """Close what the link opened."""


def link_to(target: object, pool_size: int) -> Link:
    """See `cold.connect`."""
    if target is None or target == "":
        target = os.environ.get("COLD_DSN") or None
    if target is None:
        from cold.server import embedded

        return Pools(embedded.dsn(), pool_size, revive=embedded.dsn)
    if isinstance(target, str):
        return Pools(target, pool_size)
    if isinstance(target, psycopg.Connection):
        return CallersConnection(target)
    engine: Any = target
    if hasattr(engine, "raw_connection") and engine.dialect.name == "postgresql":
        if engine.dialect.driver == "psycopg" and not engine.dialect.is_async:
            return CallersEngine(engine)
        url = engine.url.set(drivername="postgresql")
        return Pools(url.render_as_string(hide_password=False), pool_size)
    raise InvalidArgumentError(
        f"cannot connect through a {type(target).__name__}. "
        "Pass a DSN, a psycopg 3 connection, or a SQLAlchemy engine for PostgreSQL."
    )


class Pools(Link):
    """Reads take turns among the hosts that have this link's writes. Writes go to the primary."""

    def __init__(self, dsn: str, size: int, revive: Callable[[], object] = lambda: None) -> None:
        self._hosts = hosts_of(dsn, size)
        self._revive = revive
        self._turn = itertools.count()
        self._written = 0
        self._lock = threading.Lock()
        self._closed = False
        self._patience = 0.0  # a server that was never reached is not waited for
        self.read(lambda connection: None)
        self._patience = _PATIENCE_SECONDS

    def attempt(self, work: Callable[[Connection], _Result]) -> _Result:
        failures: list[psycopg.Error] = []
        for host in self._attempts(failures):
            connection = None
            try:
                with host.connection() as connection:
                    if self._is_current(host, connection):
                        return work(connection)
            except psycopg.Error as error:
                # A standby reports a conflict with its replay as a rolled back transaction.
                conflict = (error.sqlstate or "").startswith("40")
                if connection is not None and not connection.closed and not conflict:
                    raise translated(error) from error
                failures.append(error)
        raise _unreachable(failures, "has caught up with this client's last write")

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with translating(), ExitStack() as stack:
            host, connection = self._primary(stack)
            yield connection
            if len(self._hosts) > 1:
                position = int(query_value(connection, _LOG_POSITION))
                with self._lock:
                    host.replayed = self._written = max(self._written, position)

    def close(self) -> None:
        self._closed = True
        for host in self._hosts:
            host.close()

    def _primary(self, stack: ExitStack) -> tuple[Host, Connection]:
        failures: list[psycopg.Error] = []
        for host in self._attempts(failures):
            try:
                with ExitStack() as attempt:
                    connection = attempt.enter_context(host.connection())
                    # Asked of a single host too: a write is never repeated, so this must be alive.
                    standby = query_value(connection, "SELECT pg_is_in_recovery()")
                    if not standby or len(self._hosts) == 1:
                        stack.enter_context(attempt.pop_all())
                        return host, connection
            except psycopg.OperationalError as error:
                failures.append(error)
        raise _unreachable(failures, "is a primary")

    def _attempts(self, failures: list[psycopg.Error]) -> Iterator[Host]:
        """The hosts in turn, and again after a pause while they fail, as during a restart."""
        if self._closed:
            raise DatabaseError("the connection was closed. Call cold.connect again.")
        hosts = self._hosts
        if len(hosts) > 1:
            first = next(self._turn) % len(hosts)
            hosts = sorted(hosts[first:] + hosts[:first], key=lambda host: host.resting)
        yield from hosts
        deadline, pause = time.monotonic() + self._patience, 0.0
        while failures and time.monotonic() < deadline:
            time.sleep(pause)
            pause = min(2 * pause + 0.02, 0.5)
            self._revive()
            yield from hosts

    def _is_current(self, host: Host, connection: Connection) -> bool:
        if host.replayed < (written := self._written):
            lag = "SELECT pg_is_in_recovery() AND pg_last_wal_replay_lsn() - '0/0' < $1"
            if query_value(connection, lag, written):
                return False
            host.replayed = written
        return True


def _unreachable(failures: list[psycopg.Error], wanted: str) -> Exception:
    if not failures:
        return DatabaseError(f"no host of the DSN {wanted}. Add the primary to it.")
    error = translated(failures[-1])
    error.__cause__ = failures[-1]
    return error


class _Borrowed(Link):
    """Work joins the caller's open transaction, under a savepoint, or else commits by itself."""

    def attempt(self, work: Callable[[Connection], _Result]) -> _Result:
        with self.writing() as connection:
            return work(connection)

    def close(self) -> None:
        """The caller's stays open."""


class CallersConnection(_Borrowed):
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._lock = threading.RLock()

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with self._lock, translating():
            if self._connection.pgconn.transaction_status == TransactionStatus.INERROR:
                raise DatabaseError("the connection's transaction has failed. Roll it back first.")
            yield self._connection


class CallersEngine(_Borrowed):
    def __init__(self, engine: Any) -> None:
        self._engine = engine

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with translating():
            pooled = self._engine.raw_connection()
            try:
                yield pooled.driver_connection
            finally:
                if pooled.driver_connection.closed:
                    pooled.invalidate()
                pooled.close()
