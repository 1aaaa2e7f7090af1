"""Connections that belong to the caller, given directly or lent by a SQLAlchemy engine."""

import os
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from psycopg.pq import PipelineStatus, TransactionStatus

from cold.db.connection.driver import Connection, translating
from cold.db.connection.providers import ConnectionProvider, dsn_of_connection
from cold.errors import DatabaseError

_Result = TypeVar("_Result")

_first_user: weakref.WeakKeyDictionary[Connection, int] = weakref.WeakKeyDictionary()
"""The process in which COLD first saw each connection of a caller's."""


class Borrowed(ConnectionProvider):
    """Work joins the caller's open transaction, under a savepoint, or else commits by itself."""

    def attempt(self, work: Callable[[Connection], _Result]) -> _Result:
        with self.writing() as connection:
            return work(connection)

    def close(self) -> None:
        """The caller's stays open."""


class BorrowedConnection(Borrowed):
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._lock = threading.RLock()
        check_process(connection)

    def dsn(self) -> str:
        """Sends nothing on the connection, so a forked process may ask."""
        with translating():
            return dsn_of_connection(self._connection)

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        check_process(self._connection)  # before the lock, which a fork may have frozen
        with self._lock, translating():
            yield usable(self._connection)


class BorrowedEngine(Borrowed):
    def __init__(self, engine: Any) -> None:
        self._engine = engine
        self._process = os.getpid()
        self._pools_after_fork: dict[int, Any] = {}

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with translating():
            pooled = self._borrow()
            try:
                check_process(pooled.driver_connection)
                yield usable(pooled.driver_connection)
            finally:
                if pooled.driver_connection.closed:
                    pooled.invalidate()
                pooled.close()

    def _borrow(self) -> Any:
        """A connection of the engine's pool or, in a forked process, of a new pool like it."""
        import sqlalchemy.exc

        pool = self._engine.pool
        if (process := os.getpid()) != self._process:
            if process not in self._pools_after_fork:
                self._pools_after_fork[process] = pool.recreate()
            pool = self._pools_after_fork[process]
        try:
            return pool.connect()
        except sqlalchemy.exc.TimeoutError as error:
            raise DatabaseError(
                "the engine's pool has no free connection. Close those that are done with, "
                "raise its pool_size, or pass a DSN."
            ) from error


def check_process(connection: Connection) -> None:
    if _first_user.setdefault(connection, os.getpid()) != os.getpid():
        raise DatabaseError(
            "this connection belongs to the process that this one was forked from. "
            "Open another here, or pass cold.connect a DSN, which works across forks."
        )


def usable(connection: Connection) -> Connection:
    """Refuse a caller's connection on which a statement would not simply return its rows."""
    if connection.closed:
        raise DatabaseError("the connection is closed. Open another, and call cold.connect again.")
    state = connection.pgconn
    if state.pipeline_status != PipelineStatus.OFF:
        raise DatabaseError(
            "the connection is in a pipeline, where results come late. Call COLD outside "
            "conn.pipeline(), or give it a connection of its own."
        )
    if state.transaction_status == TransactionStatus.INERROR:
        raise DatabaseError("the connection's transaction has failed. Roll it back first.")
    if state.parameter_status(b"client_encoding") == b"SQL_ASCII":
        raise DatabaseError(
            "the connection's encoding is SQL_ASCII, in which psycopg reads text as bytes. "
            "Connect with client_encoding=UTF8, or pass a DSN."
        )
    return connection
