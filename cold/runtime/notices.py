"""Notices and errors of reading, in the words of the interface that was called.

Every message is written once, with the command line's options: "Pass --weight NAME". The interface
in use respells them, so that a caller in Python reads `weight="NAME"`.
"""

import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import NamedTuple

from cold.errors import ColdWarning, InputError, InvalidArgumentError

_TAKE_TEXT = (
    *("columns", "weight", "edge-id", "format", "delimiter", "decimal", "encoding"),
    *("edges-sql", "order", "ends", "profile", "coordinates"),
)
_TAKE_NUMBERS = ("closed", "threads", "max-memory", "kmax")
_NEGATIONS = {"undirected": "directed", "unweighted": "weighted"}

_QUOTED = r'".*?"(?![^\s.,;:)])'
_PLAIN_VALUE = r"(?!(?:and|or|with|if|does|to|for)\b)-?\w(?:[\w,.+\[\]-]*[\w\]])?"
# What stands in quotes is the user's own text, and is passed over.
_OPTION = re.compile(
    rf"(?<![^\s(]){_QUOTED}"
    rf"|(?<=\s)--(?P<name>{'|'.join((*_TAKE_TEXT, *_TAKE_NUMBERS))})(?![\w-])"
    rf"(?: (?P<value>{_QUOTED}|{_PLAIN_VALUE}))?"
    r"|(?<=\s)--(?P<switch>[a-z]+(?:-[a-z]+)*)"
)


class Interface(NamedTuple):
    """How to address one kind of user."""

    spell: Callable[[str, str | None], str]
    """Writes an option, given its name on the command line and its value, if it has one."""

    tell: Callable[[str], None]
    """Delivers a notice."""


def _as_keyword(name: str, value: str | None) -> str:
    keyword = _NEGATIONS.get(name, name.removeprefix("no-"))
    if name in _TAKE_NUMBERS:
        value = 'float("inf")' if value == "inf" else value
    elif name not in _TAKE_TEXT:
        value = str(keyword == name)
    elif value and not value.startswith('"'):
        value = f'"{value}"'
    return f"{keyword.replace('-', '_')}={value or ''}"


def _warn(notice: str) -> None:
    """Warn at the first line on the stack that is not COLD's own."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("cold."):
        frame, level = frame.f_back, level + 1
    warnings.warn(notice, ColdWarning, stacklevel=level)


_PYTHON = Interface(_as_keyword, _warn)
_current = ContextVar("interface", default=_PYTHON)


@contextmanager
def using(interface: Interface) -> Iterator[None]:
    """Address another interface than Python's for the length of a block."""
    token = _current.set(interface)
    try:
        yield
    finally:
        _current.reset(token)


def worded(message: str) -> str:
    """Respell the options in `message` for the interface in use."""
    spell = _current.get().spell

    def respelled(found: re.Match[str]) -> str:
        name = found["name"] or found["switch"]
        return spell(name, found["value"]) if name else found[0]

    return _OPTION.sub(respelled, message)


def announce(notices: Iterable[str]) -> tuple[str, ...]:
    """Deliver each notice to the user, and return them as they were worded."""
    told = tuple(map(worded, dict.fromkeys(notices)))
    for notice in told:
        _current.get().tell(notice)
    return told


@contextmanager
def wording_errors() -> Iterator[None]:
    """Respell the options in any error about an input or an argument that leaves the block."""
    try:
        yield
    except (InputError, InvalidArgumentError) as error:
        error.args = (worded(str(error)),)
        raise
