"""The commands, in the groups that `cold --help` shows."""

from collections.abc import Callable, Sequence
from typing import Annotated

import typer

import cold
from cold.cli import (
    admin,
    bench,
    demo,
    following,
    graphs,
    isochrones,
    loading,
    maps,
    psql,
    queries,
    server,
    targets,
    tracking,
)
from cold.cli.help import PlainCommand, PlainGroup, help_text
from cold.cli.options import DsnOption, OutputOption, with_option_groups

Command = Callable[..., None]

_GRAPHS = (
    demo.demo,
    loading.load,
    graphs.list_,
    graphs.info,
    graphs.unit,
    graphs.save,
    graphs.drop,
)
_FOLLOWING = (following.sync, following.watch, following.unwatch)
_OPERATIONS = (psql.psql, admin.verify, admin.grant, admin.revoke, admin.upgrade, bench.bench)
_QUERIES: tuple[Command, ...] = (
    queries.distance,
    queries.path,
    queries.distance_matrix,
    queries.one_to_many,
    queries.knn,
    queries.top_k_range,
    queries.within,
    queries.rknn,
    queries.rkfn,
    queries.bichromatic_rknn,
    queries.route_rknn,
    queries.nearest,
    queries.reachable,
    isochrones.isochrones,
    maps.locate,
)


def _typer(description: str) -> typer.Typer:
    return typer.Typer(
        cls=PlainGroup,
        help=description,
        no_args_is_help=True,
        add_completion=False,
        context_settings={"help_option_names": ["-h", "--help"]},
        pretty_exceptions_enable=False,
        rich_markup_mode="rich",
    )


def _add(group: typer.Typer, commands: Sequence[Command], panel: str | None = None) -> None:
    for command in commands:
        name = command.__name__.removesuffix("_").replace("_", "-")
        # So that an id may be negative, and psql gets its own options.
        lenient: dict[str, object] = {"ignore_unknown_options": command in (*_QUERIES, psql.psql)}
        if command is psql.psql:
            lenient["help_option_names"] = ["--help"]  # Its -h names a host.
        register = group.command(
            name,
            cls=PlainCommand,
            help=help_text(command),
            rich_help_panel=panel,
            context_settings=lenient,
        )
        register(with_option_groups(command))


app = _typer("Exact distances, neighbours and paths on large graphs, in stock PostgreSQL.")
_add(app, (*_GRAPHS, maps.profile), "Graphs")
_add(app, _QUERIES, "Queries")
_add(app, _FOLLOWING, "Following changes")
_add(app, _OPERATIONS, "Operations")

_targets = _typer("Create, change and drop target sets.")
_add(_targets, [targets.set_, targets.add, targets.remove, targets.list_, targets.drop])
_add(_targets, [tracking.track, tracking.untrack])
app.add_typer(_targets, name="targets", rich_help_panel="Graphs")

_server = _typer("Control the embedded PostgreSQL, in COLD_HOME.")
_add(_server, [server.start, server.stop, server.status, server.url])
app.add_typer(_server, name="server", rich_help_panel="Operations")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"cold {cold.__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    context: typer.Context,
    dsn: DsnOption = None,
    output: OutputOption = None,
    version: Annotated[
        bool,
        typer.Option("--version", metavar="", help="Show the version.", callback=_show_version),
    ] = False,
) -> None:
    # These two may stand before the command as well as after it.
    given = {name: value for name, value in (("dsn", dsn), ("output", output)) if value}
    context.default_map = {
        **_for_each_command(app, given),
        "targets": _for_each_command(_targets, given),
        "server": _for_each_command(_server, given),
    }


def _for_each_command(group: typer.Typer, defaults: dict[str, str]) -> dict[str, object]:
    return {str(command.name): defaults for command in group.registered_commands}
