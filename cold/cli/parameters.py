"""What a command's signature says about its arguments and options, and calling it with them."""

import dataclasses
import inspect
from collections.abc import Callable, Iterator, Mapping
from contextvars import copy_context
from typing import Any, NamedTuple

from cold.cli.commands import Command
from cold.cli.wording import CommandLine
from cold.runtime.notices import using


class UsageError(Exception):
    """The command line is malformed. It is shown with the command's usage.

    Raise it before the command has any effect, for the command may be called again to show it.
    """


class CommandParameter(NamedTuple):
    """What a parameter is annotated with, beside its type."""

    metavar: str
    description: str
    names: tuple[str, ...] | None
    """None for an argument. An option without names has that of its parameter."""

    panel: str | None = None
    check: Callable[[Any], Any] | None = None
    """Takes the value, even the default, and returns that to use or raises UsageError."""


def parameters_of(function: Callable[..., object]) -> Iterator[inspect.Parameter]:
    """List the parameters, with the fields of each dataclass among them in its place."""
    for parameter in inspect.signature(function).parameters.values():
        if _is_group(parameter):
            yield from parameters_of(parameter.annotation)
        else:
            yield parameter.replace(kind=parameter.KEYWORD_ONLY)


def run_command(command: Command, values: Mapping[str, Any]) -> None:
    """Call a command with the values of its `parameters_of`."""
    with using(CommandLine()):
        copy_context().run(_call, command, values)  # What it sets ends with it.


def _call(function: Callable[..., object], values: Mapping[str, Any]) -> object:
    arguments = {
        name: _call(parameter.annotation, values) if _is_group(parameter) else values[name]
        for name, parameter in inspect.signature(function).parameters.items()
    }
    return function(**arguments)


def _is_group(parameter: inspect.Parameter) -> bool:
    return dataclasses.is_dataclass(parameter.annotation)
