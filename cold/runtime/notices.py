"""Notices, options and remedies, in the words of the interface that was called.

A message never spells an option itself. It asks `option`, `flag` or `remedy` while it is written:
f"Pass {option('weight', 'NAME')}." reads `weight="NAME"` in Python, and `--weight NAME` on the
command line. So build a message when it is needed, and not as a constant of a module.
"""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import Literal, get_args

from cold.errors import ColdWarning

RemedyCode = Literal[
    "unknown_vertex",
    "unknown_target_set",
    "no_road_near",
    "target_id_type",
    "kmax_exceeded",
    "no_farthest",
    "opposed_sets",
    "no_unit",
]
"""The problems whose remedies are other calls in each interface, and not just other spellings."""

REMEDY_CODES: tuple[RemedyCode, ...] = get_args(RemedyCode)

_REMEDIES: dict[RemedyCode, str] = {
    "unknown_vertex": (
        'Check the id, test it with `vertex in graph`, or pass missing="skip" to a batch or a '
        "matrix."
    ),
    "unknown_target_set": "Check the name, or create it with set_targets.",
    "no_road_near": 'Check the point, raise max_metres, or pass missing="skip".',
    "target_id_type": "Pass {0} ids.",
    "kmax_exceeded": "Lower k, or set the targets again with a kmax of {0} or more.",
    "no_farthest": "Set the targets again with farthest=True.",
    "opposed_sets": "Set the targets again, so that both are or neither is.",
    "no_unit": (
        'say what its weights are in: with unit="NAME" where it is read, or with set_unit if it is '
        "stored."
    ),
}
_NEGATIONS = {"undirected": "directed", "unweighted": "weighted"}


class Interface:
    """How to address a caller in Python. Another interface overrides what it says otherwise."""

    def option(self, name: str, value: str | float | None) -> str:
        if isinstance(value, str):
            written = f'"{value}"'
        else:
            written = 'float("inf")' if value == float("inf") else number_text(value)
        return f"{name.replace('-', '_')}={written}"

    def flag(self, name: str) -> str:
        keyword = _NEGATIONS.get(name, name.removeprefix("no-"))
        return f"{keyword.replace('-', '_')}={keyword == name}"

    def remedy(self, code: RemedyCode) -> str:
        """The remedy's text, with {0} and so on for its values."""
        return _REMEDIES[code]

    def tell(self, notice: str) -> None:
        """Warn at the first line on the stack that is not COLD's own."""
        frame: FrameType | None = sys._getframe()
        level = 1
        while frame and frame.f_globals.get("__name__", "").startswith("cold."):
            frame, level = frame.f_back, level + 1
        warnings.warn(notice, ColdWarning, stacklevel=level)


_PYTHON = Interface()
_current = ContextVar("interface", default=_PYTHON)


@contextmanager
def using(interface: Interface) -> Iterator[None]:
    """Address another interface than Python's for the length of a block."""
    token = _current.set(interface)
    try:
        yield
    finally:
        _current.reset(token)


def option(name: str, value: str | float | None = None) -> str:
    """Spell an option that takes a value, given its name on the command line."""
    return _current.get().option(name, value)


def flag(name: str) -> str:
    """Spell an option that takes no value, such as "unweighted" or "no-header"."""
    return _current.get().flag(name)


def remedy(code: RemedyCode, *values: object) -> str:
    """Say what to do about a problem, as a sentence."""
    return _current.get().remedy(code).format(*values)


def number_text(value: float | None) -> str:
    return "" if value is None else str(value).removesuffix(".0")


def announce(notices: Iterable[str]) -> tuple[str, ...]:
    """Deliver each distinct notice to the user, and return those."""
    told = tuple(dict.fromkeys(notices))
    for notice in told:
        _current.get().tell(notice)
    return told
