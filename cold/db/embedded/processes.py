"""Which processes serve a data folder. A process id in a lock file proves nothing by itself."""

from __future__ import annotations

import fcntl
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cold.runtime.lazy import psutil


@contextmanager
def locked(file: Path) -> Iterator[int]:
    """Hold a lock, and yield its descriptor. A child that inherits it holds the lock too."""
    descriptor = os.open(file, os.O_RDWR | os.O_CREAT, 0o600)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield descriptor
    finally:
        os.close(descriptor)


class ServerProcesses:
    """The postmaster and its children.

    All of them inherit a lock on `lock_file`, which the kernel releases when the last one ends,
    however it ends.
    """

    def __init__(self, data_folder: Path) -> None:
        self.lock_file = data_folder.with_name("running.lock")
        self.pid_file = data_folder / "postmaster.pid"
        self._data_folder = data_folder

    @property
    def cluster_name(self) -> str:
        """The setting that marks the titles of the postmaster's children as this folder's.

        A title can be read where a working folder cannot: root in a container may not look into
        the processes of another account.
        """
        folder = self._data_folder.stat()
        return f"cold-{folder.st_dev:x}-{folder.st_ino:x}"

    def postmaster(self) -> psutil.Process | None:
        try:
            process = psutil.Process(int(self._pid_file_lines()[0]))
            if process.name() != "postgres" or process.status() == psutil.STATUS_ZOMBIE:
                return None
        except (IndexError, ValueError, psutil.Error):
            return None
        # A server that was started by hand holds no lock, and a container may hide its folder.
        works_here = self._works_here(process)
        return process if works_here or (works_here is None and self._is_locked()) else None

    def any_alive(self) -> bool:
        return self._is_locked() or self.postmaster() is not None

    def has_started(self) -> bool:
        """Whether the postmaster has declared its start-up finished."""
        return self._pid_file_lines()[7:8] == [b"ready"] and self.postmaster() is not None

    def end_orphans(self) -> None:
        """End the children of a killed postmaster: a busy one would block the next start."""
        if self._pid_file_lines() and self.postmaster() is None:
            title = f"postgres: {self.cluster_name}: "
            for process in psutil.process_iter(["cmdline"]):
                if " ".join(process.info["cmdline"] or ()).startswith(title):
                    with suppress(psutil.Error):
                        process.send_signal(signal.SIGQUIT)

    def _works_here(self, process: psutil.Process) -> bool | None:
        """Whether the process works in the data folder; None when the system will not say."""
        try:
            return Path(process.cwd()) == self._data_folder.resolve()
        except psutil.AccessDenied:
            return None
        except psutil.NoSuchProcess:
            return False

    def _pid_file_lines(self) -> list[bytes]:
        try:
            return [line.strip() for line in self.pid_file.read_bytes().splitlines()]
        except FileNotFoundError:
            return []

    def _is_locked(self) -> bool:
        try:
            with self.lock_file.open("rb") as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
        except FileNotFoundError:
            pass
        return False
