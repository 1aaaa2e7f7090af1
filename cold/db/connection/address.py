"""What a pickle holds in place of connections, and how another process connects from that."""

import os
import secrets
import threading
import weakref
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import NamedTuple, TypeVar

from psycopg.conninfo import make_conninfo

from cold.db.connection.driver import Connection
from cold.db.connection.hosts import parse_dsn
from cold.db.connection.providers import ConnectionProvider, PooledProvider, describe_dsn
from cold.errors import DatabaseError

_Result = TypeVar("_Result")

_SECRETS = (
    *("password", "sslpassword", "oauth_client_secret"),
    *("scram_client_key", "scram_server_key"),
)

_originals: weakref.WeakValueDictionary[str, ConnectionProvider] = weakref.WeakValueDictionary()
"""What `cold.connect` made in this process, or in the one that it was forked from."""

_pools: dict[str, PooledProvider] = {}
"""Shared, because a pool of processes unpickles the same graph for each of its tasks."""

_locks: dict[int, threading.Lock] = {}


class Address(NamedTuple):
    token: str
    """Names the call of `cold.connect` that this came from."""

    dsn: str
    pool_size: int
    written: float


class Origin(NamedTuple):
    """How the provider of one call of `cold.connect` is pickled."""

    token: str
    pool_size: int
    with_password: bool

    def reduce(self, provider: ConnectionProvider) -> tuple[object, ...]:
        dsn = provider.dsn() if self.with_password else _without_secrets(provider.dsn())
        return Reconnecting, (Address(self.token, dsn, self.pool_size, provider.written),)


def make_picklable(provider: ConnectionProvider, pool_size: int, with_password: bool) -> None:
    origin = Origin(secrets.token_hex(8), pool_size, with_password)
    provider.reduce = origin.reduce
    _originals[origin.token] = provider


class Reconnecting(ConnectionProvider):
    """Connects on first use. An error while unpickling would leave a pool of processes hanging."""

    def __init__(self, address: Address) -> None:
        self._address = address

    def __reduce__(self) -> tuple[object, ...]:
        written = max(self._address.written, self.written)
        return Reconnecting, (self._address._replace(written=written),)

    @property
    def written(self) -> float:
        pool = _pools.get(self._address.token)
        return pool.written if pool else 0

    def dsn(self) -> str:
        """The address with its password, if this process has a way to know that."""
        token, dsn, _, _ = self._address
        if original := _originals.get(token):
            return original.dsn()
        default = os.environ.get("COLD_DSN")
        return default if default and _without_secrets(default) == dsn else dsn

    def describe(self) -> str:
        return describe_dsn(self._address.dsn)

    def attempt(self, work: Callable[[Connection], _Result]) -> _Result:
        return self._pool().attempt(work)

    def writing(self) -> AbstractContextManager[Connection]:
        return self._pool().writing()

    def reading(self) -> AbstractContextManager[Connection]:
        return self._pool().reading()

    def close(self) -> None:
        if pool := _pools.pop(self._address.token, None):
            pool.close()

    def _pool(self) -> PooledProvider:
        token, _, size, written = self._address
        with _locks.setdefault(os.getpid(), threading.Lock()):
            if token not in _pools:
                _pools[token] = _connect(self.dsn(), size)
            _pools[token].await_write(written)
            return _pools[token]


def _connect(dsn: str, size: int) -> PooledProvider:
    try:
        return PooledProvider(dsn, size)
    except DatabaseError as error:
        if "password" not in str(error) or "password" in parse_dsn(dsn):
            raise
        raise DatabaseError(
            f"{error} A pickle holds no password: set COLD_DSN or PGPASSWORD for this process, "
            "or connect with pickle_password=True."
        ) from error


def _without_secrets(dsn: str) -> str:
    kept = {key: value for key, value in sorted(parse_dsn(dsn).items()) if key not in _SECRETS}
    return make_conninfo("", **kept)
