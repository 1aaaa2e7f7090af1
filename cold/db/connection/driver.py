"""The few things that COLD asks of psycopg, and the one place where its errors become ours."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cached_property, lru_cache
from typing import Any

import psycopg
from psycopg import postgres
from psycopg.adapt import AdaptersMap
from psycopg.pq import TransactionStatus
from psycopg.rows import tuple_row
from psycopg.types.array import register_all_arrays

from cold import errors
from cold.runtime.notices import REMEDY_CODES, remedy

Connection = psycopg.Connection[Any]
Row = tuple[Any, ...]

_ERROR_BY_SQLSTATE: dict[str | None, type[errors.ColdError]] = {
    "CD001": errors.UnknownVertexError,
    "CD002": errors.UnknownTargetSetError,
    "CD003": errors.UnknownEdgeError,
    "CD004": errors.NotPreparedError,
    "22023": errors.InvalidArgumentError,
    "XX001": errors.FormatError,
}

_CODE_BY_SQLSTATE: dict[str | None, str] = {
    "CD001": "unknown_vertex",
    "CD002": "unknown_target_set",
}

_REMEDY_BY_SQLSTATE: dict[str | None, str] = {
    None: "Check the DSN, and that the server is running.",
    "22P05": "Use text that the database's encoding has, or a database in UTF8.",
    "25006": "Connect to the primary, outside a read-only transaction.",
    "25P03": "Raise idle_in_transaction_session_timeout, or commit before you call COLD.",
    "25P04": "Raise transaction_timeout for this role or session.",
    "40001": "Run the transaction again.",
    "40P01": "Run the transaction again.",
    "42501": "Use a role that has the right; a graph's owner gives access with cold grant.",
    "42883": "Run cold upgrade, which installs this release's functions.",
    "53100": "Free some space on the server, and try again.",
    "55P03": "Raise lock_timeout, or try again when the other transaction has ended.",
    "57014": "Raise statement_timeout, if that was the cause.",
    "57P05": "Raise idle_session_timeout, or pass a DSN, so that COLD can reconnect.",
}

_STOCK_ADAPTERS = AdaptersMap(types=postgres.types)
postgres.register_default_adapters(_STOCK_ADAPTERS)
register_all_arrays(_STOCK_ADAPTERS)


class Cursor(psycopg.RawCursor[Row]):
    """A cursor that converts values as psycopg does by default, whatever the caller registered."""

    @property
    def adapters(self) -> AdaptersMap:
        return _STOCK_ADAPTERS


class OwnConnection(psycopg.Connection[Any]):
    """A connection of COLD's own pools, which one thread uses at a time."""

    @cached_property
    def lasting_cursor(self) -> Cursor:
        """A cursor that runs the statement it ran last need not look its types up again."""
        return Cursor(self)


def quoted(*names: str) -> str:
    """A name, or a qualified name, as an SQL identifier."""
    return ".".join('"' + name.replace('"', '""') + '"' for name in names)


def literal(connection: Connection, text: str) -> str:
    """Text as an SQL literal, for a statement that cannot take it as a parameter."""
    encoding = connection.info.encoding
    return (
        psycopg.pq.Escaping(connection.pgconn)
        .escape_literal(text.encode(encoding))
        .decode(encoding)
    )


def query(
    connection: Connection, statement: str, *parameters: object, reusable: bool = False
) -> list[Row]:
    """The rows of one statement with $1 placeholders, so that a % in a name means nothing.

    A `reusable` one may be prepared, after which a change in the types of its result fails it.
    """
    if reusable and isinstance(connection, OwnConnection):
        cursor, text = connection.lasting_cursor, _same_bytes(statement)
    else:
        cursor = Cursor(connection, row_factory=tuple_row)
        text = _encoded(connection, statement)
    cursor.execute(text, parameters, binary=True, prepare=None if reusable else False)
    return [] if cursor.rownumber is None else cursor.fetchall()


def query_value(connection: Connection, statement: str, *parameters: object) -> Any:
    """The one value of a statement that returns one row."""
    [(value,)] = query(connection, statement, *parameters)
    return value


def execute(connection: Connection, script: str) -> None:
    """Run statements that take no parameters and return nothing."""
    with Cursor(connection) as cursor:
        cursor.execute(_encoded(connection, script), prepare=False)


