"""The server that COLD uses when it is given no DSN. Its data lives under COLD_HOME."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import platformdirs

from cold.errors import ServerError

if TYPE_CHECKING:
    from cold.db.embedded.cluster import Cluster, Status

# No standby follows this server, so a load into new tables need not be written twice.
_SETTINGS = {"wal_level": "minimal", "max_wal_senders": 0}


def home() -> Path:
    """COLD_HOME, or else the user's data folder."""
    return Path(os.environ.get("COLD_HOME") or platformdirs.user_data_dir("cold")).expanduser()


def cluster() -> "Cluster":
    try:
        from cold.db.embedded.cluster import Cluster
    except ImportError as error:  # Windows has neither pwd nor fcntl.
        raise ServerError(
            f"there is no embedded server on this system, which lacks the module {error.name}. "
            "Set COLD_DSN, or pass a DSN, to use a PostgreSQL of your own."
        ) from None
    return Cluster(home() / "server", settings=_SETTINGS, prefer_installed=True)


def dsn() -> str:
    """The server's URL. The server is created and started if need be, and keeps running."""
    return cluster().start().dsn


def stop() -> bool:
    """Stop the server, and return whether it was running. The data stays."""
    return cluster().stop()


def status() -> "Status":
    """What the server is doing. Nothing is created or started."""
    return cluster().status
