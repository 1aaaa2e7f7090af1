"""Options that several commands share."""

import dataclasses
import functools
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, cast

from cold.cli.output import Output
from cold.cli.parameters import CommandParameter, UsageError
from cold.errors import InvalidArgumentError

if TYPE_CHECKING:
    from cold.api.protocols import Oracle
    from cold.db.client.database import Database
    from cold.loaders.options import ReadOptions

_TARGET_COLUMNS = (
    "Which columns to read, by name or position from 1: VERTEX[,ID], EDGE,FRACTION,ID "
    "or LON,LAT[,ID]."
)
_NAME_COLUMN = "The column of names, or none. Default: name, or one like stop_name."
_HEADER = "Whether the first row names the columns."
_DELIMITER = "What separates columns: one character, tab or space."
_DECIMAL = "The decimal mark: a point or a comma."
_ENCODING = "The file's encoding, such as cp1252."
_READING = "Reading a file (what is left out is detected)"
_TARGETS = "Reading a file of targets"
_SNAPPING = "Snapping points to roads"
_LABELLING = "Labelling"
_NEGATED = {"directed": "undirected", "header": "no-header", "ends": "no-ends"}
_SIZE = re.compile(r"(\d+(?:\.\d+)?) ?(?:([KMGT])I?)?B?", re.IGNORECASE)


def argument(metavar: str, description: str) -> CommandParameter:
    return CommandParameter(metavar, description, None)


def option(
    metavar: str,
    description: str,
    *names: str,
    panel: str | None = None,
    check: Callable[[Any], Any] | None = None,
) -> CommandParameter:
    return CommandParameter(metavar, description, names, panel, check)


def flag(names: str, description: str, panel: str | None = None) -> CommandParameter:
    """An option that takes no value."""
    return option("", description, names, panel=panel)


DsnOption = Annotated[
    str | None,
    option("DSN", "The database's URL. Default: COLD_DSN, or else the embedded server.", "--dsn"),
]


def _not_geojson(output: Output | None) -> Output | None:
    if output is Output.GEOJSON:
        raise UsageError("only queries have shapes. Pass table, csv or json.")
    return output


OutputOption = Annotated[
    Output | None,
    option(
        "FORM",
        "How to print: table (the default), csv or json.",
        "--output",
        "-o",
        check=_not_geojson,
    ),
]
IgnorePublications = Annotated[
    bool,
    flag("--ignore-publications", "Make new tables even if logical replication will send them."),
]
GraphName = Annotated[str, argument("GRAPH", "A stored graph's name.")]


def connect(dsn: str | None) -> "Database":
    from cold.db.client.database import connect

    return connect(dsn, pool_size=1)


@dataclass(frozen=True)
class _TextFlags:
    """How a table is written. What is left out is detected."""

    header: Annotated[bool | None, flag("--header/--no-header", _HEADER, _READING)] = None
    delimiter: Annotated[str | None, option("CHAR", _DELIMITER, panel=_READING)] = None
    decimal: Annotated[str | None, option("CHAR", _DECIMAL, panel=_READING)] = None
    encoding: Annotated[str | None, option("NAME", _ENCODING, panel=_READING)] = None


@dataclass(frozen=True)
class GraphFlags(_TextFlags):
    """How to read a graph."""

    format: Annotated[
        str | None, option("NAME", "The file's format, such as csv, mtx or gml.", panel=_READING)
    ] = None
    columns: Annotated[
        str | None,
        option(
            "LIST",
            "Which columns to read, by name or position from 1: SOURCE,TARGET[,WEIGHT[,REVERSE]].",
            panel=_READING,
        ),
    ] = None
    weight: Annotated[
        str | None,
        option("NAME", "The column or attribute that holds the weights.", panel=_READING),
    ] = None
    unit: Annotated[
        str | None,
        option("NAME", "What the weights are in, such as minutes, km or euros.", panel=_READING),
    ] = None
    length: Annotated[
        str | None,
        option(
            "NAME", "A second cost to add up along routes: a column, or metres.", panel=_READING
        ),
    ] = None
    no_length: Annotated[
        bool, flag("--no-length", "Leave out the metres that a map has by default.", _READING)
    ] = False
    closed: Annotated[
        float | None, option("N", "A cost that means there is no way.", panel=_READING)
    ] = None
    edge_id: Annotated[
        str | None,
        option("COLUMN", "The column of edge ids, which places on edges need.", panel=_READING),
    ] = None
    id_type: Annotated[
        str | None,
        option("TYPE", "The type of the vertices' ids: bigint, text or uuid.", panel=_READING),
    ] = None
    directed: Annotated[
        bool | None,
        flag("--directed/--undirected", "Whether edges are one-way or two-way.", _READING),
    ] = None
    direction: Annotated[
        str | None,
        option(
            "COLUMN",
            "The column of one-way flags, perhaps with its codes: FLOW:along=1,back=2,both=0.",
            panel=_READING,
        ),
    ] = None
    ends: Annotated[
        bool | None, flag("--ends/--no-ends", "Whether columns name the ends of lines.", _READING)
    ] = None
    join: Annotated[
        float | None, option("METRES", "Connect lines that nearly meet.", panel=_READING)
    ] = None
    unweighted: Annotated[
        bool, flag("--unweighted", "Ignore the weights, and count hops.", _READING)
    ] = False
    profile: Annotated[
        str | None,
        option("NAME", "For OpenStreetMap: car (default), bike, foot or a file.", panel=_READING),
    ] = None
    speeds: Annotated[
        str | None,
        option("FILE", "For OpenStreetMap: measured km/h, as way,direction,speed.", panel=_READING),
    ] = None
    coordinates: Annotated[
        str | None,
        option("FILE", "Where the vertices are: DIMACS .co, or vertex,lon,lat.", panel=_READING),
    ] = None
    restrictions: Annotated[
        str | None,
        option("FILE", "Turns that are forbidden or cost more: path,cost.", panel=_READING),
    ] = None
    restrictions_sql: Annotated[
        str | None,
        option("QUERY", "The same from a query, beside --edges-sql.", panel=_READING),
    ] = None

    def options(self) -> "ReadOptions":
        given = dataclasses.asdict(self)
        given["weighted"] = False if given.pop("unweighted") else None
        if given.pop("no_length"):
            if given["length"] is not None:
                raise InvalidArgumentError("--length and --no-length disagree. Leave out one.")
            given["length"] = False
        return cast("ReadOptions", given)


