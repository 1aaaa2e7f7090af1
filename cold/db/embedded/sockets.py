"""The private Unix socket that is the only way into a server."""

import os
import re
import secrets
import shutil
import socket
import stat
import struct
from pathlib import Path
from urllib.parse import quote, urlencode

from cold.db.embedded.account import Account

_PORT = 5432  # It only names the socket: no server here listens on a network.
SUPERUSER = "postgres"
_SOCKET_NAME = f".s.PGSQL.{_PORT}"
# Short enough for a socket's address, and free of what libpq or PostgreSQL read as syntax.
_PLAIN_PATH = re.compile(r"[\w./-]{1,85}", re.ASCII)
_SHARED_FOLDER = Path("/tmp")  # Not TMPDIR, which may be long or closed to the server's account.
_CANNOT_CONNECT_NOW = b"C57P03\0"

# Variables meant for another server that would divert or break a connection to this one, each
# with the parameter that cancels it.
_CANCELLED_BY = {
    "PGHOSTADDR": ("hostaddr", ""),
    "PGOPTIONS": ("options", ""),
    "PGCHANNELBINDING": ("channel_binding", "disable"),
    "PGGSSENCMODE": ("gssencmode", "disable"),
    "PGREQUIREAUTH": ("require_auth", ""),
    "PGREQUIREPEER": ("requirepeer", ""),
    "PGSERVICE": ("hostaddr", ""),
    "PGTARGETSESSIONATTRS": ("target_session_attrs", "any"),
}


class PrivateSocket:
    """A socket in a folder that only the server's account can enter.

    The folder is `socket` in the cluster's folder. Where that path will not do, `socket` is a
    link to a folder under /tmp. Its random name is kept, so that a DSN outlasts a restart.
    """

    def __init__(self, cluster_folder: Path, account: Account) -> None:
        self._entry = cluster_folder / "socket"
        self._account = account

    @property
    def folder(self) -> Path:
        return self._entry.readlink() if self._entry.is_symlink() else self._entry

    @property
    def settings(self) -> dict[str, object]:
        """What makes a server listen here and nowhere else."""
        return {
            "listen_addresses": "",
            "port": _PORT,
            "unix_socket_directories": self.folder,
            "unix_socket_permissions": "0700",
        }

    @property
    def dsn(self) -> str:
        parameters = {"host": str(self.folder), "port": str(_PORT)}
        for variable, (name, value) in _CANCELLED_BY.items():
            if variable in os.environ:
                parameters[name] = value
        if self._entry.is_symlink():
            # While the server is down, anyone can take its name under /tmp.
            parameters["requirepeer"] = self._account.name
        query = urlencode(parameters, safe="/", quote_via=quote)
        return f"postgresql://{SUPERUSER}@/postgres?{query}"

    def exists(self) -> bool:
        return self._is_private() and (self.folder / _SOCKET_NAME).exists()

    def prepare(self) -> None:
        """Make an empty private folder for a server that is about to start."""
        self.remove()
        if not self._entry.is_symlink() and not (
            _PLAIN_PATH.fullmatch(str(self._entry)) and self._account.can_enter(self._entry.parent)
        ):
            self._choose_new_name()
        try:
            self._account.make_folder(self.folder)
        except FileExistsError:  # Someone else's, or in use by the original of a copied cluster.
            self._choose_new_name()
            self._account.make_folder(self.folder)

    def remove(self) -> None:
        """Remove the folder, unless it is someone else's or a server listens in it."""
        if not self._entry.is_symlink():
            shutil.rmtree(self._entry, ignore_errors=True)
        elif self._is_private() and self._greet() is None:
            shutil.rmtree(self.folder)

    def answers(self) -> bool:
        """Whether the server takes connections. Unlike libpq's ping, this reads no PG* variable."""
        reply = self._greet() if self._is_private() else None
        return reply is not None and reply != b"" and _CANNOT_CONNECT_NOW not in reply

    def _greet(self) -> bytes | None:
        """What the server says to a session that opens and ends; None when nothing listens."""
        startup = f"user\0{SUPERUSER}\0database\0postgres\0\0".encode()
        header = struct.pack("!ihh", 8 + len(startup), 3, 0)  # Length, then protocol 3.0.
        terminate = b"X" + struct.pack("!i", 4)
        reply = b""
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(10)
            try:
                connection.connect(str(self.folder / _SOCKET_NAME))
            except OSError:
                return None
            try:
                connection.sendall(header + startup + terminate)
                while received := connection.recv(4096):
                    reply += received
            except OSError:
                pass  # A server that refuses hangs up without reading to the end.
        return reply

    def _is_private(self) -> bool:
        try:
            found = self.folder.lstat()
        except FileNotFoundError:
            return False
        return (
            stat.S_ISDIR(found.st_mode)
            and found.st_uid == self._account.uid
            and not found.st_mode & (stat.S_IRWXG | stat.S_IRWXO)
        )

    def _choose_new_name(self) -> None:
        self._entry.unlink(missing_ok=True)
        self._entry.symlink_to(_SHARED_FOLDER / f"cold-{secrets.token_hex(8)}")
