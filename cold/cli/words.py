"""Distances as people write and read them: "10min" in an option, and "1 min 43 s" in an answer."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

from cold.cli.options import flag, option
from cold.cli.output import Output, Worded, print_rows, units_of_columns
from cold.cli.parameters import UsageError
from cold.errors import InvalidArgumentError
from cold.graph.units import METRES, has_unit, in_words, kind_of, parse_distance, unit_in_name
from cold.runtime.notices import remedy

if TYPE_CHECKING:
    from cold.api.protocols import Oracle, Street
    from cold.db.client.graph import StoredGraph
    from cold.oracles.base import MemoryOracle

STREET_COLUMNS = ["street", "distance", "metres"]

Words = Annotated[
    bool | None,
    flag(
        "--words/--no-words",
        'Write distances like "1 min 43 s", in CSV and JSON as a further column. '
        "Default: in a table on a terminal.",
    ),
]


def distance_option(description: str, *names: str) -> Any:
    """An option whose text is checked at once, and converted by `given_distance` later."""
    return option("DISTANCE", description, *names, check=check_written)


def check_written(given: str | list[str] | None) -> str | list[str] | None:
    for text in [given] if isinstance(given, str) else given or ():
        try:
            has_unit(text) or float(text)
        except ValueError:
            raise UsageError(
                f"{text!r} is not a distance. Pass a number, or one like 10min, 1h30min or 2km."
            ) from None
    return given


def given_distance(text: str, oracle: "Oracle", name: str = "radius") -> float:
    """The value of the option `name`, in the graph's unit."""
    return parse_distance(text, oracle.unit, f"--{name} {text}") if has_unit(text) else float(text)


def is_for_a_reader(words: bool | None, output: Output | None) -> bool:
    """Whether the answer is a table that a person reads."""
    return output in (None, Output.TABLE) and (sys.stdout.isatty() if words is None else words)


def choose_words(
    oracle: "StoredGraph | MemoryOracle[Any, Any]", words: bool | None, output: Output | None
) -> None:
    """Have the rows of this command word their distances, if that is wanted."""
    if not (words or is_for_a_reader(words, output)):
        return
    if output is Output.GEOJSON:
        raise InvalidArgumentError("--words is for a table, CSV or JSON. Leave it out.")
    units = {"distance": oracle.unit, "length": unit_in_name(oracle._length_name())}
    if words and not any(units.values()):
        raise InvalidArgumentError(
            f"--words needs a unit, and the graph has none. Leave it out, or {remedy('no_unit')}"
        )
    units_of_columns.set({column: unit for column, unit in units.items() if unit})


def print_streets(
    streets: Sequence["Street"], total: float, unit: str | None, reads: bool, output: Output | None
) -> None:
    """Print a path's streets. If a person `reads` them, they are worded and have a total."""
    if not reads:
        print_rows(STREET_COLUMNS, streets, output)
        return
    lengths = [street.metres for street in streets if street.metres is not None]
    whole = sum(lengths) if len(lengths) == len(streets) else None
    rows = [
        (name or "(no name)", Worded(in_words(distance, unit)), _length(metres))
        for name, distance, metres in (*streets, ("total", total, whole))
    ]
    columns = ["street", kind_of(unit) or "distance", "length"]
    count = 2 if kind_of(unit) == "length" else 3
    units_of_columns.set({})
    print_rows(columns[:count], (row[:count] for row in rows), output, has_total=True)


def _length(metres: float | None) -> Worded | None:
    return None if metres is None else Worded(in_words(metres, METRES))
