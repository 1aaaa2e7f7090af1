"""The DSN of a SQLAlchemy engine whose connections COLD cannot borrow."""

from contextvars import ContextVar
from typing import Any

from psycopg import pq
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from cold.errors import InvalidArgumentError
from cold.runtime.notices import announce

_LIBPQ_DRIVERS = ("psycopg", "psycopg2", "psycopg2cffi")
_ADDRESS = ("host", "port", "dbname", "user", "password")
_PYTHON_ONLY = (
    "autocommit",
    "connection_factory",
    "context",
    "cursor_factory",
    "prepare_threshold",
    "row_factory",
)
_UNHEARD = (
    "COLD opens its own connections beside this {} engine, and its listeners for the event "
    '"connect" do not run on them. If they set a role or a search_path, pass a DSN with those.'
)
_asking = ContextVar("asking", default=False)


class _InterceptedError(Exception):
    """Ends an attempt to connect, and carries the driver's keyword arguments."""


def dsn_of(engine: Any) -> str:
    """Repeat the arguments that the engine connects with, or refuse if libpq has no equal."""
    if (arguments := _connect_arguments(engine)) is None:
        raise _refusal(engine, "connects through a function of its own")
    given = {"dbname" if key == "database" else key: v for key, v in arguments.items()}
    if engine.dialect.driver in _LIBPQ_DRIVERS:
        given = conninfo_to_dict(given.pop("dsn", "")) | given
        known = [option.keyword.decode() for option in pq.Conninfo.get_defaults()]
    else:
        known = list(_ADDRESS)
    if unknown := sorted(given.keys() - {*known, *_PYTHON_ONLY}):
        raise _refusal(engine, f"has settings that only its driver knows ({', '.join(unknown)})")
    if not all(map(_is_sqlalchemys, engine.pool.dispatch.connect)):
        announce([_UNHEARD.format(engine.dialect.driver)])
    return make_conninfo("", **{key: _text(given[key]) for key in known if key in given})


def _connect_arguments(engine: Any) -> dict[str, Any] | None:
    """The URL's settings with `connect_args`, which only the event "do_connect" shows.

    None if the engine has a `creator`, which skips that event, or a listener that may change them.
    """
    from sqlalchemy import event

    if any(listener is not _intercept for listener in engine.dialect.dispatch.do_connect):
        return None
    if not event.contains(engine, "do_connect", _intercept):
        event.listen(engine, "do_connect", _intercept)  # It stays: removal is not thread-safe.
    pool, asking = engine.pool.recreate(), _asking.set(True)
    try:
        pool.connect().close()
    except _InterceptedError as intercepted:
        return dict(intercepted.args[0])
    except Exception:  # A creator may fail in any way.
        return None
    else:
        return None
    finally:
        _asking.reset(asking)
        pool.dispose()


def _intercept(_dialect: object, _record: object, _values: object, keywords: object) -> None:
    if _asking.get():
        raise _InterceptedError(keywords)


def _is_sqlalchemys(function: object) -> bool:
    return str(getattr(function, "__module__", "")).startswith("sqlalchemy.")


def _text(value: object) -> str | None:
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return None if value is None else str(value)


def _refusal(engine: Any, finding: str) -> InvalidArgumentError:
    return InvalidArgumentError(
        f"this {engine.dialect.driver} engine {finding}, so COLD cannot open the same connection. "
        "Pass a DSN, or an engine for postgresql+psycopg://."
    )
