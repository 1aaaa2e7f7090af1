"""`--sources` and `--pairs`: a file of questions, read, answered and printed a part at a time."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, TypeVar, cast

from cold.cli.engines import Opened
from cold.cli.options import flag, option
from cold.cli.output import command_line, counted, notify
from cold.errors import InvalidArgumentError
from cold.notices import announce, using, wording_errors

if TYPE_CHECKING:
    from cold.answers import AnswerRows
    from cold.graph.places import Place
    from cold.interface import Missing, Oracle
    from cold.loaders.options import ReadOptions, TargetRows
    from cold.loaders.pairs import PairRows

_Part = TypeVar("_Part", "TargetRows", "PairRows")

_PANEL = "Reading a file of sources or pairs"
_PAIRS_AT_ONCE = 10_000
_ROWS_AT_ONCE = 200_000
_FIRST_SOURCES = 16

SkipMissing = Annotated[
    bool, flag("--skip-missing", "Leave out places that are not in the graph, and count them.")
]


@dataclass(frozen=True)
class SourceFlags:
    """How to read a file of sources or of pairs."""

    source_columns: Annotated[
        str | None,
        option(
            "LIST",
            "Which columns to read: VERTEX[,ID] or EDGE,FRACTION,ID; for pairs, SOURCE,TARGET.",
            panel=_PANEL,
        ),
    ] = None
    source_header: Annotated[
        bool | None,
        flag("--source-header/--no-source-header", "Whether the first row has names.", _PANEL),
    ] = None
    source_delimiter: Annotated[
        str | None, option("CHAR", "What separates columns.", panel=_PANEL)
    ] = None
    source_decimal: Annotated[
        str | None, option("CHAR", "The decimal mark of fractions.", panel=_PANEL)
    ] = None
    source_encoding: Annotated[str | None, option("NAME", "The encoding.", panel=_PANEL)] = None
    skip_missing: SkipMissing = False

    @property
    def missing(self) -> "Missing":
        return "skip" if self.skip_missing else "raise"

    def options(self) -> "ReadOptions":
        given = dataclasses.asdict(self)
        del given["skip_missing"]
        return cast("ReadOptions", {name.removeprefix("source_"): given[name] for name in given})

    def refuse_without(self, file_option: str) -> None:
        for field in dataclasses.fields(self):
            if getattr(self, field.name) != field.default:
                name = field.name.replace("_", "-")
                raise InvalidArgumentError(f"--{name} needs {file_option} FILE. Leave it out.")


def source_rows(
    graph: Opened,
    file: str,
    flags: SourceFlags,
    ask: Callable[[Sequence["Place"], "Missing"], "AnswerRows"],
) -> Iterator[tuple[object, object, object]]:
    """Source, target and distance. A source is named by its id in the file, or else its vertex."""
    from cold.graph.ids import as_id
    from cold.loaders.targets import stream_targets

    oracle, id_type = graph.oracle, graph.id_type()
    size, asked, skipped = _FIRST_SOURCES, 0, 0
    parts = stream_targets(file, flags.options(), oracle.__contains__, of_sources=True)
    for places, ids, _ in _announced(parts):
        done = 0
        while some := places[done : done + size]:
            answers = ask(some, flags.missing)
            given = some if ids is None else ids[done : done + size]
            typed = (as_id(name, id_type) for name in given)
            names = [own if name is None else name for name, own in zip(typed, given, strict=True)]
            query, targets, distances = (column.tolist() for column in answers)
            yield from zip(map(names.__getitem__, query), targets, distances, strict=True)
            if flags.skip_missing:
                silent = set(range(len(some))).difference(query)
                skipped += count_unknown(oracle, [some[at] for at in silent])
            done, asked = done + len(some), asked + len(some)
            # Keep each answer to a modest size, however many rows a source has.
            size = max(1, min(8 * size, _ROWS_AT_ONCE * len(some) // max(len(query), len(some))))
    _tell_counts(asked, skipped, "source")


def pair_rows(graph: Opened, file: str, flags: SourceFlags) -> Iterator[tuple[object, ...]]:
    """Source, target and distance for each pair, with None for no path."""
    from cold.graph.ids import as_id
    from cold.loaders.pairs import stream_pairs

    oracle, id_type = graph.oracle, graph.id_type()
    shown, asked, skipped = int if graph.has_whole_distances() else float, 0, 0
    for part in _announced(stream_pairs(file, flags.options(), oracle.__contains__)):
        for at in range(0, len(part.sources), _PAIRS_AT_ONCE):
            sources, targets = (side[at : at + _PAIRS_AT_ONCE] for side in part[:2])
            lengths = oracle.distances(sources, targets, missing=flags.missing).tolist()
            asked += len(lengths)
            for source, target, length in zip(sources, targets, lengths, strict=True):
                if math.isnan(length):
                    skipped += 1
                    continue
                distance = None if length == math.inf else shown(length)
                yield as_id(source, id_type), as_id(target, id_type), distance
    _tell_counts(asked, skipped, "pair")


def count_unknown(oracle: "Oracle", places: Sequence[Any]) -> int:
    """Count in one question, where `in` would ask a database once for each."""
    return sum(map(math.isnan, oracle.distances(places, places, missing="skip"))) if places else 0


def _announced(parts: Iterable[_Part]) -> Iterator[_Part]:
    """Read each part with errors and notices that name the options for this file."""
    reading, interface = iter(parts), command_line("source-")
    while True:
        with using(interface), wording_errors():
            if (part := next(reading, None)) is None:
                return
            announce(part.notices)
        yield part


def _tell_counts(asked: int, skipped: int, noun: str) -> None:
    if not asked:
        notify(f"The file has no {noun}s.")
    if skipped:
        notify(f"Skipped {skipped:,} of {counted(asked, noun)}: not in the graph.")
