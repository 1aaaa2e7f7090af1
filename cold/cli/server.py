"""The embedded server, and psql."""

import dataclasses
import os
import signal
from typing import Annotated

from cold.cli.options import DsnOption, OutputOption, argument
from cold.cli.output import print_record, tell, topic_lines


def psql(
    arguments: Annotated[list[str] | None, argument("ARGUMENTS...", "Passed on to psql.")] = None,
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
    command = [str(embedded.psql()), "--dbname", make_conninfo("", **public), *(arguments or [])]
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and psql would inherit that
    os.execve(command[0], command, environment)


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
    facts = dataclasses.asdict(found)
    known = {topic.replace("_", " "): str(fact) for topic, fact in facts.items() if fact}
    heading = "The server is running." if found.running else "The server is not running."
    print_record({"running": found.running, **facts}, [heading, *topic_lines(known)], output)


def url() -> None:
    """Print the server's URL for other clients, and start it if need be."""
    from cold.server import embedded

    print(embedded.dsn())
