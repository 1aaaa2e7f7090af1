"""One PostgreSQL cluster in a folder of its own, reached through a private Unix socket."""

import hashlib
import os
import shutil
import signal
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal, Self

import psutil

from cold.db.embedded.account import Account, server_account
from cold.db.embedded.binaries import (
    BUNDLED_VERSIONS,
    NEWEST_VERSION,
    bundled_binaries,
    copy_bundled,
    is_bundled,
)
from cold.db.embedded.processes import ServerProcesses, locked
from cold.db.embedded.programs import Programs, draft_of, last_lines
from cold.db.embedded.sockets import PrivateSocket
from cold.errors import InvalidArgumentError, ServerError

StopMode = Literal["smart", "fast", "immediate"]

_SIGNAL_OF = {"smart": signal.SIGTERM, "fast": signal.SIGINT, "immediate": signal.SIGQUIT}
_PATIENCE_SECONDS = 300  # Recovery after a crash may replay gigabytes.
_LOG_LIMIT_BYTES = 10 << 20
_SYSTEM_FOLDER = Path("/var/lib/cold")


@dataclass(frozen=True)
class Status:
    """What a cluster is doing. `version` is None before its first start."""

    data_folder: Path
    log_file: Path
    version: int | None
    pid: int | None
    dsn: str | None

    @property
    def running(self) -> bool:
        return self.pid is not None


