"""Options that several commands share."""

import dataclasses
import functools
import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cold.errors import InvalidArgumentError

if TYPE_CHECKING:
    from cold.db.database import Database
    from cold.loaders.reading import ReadOptions

_READING = "Reading the graph"
_LABELLING = "Labelling"
_TARGETS = "Reading the targets"
_SIZE = re.compile(r"(\d+(?:\.\d+)?) ?(?:([KMGT])I?)?B?", re.IGNORECASE)


class Output(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


DsnOption = Annotated[
    str | None,
    typer.Option(
        "--dsn",
        metavar="DSN",
        help="The database. Default: COLD_DSN, or else the embedded server.",
        show_default=False,
    ),
]
OutputOption = Annotated[
    Output | None, typer.Option("--output", "-o", help="How to print results. Default: table.")
]
GraphName = Annotated[str, typer.Argument(metavar="GRAPH", help="A stored graph's name.")]


def connect(dsn: str | None) -> "Database":
    from cold.db.database import connect

    return connect(dsn, pool_size=1)


def _option(panel: str, metavar: str | None, description: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=description, rich_help_panel=panel)


@dataclass(frozen=True)
class GraphFlags:
    """How to read a graph. What is left out is detected."""

    directed: Annotated[
        bool | None,
        _option(_READING, None, "Overrule what the input says.", "--directed/--undirected"),
    ] = None
    unweighted: Annotated[bool, _option(_READING, None, "Count hops.", "--unweighted")] = False
    columns: Annotated[
        str | None, _option(_READING, "SOURCE,TARGET[,WEIGHT]", "Names, or positions from 1.")
    ] = None
    edge_id: Annotated[str | None, _option(_READING, "COLUMN", "The edges' own ids.")] = None
    format: Annotated[str | None, _option(_READING, "NAME", "Such as csv, mtx or gml.")] = None
    header: Annotated[
        bool | None,
        _option(_READING, None, "Whether a row names the columns.", "--header/--no-header"),
    ] = None
    delimiter: Annotated[str | None, _option(_READING, "CHAR", "Between columns.")] = None
    decimal: Annotated[str | None, _option(_READING, "CHAR", "The decimal mark.")] = None
    encoding: Annotated[str | None, _option(_READING, "NAME", "Such as cp1252.")] = None

    def options(self) -> "ReadOptions":
        given: Any = dataclasses.asdict(self)
        given["weighted"] = False if given.pop("unweighted") else None
        options: ReadOptions = given
        return options


@dataclass(frozen=True)
class TargetFlags:
    """How to read a file of targets."""

    columns: Annotated[
        str | None,
        _option(_TARGETS, "VERTEX[,ID]", "Or EDGE,FRACTION,ID. Names, or positions from 1."),
    ] = None
    header: Annotated[
        bool | None,
        _option(_TARGETS, None, "Whether a row names the columns.", "--header/--no-header"),
    ] = None
    delimiter: Annotated[str | None, _option(_TARGETS, "CHAR", "Between columns.")] = None
    decimal: Annotated[str | None, _option(_TARGETS, "CHAR", "The decimal mark.")] = None
    encoding: Annotated[str | None, _option(_TARGETS, "NAME", "Such as cp1252.")] = None


@dataclass(frozen=True)
class LabelFlags:
    """How to label a graph."""

    order: Annotated[
        str, _option(_LABELLING, "NAME", "How to rank hubs: auto, degree, contraction or sampled.")
    ] = "auto"
    threads: Annotated[int | None, _option(_LABELLING, "N", "Default: all cores.")] = None
    max_memory: Annotated[
        str | None, _option(_LABELLING, "SIZE", "Such as 4GB. Default: most of what is free.")
    ] = None

    def options(self) -> dict[str, Any]:
        return {**dataclasses.asdict(self), "max_memory": _bytes(self.max_memory)}


def _bytes(size: str | None) -> int | None:
    if size is None:
        return None
    if not (match := _SIZE.fullmatch(size.strip())):
        raise InvalidArgumentError(f'--max-memory "{size}" is not a size. Pass one like 4GB.')
    return int(float(match[1]) * 1024 ** " KMGT".index((match[2] or " ").upper()))


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each parameter that is a dataclass, as parameters of their own."""
    parameters: list[inspect.Parameter] = []
    groups: dict[str, Any] = {}
    for name, parameter in inspect.signature(command).parameters.items():
        if dataclasses.is_dataclass(group := parameter.annotation) and isinstance(group, type):
            groups[name] = group
            parameters += inspect.signature(group).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def flat(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{f.name: values.pop(f.name) for f in dataclasses.fields(group)})
        command(**values)

    by_keyword = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    flat.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat
