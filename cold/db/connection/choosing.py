"""Choosing the connection provider for whatever the caller passes to `cold.connect`."""

import os
from typing import Any

import psycopg

from cold.db.connection.borrowed import BorrowedConnection, BorrowedEngine
from cold.db.connection.engines import dsn_of
from cold.db.connection.frameworks import framework_connection
from cold.db.connection.providers import ConnectionProvider, PooledProvider
from cold.errors import InvalidArgumentError


def provider_for(target: object, pool_size: int) -> ConnectionProvider:
    """See `cold.connect`."""
    if target is None or target == "":
        target = os.environ.get("COLD_DSN") or None
    if target is None:
        from cold.db.embedded import server as embedded

        return PooledProvider(embedded.dsn(), pool_size, revive=embedded.dsn)
    if isinstance(target, str):
        return PooledProvider(target, pool_size)
    if isinstance(target, psycopg.Connection):
        return BorrowedConnection(target)
    if borrowed := framework_connection(target):
        return borrowed
    engine: Any = target
    if hasattr(engine, "render_as_string"):  # SQLAlchemy's URL
        return PooledProvider(engine.render_as_string(hide_password=False), pool_size)
    if hasattr(engine, "raw_connection") and engine.dialect.name == "postgresql":
        if engine.dialect.driver == "psycopg" and not engine.dialect.is_async:
            return BorrowedEngine(engine)
        return PooledProvider(dsn_of(engine), pool_size)
    raise InvalidArgumentError(
        f"cannot connect through a {type(target).__name__}. "
        "Pass a DSN, a psycopg 3 connection, a SQLAlchemy engine, connection or session for "
        "PostgreSQL, or Django's connection."
    )
