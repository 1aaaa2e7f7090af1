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

from cold.db.embedded import installations
from cold.db.embedded.account import Account, server_account
from cold.db.embedded.binaries import bundled_folder, bundled_version, copy_bundled
from cold.db.embedded.installations import BUNDLED, Installation
from cold.db.embedded.processes import ServerProcesses, locked
from cold.db.embedded.programs import Programs, draft_of, last_lines
from cold.db.embedded.sockets import PrivateSocket
from cold.errors import InvalidArgumentError, ServerError
from cold.runtime.files import atomic_write
from cold.runtime.lazy import psutil
from cold.runtime.notices import announce

StopMode = Literal["smart", "fast", "immediate"]

_SIGNAL_OF = {"smart": signal.SIGTERM, "fast": signal.SIGINT, "immediate": signal.SIGQUIT}
_PATIENCE_SECONDS = 300  # Recovery after a crash may replay gigabytes.
_LOG_LIMIT_BYTES = 10 << 20
_SYSTEM_FOLDER = Path("/var/lib/cold")


@dataclass(frozen=True)
class Status:
    """What a cluster is doing. `version` is None before its first start.

    `programs` is the bin folder that serves it or would start it, and None if there is none.
    """

    data_folder: Path
    log_file: Path
    version: int | None
    pid: int | None
    dsn: str | None
    programs: Path | None

    @property
    def running(self) -> bool:
        return self.pid is not None


class Cluster:
    """A PostgreSQL server that outlives the program that starts it, unless used in a `with`.

    `binaries` is a bin folder. By default `installations` chooses one: for existing data always of
    the version that made it, and for new data the bundled one unless `prefer_installed`.
    `settings` apply whenever this object starts the server.

    For root, the server runs under a system account. The data stays in `folder` even when that
    account cannot walk down to it, as under /root: the server inherits the open data folder.
    Bundled programs that it cannot reach are copied under /var/lib/cold for as long as it runs.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str],
        *,
        binaries: str | os.PathLike[str] | None = None,
        settings: Mapping[str, object] | None = None,
        prefer_installed: bool = False,
    ) -> None:
        self.folder = Path(folder).resolve()
        self.data_folder = self.folder / "data"
        self.log_file = self.folder / "server.log"
        self.settings = dict(settings or {})
        self._binaries = None if binaries is None else Path(binaries).resolve()
        self._prefer_installed = prefer_installed
        self._last_used = self.folder / "programs"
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
        """The bin folder that the server would start from now."""
        return self._binaries or self._choose_installation().binaries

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
            programs = self._programs_to_show(running=pid is not None)
            return Status(self.data_folder, self.log_file, self.version, pid, dsn, programs)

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
            self._last_used.unlink(missing_ok=True)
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
            installation = self._choose_installation()
            announce(installation.notices)
            programs = Programs(self._reachable(installation.binaries), self.account)
            if not self.data_folder.exists():
                self._remember(installation)
                sync = self.settings.get("fsync") not in ("off", False)
                programs.initdb(self.data_folder, control_lock, sync=sync)
            self.account.take_over(self.data_folder)
            self._processes.pid_file.unlink(missing_ok=True)  # Stale, since no process is alive.
            self._socket.prepare()
            self._serve(programs)
            self._remember(installation)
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

    def _choose_installation(self) -> Installation:
        version = self.version
        if self._binaries is not None:
            named = installations.examine(self._binaries, self.account)
            if version not in (None, named.version):
                raise ServerError(
                    f"{self.data_folder} was made by PostgreSQL {version}, but {self._binaries} "
                    f"has {named.version}. Name the programs of version {version}."
                )
            return named
        if version is None:
            return installations.for_new_cluster(
                self.account, prefer_installed=self._prefer_installed
            )
        return installations.for_data(self.data_folder, version, self._remembered(), self.account)

    def _remember(self, installation: Installation) -> None:
        """Note the programs, which may be on no PATH at the next start, or have extensions."""
        if installation.name != self._remembered():
            with atomic_write(self._last_used) as file:
                file.write(os.fsencode(installation.name))

    def _remembered(self) -> str:
        try:
            return os.fsdecode(self._last_used.read_bytes()).strip() or BUNDLED
        except FileNotFoundError:
            return BUNDLED

    def _programs_to_show(self, *, running: bool) -> Path | None:
        if (version := self.version) is None:
            return None
        if running:
            name = self._remembered()
            return bundled_folder(version) if name == BUNDLED else Path(name)
        try:
            return self.binaries
        except ServerError:
            return None

    def _reachable(self, binaries: Path) -> Path:
        if not bundled_version(binaries) or self.account.can_enter(binaries):
            return binaries
        _make_passable(_SYSTEM_FOLDER)
        return copy_bundled(binaries, self._copied_programs)


def _make_passable(folder: Path) -> None:
    """Create a folder and its missing parents so that any account can pass, whatever the umask."""
    if not folder.exists():
        _make_passable(folder.parent)
        with suppress(FileExistsError):
            folder.mkdir()
            folder.chmod(0o711)
