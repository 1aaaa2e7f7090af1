"""`--sources`, `--pairs` and matrices: many questions, answered and written a block at a time."""

import dataclasses
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar, cast

from cold.cli.engines import Opened, Query
from cold.cli.inputs import point_reader
from cold.cli.map.drawing import show_targets
from cold.cli.options import flag, option
from cold.cli.output import (
    Output,
    counted,
    notify,
    print_rows,
    showing_progress,
    tell,
    units_of_columns,
)
from cold.cli.wording import CommandLine
from cold.errors import InvalidArgumentError
from cold.runtime.notices import announce, using
from cold.runtime.progress import silent

if TYPE_CHECKING:
    from cold.bulk.job import BulkJob
    from cold.bulk.places import Part
    from cold.bulk.questions import Question
    from cold.loaders.options import ReadOptions, TargetRows
    from cold.loaders.pairs import PairRows

_Part = TypeVar("_Part", "TargetRows", "PairRows")

_PANEL = "Reading a file of sources or pairs"
_MANY = "Many answers"

SkipMissing = Annotated[
    bool, flag("--skip-missing", "Leave out places that are not in the graph, and count them.")
]


@dataclass(frozen=True)
class BulkFlags:
    """Where many answers go, and who works them out."""

    skip_missing: SkipMissing = False
    out: Annotated[
        str | None, option("FILE", "Write the rows to this .csv or .parquet file.", panel=_MANY)
    ] = None
    scheduler: Annotated[
        str | None,
        option("ADDRESS", "Answer on this Dask cluster, such as tcp://HOST:8786.", panel=_MANY),
    ] = None

    def __post_init__(self) -> None:
        if self.out is not None:
            from cold.bulk.files import AnswerFile

            AnswerFile.checked(self.out)

    def refuse_words(self, query: Query) -> None:
        if query.words and self.out is not None:
            raise InvalidArgumentError("--out writes only numbers. For --words, pass --output csv.")

    def show(
        self,
        query: Query,
        graph: Opened,
        owner: object,
        question: "Question",
        parts: Iterable["Part"],
        asked: str,
        targets: str,
        **drawn: Any,
    ) -> None:
        """`answer`, and draw the rows if the query says so. That holds them all in memory.

        `drawn` goes to `show_targets`.
        """
        self.refuse_words(query)
        if query.draws:
            from cold.bulk.job import bulk_job
            from cold.bulk.places import NamedPlaces, in_parts
            from cold.bulk.questions import MatrixQuestion

            parts = list(parts)
            sides = [side.typed(graph.id_type()) for (side,) in parts]
            ids = [id for side in sides for id in side.shown_ids().tolist()]
            drawn["source_names"] = [name for side in sides for name in side.shown_names()]
            places = [place for side in sides for place in side.places]
            numbered = in_parts((NamedPlaces(places, range(len(places))),))  # Ids may repeat.
            to_draw = question
            if isinstance(question, MatrixQuestion):
                ends = graph.places(targets).places
                to_draw = MatrixQuestion(NamedPlaces(ends, range(len(ends))))
            with bulk_job(owner, to_draw, numbered, self.skip_missing) as job:
                rows = [row[:3] for some in job.rows() for row in some.tuples()]
            sources = dict(enumerate(places))
            show_targets(query, graph, asked, sources, rows, [targets], source_ids=ids, **drawn)
        if query.output is not Output.GEOJSON:
            self.answer(query, owner, question, parts)

    def answer(
        self, query: Query, owner: object, question: "Question", parts: Iterable["Part"]
    ) -> None:
        """Ask the oracle or the target set `owner`, and print or write the rows."""
        from cold.bulk.files import AnswerFile
        from cold.bulk.job import bulk_job

        output, names = query.output, query.with_names if self.out is None else bool(query.names)
        if self.out is not None and output is not None:
            raise InvalidArgumentError("--out takes its form from the file. Leave --output out.")
        with ExitStack() as stack:
            client = None
            if self.scheduler is not None:
                from cold.bulk.cluster import connected

                client = stack.enter_context(connected(self.scheduler))
            # Rows on a terminal would run through the bar.
            quiet = self.out is None and sys.stdout.isatty()
            progress = silent if quiet else stack.enter_context(showing_progress())
            job = bulk_job(owner, question, parts, self.skip_missing, client, progress, names)
            if self.out is None:
                return _print(stack.enter_context(job), output)
            count = AnswerFile.checked(self.out).write(stack.enter_context(job))
        return tell(f"Wrote {counted(count, 'row')} to {self.out}.")


