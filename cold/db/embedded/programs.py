"""Running initdb and postgres, apart from the caller's terminal, pipes and variables."""

import os
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from cold.db.embedded.account import Account
from cold.db.embedded.settings import initial_settings
from cold.db.embedded.sockets import SUPERUSER
from cold.errors import ServerError

_INHERITED_VARIABLES = ("PATH", "TZ", "LD_LIBRARY_PATH")


@dataclass(frozen=True)
class Programs:
    """A bin folder that `account` can reach.

    Each program inherits the descriptor `lock`, and so holds that lock for as long as it or any
    of its children lives, even when the caller is killed.
    """

    binaries: Path
    account: Account

    def initdb(self, data_folder: Path, lock: int, *, sync: bool) -> None:
        """Run initdb in a draft folder and rename that, so a data folder is whole or absent."""
        draft = draft_of(data_folder)
        shutil.rmtree(draft, ignore_errors=True)
        self.account.make_folder(draft)
        options = [f"--username={SUPERUSER}", "--auth-local=trust", "--auth-host=reject"]
        options += ["--encoding=UTF8", "--locale=C"] + ([] if sync else ["--no-sync"])
        result = self._run([self.binaries / "initdb", *options], draft, lock, subprocess.PIPE)
        if result.returncode != 0:
            shutil.rmtree(draft, ignore_errors=True)
            raise ServerError(
                f"initdb failed in {draft.parent}:\n{last_lines(result.stderr)}\n"
                f"It is the one in {self.binaries}. COLD_PG_BIN chooses other programs."
            )
        with (draft / "postgresql.conf").open("a") as configuration:
            for name, value in initial_settings().items():
                configuration.write(f"{name} = {value}\n")
            configuration.flush()
            os.fsync(configuration.fileno())
        draft.rename(data_folder)

    def postgres(
        self, data_folder: Path, lock: int, settings: Mapping[str, object], log: BinaryIO
    ) -> None:
        """Start a postmaster, without waiting for it."""
        # The shell ends at once, so that the server is no child of this process.
        detached = ["/bin/sh", "-c", '"$@" &', "sh"]
        options = [f"--{name}={value}" for name, value in settings.items()]
        self._run([*detached, self.binaries / "postgres", *options], data_folder, lock, log)

    def _run(
        self, command: Sequence[str | Path], data_folder: Path, lock: int, stderr: int | BinaryIO
    ) -> subprocess.CompletedProcess[bytes]:
        descriptor = os.open(data_folder, os.O_RDONLY | os.O_DIRECTORY)
        try:
            # The way through an open descriptor needs no right to the folders above.
            reachable = self.account.can_enter(data_folder.parent)
            return subprocess.run(
                [*command, "-D", data_folder if reachable else f"/proc/self/fd/{descriptor}"],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=stderr,
                cwd="/",
                env=clean_environment(),
                pass_fds=(lock, descriptor),
                start_new_session=True,
                **self.account.process_options,
            )
        finally:
            os.close(descriptor)


def clean_environment() -> dict[str, str]:
    """The variables that PostgreSQL's programs get."""
    inherited = {name: os.environ[name] for name in _INHERITED_VARIABLES if name in os.environ}
    return inherited | {"LC_ALL": "C"}


def draft_of(data_folder: Path) -> Path:
    """Where initdb works, and where an interrupted one leaves its files."""
    return data_folder.with_suffix(".new")


def last_lines(output: bytes) -> str:
    return "\n".join(output.decode(errors="replace").strip().splitlines()[-8:])
