"""`cold psql`: choosing a psql, and handing it the database without showing a secret."""

import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Mapping
from typing import Annotated

from cold.cli.options import DsnOption, argument
from cold.cli.output import notify
from cold.errors import ServerError

_VARIABLES = {
    "host": "PGHOST",
    "hostaddr": "PGHOSTADDR",
    "service": "PGSERVICE",
    "sslmode": "PGSSLMODE",
    "gssencmode": "PGGSSENCMODE",
    "channel_binding": "PGCHANNELBINDING",
    "sslrootcert": "PGSSLROOTCERT",
}
_DEMANDS_ENCRYPTION = ("require", "verify-ca", "verify-full", "system")
_INSTALL = "Install PostgreSQL's client (the package postgresql-client, or libpq in Homebrew)"


def psql(
    arguments: Annotated[list[str] | None, argument("ARGUMENTS...", "Passed on to psql.")] = None,
    dsn: DsnOption = None,
) -> None:
    """Open psql on COLD's database.

    Examples:
      cold psql
      cold psql -c 'SELECT * FROM cold.graphs'
    """
    from psycopg.conninfo import make_conninfo

    from cold.db.connection.hosts import parse_dsn
    from cold.db.embedded import server as embedded

    settings = parse_dsn(dsn or os.environ.get("COLD_DSN") or embedded.dsn())
    # Any user of the machine can read a command line, so no secret goes there.
    environment = dict(os.environ)
    if password := settings.get("password"):
        environment["PGPASSWORD"] = password
    public = {name: value for name, value in settings.items() if not _is_secret(name)}
    command = [_program(settings), "--dbname", make_conninfo("", **public), *(arguments or [])]
    if not hasattr(signal, "SIGPIPE"):  # Windows, which cannot replace a process either
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        sys.exit(subprocess.call(command, env=environment))
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and psql would inherit that
    os.execve(command[0], command, environment)


def _program(settings: Mapping[str, str]) -> str:
    """The bundled psql has no TLS, so over a network the system's comes first."""
    from cold.db.embedded.binaries import bundled_binaries

    given = {key: settings.get(key) or os.environ.get(name, "") for key, name in _VARIABLES.items()}
    hosts = [host for host in given.pop("host").split(",") if host[:1] not in ("", "/", "@")]
    remote = any([*hosts, given.pop("hostaddr"), given.pop("service")])
    encrypted = any(value in _DEMANDS_ENCRYPTION for value in given.values())
    system = shutil.which("psql")
    if system and (remote or encrypted):
        return system
    if encrypted:
        raise ServerError(f"the DSN needs encryption, which the bundled psql lacks. {_INSTALL}.")
    try:
        bundled = str(bundled_binaries() / "psql")
    except ServerError:
        if system:
            return system
        raise ServerError(f"this system has no psql. {_INSTALL}.") from None
    if remote and given["sslmode"] != "disable":
        notify(f"The bundled psql has no TLS, so this session is not encrypted. {_INSTALL}.")
    return bundled


def _is_secret(setting: str) -> bool:
    return setting.endswith(("password", "_secret", "_key"))
