"""The account that runs a server: the caller's own, except for root, whom PostgreSQL refuses."""

import os
import pwd
import shutil
import stat
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cold.errors import ServerError

# Any process of the server's account can read the data and connect as superuser. So root gets
# an account that nothing else uses, and not `nobody` or `postgres`, which other daemons share.
SYSTEM_ACCOUNT = "cold-server"


@dataclass(frozen=True)
class Account:
    name: str
    uid: int
    gid: int

    @property
    def is_caller(self) -> bool:
        return self.uid == os.geteuid()

    @property
    def process_options(self) -> dict[str, Any]:
        """The arguments that make `subprocess` start a program under this account."""
        return {} if self.is_caller else {"user": self.uid, "group": self.gid, "extra_groups": []}

    def can_enter(self, folder: Path) -> bool:
        """Whether the account can walk down to `folder`, a resolved path of the caller's."""
        return self.is_caller or all(
            step.stat().st_mode & stat.S_IXOTH for step in (folder, *folder.parents)
        )

    def make_folder(self, folder: Path) -> None:
        """Create a new folder that only this account can use."""
        folder.mkdir(mode=0o700)
        self.take_over(folder)

    def take_over(self, folder: Path) -> None:
        """Hand the account a tree of COLD's own, such as data that root restored from a copy."""
        if self.is_caller or folder.stat().st_uid == self.uid:
            return
        # The top goes last, so that a walk that is interrupted starts again.
        for _, folders, files, parent in os.fwalk(folder, topdown=False):
            for name in folders + files:
                os.chown(name, self.uid, self.gid, dir_fd=parent, follow_symlinks=False)
        os.chown(folder, self.uid, self.gid)


def server_account() -> Account:
    """The caller's account, or for root a system account that is created on first use."""
    uid = os.geteuid()
    try:
        entry = _system_account() if uid == 0 else pwd.getpwuid(uid)
    except KeyError:
        raise ServerError(
            f"User id {uid} has no name on this system, and PostgreSQL needs one. "
            "Add it to /etc/passwd, or pass --dsn to use another server."
        ) from None
    return Account(entry.pw_name, entry.pw_uid, entry.pw_gid)


def _system_account() -> pwd.struct_passwd:
    refusal = "useradd is not installed"
    for attempt in range(5):  # Another command may be creating the account at this moment.
        try:
            return pwd.getpwnam(SYSTEM_ACCOUNT)
        except KeyError:
            time.sleep(0.1 * attempt)
        if useradd := shutil.which("useradd", path="/usr/sbin:/sbin:/usr/bin"):
            options = ["--system", "--user-group", "--no-create-home", "--home-dir=/nonexistent"]
            refusal = subprocess.run(
                [useradd, *options, "--shell=/bin/false", SYSTEM_ACCOUNT],
                capture_output=True,
                text=True,
            ).stderr.strip()
    raise ServerError(
        f"PostgreSQL does not run as root, and the account {SYSTEM_ACCOUNT} could not be created: "
        f"{refusal}. Create it, run as an ordinary user, or pass --dsn to use another server."
    )
