"""Where a query command starts from: one place, or a file of many."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

from cold.cli.among import AmongFlags
from cold.cli.engines import Engine, Opened, Query
from cold.cli.many import SourceFlags, source_parts
from cold.cli.neighbors import print_neighbors
from cold.cli.options import argument, option
from cold.cli.parameters import UsageError
from cold.errors import InvalidArgumentError

if TYPE_CHECKING:
    from cold.graph.places import Place

SOURCE = "A vertex, a point LON,LAT, or with --source-fraction an edge."
SourceFraction = Annotated[float | None, option("0..1", "How far along its edge the source is.")]


@dataclass(frozen=True)
class OneSource:
    source: Annotated[str, argument("SOURCE", SOURCE)]
    source_fraction: SourceFraction = None

    def place_in(self, graph: Opened) -> "Place":
        return graph.place(self.source, self.source_fraction)


@dataclass(frozen=True)
class SourceOrFile:
    """A source, or a file of them."""

    source_reading: SourceFlags
    source: Annotated[str | None, argument("SOURCE", SOURCE)] = None
    source_fraction: SourceFraction = None
    sources: Annotated[
        str | None,
        option("FILE", "In place of SOURCE: many, as a file of targets, - for stdin, or a set."),
    ] = None

    def __post_init__(self) -> None:
        if self.sources is None:
            if self.source is None:
                raise UsageError("SOURCE is missing. Pass it, or --sources FILE.")
            replace(self.source_reading, skip_missing=False).refuse_without("--sources")
        elif self.source is not None or self.source_fraction is not None:
            raise InvalidArgumentError(
                "--sources takes the place of SOURCE. Pass only one of them."
            )

    def opened(
        self,
        query: Query,
        name: str,
        inbound: bool,
        only: Engine | None = None,
        among: AmongFlags | None = None,
    ) -> AbstractContextManager[Opened]:
        refuse_shared_input(query.graph, name, self.sources, among.among if among else None)
        return query.opened(only, inbound, self.source_reading.skip_missing)

    def print_answers(
        self,
        query: Query,
        graph: Opened,
        name: str,
        asked: str,
        *numbers: float,
        only_first: bool = False,
        among: AmongFlags | None = None,
        **options: object,
    ) -> bool:
        """Show the rows of the method `asked` of a set, and say if `only_first` cut any.

        `options` are for a single source.
        """
        kmax = int(numbers[0]) if asked in ("rknn", "rkfn") else 1
        targets = graph.targets(name, kmax, farthest=asked == "rkfn")
        if (passing := among.targets(graph, name) if among else None) is not None:
            options["among"] = passing
        drawn: dict[str, Any] = {
            "numbers": (1, *numbers[1:]) if only_first else numbers,
            "among": passing,
            "inbound": query.draws and getattr(targets, "inbound", False),
        }
        if self.sources is None:
            if graph.names_a_set(name):
                self.source_reading.refuse_without("--sources")
            place = graph.place(self.source, self.source_fraction)
            rows = getattr(targets, asked)(place, *numbers, **options)
            shown = rows[:1] if only_first else rows
            print_neighbors(query, graph, asked, [place], shown, [name], **drawn)
            return len(shown) < len(rows)
        from cold.bulk.questions import BatchQuestion

        naming = graph.naming(name)
        question = BatchQuestion(asked, numbers, only_first, passing, naming.own_ids, naming.names)
        parts = source_parts(graph, self.sources, self.source_reading)
        drawn["sources_file"] = self.sources
        self.source_reading.show(query, graph, targets, question, parts, asked, name, **drawn)
        return question.was_cut


def refuse_shared_input(*files: str | None) -> None:
    if files.count("-") > 1:
        raise InvalidArgumentError("standard input can be read only once. Pass - for one file.")
