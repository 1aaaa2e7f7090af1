"""`cold server`: the embedded PostgreSQL."""

import dataclasses
import sys
from typing import Annotated

from cold.cli.options import OutputOption, flag
from cold.cli.output import print_record, tell, topic_lines


def start() -> None:
    """Start the server, and create it if need be. Other commands do this by themselves.

    Example:
      cold server start
    """
    from cold.db.embedded import server as embedded

    embedded.dsn()
    found = embedded.status()
    tell(f"The server is running, with its data in {found.data_folder}.")
    tell(f"It is PostgreSQL {found.version}, from {found.programs}.")


def stop() -> None:
    """Stop the server. Its data stays.

    Example:
      cold server stop
    """
    from cold.db.embedded import server as embedded

    tell("Stopped the server." if embedded.stop() else "The server was not running.")


def status(
    programs: Annotated[
        bool, flag("--programs", "Add the folder of PostgreSQL's programs, as on a terminal.")
    ] = False,
    output: OutputOption = None,
) -> None:
    """Show whether the server is running, and where its data, its log and its programs are.

    Examples:
      cold server status
      cold server status --programs --output json
    """
    from cold.db.embedded import server as embedded

    found = embedded.status()
    facts = dataclasses.asdict(found)
    if not programs and (output is not None or not sys.stdout.isatty()):
        del facts["programs"]
    known = {topic.replace("_", " "): str(fact) for topic, fact in facts.items() if fact}
    heading = "The server is running." if found.running else "The server is not running."
    print_record({"running": found.running, **facts}, [heading, *topic_lines(known)], output)


def url() -> None:
    """Print the server's URL for other clients, and start it if need be.

    Example:
      cold server url
    """
    from cold.db.embedded import server as embedded

    print(embedded.dsn())
