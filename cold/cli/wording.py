"""Options, remedies and notices in the words of the command line."""

import re

from cold.cli.output import notify
from cold.runtime.notices import Interface, RemedyCode, number_text

_REMEDIES: dict[RemedyCode, str] = {
    "unknown_vertex": (
        "Check the id. With --sources, --pairs or distance-matrix, --skip-missing leaves it out."
    ),
    "unknown_target_set": "See cold targets list, or create it with cold targets set.",
    "no_road_near": (
        "Check the point, or raise --max-snap. From a file, --skip-missing leaves it out."
    ),
    "target_id_type": "Pass {0} ids, or choose their column with --columns.",
    "kmax_exceeded": "Lower k, or run cold targets set again with --kmax {0} or more.",
    "no_farthest": "Run cold targets set again with --farthest.",
    "opposed_sets": "Run cold targets set again, with --inbound for both or for neither.",
    "no_unit": (
        "say what its weights are in: with --unit NAME for a file, or with cold unit GRAPH NAME if "
        "it is stored."
    ),
}
_OF_EACH_FILE = ("columns", "header", "delimiter", "decimal", "encoding", "name-column")
_NEEDS_NO_QUOTES = re.compile(r"-?\w[\w,.+\[\]-]*")
_CHOICE_OF_FORMS = re.compile(r"([A-Z\[]+,[A-Z,\[\]]+( or |$)){2,}")
"""Such as "VERTEX[,ID] or LON,LAT[,ID]", which is not one value to type."""


class CommandLine(Interface):
    """Prints each notice once. `prefix` begins the names of the options that advice refers to."""

    def __init__(self, prefix: str = "") -> None:
        self._prefix = prefix
        self._told: set[str] = set()

    def option(self, name: str, value: str | float | None) -> str:
        if not isinstance(value, str):
            value = number_text(value)
        elif not (_NEEDS_NO_QUOTES.fullmatch(value) or _CHOICE_OF_FORMS.fullmatch(value)):
            value = f'"{value}"'
        return f"{self.flag(name)} {value}".rstrip()

    def flag(self, name: str) -> str:
        negation = "no-" if name.startswith("no-") else ""
        name = name.removeprefix(negation)
        return f"--{negation}{self._prefix * (name in _OF_EACH_FILE)}{name}"

    def remedy(self, code: RemedyCode) -> str:
        return _REMEDIES[code]

    def tell(self, notice: str) -> None:
        if notice not in self._told:
            self._told.add(notice)
            notify(notice)
