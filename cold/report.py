"""What every engine tells about the reading of its graph."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class LoadReport:
    """How a load went."""

    facts: tuple[tuple[str, str], ...]
    """How the input was understood, as topic and finding."""

    notices: tuple[str, ...]
    """The guesses that the caller may want to overrule. Each was a `ColdWarning` too."""

    seconds: Mapping[str, float]
    """The time spent on "reading" and, if the engine does them, "labelling" and "storing"."""