@dataclass(frozen=True)
class SourceFlags(BulkFlags):
    """How to read a file of sources or of pairs."""

    source_columns: Annotated[
        str | None,
        option(
            "LIST",
            "Which columns to read: as in a file of targets or, for pairs, SOURCE,TARGET or "
            "LON,LAT,LON,LAT[,ID[,ID]].",
            panel=_PANEL,
        ),
    ] = None
    source_name_column: Annotated[
        str | None,
        option("COLUMN", "The column of names, or none. Pairs may have two: A,B.", panel=_PANEL),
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

    def options(self) -> "ReadOptions":
        given = {name: value for name, value in vars(self).items() if name.startswith("source_")}
        del given["source_name_column"]
        return cast("ReadOptions", {name.removeprefix("source_"): given[name] for name in given})

    def refuse_reading(self, what: str) -> None:
        for name, value in vars(self).items():
            if name.startswith("source_") and value is not None:
                raise InvalidArgumentError(
                    f"--{name.replace('_', '-')} is for a file, not for {what}. Leave it out."
                )

    def refuse_without(self, file_option: str) -> None:
        for field in dataclasses.fields(self):
            if getattr(self, field.name) != field.default:
                name = field.name.replace("_", "-")
                raise InvalidArgumentError(f"--{name} needs {file_option} FILE. Leave it out.")


def source_parts(graph: Opened, file: str, flags: SourceFlags) -> Iterator["Part"]:
    """A source is shown by its id in the file, or else by its vertex.

    Where no such file exists, `file` may name a target set.
    """
    from cold.bulk.places import NamedPlaces, in_parts
    from cold.loaders.targets import stream_targets

    if file != "-" and graph.has_set(file) and not Path(file).exists():
        flags.refuse_reading(f'target set "{file}"')
        yield from in_parts((graph.places(file),))
        return
    left_out = graph.left_out_of(file)
    points = point_reader(graph.oracle, graph.snapping, left_out=left_out, skips=flags.skip_missing)
    is_vertex = graph.oracle.__contains__
    parts = stream_targets(
        file, flags.options(), is_vertex, flags.source_name_column, of_sources=True, points=points
    )
    for rows in _announced(parts, "sources"):
        yield (NamedPlaces(rows.places, rows.ids and graph.typed(rows.ids), rows.names),)


def pair_parts(graph: Opened, file: str, flags: SourceFlags) -> Iterator["Part"]:
    from cold.bulk.places import NamedPlaces
    from cold.loaders.pairs import stream_pairs

    points = point_reader(graph.oracle, graph.snapping, skips=flags.skip_missing)
    parts = stream_pairs(
        file, flags.options(), graph.oracle.__contains__, points, flags.source_name_column
    )
    for rows in _announced(parts, "pairs"):
        froms = rows.sources, rows.source_ids and graph.typed(rows.source_ids), rows.source_names
        tos = rows.targets, rows.target_ids and graph.typed(rows.target_ids), rows.target_names
        yield NamedPlaces(*froms), NamedPlaces(*tos)


def _announced(parts: Iterable[_Part], plural: str) -> Iterator[_Part]:
    """Read each part with errors and notices that name the options for this file."""
    reading, interface, is_empty = iter(parts), CommandLine("source-"), True
    while True:
        with using(interface):
            if (part := next(reading, None)) is None:
                break
            announce(part.notices)
        if part[0]:
            is_empty = False
            yield part
    if is_empty:
        notify(f"The file has no {plural}.")


def _print(job: "BulkJob", output: Output | None) -> None:
    if output is not Output.CSV or units_of_columns.get():
        print_rows(job.types.columns, (row for rows in job.rows() for row in rows.tuples()), output)
        return
    sys.stdout.write(job.types.csv_header)
    sys.stdout.writelines(part.text for part in job.csv())
