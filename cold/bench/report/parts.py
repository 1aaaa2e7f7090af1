"""What a report is made of, whatever its format. All strings are plain text."""

from dataclasses import dataclass
from typing import NamedTuple


class ReportHeading(NamedTuple):
    text: str


@dataclass(frozen=True)
class ReportTable:
    title: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""
    words: int = 1
    """How many columns, from the left, hold words. The others are aligned as numbers."""


class ReportPlot(NamedTuple):
    title: str
    name: str
    """The stem of its file: letters, digits and hyphens only."""

    svg: str


ReportPart = ReportHeading | ReportTable | ReportPlot
