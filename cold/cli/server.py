"""`cold server`: the embedded PostgreSQL."""

import dataclasses

from cold.cli.options import OutputOption
from cold.cli.output import print_record, tell, topic_lines


def start() -> None:
    """Start the server, and create it if need be. Other commands do this by themselves.

    Example:
      cold server start
    """
    from cold.db.embedded import server as embedded

    embedded.dsn()
    tell(f"The server is running, with its data in {embedded.status().data_folder}.")


def stop() -> None:
    """Stop the server. Its data stays.

    Example:
      cold server stop
    """
    from cold.db.embedded import server as embedded

    tell("Stopped the server." if embedded.stop() else "The server was not running.")


def status(output: OutputOption = None) -> None:
    """Show whether the server is running, and where its data and its log are.

    Example:
      cold server status --output json
    """
    from cold.db.embedded import server as embedded

    found = embedded.status()
    facts = dataclasses.asdict(found)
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
