"""Where a query command starts from: one place, or a file of many."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cold.cli.engines import Engine, Opened, Query
from cold.cli.many import SourceFlags, source_parts
from cold.cli.options import argument, option
from cold.cli.output import print_rows
from cold.errors import InvalidArgumentError

if TYPE_CHECKING:
    from cold.graph.places import Place
    from cold.interface import TargetSet

SOURCE = "A vertex, or with --source-fraction an edge."
SourceFraction = Annotated[float | None, option("0..1", "How far along its edge the source is.")]


@dataclass(frozen=True)
class Source:
    source: Annotated[str, argument("SOURCE", SOURCE)]
    source_fraction: SourceFraction = None

    @property
    def place(self) -> "Place":
        return place_of(self.source, self.source_fraction)


@dataclass(frozen=True)
class Sources:
    """A source, or a file of them."""

    source_reading: SourceFlags
    source: Annotated[str | None, argument("SOURCE", SOURCE)] = None
    source_fraction: SourceFraction = None
    sources: Annotated[
        str | None,
        option("FILE", "In place of SOURCE: many, written as a file of targets, or - for stdin."),
    ] = None

    def __post_init__(self) -> None:
        if self.sources is None:
            if self.source is None:
                raise typer.BadParameter("SOURCE is missing. Pass it, or --sources FILE.")
            self.source_reading.refuse_without("--sources")
        elif self.source is not None or self.source_fraction is not None:
            raise InvalidArgumentError(
                "--sources takes the place of SOURCE. Pass only one of them."
            )

    def opened(
        self, query: Query, name: str, inbound: bool, only: Engine | None = None
    ) -> AbstractContextManager[Opened]:
        refuse_shared_input(query.graph, name, self.sources)
        return query.opened(only, inbound)

    def print_answers(
        self,
        query: Query,
        graph: Opened,
        targets: "TargetSet",
        asked: str,
        *numbers: float,
        only_first: bool = False,
        **options: object,
    ) -> bool:
        """Print the rows of the method `asked` of `targets`, and say if `only_first` cut any.

        `options` are for a single source.
        """
        if self.sources is None:
            place = place_of(self.source, self.source_fraction)
            rows = getattr(targets, asked)(place, *numbers, **options)
            print_rows(["target", "distance"], rows[:1] if only_first else rows, query.output)
            return only_first and len(rows) > 1
        from cold.bulk.questions import BatchQuestion

        question = BatchQuestion(asked, numbers, only_first)
        parts = source_parts(graph, self.sources, self.source_reading)
        self.source_reading.answer(targets, question, parts, query.output)
        return question.was_cut


def place_of(name: Any, fraction: float | None) -> "Place":
    from cold.graph.places import OnEdge

    return name if fraction is None else OnEdge(name, fraction)


def refuse_shared_input(*files: str | None) -> None:
    if files.count("-") > 1:
        raise InvalidArgumentError("standard input can be read only once. Pass - for one file.")
