"""The commands, in the groups that `cold --help` shows, and how a failure ends."""

import logging
import sys
from collections.abc import Callable, Sequence
from importlib import metadata
from typing import Annotated

import typer

from cold.cli import admin, bench, demo, graphs, queries, server, targets
from cold.cli.options import DsnOption, OutputOption, with_option_groups
from cold.cli.output import tell
from cold.errors import ColdError

Command = Callable[..., None]

_QUERIES: tuple[Command, ...] = (
    queries.distance,
    queries.path,
    queries.distance_matrix,
    queries.one_to_many,
    queries.knn,
    queries.top_k_range,
    queries.rknn,
    queries.rkfn,
    queries.bichromatic_rknn,
    queries.route_rknn,
    queries.nearest,
)


def _typer(description: str) -> typer.Typer:
    return typer.Typer(
        help=description,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="rich",
    )


def _add(group: typer.Typer, commands: Sequence[Command], panel: str | None = None) -> None:
    for command in commands:
        name = command.__name__.removesuffix("_").replace("_", "-")
        # So that an id may be negative, and psql gets its own options.
        lenient = {"ignore_unknown_options": command in (*_QUERIES, server.psql)}
        register = group.command(name, rich_help_panel=panel, context_settings=lenient)
        register(with_option_groups(command))


app = _typer("Exact distances, neighbours and paths on large graphs, in stock PostgreSQL.")
_add(app, [demo.demo, graphs.load, graphs.list_, graphs.info, graphs.save, graphs.drop], "Graphs")
_add(app, _QUERIES, "Queries")
_add(app, [server.psql, admin.verify, admin.grant, admin.revoke, admin.upgrade], "Operations")
_add(app, [bench.bench], "Operations")

_targets = _typer("Create, change and drop target sets.")
_add(_targets, [targets.set_, targets.add, targets.remove, targets.list_, targets.drop])
app.add_typer(_targets, name="targets", rich_help_panel="Graphs")

_server = _typer("Control the embedded PostgreSQL, whose data lives under COLD_HOME.")
_add(_server, [server.start, server.stop, server.status, server.url])
app.add_typer(_server, name="server", rich_help_panel="Operations")


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"cold {metadata.version('cold')}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    context: typer.Context,
    dsn: DsnOption = None,
    output: OutputOption = None,
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    # These two may stand before the command as well as after it.
    given = {name: value for name, value in (("dsn", dsn), ("output", output)) if value}
    commands = [info.name for info in app.registered_commands]
    subcommands = {info.name: given for info in _targets.registered_commands}
    context.default_map = {**dict.fromkeys(filter(None, commands), given), "targets": subcommands}


def main(arguments: Sequence[str] | None = None) -> None:
    logging.getLogger("psycopg").addHandler(logging.NullHandler())  # its errors reach us anyway
    try:
        app(arguments, prog_name="cold")
    except (ColdError, OSError) as error:
        tell(f"error: {error}")
        sys.exit(1)
    except MemoryError:
        tell("error: the machine ran out of memory. Free some, or pass --max-memory.")
        sys.exit(1)
