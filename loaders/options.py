"""What the user says about an input, and what a reader says about it in return."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypedDict

from cold.graph.edges import EdgeList
from cold.graph.ids import IdType
from cold.graph.places import Place

Speeds = dict[tuple[int, int], float]
"""The km/h on a way: with 0 along it, and with 1 against it."""

MEASURES = ("metres", "meters", "geometry", "length")
"""As `length`, these stand for the metres of the lines, unless a column has that name."""


class ReadOptions(TypedDict, total=False):
    """Keyword arguments of everything that reads a graph. What is left out or None is detected.

    Args:
        directed: True reads each row as one-way, unless its costs or flags say otherwise. False
            makes every edge two-way.
        weighted: False ignores the weights, so that distances count hops.
        columns: Source, target, and perhaps weight and reverse weight, by name or by position
            from 1. With only two, distances count hops.
        weight: The column or attribute that holds the weights. "geometry" is the metres of lines.
        unit: What the weights are in, such as "minutes", "km" or "euros". It converts nothing.
            OpenStreetMap's roads and lines that are weighted by their length know theirs.
        length: The column or attribute with a second cost, such as metres or tolls, for
            `route_length` and `route_matrix`. "metres" also measures the lines, as is the default
            for OpenStreetMap's roads by time. False leaves it out.
        closed: A weight that means that there is no way, such as osm2po's 1000000.
        edge_id: The column that holds the edges' ids, which places on edges need.
        id_type: The type of the vertices' ids: "bigint", "text" or "uuid". By default they are
            bigint if all are plain integers, uuid if all have that type, and otherwise text.
        direction: The column that says which ways of each row are open. Its own codes may follow,
            as in "FLOW:along=1,back=2,both=0,closed=9".
        ends: False says that no columns name the ends of lines, which then meet where they share
            a point. True takes the columns that are named like ends, whatever the lines show.
        join: Connect each dead end to the lines that are within so many metres of it.
        format: The file's format, such as "csv", "mtx" or "gml": one of `cold.loaders.FORMATS`.
        header: Whether the first row names the columns.
        delimiter: What separates columns: one character, "tab" or "space".
        decimal: The decimal mark, "." or ",".
        encoding: The file's encoding, such as "cp1252".
        profile: Whose roads to read from OpenStreetMap: "car" (the default), "bike", "foot", one
            of those with "-basic", the path of a TOML file, or a dictionary like such a file.
        speeds: Measured km/h on OpenStreetMap's ways: a file or a data frame with the columns way,
            speed and perhaps direction, or a dictionary from way or (way, direction) to speed.
        coordinates: Where the vertices are: a DIMACS .co file, a file or a data frame with the
            columns vertex, lon and lat, or a dictionary from vertex to (lon, lat).
        restrictions: Turns that are forbidden or cost more: a file or a data frame with the
            columns path and cost, or a list of paths or of (path, cost). A path lists edge ids.
        restrictions_sql: A query that gives the same, beside `edges_sql`. Syncs ask it again.

    An unknown option or a bad value is an InvalidArgumentError. An option that does not apply to
    the input's format is an InputError.
    """

    directed: bool | None
    weighted: bool | None
    columns: str | Sequence[str | int] | None
    weight: str | int | None
    unit: str | None
    length: str | int | Literal[False] | None
    closed: float | None
    edge_id: str | int | None
    id_type: IdType | None
    direction: str | int | None
    ends: bool | None
    join: float | None
    format: str | None
    header: bool | None
    delimiter: str | None
    decimal: str | None
    encoding: str | None
    profile: object
    speeds: object
    coordinates: object
    restrictions: object
    restrictions_sql: str | None


@dataclass(frozen=True)
class ReadResult:
    """A graph, and how its input was understood."""

    edges: EdgeList
    facts: tuple[tuple[str, str], ...]
    """Topic and finding, for the summary: ("format", "CSV with a header, gzip")."""

    notices: tuple[str, ...] = ()
    """Whole sentences about choices that the user may want to overrule."""

    direction_is_assumed: bool = False
    """Whether the graph is undirected only because nothing says otherwise."""

    guesses: "Guesses | None" = None
    """If it came from a query that lists edges."""

    profile: dict[str, Any] | None = None
    """If it came from OpenStreetMap: all that its profile says."""

    weight_name: str = ""
    """The column that gave the weights, if it has a name."""


class Spelling(NamedTuple):
    """How an input writes its values, as far as its rows have shown."""

    flags: Sequence[str] | None = None
    """The values of the column that says which ways are open. None if there is none to trust."""

    decimal: str | None = None


class Guesses(NamedTuple):
    """All that a reading of a query had to guess, so that later ones read each row alike."""

    columns: "QueryColumns"
    spelling: Spelling | None = None
    """None if it is not known, as of a graph that an earlier release loaded."""

    heading: Sequence[str] = ()
    """The names of all the query's columns, used or not."""

    is_open: bool = False
    """Whether there has been no row yet, so that the first ones are read as by a load."""


class QueryColumns(NamedTuple):
    """The columns of a query that were used, so that later readings can use them alike."""

    names: Sequence[str]
    types: Sequence[int]
    """The oid of each one's type."""

    roles: Sequence[int | None]
    """The position of the source, the target, the weight and so on, as in `Roles`."""

    shapes: "ShapeColumns | None" = None

    @property
    def is_bare(self) -> bool:
        """Whether one column of lines stands for both ends, since no others name them."""
        return self.roles[0] == self.roles[1]


class ShapeColumns(NamedTuple):
    """The positions of the columns that say where each edge is, and what it is called."""

    line: Sequence[int]
    """One column of geometry, or x1, y1, x2 and y2."""

    way: int | None = None
    name: int | None = None
    levels: Sequence[int] = ()
    """Those that tell bridges and tunnels from the ground."""

    def used(self) -> list[int]:
        return [at for at in (*self.line, self.way, self.name, *self.levels) if at is not None]

    def among(self, kept: list[int]) -> "ShapeColumns":
        """The positions once only the `kept` columns are left."""
        way, name = (None if at is None else kept.index(at) for at in (self.way, self.name))
        line, levels = ([kept.index(at) for at in some] for some in (self.line, self.levels))
        return ShapeColumns(line, way, name, levels)


class TargetRows(NamedTuple):
    """A file of targets. Vertices and ids are still text: only the graph knows their type."""

    places: list[Place]
    ids: list[str] | None
    notices: tuple[str, ...] = ()
    names: list[str | None] | None = None
