"""The embedded server, and psql."""

import dataclasses
import os
import sys
from typing import Annotated

import typer

from cold.cli.options import DsnOption, OutputOption
from cold.cli.output import print_record, tell, topic_lines


def psql(
    arguments: Annotated[list[str] | None, typer.Argument(help="Passed on to psql.")] = None,
    dsn: DsnOption = None,
) -> None:
    """Open the bundled psql on COLD's database."""
    from psycopg.conninfo import make_conninfo

    from cold.db.hosts import parse_dsn
    from cold.server import embedded

    settings = parse_dsn(dsn or os.environ.get("COLD_DSN") or embedded.dsn())
    # Any user of the machine can read a command line, so no secret goes there.
    environment = dict(os.environ)
    if password := settings.get("password"):
        environment["PGPASSWORD"] = password
    public = {name: value for name, value in settings.items() if not _is_secret(name)}
    program = str(embedded.psql())
    sys.stdout.flush()
    os.execve(
        program, [program, "--dbname", make_conninfo("", **public), *(arguments or [])], environment
    )


def _is_secret(setting: str) -> bool:
    return setting.endswith(("password", "_secret", "_key"))


def start() -> None:
    """Start the server, and create it if need be. Other commands do this by themselves."""
    from cold.server import embedded

    embedded.dsn()
    tell(f"The server is running, with its data in {embedded.status().data_folder}.")


def stop() -> None:
    """Stop the server. Its data stays."""
    from cold.server import embedded

    tell("Stopped the server." if embedded.stop() else "The server was not running.")


def status(output: OutputOption = None) -> None:
    """Show whether the server is running, and where its data and its log are."""
    from cold.server import embedded

    found = embedded.status()
    record = {"running": found.running, **dataclasses.asdict(found)}
    known = [(n.replace("_", " "), str(v)) for n, v in list(record.items())[1:] if v is not None]
    state = "running" if found.running else "not running"
    print_record(record, [f"The server is {state}.", *topic_lines(known)], output)


def url() -> None:
    """Print the server's URL for other clients, and start it if need be."""
    from cold.server import embedded

    print(embedded.dsn())
