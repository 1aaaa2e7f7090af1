"""Typer's help pages, with arguments written as the manual writes them and no Python types."""

import inspect
from typing import Any

from typer.core import TyperCommand, TyperGroup


class PlainCommand(TyperCommand):
    """Shows `GRAPH` where Typer shows `{GRAPH}`, and no `<str>` or `<bool>`."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        names = (a.metavar if a.required else f"[{a.metavar}]" for a in self._arguments())
        return ["[OPTIONS]", *names]

    def get_help_option(self, ctx: Any) -> Any:
        return _without_type(super().get_help_option(ctx))

    def format_help(self, ctx: Any, formatter: Any) -> None:
        for argument in self._arguments():
            argument.display_type_rich = lambda ctx: None  # Typer has no setting for this column.
        super().format_help(ctx, formatter)

    def _arguments(self) -> list[Any]:
        return [parameter for parameter in self.params if parameter.param_type_name == "argument"]


class PlainGroup(TyperGroup):
    """Shows no `<bool>` beside --help."""

    def get_help_option(self, ctx: Any) -> Any:
        return _without_type(super().get_help_option(ctx))


def help_text(command: object) -> str:
    """A command's docstring with each paragraph on one line, for the terminal to wrap.

    The lines of the examples stay as they are.
    """
    paragraphs = (inspect.getdoc(command) or "").split("\n\n")
    return "\n\n".join(p if p.startswith("Example") else p.replace("\n", " ") for p in paragraphs)


def _without_type(option: Any) -> Any:
    if option is not None:
        option.metavar = ""
    return option
