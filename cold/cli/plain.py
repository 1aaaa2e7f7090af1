"""Reading a plainly written command line without Typer, whose import outlasts a whole query.

This only ever agrees with Typer or gives up. Help, mistakes and all rarer spellings are Typer's.
"""

import inspect
import re
from collections.abc import Iterator, Sequence
from enum import StrEnum
from types import NoneType, UnionType
from typing import Any, get_args, get_origin

from cold.cli.commands import GROUPS, PANELS, Command, command_in
from cold.cli.parameters import CommandParameter, UsageError, parameters_of

_PLAIN_TEXT = {str: r"(?s:.*)", int: r"[0-9]{1,18}", float: r"[0-9]{1,18}(\.[0-9]+)?"}

_Given = str | bool


def read_plainly(words: Sequence[str]) -> tuple[Command, dict[str, Any]]:
    """Find the command and the values of its parameters, or raise UsageError to give up."""
    modules = {name: module for panel in PANELS.values() for name, module in panel.items()}
    if words and words[0] in GROUPS:
        modules, words = GROUPS[words[0]].commands, words[1:]
    if not words or words[0] not in modules or not all(map(str.isprintable, words)):
        raise UsageError
    command = command_in(modules[words[0]], words[0])
    parameters = {parameter.name: parameter for parameter in parameters_of(command)}
    given = dict(_given(words[1:], list(parameters.values())))
    return command, {name: _value(one, given.get(name)) for name, one in parameters.items()}


def _given(
    words: Sequence[str], parameters: Sequence[inspect.Parameter]
) -> Iterator[tuple[str, _Given]]:
    """Pair each parameter that is given with its text, or with what its flag means."""
    arguments = iter([one.name for one in parameters if _about(one).names is None])
    options = {word: meaning for one in parameters for word, meaning in _spellings(one)}
    left, has_options = iter(words), True
    for word in left:
        if has_options and word == "--":
            has_options = False
        elif has_options and _looks_like_option(word):
            spelling, equals, text = word.partition("=") if word[1] == "-" else (word, "", "")
            name, flag = options.get(spelling, (None, None))
            if flag is None and not equals:
                text = next(left, "--")
            if name is None or (flag is not None and equals) or _looks_like_option(text):
                raise UsageError
            yield name, text if flag is None else flag
        elif name := next(arguments, None):
            yield name, word
        else:
            raise UsageError


def _spellings(parameter: inspect.Parameter) -> Iterator[tuple[str, tuple[str, bool | None]]]:
    """The words that name an option, each with its parameter and, for a flag, with its value."""
    names, is_flag = _about(parameter).names, _type_of(parameter) is bool
    for name in () if names is None else names or [f"--{parameter.name.replace('_', '-')}"]:
        for word, meaning in zip(name.split("/"), (True, False), strict=False):
            yield word, (parameter.name, meaning if is_flag else None)


def _value(parameter: inspect.Parameter, given: _Given | None) -> Any:
    kind = _type_of(parameter)
    value: object
    if given is None:
        if (value := parameter.default) is parameter.empty:
            raise UsageError
        value = float(value) if kind is float and isinstance(value, int) else value
    elif isinstance(given, bool):
        value = given
    elif _is_plain(given, kind):
        value = kind(given)
    else:
        raise UsageError
    check = _about(parameter).check
    return value if check is None else check(value)


def _is_plain(text: str, kind: Any) -> bool:
    if kind in _PLAIN_TEXT:
        return bool(re.fullmatch(_PLAIN_TEXT[kind], text))
    return isinstance(kind, type) and issubclass(kind, StrEnum) and text in list(kind)


def _looks_like_option(word: str) -> bool:
    return word.startswith("-") and word != "-"


def _about(parameter: inspect.Parameter) -> CommandParameter:
    about: CommandParameter = parameter.annotation.__metadata__[0]
    return about


def _type_of(parameter: inspect.Parameter) -> Any:
    """The parameter's type, less any None."""
    kind = parameter.annotation.__origin__
    if get_origin(kind) is UnionType:
        [kind] = set(get_args(kind)) - {NoneType}
    return kind