class Cluster:
    """A PostgreSQL server that outlives the program that starts it, unless used in a `with`.

    `binaries` is a bin folder. By default it is the bundled PostgreSQL of the version that made
    the data, or the newest. `settings` apply whenever this object starts the server.

    For root, the server runs under a system account. The data stays in `folder` even when that
    account cannot walk down to it, as under /root: the server inherits the open data folder.
    Programs that it cannot reach are copied under /var/lib/cold for as long as it runs.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str],
        *,
        binaries: str | os.PathLike[str] | None = None,
        settings: Mapping[str, object] | None = None,
    ) -> None:
        self.folder = Path(folder).resolve()
        self.data_folder = self.folder / "data"
        self.log_file = self.folder / "server.log"
        self.settings = dict(settings or {})
        self._binaries = None if binaries is None else Path(binaries).resolve()
        self._processes = ServerProcesses(self.data_folder)
        key = hashlib.sha256(bytes(self.folder)).hexdigest()[:16]
        self._copied_programs = _SYSTEM_FOLDER / key

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *exception: object) -> None:
        self.stop()

    @cached_property
    def account(self) -> Account:
        return server_account()

    @property
    def binaries(self) -> Path:
        if self._binaries is not None:
            return self._binaries
        version = self.version or NEWEST_VERSION
        if version not in BUNDLED_VERSIONS:
            raise ServerError(
                f"{self.data_folder} was made by PostgreSQL {version}, but COLD comes with "
                f"{' and '.join(map(str, BUNDLED_VERSIONS))}. Start a PostgreSQL {version} on it "
                "and pass --dsn, or set COLD_HOME to another folder to start afresh."
            )
        return bundled_binaries(version)

    @property
    def version(self) -> int | None:
        """The major version that made the data, or None when there is none yet."""
        try:
            return int((self.data_folder / "PG_VERSION").read_text())
        except FileNotFoundError:
            return None
        except ValueError:
            raise ServerError(
                f"{self.data_folder / 'PG_VERSION'} is damaged. Restore it from a backup."
            ) from None

    @property
    def dsn(self) -> str:
        """A superuser's URL, once the server has been started. A restart does not change it."""
        return self._socket.dsn

    @property
    def pid(self) -> int | None:
        postmaster = self._processes.postmaster()
        return None if postmaster is None else postmaster.pid

    @property
    def status(self) -> Status:
        with self._explained("inspect"):
            pid = self.pid
            dsn = None if pid is None else self.dsn
            return Status(self.data_folder, self.log_file, self.version, pid, dsn)

    def start(self) -> Self:
        """Return when the server takes connections, creating and starting it if need be."""
        with self._explained("start"):
            if not self._is_ready():
                with self._control() as control_lock:
                    if not self._await_ready():
                        self._launch(control_lock)
        return self

    def stop(self, mode: StopMode = "fast") -> bool:
        """Stop the server, and return whether it was running.

        "smart" waits for clients to leave, "fast" disconnects them, and "immediate" also skips
        the checkpoint, so that the next start recovers as after a crash.
        """
        if mode not in _SIGNAL_OF:
            raise InvalidArgumentError(f"Unknown stop mode {mode!r}. Use {', '.join(_SIGNAL_OF)}.")
        with self._explained("stop"):
            if not self._processes.lock_file.exists():
                return False
            with self._control():
                was_running = self._shut_down(mode)
                self._tidy()
        return was_running

    def restart(self, mode: StopMode = "fast") -> Self:
        self.stop(mode)
        return self.start()

    def destroy(self) -> None:
        """Stop the server and delete its data."""
        self.stop("immediate")
        with self._explained("delete"):
            for folder in (self.data_folder, draft_of(self.data_folder)):
                with suppress(FileNotFoundError):
                    shutil.rmtree(folder)
            for name in ("socket", "server.log", "server.log.old", "running.lock", "control.lock"):
                (self.folder / name).unlink(missing_ok=True)
            with suppress(OSError):  # It stays if it holds anything of the user's.
                self.folder.rmdir()

    @cached_property
    def _socket(self) -> PrivateSocket:
        return PrivateSocket(self.folder, self.account)

    @contextmanager
    def _explained(self, action: str) -> Iterator[None]:
        try:
            yield
        except (OSError, psutil.Error) as error:
            raise ServerError(
                f"Cannot {action} the PostgreSQL in {self.folder}: {error}. "
                "Set COLD_HOME to a folder of your own, or pass --dsn to use another server."
            ) from error

    @contextmanager
    def _control(self) -> Iterator[int]:
        """Hold the lock that lets only one command at a time change this cluster."""
        self.folder.parent.mkdir(parents=True, exist_ok=True)
        self.folder.mkdir(mode=0o711, exist_ok=True)
        if self.folder.stat().st_uid != os.geteuid():
            raise PermissionError("the folder belongs to another user")
        with locked(self.folder / "control.lock") as lock:
            yield lock

    def _is_ready(self) -> bool:
        return self._processes.any_alive() and self._socket.answers()

    def _await_ready(self) -> bool:
        """Wait until the server takes connections (True) or its last process is gone (False)."""
        for _ in self._polling("start"):
            if not self._processes.any_alive():
                break
            if self._is_ready():
                return True
            if self._processes.has_started() and not self._socket.exists():
                self._shut_down("fast")  # Its socket was deleted, so nobody can reach it.
            self._processes.end_orphans()
        return False

    def _shut_down(self, mode: StopMode) -> bool:
        signalled = False
        for _ in self._polling("stop"):
            if not self._processes.any_alive():
                break
            if not signalled and (postmaster := self._processes.postmaster()):
                with suppress(psutil.NoSuchProcess):
                    postmaster.send_signal(_SIGNAL_OF[mode])
                signalled = True
            self._processes.end_orphans()
        return signalled

    def _polling(self, action: str) -> Iterator[None]:
        started = time.monotonic()
        while (waited := time.monotonic() - started) < _PATIENCE_SECONDS:
            yield
            time.sleep(min(0.01 + waited / 10, 0.5))
        raise ServerError(
            f"The PostgreSQL in {self.folder} did not {action} within {_PATIENCE_SECONDS} seconds. "
            f"See {self.log_file}, and try again."
        )

    def _launch(self, control_lock: int) -> None:
        self._processes.lock_file.touch(mode=0o600)
        try:
            programs = Programs(self._reachable_binaries(), self.account)
            if not self.data_folder.exists():
                sync = self.settings.get("fsync") not in ("off", False)
                programs.initdb(self.data_folder, control_lock, sync=sync)
            self.account.take_over(self.data_folder)
            self._processes.pid_file.unlink(missing_ok=True)  # Stale, since no process is alive.
            self._socket.prepare()
            self._serve(programs)
        finally:
            if not self._processes.any_alive():
                self._tidy()

    def _serve(self, programs: Programs) -> None:
        """Start the postmaster and wait for it. If it gives up, the error quotes its log."""
        if self.log_file.exists() and self.log_file.stat().st_size > _LOG_LIMIT_BYTES:
            self.log_file.replace(self.folder / "server.log.old")
        self.log_file.touch(mode=0o600)
        settings = self.settings | self._socket.settings
        settings["cluster_name"] = self._processes.cluster_name
        with self.log_file.open("a+b") as log:
            log_start = log.tell()
            with locked(self._processes.lock_file) as running_lock:
                programs.postgres(self.data_folder, running_lock, settings, log)
            if not self._await_ready():
                log.seek(log_start)
                raise ServerError(
                    f"The PostgreSQL in {self.folder} did not start:\n{last_lines(log.read())}\n"
                    f"The whole log is {self.log_file}."
                )

    def _tidy(self) -> None:
        """Remove what only a running server needs."""
        self._socket.remove()
        if not self.account.is_caller:
            shutil.rmtree(self._copied_programs, ignore_errors=True)

    def _reachable_binaries(self) -> Path:
        binaries = self.binaries
        if not (binaries / "postgres").is_file():
            raise ServerError(f"{binaries} has no program postgres. Name PostgreSQL's bin folder.")
        if self.account.can_enter(binaries):
            return binaries
        if not is_bundled(binaries):
            raise ServerError(
                f"The account {self.account.name} cannot reach {binaries}. "
                "Install PostgreSQL where all users can run it, or run as an ordinary user."
            )
        _make_passable(_SYSTEM_FOLDER)
        return copy_bundled(binaries, self._copied_programs)


def _make_passable(folder: Path) -> None:
    """Create a folder and its missing parents so that any account can pass, whatever the umask."""
    if not folder.exists():
        _make_passable(folder.parent)
        with suppress(FileExistsError):
            folder.mkdir()
            folder.chmod(0o711)
