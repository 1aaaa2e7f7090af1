"""What a report is made of, whatever its format. All strings are plain text."""

from dataclasses import dataclass
from typing import NamedTuple


class Heading(NamedTuple):
    text: str


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""
    words: int = 1
    """How many columns, from the left, hold words. The others are aligned as numbers."""


class Plot(NamedTuple):
    title: str
    name: str
    """The stem of its file: letters, digits and hyphens only."""

    svg: str


Part = Heading | Table | Plot
