"""The commands as Typer has them, for help and for all that is not written plainly."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeVar

import typer

import cold
from cold.cli.commands import GROUPS, PANELS, QUERIES, command_in
from cold.cli.help import PlainCommand, PlainGroup, help_text
from cold.cli.options import DsnOption, OutputOption, option
from cold.cli.parameters import CommandParameter, UsageError, parameters_of, run_command

_Result = TypeVar("_Result")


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


def _add(group: typer.Typer, commands: Mapping[str, str], panel: str | None = None) -> None:
    for name, module in commands.items():
        command = command_in(module, name)
        # So that an id may be negative, and psql gets its own options.
        lenient: dict[str, object] = {"ignore_unknown_options": name in (*QUERIES, "psql")}
        if name == "psql":
            lenient["help_option_names"] = ["--help"]  # Its -h names a host.
        register = group.command(
            name,
            cls=PlainCommand,
            help=help_text(command),
            rich_help_panel=panel,
            context_settings=lenient,
        )
        register(_for_typer(command, functools.partial(run_command, command)))


def _for_typer(
    described: Callable[..., None], run: Callable[[dict[str, Any]], None]
) -> Callable[..., None]:
    """Wrap `run` in a function that has the parameters of `described`, in Typer's terms."""

    @functools.wraps(described)
    def flat(**values: Any) -> None:
        _showing_usage(run, values)

    parameters = [one.replace(annotation=_annotation(one)) for one in parameters_of(described)]
    flat.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat


def _annotation(parameter: inspect.Parameter) -> object:
    about: CommandParameter | None = getattr(parameter.annotation, "__metadata__", [None])[0]
    if about is None:
        return parameter.annotation
    metavar, description, names, panel, check = about
    if names is None:
        info = typer.Argument(metavar=metavar, help=description)
    else:
        callback = check and (lambda value: _showing_usage(check, value))
        info = typer.Option(
            *names, metavar=metavar, help=description, rich_help_panel=panel, callback=callback
        )
    return Annotated[parameter.annotation.__origin__, info]


def _showing_usage(function: Callable[[Any], _Result], value: object) -> _Result:
    try:
        return function(value)
    except UsageError as error:
        raise typer.BadParameter(str(error)) from None


def _show_version(asked: bool) -> None:
    if asked:
        print(f"cold {cold.__version__}")
        raise typer.Exit


def _before_any_command(
    context: typer.Context,
    dsn: DsnOption = None,
    output: OutputOption = None,
    version: Annotated[
        bool, option("", "Show the version.", "--version", check=_show_version)
    ] = False,
) -> None:
    # These two may stand before the command as well as after it.
    given = {name: value for name, value in (("dsn", dsn), ("output", output)) if value}
    context.default_map = {
        **{name: given for commands in PANELS.values() for name in commands},
        **{name: dict.fromkeys(group.commands, given) for name, group in GROUPS.items()},
    }


def _app() -> typer.Typer:
    whole = _typer("Exact distances, neighbours and paths on large graphs, in stock PostgreSQL.")
    whole.callback()(_for_typer(_before_any_command, lambda values: _before_any_command(**values)))
    for panel, commands in PANELS.items():
        _add(whole, commands, panel)
    for name, group in GROUPS.items():
        _add(part := _typer(group.description), group.commands)
        whole.add_typer(part, name=name, rich_help_panel=group.panel)
    return whole


app = _app()
