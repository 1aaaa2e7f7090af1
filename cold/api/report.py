"""What every engine tells about the reading of its graph."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class LoadReport:
    """How a load went: the `report` of an engine.

    Attributes:
        facts: How the input was understood, as pairs of topic and finding.
        notices: The guesses that the caller may want to overrule. Each was a `ColdWarning` too.
        seconds: The time spent on "reading" and, if the engine does them, "labelling" and
            "storing".
    """

    facts: tuple[tuple[str, str], ...]
    notices: tuple[str, ...]
    seconds: Mapping[str, float]