@contextmanager
def transaction(connection: Connection, mode: str = "READ COMMITTED") -> Iterator[bool]:
    """A transaction in that mode (True), or else a savepoint in the caller's own (False)."""
    own = is_idle(connection)
    with connection.transaction():
        if own:
            execute(connection, f"SET TRANSACTION ISOLATION LEVEL {mode}")
        yield own


def contained(connection: Connection) -> AbstractContextManager[object]:
    """Leave the connection in the state that it was in, even after an error, at the least cost."""
    alone = connection.autocommit and is_idle(connection)
    return nullcontext() if alone else connection.transaction()


@contextmanager
def undone(connection: Connection) -> Iterator[None]:
    """Undo all that a block does, and release its locks, but keep the prepared statements.

    psycopg drops those at each rollback that it sees.
    """
    with connection.transaction():
        execute(connection, "SAVEPOINT cold_undone")
        yield
        connection.pgconn.exec_(b"ROLLBACK TO SAVEPOINT cold_undone")


@contextmanager
def settings(connection: Connection, **values: str) -> Iterator[None]:
    """Change settings for a part of a transaction. After an error, its rollback restores them."""
    change = (
        "SELECT set_config(name, value, true) FROM unnest($1::text[], $2::text[]) s (name, value)"
    )
    names = list(values)
    before = query(connection, "SELECT current_setting(name) FROM unnest($1::text[]) name", names)
    query(connection, change, names, list(values.values()))
    yield
    query(connection, change, names, [value for (value,) in before])


@contextmanager
def on_warning(connection: Connection, sqlstate: str, action: Callable[[], None]) -> Iterator[None]:
    """Call `action` for each warning with that SQLSTATE that the server sends during the block."""

    def handle(diagnostic: psycopg.errors.Diagnostic) -> None:
        if diagnostic.sqlstate == sqlstate:
            action()

    connection.add_notice_handler(handle)
    try:
        yield
    finally:
        connection.remove_notice_handler(handle)


def is_idle(connection: Connection) -> bool:
    return connection.pgconn.transaction_status == TransactionStatus.IDLE


def has_open_cursors(connection: Connection) -> bool:
    """Whether the session has a named cursor, which keeps PostgreSQL from freezing copied rows."""
    return bool(query(connection, "SELECT FROM pg_catalog.pg_cursors WHERE name <> '' LIMIT 1"))


def translated(error: psycopg.Error) -> errors.ColdError:
    """The COLD error for one of psycopg's, chosen by its SQLSTATE."""
    lines = (line.strip() for line in str(error).splitlines())
    cause = error.diag.message_primary or "; ".join(filter(None, lines))
    message = f"{cause.rstrip('.')}{'' if cause.endswith('?') else '.'} {_remedy(error)}".strip()
    if kind := _ERROR_BY_SQLSTATE.get(error.sqlstate):
        return kind(message)
    return errors.DatabaseError(f"PostgreSQL: {message}")


def _remedy(error: psycopg.Error) -> str:
    """COLD's functions name a remedy's code, and then its values, as their error's constraint."""
    named = _CODE_BY_SQLSTATE.get(error.sqlstate) or error.diag.constraint_name or ""
    code, *values = named.split(" ")
    if code in REMEDY_CODES and str(error.sqlstate).startswith("CD"):
        return remedy(code, *values)
    return _REMEDY_BY_SQLSTATE.get(error.sqlstate) or error.diag.message_hint or ""


@contextmanager
def translating() -> Iterator[None]:
    try:
        yield
    except psycopg.Error as error:
        raise translated(error) from error
    except UnicodeEncodeError as error:
        raise errors.InvalidArgumentError(
            f"{error.object[error.start : error.end]!a} cannot be sent in the connection's "
            "encoding. Pass valid UTF-8 text, and connect with client_encoding=UTF8."
        ) from None


@lru_cache(maxsize=128)
def _same_bytes(statement: str) -> bytes:
    """psycopg knows the statement that a cursor ran last by its identity."""
    return statement.encode()


def _encoded(connection: Connection, statement: str) -> bytes:
    return statement.encode(connection.info.encoding)
