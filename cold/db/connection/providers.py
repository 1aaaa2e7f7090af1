"""What supplies the client's connections, and COLD's own pools over one or more hosts."""

import itertools
import math
import os
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import TypeVar

import psycopg
from psycopg.conninfo import make_conninfo

from cold.db.connection.driver import Connection, contained, query_value, translated, translating
from cold.db.connection.hosts import Host, hosts_of, parse_dsn
from cold.errors import DatabaseError

_Result = TypeVar("_Result")

_PATIENCE_SECONDS = 10.0
_TRANSACTION_TIMEOUTS = ("25P03", "25P04")
_PRIMARY = "is a primary"
_CURRENT = "has caught up with this client's last write"

# A commit that did not wait for the disk may lie beyond the part of the log that has been written.
_LOG_POSITION = """
    SELECT CASE current_setting('synchronous_commit')
        WHEN 'off' THEN pg_current_wal_insert_lsn() ELSE pg_current_wal_lsn()
    END - '0/0'
"""


class ConnectionProvider(ABC):
    """A way to a database that any number of threads may share. It raises only COLD's errors."""

    reduce: Callable[["ConnectionProvider"], tuple[object, ...]]
    """Gives what a pickle holds in its place. `cold.connect` sets it."""

    def __reduce__(self) -> tuple[object, ...]:
        return self.reduce(self)

    @property
    def written(self) -> float:
        """The position in the primary's log that a standby must have reached to serve reads."""
        return 0

    def dsn(self) -> str:
        """A DSN for the same database and role, with the password."""
        return self.attempt(dsn_of_connection)

    def describe(self) -> str:
        """Say where this leads, without connecting, and with no password."""
        return "on a connection of the caller's"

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

    def reading(self) -> AbstractContextManager[Connection]:
        """A connection for a long run of reads: to the primary, if there is one."""
        return self.writing()

    @abstractmethod
    def close(self) -> None:
        """Close what the provider opened."""


def dsn_of_connection(connection: Connection) -> str:
    return make_conninfo(connection.info.dsn, password=connection.info.password or None)


def describe_dsn(dsn: str) -> str:
    given = parse_dsn(dsn)
    shown = {
        key: given[key] for key in ("service", "dbname", "host", "port", "user") if key in given
    }
    return make_conninfo("", **shown)


class PooledProvider(ConnectionProvider):
    """Reads take turns among the hosts that have this client's writes. Writes go to the primary."""

    def __init__(self, dsn: str, size: int, revive: Callable[[], object] = lambda: None) -> None:
        self._dsn, self._size = dsn, size
        self._revive = revive
        self._turn = itertools.count()
        self._written: float = 0
        """The position in the primary's log after this client's last write, or inf if unknown."""

        self._start_in_this_process()
        self._closed = False
        self._patience = 0.0  # a server that was never reached is not waited for
        self.read(lambda connection: None)
        self._patience = _PATIENCE_SECONDS

    @property
    def written(self) -> float:
        return self._written

    def await_write(self, position: float) -> None:
        """Read only from hosts that have also got a write of another client's."""
        if position > self._written:
            with self._lock:
                self._written = max(self._written, position)

    def dsn(self) -> str:
        return self._dsn

    def describe(self) -> str:
        return describe_dsn(self._dsn)

    def attempt(self, work: Callable[[Connection], _Result]) -> _Result:
        failures: list[psycopg.Error] = []
        for host in self._attempts(failures):
            connection = None
            try:
                with host.connection() as connection:
                    if self._is_current(host, connection):
                        return work(connection)
            except psycopg.Error as error:
                if connection is not None and not _is_worth_repeating(connection, error):
                    raise translated(error) from error
                failures.append(error)
        raise _unreachable(failures, _CURRENT)

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with translating(), ExitStack() as stack:
            connection = self._lend(stack, self._takes_writes, _PRIMARY)
            yield connection
            if len(self._hosts) > 1:
                self._note_write(connection)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A standby comes second, because its replay may cancel a long transaction."""
        with translating(), ExitStack() as stack:
            try:
                connection = self._lend(stack, self._takes_writes, _PRIMARY, patient=False)
            except DatabaseError:
                connection = self._lend(stack, self._answers_reads, _CURRENT)
            yield connection

    def close(self) -> None:
        self._closed = True
        if self._process == os.getpid():
            for host in self._hosts:
                host.close()

    def _start_in_this_process(self) -> None:
        """Leave behind what a fork inherited: two processes on one socket swap their answers."""
        self._hosts, self._lock = hosts_of(self._dsn, self._size), threading.Lock()
        self._process = os.getpid()

    def _note_write(self, connection: Connection) -> None:
        """The write has committed, so a failure here only sends later reads to the primary."""
        try:
            position: float = int(query_value(connection, _LOG_POSITION))
        except psycopg.Error:
            position = math.inf
        with self._lock:
            self._written = max(self._written, position)

    def _lend(
        self,
        stack: ExitStack,
        fits: Callable[[Host, Connection], bool],
        wanted: str,
        patient: bool = True,
    ) -> Connection:
        """Connect, until `stack` closes, to a host that `fits`. `wanted` says that in words."""
        failures: list[psycopg.Error] = []
        for host in self._attempts(failures if patient else []):
            try:
                with ExitStack() as attempt:
                    connection = attempt.enter_context(host.connection())
                    if fits(host, connection):
                        stack.enter_context(attempt.pop_all())
                        return connection
            except psycopg.OperationalError as error:
                failures.append(error)
        raise _unreachable(failures, wanted)

    def _takes_writes(self, host: Host, connection: Connection) -> bool:
        """Asked of a single host too: a write is never repeated, so this must be alive."""
        return not query_value(connection, "SELECT pg_is_in_recovery()") or len(self._hosts) == 1

    def _answers_reads(self, host: Host, connection: Connection) -> bool:
        return query_value(connection, "SELECT true") and self._is_current(host, connection)

    def _attempts(self, failures: list[psycopg.Error]) -> Iterator[Host]:
        """The hosts in turn, and again after a pause while they fail, as during a restart."""
        if self._closed:
            raise DatabaseError("the connection was closed. Call cold.connect again.")
        if self._process != os.getpid():
            self._start_in_this_process()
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
        """Whether the host shows this client's writes. A standby that will not say does not."""
        if host.replayed >= (written := self._written):
            return True
        if query_value(connection, "SELECT pg_is_in_recovery()"):
            if _replayed(connection) < written:
                return False
        elif written == math.inf:
            return True  # for as long as it is the primary
        host.replayed = written
        return True


def _replayed(connection: Connection) -> int:
    try:
        return int(query_value(connection, "SELECT pg_last_wal_replay_lsn() - '0/0'") or 0)
    except psycopg.Error:
        if connection.closed:
            raise
        return 0


def _is_worth_repeating(connection: Connection, error: psycopg.Error) -> bool:
    """Whether a read was cut off by a restart, or by a standby's conflict with its replay."""
    if error.sqlstate in _TRANSACTION_TIMEOUTS:
        return False
    return connection.closed or (error.sqlstate or "").startswith("40")


def _unreachable(failures: list[psycopg.Error], wanted: str) -> Exception:
    if not failures:
        return DatabaseError(f"no host of the DSN {wanted}. Add the primary to it.")
    error = translated(failures[-1])
    error.__cause__ = failures[-1]
    return error
