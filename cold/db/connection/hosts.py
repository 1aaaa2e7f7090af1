"""The servers that a DSN names, each with a pool of connections."""

import os
import re
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager

import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from psycopg_pool import ConnectionPool, PoolTimeout

from cold.db.connection.driver import Connection, OwnConnection, query_value
from cold.errors import DatabaseError, InvalidArgumentError

_OLDEST_SERVER = 15
_PER_HOST = ("host", "hostaddr", "port")
_REST_SECONDS = 5.0
_DRIVER_IN_URL = re.compile(r"\Apostgres(ql)?\+\w+://")  # as SQLAlchemy writes it

_inherited_pools: list[object] = []
"""Kept alive in a forked process: to collect a pool takes locks that the fork may have frozen."""


def parse_dsn(dsn: str) -> dict[str, str]:
    """A DSN's settings. The error does not quote it, for it may hold a password."""
    dsn = _DRIVER_IN_URL.sub("postgresql://", dsn)
    try:
        found = {key: str(value) for key, value in conninfo_to_dict(dsn).items()}
    except (psycopg.Error, UnicodeError):
        found = None
    # libpq takes what follows a bare @ or / in a password for the host, and would print it.
    if found is None or _looks_cut(dsn, found):
        raise InvalidArgumentError(
            "the DSN cannot be read. Write it as postgresql://USER:PASSWORD@HOST:PORT/DATABASE, "
            "with special characters percent-encoded, or as host=HOST dbname=DATABASE user=USER."
        )
    return found


def _looks_cut(dsn: str, found: dict[str, str]) -> bool:
    ports = found.get("port", "").split(",")
    if not all(port.isdigit() for port in ports if port):
        return True
    if not dsn.startswith(("postgresql://", "postgres://")):
        return False
    login = dsn.split("://", 1)[1].partition("?")[0].rpartition("@")[0]
    return "@" in login or "/" in login


def hosts_of(dsn: str, pool_size: int) -> list["Host"]:
    """One host for each in libpq's comma-separated lists, unless libpq is to find the primary."""
    given = parse_dsn(dsn)
    common = {"fallback_application_name": "cold", "connect_timeout": "10", **given}
    common["client_encoding"] = "UTF8"
    lists = {key: given[key].split(",") for key in _PER_HOST if key in given}
    count = max(map(len, lists.values()), default=1)
    only_primary = given.get("target_session_attrs") in ("primary", "read-write")
    if count == 1 or only_primary or any(len(v) not in (1, count) for v in lists.values()):
        return [Host(make_conninfo("", **common), pool_size)]
    common["target_session_attrs"] = "any"  # each host is asked for its role when that matters
    own = [{key: values[i % len(values)] for key, values in lists.items()} for i in range(count)]
    return [Host(make_conninfo("", **(common | host)), pool_size) for host in own]


class Host:
    """One server. Its pool is opened on first use, and again after the server was lost."""

    def __init__(self, conninfo: str, pool_size: int) -> None:
        self._conninfo = conninfo
        self._pool_size = pool_size
        self._pool: ConnectionPool[Connection] | None = None
        self._lock = threading.Lock()
        self._lent: set[Connection] = set()
        self._lost_at = -_REST_SECONDS
        self.replayed: float = 0
        """A position in the primary's log that this host is known to have reached."""

    @property
    def resting(self) -> bool:
        """Whether it failed so recently that other hosts should be tried first."""
        return time.monotonic() < self._lost_at + _REST_SECONDS

    @contextmanager
    def connection(self) -> Iterator[Connection]:
        pool, connection = self._take()
        self._lent.add(connection)
        try:
            yield connection
        finally:
            self._lent.remove(connection)
            if connection.broken:
                self._lose(pool)  # its other connections are most likely dead too
            pool.putconn(connection)

    def close(self) -> None:
        with self._lock:
            pool, self._pool = self._pool, None
        if pool is not None:
            pool.close()

    def _take(self) -> tuple[ConnectionPool[Connection], Connection]:
        while True:
            pool = self._pool
            try:
                pool = pool or self._open()
                try:
                    return pool, pool.getconn(timeout=1)
                except PoolTimeout:
                    if not self._lent and pool.get_stats().get("connections_errors"):
                        with self._lock:  # A pool hides why it cannot connect. This raises it.
                            psycopg.connect(self._conninfo).close()
            except psycopg.OperationalError:
                self._lose(pool)
                raise

    def _open(self) -> ConnectionPool[Connection]:
        with self._lock:
            if self._pool is None:
                self._pool = ConnectionPool(
                    self._conninfo,
                    connection_class=OwnConnection,
                    kwargs={"autocommit": True, "prepare_threshold": self._prepare_threshold()},
                    min_size=1,
                    max_size=self._pool_size,
                    num_workers=1,
                    reconnect_timeout=0,
                    open=True,
                )
                weakref.finalize(self, _close_unless_inherited, self._pool, os.getpid())
            return self._pool

    def _prepare_threshold(self) -> int | None:
        """None behind a pooler, which may not keep prepared statements; it hides the true pid."""
        with psycopg.connect(self._conninfo, autocommit=True) as connection:
            if (version := connection.info.server_version // 10_000) < _OLDEST_SERVER:
                raise DatabaseError(
                    f"the server runs PostgreSQL {version}. Use {_OLDEST_SERVER} or later."
                )
            pid = query_value(connection, "SELECT pg_backend_pid()")
            return 2 if pid == connection.info.backend_pid else None

    def _lose(self, pool: ConnectionPool[Connection] | None) -> None:
        self._lost_at, self.replayed = time.monotonic(), 0
        with self._lock:
            if self._pool is pool:
                self._pool = None
        if pool is not None:
            pool.close(timeout=0)


def _close_unless_inherited(pool: ConnectionPool[Connection], opener: int) -> None:
    """To close a connection in a forked process would end the parent's session."""
    if os.getpid() == opener:
        pool.close()
    else:
        _inherited_pools.append(pool)
