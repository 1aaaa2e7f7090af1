"""Syncing a graph again and again, as its watched tables change."""

import os
import secrets
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from cold.db.connection.driver import Connection, contained, is_idle, query, quoted, transaction
from cold.db.schema import watches
from cold.db.sync import state
from cold.db.sync.state import SyncReport
from cold.db.sync.syncer import Syncer
from cold.errors import ColdError, InvalidArgumentError, UnknownGraphError
from cold.runtime.notices import announce

_POLL_SECONDS = 0.01
"""It polls, because LISTEN does not pass a pooler and NOTIFY would make commits take turns."""

_LEASE_SECONDS = 5.0
_RENEWAL_SECONDS = 1.0
_LONGEST_PAUSE_SECONDS = 2.0


class Follower:
    """Applies changes while it holds the graph's lease, and otherwise stands by."""

    def __init__(self, syncer: Syncer, on_sync: Callable[[SyncReport], None]) -> None:
        self._syncer, self._on_sync = syncer, on_sync
        self._name = syncer.name
        self._identity = f"{socket.gethostname()}/{os.getpid()}/{secrets.token_hex(2)}"
        self._is_active = False
        self._renew_at = 0.0
        self._is_outdated = False
        self._problem: str | None = None
        self._told: str | None = None

    def run(self, stop: threading.Event) -> None:
        self._check_start()
        pause = 0.0
        try:
            while not stop.wait(pause):
                try:
                    pause = self._step()
                except ColdError as error:
                    self._raise_if_dropped()
                    self._tell(f"The sync failed, and will be tried again: {error}")
                    pause = min(2 * pause + 0.05, _LONGEST_PAUSE_SECONDS)
        finally:
            if self._is_active:
                with suppress(ColdError):
                    self._in_transaction(
                        lambda on: state.take_lease(on, self._name, self._identity, 0)
                    )

    def _check_start(self) -> None:
        with self._syncer.provider.writing() as connection:
            if not is_idle(connection):
                raise InvalidArgumentError(
                    "a follower commits as it goes, and this connection is in a transaction. "
                    "Commit first, or pass cold.connect a DSN."
                )
            with transaction(connection):
                self._syncer.check(connection)
                watches.mend(connection, self._name)
                if not watches.watches_of(connection, self._name):
                    raise InvalidArgumentError(
                        f'graph "{self._name}" watches no table, so there is nothing to follow. '
                        "Run cold watch first."
                    )

    def _step(self) -> float:
        """Do what is due, and return how long to rest."""
        if time.monotonic() >= self._renew_at:
            self._is_active = self._in_transaction(self._renew)
            if self._is_active:
                self._syncer.mirror()  # so that the next change does not wait for the labels
            self._renew_at = time.monotonic() + _RENEWAL_SECONDS
        if not self._is_active:
            self._syncer.forget()
            self._tell("Another follower is active, so this one stands by.")
            return _RENEWAL_SECONDS
        with self._syncer.provider.writing() as connection, contained(connection):
            pending = query(
                connection,
                f"SELECT FROM {quoted(self._name, 'touched_pairs')} LIMIT 1",
                reusable=True,
            )
        if not (pending or self._is_outdated):
            self._syncer.get_ready()
            return _POLL_SECONDS
        report = self._syncer.sync_query(everything=self._is_outdated)
        self._is_outdated, self._told = False, None
        self._on_sync(report)
        return 0

    def _renew(self, connection: Connection) -> bool:
        if not state.take_lease(connection, self._name, self._identity, _LEASE_SECONDS):
            return False
        health = watches.health_of(connection, self._name)
        if health.is_outdated or health.blind_spot:
            watches.mend(connection, self._name)
            health = watches.health_of(connection, self._name)
        self._is_outdated = health.is_outdated
        problem = health.blind_spot and state.as_sentence(health.blind_spot)
        if problem and problem != self._problem:
            self._tell(problem)
        self._problem = problem
        return True

    def _raise_if_dropped(self) -> None:
        try:
            self._in_transaction(lambda connection: bool(self._syncer.check(connection)))
        except UnknownGraphError:
            raise
        except ColdError:
            return

    def _in_transaction(self, work: Callable[[Connection], bool]) -> bool:
        with self._syncer.provider.writing() as connection, transaction(connection):
            return work(connection)

    def _tell(self, notice: str) -> None:
        """Give a notice, but not the same one again and again."""
        if notice != self._told:
            self._told = notice
            announce([notice])