@dataclass(frozen=True)
class TargetFlags(_TextFlags):
    """How to read a file of targets."""

    columns: Annotated[str | None, option("LIST", _TARGET_COLUMNS, panel=_READING)] = None
    name_column: Annotated[str | None, option("COLUMN", _NAME_COLUMN, panel=_READING)] = None


@dataclass(frozen=True)
class QueryTargetFlags:
    """`TargetFlags` for a query command, where their plain names are taken by the graph's."""

    PREFIX: ClassVar = "target-"

    target_columns: Annotated[str | None, option("LIST", _TARGET_COLUMNS, panel=_TARGETS)] = None
    target_name_column: Annotated[str | None, option("COLUMN", _NAME_COLUMN, panel=_TARGETS)] = None
    target_header: Annotated[
        bool | None, flag("--target-header/--no-target-header", _HEADER, _TARGETS)
    ] = None
    target_delimiter: Annotated[str | None, option("CHAR", _DELIMITER, panel=_TARGETS)] = None
    target_decimal: Annotated[str | None, option("CHAR", _DECIMAL, panel=_TARGETS)] = None
    target_encoding: Annotated[str | None, option("NAME", _ENCODING, panel=_TARGETS)] = None

    def plain(self) -> TargetFlags:
        given = dataclasses.asdict(self)
        return TargetFlags(**{name.removeprefix("target_"): given[name] for name in given})


@dataclass(frozen=True)
class SnapFlags:
    """How points find their roads."""

    max_snap: Annotated[
        float, option("METRES", "How far from a road a point may be.", panel=_SNAPPING)
    ] = 1000
    islands: Annotated[
        bool, flag("--islands", "Also snap to tiny parts that are cut off.", _SNAPPING)
    ] = False
    no_motorways: Annotated[bool, flag("--no-motorways", "Snap to no motorway.", _SNAPPING)] = False

    def snap_on(self, oracle: "Oracle") -> Callable[..., Any]:
        return functools.partial(oracle.snap, **self.options())

    def options(self) -> dict[str, Any]:
        motorways = not self.no_motorways
        return {"max_metres": self.max_snap, "islands": self.islands, "motorways": motorways}


@dataclass(frozen=True)
class LabelFlags:
    """How to label a graph."""

    order: Annotated[
        str,
        option("NAME", "How to rank hubs: auto, degree, contraction or sampled.", panel=_LABELLING),
    ] = "auto"
    compact: Annotated[
        bool, flag("--compact", "Keep fewer labels: less space, slower queries.", _LABELLING)
    ] = False
    threads: Annotated[
        int | None, option("N", "How many cores to use. Default: all.", panel=_LABELLING)
    ] = None
    max_memory: Annotated[
        str | None,
        option("SIZE", "A limit such as 4GB. Default: most of the free memory.", panel=_LABELLING),
    ] = None

    def options(self) -> dict[str, Any]:
        return {**dataclasses.asdict(self), "max_memory": _bytes(self.max_memory)}


def refuse_given(graph: str, *groups: GraphFlags | LabelFlags) -> None:
    """Refuse options that `graph`, which has been read and labelled, would otherwise ignore."""
    for group in groups:
        for field in dataclasses.fields(group):
            value = getattr(group, field.name)
            if value != field.default:
                name = _NEGATED[field.name] if value is False else field.name.replace("_", "-")
                remedy = "Run cold unit GRAPH NAME." if name == "unit" else "Leave it out."
                raise InvalidArgumentError(
                    f"--{name} cannot apply to {graph}, which is labelled already. {remedy}"
                )


def _bytes(size: str | None) -> int | None:
    if size is None:
        return None
    if not (match := _SIZE.fullmatch(size.strip())):
        raise InvalidArgumentError(f'--max-memory "{size}" is not a size. Pass one like 4GB.')
    return int(float(match[1]) * 1024 ** " KMGT".index((match[2] or " ").upper()))
