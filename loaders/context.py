"""One input while it is read: its name, the user's options, and what has been found so far."""

import codecs
import math
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple, get_args

from numpy.typing import NDArray

from cold.errors import InputError, InvalidArgumentError
from cold.geo.geometry import Geometry
from cold.graph.arrays import Int64s
from cold.graph.edges import EdgeList
from cold.graph.ids import IdType
from cold.graph.units import unit_named
from cold.loaders.options import ReadOptions, ReadResult, Speeds, Spelling
from cold.runtime.notices import flag, option
from cold.runtime.progress import Progress, silent

_TOPICS = (
    *("format", "packing", "encoding", "columns", "direction", "weights", "unit", "lengths"),
    *("ids", "rows", "geometry"),
)
_WIDEST_GAP = 1000
_DELIMITERS = {
    **dict.fromkeys(("space", "whitespace"), " "),
    **dict.fromkeys(("tab", r"\t"), "\t"),
    "comma": ",",
    "semicolon": ";",
}


class RowError(Exception):
    """A bad value, raised by code that knows only its position in a batch."""

    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row = int(row)


class LayerFacts(NamedTuple):
    """What a table of lines shows about the rows of its edges, apart from their geometry."""

    shape_keys: NDArray[Any]
    """Equal for rows with the same line, whichever way it runs."""

    is_bare: bool
    """Whether the vertices were made from the lines, for lack of columns of ends."""

    levels: Int64s | None
    """Not 0 for bridges and tunnels."""


class ReadContext:
    """What all the steps of one reading share."""

    def __init__(self, options: ReadOptions, progress: Progress = silent) -> None:
        self.options = _checked(options)
        self.progress = progress
        self.name = "the input"
        self.unit = "line"
        self.facts: dict[str, str] = {}
        self.notices: list[str] = []
        self.is_query = False
        self.earlier: Spelling | None = None
        """What earlier readings of the same source found, which this one must agree with."""

        self.spelling = Spelling()
        self.direction_is_assumed = False
        self.speeds: Speeds | None = None
        self.profile: dict[str, Any] | None = None
        self.geometry: Geometry | None = None
        """What the input says about where its vertices and rows are. Lines have row numbers."""

        self.layer: LayerFacts | None = None
        self.weight_name = ""
        self.weight_unit: str | None = None
        """Of weights that the reader has worked out itself."""

    def take_notices(self) -> tuple[str, ...]:
        """Hand over the notices since the last call, for a reader that works a part at a time."""
        taken = tuple(self.notices)
        self.notices.clear()
        return taken

    def error(self, message: str, at: int | None = None) -> InputError:
        """An error about the input, or about its line or row `at`."""
        place = "" if at is None else f", {self.unit} {at}"
        return InputError(f"{self.name}{place}: {message}")

    def refuse_options(self, what: str, *names: str) -> None:
        """Raise an error if any of these options was given: they can have no effect on `what`."""
        for name in names:
            if (value := self.options.get(name)) is not None:
                spell = flag if isinstance(value, bool) else option
                spelled = spell("no-" * (value is False) + name.replace("_", "-"))
                raise self.error(f"{spelled} does not apply to {what}. Leave it out.")

    def result(self, edges: EdgeList) -> ReadResult:
        facts = tuple((topic, self.facts[topic]) for topic in _TOPICS if topic in self.facts)
        found = edges, facts, tuple(self.notices), self.direction_is_assumed
        return ReadResult(*found, profile=self.profile, weight_name=self.weight_name)


class Skipped:
    """Counts the lines that were left out for one reason."""

    def __init__(self) -> None:
        self._first = self._count = 0

    def add(self, line: int) -> None:
        self._first = self._first or line
        self._count += 1

    def notices(self, reason: str) -> list[str]:
        more = f" (and {self._count - 1:,} more like it)" if self._count > 1 else ""
        return [f"Line {self._first}{more} was skipped as {reason}"] if self._count else []


def shown(value: object, longest: int = 60) -> str:
    """A value as a message quotes it: short, and without characters that steer a terminal."""
    text = str(value)
    kept = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text[:longest])
    return f'"{kept}{"..." if len(text) > longest else ""}"'


def listing(values: Iterable[object]) -> str:
    """The first few of `values`, quoted."""
    items = list(values)
    more = f" and {len(items) - 12:,} more" if len(items) > 12 else ""
    return ", ".join(map(shown, items[:12])) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _checked(given: ReadOptions) -> ReadOptions:
    known = ReadOptions.__annotations__
    if unknown := given.keys() - known.keys():
        raise InvalidArgumentError(
            f"{shown(min(unknown))} is not an option for reading. Use one of: {', '.join(known)}."
        )
    options = given.copy()
    for name in ("directed", "weighted", "header", "ends"):
        if options.get(name) not in (None, True, False):
            raise InvalidArgumentError(f"{name}={options.get(name)!r} is not True, False or None.")
    if options.get("weight") is not None and options.get("weighted") is False:
        raise InvalidArgumentError(
            f"hops have no weight. Leave out {option('weight')} or {flag('unweighted')}."
        )
    if isinstance(length := options.get("length"), bool) and length:
        raise InvalidArgumentError(
            f'length=True names no column. Pass {option("length", "NAME")}, or "metres".'
        )
    if (unit := options.get("unit")) is not None:
        options["unit"] = unit_named(unit)
    if (closed := options.get("closed")) is not None:
        options["closed"] = _checked_cost(closed)
    if options.get("id_type") not in (None, *get_args(IdType)):
        raise InvalidArgumentError(
            f"{shown(options['id_type'])} is not a type of ids. "
            f'Pass {option("id-type", "bigint")}, "text" or "uuid".'
        )
    if (join := options.get("join")) is not None:
        options["join"] = _checked_gap(join)
    if options.get("decimal") not in (None, ".", ","):
        raise InvalidArgumentError(
            f"{shown(options['decimal'])} is not a decimal mark. "
            f'Pass {option("decimal", ".")} or ",".'
        )
    if (delimiter := options.get("delimiter")) is not None:
        options["delimiter"] = mark = _DELIMITERS.get(delimiter, str(delimiter))
        if len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0':
            raise InvalidArgumentError(
                f"{shown(delimiter)} cannot separate columns. "
                f'Pass {option("delimiter")} with one ASCII character, "tab" or "space".'
            )
    if (encoding := options.get("encoding")) is not None:
        if not is_encoding(encoding):
            raise InvalidArgumentError(
                f"{shown(encoding)} is not a known encoding. "
                f"Pass {option('encoding')} with a name such as utf-8, utf-16 or cp1252."
            )
        options["encoding"] = codecs.lookup(encoding).name
    return options


def _checked_cost(given: object) -> float:
    if isinstance(given, bool) or not isinstance(given, Real | Decimal) or math.isnan(given):
        raise InvalidArgumentError(
            f"{shown(given)} is not a cost. Pass a number, as in {option('closed', 1000000)}."
        )
    return float(given)


def _checked_gap(given: object) -> float:
    is_number = isinstance(given, Real | Decimal) and not isinstance(given, bool)
    if not (is_number and 0 <= (metres := float(str(given))) <= _WIDEST_GAP):
        raise InvalidArgumentError(
            f"{shown(given)} is not the width of a gap. Pass metres from 0 to {_WIDEST_GAP:,}, as "
            f"in {option('join', 0.5)}."
        )
    return max(metres, 0.01)  # Coordinates are not told apart more finely.


def is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, TypeError, ValueError):
        return False
    return True
