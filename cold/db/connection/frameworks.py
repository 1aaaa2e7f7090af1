"""The psycopg connection inside a SQLAlchemy connection or session, or inside Django's."""

import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import psycopg

from cold.db.connection.borrowed import Borrowed, check_process, usable
from cold.db.connection.driver import Connection, execute, is_idle, translating
from cold.db.connection.providers import dsn_of_connection
from cold.errors import ColdError, DatabaseError, InvalidArgumentError

_Finder = Callable[[], tuple[object, bool]]
"""Gives the driver's connection, and whether the framework has a transaction open on it."""

_locks: weakref.WeakKeyDictionary[Connection, threading.RLock] = weakref.WeakKeyDictionary()


class FrameworkConnection(Borrowed):
    """Asks for the connection at each call: it may differ between threads and transactions."""

    def __init__(self, find: _Finder) -> None:
        self._find = find
        self._dsn = dsn_of_connection(self._current()[0])

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        connection, in_transaction = self._current()
        check_process(connection)
        with _locks.setdefault(connection, threading.RLock()), translating():
            # The driver begins a transaction only with its first statement. If that were COLD's,
            # it would commit by itself, and the framework's rollback would not undo it.
            if usable(connection) and in_transaction and is_idle(connection):
                execute(connection, "")
            yield connection

    def dsn(self) -> str:
        """Sends nothing on the connection, so a forked process may ask."""
        return self._dsn

    def _current(self) -> tuple[Connection, bool]:
        try:
            connection, in_transaction = self._find()
        except ColdError:
            raise
        except Exception as error:  # Each framework has classes of its own.
            raise DatabaseError(
                f"the framework gave no connection: {str(error).partition(chr(10))[0]}. "
                "Check that it is open, and that its transaction has not failed."
            ) from error
        if not isinstance(connection, psycopg.Connection):
            driver = type(connection).__module__.partition(".")[0]
            raise InvalidArgumentError(
                f"this connection uses the driver {driver}, and COLD can share only one of "
                "psycopg 3 that is not asynchronous. Use that driver, or pass a DSN."
            )
        return connection, in_transaction


def framework_connection(target: Any) -> FrameworkConnection | None:
    """None if `target` is of no known framework."""
    modules = {kind.__module__.partition(".")[0] for kind in type(target).__mro__}
    if "django" in modules and hasattr(target, "ensure_connection"):
        return FrameworkConnection(lambda: _of_django(target))
    if "sqlalchemy" not in modules or type(target).__module__.startswith("sqlalchemy.ext.asyncio"):
        return None
    if hasattr(target, "get_bind"):
        return FrameworkConnection(lambda: _of_sqlalchemy(target.connection()))
    if hasattr(target, "exec_driver_sql"):
        return FrameworkConnection(lambda: _of_sqlalchemy(target))
    return None


def _of_sqlalchemy(connection: Any) -> tuple[object, bool]:
    return connection.connection.driver_connection, connection.in_transaction()


def _of_django(connection: Any) -> tuple[object, bool]:
    connection.close_if_health_check_failed()
    connection.ensure_connection()
    return connection.connection, not connection.get_autocommit()
